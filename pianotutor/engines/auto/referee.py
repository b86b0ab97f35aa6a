"""The final decision: a small perceptron weighs the testimony on each candidate."""

from functools import cache

import numpy as np

from pianotutor.resources import resource_path

_TEMPERATURE = 1.4
"""The referee is too sure of itself on pianos that it has not met. This softens its odds and changes no label."""


@cache
def _layers() -> list[tuple[np.ndarray, np.ndarray]]:
    with np.load(resource_path("referee.npz")) as stored:
        return [(stored[f"weights{index}"], stored[f"bias{index}"]) for index in range(len(stored) // 2)]


def chances(testimony: np.ndarray) -> np.ndarray:
    """The chance that each candidate was played, from shape (candidates, inputs).

    The weights hold several perceptrons side by side, whose log-odds are averaged.
    """
    *hidden, (weights, bias) = _layers()
    values = testimony
    for layer_weights, layer_bias in hidden:
        values = np.maximum(values @ layer_weights + layer_bias, 0)
    logits = (values @ weights + bias).mean(axis=0)[:, 0] / _TEMPERATURE
    return np.asarray(1 / (1 + np.exp(-np.clip(logits, -12, 12))))
