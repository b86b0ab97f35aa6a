"""Lists whose rows have a mark, a line of text, a smaller line under it and a tag at the right."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QKeyEvent, QPainter
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.painting import fill_rounded
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.kit.widgets import plain_tip

Index = QModelIndex | QPersistentModelIndex

_MARK_WIDTH = 30
_PADDING = 10


@dataclass(frozen=True)
class Row:
    item: Any
    text: str
    detail: str = ""
    tag: str = ""
    tag_colour: str = "accent"
    """A field of `Colours`."""
    mark: Callable[[QPainter, QRectF], None] | None = None
    faint: bool = False
    struck: bool = False


class _Rows(QAbstractListModel):
    rows: Sequence[Row] = ()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.rows)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        row = self.rows[index.row()]
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return ", ".join(filter(None, (row.text, row.detail, row.tag)))
        return plain_tip(f"{row.text}\n{row.detail}".strip()) if role == Qt.ItemDataRole.ToolTipRole else None


class _Painter(QStyledItemDelegate):
    def __init__(self, view: "RowList") -> None:
        super().__init__(view)
        self._view = view

    def _text_rect(self, row: Row, width: int) -> QRect:
        left = _PADDING + (_MARK_WIDTH if row.mark else 0)
        tag = self._view.fontMetrics().horizontalAdvance(row.tag) * 1.15 + 22 if row.tag else 0
        return QRect(left, 8, max(round(width - left - _PADDING - tag), 20), self._view.fontMetrics().height())

    def _text_height(self, row: Row, width: int) -> int:
        metrics, rect = self._view.fontMetrics(), self._text_rect(row, width)
        if not self._view.wordWrap():
            return metrics.height()
        return metrics.boundingRect(rect, Qt.TextFlag.TextWordWrap, row.text).height()

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        text = self._text_height(self._view.rows[index.row()], self._view.viewport().width())
        return QSize(100, text + self._view.fontMetrics().height() + 19)

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        row, theme, area = self._view.rows[index.row()], colours(), QRectF(option.rect)
        selected = option.state & QStyle.StateFlag.State_Selected
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if selected or option.state & QStyle.StateFlag.State_MouseOver:
            painter.setPen(pen(theme.accent) if option.state & QStyle.StateFlag.State_HasFocus else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.accent_soft if selected else theme.hover))
            painter.drawRoundedRect(area.adjusted(0.5, 1.5, -0.5, -1.5), 8, 8)
        if row.mark:
            row.mark(painter, QRectF(area.left() + _PADDING, area.top(), _MARK_WIDTH - 8, area.height()))
        self._draw_words(painter, row, option.rect)
        if row.tag:
            bold = QFont(self._view.font())
            bold.setWeight(QFont.Weight.DemiBold)
            width, colour = QFontMetrics(bold).horizontalAdvance(row.tag) + 14, getattr(theme, row.tag_colour)
            tag = QRectF(area.right() - _PADDING - width, area.center().y() - 11, width, 22)
            fill_rounded(painter, tag, tint(colour, 0.14), 11)
            painter.setFont(bold)
            painter.setPen(QColor(colour))
            painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, row.tag)
        painter.restore()

    def _draw_words(self, painter: QPainter, row: Row, area: QRect) -> None:
        theme, font, wrap = colours(), QFont(self._view.font()), self._view.wordWrap()
        rect = self._text_rect(row, area.width()).translated(area.topLeft())
        rect.setHeight(self._text_height(row, area.width()))
        font.setStrikeOut(row.struck)
        font.setWeight(QFont.Weight.Normal if wrap or row.faint else QFont.Weight.Medium)
        painter.setFont(font)
        painter.setPen(QColor(theme.muted if row.faint else theme.text))
        elide = Qt.TextElideMode.ElideRight
        if wrap:
            painter.drawText(rect, Qt.TextFlag.TextWordWrap, row.text)
        else:
            painter.drawText(
                rect, Qt.TextFlag.TextSingleLine, QFontMetrics(font).elidedText(row.text, elide, rect.width())
            )
        font = QFont(self._view.font())
        font.setPointSizeF(font.pointSizeF() * 0.9)
        painter.setFont(font)
        painter.setPen(QColor(theme.muted))
        detail = QFontMetrics(font).elidedText(row.detail, elide, rect.width())
        painter.drawText(rect.translated(0, rect.height() + 3), Qt.TextFlag.TextSingleLine, detail)


class RowList(QListView):
    """With ``wrap`` the text takes as many lines as it needs."""

    chosen = Signal(object)
    """The item of a row that the user clicked or moved to."""
    entered_on = Signal(object)
    """The item of a row that the user double-clicked or pressed Enter on."""

    def __init__(self, name: str, wrap: bool = False) -> None:
        super().__init__()
        self._model = _Rows(self)
        self.setModel(self._model)
        self.setItemDelegate(_Painter(self))
        self.setAccessibleName(name)
        self.setWordWrap(wrap)
        self.setUniformItemSizes(not wrap)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.pressed.connect(lambda index: self.chosen.emit(self.rows[index.row()].item))
        self.doubleClicked.connect(lambda index: self.entered_on.emit(self.rows[index.row()].item))

    @property
    def rows(self) -> Sequence[Row]:
        return self._model.rows

    @property
    def current(self) -> Any:
        selected = self.selectedIndexes()
        return self.rows[selected[0].row()].item if selected else None

    def set_rows(self, rows: Sequence[Row]) -> None:
        scrolled = self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.rows = rows
        self._model.endResetModel()
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)

    def highlight(self, wanted: Callable[[Any], bool]) -> None:
        """Select the first row whose item is wanted, or none, without a signal."""
        place = next((place for place, row in enumerate(self.rows) if wanted(row.item)), None)
        if place is None:
            self.clearSelection()
        else:
            self.setCurrentIndex(self._model.index(place))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.current
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and before is not None:
            self.entered_on.emit(before)
            return
        super().keyPressEvent(event)
        if self.current is not None and self.current is not before:
            self.chosen.emit(self.current)
