"""Takes out of a path the jumps that the search made and the player did not."""

from collections.abc import Sequence
from itertools import pairwise

from pianotutor.align.chords import ChordGraph
from pianotutor.align.detours.gaps import bridge_gaps
from pianotutor.align.evidence import Evidence
from pianotutor.align.path import JUMP, HeardChord
from pianotutor.music.score import Score

_ALONE_SECONDS = 2.0


def _without_lone_chords(evidence: Evidence, phrases: Sequence[list[HeardChord]]) -> list[list[HeardChord]]:
    """One chord, long after the music has stopped, is no new attempt. Dampers that fall can sound like that."""

    def is_lone(before: list[HeardChord], phrase: list[HeardChord], after: list[HeardChord]) -> bool:
        times = evidence.seconds[[anchor.moment for anchor in (*before[-1:], *phrase, *after[:1])]]
        return len(phrase) == 1 and len(before) > 1 and all(b - a > _ALONE_SECONDS for a, b in pairwise(times))

    around = zip([[], *phrases], phrases, [*phrases[1:], []], strict=False)
    return [phrase for before, phrase, after in around if not is_lone(before, phrase, after)]


def without_detours(
    score: Score, graph: ChordGraph, evidence: Evidence, path: Sequence[HeardChord]
) -> list[HeardChord]:
    cuts = [index for index, anchor in enumerate(path) if anchor.step == JUMP]
    phrases = _without_lone_chords(evidence, [list(path[first:end]) for first, end in pairwise([*cuts, len(path)])])
    return bridge_gaps(score, graph, evidence, [anchor for phrase in phrases for anchor in phrase])
