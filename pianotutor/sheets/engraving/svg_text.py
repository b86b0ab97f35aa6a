"""Verovio's nested text as plain ``text`` elements and outlines, which every SVG renderer draws."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pianotutor.sheets.glyphs import Glyph
from pianotutor.sheets.svg import escaped

LETTER_WIDTH = 0.6

_BOLD = {"ending", "fing", "reh", "tempo"}
_ITALIC = {"dir", "dynam", "mNum"}
_SIZE = 0.88
"""Verovio leaves room for Times. Smaller letters fit that room in the wider fonts that stand in for it."""
_BAR_NUMBER_SIZE = 0.75


class _Run(NamedTuple):
    """Letters in one style, or one music symbol."""

    line: tuple[float, float, str]
    """The x, y and anchor of its line."""
    size: float
    style: str
    text: str

    @property
    def glyph(self) -> Glyph | None:
        symbol = "\ue000" <= self.text <= "\uf8ff"
        return Glyph(f"{ord(self.text[0]):04X}", 0, self.line[1], self.size / 1000) if symbol else None

    @property
    def width(self) -> float:
        return self.glyph.width + self.size / 12 if self.glyph else len(self.text) * self.size * LETTER_WIDTH


def flat_text(text: Element, kind: str) -> str:
    """The markup for one ``text`` element, whose group has the class ``kind``."""
    inherited = {"font-weight": "bold" * (kind in _BOLD), "font-style": "italic" * (kind in _ITALIC)}
    scale = _SIZE * (_BAR_NUMBER_SIZE if kind == "mNum" else 1)
    markup = []
    for (x, y, anchor), line in groupby(_runs(text, inherited, {}, scale), lambda run: run.line):
        runs = _joined(list(line))
        if len(runs) > 1 or runs[0].glyph:
            x -= sum(run.width for run in runs) * {"start": 0, "middle": 0.5, "end": 1}[anchor]
            anchor = "start"
        for run in runs:
            if run.glyph:
                markup.append(run.glyph._replace(x=x).markup)
            elif run.text.strip():
                indent = (len(run.text) - len(run.text.lstrip())) * run.size / 3
                faint = ' fill-opacity="0.65"' * (kind == "mNum")
                markup.append(
                    f'<text x="{x + indent:.0f}" y="{y:.0f}" font-size="{run.size:.0f}" text-anchor="{anchor}"'
                    f' stroke="none"{run.style}{faint}>{escaped(run.text.strip())}</text>'
                )
            x += run.width
    return "".join(markup)


def _runs(element: Element, inherited: Mapping[str, str], place: dict[str, str], scale: float) -> Iterator[_Run]:
    """``place`` is where the current line starts. Unlike a style, it lasts beyond the element that set it."""
    if element.tag.endswith("title"):
        return
    attributes = {**inherited, **element.attrib}
    place |= {name: element.attrib[name] for name in ("x", "y", "text-anchor") if name in element.attrib}
    anchor = place.get("text-anchor", "")
    line = (float(place.get("x", 0)), float(place.get("y", 0)), anchor if anchor in ("middle", "end") else "start")
    size = float(attributes.get("font-size", "0").removesuffix("px")) * scale
    style = ' font-weight="bold"' * (attributes["font-weight"] == "bold")
    style += ' font-style="italic"' * (attributes["font-style"] == "italic")
    if size > 0:
        for text in re.findall("[\ue000-\uf8ff]|[^\ue000-\uf8ff]+", element.text or ""):
            if text.strip() or attributes.get("font-family") != "Leipzig":
                yield _Run(line, size, style, text)
    for inner in element:
        yield from _runs(inner, attributes, place, scale)


def _joined(runs: list[_Run]) -> list[_Run]:
    """Neighbouring letters in one element, so that the renderer spaces them by their true widths."""
    joined = runs[:1]
    for run in runs[1:]:
        if run.glyph or joined[-1].glyph:
            joined.append(run)
        else:
            joined[-1] = joined[-1]._replace(text=joined[-1].text + run.text)
    return joined
