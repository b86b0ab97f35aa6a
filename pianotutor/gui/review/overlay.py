"""What is drawn over and under the engraved pages: the selection, the cursor and notes in the margin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from pianotutor.feedback.habits import is_local
from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.icons import icon
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.kit.wording import translate
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.sheets.engraving import Box, Head, Page
from pianotutor.sheets.stars import GOLD

_BADGE = 20


@dataclass
class Leaf:
    page: Page
    top: float = 0.0
    scale: float = 1.0
    picture: QImage | None = None

    def rect(self, box: Box) -> QRectF:
        """In the pixels of the whole column."""
        scale = self.scale
        return QRectF(box.x * scale, self.top + box.y * scale, box.width * scale, box.height * scale)

    @property
    def bottom(self) -> float:
        return self.top + round(self.page.height * self.scale)


def bar_rects(leaves: Sequence[Leaf]) -> Iterator[tuple[int, QRectF]]:
    return ((bar.bar_index, leaf.rect(bar.box)) for leaf in leaves for bar in leaf.page.bars)


def head_rects(leaves: Sequence[Leaf]) -> Iterator[tuple[Head, QRectF]]:
    return ((head, leaf.rect(head.box)) for leaf in leaves for head in leaf.page.heads)


def tag_rects(leaves: Sequence[Leaf]) -> Iterator[tuple[str, QRectF]]:
    return ((tag.remark_id, leaf.rect(tag.box)) for leaf in leaves for tag in leaf.page.tags)


def draw_selection(painter: QPainter, visible: list[Leaf], focus: Focus) -> None:
    selection, accent = focus.selection, colours().accent
    for index, rect in bar_rects(visible):
        if index in selection.bars:
            painter.fillRect(rect, tint(accent, 0.06 if selection.notes or selection.habit else 0.15))
    ids, around = {note.id for note in selection.notes}, QRectF()
    for head, rect in head_rects(visible):
        if head.note_id in ids:
            around |= rect
    if not around.isNull():
        painter.setPen(pen(accent, 1.6))
        painter.setBrush(tint(accent, 0.14))
        painter.drawRoundedRect(around.adjusted(-7, -7, 7, 7), 11, 11)


def draw_remarks(painter: QPainter, visible: list[Leaf], focus: Focus) -> None:
    """Those that are selected, with the notes that they concern."""
    remarks = focus.selection.habit.remarks if focus.selection.habit else ()
    ids, notes = {each.id for each in remarks}, {note for each in filter(is_local, remarks) for note in each.notes}
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tint(GOLD, 0.3))
    for head, rect in head_rects(visible):
        if head.note_id in notes:
            painter.drawEllipse(rect.center(), 1.2 * rect.height(), 1.2 * rect.height())
    painter.setPen(pen(colours().accent, 1.6))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for remark_id, rect in tag_rects(visible):
        if remark_id in ids:
            painter.drawRoundedRect(rect, 5, 5)


def draw_bar_marks(
    painter: QPainter, visible: list[Leaf], focus: Focus, spotlight: range | None, commented: set[int]
) -> None:
    theme = colours()
    skipped = set(focus.review.not_played if focus.review else ())
    for index, rect in bar_rects(visible):
        if index in skipped and index - 1 not in skipped and (spotlight is None or index in spotlight):
            _draw_tag(painter, rect.center(), translate("SheetView", "not played"), theme.muted, theme.hover)
        bar = focus.timeline.attempt(index, focus.attempt)
        if bar and bar.hesitations and focus.review and not focus.review.grades:  # With grades, it is a remark.
            _draw_tag(painter, rect.center(), translate("SheetView", "waited"), theme.warning, theme.warning_soft)
        if index in commented:
            place = badge(rect)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.accent_fill))
            painter.drawEllipse(place.adjusted(-2, -2, 2, 2))
            icon("comment", "#ffffff").paint(painter, place.adjusted(2, 3, -2, -1).toRect())


def badge(bar: QRectF) -> QRectF:
    return QRectF(bar.right() - _BADGE - 5, bar.center().y() - _BADGE / 2, _BADGE, _BADGE)


def _draw_tag(painter: QPainter, centre: QPointF, text: str, ink: str, ground: str) -> None:
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 14, painter.fontMetrics().height() + 2)
    box.moveCenter(centre)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tint(ground, 0.85))
    painter.drawRoundedRect(box, 8, 8)
    painter.setPen(QColor(ink))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def draw_cursor(painter: QPainter, visible: list[Leaf], focus: Focus) -> None:
    cursor = focus.cursor
    for leaf in visible:
        if cursor.bar_index is not None and (box := leaf.page.cursor(cursor.bar_index, cursor.beat)):
            rect = leaf.rect(box)
            painter.setPen(pen(tint(colours().accent, 0.7), 3))
            painter.drawLine(QPointF(rect.center().x(), rect.top()), QPointF(rect.center().x(), rect.bottom()))
