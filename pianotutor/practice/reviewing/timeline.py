"""Between seconds in a take and places in the score."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from pianotutor.music.review import BarFigures, Review
from pianotutor.music.score import Score
from pianotutor.sheets.marks.attempts import attempt_notes

_SLACK_SECONDS = 0.25


@dataclass(frozen=True)
class Cursor:
    """Either half may be unknown: a pause has no bar, and a bar never played has no time."""

    seconds: float | None = None
    bar_index: int | None = None
    beat: float = 0.0
    passage: int | None = None


class TakeClock:
    def __init__(self, score: Score | None = None, review: Review | None = None) -> None:
        self.bars = sorted(review.bars, key=lambda bar: bar.start) if review else []
        self._quarters = [bar.quarters for bar in score.bars] if score else []
        self._starts = [bar.start for bar in self.bars]
        self._attempts: dict[int, list[BarFigures]] = {}
        for bar in self.bars:
            self._attempts.setdefault(bar.bar_index, []).append(bar)
        self._struck: dict[tuple[int, int], dict[float, float]] = {}
        self._usual = {note.bar_index: note.passage for note in attempt_notes(review)} if review else {}
        for note in review.notes if review else ():
            if note.score_id is not None:
                self._struck.setdefault((note.passage, note.bar_index), {}).setdefault(note.beat, note.onset)

    def attempts(self, bar_index: int) -> list[BarFigures]:
        """Every time that this bar was played, earliest first."""
        return self._attempts.get(bar_index, [])

    def attempt(self, bar_index: int, passage: int | None = None) -> BarFigures | None:
        """The bar in that passage if it was played there, otherwise the attempt that the sheet shows by default."""
        preferred = (passage, self._usual.get(bar_index))
        latest_first = reversed(self.attempts(bar_index))
        return max(latest_first, key=lambda bar: [bar.passage == each for each in preferred], default=None)

    def bar_at(self, seconds: float) -> BarFigures | None:
        index = bisect_right(self._starts, seconds) - 1
        return self.bars[index] if index >= 0 and seconds <= self.bars[index].end + _SLACK_SECONDS else None

    def at_time(self, seconds: float) -> Cursor:
        bar = self.bar_at(seconds)
        if bar is None:
            return Cursor(seconds)
        beats, times = self._anchors(bar)
        return Cursor(seconds, bar.bar_index, float(np.interp(seconds, times, beats)), bar.passage)

    def at_place(self, bar_index: int, beat: float, passage: int | None = None) -> Cursor:
        bar = self.attempt(bar_index, passage)
        if bar is None:
            return Cursor(None, bar_index, beat)
        beats, times = self._anchors(bar)
        return Cursor(float(np.interp(beat, beats, times)), bar_index, beat, bar.passage)

    def _anchors(self, bar: BarFigures) -> tuple[list[float], np.ndarray]:
        """Beats and their seconds, both rising, so that the cursor meets each note as it sounds."""
        struck = self._struck.get((bar.passage, bar.bar_index), {})
        anchors = ({} if struck else {0.0: bar.start}) | struck | {self._quarters[bar.bar_index]: bar.end}
        beats = sorted(anchors)
        return beats, np.maximum.accumulate([anchors[beat] for beat in beats])
