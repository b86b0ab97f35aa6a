"""Writing SVG."""

import re
from collections.abc import Iterable
from html import escape

from pianotutor.sheets.glyphs import with_definitions
from pianotutor.sheets.page import Box

_FONT_FAMILY = "Times New Roman, Liberation Serif, Times, serif"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def escaped(text: str) -> str:
    """Any text as the content or attribute value of an XML or HTML element."""
    return escape(_NOT_XML.sub("", text))


def text_width(text: str, size: float) -> float:
    """Roughly, in a type without serifs."""
    return size * sum(0.37 if letter in " ,:fijlrt" else 0.65 for letter in text)


def coloured(colour: str, markup: Iterable[str], attributes: str = "") -> str:
    """A group that gives its colour to the shapes in it."""
    return f'<g{attributes} fill="{colour}" stroke="{colour}">{"".join(markup)}</g>'


def image(body: str, view: Box, scale: float = 1.0, prefix: str = "glyph") -> str:
    """A whole SVG image of the ``view``, at ``scale`` pixels to the unit. The ids of its glyphs get the ``prefix``."""
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
        f' width="{view.width * scale:.0f}" height="{view.height * scale:.0f}"'
        f' viewBox="{" ".join(f"{length:.0f}" for length in view)}"'
        f' font-family="{_FONT_FAMILY}">{with_definitions(body, prefix)}</svg>'
    )
