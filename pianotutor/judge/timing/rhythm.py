"""Note values that were miscounted, and the waits that are left when those are explained."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from pianotutor.judge.findings import Finding
from pianotutor.judge.timing.pulse import DOUBLE, Steps, rubato
from pianotutor.music.score import Score, felt_beat

FEWEST_STEPS = 5
"""A shorter passage has no beat to go by."""

_LEAST_SECONDS, _LEAST_WAIT_SECONDS = 0.12, 0.25
_PHRASE_END = 0.2
"""The further allowance for a breath after a phrase."""
_DOTTED, _NEARLY_EVEN = 2.5, 1.5
_LIMPING, _LILTING, _HABIT_SHARE = 0.7, 0.4, 0.4
"""Logs of the ratio between two equal notes: enough for a remark, and enough where that share of all pairs has it."""
_HALF_SPEED = 0.42
_BORROWED_BEATS, _FREE_PAIR, _FREE_SHORTENING = 0.75, 0.6, 0.2
"""What full rubato adds: the beats that a step may gain, and logs for a pair's ratio and for a short step."""
_GRID_QUARTERS = 1 / 48


class _Reading:
    """One passage. Each step is explained once, by the first rule that fits it."""

    def __init__(self, score: Score, steps: Steps, allowed: float, freedom: float) -> None:
        self.score, self.steps, self.allowed, self.freedom = score, steps, allowed, freedom
        self.lengths, self.played, self.departures = np.diff(steps.quarters), steps.played, steps.departures
        # A MIDI score that was played in says nothing of note values.
        ticks = self.lengths / _GRID_QUARTERS
        exact = np.abs(ticks - ticks.round()) < 0.15
        self.open = exact & (len(exact) >= FEWEST_STEPS) & (exact.sum() > 0.7 * len(exact))
        self.open &= np.isfinite(steps.leeway) | ~steps.may_hurry
        # A free player leads into a broadening and out of it, and takes a good part of a beat over it.
        broader = np.pad(np.log(np.maximum(self.played / steps.due, 1)), 1)
        led = freedom * (broader[:-2] + broader[2:])
        beats = np.array([felt_beat(score.bars[bar].metre) for bar in steps.bars[:-1]])
        self.long = self.departures > allowed + _PHRASE_END * steps.ends_phrase + led
        self.long &= self.played - steps.due > _BORROWED_BEATS * freedom * beats * steps.due / self.lengths

    def _found(self, fault: str, first: int, last: int, margin: float) -> Finding:
        """The steps from ``first`` to ``last`` inclusive."""
        self.open[first : last + 1] = False
        start, end = self.steps.quarters[[first, last + 1]].tolist()
        written, played = float(self.lengths[first]), float(self.played[first] / self.steps.due[first])
        return Finding("rhythm", fault, self.steps.passage, start, end, 1.0, margin, None, written, written * played)

    def pairs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Steps that make a pair with the next, in strict time and of the right length together; with the
        written ratio of the two, and the played one."""
        steps, lengths, played = self.steps, self.lengths, self.played
        strict = self.open & steps.strict
        together = np.log((played[:-1] + played[1:]) / (steps.due[:-1] + steps.due[1:]) + 1e-9)
        counted = steps.to_bar_line[:-2] / np.maximum(lengths[:-1] + lengths[1:], 1e-9)
        starts_pair = (np.abs(counted - counted.round()) < 1e-3) | (lengths[:-1] >= _DOTTED * lengths[1:])
        firsts = np.flatnonzero(strict[:-1] & strict[1:] & starts_pair & (np.abs(together) < DOUBLE / 2))
        return firsts, lengths[firsts] / lengths[firsts + 1], (played[firsts] + 1e-3) / (played[firsts + 1] + 1e-3)

    def uneven_pairs(self, swung_values: set[float], tolerance: float) -> Iterator[Finding]:
        limit = max(_LIMPING * tolerance, self.allowed * 1.3) + _FREE_PAIR * self.freedom
        for first, written, played in zip(*(values.tolist() for values in self.pairs()), strict=True):
            before, after = self.departures[first : first + 2]
            lilting = round(self.lengths[first], 2) in swung_values
            audible = abs(before - after) * self.steps.due[first + 1] > _LEAST_SECONDS / (1 + lilting)
            if not (self.open[first] and audible and before * after < 0 and min(abs(before), abs(after)) > 0.12):
                continue
            lean = float(np.log(played))
            if written >= _DOTTED and played < _NEARLY_EVEN / tolerance**0.5 and after - before > limit:
                yield self._found("dotted-played-even", first, first + 1, (after - before) / limit - 1)
            elif abs(written - 1) < 0.01 and (abs(lean) > limit or (lilting and lean > _LILTING)):
                yield self._found("uneven", first, first + 1, abs(lean) / (_LILTING if lilting else limit) - 1)

    def joined(self, findings: Iterable[Finding]) -> Iterator[Finding]:
        """Like findings that follow each other within a bar are one."""
        last = None
        for finding in findings:
            chord = int(np.searchsorted(self.steps.quarters, finding.start))
            same_bar = self.steps.bars[chord] == self.steps.bars[chord - 1]
            if (
                last
                and same_bar
                and (last.end, last.fault, last.written) == (finding.start, finding.fault, finding.written)
            ):
                finding = replace(last, end=finding.end)
            elif last:
                yield last
            last = finding
        if last:
            yield last

    def runs(self) -> Iterator[Finding]:
        """Steps in a row that are all too long or all too short. Each bar of a run gets its own finding."""
        steps, departures = self.steps, self.departures
        audible = self.open & (np.abs(self.played - steps.due) > _LEAST_SECONDS / 2)
        halved = self.long & (departures > _HALF_SPEED) & (departures < DOUBLE + _HALF_SPEED)
        signs = audible * (halved.astype(int) - (departures < -self.allowed - _FREE_SHORTENING * self.freedom))
        leaps = np.abs(np.diff(np.log(np.maximum(self.played, 1e-3) / steps.due), prepend=0, append=0))
        for sign, group in groupby(np.arange(len(signs)).tolist(), signs.tolist().__getitem__):
            run = list(group) if sign else []
            # A player who broadens or presses on does so by degrees. A miscount starts or ends at once.
            sudden = len(run) > 1 and max(leaps[run[0]], leaps[run[-1] + 1]) > _HALF_SPEED
            for _, in_bar in groupby(run, steps.bars.__getitem__):
                part = list(in_bar)
                first, last, margin = part[0], part[-1], float(np.abs(departures[part]).mean()) / self.allowed - 1
                if sudden and (sign > 0 or departures[run].mean() < -_HALF_SPEED):
                    yield self._found("half-speed" if sign > 0 else "double-speed", first, last, margin)
                elif sign < 0 and self._is_long_note(first):
                    yield self._found("cut-short", first, last, margin)

    def _is_long_note(self, step: int) -> bool:
        """Good players clip a short note that leads to the next, but give a long one its time."""
        around = self.lengths[max(step - 2, 0) : step + 3]
        beat = 4 / self.score.bars[self.steps.bars[step]].metre[1]
        long = self.lengths[step] >= beat or (step > 0 and self.lengths[step] > around.min() * 1.4)
        return bool(long and self.steps.due[step] - self.played[step] > _LEAST_SECONDS)


def _lilting(readings: Sequence[_Reading], tolerance: float) -> set[float]:
    """The note values whose pairs the player swings as a habit."""
    swung: dict[float, list[bool]] = defaultdict(list)
    for reading in readings:
        for first, written, played in zip(*reading.pairs(), strict=True):
            if abs(written - 1) < 0.01:
                swung[round(reading.lengths[first], 2)].append(np.log(played) > _LILTING * tolerance)
    return {value for value, pairs in swung.items() if sum(pairs) >= max(3, _HABIT_SHARE * len(pairs))}


def judge_rhythm(
    score: Score, passages: Sequence[Steps], allowed: float, tolerance: float
) -> tuple[list[Finding] | None, list[np.ndarray]]:
    """The findings, or None if there is no rhythm to judge; and for each passage, the steps with a hesitation."""
    freedom = rubato(passages)
    readings = [_Reading(score, steps, allowed, freedom) for steps in passages]
    judged = [reading for reading in readings if reading.open.any()]
    lilting = _lilting(judged, tolerance)
    findings: list[Finding] = []
    hesitant = []
    for reading in readings:
        before = reading.open.copy()
        if before.any():
            findings += reading.joined(reading.uneven_pairs(lilting, tolerance))
            findings += reading.runs()
        explained = before & ~reading.open
        waited = reading.played - reading.steps.due > _LEAST_WAIT_SECONDS * tolerance
        hesitant.append(reading.long & waited & ~explained & (len(before) >= FEWEST_STEPS - 2))
    return findings if judged else None, hesitant
