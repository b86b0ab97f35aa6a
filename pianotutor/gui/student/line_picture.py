"""One line of music, drawn once. The cursor and the marks go over it."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtSvg import QSvgRenderer

from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.painting import fill_rounded, svg_picture
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.review.overlay import draw_label, set_bold_font
from pianotutor.gui.review.sheet import sheet_theme
from pianotutor.music.following import LiveMark, Place
from pianotutor.music.pitch import letter
from pianotutor.music.review import Hands
from pianotutor.music.score import Score, ScoreNote
from pianotutor.sheets.marks.live import draw_live_marks
from pianotutor.sheets.marks.review import ReviewMarks
from pianotutor.sheets.page import SPACE, Box, Page


class LinePicture:
    """At ``density`` dots to the pixel, in the present theme. If ``named``, each note has its letter beside it."""

    def __init__(self, line: Page, score: Score, density: float, named: bool) -> None:
        self.page = page = ReviewMarks(score, theme=sheet_theme()).draw(line)
        self._score, self._space, self._bars = score, SPACE * line.scale, {bar.bar_index for bar in line.bars}
        self._picture = svg_picture(page.svg, page.width * density, page.height * density)
        self._marks: Sequence[LiveMark] = []
        self._drawn_marks = QSvgRenderer()
        self._wrong_keys: list[tuple[str, Box]] = []
        with QPainter(self._picture) as painter:
            painter.scale(density, density)
            for head in (head for bar in line.bars for head in bar.heads) if named else ():
                if head.note:
                    self._draw_name(painter, head.note.name, line.in_pixels(head.box), colours().accent)

    def draw(
        self,
        painter: QPainter,
        cursor: Place | None,
        marks: Sequence[LiveMark],
        due: Sequence[ScoreNote],
        chosen: range | None,
    ) -> None:
        """In the page's pixels. The ``due`` notes are ringed, and bars that are not ``chosen`` are pale."""
        page, theme, space = self.page, colours(), self._space
        painter.drawImage(QRectF(0, 0, page.width, page.height), self._picture)
        if cursor and (box := page.cursor(*cursor)):
            fill_rounded(painter, QRectF(*box.grown(1.4 * space, 0)), tint(theme.accent, 0.22), space)
        self._draw_marks(painter, marks)
        painter.setPen(pen(theme.accent, 2.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for note in due:
            if note.bar in self._bars and (
                tied := [head.box.centre for head in page.heads if head.score_id == note.id]
            ):
                painter.drawEllipse(QPointF(*min(tied)), 1.15 * space, space)
        for bar in page.bars:
            if chosen and bar.bar_index not in chosen:
                # The clefs and the signatures hold for the chosen bars too.
                left = max(bar.box.x, bar.columns[0][1] - 2 * space) if bar is page.bars[0] else bar.box.x
                painter.fillRect(QRectF(left, 0, bar.columns[-1][1] - left, page.height), tint(theme.surface, 0.7))

    def cover(self, painter: QPainter, hands: Hands, is_hidden: Callable[[int], bool]) -> None:
        """Pales the staff of a hand that rests, and blanks the hidden bars."""
        page, surface = self.page, colours().surface
        for bar, printed in zip(page.bars, page.plain.bars, strict=True):
            left = max(bar.box.x, bar.columns[0][1] - 2 * self._space) if bar is page.bars[0] else bar.box.x + 2
            area = QRectF(left, 0, bar.columns[-1][1] - left - 2, page.height)
            if is_hidden(bar.bar_index):
                painter.fillRect(area, QColor(surface))
                fill_rounded(
                    painter,
                    QRectF(area.left(), bar.box.y, area.width(), bar.box.height),
                    tint(colours().accent, 0.08),
                    6,
                )
            elif hands != "both" and len(printed.staves) > 1:
                upper, lower = (page.plain.in_pixels(printed.staves[each].box) for each in (0, -1))
                middle = (upper.bottom + lower.y) / 2
                area.setTop(middle) if hands == "right" else area.setBottom(middle)
                painter.fillRect(area, tint(surface, 0.7))

    def _draw_marks(self, painter: QPainter, marks: Sequence[LiveMark]) -> None:
        written = {head.score_id for head in self.page.heads}
        here = [mark for mark in marks if mark.bar_index in self._bars or mark.score_id in written]
        if here != self._marks:
            svg, self._wrong_keys = draw_live_marks(self.page.plain, self._score, here, sheet_theme())
            self._marks, self._drawn_marks = here, QSvgRenderer(svg.encode())
        self._drawn_marks.render(painter, QRectF(0, 0, self.page.width, self.page.height))
        for name, box in self._wrong_keys:
            self._draw_name(painter, name, box, colours().extra)

    def _draw_name(self, painter: QPainter, name: str, head: Box, colour: str) -> None:
        """To the right of a head, on a ground that hides the staff's lines."""
        text, space, x, y = letter(name), self._space, head.right, head.centre[1]
        set_bold_font(painter, 1.25 * space)
        box = QRectF(x + space / 4, y - 0.55 * space, painter.fontMetrics().horizontalAdvance(text) + 2, 1.1 * space)
        draw_label(painter, box, text, colour, tint(colours().surface, 0.85), radius=0)
