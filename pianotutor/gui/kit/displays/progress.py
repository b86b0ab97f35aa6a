"""A piece over time: stars, accuracy and tempo take by take, and a heat map of bars by takes."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Signal
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGridLayout, QStackedWidget

from pianotutor.feedback.stars import ASPECT_NAMES, MOST_STARS, stars
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.displays.plots import Plot, pen
from pianotutor.gui.kit.theme import DARK, colours
from pianotutor.gui.kit.widgets import STRETCH, ElidedLabel, EmptyState, Label, column, panel, row
from pianotutor.library import History, StoredTake

_MOST_DATES = 3
_WHOLE_COVERAGE = 0.85
"""Leaves room for a first ending that was left out."""
_FEWEST_HEAT_ROWS, _MOST_HEAT_ROWS = 5, 40
_HEAT_STOPS = (0.4, 0.75, 0.97, 1.0)
_LIGHT_HEAT = ("#a8202b", "#ef9440", "#f3dd8a", "#bfe5c8")
_DARK_HEAT = ("#ff8f94", "#d98a35", "#8a7c30", "#2b5c3e")


def _dates(takes: Sequence[StoredTake], most: int) -> list[tuple[int, str]]:
    """Each day is named once, at its first take, if there is room."""
    ticks: list[tuple[int, str]] = []
    for place, take in enumerate(takes):
        day = wording.day(take.recorded)
        if not ticks or (day != ticks[-1][1] and place - ticks[-1][0] >= len(takes) / most):
            ticks.append((place, day))
    return ticks


def _is_whole(take: StoredTake) -> bool:
    return take.figures is not None and take.figures.coverage >= _WHOLE_COVERAGE


class Trend(Plot):
    """A dot for each take. Takes of only a part are hollow, and the line passes them by."""

    def __init__(self, name: str, most: float | None = None, least_span: float = 20) -> None:
        super().__init__(name)
        self._most, self._least_span = most, least_span
        self.points: list[tuple[int, float, bool]] = []
        self.heights = self.add_axis("left")
        self.heights.setWidth(36)
        self._days = self.add_axis("bottom")
        self.add_layer(self._draw)

    def show_takes(self, takes: Sequence[StoredTake], values: Sequence[float | None]) -> None:
        self.points = [(at, value, _is_whole(takes[at])) for at, value in enumerate(values) if value is not None]
        heights = [value for _, value, _ in self.points] or [100.0]
        top, room = self._most or max(heights) + 5, self._least_span / 4
        margin = 0.5 + 0.06 * len(takes)
        self.view.setXRange(-margin, len(takes) - 1 + margin, padding=0)
        self.view.setYRange(max(min(*heights, top - 3 * room) - room, 0), top, padding=0.08)
        self._days.setTicks([_dates(takes, _MOST_DATES)])
        self.viewport().update()

    def _draw(self, painter: QPainter, rect: QRectF) -> None:
        theme = colours()
        dots = [(QPointF(self.x_of(place), self.y_of(value)), whole) for place, value, whole in self.points]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(dots) < 200)
        painter.setPen(pen(theme.accent, 2 if len(dots) < 200 else 1))
        painter.drawPolyline([dot for dot, whole in dots if whole])
        for dot, whole in dots if len(dots) < 200 else ():
            painter.setBrush(QColor(theme.accent if whole else theme.surface))
            painter.drawEllipse(dot, 3.5, 3.5)


class HeatMap(Plot):
    """The latest takes, newest at the bottom. The further a bar is from right, the more it stands out."""

    def __init__(self) -> None:
        self.heat, self.remarked = np.zeros((0, 0)), np.zeros((0, 2))
        self._image = pg.ImageItem(axisOrder="row-major")
        super().__init__("")
        self.setAccessibleName(self.tr("Accuracy of each bar in each take"))
        self._days, self._bars = self.add_axis("left"), self.add_axis("bottom")
        self._days.setWidth(self.fontMetrics().horizontalAdvance("28 Nov 2000") + 10)
        self.view.addItem(self._image)
        self.add_layer(self._draw_gaps)

    def show_history(self, history: History) -> None:
        self.takes, self.heat = history.takes[-_MOST_HEAT_ROWS:][::-1], history.heat[-_MOST_HEAT_ROWS:][::-1]
        rows, bars = self.heat.shape
        tallies = history.tallies[-_MOST_HEAT_ROWS:][::-1]
        self.remarked = np.array([(bar, at) for at, each in enumerate(tallies) for bar in each.remarked]).reshape(-1, 2)
        self.view.setRange(xRange=(0, bars), yRange=(0, max(rows, _FEWEST_HEAT_ROWS)), padding=0)
        self._days.setTicks([[(rows - place - 0.5, day) for place, day in _dates(self.takes[::-1], 7)]])
        self._bars.setTicks([[(bar + 0.5, history.bar_names[bar]) for bar in range(0, bars, -(-bars // 24))]])
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        if self.heat.size:
            ramp = np.array([QColor(each).getRgb() for each in (_DARK_HEAT if colours() is DARK else _LIGHT_HEAT)])
            image = np.stack([np.interp(self.heat, _HEAT_STOPS, channel) for channel in ramp.T], axis=-1)
            image[np.isnan(self.heat)] = np.array(QColor(colours().hover).getRgb())
            self._image.setImage(image.astype(np.uint8), levels=(0, 255))

    def _draw_gaps(self, painter: QPainter, rect: QRectF) -> None:
        rows, bars = self.heat.shape
        painter.setPen(pen(colours().surface, 2))
        if 0 < bars * 8 < rect.width():
            painter.drawLines([QLineF(x, 0, x, rect.height()) for x in self.x_of(np.arange(bars + 1))])
        if 0 < rows * 8 < rect.height():
            painter.drawLines([QLineF(0, y, rect.width(), y) for y in self.y_of(np.arange(rows + 1))])
        if rows and (size := min(rect.width() / bars, rect.height() / rows, 15) / 3) > 1:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(colours().text, size))
            painter.drawPointsNp(self.x_of(self.remarked[:, 0] + 0.5), self.y_of(self.remarked[:, 1] + 0.5))


class ProgressView(QStackedWidget):
    take_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._history = History((), (), np.zeros((0, 0)))
        names = (self.tr("Stars"), self.tr("Right notes, in percent"), self.tr("Tempo, in quarter notes a minute"))
        self.stars, self.accuracy, self.tempo = Trend(names[0], MOST_STARS, 4), Trend(names[1], 100), Trend(names[2])
        self.stars.heights.setTicks([[(count, str(count)) for count in range(1, MOST_STARS + 1)]])
        self.aspects = chooser(self.tr("Which stars are shown"), letters=8)
        for aspect, name in ({"overall": self.tr("Overall")} | ASPECT_NAMES).items():
            self.aspects.addItem(name, aspect)
        self.ways = chooser(self.tr("Which takes are drawn"), letters=14)
        self._way_names = {
            "both": self.tr("Both hands"),
            "right": self.tr("Right hand alone"),
            "left": self.tr("Left hand alone"),
            "waiting": self.tr("With waiting"),
        }
        self.aspects.currentIndexChanged.connect(self._show_trends)
        self.ways.activated.connect(self._show_trends)
        self.heat_map = HeatMap()
        self.heat_map.clicked.connect(lambda _, place: self._choose(self.heat_map.takes, int(place)))
        trends = QGridLayout()
        self._drawn: list[int] = []
        trends.addLayout(row(Label(names[0], "strong"), self.aspects, STRETCH), 0, 0)
        for place, trend in enumerate((self.stars, self.accuracy, self.tempo)):
            trend.clicked.connect(
                lambda place, _: self._choose([self._history.takes[at] for at in self._drawn], round(place))
            )
            if place:
                trends.addWidget(ElidedLabel(names[place], "strong"), 0, place)
            trends.addWidget(trend, 1, place)
            trends.setColumnStretch(place, 1)
        key = Label(
            self.tr("green: right notes · yellow to red: needs work · dot: a remark · grey: not played"), "muted"
        )
        heading = row(Label(self.tr("Bar by bar"), "strong"), STRETCH, key)
        content = column(
            row(self.ways, STRETCH), trends, heading, self.heat_map, margin=4, grow={trends: 1, self.heat_map: 1}
        )
        advice = self.tr("Record this piece, and you will see here how it grows from take to take.")
        self.addWidget(EmptyState(self.tr("No progress to show yet"), advice))
        self.addWidget(panel(content))

    def show_history(self, history: History) -> None:
        self._history = history
        self.setCurrentIndex(1 if history.takes else 0)
        if history.takes:
            self.ways.clear()
            for way in (each for each in self._way_names if each in history.ways):
                self.ways.addItem(self._way_names[way], way)
            self.ways.setVisible(self.ways.count() > 1)
            self.heat_map.show_history(history)
            self._show_trends()

    def _show_trends(self) -> None:
        history = self._history
        self._drawn = [at for at, way in enumerate(history.ways) if way == self.ways.currentData()]
        takes = [history.takes[at] for at in self._drawn]
        grades = [getattr(history.tallies[at].grades, self.aspects.currentData(), None) for at in self._drawn]
        self.stars.show_takes(takes, [None if grade is None else stars(grade) for grade in grades])
        self.accuracy.show_takes(takes, [100 * each.figures.accuracy if each.figures else None for each in takes])
        self.tempo.show_takes(takes, [each.figures.tempo if each.figures else None for each in takes])

    def _choose(self, takes: Sequence[StoredTake], place: int) -> None:
        if 0 <= place < len(takes):
            self.take_chosen.emit(takes[place].id)
