"""Tempo, hesitations, and how early or late each note was."""

from dataclasses import dataclass

import numpy as np

from pianotutor.music.alignment import Timeline
from pianotutor.music.review import BarFigures
from pianotutor.music.score import Score

_NEIGHBOURS = 4
_HESITATION_SECONDS, _HESITATION_SHARE = 0.35, 0.6
"""A wait counts when it is longer than this, and than this share of the time that was due."""


@dataclass(frozen=True, eq=False)
class Pulse:
    """The heard chords of a passage; every array has one entry for each."""

    timeline: Timeline
    quarters: np.ndarray
    seconds: np.ndarray
    waits: np.ndarray
    """Seconds of hesitation before the chord."""
    steady: np.ndarray
    """When the chord would have come, at the pulse of the chords around it."""

    def due_at(self, quarter: float) -> float:
        if not len(self.quarters) or not self.quarters[0] <= quarter <= self.quarters[-1]:
            return self.timeline.seconds_at(quarter)
        return float(np.interp(quarter, self.quarters, self.steady))


def _windows(values: np.ndarray) -> np.ndarray:
    """Each value with its neighbours, NaN beyond the ends, shape (values, 2 * neighbours + 1)."""
    padded = np.pad(values, _NEIGHBOURS, constant_values=np.nan)
    return padded[np.arange(len(values))[:, None] + np.arange(2 * _NEIGHBOURS + 1)]


def find_pulse(timeline: Timeline) -> Pulse:
    quarters, seconds = timeline.quarters[timeline.heard], timeline.seconds[timeline.heard]
    if len(quarters) < 4:
        return Pulse(timeline, quarters, seconds, np.zeros(len(quarters)), seconds)
    lengths, elapsed = np.diff(quarters), np.diff(seconds)
    paces = np.sort(_windows(elapsed / lengths), axis=1)
    due = lengths * paces[np.arange(len(paces)), (np.isfinite(paces).sum(axis=1) - 1) // 2]
    over = elapsed - due
    waits = np.append(0, np.where(over > np.maximum(_HESITATION_SECONDS, _HESITATION_SHARE * due), over, 0))
    flowing = seconds - np.cumsum(waits)

    # A line through the neighbours, the chord itself left out.
    x, y = _windows(quarters) - quarters[:, None], _windows(flowing)
    x[:, _NEIGHBOURS] = y[:, _NEIGHBOURS] = np.nan
    mean_x, mean_y = np.nanmean(x, axis=1), np.nanmean(y, axis=1)
    x, y = x - mean_x[:, None], y - mean_y[:, None]
    slopes = np.nansum(x * y, axis=1) / np.nansum(x * x, axis=1)
    return Pulse(timeline, quarters, seconds, waits, mean_y - slopes * mean_x + np.cumsum(waits))


def bar_figures(score: Score, pulse: Pulse, index: int) -> list[BarFigures]:
    """Times, tempo and hesitations of each bar of passage ``index``. Notes are not counted yet."""
    starts, timeline, passage = score.bar_starts(), pulse.timeline, pulse.timeline.passage
    flowing = pulse.seconds - np.cumsum(pulse.waits)
    figures = []
    for bar in range(passage.first_bar, passage.last_bar + 1):
        start, end = (min(max(timeline.seconds_at(starts[b]), passage.start), passage.end) for b in (bar, bar + 1))
        first, last = np.searchsorted(pulse.quarters, np.array(starts[bar : bar + 2]) - 1e-6).tolist()
        hesitations = tuple(
            (float(pulse.seconds[chord] - pulse.waits[chord]), float(pulse.seconds[chord]))
            for chord in range(first, last)
            if pulse.waits[chord]
        )
        last = min(last, len(flowing) - 1)
        first = max(min(first, last - 1), 0)
        tempo = None
        if last > first:
            tempo = 60 * float((pulse.quarters[last] - pulse.quarters[first]) / (flowing[last] - flowing[first]))
        figures.append(BarFigures(score.bars[bar].name, bar, index, start, end, 0, 0, 1.0, tempo, hesitations))
    return figures
