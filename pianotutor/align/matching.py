"""Pairs strokes with the written notes that they can be."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from pianotutor.music.alignment import DueNote
from pianotutor.music.take import Note

Id = TypeVar("Id", int, str)

_TOGETHER_SECONDS = 0.05
_ORNAMENT_LEAD_SECONDS, _ORNAMENT_TAIL_SECONDS = 0.35, 0.1
_OPTIONAL_HANDICAP = 2.0


def lateness_cost(seconds: float) -> float:
    """Minus the log-likelihood of a stroke so far from its chord. The tail is long: hands drift apart."""
    return math.log1p((seconds / _TOGETHER_SECONDS) ** 2)


class NotesByKey:
    """Finds the notes of a key in a span of time. The notes must be sorted by onset."""

    def __init__(self, notes: Sequence[Note]) -> None:
        self._indices: dict[int, list[int]] = defaultdict(list)
        self._onsets: dict[int, list[float]] = defaultdict(list)
        for index, note in enumerate(notes):
            self._indices[note.pitch].append(index)
            self._onsets[note.pitch].append(note.onset)

    def between(self, pitch: int, start: float, end: float) -> list[int]:
        onsets = self._onsets[pitch]
        return self._indices[pitch][bisect_left(onsets, start) : bisect_right(onsets, end)]


def cheapest_pairs(offers: Iterable[tuple[float, Id, Id]]) -> dict[Id, Id]:
    """One-to-one pairs from offers of (cost, written, played), the cheapest taken first."""
    pairs: dict[Id, Id] = {}
    taken: set[Id] = set()
    for _, written, played in sorted(offers):
        if written not in pairs and played not in taken:
            pairs[written] = played
            taken.add(played)
    return pairs


def _off_time(stroke: Note, wanted: DueNote) -> float:
    late = stroke.onset - wanted.onset
    return late - min(max(late, 0.0), wanted.spread)


def match_notes(due: Sequence[DueNote], notes: Sequence[Note]) -> dict[int, int]:
    """One-to-one pairs, from index in ``due`` to index in ``notes``, the likeliest taken first."""
    by_key = NotesByKey(notes)
    pairs = [
        (
            lateness_cost(_off_time(notes[heard], wanted))
            - 2 * math.log(notes[heard].confidence + 1e-9)
            + _OPTIONAL_HANDICAP * (not wanted.required),
            index,
            heard,
        )
        for index, wanted in enumerate(due)
        for heard in by_key.between(wanted.written.pitch, wanted.earliest, wanted.latest)
    ]
    return cheapest_pairs(pairs)


def ornament_strokes(due: Sequence[DueNote], notes: Sequence[Note]) -> dict[int, int]:
    """From the index of each stroke that can belong to an ornament to the index of its written note."""
    by_key = NotesByKey(notes)
    return {
        heard: index
        for index, wanted in enumerate(due)
        for pitch in wanted.written.ornament
        for heard in by_key.between(
            pitch, wanted.onset - _ORNAMENT_LEAD_SECONDS, wanted.offset + _ORNAMENT_TAIL_SECONDS
        )
    }
