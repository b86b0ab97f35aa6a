"""One line of music, drawn once. The cursor and the marks go over and under it."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPolygonF
from PySide6.QtSvg import QSvgRenderer

from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.music.following import LiveMark, Place
from pianotutor.music.pitch import letter, spell
from pianotutor.music.score import Score, ScoreNote
from pianotutor.sheets.engraving import Page
from pianotutor.sheets.engraving.spelling import Spelling


def set_font(painter: QPainter, pixels: float) -> None:
    font = painter.font()
    font.setBold(True)
    font.setPixelSize(max(round(pixels), 1))
    painter.setFont(font)


class LinePicture:
    def __init__(self, page: Page, score: Score, density: float, named: bool) -> None:
        self._page, self._score, self._density = page, score, density
        self._bars = range(page.bars[0].bar_index, page.bars[-1].bar_index + 1)
        names = {note.id: note.name for note in score.notes}
        self._heads = [(head, QRectF(*head.box), names[head.score_id]) for head in page.heads if head.score_id]
        self._space = page.heads[0].box.height if page.heads else 10.0
        size = round(page.width * density), round(page.height * density)
        self._plain = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
        self._plain.fill(Qt.GlobalColor.transparent)
        with QPainter(self._plain) as painter:
            QSvgRenderer(page.svg.encode()).render(painter)
        self._green = self._plain.copy()
        with QPainter(self._green) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
            painter.fillRect(self._green.rect(), QColor(colours().correct))
        with QPainter(self._plain) as painter:
            painter.scale(density, density)
            for _, rect, name in self._heads if named else ():
                self._draw_name(painter, rect.right(), rect.center().y(), name, colours().accent)

    def draw(
        self,
        painter: QPainter,
        cursor: Place | None,
        marks: Sequence[LiveMark],
        due: Sequence[ScoreNote],
        chosen: range | None,
    ) -> None:
        """In the page's pixels. The ``due`` notes are ringed, and bars that are not ``chosen`` are pale."""
        page, theme, space, density = self._page, colours(), self._space, self._density
        painter.setPen(Qt.PenStyle.NoPen)
        if cursor and (box := page.cursor(*cursor)):
            painter.setBrush(tint(theme.accent, 0.22))
            painter.drawRoundedRect(QRectF(box.x - 1.4 * space, box.y, 2.8 * space, box.height), space, space)
        right = {mark.score_id for mark in marks}
        green = [rect for head, rect, _ in self._heads if head.score_id in right]
        painter.setBrush(tint(theme.correct, 0.25))
        for rect in green:
            painter.drawEllipse(rect.center(), 1.15 * space, space)
        painter.drawImage(QRectF(0, 0, page.width, page.height), self._plain)
        for rect in green:
            painter.drawImage(rect, self._green, QRectF(rect.topLeft() * density, rect.size() * density))
        painter.setPen(pen(theme.accent, 2.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for note in due:
            tied = [rect.center() for head, rect, _ in self._heads if head.score_id == note.id]
            if tied and note.bar in self._bars:
                painter.drawEllipse(min(tied, key=QPointF.x), 1.15 * space, space)
        for mark in marks:
            if mark.label == "extra" and mark.bar_index in self._bars and self._heads:
                self._draw_wrong_key(painter, mark)
        for bar in page.bars:
            if chosen and bar.bar_index not in chosen:
                # The clefs and the signatures hold for the chosen bars too.
                left = max(bar.box.x, bar.columns[0][1] - 2 * space) if bar is page.bars[0] else bar.box.x
                painter.fillRect(QRectF(left, 0, bar.columns[-1][1] - left, page.height), tint(theme.surface, 0.7))

    def _draw_wrong_key(self, painter: QPainter, mark: LiveMark) -> None:
        """A diamond, as in the review, at the height of the key as measured from the nearest written note."""
        box, space = self._page.cursor(mark.bar_index, mark.beat), self._space
        assert box
        _, near, near_name = min(
            self._heads, key=lambda each: abs(each[0].pitch - mark.pitch) + box.distance(*each[0].box[:2]) / (4 * space)
        )
        name = spell(mark.pitch, self._score.bars[mark.bar_index].fifths)
        y = near.center().y() - (Spelling.of(name).step - Spelling.of(near_name).step) * space / 2
        x, y, half = box.x + 1.6 * space, min(max(y, space), self._page.height - space), 0.7 * space
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours().extra))
        corners = ((-half, 0), (0, -half), (half, 0), (0, half))
        painter.drawPolygon(QPolygonF([QPointF(x + across, y + down) for across, down in corners]))
        self._draw_name(painter, x + half, y, name, colours().extra)

    def _draw_name(self, painter: QPainter, x: float, y: float, name: str, colour: str) -> None:
        """To the right of a point, on a ground that hides the staff's lines."""
        text, space = letter(name), self._space
        set_font(painter, 1.25 * space)
        box = QRectF(x + space / 4, y - 0.55 * space, painter.fontMetrics().horizontalAdvance(text) + 2, 1.1 * space)
        painter.fillRect(box, tint(colours().surface, 0.85))
        painter.setPen(QColor(colour))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
