"""What is drawn over and under the marked pages: the selection, the cursor and notes in the margin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from pianotutor.feedback.habits import is_local
from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.icons import icon
from pianotutor.gui.kit.painting import fill_rounded
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.kit.wording import translate
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.sheets.marks.marked_page import HeadBox, MarkedPage
from pianotutor.sheets.page import Box
from pianotutor.sheets.stars import GOLD

_BADGE = 20


@dataclass
class ScrolledPage:
    """A page at its place in the scrolling column, with its picture while it is near the view."""

    page: MarkedPage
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


def set_bold_font(painter: QPainter, pixels: float) -> None:
    font = painter.font()
    font.setBold(True)
    font.setPixelSize(max(round(pixels), 1))
    painter.setFont(font)


def draw_label(painter: QPainter, box: QRectF, text: str, ink: str, ground: QColor, radius: float = 8) -> None:
    """Words in the middle of a box with round corners."""
    fill_rounded(painter, box, ground, radius)
    painter.setPen(QColor(ink))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)


def bar_rects(pages: Sequence[ScrolledPage]) -> Iterator[tuple[int, QRectF]]:
    return ((bar.bar_index, each.rect(bar.box)) for each in pages for bar in each.page.bars)


def head_rects(pages: Sequence[ScrolledPage]) -> Iterator[tuple[HeadBox, QRectF]]:
    return ((head, each.rect(head.box)) for each in pages for head in each.page.heads)


def tag_rects(pages: Sequence[ScrolledPage]) -> Iterator[tuple[str, QRectF]]:
    return ((tag.remark_id, each.rect(tag.box)) for each in pages for tag in each.page.tags)


def draw_selection(painter: QPainter, visible: list[ScrolledPage], focus: Focus, under: bool) -> None:
    """Its tints go ``under`` the page, where they dull no mark. Its edges go over, since a page may be opaque."""
    selection, accent = focus.selection, colours().accent
    opacity = 0.06 if selection.notes or selection.habit else 0.15
    for index, rect in bar_rects(visible):
        if index in selection.bars:
            edges = (QRectF(rect.left(), y, rect.width(), 2) for y in (rect.top(), rect.bottom() - 2))
            for area in [rect] if under else edges:
                painter.fillRect(area, tint(accent, opacity if under else 2 * opacity))
    ids, around = {note.id for note in selection.notes}, QRectF()
    for head, rect in head_rects(visible):
        if head.note_id in ids:
            around |= rect
    if not around.isNull():
        painter.setPen(pen(tint(accent, not under), 1.6))
        painter.setBrush(tint(accent, 0.14 * under))
        painter.drawRoundedRect(around.adjusted(-7, -7, 7, 7), 11, 11)


def draw_remarks(painter: QPainter, visible: list[ScrolledPage], focus: Focus) -> None:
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
    painter: QPainter, visible: list[ScrolledPage], focus: Focus, asked_bars: range | None, commented: set[int]
) -> None:
    """Where bars were not played or the player waited, and which have comments."""
    theme = colours()
    skipped = set(focus.review.not_played if focus.review else ())
    for index, rect in bar_rects(visible):
        if index in skipped and index - 1 not in skipped and (asked_bars is None or index in asked_bars):
            _draw_tag(painter, rect.center(), translate("SheetView", "not played"), theme.muted, theme.hover)
        bar = focus.timeline.attempt(index, focus.attempt)
        if bar and bar.hesitations and focus.review and not focus.review.grades:  # With grades, it is a remark.
            _draw_tag(painter, rect.center(), translate("SheetView", "waited"), theme.warning, theme.warning_soft)
        if index in commented:
            place = comment_badge(rect)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.accent_fill))
            painter.drawEllipse(place.adjusted(-2, -2, 2, 2))
            icon("comment", "#ffffff").paint(painter, place.adjusted(2, 3, -2, -1).toRect())


def comment_badge(bar: QRectF) -> QRectF:
    """Its place in a bar."""
    return QRectF(bar.right() - _BADGE - 5, bar.center().y() - _BADGE / 2, _BADGE, _BADGE)


def _draw_tag(painter: QPainter, centre: QPointF, text: str, ink: str, ground: str) -> None:
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 14, painter.fontMetrics().height() + 2)
    box.moveCenter(centre)
    draw_label(painter, box, text, ink, tint(ground, 0.85))


def draw_cursor(painter: QPainter, visible: list[ScrolledPage], focus: Focus) -> None:
    cursor = focus.cursor
    for each in visible:
        if cursor.bar_index is not None and (box := each.page.cursor(cursor.bar_index, cursor.beat)):
            rect = each.rect(box)
            painter.setPen(pen(tint(colours().accent, 0.7), 3))
            painter.drawLine(QPointF(rect.center().x(), rect.top()), QPointF(rect.center().x(), rect.bottom()))
