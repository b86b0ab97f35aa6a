"""The user's own pages, cut into lines and stacked as the engraving's are."""

import os
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from io import BytesIO
from itertools import count, groupby
from threading import Lock

import numpy as np
from PIL import Image

from pianotutor.formats.pages.client import shown_pictures
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress
from pianotutor.music.score import OwnPage, PageBox, Score
from pianotutor.sheets.ink import InkPicture
from pianotutor.sheets.own_pages.lines import INK_LEVEL, LineCutter, LinePart, cut_out
from pianotutor.sheets.own_pages.places import placed_lines
from pianotutor.sheets.page import SPACE, Background, Box, Line, Page

_PIXELS_PER_SPACE = 9
_MARGIN, _GAP = SPACE, SPACE / 2
_SQUEEZE = 1.3
"""By how much a line is made smaller than was asked for, before it is divided."""
_SPACES_ACROSS_PAGE = 110
"""Taken for a page whose staves were not found."""
_KEPT_BYTES = 24_000_000
_INKED_SHARE = 0.004

_kept: OrderedDict[tuple[OwnPage, int], bytes] = OrderedDict()
_keeping = Lock()


def own_pages(score: Score, width: float, height: float, zoom: float, progress: Progress) -> Iterator[Page]:
    """As `plain_pages`, of a score that `Score.is_on_pages`. Those of one without notes are strips with no bars."""
    if not score.bars:
        return _strips(score.pages, width, height, zoom, progress)
    return _pages_of_lines(score, width, height, zoom, progress)


def _pages_of_lines(score: Score, width: float, height: float, zoom: float, progress: Progress) -> Iterator[Page]:
    notes, numbers = {note.id: note for note in score.notes}, count(1)
    by_page = [
        (page, list(lines)) for page, lines in groupby(placed_lines(score.musicxml or ""), lambda line: line.box.page)
    ]
    own = {page.number: page for page in score.pages}
    wanted = scale = _PIXELS_PER_SPACE * zoom / SPACE
    for (_, lines), picture in zip(by_page, _pictures([own[page] for page, _ in by_page], progress), strict=True):
        whole = (LinePart(line, range(len(line.bars)), picture) for line in lines)
        stretches = [part for each in whole for part in each.divided(_SQUEEZE * width / wanted)]
        widest = max(each.size[0] for each in stretches)
        scale = min(scale, width / (widest + 2 * _MARGIN))
        left = (width / scale - widest) / 2
        while stretches:
            stacked: list[Line] = []
            y = _GAP
            while stretches and (not stacked or (y + stretches[0].size[1]) * scale <= height):
                stretch = stretches.pop(0)
                stacked.append(LineCutter(stretch, score, notes, left, y).line(scale))
                y += stretch.size[1] + _GAP
            yield Page(next(numbers), Box(0, 0, width / scale, y + _MARGIN), scale, stacked)


def _strips(pages: Sequence[OwnPage], width: float, height: float, zoom: float, progress: Progress) -> Iterator[Page]:
    """They join without a gap, so no line is lost where one is cut."""
    scale, numbers = min(_PIXELS_PER_SPACE * zoom, width / _SPACES_ACROSS_PAGE) / SPACE, count(1)
    across = (_SPACES_ACROSS_PAGE - 2) * SPACE
    for page, picture in zip(pages, _pictures(pages, progress), strict=True):
        left, top, right, bottom = _printed_part(picture)
        unit = across / (right - left)
        step = max(round(min(height / scale / unit, bottom - top)), 1)
        for y in range(top, bottom, step):
            end = min(y + step, bottom)
            box = Box((width / scale - across) / 2, 0, across, (end - y) * unit)
            ink = InkPicture.of(cut_out(picture, (left, y, right, end), across * scale), box)
            shares = (left / picture.width, y / picture.height, right / picture.width, end / picture.height)
            line = Line(Background("", picture=ink), (), box.bottom, PageBox(page.number, *shares))
            yield Page(next(numbers), Box(0, 0, width / scale, box.height), scale, [line])


def _printed_part(picture: Image.Image) -> tuple[int, int, int, int]:
    """Without the blank margins. It is never less than half of the page's width."""
    ink = np.asarray(picture.convert("L")) < INK_LEVEL
    rows, columns = (np.flatnonzero(ink.mean(axis=axis) > _INKED_SHARE) for axis in (1, 0))
    if not len(rows) or not len(columns):
        return 0, 0, picture.width, max(picture.height // 10, 1)
    margin, middle = picture.width // 50, picture.width // 2
    left, right = min(columns[0] - margin, middle // 2), max(columns[-1] + margin, middle + middle // 2) + 1
    top, bottom = rows[0] - margin, rows[-1] + margin + 1
    return int(max(left, 0)), int(max(top, 0)), int(min(right, picture.width)), int(min(bottom, picture.height))


def _pictures(pages: Sequence[OwnPage], progress: Progress) -> Iterator[Image.Image]:
    """Only the child process's own PNG files are decoded here. The last few are kept, for a change of size."""
    keys = {page: (page, _changed(page.file)) for page in pages}
    with _keeping:
        known = {page: _kept[key] for page, key in keys.items() if key in _kept}
    with closing(shown_pictures([page for page in pages if page not in known], progress)) as drawn:
        for page in pages:
            try:
                data = known.get(page) or next(drawn)
            except ScoreError as error:
                raise ScoreError(f"The page cannot be shown. {error}") from error
            with _keeping:
                _kept[keys[page]] = data
                while sum(map(len, _kept.values())) > _KEPT_BYTES:
                    _kept.popitem(last=False)
            yield Image.open(BytesIO(data), formats=["PNG"])


def _changed(file: str) -> int:
    with suppress(OSError):
        return os.stat(file).st_mtime_ns
    return 0
