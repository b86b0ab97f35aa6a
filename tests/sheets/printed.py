"""The little tune on a page of the user's own, two bars to a line, with the boxes that a reading would give."""

from dataclasses import replace
from xml.etree.ElementTree import fromstring, tostring

from PIL import Image, ImageDraw

from pianotutor.formats.musicxml.scans.extras import add_bar_boxes, add_note_box, set_bar_doubt
from pianotutor.formats.score import read_score
from pianotutor.music.score import OwnPage, PageBox
from pianotutor.sheets.notation.spelling import Spelling
from tests import tunes

WIDTH, HEIGHT, SPACE, BAR = 1000, 700, 10, 450
_TOP_LINES = {"1": (0, "F5"), "2": (10 * SPACE, "A3")}


def printed_tune(folder, doubtful=None, change=lambda measures: None):
    """``change`` may edit the ``measure`` elements once the page is printed."""
    root, page = fromstring(tunes.score_xml()), Image.new("RGB", (WIDTH, HEIGHT), "white")
    pen, measures = ImageDraw.Draw(page), list(root.iter("measure"))

    def box(left, top, right, bottom):
        return PageBox(1, left / WIDTH, top / HEIGHT, right / WIDTH, bottom / HEIGHT)

    for index, measure in enumerate(measures):
        left, top = 50 + index % 2 * BAR, 100 + index // 2 * 300
        for y in (top + down + line * SPACE for down, _ in _TOP_LINES.values() for line in range(5)):
            pen.line((left, y, left + BAR, y), "black")
        for place, note in enumerate(measure.iter("note")):
            down, name = _TOP_LINES[note.findtext("staff")]
            step = Spelling.of(note.findtext("pitch/step") + note.findtext("pitch/octave")).step
            x, y = left + 90 + place % 4 * 90, top + down + (Spelling.of(name).step - step) * SPACE / 2
            pen.ellipse(head := (x, y - SPACE / 2, x + 1.2 * SPACE, y + SPACE / 2), "black")
            add_note_box(note, box(*head))
        staves = [box(left, top + down, left + BAR, top + down + 4 * SPACE) for down, _ in _TOP_LINES.values()]
        line = None if index % 2 else box(30, top - 50, 960, top + 190)
        add_bar_boxes(measure, box(left, top, left + BAR, top + 14 * SPACE), staves, line)
        set_bar_doubt(measure, "rhythm" if index == doubtful else "")
    page.save(folder / "printed.png")
    change(measures)
    return replace(read_score(tostring(root), "tune"), pages=(OwnPage(1, str(folder / "printed.png")),))
