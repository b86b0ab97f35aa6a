"""Whether the music kept going: hesitations, stumbles and a beat that keeps changing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from pianotutor.judge.findings import NEAR, Finding
from pianotutor.judge.timing.click import against_the_click
from pianotutor.judge.timing.pulse import Pulse, Steps, disproportion, rubato
from pianotutor.judge.timing.tempo import OPENING_BARS, against_the_marks, drifts, unmade_rits
from pianotutor.music.score import Score
from pianotutor.music.take import Click

_SECONDS_A_BAR, _MOST_BARS = 0.3, 2.0
"""Each so many seconds that a wait goes beyond the allowance spoil a bar, up to those on both sides of it."""
_BREAK_SECONDS = 8.0
"""After a longer silence the player starts anew."""
_RUN_THROUGH_SHARE, _STUMBLE_BARS, _DRILLED_TIMES = 0.7, 2, 3
_DRIFT, _FREE_DRIFT = 0.18, 0.3
_UNSTEADY_WEIGHT = 0.3
"""For each bar."""


def _hesitations(pulse: Pulse, allowed: float) -> Iterator[Finding]:
    steps, quarters = pulse.steps, pulse.steps.quarters.tolist()
    for chord in np.flatnonzero(pulse.waits).tolist():
        wait, span = float(pulse.waits[chord]), (quarters[chord - 1], quarters[chord] + 2 * NEAR)
        beyond = float(wait - steps.due[chord - 1] * np.expm1(allowed)) / _SECONDS_A_BAR
        weight = min(max(beyond, 0.0), _MOST_BARS) if wait < _BREAK_SECONDS else 0.0
        yield Finding("hesitation", "wait", steps.passage, *span, weight, beyond, played=wait)


def _stumbles(score: Score, passages: Sequence[Steps]) -> Iterator[Finding]:
    """Going back a little and carrying on. Where most of the take goes over old ground, that is practice."""
    turns = set(pairwise(score.order))
    written = Counter(score.order)
    spans = [steps.timeline.passage for steps in passages]
    attempts = Counter(bar for span in spans for bar in range(span.first_bar, span.last_bar + 1))
    if sum(min(count, written[bar] or 1) for bar, count in attempts.items()) < _RUN_THROUGH_SHARE * attempts.total():
        return
    for (before, after), steps in zip(pairwise(spans), passages[1:], strict=True):
        goes_back = 0 <= before.last_bar - after.first_bar <= _STUMBLE_BARS and after.last_bar > before.last_bar
        as_written = (before.last_bar, after.first_bar) in turns and after.first_bar <= before.last_bar
        drilled = attempts[after.first_bar] >= (written[after.first_bar] or 1) + _DRILLED_TIMES - 1
        if goes_back and not as_written and not drilled and after.start - before.end < _BREAK_SECONDS:
            start = float(steps.timeline.quarters[0])
            yield Finding("hesitation", "restart", steps.passage, start, start + 1, _MOST_BARS, 1.0)


def judge_flow(
    score: Score, pulses: Sequence[Pulse], miscounted: int, allowed: float, tolerance: float, clicks: Sequence[Click]
) -> list[Finding] | None:
    """The findings, or None if too little was played in a row to have a pulse."""
    passages = [pulse.steps for pulse in pulses]
    longest = max(passages, key=lambda steps: len(steps.quarters))
    if np.count_nonzero(np.isfinite(longest.leeway)) < OPENING_BARS:
        return None
    findings = [*_stumbles(score, passages), *(each for pulse in pulses for each in _hesitations(pulse, allowed))]
    if clicks:
        # The app chose the tempo then, and made no rit.
        findings += against_the_click(passages, clicks, tolerance)
    else:
        drift = _DRIFT * tolerance + _FREE_DRIFT * rubato(passages)
        findings += [each for steps in passages for each in drifts(steps, drift)]
        findings += [*against_the_marks(longest, tolerance), *unmade_rits(longest, tolerance)]
    # A miscounted bar is out of proportion with those on both sides, and has a remark of its own.
    unexplained = len(set(longest.bars)) - 2 * miscounted
    if (unsteady := disproportion(passages)) and unexplained > 0:
        span = float(longest.quarters[0]), float(longest.quarters[-1]) + 2 * NEAR
        findings.append(
            Finding("tempo", "unsteady", longest.passage, *span, _UNSTEADY_WEIGHT * unsteady * unexplained, unsteady)
        )
    return findings
