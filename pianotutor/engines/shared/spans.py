"""Activations in the compact form that the Inside view shows."""

from collections.abc import Iterable

import numpy as np

from pianotutor.engines.shared.spectra import KEYS
from pianotutor.music.inside import ActivationSpan, Inside

_BRIDGED_FRAMES = 5


def key_spans(pitch: int, values: np.ndarray, floor: float, first_frame: int = 0) -> list[ActivationSpan]:
    """The stretches in which one key's activations, shape (pattern frames, frames), pass ``floor``."""
    alive = np.flatnonzero(values.max(axis=0) > floor)
    runs = np.split(alive, np.flatnonzero(np.diff(alive) > _BRIDGED_FRAMES) + 1) if len(alive) else []
    return [
        ActivationSpan(pitch, first_frame + int(run[0]), np.array(values[:, run[0] : run[-1] + 1], np.float32))
        for run in runs
    ]


def spans_of(activations: np.ndarray, first_frame: int = 0, floor: float | None = None) -> list[ActivationSpan]:
    """The spans of a tensor of shape (keys, pattern frames, frames), or of (keys, frames) for one template a key.

    ``floor`` is by default a hundredth of the greatest activation.
    """
    tensor = activations if activations.ndim == 3 else activations[:, None, :]
    level = 0.01 * float(tensor.max(initial=0)) if floor is None else floor
    return [span for pitch, key in zip(KEYS, tensor, strict=True) for span in key_spans(pitch, key, level, first_frame)]


def make_inside(
    spans: Iterable[ActivationSpan], patterns: np.ndarray, frame_seconds: float, hertz: np.ndarray
) -> Inside:
    """``patterns`` has shape (keys, pattern frames, bins), and ``hertz`` has shape (bins,)."""
    return Inside(frame_seconds, tuple(spans), dict(zip(KEYS, patterns, strict=True)), hertz)
