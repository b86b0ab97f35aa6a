"""The bent sheet of one page, as its staves show it, and the flat picture of it.

In the upright view, the level v of the flat page is seen at y = rise(x) + scale(x) v: the cylinder of Cao, Ding and
Liu, "A cylindrical surface model to rectify the bound document image" (2003). The scale gives the distance from the
camera, and so the length along the paper. What that leaves of each staff's course is spread between the staves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from pianotutor.omr.image.preparing.perspective import mapped
from pianotutor.omr.image.preparing.tracing import Trace

Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""

_NODE = 1.5
"""Staff spaces from one node to the next."""
_BEYOND = 40
"""Staff spaces beside the staves, over which the sheet is continued."""
_MESH = 32


@dataclass(frozen=True)
class Surface:
    """Flat places are u across and v down, in about the picture's pixels."""

    to_picture: np.ndarray
    """The homography from the upright view."""
    us: np.ndarray
    xs: np.ndarray
    """[node], on the flat page and in the view."""
    levels: np.ndarray
    """[row]: the v of each staff's top and bottom line, between those of two rows far above and below."""
    ys: np.ndarray
    """[row, node], in the view."""
    spans: np.ndarray
    """[staff, 2]: the u from and to which each was traced."""

    @property
    def staves(self) -> list[Box]:
        tops, bottoms = self.levels[1:-1:2], self.levels[2:-1:2]
        return [(left, top, right, end) for (left, right), top, end in zip(self.spans, tops, bottoms, strict=True)]

    @property
    def space(self) -> float:
        """Of the long staves; of the larger ones, where a singer's are smaller."""
        heights, lengths = np.diff(self.levels)[1::2], np.diff(self.spans)[:, 0]
        return float(np.quantile(heights[lengths > 0.5 * lengths.max()], 0.75, method="higher")) / 4

    def places(self, us: np.ndarray, vs: np.ndarray) -> np.ndarray:
        """[v, u, (x, y)] in the picture."""
        rows = np.array([np.interp(us, self.us, row) for row in self.ys])
        ys = np.column_stack([np.interp(vs, self.levels, column) for column in rows.T])
        return mapped(self.to_picture, np.dstack([np.broadcast_to(np.interp(us, self.us, self.xs), ys.shape), ys]))

    def flat(
        self, picture: Image.Image, box: Box, zoom: float, fill: str, shrunk: Sequence[float] = (1, 1)
    ) -> Image.Image:
        """That box of the page, ``zoom`` pixels to a unit. ``picture`` may be ``shrunk`` from the traced one's size."""
        width, height = max(round((box[2] - box[0]) * zoom), 1), max(round((box[3] - box[1]) * zoom), 1)
        step = max(round(_MESH * min(zoom, 1)), 6)
        lefts, tops = np.arange(0, width + step, step).clip(0, width), np.arange(0, height + step, step).clip(0, height)
        at = self.places(box[0] + lefts / zoom, box[1] + tops / zoom) * shrunk
        quads = np.dstack([at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]]).reshape(-1, 8).tolist()
        cells = np.dstack([*np.meshgrid(lefts[:-1], tops[:-1]), *np.meshgrid(lefts[1:], tops[1:])]).reshape(-1, 4)
        mesh = list(zip(map(tuple, cells.tolist()), quads, strict=True))
        return picture.transform((width, height), Image.Transform.MESH, mesh, Image.Resampling.BICUBIC, fillcolor=fill)


