"""Draws the marks that appear while the student plays."""

from collections.abc import Sequence

from pianotutor.music.following import LiveMark
from pianotutor.music.pitch import spell
from pianotutor.music.score import Score
from pianotutor.sheets.marks.extra_notes import staff_position
from pianotutor.sheets.marks.symbols import Theme, oval, shape_of
from pianotutor.sheets.page import SPACE, Box, Page, x_of_beat
from pianotutor.sheets.svg import coloured, image

_BESIDE = 1.6 * SPACE
"""How far a wrong key stands after its beat, to leave the written note in view."""


def draw_live_marks(
    page: Page, score: Score, marks: Sequence[LiveMark], theme: Theme
) -> tuple[str, list[tuple[str, Box]]]:
    """An SVG image of the marks alone, to lay over the page; and each wrong key's name, with its box in pixels."""
    right, green, blue, wrong_keys = {mark.score_id for mark in marks}, [], [], []
    for line in page.lines:
        for head in line.heads:
            if head.note and head.note.id in right:
                halo = oval(head.box.grown(SPACE / 2, SPACE / 2), 'fill-opacity="0.25" stroke="none"')
                green += [halo, shape_of(head, line.background, marked=True)]
    bars = {bar.bar_index: bar for bar in page.bars}
    for mark in marks:
        if mark.label == "extra" and (bar := bars.get(mark.bar_index)):
            written, notes = score.bars[mark.bar_index], [head.note for head in bar.heads if head.note]
            name, x = spell(mark.pitch, written.fifths), x_of_beat(mark.beat, bar.columns(written.quarters))
            hand = min(notes, key=lambda note: abs(note.pitch - mark.pitch)).hand if notes else "right"
            box, markup = staff_position(name, hand, bar, x, page).diamond(x + _BESIDE)
            blue.append(markup)
            wrong_keys.append((name, page.in_pixels(box)))
    return image(coloured(theme.correct, green) + coloured(theme.extra, blue), page.box, page.scale), wrong_keys
