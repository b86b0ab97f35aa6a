"""The score's mask under the activations, and the verdict on each note over them."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.review.plots.roll import draw_mistakes
from pianotutor.gui.review.plots.time_plot import TimePlot

_MOST_FRAMED = 1500
_SMALLEST_MARK = 9


def draw_mask(painter: QPainter, boxes: Sequence[QRectF]) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tint(colours().faint, 0.35))
    painter.drawRects(list(boxes))


def draw_frames(painter: QPainter, boxes: Sequence[QRectF]) -> None:
    """Around correct notes, so that their activation can be seen."""
    painter.setPen(pen(colours().correct))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRects(list(boxes))


class ScoreMask:
    """Adds its layers to a plot of keys. A written note is as long as the score has it, at the tempo of its bar."""

    def __init__(self, plot: TimePlot) -> None:
        self._plot, self._stale = plot, True
        plot.add_layer(lambda painter, _: draw_mask(painter, self.boxes("correct") + self.boxes("missing")), -900)
        plot.add_layer(self._draw_verdicts, 800)
        plot.focus.listen("review", lambda: setattr(self, "_stale", True))

    def _collect(self) -> None:
        focus = self._plot.focus
        lengths = {note.id: note.length for note in focus.score.notes} if focus.score else {}
        paces = {(bar.passage, bar.bar_index): 60 / bar.tempo for bar in focus.timeline.bars if bar.tempo}
        faint = {note.id for mistake in focus.mistakes if mistake.doubtful for note in mistake.notes}
        notes = focus.notes.values()
        written = (lengths.get(n.score_id or "", 0) * paces.get((n.passage, n.bar_index), 0) for n in notes)
        spans = [(n.onset, n.onset + due if due else n.offset, n.pitch) for n, due in zip(notes, written, strict=True)]
        self._spans = np.array(spans).reshape(-1, 3)
        self._labels = np.array([note.label for note in notes], str)
        self._doubts = np.array([note.id in faint for note in notes], bool)
        self._stale = False

    def boxes(self, label: str, doubtful: bool | None = None) -> list[QRectF]:
        """Of the notes on screen, in the pixels of a layer."""
        if self._stale:
            self._collect()
        plot, (onsets, ends, _) = self._plot, self._spans.T
        chosen = (self._labels == label) & (onsets <= plot.axis.end) & (ends >= plot.axis.start)
        onsets, ends, pitches = self._spans[chosen if doubtful is None else chosen & (self._doubts == doubtful)].T
        lefts, height = plot.x_of(onsets), plot.y_of(0) - plot.y_of(1)
        boxes = np.c_[lefts, plot.y_of(pitches + 0.5), np.maximum(plot.x_of(ends) - lefts - 1, 2)]
        return [QRectF(left, top, width, height) for left, top, width in boxes.tolist()]

    def _draw_verdicts(self, painter: QPainter, rect: QRectF) -> None:
        if len(correct := self.boxes("correct")) <= _MOST_FRAMED:
            draw_frames(painter, correct)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for label, doubtful in product(("missing", "extra"), (True, False)):
            if boxes := self.boxes(label, doubtful):
                draw_mistakes(painter, label, boxes, doubtful, max(boxes[0].height(), _SMALLEST_MARK))
