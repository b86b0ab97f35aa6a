"""The beat that a player keeps, and how each step from chord to chord departs from it.

Rubato and miscounting can be equally large. What tells them apart is the rest of the take: a free player
bends every step a little and keeps the bars in proportion, and a student who miscounts is otherwise even.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pianotutor.music.alignment import Timeline
from pianotutor.music.plan import Plan
from pianotutor.music.review import BarFigures
from pianotutor.music.score import MarkKind, Score

DOUBLE = float(np.log(2))

_NEIGHBOURS, _BEAT_NEIGHBOURS, _FAR_NEIGHBOURS = 4, 6, 48
_SLACK_SECONDS = 0.03
"""How exactly the time of a chord is known."""
_MISREAD = 0.5
"""A step further than this from the passage's usual pace is taken for halved or doubled."""
_LEAST_DEPARTURE, _SPREADS = 0.18, 2.6
_BARS_IN_PROPORTION, _BARS_OUT_OF_PROPORTION, _BENT_BARS = 0.2, 0.3, 0.1
_STOPPING_SHARE = 0.04
_GENTLE, _RUBATO_SHARES = (0.08, 0.4), (0.16, 0.32)
_EVEN_STEPS = 30
"""Counted in with every take, so that a few loose steps do not make a short one free."""
_LINGERING = 0.9
_NEAR = 1e-6


@dataclass(frozen=True, eq=False)
class Steps:
    """The heard chords of a passage, shape (chords,), and the steps between them, shape (chords - 1,)."""

    plan: Plan
    timeline: Timeline
    passage: int
    quarters: np.ndarray
    seconds: np.ndarray
    bars: np.ndarray
    to_bar_line: np.ndarray
    """Quarters to the end of the bar. Beats are counted from there, for a pickup's sake."""
    sections: np.ndarray
    """Each step's index into `Plan.tempos`. Nothing is compared from one section to another."""
    written: np.ndarray
    """The seconds that each step takes at the score's tempo, with as much of a model's rubato as was played."""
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
    def strict(self) -> np.ndarray:
        return np.asarray(~(self.may_linger | self.may_hurry))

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


def ornamented(score: Score) -> np.ndarray:
    """The printed quarters of the notes that take their time from those on both sides of them."""
    starts = score.bar_starts()
    loose = (note for note in score.notes if note.optional or note.rolled or note.ornament)
    return np.unique([starts[note.bar] + note.beat for note in loose if note.role != "partner"])


def _meets(spans: Sequence[tuple[float, float]], froms: np.ndarray, tos: np.ndarray) -> np.ndarray:
    """Whether each step overlaps any of the spans."""
    starts, ends = np.array([(-np.inf, -np.inf), *sorted(spans)]).T
    return np.asarray(np.maximum.accumulate(ends)[np.searchsorted(starts, tos - _NEAR) - 1] > froms + _NEAR)


def _spans(plan: Plan, *kinds: MarkKind) -> list[tuple[float, float]]:
    """A mark of no length is given the step that leads to it."""
    return [(min(each.start, each.end - 2 * _NEAR), each.end) for each in plan.spans(*kinds)]


