"""Line icons on a grid of 24, drawn in any colour and sharp at any pixel density."""

from functools import cache

from PySide6.QtGui import QIcon, QPixmap

from pianotutor.gui.kit.painting import svg_picture

_HEAD = '<ellipse cx="9" cy="18.5" rx="4" ry="3" fill="{}"/><path d="M13 18V3"/>'
_DRAWINGS = {
    "add": '<path d="M12 5v14M5 12h14"/>',
    "back": '<path d="M14.5 5l-7 7 7 7"/>',
    "close": '<path d="M6 6l12 12M18 6L6 18"/>',
    "comment": '<path d="M4 5h16v11h-9l-4 4v-4H4z"/>',
    "compare": '<path d="M3.5 5h7v14h-7zM13.5 5h7v14h-7z"/>',
    "delete": '<path d="M4 7h16M9 7V4h6v3M6.5 7l1 13h9l1-13"/>',
    "folder": '<path d="M3 6h6l2 2.5h10V19H3z"/>',
    "lock": '<path d="M5.5 11h13v9h-13zM8.5 11V7.5a3.5 3.5 0 0 1 7 0V11"/>',
    "loop": '<path d="M4 12V8h15l-3-3M20 12v4H5l3 3"/>',
    "microphone": '<rect x="9" y="3" width="6" height="11" rx="3"/><path d="M5.5 11a6.5 6.5 0 0 0 13 0M12 18v3"/>',
    "more": '<path d="M5 12h.1M12 12h.1M19 12h.1" stroke-width="3.5"/>',
    "music": '<path d="M9 18V6l11-2v12"/><circle cx="6.5" cy="18" r="2.5"/><circle cx="17.5" cy="16" r="2.5"/>',
    "note-1": '<ellipse cx="12" cy="14" rx="6" ry="4"/>',
    "note-2": _HEAD.format("none"),
    "note-4": _HEAD.format("COLOUR"),
    "note-8": _HEAD.format("COLOUR") + '<path d="M13 3l6 5"/>',
    "note-16": _HEAD.format("COLOUR") + '<path d="M13 3l6 4M13 8l6 4"/>',
    "note-32": _HEAD.format("COLOUR") + '<path d="M13 2.5l6 3M13 6.5l6 3M13 10.5l6 3"/>',
    "pause": '<path d="M8 5v14M16 5v14" stroke-width="3.5"/>',
    "pencil": '<path d="M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4"/>',
    "person": '<circle cx="12" cy="8" r="4"/><path d="M4.5 20a7.5 6 0 0 1 15 0"/>',
    "piano": '<path d="M3 5h18v14H3zM9 13v6M15 13v6"/><path d="M9 6v7M15 6v7" stroke-width="3.5"/>',
    "play": '<path d="M7.5 5v14L19 12z" fill="COLOUR"/>',
    "record": '<circle cx="12" cy="12" r="7.5" fill="COLOUR"/>',
    "share": '<path d="M12 15V4M8 7.5l4-4 4 4M5 12v8h14v-8"/>',
    "stop": '<rect x="5.5" y="5.5" width="13" height="13" rx="1.5" fill="COLOUR"/>',
    "subtract": '<path d="M5 12h14"/>',
    "tick": '<path d="M5 12.5l4.5 4.5L19 7"/>',
    "undo": '<path d="M8 5L4 9l4 4M4 9h10.5a5 5 0 0 1 0 10H10"/>',
    "warning": '<path d="M12 4l9.5 16h-19zM12 10v4.5M12 17.2v.1"/>',
    "zoom-in": '<circle cx="10.5" cy="10.5" r="6.5"/><path d="M15.5 15.5L20 20M8 10.5h5M10.5 8v5"/>',
    "zoom-out": '<circle cx="10.5" cy="10.5" r="6.5"/><path d="M15.5 15.5L20 20M8 10.5h5"/>',
}
SPACED_WIDTH = 22 / 18
_PIXELS = (18, 36, 72, 144)


@cache
def icon(name: str, colour: str, spaced: bool = False) -> QIcon:
    """A ``spaced`` icon has a gap on its right, for text to follow."""
    width = SPACED_WIDTH if spaced else 1
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {24 * width} 24"><g fill="none" stroke="COLOUR" '
        f'stroke-width="2" stroke-linecap="round" stroke-linejoin="round">{_DRAWINGS[name]}</g></svg>'
    )
    result = QIcon()
    for side in _PIXELS:
        result.addPixmap(QPixmap.fromImage(svg_picture(svg.replace("COLOUR", colour), side * width, side)))
    return result
