"""Places the notes that were played but not written, at the pitch played, without moving the written ones."""

from collections.abc import Container
from math import floor
from typing import NamedTuple

from pianotutor.music.review import ReviewedNote
from pianotutor.music.score import Hand, Score
from pianotutor.sheets.glyphs import FULL_SIZE, Glyph
from pianotutor.sheets.marks.symbols import DIAMOND_RADIUS, RING_GAP, diamond
from pianotutor.sheets.notation.spelling import Spelling
from pianotutor.sheets.page import SPACE, Box, Line, Page, PrintedBar, PrintedHead, PrintedStaff, x_of_beat

_ACCIDENTALS = {-2: "E264", -1: "E260", 0: "E261", 1: "E262", 2: "E263"}
_OCTAVE_SIGNS = {1: "E511", 2: "E515", -1: "E51C", -2: "E51D"}
_SIGN_SIZE, _OCTAVE_SIZE = 1.1 * FULL_SIZE, 0.64 * FULL_SIZE
_SIGN_WEIGHT = SPACE / 11
"""An accidental is drawn twice, this far apart. Its hairlines would otherwise fade among the staff's."""
_MOST_LEDGER_LINES = 5
_OTHER_HAND_COST = 2.5
"""As many ledger lines as are worth drawing to keep a note on the staff of its own hand."""
_SHIFTS = tuple(SPACE * quarter / 4 for quarter in (*range(15), *range(-1, -11, -1)))


class StaffPosition(NamedTuple):
    """Where a key stands: at ``y``, on or near this ``staff``, and so many ``octaves`` below its true height."""

    staff: Box
    y: float
    octaves: int

    def diamond(self, x: float) -> tuple[Box, str]:
        """The box of its head at ``x``, and its markup with ledger lines and any octave sign."""
        markup = [
            f'<path d="M{x - 0.95 * SPACE:.0f} {line:.0f}h{1.9 * SPACE:.0f}" stroke-width="20"/>'
            for line in _ledger_lines(self.staff, self.y)
        ]
        if self.octaves:
            markup.append(Glyph(_OCTAVE_SIGNS[self.octaves], x + SPACE, self.y + SPACE / 2, _OCTAVE_SIZE).markup)
        return Box(x, self.y, 0, 0).grown(DIAMOND_RADIUS, DIAMOND_RADIUS), "".join(markup) + diamond(x, self.y)


def staff_position(name: str, hand: Hand, bar: PrintedBar, x: float, page: Page) -> StaffPosition:
    """Of the key with this name, at ``x`` in the bar. It moves by octaves if it must, to stay on the page."""
    own = bar.staves[0 if hand == "right" else -1].box
    staff, y = min(
        ((staff.box, _height(Spelling.of(name).step, x, staff)) for staff in bar.staves),
        key=lambda place: len(_ledger_lines(*place)) + _OTHER_HAND_COST * (place[0] != own),
    )
    octaves, top, bottom = 0, page.box.y + SPACE, page.box.bottom - SPACE
    while abs(octaves) < 2 and (len(_ledger_lines(staff, y)) > _MOST_LEDGER_LINES or not top < y < bottom):
        direction = 1 if y < staff.y else -1
        octaves, y = octaves + direction, y + direction * 3.5 * SPACE
        if staff.y <= y <= staff.bottom:
            break
    return StaffPosition(staff, y, octaves)


class ExtraNotes:
    """A review's, on one line. Each keeps clear of bar lines, of heads and their rings, and of the others."""

    def __init__(self, score: Score, page: Page, line: Line, ringed: Container[str]) -> None:
        self._score, self._page = score, page
        self._bar_lines = [Box(bar.box.right - SPACE / 4, page.box.y, SPACE / 2, page.box.height) for bar in line.bars]
        self.taken = [_room(head, head.note is not None and head.note.id in ringed) for head in line.heads]

    def place(self, note: ReviewedNote, bar: PrintedBar, x: float | None) -> tuple[Box, str]:
        """The box and the markup of its diamond, as near as can be to ``x`` or else to its beat."""
        spelling, written = Spelling.of(note.name), self._score.bars[bar.bar_index]
        if x is None:
            x = min(x_of_beat(note.beat, bar.columns(written.quarters)), bar.box.right - SPACE)
        _, y, _ = position = staff_position(note.name, note.hand, bar, x, self._page)
        altered = spelling.signature_alter(written.fifths) or any(
            head.note.name[0] == spelling.letter and Spelling.of(head.note.name).alter
            for head in bar.heads
            if head.note
        )
        sign = Glyph(_ACCIDENTALS[spelling.alter], 0, y, _SIGN_SIZE) if spelling.alter or altered else None
        before = DIAMOND_RADIUS + (sign.width + _SIGN_WEIGHT + SPACE / 5 if sign else 0)
        reach = 1.4 * SPACE if sign else DIAMOND_RADIUS
        near = [other for other in (*self.taken, *self._bar_lines) if abs(other.x - x) < 8 * SPACE]

        def room(centre: float) -> Box:
            return Box.between(centre - before - SPACE / 5 * bool(sign), y - reach, centre + DIAMOND_RADIUS, y + reach)

        x += min(_SHIFTS, key=lambda shift: sum(map(room(x + shift).overlap, near)) + 4 * max(shift, -2 * shift))
        self.taken.append(room(x))
        box, markup = position.diamond(x)
        signs = [sign._replace(x=x - before + shift).markup for shift in (0, _SIGN_WEIGHT)] if sign else []
        return box, markup + "".join(signs)


def _room(head: PrintedHead, ringed: bool) -> Box:
    around = (RING_GAP + SPACE / 8) * ringed
    box = head.box.grown(around, around)
    return Box.between(min(box.x, head.box.x - 1.1 * SPACE * head.accidental), box.y, box.right, box.bottom)


def _height(step: int, x: float, staff: PrintedStaff) -> float:
    """Measured from the last written note before ``x``, which follows changes of clef and octave lines too."""
    known = sorted(
        (head.box.centre[0], Spelling.of(head.note.name).step, head.box.centre[1])
        for head in staff.heads
        if head.note and not head.cross_staff
    )
    earlier = [entry for entry in known if entry[0] <= x + SPACE] or known[:1]
    chord = [entry[1:] for entry in earlier if entry[0] >= earlier[-1][0] - 2 * SPACE]
    known_step, y = min(chord, key=lambda entry: abs(entry[0] - step), default=staff.clef)
    return y - (step - known_step) * SPACE / 2


def _ledger_lines(staff: Box, y: float) -> list[float]:
    above, below = (range(1, floor(distance / SPACE + 0.1) + 1) for distance in (staff.y - y, y - staff.bottom))
    return [staff.y - SPACE * line for line in above] + [staff.bottom + SPACE * line for line in below]
