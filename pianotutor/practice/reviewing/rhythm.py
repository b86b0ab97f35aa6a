"""The written rhythm laid beside the played one, on the take's clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from pianotutor.judge.timing.pulse import running_median
from pianotutor.music.review import Review, ReviewedNote
from pianotutor.music.score import Score
from pianotutor.piano.as_written import WrittenTime

_NEIGHBOURS = 12


@dataclass(frozen=True)
class RhythmStep:
    """From one chord to the next, in seconds."""

    note: ReviewedNote
    played: tuple[float, float]
    written: tuple[float, float]
    """From where its bar began, at the speed of the steps around it."""


def rhythm_steps(score: Score, review: Review) -> Iterator[RhythmStep]:
    chords: dict[int, dict[tuple[int, float], ReviewedNote]] = {}
    for note in review.notes:
        if note.timing is not None:
            chords.setdefault(note.passage, {}).setdefault((note.bar_index, note.beat), note)
    for struck in chords.values():
        notes = [struck[place] for place in sorted(struck)]
        first = notes[0].bar_index
        clock = WrittenTime(score, range(first, notes[-1].bar_index + 1))
        onsets = np.maximum.accumulate([note.onset for note in notes])
        lengths = np.maximum(np.diff([clock.seconds(note.bar_index - first, note.beat) for note in notes]), 1e-3)
        due = lengths * running_median(np.diff(onsets) / lengths, _NEIGHBOURS) if len(lengths) else lengths
        for _, in_bar in groupby(range(len(due)), [note.bar_index for note in notes].__getitem__):
            steps = list(in_bar)
            edges = (onsets[steps[0]] + np.cumsum([0, *due[steps]])).tolist()
            for step, start, end in zip(steps, edges, edges[1:], strict=False):
                yield RhythmStep(notes[step], (float(onsets[step]), float(onsets[step + 1])), (start, end))
