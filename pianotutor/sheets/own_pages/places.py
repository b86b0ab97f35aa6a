"""Where a score's lines, bars and heads are on the user's pages, as its MusicXML has them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import accumulate, groupby
from xml.etree.ElementTree import Element, fromstring

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.scans.extras import bar_box, line_box, note_box, staff_boxes
from pianotutor.formats.musicxml.written import NoteHead, WrittenPart
from pianotutor.music.score import PageBox
from pianotutor.sheets.notation.spelling import Spelling

Clef = tuple[int, int]
"""A `Spelling.step`, and the line that it is on, from 1 at the bottom."""

_CLEFS = {"G": ("G4", 2), "F": ("F3", 4), "C": ("C4", 3)}
_DEEPEST_INDENT = 0.2
"""As a share of the page."""
_SPACES_BETWEEN_STAVES, _SPACES_AROUND_LINE = 7, 5
"""Where the document does not say."""


@dataclass
class PlacedHead:
    written: NoteHead
    staff: int
    """Among those of its bar, from 0."""
    box: PageBox | None


@dataclass
class PlacedBar:
    bar_index: int
    quarters: float
    box: PageBox | None
    staves: list[PageBox]
    line: PageBox | None
    clefs: list[Clef] = field(default_factory=list)
    heads: list[PlacedHead] = field(default_factory=list)


@dataclass(frozen=True)
class PlacedLine:
    box: PageBox
    staves: Sequence[PageBox]
    bars: Sequence[PlacedBar]
    edges: Sequence[float]
    """Of the bars, across the page: one more than there are."""


@lru_cache(maxsize=2)
def placed_lines(musicxml: str) -> list[PlacedLine]:
    """Every bar is on one, whether it has a box or not. None if no bar has."""
    bars = _bars(fromstring(musicxml))
    lines: list[list[PlacedBar]] = [[]]
    last: PageBox | None = None
    for bar in bars:
        if bar.box and last and not _follows_on_line(last, bar.box):
            lines.append([])
        last = bar.box or last
        lines[-1].append(bar)
    placed = [_line(each) for each in lines] if last else []
    return [_with_indent(line, placed) for line in placed]


def _with_indent(line: PlacedLine, lines: Sequence[PlacedLine]) -> PlacedLine:
    """As far left as the others in its column, so that the instrument's name or the piece's number is whole."""
    box = line.box
    lefts = (
        each.box.left for each in lines if each.box.page == box.page and each.box.left > box.left - _DEEPEST_INDENT
    )
    return replace(line, box=box._replace(left=min(lefts)))


def _bars(root: Element) -> list[PlacedBar]:
    parts = [WrittenPart(element) for element in root.iterfind("part")]
    bars = []
    for index, measures in enumerate(zip(*(part.measures for part in parts), strict=True)):
        elements = [measure.element for measure in measures]
        box, line = (next(filter(None, map(find, elements)), None) for find in (bar_box, line_box))
        staves = sorted({staff for element in elements for staff in staff_boxes(element) if _has_area(staff)})
        box = box if box and _has_area(box) else None
        bars.append(PlacedBar(index, max(measure.quarters for measure in measures) or 1.0, box, staves, line))
    for part, above in zip(parts, accumulate((part.staves for part in parts), initial=0), strict=False):
        for bar, clefs in zip(bars, _clefs(part), strict=True):
            bar.clefs += clefs
        for head in part.heads:
            bars[head.bar].heads.append(PlacedHead(head, above + head.staff - 1, note_box(head.element)))
    return bars


def _clefs(part: WrittenPart) -> Iterator[list[Clef]]:
    """Those with which each bar starts."""
    clefs = {staff: _clef("F" if staff else "G") for staff in range(part.staves)}
    for measure in part.measures:
        opening = None
        for child in measure.element:
            if child.tag == "note":
                opening = opening or list(clefs.values())
            for clef in child.findall("clef"):
                if (staff := int(number(clef.get("number"), 1)) - 1) in clefs and word(clef, "sign").upper() in _CLEFS:
                    line, octaves = (int(number(clef.findtext(tag))) for tag in ("line", "clef-octave-change"))
                    clefs[staff] = _clef(word(clef, "sign").upper(), line, octaves)
        yield opening or list(clefs.values())


def _clef(sign: str, line: int = 0, octaves: int = 0) -> Clef:
    name, usual_line = _CLEFS[sign]
    return Spelling.of(name).step + 7 * octaves, line or usual_line


def _has_area(box: PageBox) -> bool:
    return box.left < box.right and box.top < box.bottom


def _follows_on_line(before: PageBox, box: PageBox) -> bool:
    return (
        before.page == box.page and box.left >= before.left and before.top < (box.top + box.bottom) / 2 < before.bottom
    )


def _line(bars: list[PlacedBar]) -> PlacedLine:
    boxes = [bar.box for bar in bars if bar.box]
    page, lefts, tops, rights, bottoms = boxes[0].page, *list(zip(*boxes, strict=True))[1:]
    staves = next((bar.staves for bar in bars if bar.staves), None) or _guessed_staves(boxes[0], len(bars[0].clefs))
    staves = sorted(staves, key=lambda staff: staff.top)
    stated = next((bar.line for bar in bars if bar.line and bar.line.page == page), None)
    around = 0.0 if stated else _SPACES_AROUND_LINE * (staves[0].bottom - staves[0].top) / 4
    least = PageBox(page, min(lefts) - around, min(tops) - around, max(rights), max(bottoms) + around)
    whole = stated or least
    box = PageBox(page, *map(min, whole[1:3], least[1:3]), *map(max, whole[3:], least[3:]))
    for head in (head for bar in bars for head in bar.heads):
        # A bar that was joined to one on another line has heads there.
        if head.box and not (head.box.page == page and box.top <= (head.box.top + head.box.bottom) / 2 <= box.bottom):
            head.box = None
    return PlacedLine(box, staves, bars, _edges(bars, min(lefts), max(rights)))


def _guessed_staves(bar: PageBox, count: int) -> list[PageBox]:
    pitch = 4 + _SPACES_BETWEEN_STAVES
    space = (bar.bottom - bar.top) / (count * pitch - _SPACES_BETWEEN_STAVES)
    tops = (bar.top + staff * pitch * space for staff in range(count))
    return [bar._replace(top=top, bottom=top + 4 * space) for top in tops]


def _edges(bars: Sequence[PlacedBar], left: float, right: float) -> list[float]:
    """Bars that share a box, or have none of their own, divide the room up to the next box among them."""
    first = next(bar.box.left for bar in bars if bar.box)
    starts = list(accumulate((bar.box.left if bar.box else first for bar in bars), max))
    groups = [
        (start, [bar for _, bar in same]) for start, same in groupby(zip(starts, bars, strict=True), lambda x: x[0])
    ]
    edges = [left]
    for (start, group), end in zip(groups, [*(start for start, _ in groups[1:]), right], strict=True):
        ends = list(accumulate(bar.quarters for bar in group))
        for place in range(1, len(group)):
            before = [head.box.right for bar in group[:place] for head in bar.heads if head.box]
            after = [head.box.left for head in group[place].heads if head.box]
            by_length = start + (end - start) * ends[place - 1] / ends[-1]
            edge = (max(before) + 2 * min(after)) / 3 if before and after else min([max([by_length, *before]), *after])
            edges.append(min(max(edge, edges[-1]), end))
        edges.append(end)
    return edges
