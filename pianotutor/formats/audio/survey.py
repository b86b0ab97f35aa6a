"""A first pass over a recording: its length, its levels, and how its channels are best made one."""

import numpy as np

_FULL_SCALE = 0.999
_ABSURD = 2.0**32
"""Beyond even integer samples stored as floats."""
_DEAD_CHANNEL = 1 / 16
"""A channel with less than this share of the loudest one's power would only add noise."""
_OPPOSED = -0.5
"""The correlation below which mixing two channels as they are would cancel much of the piano."""


def mend(block: np.ndarray) -> int:
    """Zero the samples that are not numbers, in place, and return how many there were."""
    if block.min() > -_ABSURD and block.max() < _ABSURD:
        return 0
    broken = ~(np.abs(block) < _ABSURD)
    block[broken] = 0
    return int(broken.sum())


class Survey:
    def __init__(self, channels: int) -> None:
        self.frames = 0
        self.peak = 0.0
        self._sums = np.zeros(channels)
        self._products = np.zeros((channels, channels))
        self._flat_tops: list[tuple[float, int]] = []
        """Each block's peak, and how many of its samples are stuck there."""
        self._overs = 0

    def add(self, block: np.ndarray) -> None:
        """Take in float32 samples of shape (frames, channels)."""
        channels = np.array(block.T, np.float64, order="C")
        self.frames += len(block)
        self._sums += channels.sum(axis=1)
        self._products += np.einsum("if,jf->ij", channels, channels)
        size = np.abs(channels, out=channels)
        peak = float(size.max())
        if peak >= _FULL_SCALE * self.peak and peak > 0:
            top = size == peak
            self._flat_tops.append((peak, int(np.count_nonzero(top[:, 2:] & top[:, 1:-1] & top[:, :-2]))))
        if peak >= _FULL_SCALE:
            self._overs += int(np.count_nonzero(size >= _FULL_SCALE))
        self.peak = max(self.peak, peak)

    @property
    def gain(self) -> float:
        """1, but for a float file written at the scale of integers."""
        return 1.0 if self.peak < 8 else 1 / self.peak

    @property
    def clipped_share(self) -> float:
        """Of the samples: those at full scale, or cut flat at some lower level."""
        flat = sum(count for peak, count in self._flat_tops if peak >= _FULL_SCALE * self.peak)
        stuck = max(flat if self.peak > 0.05 else 0, self._overs if self.gain == 1 else 0)
        return stuck / (self.frames * len(self._sums))

    def mix(self) -> tuple[np.ndarray, float]:
        """Float32 weights of shape (channels,) that make one channel, and the DC offset to take from the result."""
        means = self._sums / self.frames
        covariance = self._products / self.frames - np.outer(means, means)
        powers = np.maximum(covariance.diagonal(), 1e-30)
        live = powers >= _DEAD_CHANNEL * powers.max()
        reference = int(np.argmax(live))
        correlations = covariance[reference] / np.sqrt(powers * powers[reference])
        weights = np.where(correlations < _OPPOSED, -1.0, 1.0) * live * self.gain / live.sum()
        offset = float(weights @ means)
        # An offset too small to matter is left, so that a clean file comes through bit for bit.
        matters = abs(offset) > 0.01 * self.gain * np.sqrt(powers.max())
        return weights.astype(np.float32), offset if matters else 0.0