def fit_surface(traces: Sequence[Trace], view: np.ndarray, focal: float) -> Surface:
    """Of one page's staves. Pieces of a staff that glare or wear has parted are joined."""
    edges = [[mapped(view, trace.middle + side * trace.down) for side in (-2, 2)] for trace in traces]
    space = float(np.median(np.concatenate([bottom[:, 1] - top[:, 1] for top, bottom in edges]))) / 4
    ends = np.array([mapped(view, trace.middle[[0, -1]])[:, 0] for trace in traces])
    xs = np.arange(ends.min() - _BEYOND * space, ends.max() + _BEYOND * space, _NODE * space)
    seen = np.array([[np.interp(xs, *line.T) for line in pair] for pair in edges])
    weights = np.array([_weights(xs, mapped(view, trace.middle)[:, 0], trace.weights) for trace in traces])
    rise, scale, levels = _cylinder(seen, weights, space)

    rows, vs, spans = [], [], []
    for pieces in _in_line(levels):
        level = np.average(levels[pieces], axis=0, weights=weights[pieces].sum(axis=1))
        weight = weights[pieces].sum(axis=0)
        model = rise + scale * level[:, None]
        left = ((seen[pieces] - model) * weights[pieces, None]).sum(axis=0) / np.maximum(weight, 1e-9)
        shift, spread = _smoothed(left.mean(axis=0), weight, 6), _smoothed((left[1] - left[0]) / 2, weight, 300)
        rows += [model[0] + shift - spread, model[1] + shift + spread]
        vs += list(level)
        spans.append([ends[pieces].min(), ends[pieces].max()])
    far = 200 * space
    rows, vs = [rows[0] - far * scale, *rows, rows[-1] + far * scale], [vs[0] - far, *vs, vs[-1] + far]
    lengths = np.hypot(np.diff(xs / scale), np.diff(focal / scale))
    us = np.append(0, np.cumsum(lengths.clip(0.5 * _NODE * space, 3 * _NODE * space)))
    return Surface(np.linalg.inv(view), us, xs, np.array(vs), np.array(rows), np.interp(spans, xs, us))


def _weights(xs: np.ndarray, measured: np.ndarray, weights: np.ndarray) -> np.ndarray:
    is_measured = abs(xs[:, None] - measured).min(axis=1) < xs[1] - xs[0]
    return np.interp(xs, measured, weights + 1e-3, 0, 0) * is_measured


def _cylinder(seen: np.ndarray, weights: np.ndarray, space: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rise [node], scale [node] and levels [staff, 2] for the lines seen at [staff, 2, node], by turns."""
    nodes = seen.shape[2]
    weights = np.repeat(weights[:, None], 2, axis=1)
    slope, curve = (np.diff(np.eye(nodes), order, axis=0) for order in (1, 2))
    is_beyond = weights.sum(axis=(0, 1))[1:] == 0
    stiffness = 4 * curve.T @ curve + 1e-6 * slope.T @ slope
    # The scale is held as by a line this far from the middle, since the staves of one system say little of it.
    lever = 40 * space
    scale_stiffness = 60 * curve.T @ curve + slope.T @ (slope * (1e-3 + 3 * is_beyond[:, None]))
    rise, scale = np.zeros(nodes), np.ones(nodes)
    for _ in range(8):
        levels = ((seen - rise) / scale * weights).sum(axis=2) / weights.sum(axis=2)
        levels -= np.average(levels, weights=weights.sum(axis=2))
        arms = levels[..., None] / lever
        count, first, second = (np.diag((weights * arms**power).sum(axis=(0, 1))) for power in range(3))
        normal = np.block([[count + stiffness, first], [first, second + scale_stiffness]])
        known = np.concatenate([(weights * seen * arms**power).sum(axis=(0, 1)) for power in range(2)])
        rise, scale = np.split(np.linalg.solve(normal, known), 2)
        scale = (scale / np.average(scale, weights=np.diag(count))).clip(0.4, 2.5)
    return rise, scale, ((seen - rise) / scale * weights).sum(axis=2) / weights.sum(axis=2)


def _in_line(levels: np.ndarray) -> list[list[int]]:
    """The pieces of each staff, from the top down."""
    staves: list[list[int]] = []
    for piece in np.argsort(levels[:, 0]):
        if staves and levels[piece, 0] < levels[staves[-1], 1].max():
            staves[-1].append(piece)
        else:
            staves.append([piece])
    return staves


def _smoothed(values: np.ndarray, weights: np.ndarray, stiffness: float) -> np.ndarray:
    """Whittaker's smoother. It runs level where there are no weights."""
    slope, curve = (np.diff(np.eye(len(values)), order, axis=0) for order in (1, 2))
    return np.linalg.solve(np.diag(weights) + stiffness * (curve.T @ curve + 0.1 * slope.T @ slope), weights * values)
