"""Makes a flat, upright and clean page of a scan or photo. The staff lines are the guide to all of it."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.omr.image.page import PreparedPage
from pianotutor.omr.image.preparing import light
from pianotutor.omr.image.preparing.crossings import find_crossings
from pianotutor.omr.image.preparing.ends import exact_staff, uprightness
from pianotutor.omr.image.preparing.layout import PageColumn, likely_staves, page_columns
from pianotutor.omr.image.preparing.margins import page_extent
from pianotutor.omr.image.preparing.perspective import focal_length, upright_view
from pianotutor.omr.image.preparing.surface import fit_surface
from pianotutor.omr.image.preparing.tracing import Trace, trace_staves
from pianotutor.omr.symbols import Staff

_SPACES_A_PICTURE = 170
"""Along its longer side: a guess, until staves are found."""
_SPACES = 12.0, 20.0
"""The fewest and most pixels to a staff space of the result."""
_MOST_PIXELS = 16_000_000


def prepare(picture: Image.Image, progress: Progress = ignore_progress) -> PreparedPage:
    """Of a picture in grey or RGB. The right page of an open book comes under the left.

    A picture in which no staves are found is only lit evenly.
    """
    grey = picture.convert("L")
    guess = max(grey.size) / _SPACES_A_PICTURE
    even = light.divided(grey, light.paper_of(grey, guess))
    is_turned, traces = _staves_either_way(even)
    progress(0.5)
    if is_turned:
        picture, even = picture.transpose(Image.Transpose.ROTATE_90), even.transpose(Image.Transpose.ROTATE_90)
    likely = likely_staves(traces)
    if not likely:
        return PreparedPage(light.cleaned(grey, guess), [], 0.0)
    view = upright_view(np.asarray(even), likely)
    space = float(np.median([trace.space for trace in likely]))
    paper = light.paper_of(picture, space)
    even = light.divided(picture.convert("L"), paper.convert("L"))
    pages = [_flat_page(picture, even, paper, view, column) for column in page_columns(traces, view, even.size)]
    progress(1.0)
    if sum(uprightness(page.grey, page.staves) for page in pages) < 0:
        pages = [_upside_down(page) for page in reversed(pages)]
    return _stacked(pages)


def _staves_either_way(even: Image.Image) -> tuple[bool, list[Trace]]:
    """Whether the picture needs a quarter turn, and its staves after that."""
    turned = even.transpose(Image.Transpose.ROTATE_90)
    level, standing = find_crossings(even), find_crossings(turned)
    is_turned = len(standing) > len(level)
    crossings = standing if is_turned else level
    return is_turned, trace_staves(np.asarray(turned if is_turned else even), crossings) if len(crossings) else []


def _flat_page(
    picture: Image.Image, even: Image.Image, paper: Image.Image, view: np.ndarray, column: PageColumn
) -> PreparedPage:
    surface = fit_surface(column.traces, view, focal_length(*even.size))
    staves = np.array(surface.staves)
    heights, lengths = staves[:, 3] - staves[:, 1], staves[:, 2] - staves[:, 0]
    space = float(np.quantile(heights[lengths > 0.5 * lengths.max()], 0.75, method="higher")) / 4
    box, mask = page_extent(surface, even, paper, space, (column.left, column.right))
    zoom = min(np.clip(space, *_SPACES) / space, np.sqrt(_MOST_PIXELS / ((box[2] - box[0]) * (box[3] - box[1]))))
    if picture.mode == "RGB":
        small = light.divided(picture.resize(paper.size, Image.Resampling.BOX), paper)
        small = surface.flat(small, box, 1 / space, "white", (paper.width / even.width, paper.height / even.height))
        if light.is_coloured(_masked(small, mask)):
            even = light.divided(picture, paper)
    flat = _masked(surface.flat(even, box, zoom, "white"), mask)
    staves = (staves - [box[0], box[1], box[0], box[1]]) * zoom
    grey = np.asarray(flat.convert("L"))
    ink = np.quantile(np.concatenate([grey[round(s[1]) : round(s[3]) : 2, ::2] for s in staves]), 0.01)
    contrast = float(np.median([trace.contrast for trace in column.traces]))
    flat = light.stretched(flat, float(ink), min(light.SHOW_THROUGH, 0.3 * contrast / 255))
    grey = np.asarray(flat.convert("L"))
    return PreparedPage(flat, [exact_staff(grey, tuple(staff)) for staff in staves], float(space * zoom))


def _masked(picture: Image.Image, mask: Image.Image) -> Image.Image:
    white = Image.new(picture.mode, picture.size, "white")
    return Image.composite(picture, white, mask.resize(picture.size, Image.Resampling.NEAREST))


def _upside_down(page: PreparedPage) -> PreparedPage:
    width, height = page.picture.size
    staves = [
        Staff(tuple((width - x, height - y - 4 * staff.space) for x, y in staff.course[::-1]), staff.space)
        for staff in reversed(page.staves)
    ]
    return PreparedPage(page.picture.transpose(Image.Transpose.ROTATE_180), staves, page.space)


def _stacked(pages: Sequence[PreparedPage]) -> PreparedPage:
    """One under the other, at the first one's staff space."""
    if len(pages) == 1:
        return pages[0]
    space = pages[0].space
    pages = [page.at_space(space) for page in pages]
    mode = "RGB" if any(page.picture.mode == "RGB" for page in pages) else "L"
    size = max(page.picture.width for page in pages), sum(page.picture.height for page in pages)
    whole, staves, top = Image.new(mode, size, "white"), [], 0
    for page in pages:
        whole.paste(page.picture, (0, top))
        staves += [Staff(tuple((x, y + top) for x, y in staff.course), staff.space) for staff in page.staves]
        top += page.picture.height
    return PreparedPage(whole, staves, space)
