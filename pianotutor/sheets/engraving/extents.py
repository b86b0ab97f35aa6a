"""The room that flat markup takes, near enough to keep words clear of it."""

import re
from collections.abc import Iterator
from itertools import pairwise

from pianotutor.sheets.engraving.svg_text import LETTER_WIDTH
from pianotutor.sheets.glyphs import FULL_SIZE, Glyph
from pianotutor.sheets.page import SPACE, Box

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_PIECE = re.compile(
    r'#glyph-(?P<code>\w+)" transform="(?P<place>[^"]*)"'
    r'| (?:d|points)="(?P<points>[^"]*)"'
    r'|<text x="(?P<x>[^"]*)" y="(?P<y>[^"]*)" font-size="(?P<size>[^"]*)" text-anchor="(?P<anchor>\w+)"[^>]*>'
    r"(?P<words>[^<]*)"
)
_CURVE_WEIGHTS = [((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3) for t in (k / 24 for k in range(25))]
"""Of a cubic Bézier curve's four control points, at steps along it."""


def extents(markup: str) -> Iterator[Box]:
    """Of each symbol, word and line. A slur is followed along its curve."""
    for piece in _PIECE.finditer(markup):
        if piece["code"]:
            glyph = Glyph(piece["code"], *map(float, _NUMBER.findall(piece["place"])))
            reach = 0.8 * SPACE * glyph.scale / FULL_SIZE
            yield Box(glyph.x, glyph.y - reach, glyph.width, 2 * reach)
        elif piece["anchor"]:
            size, y = float(piece["size"]), float(piece["y"])
            width = len(piece["words"]) * size * LETTER_WIDTH
            left = float(piece["x"]) - width * {"start": 0, "middle": 0.5, "end": 1}[piece["anchor"]]
            yield Box(left, y - 0.75 * size, width, 0.75 * size)
        elif len(numbers := [float(each) for each in _NUMBER.findall(piece["points"])]) >= 4:
            xs, ys = numbers[::2], numbers[1::2]
            if "C" in piece["points"]:
                for (x, y), (x2, y2) in pairwise(zip(_curve(xs), _curve(ys), strict=False)):
                    yield Box(min(x, x2), min(y, y2), abs(x2 - x), abs(y2 - y))
            else:
                yield Box.between(min(xs), min(ys), max(xs), max(ys))


def _curve(controls: list[float]) -> list[float]:
    """Along cubic Bézier curves that follow one another, as a slur's two edges do."""
    curves = zip(*(controls[start::3] for start in range(4)), strict=False)
    return [a * p + b * q + c * r + d * s for a, b, c, d in curves for p, q, r, s in _CURVE_WEIGHTS]
