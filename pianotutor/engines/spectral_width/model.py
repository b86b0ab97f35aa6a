"""A key as a comb of Gaussian partials, whose common width changes from frame to frame."""

from dataclasses import dataclass

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.shared.picking import peak_frames
from pianotutor.engines.shared.solver import TINY, solve

REACH = 16
"""A partial covers the bins from this many below its centre to one fewer above."""

_MOST_PARTIALS = 40
_FAINTEST_PARTIAL = 0.01
_NARROWEST, _WIDEST = 1.0, REACH / 2
_TRAINING_ITERATIONS = 10


@dataclass(frozen=True, eq=False)
class Combs:
    """Both arrays have shape (keys, partials). A key with fewer partials has zero heights at the end."""

    centres: np.ndarray
    heights: np.ndarray

    def templates(self, width: float, bins: int) -> np.ndarray:
        """Each key's spectrum at one width, shape (keys, bins)."""
        unit = np.eye(len(self.heights), dtype=np.float32)
        return WidthFit(self, np.zeros((len(unit), bins), np.float32), 0.0, unit, width).reconstruction()


class WidthFit:
    """Multiplicative updates of activations and widths, each (frames, keys), for the Kullback-Leibler divergence.

    Activations that are zero stay so, and cost nothing.
    """

    def __init__(
        self, combs: Combs, spectrogram: np.ndarray, background: float, activations: np.ndarray, width: float
    ) -> None:
        self.combs, self.spectrogram, self.background, self.activations = combs, spectrogram, background, activations
        self.widths = np.full_like(activations, width)
        # Margins let partials near either end be drawn whole. Nothing is observed there, and nothing counts.
        self._canvas = np.empty((len(spectrogram), spectrogram.shape[1] + 2 * REACH), np.float32)

    def reconstruction(self) -> np.ndarray:
        self._canvas[:] = self.background
        _draw(self.combs.centres, self.combs.heights, self.activations, self.widths, self._canvas)
        return self._canvas[:, REACH:-REACH]

    def _factors(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        model = self.reconstruction()
        np.divide(self.spectrogram, model, out=model)
        self._canvas[:, :REACH] = self._canvas[:, -REACH:] = 1
        return _factors(self.combs.centres, self.combs.heights, self.activations, self.widths, self._canvas)

    def step(self, iteration: int) -> None:
        """Both at once: the width takes only what its factor has beyond the activation's, and keeps the area."""
        for_activations, for_variances, _ = self._factors()
        widths = np.clip(self.widths * np.sqrt(for_variances / (for_activations + TINY)), _NARROWEST, _WIDEST)
        self.activations *= for_activations * self.widths / widths
        self.widths = widths

    def training_step(self, iteration: int) -> None:
        self.step(iteration)
        self.combs.heights[:] *= self._factors()[2]


def train(notes: np.ndarray, background: float, width: float) -> Combs:
    """Combs from each key's single note, shape (keys, frames, bins). A comb's heights add up to 1."""
    keys, frames, bins = notes.shape
    combs = Combs(np.zeros((keys, _MOST_PARTIALS), np.int64), np.zeros((keys, _MOST_PARTIALS), np.float32))
    for key, note in enumerate(notes):
        mean = (note / (note.max(axis=1, keepdims=True) + TINY)).mean(axis=0)
        peaks = peak_frames(mean, round(width), _FAINTEST_PARTIAL * mean.max())
        peaks = peaks[np.argsort(-mean[peaks])[:_MOST_PARTIALS]]
        combs.centres[key, : len(peaks)], combs.heights[key, : len(peaks)] = peaks, mean[peaks]
    own = np.repeat(np.eye(keys, dtype=np.float32), frames, axis=0)
    fit = WidthFit(combs, notes.reshape(-1, bins) + np.float32(background), background, own, width)
    solve(fit.training_step, _TRAINING_ITERATIONS)
    return Combs(combs.centres, combs.heights / (combs.heights.sum(axis=1, keepdims=True) + TINY))


@kernel
def _gaussian(width: float, shape: np.ndarray) -> None:
    """Fills ``shape`` by a recurrence, which needs one exponential in place of one for each bin."""
    factor = np.exp(-0.5 / (width * width))
    value, square = 1.0, factor * factor
    for distance in range(REACH):
        shape[REACH + distance] = value
        value = value * factor if value > 1e-9 else 0.0
        factor *= square
        shape[REACH - distance - 1] = value


@kernel
def _draw(
    centres: np.ndarray, heights: np.ndarray, activations: np.ndarray, widths: np.ndarray, canvas: np.ndarray
) -> None:
    shape = np.empty(2 * REACH, np.float32)
    for frame in range(len(activations)):
        for key in range(len(heights)):
            if activations[frame, key] > 0:
                _gaussian(widths[frame, key], shape)
                for partial in range(heights.shape[1]):
                    height = heights[key, partial] * activations[frame, key]
                    if height > 0:
                        target = canvas[frame, centres[key, partial] :]
                        for b in range(len(shape)):
                            target[b] += height * shape[b]


@kernel
def _factors(
    centres: np.ndarray, heights: np.ndarray, activations: np.ndarray, widths: np.ndarray, ratio: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The gradient's negative part over its positive part, for the activations, the variances and the heights."""
    for_activations, for_variances = np.ones_like(activations), np.ones_like(activations)
    pulls, costs = np.zeros_like(heights), np.full_like(heights, 1e-20)
    shape, moment = np.empty(2 * REACH, np.float32), np.empty(2 * REACH, np.float32)
    for frame in range(len(activations)):
        for key in range(len(heights)):
            if activations[frame, key] > 0:
                _gaussian(widths[frame, key], shape)
                for b in range(len(shape)):
                    moment[b] = shape[b] * (b - REACH) ** 2
                area, plain, spread, total = shape.sum(), 0.0, 0.0, 1e-20
                for partial in range(heights.shape[1]):
                    if heights[key, partial] > 0:
                        source, near, far = ratio[frame, centres[key, partial] :], np.float32(0), np.float32(0)
                        for b in range(len(shape)):
                            near += shape[b] * source[b]
                            far += moment[b] * source[b]
                        plain += heights[key, partial] * near
                        spread += heights[key, partial] * far
                        total += heights[key, partial]
                        pulls[key, partial] += activations[frame, key] * near
                        costs[key, partial] += activations[frame, key] * area
                for_activations[frame, key] = plain / (total * area)
                for_variances[frame, key] = spread / (total * moment.sum())
    return for_activations, for_variances, pulls / costs
