"""What the colours and shapes of a view mean."""

from typing import Literal

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from pianotutor.gui.kit.painting import fill_rounded
from pianotutor.gui.kit.theme import colours
from pianotutor.gui.review.plots.inside import ramp
from pianotutor.gui.review.plots.mask import draw_frames, draw_mask
from pianotutor.gui.review.plots.roll import draw_mistakes
from pianotutor.gui.review.sheet import sheet_theme
from pianotutor.sheets.marks.symbols import key_symbols

View = Literal["sheet", "roll", "inside"]

_MARK, _SCALE, _GAP = 24, 70, 12


class Legend(QWidget):
    def __init__(self, with_score: bool, view: View) -> None:
        super().__init__()
        self._with_score = with_score
        self.setAccessibleName(self.tr("Correct notes are green, missing notes red and extra notes blue"))
        self.setToolTip(self.tr("A wrong key is one missing and one extra note. Faint marks are doubtful."))
        self.show_key_of(view)

    def show_key_of(self, view: View) -> None:
        self.view = view
        self.entries = {"": self.tr("Weak"), "scale": self.tr("Strong")} if view == "inside" else {}
        if self._with_score:
            self.entries |= {"mask": self.tr("Written")} if view == "inside" else {}
            self.entries |= {"correct": self.tr("Correct"), "missing": self.tr("Missing"), "extra": self.tr("Extra")}
        self.updateGeometry()
        self.update()

    def _widths(self, mark: str) -> tuple[int, int]:
        """Of the mark, and of its name with the gap after it."""
        words = self.fontMetrics().horizontalAdvance(self.entries[mark])
        return ({"scale": _SCALE}.get(mark, _MARK), words + _GAP) if mark else (0, words + 4)

    def sizeHint(self) -> QSize:
        return QSize(sum(sum(self._widths(mark)) for mark in self.entries), _MARK)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.width() < self.sizeHint().width():
            return  # A narrow window has better uses for the room.
        x = 1.0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for mark, name in self.entries.items():
                room, words = self._widths(mark)
                if mark:
                    self._draw(painter, mark, QRectF(x, self.height() / 2 - 4.5, room - 6, 9))
                painter.setPen(QColor(colours().muted))
                painter.drawText(QRectF(x + room, 0, words, self.height()), Qt.AlignmentFlag.AlignVCenter, name)
                x += room + words

    def _draw(self, painter: QPainter, mark: str, box: QRectF) -> None:
        if self.view == "sheet":
            svg = next(svg for meaning, svg in key_symbols(sheet_theme()).items() if meaning.startswith(mark))
            QSvgRenderer(svg.encode()).render(painter, QRectF(box.left() - 2, box.center().y() - 12, 24, 24))
        elif mark == "scale":
            scale = QLinearGradient(box.topLeft(), box.topRight())
            for place, colour in enumerate(stops := ramp()):
                scale.setColorAt(place / (len(stops) - 1), colour)
            painter.fillRect(box, scale)
        elif mark == "mask":
            draw_mask(painter, [box])
        elif mark != "correct":
            draw_mistakes(painter, mark, [box.adjusted(6 * (mark == "extra"), 0, 0, 0)], False)
        elif self.view == "inside":
            draw_frames(painter, [box])
        else:
            fill_rounded(painter, box, colours().correct, 2.5)
