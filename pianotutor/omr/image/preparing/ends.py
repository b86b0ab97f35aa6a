"""The ends of staves on a flat page: where they are, and which of them has the clefs."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from pianotutor.omr.image.preparing.surface import Box
from pianotutor.omr.symbols import Staff

_UNTRACED = 14
"""Staff spaces at an end that a clef and key may hide from the tracing."""


def exact_staff(grey: np.ndarray, traced: Box) -> Staff:
    """The staff that was traced in this box, as far as its lines go."""
    left, top, right, bottom = traced
    space = (bottom - top) / 4
    lines = np.array([_ink(grey, top + line * space, 0.15 * space).max(axis=0) for line in range(5)])
    gaps = np.array([_ink(grey, top + (gap + 0.5) * space, 0).max(axis=0) for gap in range(4)])
    lines = ndimage.maximum_filter1d(lines, 3)
    xs = np.arange(grey.shape[1])
    is_traced = (xs > left - space) & (xs < right + space)
    ends = []
    for end, way in ((left, -1), (right, 1)):
        is_near = is_traced & (abs(xs - end) < 12 * space)
        faintest = 0.3 * np.median(lines[:, is_near])
        is_lined = np.count_nonzero(lines > faintest, axis=0) >= 4
        is_bare = is_lined & (np.count_nonzero(lines[1:] - gaps > faintest, axis=0) >= 3)
        bare = np.flatnonzero(ndimage.binary_opening(is_bare, np.ones(max(round(0.4 * space), 1))) & is_near)
        x = int(bare[::way][-1] if len(bare) else np.clip(end, 0, len(xs) - 1))
        onward = np.append(is_lined[x::way][: round(_UNTRACED * space)], False)
        ends.append(x + 0.5 + way * (np.argmin(onward) - 1.5))
    return Staff(((float(ends[0]), float(top)), (float(max(ends[1], ends[0] + space)), float(top))), float(space))


def uprightness(grey: np.ndarray, staves: Sequence[Staff]) -> float:
    """Above 0 if the clefs and braces are at the left ends, and below 0 if they are at the right."""
    return sum(_opening(grey, staff, staff.left, 1) - _opening(grey, staff, staff.right, -1) for staff in staves)


def _opening(grey: np.ndarray, staff: Staff, end: float, inward: int) -> float:
    """How much an end looks like the start of a line: it has a clef's ink in each part, and a brace outside."""
    top, space = staff.top(end), staff.space
    gaps = np.array([_ink(grey, top + (gap + 0.5) * space, 0.2 * space).mean(axis=0) for gap in range(4)])
    gaps = np.maximum(gaps - np.quantile(gaps[:, max(int(staff.left), 0) : int(staff.right)], 0.3), 0) / 255

    def inked(start: float, stop: float) -> np.ndarray:
        xs = (end + inward * space * np.linspace(start, stop, 24)).astype(int)
        return gaps[:, xs.clip(0, grey.shape[1] - 1)].mean(axis=1)

    clef = np.minimum(inked(0.9, 2.1), inked(2.1, 3.3))
    return float(np.sqrt(clef).mean() + np.sqrt(inked(-2, -0.4).min()))


def _ink(grey: np.ndarray, y: float, reach: float) -> np.ndarray:
    """The rows within ``reach`` of a height."""
    return 255.0 - grey[int(y - reach) : int(y + reach) + 1]
