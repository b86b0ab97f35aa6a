"""Sheet music in one scrolling column, with the selection, the cursor and notes in the margin."""

from collections.abc import Iterable, Iterator
from itertools import count

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from pianotutor.gui.kit.painting import svg_picture
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.theme import DARK, colours, on_theme_change
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review import overlay
from pianotutor.gui.review.overlay import ScrolledPage
from pianotutor.music.progress import Progress
from pianotutor.music.score import Score
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.sheets import engraving
from pianotutor.sheets.marks import symbols
from pianotutor.sheets.marks.attempts import attempt_notes
from pianotutor.sheets.marks.marked_page import HeadBox, MarkedPage, TagBox
from pianotutor.sheets.marks.review import ReviewMarks
from pianotutor.sheets.page import Page

_PAGE_HEIGHT, _WIDTH_STEP = 600, 50
_SETTLE_MILLISECONDS = 150
_PICTURES_KEPT = 6
_SMALLEST_PERCENT, _LARGEST_PERCENT = 50, 200
_ROOM_ABOVE = 40


def sheet_theme() -> symbols.Theme:
    """The colours of the music in the window's present theme."""
    return symbols.DARK if colours() is DARK else symbols.LIGHT


class SheetView(QAbstractScrollArea):
    """Left and Right step through notes, with Ctrl through bars. Shift and a click selects several bars."""

    written_note_chosen = Signal(int)
    """The pitch of a note that has no part in the take."""
    clicked = Signal(int, object)
    """The index of a bar, and the `HeadBox` under the mouse or None."""
    comment_chosen = Signal()
    remark_chosen = Signal()

    def __init__(self, session: Session, focus: Focus, size: float = 1.0, own: bool | None = None) -> None:
        """``own`` says whether it shows the user's page or the engraving; by default the session's switch does."""
        super().__init__()
        self._session, self._focus, self._size, self._own = session, focus, size, own
        self.pages: list[ScrolledPage] = []
        self.asked_bars: range | None = None
        """The bars that were asked for. No others are tagged as not played."""
        self._commented: set[int] = set()
        self._shown: object = None
        self._plain: dict[tuple[float, ...], list[Page]] = {}
        """The last whole set of pages, by its size. New marks are drawn on it again."""
        self._wanted_bar: tuple[int, bool] | None = None
        self._cursor_bar: int | None = None
        self._message = ""
        self._engraving = Latest(self, self._refuse)
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._engrave)
        self.verticalScrollBar().actionTriggered.connect(self._let_scroll)
        self.setAccessibleName(self.tr("Sheet music"))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumSize(320, 140)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalScrollBar().setSingleStep(36)
        self.viewport().setMouseTracking(True)
        self._score = focus.score
        focus.listen("review", self.refresh)
        focus.listen("attempt", self.refresh)
        focus.listen("selection", self._follow_selection)
        focus.listen("cursor", self._follow_cursor)
        on_theme_change(self.refresh)
        session.page_switched.connect(self._switch_page)

    @property
    def ready(self) -> bool:
        """Every page is drawn as it should be."""
        return bool(self.pages) and not (self._engraving.busy or self._soon.isActive())

    def refresh(self) -> None:
        """Draw the music again if its score, marks, size or theme have changed."""
        before, self._score = self._score, self._focus.score
        if self._score is not before and (self._focus.review or self._score != before):
            self.clear()
        self._soon.start(0)

    def clear(self) -> None:
        self._engraving.cancel()
        self.pages, self._plain, self._shown, self._message, self._wanted_bar = [], {}, None, "", None
        self._arrange()

    def _switch_page(self) -> None:
        """The bar at the top stays there."""
        top = self.verticalScrollBar().value()
        bar = next((bar for bar, rect in overlay.bar_rects(self.pages) if rect.top() >= top), None)
        self._plain, self._shown = {}, None
        self._soon.start(0)
        self._wanted_bar = (bar, True) if top and bar is not None else None

    def zoom(self, factor: float) -> None:
        percent = round(self._session.settings.sheet_percent * factor)
        self._session.settings.sheet_percent = min(max(percent, _SMALLEST_PERCENT), _LARGEST_PERCENT)
        self._soon.start(0)
        self._follow_selection()

    def mark_comments(self, bars: Iterable[int]) -> None:
        self._commented = set(bars)
        self.viewport().update()

    def reveal_bar(self, index: int, at_top: bool = False) -> None:
        """Scroll to a bar, now or as soon as it is engraved."""
        rect = next((rect for bar, rect in overlay.bar_rects(self.pages) if bar == index), None)
        for _, tag in overlay.tag_rects(self.pages) if rect else ():
            if rect and rect.top() < tag.top() < rect.bottom() + _ROOM_ABOVE:
                rect = rect.united(tag)
        self._wanted_bar = None if rect and self.ready else (index, at_top)
        scroll = self.verticalScrollBar()
        if rect and (at_top or not 0 <= rect.top() - scroll.value() <= self.viewport().height() - rect.height()):
            scroll.setValue(round(rect.top() - min(_ROOM_ABOVE, max(self.viewport().height() - rect.height(), 0) / 2)))

    def _let_scroll(self) -> None:
        self._wanted_bar = None

    def prepare(self, score: Score) -> None:
        """While out of sight, set the music that it is about to show. Only the marks are then left to draw."""
        score, size, self._shown = self._session.shown(score, self._own), self._page_size(), None
        self._engraving.start(lambda progress: [*engraving.plain_pages(score, *size, progress)], len)

    def _page_size(self) -> tuple[float, float, float]:
        """Width, height and zoom."""
        percent = min(max(self._session.settings.sheet_percent, _SMALLEST_PERCENT), _LARGEST_PERCENT)
        return self.viewport().width() // _WIDTH_STEP * _WIDTH_STEP, _PAGE_HEIGHT, self._size * percent / 100

    def _engrave(self) -> None:
        score, review, size = self._focus.score, self._focus.review, self._page_size()
        if score is None or not self.isVisible():
            return
        score = self._session.shown(score, self._own)
        notes = attempt_notes(review, self._focus.attempt) if review else None
        marks = notes, review.remarks if review else (), sheet_theme()
        if (size, marks, score.writing) == self._shown:
            self.viewport().update()
            return
        self._shown, self._message, places = (size, marks, score.writing), "", count()
        kept = self._plain.get(size)

        def draw(progress: Progress) -> Iterator[MarkedPage]:
            yield from map(ReviewMarks(score, *marks).draw, kept or engraving.plain_pages(score, *size, progress))

        self._engraving.start(
            draw, lambda _: self._finish(next(places), size), each=lambda page: self._place(next(places), page)
        )

    def _place(self, index: int, page: MarkedPage) -> None:
        """The old pages stay until the new ones replace them, so that nothing flickers."""
        self.pages[index : index + 1] = [ScrolledPage(page)]
        self._arrange()
        if self._wanted_bar is not None:
            self.reveal_bar(*self._wanted_bar)

    def _finish(self, total: int, size: tuple[float, ...]) -> None:
        del self.pages[total:]
        self._plain = {size: [each.page.plain for each in self.pages]}
        self._arrange()
        self._wanted_bar = None

    def _refuse(self, message: str) -> None:
        self.pages, self._message = [], message
        self._arrange()

    def _arrange(self) -> None:
        top = 0.0
        for each in self.pages:
            each.top, each.scale = top, self.viewport().width() / each.page.width
            top = each.bottom
        self.verticalScrollBar().setRange(0, max(round(top) - self.viewport().height(), 0))
        self.verticalScrollBar().setPageStep(round(self.viewport().height() * 0.85))
        self.viewport().update()

    def _follow_selection(self) -> None:
        if selection := self._focus.selection:
            self.reveal_bar(selection.habit.remarks[0].bar_index if selection.habit else selection.bars[0])
        self.viewport().update()

    def _follow_cursor(self) -> None:
        bar = self._focus.cursor.bar_index
        if bar is not None and bar != self._cursor_bar:
            self.reveal_bar(bar)
        self._cursor_bar = bar
        self.viewport().update()

    def showEvent(self, event: object) -> None:
        self._soon.start(0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
        self._soon.start(_SETTLE_MILLISECONDS if self.pages else 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        scrolled, area = self.verticalScrollBar().value(), self.viewport().rect()
        visible = [each for each in self.pages if each.bottom > scrolled and each.top < scrolled + area.height()]
        with QPainter(self.viewport()) as painter:
            painter.fillRect(area, QColor(colours().surface))
            if not self.pages and self._focus.score:
                painter.setPen(QColor(colours().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(area.adjusted(40, 0, -40, 0), flags, self._message or self.tr("Drawing the music…"))
            painter.translate(0, -scrolled)
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            overlay.draw_selection(painter, visible, self._focus, under=True)
            for each in visible:
                target = QRectF(0, each.top, area.width(), each.bottom - each.top)
                painter.drawImage(target, self._picture(each))
            overlay.draw_selection(painter, visible, self._focus, under=False)
            overlay.draw_remarks(painter, visible, self._focus)
            overlay.draw_bar_marks(painter, visible, self._focus, self.asked_bars, self._commented)
            overlay.draw_cursor(painter, visible, self._focus)

    def _picture(self, each: ScrolledPage) -> QImage:
        density = self.devicePixelRatioF()
        width, height = round(self.viewport().width() * density), round((each.bottom - each.top) * density)
        # While the window is being resized, the old picture is stretched.
        if each.picture is None or (each.picture.width() != width and not self._soon.isActive()):
            drawn = sorted((other for other in self.pages if other.picture), key=lambda far: abs(far.top - each.top))
            for other in drawn[_PICTURES_KEPT:]:
                other.picture = None
            each.picture = svg_picture(each.page.svg, width, height)
        return each.picture

    def point_of(self, event: QMouseEvent) -> tuple[MarkedPage, float, float] | None:
        """The page under the mouse, and the place on it."""
        x, y = event.position().x(), event.position().y() + self.verticalScrollBar().value()
        under = (each for each in self.pages if each.top <= y < each.bottom)
        return next(((each.page, x / each.scale, (y - each.top) / each.scale) for each in under), None)

    def _under(self, event: QMouseEvent) -> tuple[HeadBox | TagBox | range | None, int | None]:
        """The note head, the remark or the bars of a section's name, and the index of the bar, under the mouse."""
        if (found := self.point_of(event)) is None:
            return None, None
        page, *point = found
        bar, name = page.bar_at(*point), page.writing_at(*point)
        sections = self._score.sections if self._score and name and name.kind == "section" else ()
        named = next((bars for _, bars in sections if name and bars.start == name.anchor.bar), None)
        return named or page.head_at(*point) or page.tag_at(*point), bar.bar_index if bar else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        clickable = self._under(event) != (None, None)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor if clickable else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        (head, bar), selected = self._under(event), self._focus.selection.bars
        point = event.position() + QPointF(0, self.verticalScrollBar().value())
        if bar is not None and selected and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._focus.select_bars(range(min(bar, selected.start), max(bar + 1, selected.stop)))
        elif isinstance(head, range):
            self._focus.select_bars(head)
        elif isinstance(head, TagBox):
            self._focus.select_remark(head.remark_id)
            self.remark_chosen.emit()
        elif head:
            self._choose_head(head)
        elif bar is None:
            self._focus.clear()
        elif any(
            index in self._commented and overlay.comment_badge(rect).contains(point)
            for index, rect in overlay.bar_rects(self.pages)
        ):
            self._focus.select_bars(range(bar, bar + 1), hear=False)
            self.comment_chosen.emit()
        else:
            self._focus.select_bars(range(bar, bar + 1))
        if (bar := head.bar_index if isinstance(head, HeadBox) else bar) is not None:
            self.clicked.emit(bar, head if isinstance(head, HeadBox) else None)

    def _choose_head(self, head: HeadBox) -> None:
        if note := self._focus.notes.get(head.note_id or ""):
            self._focus.select_note(note)
        else:
            self._focus.select_bars(range(head.bar_index, head.bar_index + 1), hear=False)
            self.written_note_chosen.emit(head.pitch)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            super().keyPressEvent(event)
            return
        forward, modifiers = event.key() == Qt.Key.Key_Right, event.modifiers()
        extend = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
        if extend or modifiers & Qt.KeyboardModifier.ControlModifier or self._focus.review is None:
            self._focus.step_bar(1 if forward else -1, extend)
        else:
            shown = attempt_notes(self._focus.review, self._focus.attempt)
            self._focus.step_note(1 if forward else -1, shown)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(1.1 ** (event.angleDelta().y() / 120))
        else:
            super().wheelEvent(event)
