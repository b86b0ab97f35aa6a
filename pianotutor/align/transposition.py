"""Whether a take lies in another key or octave than the score.

Short runs of intervals are the same in every key. Each run that take and score share votes for a shift, and only the
winner is put to the search.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from pianotutor.align.chords import Chord, ChordGraph
from pianotutor.align.evidence import gather_evidence, played_chords
from pianotutor.align.path import find_path
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import PLAYED, Note, transpose

_RUN, _WIDEST = 4, 36
_TRIED, _MOST_NOTES = 2, 400
_BETTER, _OCTAVE_NATS, _KEY_NATS = 1.4, 6.0, 18.0
"""A shift must gain so many times as much as none, and then some: tunes repeat their figures on other keys."""


def _figures(chords: Sequence[Sequence[int]]) -> Iterator[tuple[tuple[int, ...], int]]:
    """Each short run of the top line and of the bottom line, as intervals from its first key; and that key."""
    for line in ([max(chord) for chord in chords], [min(chord) for chord in chords]):
        for first, *rest in zip(*(line[start:] for start in range(_RUN)), strict=False):
            yield tuple([key - first for key in rest]), first


def shift_votes(chords: Sequence[Chord], notes: Sequence[Note]) -> Counter[int]:
    """For each shift in semitones, how many of the take's figures the written chords hold that much lower."""
    written: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for _, own in groupby(chords, attrgetter("hands")):
        for intervals, key in _figures([chord.pitches for chord in own]):
            written[intervals].add(key)
    played = set(_figures([[note.pitch for note in chord] for chord in played_chords(notes)]))
    shifts = (key - other for intervals, key in played for other in written.get(intervals, ()))
    return Counter(shift for shift in shifts if abs(shift) <= _WIDEST)


def excerpt(notes: Sequence[Note]) -> Sequence[Note]:
    """Enough of a take to tell what it is: its middle, since it may begin with a warm-up."""
    played = [index for index, note in enumerate(notes) if note.confidence >= PLAYED]
    spare = (len(played) - _MOST_NOTES) // 2
    return notes[played[spare] : played[-spare]] if spare > 0 else notes


def find_transposition(
    graph: ChordGraph, notes: Sequence[Note], progress: Progress = ignore_progress, octaves_only: bool = False
) -> int:
    """The semitones by which the notes, sorted by onset, lie above the score. Zero unless that is plain."""
    votes = shift_votes(graph.chords, notes)
    allowed = (shift for shift in votes if not (octaves_only and shift % 12))
    ranked = sorted(allowed, key=lambda shift: (-votes[shift], shift % 12 != 0, abs(shift)))
    shifts = [shift for shift in ranked[:_TRIED] if votes[shift] > votes[0]]
    if not shifts:
        return 0
    notes = excerpt(notes)

    def gain(shift: int) -> float:
        path = find_path(graph, gather_evidence(transpose(notes, -shift)), progress)
        return max(path[-1].score, 0.0) if path else 0.0

    gains = {0: _BETTER * gain(0)}
    gains |= {shift: gain(shift) - (_KEY_NATS if shift % 12 else _OCTAVE_NATS) for shift in shifts}
    return max(gains, key=gains.__getitem__)
