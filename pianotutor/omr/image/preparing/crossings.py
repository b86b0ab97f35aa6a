"""Finds the places where a column of pixels crosses five lines at even distances, and no sixth."""

import numpy as np
from PIL import Image
from scipy import ndimage

_COLUMN = 3
"""Pixels that are averaged into one column. Every second column is searched."""
_SURROUNDINGS = 25
_FAINTEST_LINE = 5
_NARROWEST_SPACE = 3.5


def find_crossings(even: Image.Image) -> np.ndarray:
    """[crossing, (x, y, slope, space)] of middle lines, in a grey picture on white paper.

    Only those are kept that the next two columns continue in a straight line.
    """
    columns = np.asarray(even.reduce((_COLUMN, 1)))[:, ::2].T.astype(np.float32, order="C")
    column, y, space = five_lines(columns)
    if len(y) < 3:
        return np.empty((0, 4))
    step, height = 2 * _COLUMN, 2 * even.height
    places = column * height + y

    def nearest(wanted: np.ndarray) -> np.ndarray:
        after = np.searchsorted(places, wanted).clip(1, len(places) - 1)
        return after - (wanted - places[after - 1] < places[after] - wanted)

    before, after = nearest(places - height), nearest(places + height)
    rise, next_rise = places - height - places[before], places[after] - height - places
    is_kept = (abs(rise) < 1.2 * step) & (abs(rise - next_rise) < 1.5)
    is_kept &= abs(space[after] - space) + abs(space[before] - space) < 0.15 * space
    slope = (rise + next_rise) / (2 * step)
    return np.column_stack([column * step + _COLUMN / 2, y, slope, space / np.hypot(1, slope)])[is_kept]


def five_lines(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The column, the middle and the space of each crossing, in levels [column, y]."""
    smooth = ndimage.correlate1d(columns, [0.2, 0.6, 0.2])
    is_dark = smooth < ndimage.uniform_filter1d(columns, _SURROUNDINGS) - _FAINTEST_LINE
    is_dark[:, [0, -1]] = False
    edges = np.flatnonzero(np.diff(is_dark.ravel())) + 1
    starts, ends = edges[::2], edges[1::2]
    if len(starts) < 5:
        return np.empty(0), np.empty(0), np.empty(0)
    column, y = np.divmod((starts + ends) / 2, columns.shape[1])
    gaps = np.pad(np.where(np.diff(column) == 0, np.diff(y), 0), 1)
    space = (y[4:] - y[:-4]) / 4
    is_staff = (column[4:] == column[:-4]) & (space > _NARROWEST_SPACE)
    for gap in range(6):
        is_even = abs(gaps[gap : gap + len(space)] - space) < 0.08 * space + 0.7
        is_staff &= is_even if 1 <= gap <= 4 else ~is_even
    middle = sum(y[line : line + len(space)] for line in range(5)) / 5
    return column[2:-2][is_staff], np.asarray(middle)[is_staff], space[is_staff]
