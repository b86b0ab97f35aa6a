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


_CLEAR_LEAD = 0.05
"""Over every other meaning, which also makes it sure."""


class Likeness(NamedTuple):
    meaning: str
    """As in `codes`."""
    style: str
    distance: float
    box: tuple[float, float, float, float]
    """Of the known glyph, in its em square with y downward."""
    confidence: float = 0.5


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
    best, *others = nearest.values()
    lead = others[0].distance - best.distance if others else FAR
    is_sure = best.distance <= CLOSE or (best.distance < FAR and lead > _CLEAR_LEAD)
    if not is_sure and (head := _named_head(contours, space)):
        return [head]
    return [best._replace(confidence=1.0) if is_sure else best, *others]


def _named_head(contours: Sequence[Contour], space: float) -> Likeness | None:
    """An oval of a head's size with a letter in it, as beginners' books have them. A hollow one has a large hole."""
    outer, *inner = sorted(contours, key=Contour.area, reverse=True)
    left, top, right, bottom = box = bounds([outer])
    width, height = (right - left) / space, (bottom - top) / space
    is_oval = 0.72 < outer.area() / (right - left) / (bottom - top) < 0.85 if width * height else False
    if not (inner and is_oval and 0.9 < height < 1.45 and height < width < 2.1 and box == bounds(contours)):
        return None
    name = "half" if inner[0].area() > 0.45 * outer.area() else "black"
    return Likeness(f"head {name}", "music", CLOSE / 2, (0.0, -height / 8, width / 4, height / 8), 1.0)
