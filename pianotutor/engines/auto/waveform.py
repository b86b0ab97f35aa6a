"""The waveform of one key, learned from its strokes, and each stroke's gain and delay against it."""

from typing import NamedTuple

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.engines.auto.frames import FFT_SIZE, delays, power_of, smoothed
from pianotutor.music.experience import WAVEFORM_BINS, Waveform

_LAGS = np.arange(-640, 641)
"""The delays that are tried, in samples."""
_LAG_COSTS = (_LAGS / ANALYSIS_RATE).astype(np.float32) ** 2 / 2
_RIVAL_LAGS = np.r_[-800:-200, 200:800]
"""So far from the network's onset, a correlation shows what chance alone gives."""
_AROUND = np.arange(-1, 2)[:, None, None]
_CORRELATED_BINS = 10
"""So many bins are worth one independent look."""
_UNSTEADY_SHARE, _MISFIT_SHARE = 0.006, 0.3
"""The error of a stroke holds so much of its own power, and of what it differs by from the others."""
_GAIN_PRECISION, _LEAST_GAIN = 4, 0.1
"""Of a gain, as a share of the one that the dictionary found."""
_VAGUEST = 100
"""The error of a learned waveform is at most so many times the expected power."""


class StrokePriors(NamedTuple):
    """What the network and the dictionary say of each stroke. Each has shape (strokes, 1)."""

    offsets: np.ndarray
    """Seconds after its frame's moment."""
    spreads: np.ndarray
    """How far that may be off."""
    gains: np.ndarray
    beliefs: np.ndarray


class WaveformMatch(NamedTuple):
    """Strokes against the waveform of the other strokes of their key. Each array has a row for each."""

    left: np.ndarray
    """The frame less all other strokes, turned to where the waveform fits best; shape (strokes, bins)."""
    noise: np.ndarray
    """The power that would be left if the key was not struck."""
    waveform: np.ndarray
    doubt: np.ndarray
    """The variance of ``waveform``."""
    peak: np.ndarray
    """The square of their correlation, shape (strokes, 1)."""
    by_chance: np.ndarray
    """Its mean over all delays, and its highest at those far from the network's onset; shape (strokes, 2)."""


class _Alignment(NamedTuple):
    gains: np.ndarray
    turns: np.ndarray
    """Of the phase, from the waveform to each stroke."""
    peaks: np.ndarray
    correlations: np.ndarray
    """At every delay from the network's onset."""


class KeyWaveform:
    """``left`` is the frames of its strokes less all other keys, and ``noise`` the power of all else in them.

    The first ``own`` strokes are of the take, and the rest are known waveforms.
    """

    def __init__(self, priors: StrokePriors, power: np.ndarray, own: int, left: np.ndarray, noise: np.ndarray) -> None:
        """It starts from the clearest stroke, since the others would cancel each other until they are aligned."""
        self._priors, self._power, self._gains, self._own = priors, power, priors.gains, own
        clarity = np.log1p(priors.gains**2 * power / noise).sum(axis=1, keepdims=True) * priors.beliefs**4
        self._average(left * delays(-priors.offsets), noise, priors.beliefs * (clarity == clarity.max()))

    def _average(self, aligned: np.ndarray, noise: np.ndarray, beliefs: np.ndarray) -> None:
        weights = beliefs**2 * self._gains / (noise + _UNSTEADY_SHARE * self._gains**2 * self._power)
        precisions, sums = weights * self._gains, weights * aligned
        self._doubt = 1 / (1 / self._power + (precisions.sum(axis=0) - precisions))
        self._waveform = (sums.sum(axis=0) - sums) * self._doubt
        self._own_totals = precisions[: self._own].sum(axis=0), sums[: self._own].sum(axis=0)

    def _align(self, left: np.ndarray, noise: np.ndarray, rows: np.ndarray | slice) -> _Alignment:
        waveform, expected = self._waveform[rows], self._priors.gains[rows]
        whitened = waveform * (1 / (noise + (self._priors.beliefs * self._gains**2)[rows] * self._doubt[rows]))
        products = np.zeros((len(left), FFT_SIZE // 2 + 1), np.complex64)
        products[:, :WAVEFORM_BINS] = left * (whitened * delays(self._priors.offsets[rows])).conj()
        correlations = np.fft.irfft(products) * (FFT_SIZE / 2)
        energy = np.vecdot(whitened, waveform).real[:, None] + _GAIN_PRECISION / expected**2
        tried = np.concatenate([correlations[:, _LAGS[0] :], correlations[:, : _LAGS[-1] + 1]], axis=1)
        fits = np.maximum(tried + _GAIN_PRECISION / expected, 0)
        best = _LAGS[
            (fits**2 / energy - _CORRELATED_BINS / self._priors.spreads[rows] ** 2 * _LAG_COSTS).argmax(
                axis=1, keepdims=True
            )
        ]
        before, peak, after = correlations[np.arange(len(best))[:, None], best + _AROUND]
        between = ((after - before) / np.maximum(4 * peak - 2 * (before + after), 1e-20)).clip(-0.5, 0.5)
        turns = delays(self._priors.offsets[rows] + (best + between) / ANALYSIS_RATE)
        gains = np.maximum((peak + _GAIN_PRECISION / expected) / energy, _LEAST_GAIN * expected)
        return _Alignment(gains, turns, peak[:, 0], correlations)

    def refine(self, left: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Align the strokes, and average them anew. Gives the sound of each, and the power of its error."""
        self._gains, turns, *_ = self._align(left, noise, slice(None))
        beliefs, aligned = self._priors.beliefs, left * turns.conj()
        misfit = smoothed(power_of(aligned - self._gains * self._waveform))
        self._average(aligned, noise + _MISFIT_SHARE * misfit, beliefs)
        error = self._doubt + _UNSTEADY_SHARE * self._power + (1 - beliefs) * power_of(self._waveform)
        return beliefs * self._gains * turns * self._waveform, beliefs * self._gains**2 * error

    def match(self, left: np.ndarray, noise: np.ndarray, rows: np.ndarray) -> WaveformMatch:
        left, noise = left[rows], noise[rows]
        _, turns, peaks, correlations = self._align(left, noise, rows)
        by_chance = np.vecdot(correlations, correlations) / FFT_SIZE, correlations[:, _RIVAL_LAGS].max(axis=1) ** 2
        waveform, doubt, peaks = self._waveform[rows], self._doubt[rows], np.maximum(peaks, 0)[:, None] ** 2
        return WaveformMatch(left * turns.conj(), noise, waveform, doubt, peaks, np.column_stack(by_chance))

    def learned(self) -> Waveform:
        """From the take's own strokes alone."""
        precision, total = self._own_totals
        variance = 1 / (precision + 1 / (_VAGUEST * self._power))
        return Waveform(total * variance, variance)
