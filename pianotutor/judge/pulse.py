"""The beat that a player keeps, and how each step from chord to chord departs from it.

Rubato and miscounting can be equally large. What tells them apart is the rest of the take: a free player
bends every step a little and keeps the bars in proportion, and a student who miscounts is otherwise even.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pianotutor.music.alignment import Timeline
from pianotutor.music.review import BarFigures
from pianotutor.music.score import MarkKind, Score

DOUBLE = float(np.log(2))

_NEIGHBOURS, _BEAT_NEIGHBOURS, _FAR_NEIGHBOURS = 4, 6, 48
_SLACK_SECONDS = 0.03
"""How exactly the time of a chord is known."""
_MISREAD = 0.5
"""A step further than this from the passage's usual pace is taken for halved or doubled."""
_LEAST_DEPARTURE, _SPREADS = 0.18, 2.6
_BARS_IN_PROPORTION, _BARS_OUT_OF_PROPORTION = 0.2, 0.3
_STOPPING_SHARE = 0.04
_LINGERING = 0.9
_NEAR = 1e-6


@dataclass(frozen=True, eq=False)
class Steps:
    """The heard chords of a passage, shape (chords,), and the steps between them, shape (chords - 1,)."""

    timeline: Timeline
    passage: int
    quarters: np.ndarray
    seconds: np.ndarray
    bars: np.ndarray
    to_bar_line: np.ndarray
    """Quarters to the end of the bar. Beats are counted from there, for a pickup's sake."""
    written: np.ndarray
    """The seconds that each step takes at the score's tempo."""
    due: np.ndarray
    """The seconds that it takes at the beat of the steps around it."""
    leeway: np.ndarray
    """The log of how much longer the score lets it take: under a fermata, a breath or a rit., or at the very end."""
    may_hurry: np.ndarray
    ends_phrase: np.ndarray

    @property
    def played(self) -> np.ndarray:
        return np.diff(self.seconds)

    @property
    def may_linger(self) -> np.ndarray:
        return self.leeway > 0

    @property
    def departures(self) -> np.ndarray:
        """The log of each step's time over the time due, less what the score allows."""
        logs = np.log((self.played + _SLACK_SECONDS) / (self.due + _SLACK_SECONDS))
        return np.where(logs > 0, np.maximum(logs - self.leeway, 0), logs * ~self.may_hurry)


@dataclass(frozen=True, eq=False)
class Pulse:
    """Where the chords of a passage would have come with no waits and no wavering."""

    steps: Steps
    waits: np.ndarray
    """Seconds of hesitation before each chord."""
    pauses: np.ndarray
    """The same with the written pauses."""
    steady: np.ndarray
    """When the chord would have come, at the pulse of the chords around it."""

    def due_at(self, quarter: float) -> float:
        quarters = self.steps.quarters
        if not len(quarters) or not quarters[0] <= quarter <= quarters[-1]:
            return self.steps.timeline.seconds_at(quarter)
        return float(np.interp(quarter, quarters, self.steady))


def _windows(values: np.ndarray, reach: int) -> np.ndarray:
    """Each value with its neighbours, NaN beyond the ends, shape (values, 2 * reach + 1)."""
    padded = np.concatenate([np.full(reach, np.nan), values, np.full(reach, np.nan)])
    return padded[np.arange(len(values))[:, None] + np.arange(2 * reach + 1)]


