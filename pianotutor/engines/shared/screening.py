"""A quick first look that tells the costly engines where a key may have been struck."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pianotutor.engines.shared.solver import TINY, solve
from pianotutor.music.progress import Progress, ignore_progress

_ITERATIONS = 25
_NEAR_FRAMES = 12
_SOFTEST_PLAYING = 0.02
_SUSTAIN_COST = 1.2
"""Sound without an attack costs this much more, so that a stroke is explained as one."""


@dataclass(frozen=True, eq=False)
class Screening:
    """The result of `screen`."""

    strokes: np.ndarray
    """The gain with which each key's pattern starts in each frame, shape (keys, frames)."""
    sounding: np.ndarray
    """Each key's share of each frame's magnitude, summed over the bins, shape (keys, frames)."""

    def floor(self, share: float) -> np.ndarray:
        """That share of the strongest stroke near each frame, shape (frames,)."""
        strongest = np.pad(self.strokes.max(axis=0), _NEAR_FRAMES, constant_values=_SOFTEST_PLAYING)
        return share * np.maximum(sliding_window_view(strongest, 2 * _NEAR_FRAMES + 1).max(axis=1), _SOFTEST_PLAYING)


def screen(
    spectrogram: np.ndarray, patterns: np.ndarray, head: int, floor: np.ndarray, progress: Progress = ignore_progress
) -> Screening:
    """Deconvolve the first ``head`` frames of each pattern, beside two free templates for the rest of it.

    The shapes are (frames, bins), (keys, pattern frames, bins) and, for the background ``floor``, (bins,).
    """
    keys, _, bins = patterns.shape
    frames = len(spectrogram)
    heads = patterns[:, :head].transpose(1, 0, 2)
    tails = np.stack([patterns[:, head : 2 * head].mean(axis=1), patterns[:, 3 * head : 6 * head].mean(axis=1)])
    tails /= tails.sum(axis=2, keepdims=True) + TINY
    templates = np.concatenate([heads, tails]).reshape(-1, bins)
    masses = templates.sum(axis=1).reshape(-1, keys)

    # Strokes are padded in front, so that a sliding window lays out every pattern frame's activation.
    padded = np.zeros((frames + head - 1, keys), np.float32)
    strokes = padded[head - 1 :]
    strokes[:] = spectrogram.sum(axis=1, keepdims=True) / (keys * head)
    activations = np.empty((frames, head + 2, keys), np.float32)
    activations[:, head:] = strokes[:, None]
    pulls = np.empty_like(activations)
    ratio = np.empty_like(spectrogram)
    stroke_costs = masses[:head].sum(axis=0) + TINY

    def lay_out() -> None:
        activations[:, :head] = sliding_window_view(padded, head, axis=0)[:, :, ::-1].transpose(0, 2, 1)

    def step(_: int) -> None:
        lay_out()
        np.matmul(activations.reshape(frames, -1), templates, out=ratio)
        np.divide(spectrogram, np.add(ratio, floor, out=ratio), out=ratio)
        np.matmul(ratio, templates.T, out=pulls.reshape(frames, -1))
        pull = np.zeros_like(strokes)
        for lag in range(min(head, frames)):
            pull[: frames - lag] += pulls[lag:, lag]
        # The power doubles the step; the least value keeps denormal numbers, which are slow, away.
        np.maximum(strokes * (pull / stroke_costs) ** 1.5, TINY, out=strokes)
        activations[:, head:] = np.maximum(activations[:, head:] * (pulls[:, head:] / _SUSTAIN_COST) ** 1.5, TINY)

    solve(step, _ITERATIONS, progress)
    lay_out()
    return Screening(strokes.T.copy(), np.einsum("ntk,tk->kn", activations, masses))
