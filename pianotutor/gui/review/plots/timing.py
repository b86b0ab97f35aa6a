"""How a take was played: each bar's tempo and hesitations, its rhythm, and each note's timing and loudness."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.kit.wording import translate
from pianotutor.gui.review.plots.time_plot import TimeAxis, TimePlot
from pianotutor.music.plan import written_tempo
from pianotutor.music.review import ReviewedNote
from pianotutor.music.score import Bar
from pianotutor.sheets.stars import GOLD

if TYPE_CHECKING:
    from pianotutor.practice.reviewing.rhythm import RhythmStep

_REACH_PIXELS = 9
_MOST_PINS = 400
_OVERRUN_SECONDS = 0.2


class TempoCurve(TimePlot):
    """A dot for each bar, coloured by its accuracy. The written tempo is dashed and hesitations are shaded."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__("", axis, ruler=False)
        self.setAccessibleName(self.tr("Tempo of each bar"))
        self.caption = self.tr("Tempo in quarter notes a minute · dashed: as written · shaded: a hesitation")
        self._written: dict[int, float | None] = {}
        self.add_axis("left")
        self.add_layer(self._draw, 800)
        self.focus.listen("review", self._fit)

    def _fit(self) -> None:
        score, bars = self.focus.score, self.focus.timeline.bars
        if score and bars:
            self._written = {bar: written_tempo(score, bar) for bar in {each.bar_index for each in bars}}
            tempos = list(filter(None, (*(bar.tempo for bar in bars), *self._written.values()))) or [Bar.tempo]
            room = max(max(tempos) - min(tempos), 30)
            self.view.setYRange(max(min(tempos) - 0.3 * room, 0), max(tempos) + 0.55 * room, padding=0)

    def _draw(self, painter: QPainter, rect: QRectF) -> None:
        theme, score = colours(), self.focus.score
        if score is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(theme.faint, 1, Qt.PenStyle.DashLine))
        for bar in self.visible_bars():
            if tempo := self._written.get(bar.bar_index):
                painter.drawLine(QLineF(self.x_of(bar.start), self.y_of(tempo), self.x_of(bar.end), self.y_of(tempo)))
            for hesitation in bar.hesitations:
                painter.fillRect(self.band(*hesitation), tint(theme.warning, 0.22))
        timed = [bar for bar in self.focus.timeline.bars if bar.tempo]
        for _, passage in groupby(timed, lambda bar: bar.passage):
            dots = [(QPointF(self.x_of((bar.start + bar.end) / 2), self.y_of(bar.tempo)), bar) for bar in passage]
            painter.setPen(pen(theme.accent, 1.6))
            painter.drawPolyline([dot for dot, _ in dots])
            painter.setPen(pen(theme.surface, 1.5))
            for dot, bar in dots:
                if rect.contains(dot):
                    painter.setBrush(QColor(theme.of_accuracy(bar.accuracy)))
                    painter.drawEllipse(dot, 5, 5)


