"""Follows each staff from a crossing to both its ends, however it slopes, bends and narrows."""

from dataclasses import dataclass
from math import atan, cos, sin

import numpy as np
from scipy import ndimage

_STEP = 1.5
"""Lengths are in staff spaces."""
_SAMPLES = 12
"""To a space, across the lines."""
_ACROSS = np.arange(-4 * _SAMPLES, 4 * _SAMPLES + 1) / _SAMPLES
_ALONG = np.linspace(-1.2, 1.2, 9)[:, None]
_FLANK = 4
"""Samples from a line's middle to the paper beside it."""
_LINES = np.arange(-3, 4)
"""The five, and one more on either side."""
_SHIFTS = np.arange(-4, 5)
_COMBS = 4 * _SAMPLES - _FLANK + _SHIFTS[:, None] + _SAMPLES * _LINES
_PEAK = np.arange(-2, 3)
_SHORTEST, _SHORTEST_PLAIN = 5.0, 18.0
_LONGEST_GAP, _LONGEST_COVER = 2, 12
"""Steps over bare paper, and over ink that hides the lines."""
_MOST_TRIES, _MOST_STEPS = 250, 400


@dataclass(eq=False)
class Trace:
    """A staff as it lies in the picture. Arrays have a row for each point, from left to right."""

    middle: np.ndarray
    """[point, (x, y)] of the middle line."""
    down: np.ndarray
    """[point, (x, y)]: the way from one line to the next."""
    weights: np.ndarray
    """How plainly the lines show, up to 1."""
    contrast: float
    """By how many levels a line is darker than the spaces beside it."""
    is_apart: bool
    """Whether, on one side at least, no sixth line goes with it."""

    @property
    def space(self) -> float:
        return float(np.median(np.hypot(*self.down.T)))

    @property
    def length(self) -> float:
        """In its own spaces."""
        return float(np.hypot(*(self.middle[-1] - self.middle[0]))) / self.space

    @property
    def is_plain(self) -> bool:
        """Whether all five lines show along most of it, as they do not in text or the grain of wood."""
        is_unbroken = len(self.weights) * _STEP > 0.8 * self.length
        return self.length >= _SHORTEST_PLAIN and is_unbroken and self.is_apart and bool(self.weights.mean() > 0.55)

    def is_near(self, points: np.ndarray, spaces: float) -> np.ndarray:
        (xs, ys), space = self.middle.T, self.space
        is_beside = (points[:, 0] > xs[0] - _STEP * space) & (points[:, 0] < xs[-1] + _STEP * space)
        return is_beside & (abs(points[:, 1] - np.interp(points[:, 0], xs, ys)) < spaces * space)


def trace_staves(even: np.ndarray, crossings: np.ndarray) -> list[Trace]:
    """All that look like staves, of any size, in the bytes of a grey picture on white paper."""
    waiting = _best_first(crossings)
    found = []
    for _ in range(_MOST_TRIES):
        if not len(waiting):
            break
        trace = _trace(even, *waiting[0])
        is_done = np.hypot(*(waiting[:, :2] - waiting[0, :2]).T) < waiting[0, 3]
        if trace:
            found.append(trace)
            is_done |= trace.is_near(waiting, 2.5) & (abs(np.log(waiting[:, 3] / trace.space)) < 0.4)
        waiting = waiting[~is_done]
    kept: list[Trace] = []
    for trace in sorted(found, key=lambda each: -each.weights.sum()):
        if not any(other.is_near(trace.middle, 4.5).mean() > 0.4 for other in kept):
            kept.append(trace)
    return kept


