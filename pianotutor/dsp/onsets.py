"""Where something was struck, in a recording of well separated sounds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pianotutor.dsp.spectrogram import frame_count, log_spectrogram, pitch_bin

_WINDOW_SECONDS, _HOP_SECONDS = 0.064, 0.01
_LAG_FRAMES, _MEMORY_FRAMES = 4, 10
_APART_FRAMES = 25
_RUMBLE_PITCH = 50
_LEAST_RISE = 0.15
"""The share of a frame's spectrum that must be new."""


def running_max(values: np.ndarray, back: int, ahead: int) -> np.ndarray:
    """For each index of the first axis, the largest of the values from ``back`` before to ``ahead`` after it."""
    padded = np.pad(values, [(back, ahead)] + [(0, 0)] * (values.ndim - 1))
    return sliding_window_view(padded, back + ahead + 1, axis=0).max(axis=-1)


def find_attacks(samples: np.ndarray, rate: int) -> list[int]:
    """Sample indices of sudden rises, at least a quarter of a second apart. Knocks are among them.

    A rise is measured against the most that each frequency held just before, so beats are none.
    """
    hop, window = round(_HOP_SECONDS * rate), round(_WINDOW_SECONDS * rate)
    last = frame_count(max(len(samples) - window // 2, 0), hop)  # a window over the cut end would hear a click
    frames = log_spectrogram(samples, rate, window, hop, first=-_LAG_FRAMES, last=last)
    frames = np.sqrt(frames[:, pitch_bin(_RUMBLE_PITCH) :])
    now, before = frames[_LAG_FRAMES:], running_max(frames, _MEMORY_FRAMES, 0)[:-_LAG_FRAMES]
    rise = np.maximum(now - before, 0).sum(axis=1)
    peaks = (rise == running_max(rise, _APART_FRAMES, _APART_FRAMES)) & (rise > _LEAST_RISE * now.sum(axis=1))
    return [_sharpened(samples, rate, int(frame) * hop) for frame in np.flatnonzero(peaks)]


def _sharpened(samples: np.ndarray, rate: int, near: int) -> int:
    """The moment, shortly before ``near``, when the high frequencies start their climb to the peak."""
    start = max(near - round(0.07 * rate), 0)
    block = round(0.002 * rate)
    edges = np.diff(samples[start : near + round(0.04 * rate)], prepend=samples[start]) ** 2
    energy = np.add.reduceat(edges, np.arange(0, len(edges), block))
    ground = energy[:10].max() if start else 0.0
    return start + block * int(np.argmax(energy >= ground + 0.05 * (energy.max() - ground)))
