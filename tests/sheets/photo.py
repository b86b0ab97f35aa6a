"""Pages whose background is an opaque picture, as a user's own will be. Verovio has no part in them."""

from base64 import b64encode

from PySide6.QtCore import QBuffer, QLineF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from pianotutor.sheets.notation.spelling import Spelling
from pianotutor.sheets.page import SPACE, Background, Box, Line, Page, PrintedBar, PrintedHead, PrintedStaff

PAPER = "#f0dcc8"
_BARS_IN_A_LINE, _BAR_WIDTH = 4, 24 * SPACE
_LINE = Box(0, 0, _BARS_IN_A_LINE * _BAR_WIDTH + 4 * SPACE, 22 * SPACE)
_STAVES = {"right": (4 * SPACE, "F5"), "left": (14 * SPACE, "A3")}
"""The y of each hand's top line, and the note on it."""
_DOTS = 10 / SPACE


def photographed_pages(score, width, height, zoom, progress=None):
    """In place of `plain_pages`, with one line on each."""
    for number, first in enumerate(range(0, len(score.bars), _BARS_IN_A_LINE), 1):
        bars = [_bar(score, index) for index in range(len(score.bars))[first : first + _BARS_IN_A_LINE]]
        yield Page(number, _LINE, width / _LINE.width, [Line(Background(_picture(bars)), bars, _LINE.bottom)])


def _bar(score, index):
    left, staves = 2 * SPACE + index % _BARS_IN_A_LINE * _BAR_WIDTH, []
    for hand, (top, name) in _STAVES.items():
        step, heads = Spelling.of(name).step, []
        for note in score.notes:
            if (note.bar, note.hand) == (index, hand):
                x = left + _BAR_WIDTH * (0.1 + 0.85 * note.beat / score.bars[index].quarters)
                y = top + (step - Spelling.of(note.name).step) * SPACE / 2
                heads.append(PrintedHead(Box(x, y - SPACE / 2, 1.3 * SPACE, SPACE), note))
        staves.append(PrintedStaff(Box(left, top, _BAR_WIDTH, 4 * SPACE), (step, top), heads))
    return PrintedBar(index, left, staves)


def _picture(bars):
    picture = QImage(round(_LINE.width * _DOTS), round(_LINE.height * _DOTS), QImage.Format.Format_RGB32)
    picture.fill(QColor(PAPER))
    with QPainter(picture) as painter:
        painter.scale(_DOTS, _DOTS)
        painter.setPen(QPen(QColor("black"), SPACE / 10))
        painter.setBrush(QColor("black"))
        for bar in bars:
            box = bar.box
            painter.drawLine(QLineF(box.right, box.y, box.right, box.bottom))
            for y in (staff.box.y + line * SPACE for staff in bar.staves for line in range(5)):
                painter.drawLine(QLineF(box.x, y, box.right, y))
            for head in bar.heads:
                painter.drawEllipse(QRectF(*head.box))
    file = QBuffer()
    picture.save(file, "PNG")
    png = b64encode(file.data().data()).decode()
    return f'<image width="{_LINE.width}" height="{_LINE.height}" xlink:href="data:image/png;base64,{png}"/>'
