"""Recognising a symbol by its outline, where a font's codes say nothing or the symbols are plain paths.

An outline is drawn into a small grid and compared with those of the free fonts, which `tools.resources.shapes` stores.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pianotutor.omr.pdf.outlines import Contour, bounds
from pianotutor.resources import resource_path

GRID = 16
_FINE = 3
"""Samples to a cell, each way."""
CLOSE, FAR = 0.16, 0.26
"""The distances up to which a match is sure, and beyond which it is none."""


class Likeness(NamedTuple):
    meaning: str
    """As in `codes`."""
    style: str
    distance: float
    box: tuple[float, float, float, float]
    """Of the known glyph, in its em square with y downward."""

    @property
    def confidence(self) -> float:
        return 1.0 if self.distance <= CLOSE else 0.5


def silhouette(contours: Sequence[Contour]) -> np.ndarray:
    """The share of ink in each cell of a grid over the outline's box, a little blurred. Shape (GRID * GRID,)."""
    left, top, right, bottom = bounds(contours)
    size = GRID * _FINE
    scale = size / np.maximum([right - left, bottom - top], 1e-6)
    rings = [(np.array(contour.points) - (left, top)) * scale for contour in contours]
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    heights = np.arange(size)[:, None] + 0.5
    rows, edges = np.nonzero((starts[:, 1] <= heights) != (ends[:, 1] <= heights))
    start, end = starts[edges], ends[edges]
    xs = start[:, 0] + (rows + 0.5 - start[:, 1]) * (end[:, 0] - start[:, 0]) / (end[:, 1] - start[:, 1])
    crossings = np.bincount(rows * (size + 1) + np.clip(np.rint(xs), 0, size).astype(int), minlength=size * (size + 1))
    ink = crossings.reshape(size, size + 1).cumsum(axis=1)[:, :size] % 2
    cells = np.exp(-0.5 * (((np.arange(size) + 0.5) / _FINE - 0.5 - np.arange(GRID)[:, None]) / 0.7) ** 2)
    cells /= cells.sum(axis=1, keepdims=True)
    return np.ravel(cells @ ink @ cells.T).astype(np.float32)


@cache
def _known() -> dict[str, np.ndarray]:
    with np.load(resource_path("shapes.npz")) as stored:
        known = dict(stored)
    known["silhouettes"] = known["silhouettes"].astype(np.float32) / 255
    return known


def likenesses(contours: Sequence[Contour], space: float) -> list[Likeness]:
    """The nearest glyph of each meaning, the nearest first. The outline has y downward, in the unit of ``space``."""
    known = _known()
    left, top, right, bottom = bounds(contours)
    size = np.log(np.maximum([right - left, bottom - top], 1e-6) / (4 * space))
    misses = size - np.log(known["boxes"][:, 2:] - known["boxes"][:, :2])
    scale = misses.mean(axis=1)
    # Grace notes and changes of clef are small, and text has any size.
    smallest, largest = np.where(known["styles"] == "music", [[-0.6], [0.15]], [[-1.3], [0.7]])
    odd_size = np.maximum(np.maximum(smallest - scale, scale - largest), 0)
    ink = np.sqrt(np.mean((known["silhouettes"] - silhouette(contours)) ** 2, axis=1))
    distances = 0.8 * ink + 0.2 * np.abs(misses[:, 0] - misses[:, 1]) + 0.4 * odd_size
    nearest: dict[str, Likeness] = {}
    for index in np.argsort(distances)[:40]:
        meaning, style = str(known["meanings"][index]), str(known["styles"][index])
        nearest.setdefault(
            meaning, Likeness(meaning, style, float(distances[index]), tuple(known["boxes"][index].tolist()))
        )
    return list(nearest.values())
