"""A pyqtgraph plot in the colours of the theme, with no menus to get lost in."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QFrame

from pianotutor.gui.kit.theme import colours, on_theme_change

AXIS_WIDTH = 52


def pen(colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """As wide at any zoom. Up to a width of 1 it is a hairline, which is much quicker to draw."""
    if width > 1:
        width *= QApplication.primaryScreen().devicePixelRatio()  # Qt measures such pens in the screen's own dots.
    result = QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
    result.setCosmetic(True)
    return result


class Layer(pg.GraphicsWidget):
    """Something painted in pixels, so that markers and text keep their shape at any zoom."""

    def __init__(self, draw: Callable[[QPainter, QRectF], None]) -> None:
        super().__init__()
        self._draw = draw
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setClipRect(self.rect(), Qt.ClipOperation.IntersectClip)
        self._draw(painter, self.rect())


class Plot(pg.GraphicsView):
    """``view`` is the ViewBox, to which pyqtgraph items can be added. It stands at row 1, column 1 of ``grid``."""

    clicked = Signal(float, float)
    """Where, in the units of the axes."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.setMinimumHeight(70)
        self.grid = pg.GraphicsLayout()
        self.grid.setContentsMargins(0, 2, 6, 2)
        self.grid.setSpacing(0)
        self.setCentralItem(self.grid)
        self.view = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0)
        self.grid.addItem(self.view, 1, 1)
        self._axes: list[pg.AxisItem] = []
        self._pressed: QPointF | None = None
        self._dragging = False
        self.restyle()
        on_theme_change(self.restyle)

    def add_axis(self, side: str) -> pg.AxisItem:
        """A scale on the ``left`` or at the ``bottom``."""
        axis = pg.AxisItem(side, linkView=self.view, maxTickLength=0)
        axis.setStyle(tickTextOffset=6, maxTickLevel=0)
        if side == "left":
            axis.setWidth(AXIS_WIDTH)
        self.grid.addItem(axis, *((1, 0) if side == "left" else (2, 1)))
        self._axes.append(axis)
        Plot.restyle(self)
        return axis

    def add_layer(self, draw: Callable[[QPainter, QRectF], None], height: int = 1000) -> Layer:
        """Paint over the plotted items, or under them with a negative ``height``."""
        layer = Layer(draw)
        layer.setParentItem(self.view)
        layer.setZValue(height)
        self.view.sigResized.connect(lambda: layer.setGeometry(self.view.rect()))
        return layer

    def restyle(self) -> None:
        theme = colours()
        self.setBackground(theme.surface)
        for axis in self._axes:
            axis.setPen(theme.line)
            axis.setTextPen(theme.muted)

    def x_of(self, values: Any) -> Any:
        """Pixels in a layer for one value or an array along the horizontal axis."""
        low, high = self.view.state["viewRange"][0]
        return (values - low) * (self.view.width() / (high - low))

    def y_of(self, values: Any) -> Any:
        low, high = self.view.state["viewRange"][1]
        return (high - values) * (self.view.height() / (high - low))

    def value_at(self, position: QPointF) -> QPointF:
        """From a position in the widget to the units of the axes."""
        return self.view.mapSceneToView(self.mapToScene(position.toPoint()))

    def dragged(self, by: QPointF) -> None:
        """A plot that can be moved does so here, by this many pixels."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position() if event.button() == Qt.MouseButton.LeftButton else None
        self._dragging = False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None:
            moved = event.position() - self._pressed
            self._dragging |= moved.manhattanLength() >= QApplication.startDragDistance()
            if self._dragging:
                self._pressed = event.position()
                self.dragged(moved)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None and not self._dragging:
            point = self.value_at(event.position())
            self.clicked.emit(point.x(), point.y())
        self._pressed = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
