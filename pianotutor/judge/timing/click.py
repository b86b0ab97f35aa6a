"""Whether the player stayed with the beat that the app kept."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from pianotutor.judge.findings import Finding
from pianotutor.judge.timing.pulse import Steps, running_median
from pianotutor.judge.timing.tempo import span_of
from pianotutor.music.take import LONGEST_DELAY_SECONDS, Click

_OFF_SECONDS, _OFF_TEMPO = 0.12, 0.07
_OPENING_CHORDS, _FEWEST_BARS = 4, 2
_WEIGHT = 0.5
"""For each bar."""


class _Clock:
    """The quarters that the app has played, and those at which it gave a beat."""

    def __init__(self, clicks: Sequence[Click]) -> None:
        self.seconds, self.quarters = np.array(sorted(clicks)).T

    def quarters_at(self, seconds: np.ndarray) -> np.ndarray:
        beyond = seconds - seconds.clip(self.seconds[0], self.seconds[-1])
        return np.asarray(np.interp(seconds, self.seconds, self.quarters) + beyond / self.pace_at(seconds))

    def pace_at(self, seconds: np.ndarray) -> np.ndarray:
        paces = np.maximum(np.diff(self.seconds), 1e-3) / np.maximum(np.diff(self.quarters), 1e-3)
        return np.asarray(paces[(np.searchsorted(self.seconds, seconds) - 1).clip(0, len(paces) - 1)])

    def lateness(self, steps: Steps, delay: float) -> np.ndarray:
        """The seconds by which each chord puts its bar line after the nearest beat."""
        seconds = steps.seconds - delay
        lines = self.quarters_at(seconds) + steps.to_bar_line
        after = np.searchsorted(self.quarters, lines).clip(1, len(self.quarters) - 1)
        before, gaps = self.quarters[after - 1], np.maximum(np.diff(self.quarters)[after - 1], 1e-3)
        return np.asarray(((lines - before + gaps / 2) % gaps - gaps / 2) * self.pace_at(seconds))

    def delay(self, steps: Steps) -> float:
        """A loudspeaker may sound late, so the opening shows where the player heard the beat."""
        delays = np.linspace(0, LONGEST_DELAY_SECONDS, 21)
        misses = [np.median(np.abs(self.lateness(steps, delay)[:_OPENING_CHORDS])) for delay in delays]
        return float(delays[np.argmin(misses)])


def against_the_click(passages: Sequence[Steps], clicks: Sequence[Click], tolerance: float) -> Iterator[Finding]:
    """Stretches that are off the beat or at another tempo. Which way is counted from the last bar that was with it."""
    passages = [steps for steps in passages if len(steps.due)]
    if len(clicks) < 2 or not passages:
        return
    clock = _Clock(clicks)
    delay = clock.delay(passages[0])
    for steps in passages:
        seconds, lateness = steps.seconds[:-1], clock.lateness(steps, delay)[:-1]
        paces = clock.pace_at(seconds)
        lags = (clock.quarters_at(seconds) - steps.quarters[:-1]) * paces
        slowness = np.log(steps.due / np.diff(steps.quarters) / paces)
        heard = steps.strict & (seconds <= clock.seconds[-1])
        bars = np.unique(steps.bars[:-1][heard])
        members = [heard & (steps.bars[:-1] == bar) for bar in bars]
        tempos = running_median(np.array([slowness[own].mean() for own in members]), 1) / (_OFF_TEMPO * tolerance)
        anchor, ways, margins = lags[0] - lateness[0], [], []
        for own, tempo in zip(members, tempos, strict=True):
            margins.append(max(np.median(np.abs(lateness[own])) / (_OFF_SECONDS * tolerance), abs(tempo)) - 1)
            if margins[-1] <= 0:
                anchor = np.median((lags - lateness)[own])
            ways.append(0 if margins[-1] <= 0 else np.sign(tempo if abs(tempo) > 1 else np.median(lags[own]) - anchor))
        for way, group in groupby(range(len(bars)), ways.__getitem__):
            if way and len(run := list(group)) >= _FEWEST_BARS:
                span, margin = (
                    span_of(steps, bars[run[0]], bars[run[-1]]),
                    float(np.mean(margins[run[0] : run[-1] + 1])),
                )
                yield Finding(
                    "tempo", "behind" if way > 0 else "ahead", steps.passage, *span, _WEIGHT * len(run), margin
                )
