"""An engraved page as strokes to draw and labels to learn, in staff spaces.

The training pictures are drawn from these strokes, not from the PDF. So any font and weight of line can stand in for
the engraver's, and the labels are exact even where the PDF was misread.
"""

import pickle
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from pianotutor.omr.assembly.chords import find_chords
from pianotutor.omr.assembly.model import QUARTER, PrintedChord
from pianotutor.omr.image.detection.vocabulary import NAMES, place_of
from pianotutor.omr.pdf import PdfPages
from pianotutor.omr.symbols import PrintedPage, Segment, Staff, Symbol

_MOST_PAGES = 3


class Stroke(NamedTuple):
    """A glyph or text in its box, or a line between its ends."""

    kind: str
    name: str
    x0: float
    y0: float
    x1: float
    y1: float
    size: float = 0.0
    """A line's thickness, a curve's bulge, or the height that a glyph names."""
    traits: dict[str, int] | None = None


class Label(NamedTuple):
    family: str
    name: str
    x: float
    y: float
    width: float = 0.0
    height: float = 0.0
    traits: dict[str, int] | None = None
    needs: float | None = None
    """A height that must be in sight for its traits to be told."""


@dataclass
class Layout:
    staves: list[tuple[float, float, float, float]] = field(default_factory=list)
    """Left, top, right and bottom."""
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    """Of what is made of several strokes. A glyph is labelled when it is drawn."""


