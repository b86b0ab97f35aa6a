"""The microphone's level."""

import math
import time

from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from pianotutor.gui.kit.painting import fill_rounded
from pianotutor.gui.kit.theme import colours

_RANGE_DB = 60.0
_FALL_DB_PER_SECOND = 45.0
_LOUD_DB, _CLIPPING_DB = -9.0, -3.0
_SEGMENT_PIXELS = 9


class LevelMeter(QWidget):
    """Rises at once and falls slowly. Amber is loud, and red is about to clip."""

    def __init__(self) -> None:
        super().__init__()
        self.decibels = -_RANGE_DB
        self._when = time.monotonic()
        self.setAccessibleName(self.tr("Microphone level"))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(90)

    def sizeHint(self) -> QSize:
        return QSize(260, 18)

    def set_level(self, peak: float) -> None:
        """``peak`` is the largest sample since the last call, where 1 is full scale."""
        now = time.monotonic()
        fallen = self.decibels - (now - self._when) * _FALL_DB_PER_SECOND
        self.decibels, self._when = max(20 * math.log10(max(peak, 1e-9)), fallen, -_RANGE_DB), now
        self.update()

    def reset(self) -> None:
        self.decibels = -_RANGE_DB
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours()
        count = max(self.width() // _SEGMENT_PIXELS, 1)
        width = self.width() / count
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index in range(count):
                level = _RANGE_DB * ((index + 0.5) / count - 1)
                lit = theme.missing if level > _CLIPPING_DB else theme.warning if level > _LOUD_DB else theme.correct
                colour = lit if level <= self.decibels else theme.line
                fill_rounded(painter, QRectF(index * width, 0, width - 3, self.height()), colour, 2)
