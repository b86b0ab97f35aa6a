"""Music symbols as outlines, so that a page needs no music font. They are named by SMuFL code, such as E262."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from pianotutor.music.errors import ScoreError
from pianotutor.sheets.page import SPACE

FULL_SIZE = 4 * SPACE / 1000
"""The scale of an outline, whose em of 1000 units is as high as a staff."""

_FONTS = ("Leipzig", "Bravura")


class Glyph(NamedTuple):
    """A symbol at its place. It is drawn by `markup`, in an image made `with_definitions`."""

    code: str
    x: float
    y: float
    scale: float = FULL_SIZE

    @property
    def width(self) -> float:
        return _widths().get(self.code, 0.0) * self.scale

    @property
    def markup(self) -> str:
        transform = f"translate({self.x:.0f} {self.y:.0f}) scale({self.scale:.3g})"
        return f'<use xlink:href="#glyph-{self.code}" transform="{transform}"/>'


@cache
def verovio_folder() -> Path:
    """Found without importing Verovio."""
    spec = find_spec("verovio")
    if spec is None or spec.origin is None:
        raise ScoreError("Sheet music cannot be drawn without Verovio. Install it with: pip install verovio")
    return Path(spec.origin).parent


def with_definitions(body: str, prefix: str) -> str:
    """The markup preceded by the outlines that it uses. Their ids get the prefix, as pages may share a document."""
    codes = sorted(set(re.findall(r'<use xlink:href="#glyph-([0-9A-F]{4})"', body)))
    outlines = "".join(
        f'<path id="{prefix}-{code}" stroke="none" transform="scale(1 -1)" d="{_outline(code)}"/>' for code in codes
    )
    return f"<defs>{outlines}</defs>" + body.replace('<use xlink:href="#glyph-', f'<use xlink:href="#{prefix}-')


@cache
def _outline(code: str) -> str:
    for font in _FONTS:
        path = verovio_folder() / "data" / font / f"{code}.xml"
        if path.exists():
            return " ".join(re.findall(r' d="([^"]*)"', path.read_text("utf-8")))
    return "M0 0"


@cache
def _widths() -> dict[str, float]:
    tables = [(verovio_folder() / "data" / f"{font}.xml").read_text("utf-8") for font in reversed(_FONTS)]
    return {code: float(width) for code, width in re.findall(r'c="(\w+)"[^>]* h-a-x="([\d.]+)"', "".join(tables))}
