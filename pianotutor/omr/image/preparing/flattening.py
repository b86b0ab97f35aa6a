"""Draws one page of a picture flat and clean, and finds its staves there."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from pianotutor.omr.image.page import PictureFault, PreparedPage
from pianotutor.omr.image.preparing import light
from pianotutor.omr.image.preparing.crossings import five_lines
from pianotutor.omr.image.preparing.ends import exact_staff
from pianotutor.omr.image.preparing.faults import InPicture, blur_of, cut_side, fault_of, whole_lines
from pianotutor.omr.image.preparing.layout import PageColumn
from pianotutor.omr.image.preparing.margins import page_extent
from pianotutor.omr.image.preparing.perspective import focal_length
from pianotutor.omr.image.preparing.surface import Box, Surface, fit_surface
from pianotutor.omr.image.preparing.tracing import Trace, trace_staves
from pianotutor.omr.symbols import Staff

_SPACES = 12.0, 20.0
"""The fewest and most pixels to a staff space of the result."""
_MOST_PIXELS = 12_000_000


class LitPicture(NamedTuple):
    picture: Image.Image
    paper: Image.Image
    """Its `light.paper_of`."""
    even: Image.Image
    """In grey, divided by that."""


@dataclass(frozen=True)
class FlatPage:
    """It may still be upside down."""

    picture: Image.Image
    staves: list[Staff]
    space: float
    is_seen: InPicture
    fault: PictureFault | None

    @cached_property
    def grey(self) -> np.ndarray:
        return np.asarray(self.picture.convert("L"))

    def upside_down(self) -> "FlatPage":
        width, height = self.picture.size
        staves = [
            Staff(tuple((width - x, height - y - 4 * staff.space) for x, y in staff.course[::-1]), staff.space)
            for staff in reversed(self.staves)
        ]
        picture = self.picture.transpose(Image.Transpose.ROTATE_180)
        return replace(self, picture=picture, staves=staves, is_seen=lambda x, y: self.is_seen(width - x, height - y))

    def prepared(self) -> PreparedPage:
        """Once it is upright."""
        staves, cut = whole_lines(self.grey, self.staves, self.is_seen)
        fault = self.fault or cut_side(self.grey, staves, self.is_seen) or cut
        return PreparedPage(self.picture, staves, self.space, fault)


def flat_page(lit: LitPicture, view: np.ndarray, column: PageColumn) -> FlatPage:
    """``view`` is the picture's `upright_view`."""
    focal = focal_length(*lit.even.size)
    surface = fit_surface(column.traces, view, focal)
    if missed := _missed_staves(np.asarray(lit.even), surface, column.traces):
        surface = fit_surface(column.traces + missed, view, focal)
    box, mask = page_extent(surface, lit.even, lit.paper, surface.space, (column.left, column.right))
    area = (box[2] - box[0]) * (box[3] - box[1])
    zoom = float(min(np.clip(surface.space, *_SPACES) / surface.space, np.sqrt(_MOST_PIXELS / area)))
    space = surface.space * zoom
    source = light.divided(lit.picture, lit.paper) if _is_coloured(lit, surface, box, mask) else lit.even
    flat = _masked(surface.flat(source, box, zoom, "white"), mask)
    boxes = (np.array(surface.staves) - [box[0], box[1], box[0], box[1]]) * zoom
    if not light.is_white(lit.paper):
        flat = light.without_glare(flat, boxes, space)

    grey = np.asarray(flat.convert("L"))
    music = np.concatenate([grey[round(top - space) : round(bottom + space)] for _, top, _, bottom in boxes])
    contrast = float(np.median([trace.contrast for trace in column.traces]))
    faintest = min(light.SHOW_THROUGH, 0.3 * contrast / 255)
    flat = light.stretched(flat, float(np.quantile(music[::2, ::2], 0.01)), faintest)
    grey = np.asarray(flat.convert("L"))

    def is_seen(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        places = surface.places(box[0] + xs / zoom, box[1] + ys / zoom)
        return np.all((places >= 0) & (places <= lit.even.size), axis=2)

    seen_space = float(np.quantile([trace.space for trace in column.traces], 0.75))
    fault = fault_of(_paper_level(lit, column.traces), seen_space, blur_of(music, space))
    return FlatPage(flat, [exact_staff(grey, tuple(staff)) for staff in boxes], space, is_seen, fault)


def _missed_staves(even: np.ndarray, surface: Surface, known: list[Trace]) -> list[Trace]:
    """Those so thick with notes that no column crosses them cleanly. Along the sheet, a wide band does."""
    space, staves = surface.space, np.array(surface.staves)
    bands, samples, rows = 8, 15, 8
    us = np.linspace(staves[:, 0].min(), staves[:, 2].max(), bands * samples)
    vs = np.arange(staves[0, 1] - 50 * space, staves[-1, 3] + 50 * space, space / rows)
    places = surface.places(us, vs)
    levels = ndimage.map_coordinates(even, [places[..., 1] - 0.5, places[..., 0] - 0.5], np.float32, order=1, cval=255)
    band, middle, size = five_lines(np.median(levels.T.reshape(bands, samples, -1), axis=1))
    crossings = []
    for row, column in zip(middle.astype(int), band.astype(int) * samples + samples // 2, strict=True):
        across, down = places[row, column + 1] - places[row, column - 1], places[row + 1, column] - places[row, column]
        step = abs(across[0] * down[1] - across[1] * down[0]) / np.hypot(*across)
        crossings.append([*places[row, column], across[1] / across[0], step * rows])
    seeds = np.reshape(crossings, (-1, 4))[abs(size / rows - 1) < 0.12]
    seeds = seeds[~np.any([trace.is_near(seeds, 4) for trace in known], axis=0)]
    contrast = np.median([trace.contrast for trace in known])
    found = [t for t in trace_staves(even, seeds) if t.contrast > 0.6 * contrast and t.length > 20]
    return [t for t in found if not any(other.is_near(t.middle, 4.5).mean() > 0.4 for other in known)]


def _is_coloured(lit: LitPicture, surface: Surface, box: Box, mask: Image.Image) -> bool:
    if lit.picture.mode != "RGB":
        return False
    small = light.divided(lit.picture.resize(lit.paper.size, Image.Resampling.BOX), lit.paper)
    shrunk = lit.paper.width / lit.even.width, lit.paper.height / lit.even.height
    return light.is_coloured(_masked(surface.flat(small, box, 1 / surface.space, "white", shrunk), mask))


def _paper_level(lit: LitPicture, traces: list[Trace]) -> float:
    points = np.concatenate([trace.middle for trace in traces]) * lit.paper.width / lit.even.width
    return float(np.median(ndimage.map_coordinates(np.asarray(lit.paper.convert("L")), points.T[::-1], order=0)))


def _masked(picture: Image.Image, mask: Image.Image) -> Image.Image:
    white = Image.new(picture.mode, picture.size, "white")
    return Image.composite(picture, white, mask.resize(picture.size, Image.Resampling.NEAREST))