class RhythmLane(TimePlot):
    """A block from each chord to the next, as written and as played. Those with a remark on time are gold."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__("", axis)
        self.setAccessibleName(self.tr("The written rhythm above the played one"))
        self.add_axis("left").setTicks([[(2.25, self.tr("written")), (0.4, self.tr("played"))]])
        self.view.setYRange(-0.2, 3.3, padding=0)
        self.add_layer(self._draw)
        self._steps: list[tuple[RhythmStep, float, str]] | None = None
        self.focus.listen("review", self._forget)
        self.focus.listen("selection", self._zoom_to_remark)

    def _zoom_to_remark(self) -> None:
        selection = self.focus.selection
        if self.isVisible() and selection.habit and selection.span:
            start, end = selection.span
            self.axis.look_at(start - (end - start) / 2, 2 * (end - start))

    def _forget(self) -> None:
        self._steps = None

    @property
    def steps(self) -> list[tuple["RhythmStep", float, str]]:
        """Each with the height of its written block, and the id of its remark if it has one. Made when first seen."""
        from pianotutor.practice.reviewing.rhythm import rhythm_steps

        score, review = self.focus.score, self.focus.review
        if self._steps is None and score and review:
            on_time = [each for each in review.remarks if each.kind == "rhythm" or each.fault == "wait"]
            self._steps, height, reached = [], 2.0, 0.0
            for step in rhythm_steps(score, review):
                # A bar that was cut short is written on into the next, which makes way.
                if step.written[0] == step.played[0]:
                    height = 2.7 if height == 2 and reached > step.written[0] + _OVERRUN_SECONDS else 2.0
                middle, reached = sum(step.played) / 2, step.written[1]
                begun = on_time[: bisect_right(on_time, middle, key=lambda remark: remark.onset)][-1:]
                self._steps.append((step, height, next((each.id for each in begun if middle <= each.offset), "")))
        return self._steps or []

    def choose(self, seconds: float, value: float) -> None:
        remark = next((remark for step, _, remark in self.steps if step.played[0] <= seconds < step.played[1]), "")
        if remark:
            self.focus.select_remark(remark)
        else:
            super().choose(seconds, value)

    def _draw(self, painter: QPainter, rect: QRectF) -> None:
        theme, start, end = colours(), self.axis.start, self.axis.end
        visible = [each for each in self.steps if each[0].played[1] >= start and each[0].played[0] <= end]
        fine, thickness = len(visible) <= _MOST_PINS, self.y_of(0) - self.y_of(0.55)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, fine)
        for step, height, remark in visible if fine else [each for each in visible if each[2]]:
            written, played = (
                QRectF(
                    self.x_of(first),
                    self.y_of(y) - thickness / 2,
                    max(self.x_of(last) - self.x_of(first) - 2, 1),
                    thickness,
                )
                for (first, last), y in ((step.written, height), (step.played, 0.4))
            )
            painter.fillRect(written, tint(GOLD if remark else theme.faint, 0.55))
            painter.fillRect(played, QColor(GOLD if remark else theme.accent))
            painter.setPen(pen(GOLD if remark else theme.outline))
            painter.drawLine(written.bottomLeft(), played.topLeft())


class NoteLane(TimePlot):
    """A pin for each note that has a value. ``ticks`` name values on the scale."""

    def __init__(
        self,
        axis: TimeAxis,
        caption: str,
        value_of: Callable[[ReviewedNote], float | None],
        ticks: list[tuple[float, str]],
        limits: tuple[float, float],
    ) -> None:
        super().__init__(caption, axis, ruler=False, caption=caption)
        self._value_of, self._limits = value_of, limits
        self.add_axis("left").setTicks([ticks])
        self.view.setYRange(*limits, padding=0.1)
        self.add_layer(self._draw)
        self._collect()
        self.focus.listen("review", self._collect)

    def _collect(self) -> None:
        self.notes = [note for note in self.focus.notes.values() if self._value_of(note) is not None]
        self._onsets = np.array([note.onset for note in self.notes])
        self._values = np.clip(np.array([self._value_of(note) for note in self.notes], float), *self._limits)

    def choose(self, seconds: float, value: float) -> None:
        distances = np.hypot(self.x_of(self._onsets) - self.x_of(seconds), self.y_of(self._values) - self.y_of(value))
        if distances.min(initial=np.inf) < _REACH_PIXELS:
            self.focus.select_note(self.notes[int(distances.argmin())])
        else:
            super().choose(seconds, value)

    def _draw(self, painter: QPainter, rect: QRectF) -> None:
        theme, base = colours(), self.y_of(0.0)
        visible = (self._onsets >= self.axis.start) & (self._onsets <= self.axis.end)
        xs, ys = self.x_of(self._onsets[visible]), self.y_of(self._values[visible])
        fine = len(xs) <= _MOST_PINS
        painter.setPen(pen(theme.outline))
        painter.drawLine(QLineF(0, base, rect.width(), base))
        if fine:
            painter.drawLines([QLineF(x, base, x, y) for x, y in zip(xs.tolist(), ys.tolist(), strict=True)])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, fine)
        painter.setPen(pen(theme.accent, 5 if fine else 1))
        painter.drawPointsNp(xs, ys)
        painter.setPen(pen(theme.text, 1.5))
        for note in self.focus.selection.notes:
            if (value := self._value_of(note)) is not None:
                painter.drawEllipse(
                    QPointF(self.x_of(note.onset), self.y_of(float(np.clip(value, *self._limits)))), 6, 6
                )


def timing_lane(axis: TimeAxis) -> NoteLane:
    ticks = [(-0.1, translate("NoteLane", "early")), (0.1, translate("NoteLane", "late"))]
    return NoteLane(axis, translate("NoteLane", "Timing of each note"), attrgetter("timing"), ticks, (-0.15, 0.15))


def loudness_lane(axis: TimeAxis) -> NoteLane:
    ticks = [(32.0, translate("NoteLane", "soft")), (96.0, translate("NoteLane", "loud"))]
    return NoteLane(axis, translate("NoteLane", "Loudness of each note"), attrgetter("velocity"), ticks, (0, 127))
