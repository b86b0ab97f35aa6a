"""The music to play from: a few large lines, which move on by themselves."""

import time
from collections.abc import Iterator
from contextlib import closing
from itertools import islice

from PySide6.QtCore import QEasingCurve, QPointF, QRectF, Qt, QTimer, QVariantAnimation
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from pianotutor.feedback.words import bar_label
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.theme import colours, on_theme_change, tint
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.overlay import draw_label, set_bold_font
from pianotutor.gui.student.line_picture import LinePicture
from pianotutor.music.following import Sight
from pianotutor.music.progress import Progress
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.practice.recording.page_turns import PageTurner
from pianotutor.sheets import engraving
from pianotutor.sheets.page import Page

_ROW_PIXELS, _FEWEST_ROWS, _MOST_ROWS = 300, 2, 6
_USUAL_LINE_PIXELS, _SAMPLED_LINES, _LARGEST_ZOOM = 200, 5, 2.4
_SETTLE_MILLISECONDS, _SLIDE_MILLISECONDS = 150, 350
_GAP = 24
_HIDDEN_FROM = (4, 2, 3, 1)
"""The step at which each of four bars is hidden. The first, which gives the cue, goes last."""
_INKED = 0.93
"""The share of a line's height above its bottom margin."""
_WHEEL_STEP = 120
_KEY_STEPS: dict[int, int] = {
    **dict.fromkeys((Qt.Key.Key_PageDown, Qt.Key.Key_Down, Qt.Key.Key_Right), 1),
    **dict.fromkeys((Qt.Key.Key_PageUp, Qt.Key.Key_Up, Qt.Key.Key_Left), -1),
}
"""Page-turning pedals send any of these."""


def _lines(score: Score, width: int, height: int, progress: Progress) -> Iterator[Page]:
    """Each on a page of its own, as large as lets the tallest of the first few fit this height."""
    zoom = min(height / _USUAL_LINE_PIXELS, _LARGEST_ZOOM)
    if not score.bars:
        yield from engraving.plain_pages(score, width, height, zoom, progress)
        return
    with closing(engraving.plain_pages(score, width, 1, zoom, progress)) as trial:
        tallest = max(page.box.height * page.scale for page in islice(trial, _SAMPLED_LINES))
    yield from engraving.plain_pages(score, width, 1, min(zoom * height / (_INKED * tallest), _LARGEST_ZOOM), progress)


