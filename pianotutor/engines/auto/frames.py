"""Complex spectra under a window that falls exponentially.

Under such a window, and no other, a stroke that comes later keeps its shape: it only turns in phase and shrinks.
"""

from functools import cache

import numpy as np

from pianotutor.dsp.matrices import matmul
from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.spectrogram import excerpts
from pianotutor.music.experience import WAVEFORM_BINS

FFT_SIZE = 4096
HERTZ = np.arange(WAVEFORM_BINS, dtype=np.float32) * np.float32(ANALYSIS_RATE / FFT_SIZE)
FALL_SECONDS = 0.12
"""The window falls to 1/e in this time."""

_OPEN_SECONDS, _RISE_SECONDS, _END_SECONDS = 0.02, 0.045, 0.1
"""It is fully open so long before its moment, and takes so long to open and to close."""
_LEAD = round((_OPEN_SECONDS + _RISE_SECONDS) * ANALYSIS_RATE)
_FRAMES_AT_ONCE, _GROUP = 8, 64
_GROUPS_AND_PLACES = np.append(HERTZ[::_GROUP], HERTZ[:_GROUP])


@cache
def _window() -> np.ndarray:
    """A steady sine peaks at about its amplitude."""
    since = np.arange(2 * FFT_SIZE) / ANALYSIS_RATE
    edges = np.sin(np.minimum(since / _RISE_SECONDS, 1) * np.pi / 2) ** 2 * np.minimum(since[::-1] / _END_SECONDS, 1)
    fall = np.exp((_LEAD / ANALYSIS_RATE - since) / FALL_SECONDS)
    return (edges * fall * 2 * FFT_SIZE / (FALL_SECONDS * ANALYSIS_RATE)).astype(np.float32)


def frames_after(samples: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """From each of these samples on, shape (starts, bins)."""
    spectra = []
    for first in range(0, len(starts), _FRAMES_AT_ONCE):
        frames = excerpts(samples, starts[first : first + _FRAMES_AT_ONCE] - _LEAD, 2 * FFT_SIZE) * _window()
        folded = frames[:, :FFT_SIZE] + frames[:, FFT_SIZE:]
        spectra.append(np.fft.rfft(folded, norm="forward")[:, :WAVEFORM_BINS].copy())
    return np.vstack(spectra) * delays(np.array([[-_LEAD / ANALYSIS_RATE]]))


def delays(seconds: np.ndarray) -> np.ndarray:
    """The turn of each bin's phase in so many seconds, from shape (times, 1) to (times, bins)."""
    # A bin's turn is that of its group times that of its place in the group, which spares most of the sines.
    angles = (-2 * np.pi * seconds).astype(np.float32) * _GROUPS_AND_PLACES
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return np.asarray(turns[:, :-_GROUP, None] * turns[:, None, -_GROUP:]).reshape(len(turns), WAVEFORM_BINS)


def power_of(spectra: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(spectra) ** 2)


def smoothed(power: np.ndarray, times: int = 1) -> np.ndarray:
    """The mean of three bins, taken so many times."""
    for _ in range(times):
        before, power = power, power.copy()
        power[:, 1:] += before[:, :-1]
        power[:, :-1] += before[:, 1:]
    return power / np.float32(3**times)


@cache
def _leakage() -> np.ndarray:
    return np.asarray(1 / (1 + (2 * np.pi * FALL_SECONDS * (HERTZ[:, None] - HERTZ)) ** 2), np.float32)


def expected_power(patterns: np.ndarray, cents: float) -> np.ndarray:
    """From the dictionary's fine patterns, which have the tuning taken out, to the power in a frame; (88, bins)."""
    bins = np.minimum(np.round(np.arange(WAVEFORM_BINS) / 2 ** (cents / 1200)).astype(int), WAVEFORM_BINS - 1)
    return matmul(patterns[:, bins].astype(np.float32) ** 2, _leakage())
