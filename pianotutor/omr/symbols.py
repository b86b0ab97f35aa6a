"""What is printed on a page, and where: all that the assembly knows of it.

Places are in any one unit, from the top left of the page as it is shown.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from pianotutor.music.score import PageBox

SymbolKind = Literal["head", "rest", "flag", "accidental", "clef", "metre", "dot", "sign", "brace", "words", "unknown"]
SegmentKind = Literal["upright", "level", "slant", "dashes", "beam", "curve", "tie"]
TextStyle = Literal["", "bold", "italic", "music"]
T = TypeVar("T")

UNREAD = "(words)"
"""Stands for words that were seen and not read."""


@dataclass(eq=False, slots=True)
class Symbol:
    """A sign of fixed shape, or a run of words, with the box of its ink.

    | `kind` | `name` |
    |---|---|
    | head | black, half, whole, breve, cross |
    | rest, accidental, sign | MusicXML's, such as 16th, double-sharp, fermata |
    | flag | How many, from 1 |
    | clef | G, F or C, and any octaves, as in G-1 |
    | metre | common, cut |
    | words | The text. Figures and dynamics are words too |

    What a dot or a figure means follows from its place, so that is left to the assembly.
    """

    kind: SymbolKind
    name: str
    left: float
    top: float
    right: float
    bottom: float
    y: float
    """The height that it names: the middle of a head, the bowl of a flat, the baseline of words."""
    confidence: float = 1.0
    style: TextStyle = ""
    others: tuple[str, ...] = ()
    """The other names that a picture allows, with "" if it may not be there at all."""
    place: "tuple[Staff, int] | None" = None
    """Of a head whose ledger lines are not given: its staff, and its `Staff.step`."""
    other_step: int | None = None

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2


@dataclass(eq=False, slots=True)
class Segment:
    """A line of any length, from its left end to its right, or if upright from its top to its bottom.

    A ``curve`` is a slur or a tie. A ``tie`` runs between the middles of two heads, and may be only a tie.
    """

    kind: SegmentKind
    x0: float
    y0: float
    x1: float
    y1: float
    thickness: float = 0.0
    bulge: float = 0.0
    """How far the middle of a curve lies below the straight line between its ends."""
    confidence: float = 1.0

    @property
    def x(self) -> float:
        return (self.x0 + self.x1) / 2

    def y_at(self, x: float) -> float:
        return self.y0 + (self.y1 - self.y0) * (x - self.x0) / ((self.x1 - self.x0) or 1.0)


@dataclass(eq=False)
class Stem:
    """One whose heads and flags are known already. In a picture, those are seen better than their outlines."""

    line: Segment
    up: bool
    heads: list[Symbol]
    """The one at its root first."""
    flags: int
    """Or beams."""
    other_flags: int | None = None
    """Another count that the picture allows."""
    beam: Segment | None = None
    """The same for all of a group."""


@dataclass(eq=False)
class Staff:
    """Five lines, which may slope and bend."""

    course: tuple[tuple[float, float], ...]
    """Two or more points of the top line, from its left end to its right."""
    space: float
    """From one line to the next."""

    @property
    def left(self) -> float:
        return self.course[0][0]

    @property
    def right(self) -> float:
        return self.course[-1][0]

    def top(self, x: float) -> float:
        after = bisect_left(self.course, (x,), 1, len(self.course) - 1)
        (x0, y0), (x1, y1) = self.course[after - 1], self.course[after]
        return y0 + (y1 - y0) * (x - x0) / (x1 - x0)

    def bottom(self, x: float) -> float:
        return self.top(x) + 4 * self.space

    def step(self, x: float, y: float) -> float:
        """Lines and spaces above the bottom line, so that the top line is 8."""
        return 2 * (self.bottom(x) - y) / self.space

    def distance(self, x: float, y: float) -> float:
        """How far a point is from the five lines; 0 among them."""
        top = self.top(x)
        return max(top - y, y - top - 4 * self.space, 0.0) + max(self.left - x, x - self.right, 0.0)


@dataclass
class PrintedPage:
    """The staves of a page from the top down, and everything else on it."""

    number: int
    width: float
    height: float
    staves: list[Staff] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    segments: list[Segment] = field(default_factory=list)
    stems: list[Stem] = field(default_factory=list)
    """They are not among the segments."""

    @property
    def is_picture(self) -> bool:
        """Then any sign may have been missed or mistaken."""
        return bool(self.stems)

    def of(self, *kinds: SymbolKind) -> list[Symbol]:
        return [symbol for symbol in self.symbols if symbol.kind in kinds]

    def drawn(self, *kinds: SegmentKind) -> list[Segment]:
        return [segment for segment in self.segments if segment.kind in kinds]

    def nearest_staff(self, x: float, y: float) -> Staff:
        return min(self.staves, key=lambda staff: staff.distance(x, y))

    def box(self, left: float, top: float, right: float, bottom: float) -> PageBox:
        shares = left / self.width, top / self.height, right / self.width, bottom / self.height
        return PageBox(self.number, *(min(max(share, 0.0), 1.0) for share in shares))


class Ordered(Generic[T]):
    """Things sorted by one coordinate, to find those near a place without trying all."""

    def __init__(self, things: Iterable[T], place: Callable[[T], float]) -> None:
        self.things = sorted(things, key=place)
        self._places = [place(thing) for thing in self.things]

    def between(self, low: float, high: float) -> list[T]:
        return self.things[bisect_left(self._places, low) : bisect_right(self._places, high)]