class MusicStand(QWidget):
    """Shows the lines that its `turner` chooses, with the cursor and the marks of the latest `Sight`."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._settings = session, session.settings
        self.lines: list[Page] = []
        self.turner = PageTurner((0,))
        self.sight = Sight()
        self.count = 0
        self._score: Score | None = None
        self._bars: range | None = None
        self._waiting, self._hidden = False, 0
        self._hands: Hands = "both"
        self._pictures: dict[int, LinePicture] = {}
        self._engraved: object = None
        self._message, self._wheel = "", 0
        self._engraving = Latest(self, self._refuse)
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._engrave)
        self._slide = QVariantAnimation(self, duration=_SLIDE_MILLISECONDS, startValue=0.0, endValue=0.0)
        self._slide.setEasingCurve(QEasingCurve.Type.InOutQuad)
        self._slide.valueChanged.connect(self._repaint)
        self.setAccessibleName(self.tr("Sheet music"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(320, 140)
        on_theme_change(self.redraw)
        session.page_switched.connect(self._engrave)

    @property
    def ready(self) -> bool:
        """The first lines are there, or never will be."""
        return self._score is not None and bool(self.turner.rows or self._message)

    @property
    def room(self) -> int:
        """For how many rows."""
        rows = self._settings.stand_rows or round(self.height() / _ROW_PIXELS)
        return min(max(rows, _FEWEST_ROWS), _MOST_ROWS)

    def show_score(
        self,
        score: Score | None,
        turner: PageTurner,
        bars: range | None = None,
        waiting: bool = False,
        hands: Hands = "both",
        hidden: int = 0,
    ) -> None:
        """Other ``bars`` are pale. While ``waiting``, the notes that are due are ringed.

        A hand that rests is pale too. ``hidden`` of every four bars are covered until they have been played.
        """
        self._hands, self._hidden = hands, hidden
        self._score, self.turner, self._bars, self._waiting = score, turner, bars, waiting
        self.show_sight(Sight(), 0)
        self._engrave()
        if score:
            self._arrange()
        self.update()

    def show_sight(self, sight: Sight, count: int) -> None:
        """``count`` is the beat of the count-in, and 0 after it."""
        before, self.sight = self.sight, sight
        changed = (sight.cursor, sight.due, count) != (before.cursor, before.due, self.count)
        self.count, rows = count, self.turner.rows
        if sight.cursor:
            self.turner.follow(sight.cursor.bar, time.monotonic())
        if self.turner.rows != rows:
            self._slide_from(rows)
        elif changed or sight.marks is not before.marks:
            self.update()

    def zoom(self, factor: float) -> None:
        self._settings.stand_rows = min(max(self.room + (1 if factor < 1 else -1), _FEWEST_ROWS), _MOST_ROWS)
        self._engrave()

    def redraw(self) -> None:
        """After the theme was changed, or marks or names were turned on or off."""
        self._pictures.clear()
        self.update()

    def _repaint(self) -> None:
        self.update()

    def _slide_from(self, rows: list[tuple[int, ...]]) -> None:
        """A line that stays in view glides to its new place, so that the eye can go with it."""
        moves = (rows.index(row) - place for place, row in enumerate(self.turner.rows) if row in rows)
        self._slide.stop()
        self._slide.setStartValue(float(next(moves, 0)))
        self._slide.start()
        self.update()

    def _engrave(self) -> None:
        score, size = self._score and self._session.shown(self._score), (self.width(), self.height() // self.room)
        if score is None or not self.isVisible() or (score, size) == self._engraved:
            return
        if not isinstance(self._engraved, tuple) or self._engraved[0] != score:
            self.lines = []
        self._engraved, self._message = (score, size), ""
        arrived: list[Page] = []

        def place(page: Page) -> None:
            # The old lines stay until the new ones reach past the cursor.
            arrived.append(page)
            if self.lines is arrived or not self.lines or len(arrived) > (self.turner.line or 0) + self.room:
                finish()

        def finish(_: object = None) -> None:
            if self.lines is not arrived or len(self.turner.rows) < self.room:
                self.lines = arrived
                self._pictures.clear()
            self._arrange()

        self._engraving.start(lambda progress: _lines(score, *size, progress), finish, each=place)

    def _arrange(self) -> None:
        if self._score and not self._score.bars:
            # With no bars to follow, each strip of the pages stands for one, and only the student turns them.
            top, strips = self.turner.rows[0][0] if self.turner.rows else 0, range(len(self.lines))
            self.turner = PageTurner(strips or (0,))
            self.turner.set_lines([[strip] for strip in strips], self.room)
            self.turner.show_from(top)
        else:
            self.turner.set_lines([[bar.bar_index for bar in page.bars] for page in self.lines], self.room)
        self.update()

    def _refuse(self, message: str) -> None:
        self.lines, self._message, self._engraved = [], message, None
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._soon.start(_SETTLE_MILLISECONDS if self.lines else 0)

    def showEvent(self, event: object) -> None:
        self._soon.start(0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _KEY_STEPS:
            self._turn(_KEY_STEPS[event.key()])
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel += event.angleDelta().y()
        if abs(self._wheel) >= _WHEEL_STEP:
            self._turn(1 if self._wheel < 0 else -1)
            self._wheel = 0

    def _turn(self, step: int) -> None:
        rows = self.turner.rows
        self.turner.turn_by_hand(step)
        self._slide_from(rows)

    def paintEvent(self, event: QPaintEvent) -> None:
        rows, height = self.turner.rows if self._score else [], self.height() // self.room
        self._pictures = {line: self._pictures.get(line) or self._picture(line) for row in rows for line in row}
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            if not rows:
                painter.setPen(QColor(colours().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect(), flags, self._message or self.tr("Drawing the music…"))
            top = (self._slide.currentValue() or 0.0) * height
            for index, row in enumerate(rows):
                width = (self.width() - _GAP * (len(row) - 1)) / len(row)
                for column, line in enumerate(row):
                    area = QRectF(column * (width + _GAP), top + index * height, width, height)
                    leap = index > 0 and line != rows[index - 1][0] + 1 and len(rows[index - 1]) == 1
                    self._draw_line(painter, area, line, leap, len(row) > 1)
            if self.count:
                self._draw_count(painter)

    def _draw_line(self, painter: QPainter, area: QRectF, line: int, leap: bool, shared: bool) -> None:
        page = self._pictures[line].page
        if not page.bars:
            painter.save()
            painter.translate(0, round(area.top()))
            self._pictures[line].draw(painter, None, (), (), None)
            painter.restore()
            return
        scale = min(self.width() / page.width, area.height() / (_INKED * page.height))
        entry = next((bar for bar in page.bars if leap and bar.bar_index == self.turner.coming), page.bars[0])
        hidden = shared and scale * (entry.box.x + entry.box.width) > area.width()
        painter.save()
        painter.setClipRect(area)
        if leap:
            painter.fillRect(area, tint(colours().accent, 0.07))
        painter.translate(
            area.left() - scale * entry.box.x * hidden, area.center().y() - scale * _INKED * page.height / 2
        )
        painter.scale(scale, scale)
        sight = self.sight
        marks, due = sight.marks if self._settings.live_marks else (), sight.due if self._waiting else ()
        self._pictures[line].draw(painter, sight.cursor, marks, due, self._bars)
        self._pictures[line].cover(painter, self._hands, self._is_hidden)
        painter.restore()
        if self._score and (leap or shared):
            words = self.tr("Next: {bar}") if leap else self.tr("Or go on: {bar}")
            self._draw_sign(painter, area, words.format(bar=bar_label(self._score.bars[entry.bar_index].name)))

    def _is_hidden(self, bar: int) -> bool:
        cursor = self.sight.cursor
        return _HIDDEN_FROM[bar % len(_HIDDEN_FROM)] <= self._hidden and not (cursor and bar < cursor.bar)

    def _draw_sign(self, painter: QPainter, area: QRectF, text: str) -> None:
        set_bold_font(painter, 15)
        box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 20, 24)
        box.moveTopRight(area.topRight())
        draw_label(painter, box, text, "white", QColor(colours().accent_fill))

    def _draw_count(self, painter: QPainter) -> None:
        side = min(self.height() * 0.5, 320)
        disc = QRectF(0, 0, side, side)
        disc.moveCenter(QPointF(self.width() * 0.62, self.height() / 2))
        set_bold_font(painter, 0.65 * side)
        draw_label(painter, disc, str(self.count), "white", QColor(colours().accent_fill), radius=side / 2)

    def _picture(self, line: int) -> LinePicture:
        assert self._score
        return LinePicture(self.lines[line], self._score, self.devicePixelRatioF(), self._settings.note_names)
