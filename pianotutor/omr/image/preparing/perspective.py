"""Turns the camera until stems and bar lines are upright.

They are parallel to a book's spine, so however its pages bend, they all point at one vanishing point.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from pianotutor.omr.image.preparing.tracing import Trace

_FOCAL_LENGTH = 0.7
"""Of a phone's main camera, in diagonals of its picture."""
_SAMPLES = 6
"""To a staff space, along the staff."""
_ROWS = np.linspace(-4.5, 4.5, 19)
_LEANS = np.arange(-30, 31) / 60
"""Along the staff, for each unit across it."""
_PIECE = 12 * _SAMPLES


def upright_view(even: np.ndarray, traces: Sequence[Trace]) -> np.ndarray:
    """The homography [3, 3] from the picture to that view, whose origin is on the camera's axis."""
    height, width = even.shape
    focal = focal_length(width, height)
    to_rays = np.array([[1, 0, -width / 2], [0, 1, -height / 2], [0, 0, focal]])
    down = np.append(np.concatenate([trace.down for trace in traces]).mean(axis=0), 0)
    points, ways, weights = (np.concatenate(each) for each in zip(*(_uprights(even, t) for t in traces), strict=True))
    rays = np.column_stack([points, np.ones(len(points))]) @ to_rays.T / focal
    planes = np.cross(rays, np.column_stack([ways, np.zeros(len(ways))]))
    down = _common_direction(planes, weights, down / np.linalg.norm(down))
    right = np.cross(down, [0, 0, 1])
    right /= np.linalg.norm(right)
    return np.diag([1, 1, 1 / focal]) @ np.array([right, down, np.cross(right, down)]) @ to_rays


def focal_length(width: int, height: int) -> float:
    return _FOCAL_LENGTH * float(np.hypot(width, height))


def mapped(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Of points [..., (x, y)]. Those beyond the horizon land far away."""
    rays = points @ homography[:, :2].T + homography[:, 2]
    return rays[..., :2] / np.maximum(rays[..., 2:], 1e-3)


def _common_direction(planes: np.ndarray, weights: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """The direction that lies in most of the planes with these normals. Where they leave it open, ``guess`` decides."""
    others = np.array([[guess[1], -guess[0], 0], [0, 0, 1]])
    misses, slopes = planes @ guess, planes @ others.T
    tried = np.array(np.meshgrid(np.linspace(-0.5, 0.5, 41), np.linspace(-1.2, 1.2, 41))).reshape(2, -1)
    support = weights @ (1 / (1 + ((misses[:, None] + slopes @ tried) / 0.03) ** 2))
    change = tried[:, np.argmax(support - 0.01 * (tried**2).sum(axis=0))]
    for tolerance in (0.04, 0.02, 0.01, 0.01, 0.01):
        trusted = slopes.T * weights / (1 + ((misses + slopes @ change) / tolerance) ** 2) ** 2
        change = np.linalg.solve(trusted @ slopes + 1e-3 * np.eye(2), -trusted @ misses)
    direction = guess + change @ others
    return direction / np.linalg.norm(direction)


def _uprights(even: np.ndarray, trace: Trace) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each piece of a staff: its middle, the direction of its upright strokes, and how plain that is."""
    run = np.append(0, np.cumsum(np.hypot(*np.diff(trace.middle, axis=0).T))) / trace.space
    pieces = max(round((run[-1] + 3) * _SAMPLES / _PIECE), 1)
    reach = round(_ROWS[-1] * _LEANS[-1] * _SAMPLES) + 1
    at = run[-1] / 2 + (np.arange(pieces * _PIECE + 2 * reach) - pieces * _PIECE / 2 - reach) / _SAMPLES
    down = ndimage.uniform_filter1d(trace.down, 5, axis=0)
    middle = ndimage.uniform_filter1d(trace.middle, 3, axis=0)
    middle, down = (np.column_stack([np.interp(at, run[1:-1], c[1:-1]) for c in v.T]) for v in (middle, down))
    right = down[:, ::-1] * [1, -1]
    middle += (at - at.clip(run[1], run[-2]))[:, None] * right
    places = middle + _ROWS[:, None, None] * down - 0.5
    ink = 255 - ndimage.map_coordinates(even, [places[..., 1], places[..., 0]], np.float32, order=1, cval=255)
    thin = np.maximum(ink - np.maximum(np.roll(ink, 2, axis=1), np.roll(ink, -2, axis=1)), 0) / 255
    sums = np.zeros((len(_LEANS), pieces * _PIECE), np.float32)
    for row, strokes in zip(_ROWS, thin, strict=True):
        start = reach + row * _LEANS * _SAMPLES
        windows = np.lib.stride_tricks.sliding_window_view(strokes, pieces * _PIECE)
        whole, share = start.astype(int), (start % 1)[:, None].astype(np.float32)
        sums += windows[whole] * (1 - share) + windows[whole + 1] * share
    # Smoothing takes away the advantage of the leans that need no interpolation.
    sums = ndimage.correlate1d(sums, [0.25, 0.5, 0.25])
    sharpness = (sums * sums * sums).reshape(len(_LEANS), pieces, _PIECE).sum(axis=2) + 1e-6
    top = np.maximum(sharpness - 0.8 * sharpness.max(axis=0), 0)
    lean = _LEANS @ top / top.sum(axis=0)
    centres = reach + _PIECE // 2 + _PIECE * np.arange(pieces)
    ways = down[centres] + lean[:, None] * right[centres]
    plainness = 1 - np.median(sharpness, axis=0) / sharpness.max(axis=0)
    strength = sharpness.max(axis=0) / sharpness.max()
    return middle[centres], ways / np.hypot(*ways.T)[:, None], plainness**4 * np.minimum(10 * strength, 1)
