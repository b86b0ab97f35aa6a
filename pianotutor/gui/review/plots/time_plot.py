"""Plots along a take's time, which scroll and zoom together and share its bars, selection and cursor."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QPainter, QWheelEvent
from PySide6.QtWidgets import QScrollBar

from pianotutor.feedback.words import clock
from pianotutor.gui.kit.displays.keyboard import BLACK_KEY, KEY_EDGE, WHITE_KEY
from pianotutor.gui.kit.displays.plots import AXIS_WIDTH, Layer, Plot, pen
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, is_black, spell
from pianotutor.music.review import BarFigures
from pianotutor.practice.reviewing.focus import Focus, Span

_FIRST_VIEW_SECONDS = 30.0
_NARROWEST_SECONDS = 1.0
_RULER_HEIGHT = 20
_CLOSEST_LINES = 5


class TimeAxis(QScrollBar):
    """The scroll bar that holds which seconds are on screen."""

    moved = Signal()

    def __init__(self, focus: Focus) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.focus = focus
        self.dropouts: tuple[Span, ...] = ()
        self.seconds = self.length = _NARROWEST_SECONDS
        self.setAccessibleName(self.tr("Position in the take"))
        self.valueChanged.connect(self.moved)
        focus.listen("cursor", self._follow_cursor)
        focus.listen("selection", self._follow_selection)

    @property
    def start(self) -> float:
        return self.value() / 1000

    @property
    def end(self) -> float:
        return self.start + self.length

    def reset(self, seconds: float, first_note: float = 0.0, dropouts: tuple[Span, ...] = ()) -> None:
        """Start on another take."""
        self.dropouts = dropouts
        self.seconds = max(seconds, _NARROWEST_SECONDS)
        self.look_at(first_note - 1, self.seconds if seconds < 1.5 * _FIRST_VIEW_SECONDS else _FIRST_VIEW_SECONDS)

    def look_at(self, start: float, length: float | None = None) -> None:
        """Show so many seconds from ``start``."""
        self.length = min(max(length or self.length, _NARROWEST_SECONDS), self.seconds)
        self.blockSignals(True)
        self.setRange(0, round((self.seconds - self.length) * 1000))
        self.setPageStep(round(self.length * 1000))
        self.setSingleStep(round(self.length * 100))
        self.setValue(round(start * 1000))
        self.blockSignals(False)
        self.setEnabled(self.maximum() > 0)
        self.moved.emit()

    def zoom(self, factor: float, around: float | None = None) -> None:
        """Magnify, keeping in place the given second, or else the selection or the middle."""
        if around is None:
            around = sum(self.focus.selection.span or (self.start, self.end)) / 2
            around = min(max(around, self.start), self.end)
        length = min(max(self.length / factor, _NARROWEST_SECONDS), self.seconds)
        self.look_at(around - (around - self.start) * length / self.length, length)

    def _reveal(self, seconds: float | None, share_before: float) -> None:
        if seconds is not None and not self.start <= seconds <= self.end - 0.04 * self.length:
            self.look_at(seconds - share_before * self.length)

    def _follow_cursor(self) -> None:
        self._reveal(self.focus.cursor.seconds, 0.1)

    def _follow_selection(self) -> None:
        selection = self.focus.selection
        if selection.span:
            self._reveal(selection.notes[0].onset if selection.notes else selection.span[0], 0.4)


class TimePlot(Plot):
    """The wheel and dragging scroll it, and the wheel with Ctrl zooms."""

    def __init__(self, name: str, axis: TimeAxis, ruler: bool = True, caption: str = "") -> None:
        super().__init__(name)
        self.axis, self.focus, self.caption = axis, axis.focus, caption
        self.view.disableAutoRange()
        self.add_layer(self._draw_marks, 900)
        self._cursor = Layer(lambda painter, rect: painter.fillRect(rect, QColor(colours().accent)))
        self._cursor.setParentItem(self.view)
        self._cursor.setZValue(2000)
        self._cursor.hide()
        if ruler:
            top = Layer(self._draw_ruler)
            top.setFixedHeight(_RULER_HEIGHT)
            self.grid.addItem(top, 0, 1)
        self.clicked.connect(self.choose)
        self.view.sigResized.connect(self._place_cursor)
        axis.moved.connect(self._scroll)
        self.focus.listen("cursor", self._place_cursor)
        self.focus.listen("selection", self.viewport().update)

    def choose(self, seconds: float, value: float) -> None:
        """Select what was clicked at this point."""
        self.focus.select_time(seconds)

    def add_keyboard(self) -> None:
        """For a plot whose vertical axis is MIDI pitch."""
        keys = Layer(self._draw_keys)
        keys.setFixedWidth(AXIS_WIDTH)
        self.grid.addItem(keys, 1, 0)

    def visible_keys(self) -> range:
        low, high = self.view.state["viewRange"][1]
        return range(max(math.floor(low), LOWEST_KEY), min(math.ceil(high), HIGHEST_KEY) + 1)

    def visible_bars(self) -> list[BarFigures]:
        start, end = self.axis.start, self.axis.end
        return [bar for bar in self.focus.timeline.bars if bar.end >= start and bar.start <= end]

    def band(self, start: float, end: float) -> QRectF:
        """These seconds at the plot's full height, in pixels."""
        return QRectF(self.x_of(start), 0, self.x_of(end) - self.x_of(start), self.view.height())

    def dragged(self, by: QPointF) -> None:
        self.axis.look_at(self.axis.start - by.x() / self.view.width() * self.axis.length)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        notches = (turn.x() if abs(turn.x()) > abs(turn.y()) else turn.y()) / 120
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.axis.zoom(1.25**notches, self.value_at(event.position()).x())
        else:
            self.axis.look_at(self.axis.start - notches * self.axis.length / 10)

    def _scroll(self) -> None:
        self.view.setXRange(self.axis.start, self.axis.end, padding=0)
        self._place_cursor()
        self.viewport().update()

    def _place_cursor(self) -> None:
        seconds = self.focus.cursor.seconds
        self._cursor.setVisible(seconds is not None)
        if seconds is not None:
            self._cursor.setGeometry(round(self.x_of(seconds)) - 1, 0, 2, self.view.height())

    def _draw_marks(self, painter: QPainter, rect: QRectF) -> None:
        theme, review, selection = colours(), self.focus.review, self.focus.selection
        if selection.span and not selection.notes:
            painter.fillRect(self.band(*selection.span), tint(theme.accent, 0.14))
        starts = [self.x_of(bar.start) for bar in self.visible_bars()]
        if len(starts) * _CLOSEST_LINES < rect.width():
            painter.setPen(pen(tint(theme.faint, 0.45)))
            painter.drawLines([QLineF(x, 0, x, rect.height()) for x in starts])
        if review:
            painter.setPen(pen(theme.muted, 1, Qt.PenStyle.DashLine))
            for passage in review.passages[1:]:
                painter.drawLine(QLineF(self.x_of(passage.start), 0, self.x_of(passage.start), rect.height()))
        for dropout in self.axis.dropouts:
            band = self.band(*dropout)
            painter.fillRect(band.adjusted(-1, 0, 1, 0), QBrush(QColor(theme.warning), Qt.BrushStyle.BDiagPattern))
        if self.caption:
            box = QRectF(painter.fontMetrics().boundingRect(self.caption)).adjusted(0, 0, 12, 2)
            box.moveTo(2, 2)
            painter.fillRect(box, tint(theme.surface, 0.85))
            painter.setPen(QColor(theme.muted))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.caption)

    def _draw_ruler(self, painter: QPainter, rect: QRectF) -> None:
        """Bar numbers, or the time where there are no bars, as many as fit."""
        if self.focus.timeline.bars:
            ticks = [(bar.start, bar.bar.partition(" (")[0]) for bar in self.visible_bars()]
        else:
            step = next((step for step in (1, 2, 5, 10, 30, 60, 300) if self.axis.length / step < 12), 900)
            ticks = [(at, clock(at)) for at in range(int(self.axis.start / step) * step, int(self.axis.end) + 1, step)]
        painter.setPen(QColor(colours().muted))
        metrics, free = painter.fontMetrics(), 0.0
        for seconds, name in ticks:
            x = self.x_of(seconds) + 2
            if x >= free and x + metrics.horizontalAdvance(name) < rect.width():
                painter.drawText(QPointF(x, rect.height() - 5), name)
                free = x + metrics.horizontalAdvance(name) + 12

    def _draw_keys(self, painter: QPainter, rect: QRectF) -> None:
        left, right, height = rect.width() - 27, rect.width() - 2, self.y_of(0) - self.y_of(1)
        keys = self.visible_keys()
        top, bottom = self.y_of(keys.stop - 0.5), self.y_of(keys.start - 0.5)
        painter.fillRect(QRectF(left, top, right - left, bottom - top), QColor(WHITE_KEY))
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        for key in keys:
            y = self.y_of(key)
            painter.setPen(pen(KEY_EDGE))
            if is_black(key):
                painter.drawLine(QLineF(left, y, right, y))
                painter.fillRect(QRectF(left, y - height * 0.42, 15, height * 0.84), QColor(BLACK_KEY))
            elif key % 12 in (0, 5):
                painter.drawLine(QLineF(left, y + height / 2, right, y + height / 2))
            if key % (12 if 12 * height > font.pixelSize() + 4 else 24) == 0 and 5 < y < rect.height() - 5:
                painter.setPen(QColor(colours().muted))
                painter.drawText(QRectF(0, y - 7, left - 2, 14), Qt.AlignmentFlag.AlignCenter, spell(key))
        painter.setPen(pen(KEY_EDGE))
        painter.drawRect(QRectF(left, top, right - left, bottom - top))
