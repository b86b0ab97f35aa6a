"""Reads a page of Verovio's SVG into a `Page`: flat markup, and the places of its staves, bars and note heads.

Nothing is copied through: known shapes are rebuilt from their numbers and text is escaped, so a
score cannot bring markup of its own. The page keeps the units of the SVG.
"""

import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, fromstring

from pianotutor.feedback.words import PICKUP
from pianotutor.music.score import ScoreNote
from pianotutor.servers.engraver import BAR_PREFIX
from pianotutor.sheets.engraving.extents import extents
from pianotutor.sheets.engraving.svg_text import flat_text
from pianotutor.sheets.glyphs import Glyph
from pianotutor.sheets.notation.spelling import Spelling
from pianotutor.sheets.page import (
    CONTINUATION,
    SPACE,
    Background,
    Box,
    Line,
    Page,
    PrintedBar,
    PrintedHead,
    PrintedPart,
    PrintedStaff,
)

_SVG = "{http://www.w3.org/2000/svg}"
_HREF = "{http://www.w3.org/1999/xlink}href"
_SHAPES = {"path", "polygon", "polyline", "rect", "ellipse", "circle", "line"}
_GEOMETRY = {"d", "points", "x", "y", "x1", "y1", "x2", "y2", "cx", "cy", "r", "rx", "ry", "width", "height"}
_PEN = {"stroke-width", "stroke-linecap", "stroke-linejoin", "stroke-dasharray", "stroke-opacity", "fill-opacity"}
_PLAIN_VALUE = re.compile(r"[A-Za-z0-9 ,.-]*")
_ROTATION = re.compile(r"rotate\([0-9 ,.-]*\)")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_CLEARANCE, _LIFTS = SPACE / 4, range(0, 7 * SPACE, SPACE // 4)
_SIGNATURES = {"clef", "keySig", "meterSig"}
_CLEF_NOTES = {
    **dict.fromkeys(("E050", "E07A"), "G4"),
    **dict.fromkeys(("E062", "E07C"), "F3"),
    **dict.fromkeys(("E05C", "E07B"), "C4"),
    **{"E052": "G3", "E053": "G5", "E064": "F2", "E065": "F4"},
}


def read_page(svg: str, notes: Mapping[str, ScoreNote], number: int, pixels: float) -> Page:
    """Page ``number``, so many ``pixels`` wide, of a score that has these ``notes`` by their ids.

    Raises `ValueError` or `SyntaxError` if the page is not as Verovio draws it.
    """
    canvas = fromstring(svg).find(f"{_SVG}svg")
    margin = None if canvas is None else canvas.find(f"{_SVG}g")
    if canvas is None or margin is None:
        raise ValueError("the page is blank")
    _, _, width, height = _numbers(canvas, "viewBox")
    x, y = _numbers(margin, "transform")
    systems = [_System(group, notes) for group in margin if _kind(group) == "system"]
    box = Box.between(
        -x, round(min([-y, *(top for each in systems for top in each.number_tops)])), width - x, height - y
    )
    return Page(number, box, pixels / width, [each.line for each in systems])


class _System:
    """Reads one as its ``line``."""

    def __init__(self, group: Element, notes: Mapping[str, ScoreNote]) -> None:
        self._notes = notes
        self._shapes: dict[PrintedPart, str] = {}
        self._bar_numbers: dict[PrintedBar, str] = {}
        self._clefs: dict[int, tuple[int, float]] = {}
        """Each staff's clef so far."""
        self._heads: list[PrintedHead] = []
        """Of the staff that is being read."""
        svg = ""
        for element in _with_bars_at_top(group):
            if _kind(element) == "measure":
                self._read_bar(element)
            else:
                svg += "".join(self._markup(element))
        bars, taken = list(self._bar_numbers), list(extents(svg + "".join(self._shapes.values())))
        above = [box for box in taken if box.y < bars[0].staves[0].box.y - _CLEARANCE] if bars else []
        self.number_tops: list[float] = []
        for bar, number in self._bar_numbers.items():
            for box in list(extents(number))[:1]:
                lift = _lift(box, above)
                self.number_tops.append(box.y - lift - _CLEARANCE)
                self._shapes[bar] += f'<g transform="translate(0 {-lift})">{number}</g>' if lift else number
        self.line = Line(Background(svg, self._shapes), bars, max((box.bottom for box in taken), default=0))

    def _read_bar(self, group: Element) -> None:
        staves, start, number, markup = [], 0.0, "", ""
        for element in group:
            lines = [_numbers(line, "d") for line in element.findall(f"{_SVG}path")]
            if _kind(element) == "mNum":
                number = "".join(self._markup(element)) * ("".join(element.itertext()).strip() != PICKUP)
            elif _kind(element) == "staff" and lines:
                left, top, right = lines[0][:3]
                box = Box.between(left, top, right, lines[-1][1])
                signs = [glyph for sign in element if _kind(sign) in _SIGNATURES for glyph in _glyphs(sign)]
                start = max([start, box.x, *(sign.x + sign.width for sign in signs)])
                staves.append(self._staff(element, box, signs))
            else:
                markup += "".join(self._markup(element))
        if staves:
            bar = PrintedBar(int(group.get("id", "").removeprefix(BAR_PREFIX)), start, staves)
            self._shapes[bar], self._bar_numbers[bar] = markup, number

    def _staff(self, group: Element, box: Box, signs: list[Glyph]) -> PrintedStaff:
        number = int(group.get("data-n", 1))
        clef = (_clefs(signs) or [self._clefs.get(number, (Spelling.of("G4").step, box.y + 3 * SPACE))])[-1]
        self._clefs[number] = [clef, *_clefs(_glyphs(group))][-1]
        self._heads = []
        markup = "".join(self._markup(group, staff=number))
        staff = PrintedStaff(box, clef, tuple(self._heads))
        self._shapes[staff] = markup
        return staff

    def _markup(self, element: Element, kind: str = "", staff: int = 0, crossed: bool = False) -> Iterator[str]:
        """Of the element, less the note heads of a ``staff``. ``kind`` is the class of its group."""
        tag = element.tag.removeprefix(_SVG)
        if element.get("visibility") == "hidden" or "placeholder" in element.get("class", "").split():
            return
        if tag == "use":
            yield _glyph(element).markup
        elif tag == "text":
            yield flat_text(element, kind)
        elif tag in _SHAPES:
            yield _shape(tag, element)
        elif tag == "g":
            crossed = next((number != staff for number in _numbers(element, "data-staff")), crossed)
            parts = list(element)
            if staff and (use := element.find(f"{_SVG}g[@class='notehead']/{_SVG}use")) is not None:
                own = [part for part in parts if _kind(part) in ("notehead", "accid")]
                self._add_head(element.get("id", ""), _glyph(use), own, crossed)
                parts = [part for part in parts if part not in own]
            kind = "ending" if _kind(element) == "voltaBracket" else _kind(element) or kind
            pieces = (piece for part in parts for piece in self._markup(part, kind, staff, crossed))
            rotation = _ROTATION.fullmatch(element.get("transform", ""))
            yield from [f'<g transform="{rotation[0]}">', *pieces, "</g>"] if rotation else pieces

    def _add_head(self, note_id: str, glyph: Glyph, parts: list[Element], crossed: bool) -> None:
        markup = [piece for part in parts for piece in self._markup(part)]
        note = self._notes.get(note_id) or self._notes.get(CONTINUATION.sub("", note_id))
        box = Box(glyph.x, glyph.y - SPACE / 2, glyph.width, SPACE)
        head = PrintedHead(box, note, note_id not in self._notes, accidental=len(markup) > 1, cross_staff=crossed)
        self._heads.append(head)
        self._shapes[head] = "".join(markup)


def _kind(element: Element) -> str:
    return element.get("class", "").partition(" ")[0]


def _numbers(element: Element, attribute: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(element.get(attribute, ""))]


def _glyph(use: Element) -> Glyph:
    x, y, scale, *_ = _numbers(use, "transform")
    return Glyph(f"{int(use.get(_HREF, '')[1:5], 16):04X}", x, y, scale)


def _glyphs(group: Element) -> list[Glyph]:
    return [_glyph(use) for use in group.iter(f"{_SVG}use")]


def _lift(number: Box, taken: list[Box]) -> int:
    """Verovio prints a bar's number at one height, through slurs and high notes. It goes up until it is clear."""
    room = number.grown(_CLEARANCE, _CLEARANCE)
    left, right = room.x, room.right
    near = [box.grown(_CLEARANCE, _CLEARANCE) for box in taken if box.x < right and box.right > left]
    return next((lift for lift in _LIFTS if not any(map(number._replace(y=number.y - lift).overlap, near))), 0)


def _with_bars_at_top(group: Element) -> Iterator[Element]:
    for element in group:
        if any(_kind(inner) == "measure" for inner in element):
            yield from element
        else:
            yield element


def _clefs(glyphs: list[Glyph]) -> list[tuple[int, float]]:
    return [(Spelling.of(_CLEF_NOTES[glyph.code]).step, glyph.y) for glyph in glyphs if glyph.code in _CLEF_NOTES]


def _shape(tag: str, element: Element) -> str:
    kept = [
        f' {name}="{value}"'
        for name, value in element.items()
        if (name in _GEOMETRY or name in _PEN or (name, value) == ("fill", "none")) and _PLAIN_VALUE.fullmatch(value)
    ]
    return f"<{tag}{''.join(kept)}/>"
