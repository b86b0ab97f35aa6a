"""Free play as it happens: each note rises from its key."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pianotutor.gui.kit.displays.keyboard import Keyboard
from pianotutor.gui.kit.painting import fill_rounded
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.review.overlay import set_bold_font
from pianotutor.music.following import Sight
from pianotutor.music.pitch import HIGHEST_KEY, letter, spell

_SECONDS_IN_VIEW, _FRAME_SECONDS = 8.0, 0.03
_LOWEST_C = 24


class LiveRoll(QWidget):
    """As wide as the ``keyboard`` under it. Louder notes are darker."""

    def __init__(self, keyboard: Keyboard) -> None:
        super().__init__()
        self._keyboard, self.sight = keyboard, Sight()
        self.setAccessibleName(self.tr("The notes that you play"))

    def show_sight(self, sight: Sight) -> None:
        if abs(sight.seconds - self.sight.seconds) >= _FRAME_SECONDS or sight.sounding != self.sight.sounding:
            self.sight = sight
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, speed = colours(), self.height() / _SECONDS_IN_VIEW
        with QPainter(self) as painter:
            for pitch in range(_LOWEST_C, HIGHEST_KEY + 1, 12):
                painter.fillRect(QRectF(self._keyboard.key_rect(pitch).left(), 0, 1, self.height()), QColor(theme.line))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not self.sight.strokes:
                set_bold_font(painter, 24)
                painter.setPen(QColor(theme.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.tr("Play anything you like"))
            set_bold_font(painter, 13)
            for note in self.sight.strokes:
                key, top = (
                    self._keyboard.key_rect(note.pitch),
                    self.height() - (self.sight.seconds - note.onset) * speed,
                )
                bar = QRectF(key.left() + 1, top, key.width() - 2, max((note.offset - note.onset) * speed, 5))
                if bar.bottom() < 0:
                    continue
                fill_rounded(painter, bar, tint(theme.accent, min(0.35 + note.velocity / 140, 1.0)), 4)
                if self._keyboard.named:
                    painter.setPen(QColor(theme.text))
                    above = QRectF(key.center().x() - 20, top - 18, 40, 18)
                    painter.drawText(above, Qt.AlignmentFlag.AlignCenter, letter(spell(note.pitch)))
