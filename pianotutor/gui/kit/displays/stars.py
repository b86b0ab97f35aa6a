"""Stars, as a widget and as a picture for tables."""

from functools import cache

from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pianotutor.feedback.stars import star_words
from pianotutor.gui.kit.painting import svg_picture
from pianotutor.gui.kit.theme import colours
from pianotutor.sheets.stars import STARS_SHAPE, stars_svg


@cache
def star_picture(count: float, height: int, empty: str, density: float) -> QImage:
    picture = svg_picture(stars_svg(count, empty), height * STARS_SHAPE * density, height * density)
    picture.setDevicePixelRatio(density)
    return picture


class Stars(QWidget):
    def __init__(self, name: str, count: float = 0.0, height: int = 14) -> None:
        super().__init__()
        self._name = name
        self.setFixedSize(round(height * STARS_SHAPE), height)
        self.set_count(count)

    def set_count(self, count: float) -> None:
        self.count = count
        self.setAccessibleName(f"{self._name}: {star_words(count)}")
        self.setToolTip(self.accessibleName())
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawImage(
                0, 0, star_picture(self.count, self.height(), colours().outline, self.devicePixelRatioF())
            )
