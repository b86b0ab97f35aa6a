"""The final decision: a small perceptron weighs the features of each candidate."""

from functools import cache

import numpy as np

from pianotutor.engines.auto.features import Features
from pianotutor.resources import resource_path

_TEMPERATURE = 1.4
"""The classifier is too sure of itself on pianos that it has not met. This softens its odds and changes no label."""


@cache
def _shipped() -> tuple[list[str], list[tuple[np.ndarray, np.ndarray]]]:
    """The names of the features that it reads, and its layers."""
    with np.load(resource_path("classifier.npz")) as stored:
        layers = [(stored[f"weights{index}"], stored[f"bias{index}"]) for index in range(len(stored) // 2)]
        return stored["names"].tolist(), layers


def chances(features: Features) -> np.ndarray:
    """The chance that each candidate was played.

    The weights hold several perceptrons side by side, whose log-odds are averaged.
    """
    names, (*hidden, (weights, bias)) = _shipped()
    values = np.column_stack([features[name] for name in names]).astype(np.float32)
    for layer_weights, layer_bias in hidden:
        values = np.maximum(values @ layer_weights + layer_bias, 0)
    logits = (values @ weights + bias).mean(axis=0)[:, 0] / _TEMPERATURE
    return np.asarray(1 / (1 + np.exp(-np.clip(logits, -12, 12))))
