"""The colours and shapes of the marks, and the key to them."""

import re
from dataclasses import astuple, dataclass

from pianotutor.sheets.page import SPACE, Background, Box, PrintedHead, PrintedPart
from pianotutor.sheets.svg import coloured, image

FAINT = ' opacity="0.45"'
"""The attribute of a doubtful mark."""
RING_GAP = 0.36 * SPACE
DIAMOND_RADIUS = 0.68 * SPACE


@dataclass(frozen=True)
class Theme:
    """Colours as ``#rrggbb``. A page has no paper of its own."""

    ink: str = "#1c1f24"
    correct: str = "#178a45"
    missing: str = "#d92b2b"
    extra: str = "#1a66e0"
    not_played: str = "#a3a8b0"
    remark: str = "#7d4800"
    remark_ground: str = "#fce7b8"
    paper: str = "#ffffff"
    """What the page lies on. It is drawn only to make a picture pale."""
    teacher: str = "#b0179b"
    student: str = "#0a7385"
    """Of what they write on the music."""

    def __post_init__(self) -> None:
        for colour in astuple(self):
            if not re.fullmatch("#[0-9a-fA-F]{6}", colour):
                raise ValueError(f"{colour!r} is not a colour such as #1a66e0.")


LIGHT = Theme()
DARK = Theme(
    "#dfe3e8", "#4fd187", "#ff6b6b", "#66aaff", "#666d78", "#f7c86f", "#4d3d1c", "#212329", "#f58ae6", "#5fd3e6"
)


def shape_of(part: PrintedPart, background: Background, marked: bool) -> str:
    """What takes the part's colour: its own shapes or, for a ``marked`` head that has none, one over the print."""
    if part in background.shapes or not marked or not isinstance(part, PrintedHead):
        return background.shapes.get(part, "")
    tilt = (
        f'transform="rotate({-22 * (part.box.width < 1.5 * SPACE)} {part.box.centre[0]:.0f} {part.box.centre[1]:.0f})"'
    )
    pen = 'fill="none" stroke-width="56"' if part.hollow else 'stroke-width="56"'
    return oval(part.box.grown(-SPACE / 14, -SPACE / 6), f"{tilt} {pen}")


def wash(box: Box, colour: str, opacity: float) -> str:
    place = 'x="{:.0f}" y="{:.0f}" width="{:.0f}" height="{:.0f}"'.format(*box)
    return f'<rect {place} fill="{colour}" fill-opacity="{opacity}" stroke="none"/>'


def oval(box: Box, attributes: str) -> str:
    x, y = box.centre
    return f'<ellipse cx="{x:.0f}" cy="{y:.0f}" rx="{box.width / 2:.0f}" ry="{box.height / 2:.0f}" {attributes}/>'


def ring(head: Box, dashed: bool) -> str:
    """Around a missing note."""
    pen = 'fill="none" stroke-width="30"' + ' stroke-dasharray="60 40"' * dashed
    return oval(head.grown(RING_GAP, RING_GAP + SPACE / 10), pen)


def diamond(x: float, y: float) -> str:
    """The head of an extra note."""
    half = round(DIAMOND_RADIUS)
    return f'<path d="M{x - half:.0f} {y:.0f}l{half} -{half} {half} {half} -{half} {half}z"/>'


def key_symbols(theme: Theme) -> dict[str, str]:
    """For a key to the marks: a small SVG image of each, by its meaning."""
    box = Box(0, 0, 0, 0).grown(0.66 * SPACE, 0.46 * SPACE)
    head = oval(box, 'transform="rotate(-25)"')
    marks = {
        "correct": coloured(theme.correct, [head]),
        "missing": coloured(theme.missing, [head, ring(box, dashed=False)]),
        "extra, or played instead": coloured(theme.extra, [diamond(0, 0)]),
        "check this": coloured(theme.missing, [head, ring(box, dashed=True)], FAINT),
        "not played": coloured(theme.not_played, [head]),
    }
    return {meaning: image(mark, Box(0, 0, 0, 0).grown(1.5 * SPACE, 1.5 * SPACE)) for meaning, mark in marks.items()}
