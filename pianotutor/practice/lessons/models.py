"""A teacher's recording of a piece, and where its bars are in it."""

from bisect import bisect_right
from collections import defaultdict

import numpy as np

from pianotutor.library import Library, NotebookEntry
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import Review
from pianotutor.music.score import Score
from pianotutor.music.take import Take

_NEAR = 1e-6
_LEAD_SECONDS, _RINGING_SECONDS = 0.06, 0.5


def add_model(
    library: Library,
    student_id: str,
    piece_id: str,
    take: Take,
    review: Review,
    author: str = "",
    progress: Progress = ignore_progress,
) -> str:
    """Returns an id for the trash. One for which the music waited has no tempo to go by."""
    chords: dict[int, dict[object, tuple[str, float]]] = defaultdict(dict)
    for note in review.notes:
        if note.label == "correct" and note.score_id:
            chords[note.passage].setdefault((note.bar_index, note.beat), (note.score_id, round(note.onset, 3)))
    strokes = tuple(tuple(each.values()) for each in chords.values())
    entry = NotebookEntry("model", "", piece_id, author, True, strokes=strokes, example=review.waited)
    return library.notebook.add(student_id, entry, take, progress)


class ModelTake:
    """A model in one revision of its piece. A chord that this revision lacks is passed over."""

    def __init__(self, entry: NotebookEntry, score: Score) -> None:
        self.entry, self._starts = entry, score.bar_starts()
        self.seconds = entry.sound.seconds if entry.sound else 0.0
        written = {note.id: self._starts[note.bar] + note.beat for note in score.notes if note.length}
        self.passages: list[tuple[np.ndarray, np.ndarray]] = []
        """For each, the printed quarters of its chords and their seconds, both rising."""
        for strokes in entry.strokes:
            rising: list[tuple[float, float]] = []
            for quarter, seconds in sorted((written[note], seconds) for note, seconds in strokes if note in written):
                if not rising or (quarter > rising[-1][0] + _NEAR and seconds > rising[-1][1]):
                    rising.append((quarter, seconds))
            if len(rising) > 1:
                quarters, times = np.array(rising).T
                self.passages.append((quarters, times))
        self.bars = sorted({bar for quarters, _ in self.passages for bar in self._bars_of(quarters)})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelTake) and (self.entry, self._starts) == (other.entry, other._starts)

    def bar_of(self, quarter: float) -> int:
        return min(bisect_right(self._starts, quarter + _NEAR), len(self._starts) - 1) - 1

    def span(self, bars: range) -> tuple[float, float] | None:
        """The seconds of the first passage that has the most of these bars."""
        shared = [len(set(bars).intersection(self._bars_of(quarters))) for quarters, _ in self.passages]
        if not any(shared):
            return None
        quarters, seconds = self.passages[shared.index(max(shared))]
        end = self._starts[min(bars.stop, self.bar_of(quarters[-1]) + 1)]
        first, last = np.interp((self._starts[bars.start], end), quarters, seconds).tolist()
        if end > quarters[-1] + _NEAR:
            last += (end - quarters[-1]) * np.ptp(seconds) / np.ptp(quarters)
            following = (times[0] for _, times in self.passages if times[0] > seconds[-1])
            last = min(last + _RINGING_SECONDS, self.seconds + _LEAD_SECONDS, *following)
        return first - _LEAD_SECONDS, float(last) - _LEAD_SECONDS

    def place_at(self, seconds: float) -> tuple[int, float] | None:
        """The bar and the beat; None before the first chord."""
        for quarters, times in reversed(self.passages):
            if seconds >= times[0] - _LEAD_SECONDS:
                quarter = float(np.interp(seconds, times, quarters))
                return (bar := self.bar_of(quarter)), quarter - self._starts[bar]
        return None

    def _bars_of(self, quarters: np.ndarray) -> range:
        return range(self.bar_of(quarters[0]), self.bar_of(quarters[-1]) + 1)