def running_median(values: np.ndarray, reach: int) -> np.ndarray:
    """Always one of the values, so that it never falls between two ways of counting."""
    around = np.sort(_windows(values, reach), axis=1)
    return np.asarray(around[np.arange(len(values)), (np.isfinite(around).sum(axis=1) - 1) // 2])


def _unfolded(logs: np.ndarray) -> np.ndarray:
    return np.asarray(logs - DOUBLE * np.sign(logs) * (np.abs(logs) > _MISREAD))


class ScoreTiming:
    """What the score says of time, by quarters along its printed bars."""

    def __init__(self, score: Score) -> None:
        self.starts = np.array(score.bar_starts())
        self.clock = np.cumsum([0, *(bar.quarters * 60 / bar.tempo for bar in score.bars)])

        def spans(*kinds: MarkKind) -> list[tuple[float, float]]:
            return [(start, end) for start, end, _ in score.spans(*kinds)]

        notes = [(self.starts[note.bar] + note.beat, note) for note in score.notes if note.role != "partner"]
        # An ornament takes its time from the notes on both sides of it.
        loose = [
            (at - _NEAR * 2, at + _NEAR * 2) for at, note in notes if note.optional or note.rolled or note.ornament
        ]
        changes = self.starts[1:-1][np.diff([bar.tempo for bar in score.bars]) != 0]
        loose += [(at - 1, at + _NEAR * 2) for at in changes] + spans("free")
        pauses = [(min(start, end - 2 * _NEAR), end) for start, end in spans("fermata", "breath")]
        closing = (self.starts[max(len(score.bars) - 2, len(score.bars) // 2)], self.starts[-1])
        self.lingering = _merged([*loose, *spans("slower"), closing])
        self.pausing = _merged([*pauses, *spans("free")])
        self.hurrying, self.swinging = _merged([*loose, *spans("faster")]), _merged(spans("swing"))
        self.phrase_ends = _merged([(end - _NEAR * 2, end + _NEAR * 2) for _, end in spans("slur")])


def _merged(spans: Sequence[tuple[float, float]]) -> np.ndarray:
    """Starts in order, and the furthest end so far; shape (2, spans + 1)."""
    starts, ends = np.array([(-np.inf, -np.inf), *sorted(spans)]).T
    return np.array([starts, np.maximum.accumulate(ends)])


def _meets(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.asarray(spans[1][np.searchsorted(spans[0], ends - _NEAR) - 1] > starts + _NEAR)


def find_steps(timing: ScoreTiming, timeline: Timeline, passage: int) -> Steps:
    """From one passage's timeline, without the chords that swing may move."""
    quarters, seconds = timeline.quarters[timeline.heard], timeline.seconds[timeline.heard]
    bars = np.searchsorted(timing.starts, quarters + _NEAR) - 1
    left = timing.starts[np.minimum(bars + 1, len(timing.starts) - 1)] - quarters
    # Swing moves whatever lies between the beats.
    kept = ((left + _NEAR) % 1 < 2 * _NEAR) | ~_meets(timing.swinging, quarters, quarters + 3 * _NEAR)
    quarters, seconds, bars, left = quarters[kept], seconds[kept], bars[kept], left[kept]
    written = np.maximum(np.diff(np.interp(quarters, timing.starts, timing.clock)), _NEAR)
    paces = np.log(np.maximum(np.diff(seconds), _NEAR) / written)
    usual = running_median(paces, _FAR_NEIGHBOURS)
    due = written * np.exp(running_median(usual + _unfolded(paces - usual), _BEAT_NEIGHBOURS))
    froms, tos = quarters[:-1], quarters[1:]
    pausing, lingering, may_hurry = (_meets(s, froms, tos) for s in (timing.pausing, timing.lingering, timing.hurrying))
    leeway = np.where(pausing, np.inf, _LINGERING * lingering)
    ends_phrase = _meets(timing.phrase_ends, froms, froms + 3 * _NEAR)
    return Steps(timeline, passage, quarters, seconds, bars, left, written, due, leeway, may_hurry, ends_phrase)


def bar_paces(steps: Steps) -> tuple[np.ndarray, np.ndarray]:
    """The bars that the score leaves in strict time, and the log of each one's time over its written time."""
    strict = ~(steps.may_linger | steps.may_hurry)
    bars, members = np.unique(steps.bars[:-1][strict], return_inverse=True)
    played, written = (np.bincount(members, values[strict]) for values in (steps.played, steps.written))
    return bars, np.log(np.maximum(played, _NEAR) / written)


def disproportion(passages: Sequence[Steps]) -> float:
    """From 0, where each bar is usually about as long as the one before, to 1, where no beat can be felt."""
    jumps = np.concatenate([np.abs(np.diff(bar_paces(steps)[1])) for steps in passages])
    usual = np.median(jumps) if len(jumps) >= _NEIGHBOURS else 0.0
    return float(np.interp(usual, (_BARS_IN_PROPORTION, _BARS_OUT_OF_PROPORTION), (0, 1)))


def allowance(passages: Sequence[Steps]) -> float:
    """How far a step may depart from the beat, as a log: more for a player who is free everywhere."""
    logs = np.concatenate([np.log(np.maximum(steps.played, _NEAR) / steps.due) for steps in passages])
    spread = 1.48 * float(np.median(np.abs(_unfolded(logs)))) if len(logs) else 0.0
    # Whoever loses the bars' proportion, or often doubles a step, is not playing rubato.
    departures = np.concatenate([steps.departures for steps in passages])
    stopping = np.count_nonzero(departures > DOUBLE) / max(len(departures), 1) / _STOPPING_SHARE
    return _LEAST_DEPARTURE + _SPREADS * spread * (1 - max(disproportion(passages), min(stopping, 1)) / 2)


def find_pulse(steps: Steps, hesitant: np.ndarray) -> Pulse:
    """``hesitant`` tells for each step whether the player waited in it."""
    quarters, seconds = steps.quarters, steps.seconds
    if len(quarters) < _NEIGHBOURS:
        return Pulse(steps, np.zeros(len(quarters)), np.zeros(len(quarters)), seconds)
    over = steps.played - steps.due
    held = steps.may_linger & (over > steps.due)
    waits, pauses = (np.append(0, over * where) for where in (hesitant, hesitant | held))
    flowing = seconds - np.cumsum(pauses)

    # A line through the neighbours, the chord itself left out.
    x, y = _windows(quarters, _NEIGHBOURS) - quarters[:, None], _windows(flowing, _NEIGHBOURS)
    x[:, _NEIGHBOURS] = y[:, _NEIGHBOURS] = np.nan
    mean_x, mean_y = np.nanmean(x, axis=1), np.nanmean(y, axis=1)
    x, y = x - mean_x[:, None], y - mean_y[:, None]
    slopes = np.nansum(x * y, axis=1) / np.nansum(x * x, axis=1)
    return Pulse(steps, waits, pauses, mean_y - slopes * mean_x + np.cumsum(pauses))


def bar_figures(score: Score, starts: Sequence[float], pulse: Pulse) -> list[BarFigures]:
    """Times, tempo and hesitations of each bar of a passage. Notes are not counted yet."""
    steps, timeline, passage = pulse.steps, pulse.steps.timeline, pulse.steps.timeline.passage
    flowing = steps.seconds - np.cumsum(pulse.pauses)
    figures = []
    for bar in range(passage.first_bar, passage.last_bar + 1):
        start, end = (min(max(timeline.seconds_at(starts[b]), passage.start), passage.end) for b in (bar, bar + 1))
        first, last = np.searchsorted(steps.quarters, np.array(starts[bar : bar + 2]) - 1e-6).tolist()
        hesitations = tuple(
            (float(steps.seconds[chord] - pulse.waits[chord]), float(steps.seconds[chord]))
            for chord in range(first, last)
            if pulse.waits[chord]
        )
        last = min(last, len(flowing) - 1)
        first = max(min(first, last - 1), 0)
        tempo = None
        if last > first:
            tempo = 60 * float((steps.quarters[last] - steps.quarters[first]) / (flowing[last] - flowing[first]))
        figures.append(BarFigures(score.bars[bar].name, bar, steps.passage, start, end, 0, 0, 1.0, tempo, hesitations))
    return figures
