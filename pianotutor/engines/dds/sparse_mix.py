"""Activations that favour few keys at a time."""

import numpy as np

from pianotutor.engines.shared.mixing import ActivationFit
from pianotutor.music.pitch import KEY_COUNT


class SparseActivationFit(ActivationFit):
    """Adds the cost ``2 sparsity sqrt(a e)`` for each key's activation ``a`` in a frame that adds up to ``e``.

    The entries are ordered key by key. The cost is concave, so its tangent bounds it and is what a step lowers.
    """

    def __init__(self, spectrogram: np.ndarray, components: int, background: float, sparsity: float) -> None:
        super().__init__(spectrogram, KEY_COUNT * components, background)
        self.sparsity = np.float32(sparsity)
        self._energy = spectrogram.sum(axis=1, keepdims=True)
        self._by_key = self.activations.reshape(len(spectrogram), KEY_COUNT, components)

    def _sounding(self) -> np.ndarray:
        return np.einsum("tkc->tk", self._by_key)

    def step(self, dictionary: np.ndarray) -> None:
        price = 1 + self.sparsity * np.sqrt(self._energy / self._sounding()).clip(max=100)
        super().step(dictionary)
        self._by_key /= (price * np.sqrt(price))[:, :, None]

    def cost(self, dictionary: np.ndarray) -> float:
        return self.divergence(dictionary) + float(2 * self.sparsity * np.sqrt(self._sounding() * self._energy).sum())
