"""A printed line, or some of its bars, cut out of the page and given the geometry that marks are drawn from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
from PIL import Image

from pianotutor.feedback.words import PICKUP
from pianotutor.music.score import PageBox, Score, ScoreNote
from pianotutor.sheets.ink import InkPicture
from pianotutor.sheets.own_pages.places import PlacedBar, PlacedHead, PlacedLine
from pianotutor.sheets.page import (
    CONTINUATION,
    SPACE,
    Background,
    Box,
    Line,
    PrintedBar,
    PrintedHead,
    PrintedStaff,
    x_of_beat,
)
from pianotutor.sheets.svg import escaped

INK_LEVEL = 150
"""Darker than this is print."""

_NUMBER_SIZE = 1.35 * SPACE
_BEYOND_BAR_LINE = 0.4
"""In staff spaces, like the next."""
_CLEF_WIDTH = 4.0
_HEAD_WIDTH = 1.2 * SPACE
_DOTS_PER_PIXEL = 2
"""Enough for a screen of high density, and for print."""
_HOLLOW = re.compile("half|whole|breve")


@dataclass(frozen=True)
class LinePart:
    """Some consecutive ``bars`` of a line, by their places in it, on the picture of its page."""

    line: PlacedLine
    bars: range
    picture: Image.Image

    @property
    def space(self) -> float:
        """In the picture's dots."""
        return max(max(staff.bottom - staff.top for staff in self.line.staves) * self.picture.height / 4, 1.0)

    @property
    def crop(self) -> tuple[int, int, int, int]:
        """Its left, top, right and bottom in those dots."""
        line, (width, height), beyond = self.line, self.picture.size, _BEYOND_BAR_LINE * self.space
        left = line.edges[self.bars.start] * width if self.bars.start else line.box.left * width
        right = line.box.right * width if self.bars.stop == len(line.bars) else line.edges[self.bars.stop] * width
        left, top = max(round(left - beyond), 0), max(round(line.box.top * height), 0)
        return left, top, min(ceil(right + beyond) + 1, width), min(ceil(line.box.bottom * height) + 1, height)

    @property
    def size(self) -> tuple[float, float]:
        """In a page's units, with the row of bar numbers."""
        left, top, right, bottom = self.crop
        return (right - left) * SPACE / self.space, (bottom - top) * SPACE / self.space + _NUMBER_SIZE

    def divided(self, widest: float) -> list["LinePart"]:
        """At bar lines, into as few and as even parts as leave none much over ``widest`` units."""
        count, edges = min(ceil(self.size[0] / widest), len(self.bars)), np.array(self.line.edges)
        cuts = {int(np.abs(edges - x).argmin()) for x in np.linspace(edges[0], edges[-1], count + 1)[1:-1]}
        ends = sorted({0, *cuts, len(self.bars)})
        return [LinePart(self.line, range(start, stop), self.picture) for start, stop in pairwise(ends)]