def _freedom(plan: Plan, ornaments: np.ndarray, quarters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`Steps.leeway` and `Steps.may_hurry`."""
    score, froms, tos = plan.score, quarters[:-1], quarters[1:]
    ornate = np.searchsorted(ornaments, tos + _NEAR) > np.searchsorted(ornaments, froms - _NEAR)
    seams = [(tempo.start - 1, tempo.start + 2 * _NEAR) for tempo in plan.tempos[1:]]
    free = _meets(_spans(plan, "free", "word"), froms, tos)
    loose = ornate | _meets(seams, froms, tos)
    closing = min(2, (len(score.bars) + 1) // 2)
    ends = (
        bar for bar in {score.order[-1], len(score.bars) - 1} if bar - closing < plan.bars[-1] and bar >= plan.bars[0]
    )
    starts = score.bar_starts()
    endings = [(starts[max(bar + 1 - closing, 0)], starts[bar + 1]) for bar in ends]
    lingering = loose | _meets([*_spans(plan, "slower"), *endings], froms, tos)
    pausing = free | _meets(_spans(plan, "fermata", "breath"), froms, tos)
    return np.where(pausing, np.inf, _LINGERING * lingering), free | loose | _meets(_spans(plan, "faster"), froms, tos)


def _beats(paces: np.ndarray) -> np.ndarray:
    usual = running_median(paces, _FAR_NEIGHBOURS)
    return running_median(usual + _unfolded(paces - usual), _BEAT_NEIGHBOURS)


def _model_bends(plan: Plan, quarters: np.ndarray) -> np.ndarray:
    """The log of the time that a teacher's model takes for each step, over the time at its tempo. A rit. has none."""
    starts, ends, logs = np.array([(each.start, each.end, each.value) for each in plan.spans("rubato")]).T
    gained = np.array([np.clip(quarter - starts, 0, ends - starts) @ np.expm1(logs) for quarter in quarters])
    bends = np.log(np.maximum(1 + np.diff(gained) / np.maximum(np.diff(quarters), _NEAR), _NEAR))
    return np.asarray(bends * ~_meets(_spans(plan, "slower"), quarters[:-1], quarters[1:]))


def _followed(paces: np.ndarray, bends: np.ndarray) -> np.ndarray:
    """How much of each bend was played. Anything from strict time to the model's is right."""
    steadier = min((paces, paces - bends), key=lambda each: np.abs(each - np.median(each)).mean())
    return np.asarray(np.clip(paces - np.median(steadier), np.minimum(bends, 0), np.maximum(bends, 0)))


def find_steps(plan: Plan, ornaments: np.ndarray, timeline: Timeline, passage: int) -> Steps:
    """From one passage's plan and timeline, without the chords that swing may move."""
    quarters, seconds = timeline.quarters[timeline.heard], timeline.seconds[timeline.heard]
    starts, written_bars = np.array(plan.starts), [plan.score.bars[bar] for bar in plan.bars]
    turns = (np.searchsorted(starts, quarters + _NEAR) - 1).clip(0, len(plan.bars) - 1)
    left = starts[turns + 1] - quarters
    # Swing moves whatever lies between the beats.
    kept = ((left + _NEAR) % 1 < 2 * _NEAR) | ~_meets(_spans(plan, "swing"), quarters, quarters + 3 * _NEAR)
    quarters, seconds, bars, left = quarters[kept], seconds[kept], turns[kept] + plan.bars[0], left[kept]
    clock = np.cumsum([0, *(bar.quarters * 60 / bar.tempo for bar in written_bars)])
    written = np.maximum(np.diff(np.interp(quarters, starts, clock)), _NEAR)
    paces = np.log(np.maximum(np.diff(seconds), _NEAR) / written)
    froms = quarters[:-1]
    sections = np.searchsorted([tempo.start for tempo in plan.tempos[1:]], froms + _NEAR)
    seams = np.flatnonzero(np.diff(sections)) + 1
    if plan.spans("rubato") and len(paces):
        parts = zip(np.split(paces, seams), np.split(_model_bends(plan, quarters), seams), strict=True)
        followed = np.concatenate([_followed(*part) for part in parts])
        written, paces = written * np.exp(followed), paces - followed
    beats = [_beats(part) for part in np.split(paces, seams)]
    due = written * np.exp(np.concatenate(beats))
    leeway, may_hurry = _freedom(plan, ornaments, quarters)
    ends = [(end - 2 * _NEAR, end + 2 * _NEAR) for _, end in _spans(plan, "slur")]
    ends_phrase = _meets(ends, froms, froms + 3 * _NEAR)
    return Steps(
        plan, timeline, passage, quarters, seconds, bars, left, sections, written, due, leeway, may_hurry, ends_phrase
    )


def bar_paces(steps: Steps, section: int) -> tuple[np.ndarray, np.ndarray]:
    """The bars of a section that are in strict time, and the log of each one's time over its written time."""
    strict = steps.strict & (steps.sections == section)
    bars, members = np.unique(steps.bars[:-1][strict], return_inverse=True)
    played, written = (np.bincount(members, values[strict]) for values in (steps.played, steps.written))
    return bars, np.log(np.maximum(played, _NEAR) / written)


def _bending(passages: Sequence[Steps]) -> float:
    """From 0 for a player who keeps the beat or else breaks it, to 1 for one who bends it gently all the time."""
    logs = [np.log((steps.played + _SLACK_SECONDS) / (steps.due + _SLACK_SECONDS)) for steps in passages]
    bends = np.abs(np.concatenate([running_median(each, 1) for each in logs]))
    share = np.count_nonzero((bends > _GENTLE[0]) & (bends < _GENTLE[1])) / (len(bends) + _EVEN_STEPS)
    return float(np.interp(share, _RUBATO_SHARES, (0, 1)))


def disproportion(passages: Sequence[Steps]) -> float:
    """From 0, where each bar is usually about as long as the one before, to 1, where no beat can be felt."""
    paces = (bar_paces(steps, section)[1] for steps in passages for section in range(len(steps.plan.tempos)))
    jumps = np.concatenate([np.abs(np.diff(each)) for each in paces])
    usual = np.median(jumps) - _BENT_BARS * _bending(passages) if len(jumps) >= _NEIGHBOURS else 0.0
    return float(np.interp(usual, (_BARS_IN_PROPORTION, _BARS_OUT_OF_PROPORTION), (0, 1)))


def rubato(passages: Sequence[Steps]) -> float:
    """From 0 to 1, how far the player bends the beat and yet keeps the bars in proportion."""
    return _bending(passages) * (1 - disproportion(passages))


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
