"""Finds how far a page reaches around its staves, so that the table and the neighbouring page are left out."""

import numpy as np
from PIL import Image
from scipy import ndimage

from pianotutor.omr.image.preparing.light import is_white
from pianotutor.omr.image.preparing.surface import Box, Surface

_ABOVE_AND_BELOW = 90
"""Lengths are in staff spaces, and so are the cells of the masks."""
_ALWAYS_BESIDE, _ALWAYS_ABOVE = 3, 6
_EDGE = 1.15
"""By this factor, paper is lighter or darker across its edge. A shadow begins more gently."""
_MARGIN, _BAND = 3, 2


def page_extent(
    surface: Surface, even: Image.Image, paper: Image.Image, space: float, sides: tuple[float, float]
) -> tuple[Box, Image.Image]:
    """The box of the page's print with a margin, and a small mask of that box that is white where the page is."""
    staves = np.array(surface.staves)
    reach = _ABOVE_AND_BELOW * space
    left, right = np.interp(sides, surface.xs, surface.us)
    box = left, staves[0, 1] - reach, right, staves[-1, 3] + reach
    shrunk = paper.width / even.width, paper.height / even.height
    levels = np.asarray(surface.flat(paper, box, 1 / space, "black", shrunk).convert("RGB"), np.float32)
    small = even.resize(paper.size, Image.Resampling.BOX)
    grey = np.asarray(surface.flat(small, box, 1 / space, "white", shrunk))
    cells = np.round((staves - [left, box[1], left, box[1]]) / space).astype(int)
    music = np.zeros(grey.shape, bool)
    across = slice(max(cells[:, 0].min() - _ALWAYS_BESIDE, 0), cells[:, 2].max() + _ALWAYS_BESIDE)
    music[cells[0, 1] - _ALWAYS_ABOVE : cells[-1, 3] + _ALWAYS_ABOVE, across] = True

    is_page = _sheet(levels, cells) | music
    is_print = is_page & (grey < 225)
    is_rim = is_print & ~music & ~ndimage.binary_erosion(is_page, iterations=2)
    columns = _printed(is_print.any(axis=0), is_rim[music.any(axis=1)].any(axis=0), music.max(axis=0))
    if is_white(paper):
        is_rim[:] = False
    rows = _printed(is_print[:, columns].any(axis=1), is_rim[:, columns].any(axis=1), music.max(axis=1))
    mask = np.pad(is_page[rows, columns], _MARGIN)
    corners = np.array([columns.start, rows.start, columns.stop, rows.stop]) + _MARGIN * np.array([-1, -1, 1, 1])
    return tuple(corners * space + [left, box[1], left, box[1]]), Image.fromarray(mask).convert("L")


def _sheet(levels: np.ndarray, staves: np.ndarray) -> np.ndarray:
    """What can be reached from the staves without crossing an edge, and whatever lies between that."""
    lightest, darkest = ndimage.maximum_filter(levels, (3, 3, 1)), ndimage.minimum_filter(levels, (3, 3, 1))
    regions, _ = ndimage.label(((lightest + 8 < _EDGE * (darkest + 8)).all(axis=2)) & (darkest.max(axis=2) > 0))
    reached = np.unique(np.concatenate([regions[top, left:right] for left, top, right, _ in staves]))
    sheet = np.isin(regions, reached[reached > 0])
    for axis in (0, 1):
        from_the_end = np.flip(np.maximum.accumulate(np.flip(sheet, axis), axis), axis)
        sheet = np.maximum.accumulate(sheet, axis) & from_the_end
    return sheet


def _printed(is_print: np.ndarray, is_rim: np.ndarray, is_music: np.ndarray) -> slice:
    """From the first print to the last, without what a blank band parts from the music and the page's rim cuts."""
    groups, _ = ndimage.label(ndimage.binary_dilation(is_print, np.ones(_BAND + 1)))
    is_kept = ~np.isin(groups, groups[is_rim]) | np.isin(groups, groups[is_music])
    places = np.flatnonzero(is_music | (is_kept & (groups > 0)))
    return slice(places[0], places[-1] + 1)