class LineCutter:
    """Makes the `Line` of a stretch whose top left corner is at ``x`` and ``y``."""

    def __init__(self, stretch: LinePart, score: Score, notes: Mapping[str, ScoreNote], x: float, y: float) -> None:
        self._stretch, self._score, self._notes = stretch, score, notes
        self._unit, (left, top, *_) = SPACE / stretch.space, stretch.crop
        self._origin = x - left * self._unit, y + _NUMBER_SIZE - top * self._unit
        width, height = stretch.size
        self._box = Box(x, y + _NUMBER_SIZE, width, height - _NUMBER_SIZE)

    def line(self, scale: float) -> Line:
        """To be shown at ``scale`` pixels to the unit."""
        stretch, box = self._stretch, self._box
        bars = [self._bar(place) for place in stretch.bars]
        picture = InkPicture.of(cut_out(stretch.picture, stretch.crop, box.width * scale), box)
        ink = np.asarray(stretch.picture.crop(stretch.crop).convert("L")) < INK_LEVEL
        return Line(Background("", {bar: self._number(bar, ink) for bar in bars}, picture), bars, box.bottom)

    def _in_units(self, box: PageBox) -> Box:
        (x, y), (across, down) = self._origin, (self._unit * side for side in self._stretch.picture.size)
        return Box.between(x + box.left * across, y + box.top * down, x + box.right * across, y + box.bottom * down)

    def _bar(self, place: int) -> PrintedBar:
        line = self._stretch.line
        bar, (left, right) = line.bars[place], line.edges[place : place + 2]
        own = sorted(bar.staves, key=lambda staff: staff.top) if len(bar.staves) == len(line.staves) else line.staves
        boxes = [self._in_units(staff._replace(left=left, right=right)) for staff in own]
        signs = 0 if place else (_CLEF_WIDTH + abs(self._score.bars[bar.bar_index].fifths)) * SPACE
        start = min(boxes[0].x + signs, boxes[0].right)
        staves = []
        for index, box in enumerate(boxes):
            step, clef_line = bar.clefs[min(index, len(bar.clefs) - 1)]
            clef = step, box.bottom - (clef_line - 1) * SPACE
            heads = [head for head in bar.heads if min(head.staff, len(boxes) - 1) == index]
            placed = (self._head(head, self._place(head, bar, heads, box, clef, start)) for head in heads)
            staves.append(PrintedStaff(box, clef, tuple(placed)))
        return PrintedBar(bar.bar_index, start, staves)

    def _place(
        self,
        head: PlacedHead,
        bar: PlacedBar,
        mates: list[PlacedHead],
        staff: Box,
        clef: tuple[int, float],
        start: float,
    ) -> Box:
        """A head with no box stands at its beat among the others, and is measured from the nearest on its staff."""
        if head.box:
            x, y = (box := self._in_units(head.box)).centre
            return Box(x - box.width / 2, y - SPACE / 2, box.width, SPACE)
        beat = head.written.beat
        known = {each.written.beat: self._in_units(each.box).x for each in bar.heads if each.box}
        columns = sorted(({0.0: min([start + SPACE, *known.values()]), bar.quarters: staff.right} | known).items())
        x = x_of_beat(beat, columns)
        near = min((each for each in mates if each.box), key=lambda each: abs(each.written.beat - beat), default=None)
        step, y = (_step(near), self._in_units(near.box).centre[1]) if near and near.box else clef
        y = min(max(y - (_step(head) - step) * SPACE / 2, self._box.y), self._box.bottom)
        return Box(x, y - SPACE / 2, _HEAD_WIDTH, SPACE)

    def _head(self, head: PlacedHead, box: Box) -> PrintedHead:
        element = head.written.element
        note_id = element.get("id", "")
        note = self._notes.get(note_id) or self._notes.get(CONTINUATION.sub("", note_id))
        accidental, hollow = element.find("accidental") is not None, _HOLLOW.match(element.findtext("type", ""))
        return PrintedHead(box, note, note_id not in self._notes, accidental, hollow=bool(hollow))

    def _number(self, bar: PrintedBar, ink: np.ndarray) -> str:
        """Advice names bars by number, and few pages print them all. It stands as low as it can on blank paper."""
        name = self._score.bars[bar.bar_index].name.partition(" ")[0]
        left, width = bar.box.x - self._box.x, 0.65 * _NUMBER_SIZE * len(name)
        rows = ink[:, max(round(left / self._unit), 0) : round((left + width) / self._unit)].sum(axis=1)
        bottom, height = (
            max(round((bar.box.y - SPACE / 2 - self._box.y) / self._unit), 0),
            round(_NUMBER_SIZE / self._unit),
        )
        while len(inked := np.flatnonzero(rows[max(bottom - height, 0) : bottom])):
            bottom = max(bottom - height, 0) + int(inked[0])
        y = self._box.y + bottom * self._unit - SPACE / 4
        place = f'x="{bar.box.x:.0f}" y="{y:.0f}" font-size="{_NUMBER_SIZE:.0f}"'
        return f'<text {place} fill-opacity="0.5" stroke="none">{escaped(name)}</text>' * (name != PICKUP)


def cut_out(picture: Image.Image, crop: tuple[int, int, int, int], pixels: float) -> Image.Image:
    """A part that is to be shown so many ``pixels`` wide."""
    part = picture.crop(crop)
    factor = min(_DOTS_PER_PIXEL * pixels / part.width, 1.0)
    return part.resize((ceil(part.width * factor), ceil(part.height * factor)), Image.Resampling.HAMMING)


def _step(head: PlacedHead) -> int:
    return head.written.degree - 7