def _best_first(crossings: np.ndarray) -> np.ndarray:
    """Those with many like them nearby, each with their mean slope."""
    x, y, slope, space = crossings.T
    size = np.round(np.log(space) / 0.25)
    cell = 4 * np.exp(0.25 * size)
    _, group, counts = np.unique([size, x // cell, y // cell], axis=1, return_inverse=True, return_counts=True)
    steadied = np.column_stack([x, y, (np.bincount(group, slope) / counts)[group], space])
    return steadied[np.argsort(-counts[group] / cell, kind="stable")]


def _trace(even: np.ndarray, x: float, y: float, slope: float, space: float) -> Trace | None:
    rightward = _follow(even, x, y, atan(slope), space, 1)
    if not rightward:
        return None
    x, y, angle, space = rightward[0][0], rightward[0][1], rightward[:4][-1][2], rightward[0][3]
    steps = np.array(_follow(even, x, y, angle, space, -1)[:0:-1] + rightward)
    if len(steps) * _STEP < _SHORTEST or np.any(np.diff(steps[:, 0]) <= 0):
        return None
    down = steps[:, 3:4] * np.column_stack([-np.sin(steps[:, 2]), np.cos(steps[:, 2])])
    # A ledger line and four of the staff's may have been taken for the five.
    shown = steps[:, 5:]
    first = int(np.argmax(np.convolve(shown.mean(axis=0), np.ones(5), "valid")))
    lines = shown[:, first : first + 5]
    sixth = shown.mean(axis=0)[[0, -1]].min()
    if lines.mean(axis=0).min() < max(0.25, 1.5 * sixth):
        return None
    middle, contrast = steps[:, :2] + (first - 1) * down, float(np.median(steps[:, 4]))
    return Trace(middle, down, lines.mean(axis=1) ** 2, contrast, bool(sixth < 0.2))


def _follow(even: np.ndarray, x: float, y: float, angle: float, space: float, way: int) -> list[list[float]]:
    """For each step at which lines show: x, y, angle, space, contrast, and how plainly each of seven lines shows."""
    steps: list[list[float]] = []
    contrast, bare, hidden = 0.0, 0, 0
    for _ in range(_MOST_STEPS):
        ink, ridges = _profile(even, x, y, angle, space)
        contrast = contrast or float(np.median(ridges[_COMBS[:, 1:6]], axis=1).max())
        if contrast < 4:
            break
        plain = np.minimum(ridges / contrast, 1)
        comb = _COMBS[np.argmax(plain[_COMBS[:, 1:6]].sum(axis=1) - 0.06 * _SHIFTS**2)]
        peaks = comb[:, None] + _PEAK
        shown = plain[peaks].max(axis=1)
        inked = int(np.count_nonzero(ink[peaks[1:6] + _FLANK].max(axis=1) > 0.4 * contrast))
        if inked >= 4 and np.count_nonzero(shown[1:6] > 0.3) >= 2:
            shift, growth = _misfit(ridges, peaks[1:6], shown[1:6])
            measured = x - shift * space * sin(angle), y + shift * space * cos(angle)
            steps.append([*measured, angle, space * (1 + growth), contrast, *shown])
            trust = float(shown[1:6].mean())
            x, y = x + trust * (measured[0] - x), y + trust * (measured[1] - y)
            angle += way * 0.4 * trust**2 * shift / _STEP * (len(steps) > 1)
            space *= 1 + 0.4 * trust * growth
            contrast += 0.2 * trust * (float(np.sort(ridges[peaks[1:6]].max(axis=1))[3]) - contrast)
            bare = hidden = 0
        else:
            bare, hidden = bare + (inked < 4), hidden + 1
            if bare > _LONGEST_GAP or hidden > _LONGEST_COVER or not steps:
                break
        x, y = x + way * _STEP * space * cos(angle), y + way * _STEP * space * sin(angle)
    return steps


def _profile(even: np.ndarray, x: float, y: float, angle: float, space: float) -> tuple[np.ndarray, np.ndarray]:
    """The ink across the staff, and how far each sample stands above both its flanks. The median drops the stems."""
    along, across = space * cos(angle), space * sin(angle)
    places = [y - 0.5 + _ALONG * across + _ACROSS * along, x - 0.5 + _ALONG * along - _ACROSS * across]
    patch = ndimage.map_coordinates(even, places, np.float32, order=1, cval=255)
    ink = 255 - np.sort(patch, axis=0)[len(_ALONG) // 2]
    return ink, np.maximum(ink[_FLANK:-_FLANK] - np.maximum(ink[: -2 * _FLANK], ink[2 * _FLANK :]), 0)


def _misfit(ridges: np.ndarray, peaks: np.ndarray, shown: np.ndarray) -> tuple[float, float]:
    """By how many spaces the five lines lie lower than was expected, and by what share farther apart."""
    mass, lines, weights = ridges[peaks] + 1e-6, _LINES[1:6], shown**2
    lower = (mass * _ACROSS[peaks + _FLANK]).sum(axis=1) / mass.sum(axis=1) - lines
    centre = weights @ lines / weights.sum()
    growth = (weights * (lines - centre)) @ lower / (weights @ (lines - centre) ** 2 + 1)
    return float(weights @ (lower - growth * lines) / weights.sum()), float(growth)
