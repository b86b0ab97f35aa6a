"""A first pass over a recording: its length, its levels, and how its channels are best made one."""

from typing import NamedTuple

import numpy as np

_FULL_SCALE = 0.999
_FLAT_BY_ROUNDING = 0.05
"""Below this level the tops of waves can be flat for want of bits."""
_INTEGER_SCALE = 8.0
"""A float file that peaks above this was written at the scale of integers."""
_ABSURD = 2.0**32
"""Beyond even integer samples stored as floats."""
_DEAD_CHANNEL = 1 / 16
"""A channel with less than this share of the loudest one's power would only add noise."""
_OPPOSED = -0.5
"""The correlation below which mixing two channels as they are would cancel much of the piano."""


class Downmix(NamedTuple):
    """How to make one channel."""

    weights: np.ndarray
    """Float32, shape (channels,)."""
    offset: float
    """The DC to take from the weighted sum."""
    clipped_share: float
    """Of the samples of the channels used: those at full scale, or cut flat at some lower level."""


def mend(block: np.ndarray) -> int:
    """Zero the samples that are not numbers, in place, and return how many there were."""
    if block.min() > -_ABSURD and block.max() < _ABSURD:
        return 0
    broken = ~(np.abs(block) < _ABSURD)
    block[broken] = 0
    return int(broken.sum())


class Survey:
    """Sums over the blocks of a recording, from which its `Downmix` follows."""

    def __init__(self, channels: int) -> None:
        self.frames = 0
        self._sums = np.zeros(channels)
        self._products = np.zeros((channels, channels))
        self._peaks = np.zeros(channels)
        self._stuck = np.zeros(channels)
        """For each channel, the samples in a flat run at its peak."""
        self._overs = np.zeros(channels)
        """For each channel, the samples at full scale or, from a lossy codec, beyond it."""

    def add(self, block: np.ndarray) -> None:
        """Take in float32 samples of shape (frames, channels)."""
        channels = np.array(block.T, np.float64, order="C")
        self.frames += len(block)
        self._sums += channels.sum(axis=1)
        self._products += np.einsum("if,jf->ij", channels, channels)
        for channel, size in enumerate(np.abs(channels, out=channels)):
            peak = size.max()
            if _FULL_SCALE * peak > self._peaks[channel]:
                self._stuck[channel] = 0
            self._peaks[channel] = max(self._peaks[channel], peak)
            if peak >= max(_FULL_SCALE * self._peaks[channel], _FLAT_BY_ROUNDING):
                top = size == peak
                self._stuck[channel] += np.count_nonzero(top[2:] & top[1:-1] & top[:-2])
            if peak >= _FULL_SCALE:
                self._overs[channel] += np.count_nonzero(size >= _FULL_SCALE)

    def mix(self) -> Downmix:
        means = self._sums / self.frames
        covariance = self._products / self.frames - np.outer(means, means)
        powers = np.maximum(covariance.diagonal(), 1e-30)
        live = powers >= _DEAD_CHANNEL * powers.max()
        reference = int(np.argmax(live))
        correlations = covariance[reference] / np.sqrt(powers * powers[reference])
        peak = self._peaks[live].max()
        gain = 1.0 if peak < _INTEGER_SCALE else 1 / peak
        weights = np.where(correlations < _OPPOSED, -gain, gain) * live / live.sum()
        offset = float(weights @ means)
        # An offset too small to matter is left, so that a clean file comes through bit for bit.
        matters = abs(offset) > 0.01 * gain * np.sqrt(powers.max())
        clipped = np.maximum(self._stuck, self._overs * (gain == 1))[live].mean() / self.frames
        return Downmix(weights.astype(np.float32), offset if matters else 0.0, float(clipped))
