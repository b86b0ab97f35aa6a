"""A page of music with no marks: a background, and where its lines, bars and notes are on it.

Lengths are in units of which a staff space has `SPACE`. A picture is scaled to them line by line.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from math import hypot
from typing import NamedTuple

import numpy as np

from pianotutor.music.score import PageBox, ScoreNote
from pianotutor.sheets.ink import InkPicture

SPACE = 180
"""The distance between two staff lines."""
CONTINUATION = re.compile(r"-[a-z]\d+$")
"""Ends the id of a head that shares its stroke with another, as a tied note does."""


class Box(NamedTuple):
    """An upright rectangle, from its top left corner."""

    x: float
    y: float
    width: float
    height: float

    @classmethod
    def between(cls, left: float, top: float, right: float, bottom: float) -> "Box":
        return cls(left, top, right - left, bottom - top)

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2

    def grown(self, across: float, down: float) -> "Box":
        """By this much on each side."""
        return Box(self.x - across, self.y - down, self.width + 2 * across, self.height + 2 * down)

    def distance(self, x: float, y: float) -> float:
        """From a point to the nearest edge; 0 inside."""
        return hypot(max(self.x - x, x - self.right, 0), max(self.y - y, y - self.bottom, 0))

    def overlap(self, other: "Box") -> float:
        """The area that the two share."""
        across = min(self.right, other.right) - max(self.x, other.x)
        return across * max(min(self.bottom, other.bottom) - max(self.y, other.y), 0) if across > 0 else 0


@dataclass(frozen=True, eq=False)
class PrintedHead:
    """A note head, as high as a staff space."""

    box: Box
    note: ScoreNote | None
    """None if the score does not have it."""
    continuation: bool = False
    """Another head strikes its note, as at a tie."""
    accidental: bool = False
    cross_staff: bool = False
    """It stands on another staff than that of its voice."""
    hollow: bool = False
    """Of a half note or a longer one. It matters only where the head has no shape of its own."""


@dataclass(frozen=True, eq=False)
class PrintedStaff:
    """One staff in one bar, with the heads of its voices."""

    box: Box
    """From bar line to bar line, and from the top line to the bottom one."""
    clef: tuple[int, float]
    """A `Spelling.step` and its y, under the clef with which the bar starts."""
    heads: Sequence[PrintedHead]


@dataclass(frozen=True, eq=False)
class PrintedBar:
    """A bar with its staves, from the top down."""

    bar_index: int
    start: float
    """The x at which the music may begin, after any clef and signatures."""
    staves: Sequence[PrintedStaff]

    @property
    def box(self) -> Box:
        top, bottom = self.staves[0].box, self.staves[-1].box
        return Box.between(bottom.x, top.y, bottom.right, bottom.bottom)

    @property
    def heads(self) -> list[PrintedHead]:
        return [head for staff in self.staves for head in staff.heads]

    def columns(self, quarters: float) -> list[tuple[float, float]]:
        """Rising beats with their x, from the start of the bar to its end after so many ``quarters``."""
        struck: dict[float, float] = {}
        for head in self.heads:
            note, x = head.note, head.box.centre[0]
            if note and not head.continuation and note.bar == self.bar_index and note.length and note.beat < quarters:
                struck[note.beat] = min(struck.get(note.beat, x), x)
        places = {0.0: min([self.start + 1.5 * SPACE, *struck.values()])} | struck | {quarters: self.box.right}
        beats = sorted(places)
        return list(zip(beats, accumulate((places[beat] for beat in beats), max), strict=True))


def x_of_beat(beat: float, columns: Sequence[tuple[float, float]]) -> float:
    """Between a bar's `PrintedBar.columns`."""
    beats, places = zip(*columns, strict=True)
    return float(np.interp(beat, beats, places))


PrintedPart = PrintedBar | PrintedStaff | PrintedHead


@dataclass(frozen=True)
class Background:
    """What is printed on one line, as SVG with no colour of its own: shapes, or an ``image``."""

    svg: str
    shapes: Mapping[PrintedPart, str] = field(default_factory=dict)
    """Of the parts that are kept out of ``svg``, so that they can be printed in another colour."""
    picture: InkPicture | None = None
    """The line as the user's own page has it."""


@dataclass(frozen=True)
class Line:
    """A system of one or more bars. It has a background of its own, so that lines can move apart."""

    background: Background
    bars: Sequence[PrintedBar]
    bottom: float
    """The y of the lowest thing that is printed on it."""
    region: PageBox | None = None
    """Of a strip with no bars: the part of the user's page that its picture shows."""

    @property
    def heads(self) -> list[PrintedHead]:
        return [head for bar in self.bars for head in bar.heads]


@dataclass(frozen=True)
class Page:
    """Its ``box`` holds its lines, and is shown at ``scale`` pixels to the unit."""

    number: int
    box: Box
    scale: float
    lines: Sequence[Line] = field(repr=False)

    @property
    def bars(self) -> list[PrintedBar]:
        return [bar for line in self.lines for bar in line.bars]

    def in_pixels(self, box: Box) -> Box:
        """From the page's top left corner."""
        return Box(*(length * self.scale for length in (box.x - self.box.x, box.y - self.box.y, *box[2:])))