def _count(chord: PrintedChord) -> int:
    return min(max(len(chord.beams), (QUARTER // chord.value).bit_length() - 1), 4)


def _add_chords(layout: Layout, chords: list[PrintedChord]) -> None:
    heads: dict[tuple[int, int], tuple[Symbol, dict[str, int], float]] = {}
    for chord in chords:
        stem, way = chord.stem, "up" if chord.up else "down"
        tip = (stem.y0 if chord.up else stem.y1) if stem else None
        for head in chord.heads:
            symbol = head.symbol
            own = {"place": place_of(head.step), "up": 0, "down": 0, "small": int(chord.small)}
            needs = symbol.y if tip is None else tip
            _, own, _ = heads.setdefault((round(3 * symbol.x), round(4 * symbol.y)), (symbol, own, needs))
            own[way] = 1 + _count(chord) if stem else own[way]
        if stem and tip is not None:
            left = any(beam.x0 < stem.x - 0.5 for beam in chord.beams) and chord is not chord.group[0]
            right = any(beam.x1 > stem.x + 0.5 for beam in chord.beams) and chord is not chord.group[-1]
            traits = {"count": _count(chord), "left": int(left), "right": int(right), "small": int(chord.small)}
            layout.labels.append(Label("tip", way, stem.x, tip, 0, stem.y1 - stem.y0, traits))
            if _count(chord) and not chord.beams:
                root = chord.top if chord.up else chord.bottom
                scale = 0.65 if chord.small else 1.0
                layout.strokes.append(Stroke("flag", f"{way} {_count(chord)}", stem.x, tip, stem.x + 1, root, scale))
    for each, traits, needs in heads.values():
        name = {"breve": "whole", "cross": "black"}.get(each.name, each.name)
        layout.strokes.append(Stroke("head", name, each.left, each.top, each.right, each.bottom, needs, traits))


def _add_bar_lines(layout: Layout, staff: Staff, uprights: list[Segment]) -> None:
    top, bottom = staff.top(staff.left), staff.bottom(staff.left)
    inside = [each for each in uprights if staff.left - 0.3 < each.x < staff.right + 0.5]
    groups: list[list[Segment]] = []
    for line in sorted((e for e in inside if e.y0 < top + 0.3 and e.y1 > bottom - 0.3), key=lambda each: each.x):
        if not groups or line.x - groups[-1][-1].x > 1.4:
            groups.append([line])
        elif line.x - groups[-1][-1].x > 0.15:
            groups[-1].append(line)
    for group in groups:
        first, last = group[0], group[-1]
        name = "-".join("heavy" if line.thickness > 0.3 else "light" for line in group)
        name = name if ("bar", name) in NAMES else "heavy-heavy"
        left, right = first.x - first.thickness / 2, last.x + last.thickness / 2
        through = any(abs(e.x - first.x) < 0.3 and e.y0 < bottom + 1 and e.y1 > bottom + 3 for e in inside)
        traits = {"through": int(through)}
        layout.labels.append(Label("bar", name, (left + right) / 2, (top + bottom) / 2, right - left + 0.3, 0, traits))


def _add_lines(layout: Layout, page: PrintedPage, used: set[Symbol | Segment]) -> None:
    for each in page.segments:
        size = each.bulge if each.kind == "curve" else each.thickness
        name = "note" if each in used else ""
        layout.strokes.append(Stroke(each.kind, name, each.x0, each.y0, each.x1, each.y1, size))
    uprights = [each for each in page.drawn("upright") if each not in used]
    for staff in page.staves:
        _add_bar_lines(layout, staff, uprights)
    for one, other in combinations(
        (each for each in page.drawn("slant", "level") if each.x1 - each.x0 > 1.5 and each not in used), 2
    ):
        left, right = abs(one.y0 - other.y0), abs(one.y1 - other.y1)
        if abs(one.x0 - other.x0) + abs(one.x1 - other.x1) < 0.4 and left + right < 3 and abs(left - right) > 0.25:
            name, y = "louder" if right > left else "softer", (one.y0 + other.y0) / 2
            layout.labels += [
                Label(end, name, x, y, one.x1 - one.x0) for end, x in (("start", one.x0), ("stop", one.x1))
            ]
    for line in (each for each in page.drawn("level") if each.x1 - each.x0 > 4):
        if any(abs(e.x - line.x0) + abs(e.y0 - line.y0) < 0.4 and 1.4 < e.y1 - e.y0 < 4 for e in uprights):
            layout.labels.append(Label("start", "ending", line.x0, line.y0))


def _in_spaces(page: PrintedPage) -> None:
    space = median(staff.space for staff in page.staves)
    for each in page.symbols:
        for name in ("left", "top", "right", "bottom", "y"):
            setattr(each, name, getattr(each, name) / space)
    for line in page.segments:
        for name in ("x0", "y0", "x1", "y1", "thickness", "bulge"):
            setattr(line, name, getattr(line, name) / space)
    for staff in page.staves:
        staff.course, staff.space = tuple((x / space, y / space) for x, y in staff.course), staff.space / space


def layout_of(page: PrintedPage) -> Layout:
    _in_spaces(page)
    layout = Layout([(each.left, each.top(each.left), each.right, each.bottom(each.left)) for each in page.staves])
    for left, top, right, bottom in layout.staves:
        layout.strokes += [Stroke("staff", "", left, y, right, y) for y in np.linspace(top, bottom, 5).tolist()]
    chords, used = find_chords(page)
    _add_chords(layout, chords)
    _add_lines(layout, page, used)
    for each in page.of("rest", "accidental", "clef", "metre", "dot", "sign", "brace", "words"):
        staff, kind, name = page.nearest_staff(each.x, each.middle), str(each.kind), each.name
        traits = {"italic": int(each.style == "italic")} if kind == "words" else None
        if kind == "words" and name.isdecimal() and each.height > 1.55 and not staff.distance(each.x, each.middle):
            kind, traits = "metre", None
        elif kind == "accidental":
            traits = {"place": round(staff.step(each.x, each.y)) % 2}
        elif kind == "words" and each.style == "music" and name.isalpha():
            kind, traits = "dynamic", None
        elif name == "repeat-dots":
            for y in (staff.top(each.x) + 1.5, staff.top(each.x) + 2.5):
                layout.strokes.append(Stroke("dot", "", each.left, y - 0.2, each.right, y + 0.2, y))
            continue
        layout.strokes.append(Stroke(kind, name, each.left, each.top, each.right, each.bottom, each.y, traits))
    return layout


def write_layouts(work: Path) -> None:
    """Writes ``layouts/NUMBER.pickle`` for each PDF that has none yet."""
    (work / "layouts").mkdir(exist_ok=True)
    for pdf in sorted((work / "pdf").glob("*.pdf")):
        path = work / "layouts" / f"{pdf.stem}.pickle"
        if not path.exists() and (data := pdf.read_bytes()):
            document = PdfPages(data)
            pages = (document.read(1 + index) for index in range(min(document.count(), _MOST_PAGES)))
            path.write_bytes(pickle.dumps([layout_of(page) for page in pages if page.staves and page.of("head")]))
