"""How much of each entry of a fixed dictionary sounds in each frame, by the Kullback-Leibler divergence."""

import numpy as np

from pianotutor.engines.shared.solver import TINY, divergence


class ActivationFit:
    """Activations, shape (frames, entries), for a spectrogram of shape (frames, bins).

    A dictionary has shape (entries, bins), and its entries add up to 1. ``background`` is added to the model.
    Activations stay at zero where ``allowed``, which has their shape, is false.
    """

    def __init__(
        self, spectrogram: np.ndarray, entries: int, background: float | np.ndarray, allowed: np.ndarray | bool = True
    ) -> None:
        self.spectrogram, self.background = spectrogram, np.asarray(background, np.float32)
        self.activations = np.repeat(spectrogram.sum(axis=1, keepdims=True) / entries, entries, axis=1) * allowed
        self._least = np.float32(TINY) * allowed
        self._ratio = np.empty_like(spectrogram)
        self._pull = np.empty_like(self.activations)

    def ratio(self, dictionary: np.ndarray) -> np.ndarray:
        """The spectrogram over its model, valid until the next call."""
        np.matmul(self.activations, dictionary, out=self._ratio)
        self._ratio += self.background
        return np.divide(self.spectrogram, self._ratio, out=self._ratio)

    def step(self, dictionary: np.ndarray) -> None:
        """Lee and Seung's update, to the power 1.5 for a longer step."""
        np.matmul(self.ratio(dictionary), dictionary.T, out=self._pull)
        self.activations *= self._pull
        self.activations *= np.sqrt(self._pull, out=self._pull)
        np.maximum(self.activations, self._least, out=self.activations)

    def divergence(self, dictionary: np.ndarray) -> float:
        return divergence(self.spectrogram, self.activations @ dictionary + self.background)
