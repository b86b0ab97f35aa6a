"""A page as it is shown, and where things are on it. Lengths are in pixels from its top left corner."""

from dataclasses import dataclass, field
from math import hypot
from operator import itemgetter

from pianotutor.music.score import Writing
from pianotutor.sheets.page import Box, Page, x_of_beat


@dataclass(frozen=True)
class HeadBox:
    """A written note head, or the mark of an extra note. A tied note has several, alike but for their place."""

    element_id: str
    box: Box
    bar_index: int
    beat: float
    pitch: int
    score_id: str | None
    """The `ScoreNote.id`; None for an extra note."""
    note_id: str | None
    """The `ReviewedNote.id`; None for a note that was not reviewed."""


@dataclass(frozen=True)
class BarBox:
    """From bar line to bar line, and a little beyond the outer staff lines."""

    element_id: str
    box: Box
    bar_index: int
    columns: tuple[tuple[float, float], ...]
    """Rising beats with their x, from the start of the bar to its end."""


@dataclass(frozen=True)
class TagBox:
    """A remark, under its notes. One that goes on in the next system has another there."""

    box: Box
    remark_id: str


@dataclass(frozen=True)
class MarkedPage:
    """Its ``svg`` is the ``plain`` page with the marks, in a theme's colours."""

    plain: Page = field(repr=False)
    svg: str = field(repr=False)
    width: float
    height: float
    heads: tuple[HeadBox, ...] = field(repr=False)
    bars: tuple[BarBox, ...] = field(repr=False)
    tags: tuple[TagBox, ...] = field(repr=False)
    writing: tuple[tuple[Writing, Box], ...] = field(default=(), repr=False)

    def writing_at(self, x: float, y: float) -> Writing | None:
        """Of several, the one whose middle is nearest."""
        under = [
            (hypot(box.centre[0] - x, box.centre[1] - y), each) for each, box in self.writing if box.distance(x, y) < 3
        ]
        return min(under, key=itemgetter(0))[1] if under else None

    def tag_at(self, x: float, y: float) -> TagBox | None:
        return next((tag for tag in reversed(self.tags) if not tag.box.distance(x, y)), None)

    def head_at(self, x: float, y: float) -> HeadBox | None:
        """The nearest head, if the point is on it or less than half its height away."""
        near = [head for head in self.heads if head.box.distance(x, y) <= head.box.height / 2]
        return min(near, key=lambda head: head.box.distance(x, y), default=None)

    def bar_at(self, x: float, y: float) -> BarBox | None:
        return next((bar for bar in self.bars if not bar.box.distance(x, y)), None)

    def cursor(self, bar_index: int, beat: float) -> Box | None:
        """A line of no width through the staves at this beat; None if the bar is on another page."""
        for bar in self.bars:
            if bar.bar_index == bar_index:
                return Box(x_of_beat(beat, bar.columns), bar.box.y, 0, bar.box.height)
        return None
