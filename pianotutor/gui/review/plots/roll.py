"""The piano roll. Correct notes are solid bars, missing ones hollow with a cross, extra ones diamonds."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QWheelEvent

from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.review.plots.time_plot import TimeAxis, TimePlot
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, is_black
from pianotutor.music.review import ReviewedNote
from pianotutor.music.take import Note

DOUBTFUL_OPACITY = 0.42
_FEWEST_KEYS = 18
_MOST_DRAWN_FINELY = 350
_SMALLEST_MARK, _LARGEST_MARK = 8.0, 14.0
_REACH_PIXELS, _SPECK_PIXELS = 7, 3


def draw_mistakes(painter: QPainter, label: str, boxes: Sequence[QRectF], doubtful: bool, size: float = 9.0) -> None:
    """The shapes of missing or of extra notes, ``size`` pixels high."""
    colour, half = tint(colours().of_label(label), DOUBTFUL_OPACITY if doubtful else 1.0), size / 2
    places = [(box.left(), box.center().y(), box.right()) for box in boxes]
    if label == "extra":
        painter.setPen(pen(colour, 2))
        painter.drawLines([QLineF(x + half, y, end, y) for x, y, end in places if end > x + half])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        half += 1.5
        for x, y, _ in places:
            painter.drawPolygon(
                [QPointF(x - half, y), QPointF(x, y - half), QPointF(x + half, y), QPointF(x, y + half)]
            )
    else:
        # Hairlines are many times quicker, and a crowded roll is drawn without smoothing anyway.
        painter.setPen(pen(colour, 1.4 if painter.testRenderHint(QPainter.RenderHint.Antialiasing) else 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRects([QRectF(x, y - half, max(end - x, size), size) for x, y, end in places])
        painter.drawLines([QLineF(x, y - up, x + size, y + up) for x, y, _ in places for up in (half, -half)])


class PianoRoll(TimePlot):
    """Shows the review in focus or, through `show_notes`, notes with no verdict. Shift and the wheel zoom the keys."""

    note_clicked = Signal(int)
    """The index of a note given to `show_notes`."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__("", axis)
        self.setAccessibleName(self.tr("Piano roll"))
        self.add_keyboard()
        self.add_layer(self._draw_lanes, -1000)
        self.add_layer(self._draw_notes)
        self.view.setLimits(yMin=LOWEST_KEY - 6, yMax=HIGHEST_KEY + 6, minYRange=12)
        self.show_notes(())
        self.focus.listen("review", lambda: self.show_notes(self.focus.review.notes if self.focus.review else ()))

    def show_notes(self, notes: Sequence[ReviewedNote] | Sequence[Note]) -> None:
        self.notes = notes
        spans = np.array([(note.onset, note.offset, note.pitch) for note in notes]).reshape(-1, 3)
        self._onsets, self._offsets, self._pitches = spans.T
        faint = {note.id for mistake in self.focus.mistakes if mistake.doubtful for note in mistake.notes}
        labels = np.array([getattr(note, "label", "correct") for note in notes], str)
        doubts = np.array([getattr(note, "id", None) in faint for note in notes], bool)
        self._plain = labels == "correct"
        self._mistakes = {
            (label, doubtful): (labels == label) & (doubts == doubtful)
            for label, doubtful in product(("missing", "extra"), (True, False))
        }
        low, high = (self._pitches.min() - 2, self._pitches.max() + 2) if len(notes) else (48, 84)
        spare = max((_FEWEST_KEYS - (high - low)) / 2, 0.05 * (high - low))
        self.view.setYRange(low - spare, high + spare, padding=0)
        self.viewport().update()

    def box_of(self, note: ReviewedNote | Note) -> QRectF:
        """In the pixels of a layer."""
        left, top = self.x_of(note.onset), self.y_of(note.pitch + 0.5)
        return QRectF(left, top, max(self.x_of(note.offset) - left, 3), self.y_of(note.pitch - 0.5) - top)

    def choose(self, seconds: float, value: float) -> None:
        x, y = self.x_of(seconds), self.y_of(value)
        half_key = (self.y_of(0) - self.y_of(1)) / 2
        across = np.maximum(np.maximum(self.x_of(self._onsets) - x, x - self.x_of(self._offsets)), 0)
        down = np.abs(self.y_of(self._pitches) - y)
        near = np.flatnonzero((across < _REACH_PIXELS) & (down < max(half_key, _REACH_PIXELS)))
        if not len(near):
            super().choose(seconds, value)
            return
        index = int(near[np.argmin((across + down + self._plain)[near])])
        note = self.notes[index]
        if isinstance(note, ReviewedNote):
            self.focus.select_note(note)
        else:
            self.note_clicked.emit(index)

    def dragged(self, by: QPointF) -> None:
        super().dragged(by)
        low, high = self.view.state["viewRange"][1]
        if len(self.notes) and (low > self._pitches.min() or high < self._pitches.max()):
            self.view.translateBy(y=by.y() / self.view.height() * (high - low))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            notches = (event.angleDelta().y() or event.angleDelta().x()) / 120
            self.view.scaleBy(y=0.85**notches, center=self.value_at(event.position()))
            self.viewport().update()
        else:
            super().wheelEvent(event)

    def _draw_lanes(self, painter: QPainter, rect: QRectF) -> None:
        shade, height = tint(colours().hover, 0.6), self.y_of(0) - self.y_of(1)
        for key in filter(is_black, self.visible_keys()):
            painter.fillRect(QRectF(0, self.y_of(key + 0.5), rect.width(), height), shade)

    def _boxes(self, chosen: np.ndarray, height: float) -> list[QRectF]:
        lefts, tops = self.x_of(self._onsets[chosen]), self.y_of(self._pitches[chosen]) - height / 2
        widths = np.maximum(self.x_of(self._offsets[chosen]) - lefts - 1, 2)
        return [QRectF(*each, height) for each in zip(lefts.tolist(), tops.tolist(), widths.tolist(), strict=True)]

    def _draw_notes(self, painter: QPainter, rect: QRectF) -> None:
        visible = (self._offsets >= self.axis.start) & (self._onsets <= self.axis.end)
        fine = bool(visible.sum() <= _MOST_DRAWN_FINELY)
        height = min(max(self.y_of(0) - self.y_of(1) - 1, 2.5), _LARGEST_MARK)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, fine)
        self._draw_plain(painter, visible & self._plain, height, fine)
        for (label, doubtful), members in self._mistakes.items():
            if boxes := self._boxes(visible & members, height):
                draw_mistakes(painter, label, boxes, doubtful, max(height, _SMALLEST_MARK))
        self._draw_selection(painter)

    def _draw_plain(self, painter: QPainter, chosen: np.ndarray, height: float, fine: bool) -> None:
        colour = QColor(colours().correct if self.focus.review and self.focus.review.judged else colours().accent)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        if fine:
            for box in self._boxes(chosen, height):
                painter.drawRoundedRect(box, 2.5, 2.5)
            return
        specks = chosen & (self.x_of(self._offsets) - self.x_of(self._onsets) < _SPECK_PIXELS)
        painter.drawRects(self._boxes(chosen & ~specks, height))
        painter.setPen(pen(colour))
        xs, ys = self.x_of(self._onsets[specks]), self.y_of(self._pitches[specks])
        for right, down in product(range(2), range(-1, 2)):
            painter.drawPointsNp(xs + right, ys + down)

    def _draw_selection(self, painter: QPainter) -> None:
        around = QRectF()
        for note in self.focus.selection.notes:
            around |= self.box_of(note)
        if not around.isNull():
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(colours().accent, 2))
            painter.setBrush(tint(colours().accent, 0.1))
            painter.drawRoundedRect(around.adjusted(-10, -7, 9, 7), 7, 7)
