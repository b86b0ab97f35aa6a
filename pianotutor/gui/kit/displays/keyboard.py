"""An on-screen piano keyboard."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from pianotutor.gui.kit.theme import colours
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, is_black, spell

WHITE_KEY, BLACK_KEY, KEY_EDGE = "#fbfbfd", "#2a2b33", "#a9aab4"


class Keyboard(QWidget):
    """Keys can be coloured, clicked, or chosen with the arrow keys and Enter."""

    pressed = Signal(int)

    def __init__(self, lowest: int = LOWEST_KEY, highest: int = HIGHEST_KEY) -> None:
        super().__init__()
        self.marks: dict[int, str] = {}
        self.named = False
        """Whether every white key has its name. The Cs always have."""
        self.set_range(lowest, highest)
        self.setAccessibleName(self.tr("Piano keyboard"))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumHeight(60)

    def sizeHint(self) -> QSize:
        return QSize(780, 96)

    def set_range(self, lowest: int, highest: int) -> None:
        """Show these keys, widened so that both ends are white."""
        self._keys = range(lowest - is_black(lowest), highest + is_black(highest) + 1)
        self._whites = [key for key in self._keys if not is_black(key)]
        self._focused = min(max(60, lowest), highest)
        self.update()

    def set_marks(self, marks: Mapping[int, str]) -> None:
        """Colour these keys, by MIDI number, and no others. A colour is a field of `Colours` by name, or a value."""
        self.marks = dict(marks)
        self.update()

    def key_rect(self, pitch: int) -> QRectF:
        width, height = (self.width() - 1) / len(self._whites), self.height() - 1
        if is_black(pitch):
            return QRectF((self._whites.index(pitch + 1) - 0.32) * width, 0.5, 0.64 * width, 0.62 * height)
        return QRectF(self._whites.index(pitch) * width + 0.5, 0.5, width, height)

    def key_at(self, point: QPointF) -> int | None:
        front_first = sorted(self._keys, key=is_black, reverse=True)
        return next((key for key in front_first if self.key_rect(key).contains(point)), None)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPixelSize(max(7, min(12, int(self.width() / len(self._whites) * 0.58))))
            painter.setFont(font)
            for key in sorted(self._keys, key=is_black):
                rect, mark = self.key_rect(key), self.marks.get(key)
                fill = QColor(getattr(theme, mark, mark) if mark else BLACK_KEY if is_black(key) else WHITE_KEY)
                painter.setPen(QColor(BLACK_KEY if is_black(key) else KEY_EDGE))
                painter.setBrush(fill)
                painter.drawRoundedRect(rect, 2, 2)
                if key % 12 == 0 or (self.named and not is_black(key)):
                    painter.setPen(QColor(BLACK_KEY if fill.lightness() > 140 else WHITE_KEY))
                    bottom = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter
                    painter.drawText(rect.adjusted(-4, 0, 4, -3), bottom, spell(key)[0] if key % 12 else spell(key))
            if self.hasFocus():
                painter.setPen(QPen(QColor(theme.accent_fill), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRoundedRect(self.key_rect(self._focused).adjusted(1, 1, -1, -1), 2, 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        key = self.key_at(event.position())
        if key is not None and event.button() == Qt.MouseButton.LeftButton:
            self._focused = key
            self.pressed.emit(key)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: -12, Qt.Key.Key_Up: 12}
        if event.key() in steps:
            self._focused = min(max(self._focused + steps[event.key()], self._keys[0]), self._keys[-1])
            self.setAccessibleDescription(spell(self._focused))
            self.update()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.pressed.emit(self._focused)
        else:
            super().keyPressEvent(event)
