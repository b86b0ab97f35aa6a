"""A phrase in the wrong octave, as under an 8va that was overlooked.

Music often says a phrase again an octave away. The search then finds it where it is written on those keys, by jumps
that the player never made.
"""

from collections.abc import Callable, Sequence

from pianotutor.align.evidence import Evidence
from pianotutor.align.path import JUMP, HeardChord

ANY_OCTAVE = 3.4
"""The gain for a note in another octave, in a search that hardly minds that."""

_NEAR_ANCHORS, _LONGEST_BREATH = 8, 1.5
"""Whoever waits so many times as long as between any chords nearby may well have gone back."""
_MOST_JUMPS = 8
"""A take with more is practice, and is not searched again."""
_LEAST_FIT = 1.8
"""Nats for each note. A take that fits worse could only be made to look like the piece."""


def _jumps(evidence: Evidence, path: Sequence[HeardChord]) -> list[bool]:
    """For each jump, whether it came without a breath."""
    pauses = evidence.pauses[[anchor.moment for anchor in path]]

    def is_hurried(index: int) -> bool:
        near = range(max(index - _NEAR_ANCHORS, 0), min(index + _NEAR_ANCHORS, len(path)))
        longest = max((pauses[each] for each in near if path[each].step != JUMP), default=0.0)
        return bool(pauses[index] <= _LONGEST_BREATH * longest)

    return [is_hurried(index) for index, anchor in enumerate(path) if index and anchor.step == JUMP]


def mend_octaves(
    evidence: Evidence, path: list[HeardChord], notes: int, in_any_octave: Callable[[], list[HeardChord]]
) -> list[HeardChord]:
    """The path through so many notes, or else the one ``in_any_octave`` if that is rid of every breathless jump."""
    jumps = _jumps(evidence, path)
    if not any(jumps) or len(jumps) > _MOST_JUMPS or path[-1].score < _LEAST_FIT * notes:
        return path
    other = in_any_octave()
    left = _jumps(evidence, other)
    return other if not any(left) and len(left) < len(jumps) and other[-1].score >= path[-1].score else path
