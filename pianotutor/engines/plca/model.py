"""The distributions of shift-invariant PLCA, and one step of annealed EM on them."""

import numpy as np

from pianotutor.engines.shared.solver import TINY, divergence


def _distribution(counts: np.ndarray, power: float = 1.0) -> np.ndarray:
    """Counts raised to a power and normalised along axis 1. The least share keeps subnormal numbers away."""
    shares = (counts + np.float32(TINY)) ** np.float32(power)
    return np.maximum(shares / shares.sum(axis=1, keepdims=True), np.float32(TINY))


class Mixture:
    """One spectrogram, shape (frames, bins), explained by templates of shape (sources, shifts, keys, bins).

    ``background``, shape (bins,), is a fixed part of the model. ``pitches`` is ``P(key | frame)``, shape
    (frames, keys); ``sources`` and ``shifts`` are ``P(. | key, frame)``, shape (frames, ., keys).
    """

    def __init__(self, spectrogram: np.ndarray, templates: np.ndarray, background: np.ndarray) -> None:
        sources, shifts, keys, bins = templates.shape
        frames = len(spectrogram)
        self.spectrogram, self.background = spectrogram, background
        self.templates = templates.reshape(-1, bins)
        self.energy = spectrogram.sum(axis=1, keepdims=True)
        self.pitches = np.full((frames, keys), 1 / keys, np.float32)
        self.sources = np.full((frames, sources, keys), 1 / sources, np.float32)
        self.shifts = np.full((frames, shifts, keys), 1 / shifts, np.float32)
        self._weights = np.empty((frames, sources, shifts, keys), np.float32)
        self._counts = np.empty_like(self._weights)
        self._model = np.empty_like(spectrogram)

    def _reconstruct(self, temperature: float) -> np.ndarray:
        warm = self.sources ** np.float32(1 / temperature) * (self.energy * self.pitches)[:, None]
        np.multiply(warm[:, :, None], self.shifts[:, None], out=self._weights)
        np.matmul(self._weights.reshape(len(warm), -1), self.templates, out=self._model)
        return np.add(self._model, self.background, out=self._model)

    def step(self, temperature: float, source_power: float, pitch_power: float) -> None:
        """Equations 3.12 and 3.6 to 3.8. The posterior is never stored, only its sums over the bins."""
        ratio = np.divide(self.spectrogram, self._reconstruct(temperature), out=self._model)
        np.matmul(ratio, self.templates.T, out=self._counts.reshape(len(ratio), -1))
        self._counts *= self._weights
        by_source = self._counts.sum(axis=2)
        by_key = by_source.sum(axis=1)
        self.shifts = _distribution(self._counts.sum(axis=1))
        self.sources = _distribution(by_source, source_power)
        self.pitches = _distribution(by_key, pitch_power)
        self.energy = by_key.sum(axis=1, keepdims=True) + np.float32(TINY)

    def objective(self) -> float:
        return divergence(self.spectrogram, self._reconstruct(1.0))

    def activations(self) -> np.ndarray:
        """``P(key, source, frame)`` at the spectrogram's scale, shape (keys, sources, frames)."""
        return (self.sources * (self.energy * self.pitches)[:, None]).transpose(2, 1, 0)
