"""Three models of how a partial dies away (Cheng 2016, chapter 4), each fitted to its level in dB.

    linear      a t + b
    two-phase   two such lines that meet at a knee
    beating     a t + b + A log10(|cos(π r t + φ)| + 0.01)

Each adds one curve to the straight line, so once the knee, or ``r`` and ``φ``, are chosen the rest is linear
least squares. A search over those finds the best fit with no starting guess.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

Model = Literal["linear", "two-phase", "beating"]

FRAME_SECONDS = 0.01
WINDOW_SECONDS = 0.093

_CLIP_FRAMES = 200
_GOOD_FIT = 0.9
_WORTHWHILE_GAIN = 0.01
_SHORTEST_PHASE = 5
_BEAT_RATES = np.arange(0.2, 8, 0.06)
_BEAT_PHASES = np.arange(16) * np.pi / 16


@dataclass(frozen=True, eq=False)
class Fit:
    """One model laid over the levels of one partial."""

    model: Model
    r_squared: float
    db_per_second: float
    """How fast the level falls. With two phases, that of the longer, unless it is only the noise."""
    curve: np.ndarray = field(repr=False)
    """dB, shape (frames,)."""
    details: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Decay:
    """How one partial dies away, by each of the three models."""

    levels: np.ndarray = field(repr=False)
    """dB every `FRAME_SECONDS` from the note's loudest moment, shape (frames,)."""
    linear: Fit
    two_phase: Fit
    beating: Fit

    @property
    def fits(self) -> tuple[Fit, Fit, Fit]:
        return self.linear, self.two_phase, self.beating

    @property
    def best(self) -> Fit:
        """The thesis's mixed model: beats are considered only where straight lines fit badly."""
        straight = (
            self.two_phase if self.two_phase.r_squared > self.linear.r_squared + _WORTHWHILE_GAIN else self.linear
        )
        beats = straight.r_squared <= _GOOD_FIT and self.beating.r_squared > straight.r_squared
        return self.beating if beats else straight


def track_partials(samples: np.ndarray, rate: int, hertz: np.ndarray) -> np.ndarray:
    """dB at each frequency for up to two seconds from the loudest frame, shape (frames, frequencies)."""
    window = round(WINDOW_SECONDS * rate)
    starts = np.rint(np.arange(0, (len(samples) - window) / rate, FRAME_SECONDS) * rate).astype(int)
    frames = sliding_window_view(samples, window)[starts[: _CLIP_FRAMES + 30]]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(window), hertz / rate)) * np.hamming(window)[:, None]
    amplitudes = np.abs(frames @ waves.astype(np.complex64)) * (2 / 0.54 / window)
    loudest = int(np.argmax((amplitudes[: min(30, len(frames) // 2 + 1)] ** 2).sum(axis=1)))
    return 20 * np.log10(amplitudes[loudest:][:_CLIP_FRAMES].astype(float) + 1e-9)


def fit_decay(levels: np.ndarray) -> Decay:
    """All three models for one partial's levels, of which there must be more than ten."""
    return Decay(levels, fit_line(levels), _fit_two_phases(levels), _fit_beats(levels))


def fit_line(levels: np.ndarray) -> Fit:
    (_, slope), curve, r_squared = _regress(levels)
    return Fit("linear", r_squared, -slope, curve)


def _times(count: int) -> np.ndarray:
    return np.arange(count) * FRAME_SECONDS


def _regress(levels: np.ndarray, *extra: np.ndarray) -> tuple[list[float], np.ndarray, float]:
    """The weights of a constant, of time and of the extra curves; the curve they give; and its R²."""
    design = np.column_stack([np.ones(len(levels)), _times(len(levels)), *extra])
    weights = np.linalg.lstsq(design, levels, rcond=None)[0]
    curve = design @ weights
    return weights.tolist(), curve, float(1 - np.var(levels - curve) / max(np.var(levels), 1e-12))


def _beyond_line(curves: np.ndarray) -> np.ndarray:
    """What a straight line cannot express of each curve, at unit length; shape (curves, frames)."""
    ramp = np.linspace(-1, 1, curves.shape[1], dtype=curves.dtype)
    rest = curves - curves.mean(axis=1, keepdims=True) - np.outer(curves @ ramp, ramp / (ramp @ ramp))
    return rest / (np.linalg.norm(rest, axis=1, keepdims=True) + 1e-9)


def _bends(count: int, knees: np.ndarray) -> np.ndarray:
    return np.maximum(_times(count) - knees[:, None], 0)


def _beats(count: int, rates: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """The beating term for every rate with every phase, shape (rates * phases, frames).

    A phase is that at the middle of the clip, where a small change of rate does not move it.
    """
    times = (_times(count) - count * FRAME_SECONDS / 2).astype(np.float32)
    angles = (np.pi * rates).astype(np.float32)[:, None, None] * times + phases.astype(np.float32)[:, None]
    return np.log10(np.abs(np.cos(angles)) + np.float32(0.01)).reshape(-1, count)


@lru_cache(maxsize=1)
def _candidates(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The knees to try, their curves, and the curves of the coarse grid of beats. A key's partials share them."""
    knees = _times(count)[_SHORTEST_PHASE:-_SHORTEST_PHASE]
    return knees, _beyond_line(_bends(count, knees)), _beyond_line(_beats(count, _BEAT_RATES, _BEAT_PHASES))


def _fit_two_phases(levels: np.ndarray) -> Fit:
    knees, bends, _ = _candidates(len(levels))
    knee = float(knees[np.argmax(np.abs(bends @ levels))])
    (_, slope, change), curve, r_squared = _regress(levels, _bends(len(levels), np.array([knee]))[0])
    first, second = -slope, -slope - change
    reached_noise = first * knee > 20 and second < first / 15
    rate = first if reached_noise or knee >= len(levels) * FRAME_SECONDS / 2 else second
    details = {"knee_seconds": knee, "first_db_per_second": first, "second_db_per_second": second}
    return Fit("two-phase", r_squared, rate, curve, details)


def _fit_beats(levels: np.ndarray) -> Fit:
    count, single = len(levels), levels.astype(np.float32)
    coarse = divmod(int(np.argmax(_candidates(count)[2] @ single)), len(_BEAT_PHASES))
    steps = np.linspace(-0.75, 0.75, 7)
    rates = _BEAT_RATES[coarse[0]] + steps * (_BEAT_RATES[1] - _BEAT_RATES[0])
    curves = _beats(count, rates, _BEAT_PHASES[coarse[1]] + steps * _BEAT_PHASES[1])
    best = int(np.argmax(_beyond_line(curves) @ single))
    (_, slope, depth), curve, r_squared = _regress(levels, curves[best])
    details = {"beats_per_second": float(rates[best // len(steps)]), "depth_db": 2 * depth}
    return Fit("beating", r_squared, -slope, curve, details)
