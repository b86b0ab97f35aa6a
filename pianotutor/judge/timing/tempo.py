"""How fast the music went: against its own opening, against the marked tempo, and through a rit."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from pianotutor.judge.findings import NEAR, Finding
from pianotutor.judge.timing.pulse import Steps, bar_paces, running_median

OPENING_BARS = 4

_DRIFT_BARS = 3
_OFF_METRONOME, _OFF_WORD, _OTHER_BEAT = 0.33, 0.6, 0.4
_CREEPING = 0.9
"""The correlation of the bars' tempo with their place."""
_LEAST_RIT, _BROADENED = 0.05, 0.25
_DRIFT_WEIGHT, _TOO_FAST_WEIGHT, _SLOW_WEIGHT = 0.25, 0.1, 0.02
"""For each bar."""


def _tempo_at(steps: Steps, bar: int, pace: float) -> float:
    return float(steps.plan.score.bars[bar].tempo / np.exp(pace))


def span_of(steps: Steps, first: int, last: int) -> tuple[float, float]:
    starts, opening = steps.plan.starts, steps.timeline.passage.first_bar
    return starts[max(first - opening, 0)], starts[min(last + 1 - opening, len(starts) - 1)]


def drifts(steps: Steps, limit: float) -> Iterator[Finding]:
    """In each section, a tempo that creeps from first to last, or else a stretch on each side of its opening tempo."""
    for section in np.unique(steps.sections):
        strict = steps.strict & (steps.sections == section)
        bars, members = np.unique(steps.bars[:-1][strict], return_inverse=True)
        if len(bars) >= OPENING_BARS + 1:
            beats = np.log(steps.due / steps.written)[strict]
            paces = running_median(np.bincount(members, beats) / np.bincount(members), 1)
            whole = steps.bars[:-1][steps.sections == section][[0, -1]]
            yield from [*_creep(steps, bars, paces, whole, limit)] or _stretches(steps, bars, paces, limit)


def _drift(steps: Steps, bars: Sequence[int], opening: float, pace: float, limit: float) -> Finding:
    fault, span = "rushing" if pace < opening else "dragging", span_of(steps, bars[0], bars[-1])
    was, became = (_tempo_at(steps, bars[0], each) for each in (opening, pace))
    margin = abs(pace - opening) / limit - 1
    return Finding("tempo", fault, steps.passage, *span, _DRIFT_WEIGHT * len(bars), margin, None, was, became)


def _creep(steps: Steps, bars: np.ndarray, paces: np.ndarray, whole: np.ndarray, limit: float) -> Iterator[Finding]:
    """It is named from the middle of the section on, where it has become plain."""
    opening, last = np.polyval(np.polyfit(bars, paces, 1), whole + np.array([-0.5, 0.5])).tolist()
    if (
        2 * len(bars) > np.ptp(whole)
        and abs(last - opening) > limit
        and abs(np.corrcoef(bars, paces)[0, 1]) > _CREEPING
    ):
        yield _drift(steps, range(int(whole.mean()) + 1, int(whole[1]) + 1), opening, last, limit)


def _stretches(steps: Steps, bars: np.ndarray, paces: np.ndarray, limit: float) -> Iterator[Finding]:
    opening = float(np.median(paces[:OPENING_BARS]))
    for sign in (-1, 1):
        beyond = sign * (paces - opening) > limit
        runs = (list(run) for off, run in groupby(range(len(bars)), beyond.__getitem__) if off)
        if len(run := max(runs, key=len, default=[])) >= _DRIFT_BARS:
            yield _drift(steps, bars[run].tolist(), opening, float(np.median(paces[run])), limit)


def against_the_marks(steps: Steps, tolerance: float) -> list[Finding]:
    """The longest section that is slower than marked, and the longest that is faster."""
    found: dict[str, Finding] = {}
    for section, asked in enumerate(steps.plan.tempos):
        bars, paces = bar_paces(steps, section)
        if asked.kind == "free" or len(bars) < OPENING_BARS:
            continue
        bar, pace = int(bars[0]), float(np.median(paces))
        limit = tolerance * (_OFF_METRONOME if asked.kind == "metronome" else _OFF_WORD)
        # A word does not say which note is the beat.
        limit += _OTHER_BEAT * (asked.kind == "tempo" and steps.plan.score.bars[bar].metre[1] != 4)
        fault, weight = ("slow", _SLOW_WEIGHT * len(bars)) if pace > 0 else ("fast", _TOO_FAST_WEIGHT * len(bars))
        if abs(pace) > limit and (fault not in found or weight > found[fault].weight):
            span, margin = (asked.start, asked.end), abs(pace) / limit - 1
            tempos = asked.value, _tempo_at(steps, bar, pace)
            found[fault] = Finding("tempo", fault, steps.passage, *span, weight, margin, None, *tempos, asked.text)
    return list(found.values())


def unmade_rits(steps: Steps, tolerance: float) -> Iterator[Finding]:
    """Those whose later half is no slower than what came before, and in which no note was broadened either."""
    paces = np.log(np.maximum(steps.played, NEAR) / steps.written)
    for rit in steps.plan.spans("slower"):
        first, last = np.searchsorted(steps.quarters[:-1], (rit.start - NEAR, rit.end - NEAR)).tolist()
        reached_its_end = last < len(paces) or steps.timeline.passage.last_bar == len(steps.plan.score.bars) - 1
        if last - first < 2 or not reached_its_end or np.isinf(steps.leeway[first:last]).any():
            continue
        before = paces[:first][steps.strict[:first] & (steps.sections[:first] == steps.sections[first])]
        if len(before) >= OPENING_BARS:
            later, usual = slice((first + last) // 2, last), np.median(before[-16:])
            slowing = np.average(paces[later], weights=steps.written[later]) - usual
            if slowing < _LEAST_RIT / tolerance and paces[first:last].max() - usual < _BROADENED:
                margin = 1 - slowing / _LEAST_RIT
                yield Finding("tempo", "no-rit", steps.passage, rit.start, rit.end, 0.5, margin, mark=rit.text)
