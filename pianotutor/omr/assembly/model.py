"""The music while it is put together. Lengths are in ticks."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pianotutor.music.score import Doubt
from pianotutor.omr.symbols import PrintedPage, Segment, Staff, Symbol

QUARTER = 2**12 * 9 * 5 * 7 * 11 * 13 * 17 * 19 * 23
"""Ticks, so many that every tuplet comes out even."""
VALUES = {"long": 16 * QUARTER, "breve": 8 * QUARTER, "whole": 4 * QUARTER, "half": 2 * QUARTER, "quarter": QUARTER} | {
    name: QUARTER >> halvings for halvings, name in enumerate(("eighth", "16th", "32nd", "64th", "128th"), 1)
}
SURE, LIKELY = 0.8, 0.5
"""The confidence below which a symbol is in doubt, and below which it is more likely not there."""
Ratio = tuple[int, int]
"""So many notes in the time of so many."""
PLAIN: Ratio = (1, 1)


def dotted(value: int, dots: int) -> int:
    return 2 * value - (value >> dots)


@dataclass(eq=False)
class Head:
    symbol: Symbol
    staff: Staff
    step: int
    """Lines and spaces above the staff's bottom line."""
    accidental: Symbol | None = None
    degree: int = 0
    """Lines and spaces above C-1, as it sounds."""
    alter: int = 0
    tied_from: "Head | None" = None
    tie_start: bool = False
    tie_stop: bool = False
    bracketed: bool = False
    may_be_tied: bool = False
    """It is open whether a tie leads to it."""
    others: set[int] = field(default_factory=set)
    """The other keys that the picture allows, with 0 if it may not be struck at all."""


class Instruction(NamedTuple):
    """Something that is written between the notes: a MusicXML tag, its text and attributes, and its staff."""

    tag: str
    text: str = ""
    attributes: tuple[tuple[str, str], ...] = ()
    staff: int = 0
    below: bool = False


@dataclass(eq=False)
class PrintedChord:
    """The heads on one stem, whole notes above one another, or a rest."""

    staff: Staff
    x: float
    """The left edge of its heads, leaving out those on the wrong side of the stem."""
    value: int
    """As printed, without dots and tuplets."""
    heads: list[Head] = field(default_factory=list)
    rest: Symbol | None = None
    stem: Segment | None = None
    up: bool | None = None
    beams: list[Segment] = field(default_factory=list)
    group: "list[PrintedChord]" = field(default_factory=list, repr=False)
    """All the chords under its beam, from the left."""
    dots: int = 0
    other_dots: int | None = None
    """Another count that the page allows."""
    other_value: int | None = None
    small: bool = False
    grace: bool = False
    tremolo: str = ""
    """``single``, or the ``start`` or ``stop`` of one between two chords."""
    signs: set[str] = field(default_factory=set)
    slurs: list[tuple[str, int]] = field(default_factory=list)
    before: list[Instruction] = field(default_factory=list)
    after: list[Instruction] = field(default_factory=list)
    column: float = 0.0
    """Its x, or that of the voice that it was moved aside for."""
    onset: int = 0
    length: int = 0
    ratio: Ratio = PLAIN
    tuplet_edge: str = ""
    fills_bar: bool = False
    follows: "PrintedChord | None" = field(default=None, repr=False)
    """The one before it in its voice."""

    @property
    def symbols(self) -> list[Symbol]:
        return [self.rest] if self.rest else [head.symbol for head in self.heads]

    @property
    def left(self) -> float:
        return min(symbol.left for symbol in self.symbols)

    @property
    def right(self) -> float:
        return max(symbol.right for symbol in self.symbols)

    @property
    def centre(self) -> float:
        return self.x + self.symbols[0].width / 2

    @property
    def top(self) -> float:
        """Of its highest head's middle."""
        return min(symbol.y for symbol in self.symbols)

    @property
    def bottom(self) -> float:
        return max(symbol.y for symbol in self.symbols)

    @property
    def written(self) -> int:
        return dotted(self.value, self.dots) >> (self.tremolo in ("start", "stop"))

    def distance(self, y: float) -> float:
        """From a height to its heads or its stem."""
        top, bottom = self.top, self.bottom
        if self.stem:
            top, bottom = min(top, self.stem.y0), max(bottom, self.stem.y1)
        return max(top - y, y - bottom, 0.0)


@dataclass
class BarLine:
    """One line, or several close together with their repeat dots."""

    left: float
    right: float
    style: str = "regular"
    closes: bool = False
    opens: bool = False


@dataclass(eq=False)
class ReadBar:
    system: "System" = field(repr=False)
    left: float
    right: float
    style: str = "regular"
    """Of the bar line that ends it."""
    opens: bool = False
    closes: bool = False
    events: list[PrintedChord] = field(default_factory=list)
    """From the left."""
    clefs: dict[int, str] = field(default_factory=dict)
    """By staff, the clef in force at its start."""
    keys: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """By staff, the key signature's alteration of C, D, E and so on."""
    other_keys: list[tuple[int, ...]] = field(default_factory=list)
    """Key signatures that may be meant instead."""
    metre: tuple[int, int] | None = None
    metre_sign: str = ""
    states_metre: bool = False
    starts_piece: bool = False
    may_be_short: bool = False
    """It stands where a pickup does, or the bar that makes one up."""
    ending: str = ""
    """The text of the ending that starts here."""
    ending_stop: tuple[str, str] | None = None
    """The text of the ending that stops here, and whether with a hook (``stop``) or open (``discontinue``)."""
    count: int = 1
    """How many bars of rest it stands for."""
    length: int = 0
    before: list[Instruction] = field(default_factory=list)
    after: list[Instruction] = field(default_factory=list)
    doubt: Doubt = ""
    reasons: list[str] = field(default_factory=list)

    @property
    def full(self) -> int:
        return 4 * QUARTER * self.metre[0] // self.metre[1] if self.metre else 0

    def suspect(self, doubt: Doubt, reason: str) -> None:
        self.doubt = "keys" if self.doubt == "keys" else doubt
        self.reasons.append(reason)


@dataclass(eq=False)
class System:
    """One line of music."""

    page: PrintedPage = field(repr=False)
    staves: list[Staff]
    """The piano's."""
    all_staves: list[Staff]
    bars: list[ReadBar] = field(default_factory=list)
    symbols: dict[Staff, list[Symbol]] = field(default_factory=dict)
    """By the nearest staff and from the left, those that have not been given a meaning yet."""
    segments: list[Segment] = field(default_factory=list)
    top: float = 0.0
    bottom: float = 0.0
    """With all that is printed around its staves."""
    first_place: int = 0
    """Which of the piece's staves its first is, where an empty upper staff is left out."""

    @property
    def space(self) -> float:
        return self.staves[0].space

    @property
    def events(self) -> list[PrintedChord]:
        return [event for bar in self.bars for event in bar.events]

    def place(self, staff: Staff) -> int:
        return self.first_place + self.staves.index(staff)

    def bar_at(self, x: float) -> ReadBar:
        return next((bar for bar in self.bars if x < bar.right), self.bars[-1])

    def loose(self, *kinds: str) -> list[tuple[Staff, Symbol]]:
        """The symbols of these kinds around the piano's staves."""
        return [(staff, each) for staff in self.staves for each in self.symbols[staff] if each.kind in kinds]

    def take(self, staff: Staff, *symbols: Symbol) -> None:
        self.symbols[staff] = [each for each in self.symbols[staff] if each not in symbols]
