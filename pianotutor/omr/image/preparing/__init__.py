"""Makes a flat, upright and clean page of a scan or photo. The staff lines are the guide to all of it."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.omr.image.page import PreparedPage
from pianotutor.omr.image.preparing import light
from pianotutor.omr.image.preparing.crossings import find_crossings
from pianotutor.omr.image.preparing.ends import uprightness
from pianotutor.omr.image.preparing.faults import fault_without_staves
from pianotutor.omr.image.preparing.flattening import LitPicture, flat_page
from pianotutor.omr.image.preparing.layout import likely_staves, page_columns
from pianotutor.omr.image.preparing.perspective import upright_view
from pianotutor.omr.image.preparing.tracing import Trace, trace_staves
from pianotutor.omr.symbols import Staff


def prepare(picture: Image.Image, progress: Progress = ignore_progress) -> PreparedPage:
    """Of a picture in grey or RGB. The right page of an open book comes under the left.

    A picture in which no staves are found is only lit evenly.
    """
    grey = picture.convert("L")
    guess = light.likely_space(picture)
    even = light.divided(grey, light.paper_of(grey, guess))
    is_turned, traces = _staves_either_way(even)
    progress(0.5)
    likely = likely_staves(traces)
    if not likely:
        fault = fault_without_staves(np.asarray(grey), np.asarray(even), guess)
        return PreparedPage(light.on_white_paper(picture), [], 0.0, fault)
    if is_turned:
        picture, grey = picture.transpose(Image.Transpose.ROTATE_90), grey.transpose(Image.Transpose.ROTATE_90)
    paper = light.paper_of(picture, float(np.median([trace.space for trace in likely])))
    lit = LitPicture(picture, paper, light.divided(grey, paper.convert("L")))
    view = upright_view(np.asarray(lit.even), likely)
    pages = [flat_page(lit, view, column) for column in page_columns(traces, view, picture.size)]
    progress(1.0)
    if sum(uprightness(page.grey, page.staves) for page in pages) < 0:
        pages = [page.upside_down() for page in reversed(pages)]
    return _stacked([page.prepared() for page in pages])


def _staves_either_way(even: Image.Image) -> tuple[bool, list[Trace]]:
    """Whether the picture needs a quarter turn, and its staves after that."""
    ways = {False: even, True: even.transpose(Image.Transpose.ROTATE_90)}
    crossings = {is_turned: find_crossings(way) for is_turned, way in ways.items()}
    most = max(map(len, crossings.values()))
    traced = {
        is_turned: trace_staves(np.asarray(ways[is_turned]), found) if len(found) > most / 10 else []
        for is_turned, found in crossings.items()
    }
    return max(traced.items(), key=lambda way: sum(trace.length for trace in likely_staves(way[1])))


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
    return PreparedPage(whole, staves, space, next((page.fault for page in pages if page.fault), None))
