"""A review for printing: its summary, the coloured score, the comments and the mistakes."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QLocale, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextLayout, QTextOption
from PySide6.QtSvg import QSvgRenderer

from pianotutor.feedback.review_text import mistake_lines, passage_lines, tally
from pianotutor.feedback.stars import ASPECT_NAMES, aspect_stars, stars, strictness_words
from pianotutor.feedback.summary import summarise
from pianotutor.feedback.words import bar_label, clock, percent
from pianotutor.formats.io.files import write_bytes
from pianotutor.gui.kit.theme import LIGHT
from pianotutor.gui.kit.wording import translate
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import Review
from pianotutor.music.score import Score
from pianotutor.sheets import engraving
from pianotutor.sheets.engraving.painting import key_symbols
from pianotutor.sheets.report import Comment
from pianotutor.sheets.stars import STARS_SHAPE, stars_svg

_DOTS_PER_INCH = 144
_MARGIN_MILLIMETRES = 16
_TEXT, _HEADING, _TITLE = 19, 23, 36
"""Sizes of type, in dots."""
_SHEET_ZOOM, _ONE_SYSTEM = 1.0, 260


class _Pages:
    """Writes downward, and turns the page when the next thing does not fit."""

    def __init__(self, writer: QPdfWriter, painter: QPainter) -> None:
        self._writer, self._painter = writer, painter
        self.width = writer.width()
        self._y = 0.0

    def _take(self, height: float, keep_free: float = 0.0) -> float:
        if self._y and self._y + height + keep_free > self._writer.height():
            self._writer.newPage()
            self._y = 0.0
        self._y += height
        return self._y - height

    def _font(self, size: int) -> QFont:
        font = QFont()
        font.setPixelSize(size)
        font.setBold(size > _TEXT)
        return font

    def text(self, text: str, size: int = _TEXT, colour: str = LIGHT.text) -> None:
        layout = QTextLayout(text.replace("\n", "\u2028"), self._font(size), self._writer)
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(self.width)
        layout.endLayout()
        self._painter.setPen(QColor(colour))
        for line in map(layout.lineAt, range(layout.lineCount())):
            line.draw(self._painter, QPointF(0, self._take(line.height() * 1.2)))

    def section(self, heading: str, lines: Iterable[str]) -> None:
        for place, line in enumerate(lines):
            if not place:
                self._take(_TEXT, keep_free=4 * _TEXT)
                self.text(heading, _HEADING)
            self.text(line)

    def stars(self, counts: Mapping[str, float]) -> None:
        """Side by side, each under its name."""
        top, width = self._take(4 * _TEXT) + _TEXT / 2, self.width / (len(ASPECT_NAMES) + 1)
        self._painter.setFont(self._font(_TEXT))
        self._painter.setPen(QColor(LIGHT.muted))
        for place, (name, count) in enumerate(counts.items()):
            self._painter.drawText(QPointF(place * width, top + _TEXT), name)
            box = QRectF(place * width, top + 1.5 * _TEXT, _HEADING * STARS_SHAPE, _HEADING)
            QSvgRenderer(stars_svg(count).encode()).render(self._painter, box)

    def key(self) -> None:
        x, top = 0.0, self._take(3 * _TEXT, keep_free=_ONE_SYSTEM) + _TEXT
        self._painter.setFont(self._font(_TEXT - 2))
        self._painter.setPen(QColor(LIGHT.muted))
        for meaning, svg in key_symbols(engraving.LIGHT).items():
            QSvgRenderer(svg.encode()).render(self._painter, QRectF(x, top, 28, 28))
            self._painter.drawText(QRectF(x + 32, top, self.width, 28), Qt.AlignmentFlag.AlignVCenter, meaning)
            x += 56 + self._painter.fontMetrics().horizontalAdvance(meaning)

    def picture(self, page: engraving.Page) -> None:
        scale = min(self.width / page.width, self._writer.height() / page.height)
        height = page.height * scale
        QSvgRenderer(page.svg.encode()).render(self._painter, QRectF(0, self._take(height), page.width * scale, height))


def write_pdf(
    path: Path,
    score: Score,
    review: Review,
    comments: Sequence[Comment] = (),
    student: str = "",
    when: str = "",
    progress: Progress = ignore_progress,
) -> None:
    """From any thread. The paper is Letter where inches are used, and A4 elsewhere."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    inches = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    writer.setPageSize(QPageSize.PageSizeId.Letter if inches else QPageSize.PageSizeId.A4)
    writer.setPageMargins(QMarginsF(*[_MARGIN_MILLIMETRES] * 4), QPageLayout.Unit.Millimeter)
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(review.title or score.title)
    writer.setCreator("Piano Tutor")
    with QPainter(writer) as painter:
        pages = _Pages(writer, painter)
        _write_head(pages, score, review, (score.composer, student, when, clock(review.seconds)))
        _write_score(pages, score, review, progress)
        pages.section(translate("Pdf", "Comments"), map(_comment_line, comments))
        pages.section(translate("Pdf", "Patterns"), (pattern.text for pattern in review.patterns))
        pages.section(translate("Pdf", "Mistakes"), map(str.lstrip, mistake_lines(review)))
        pages.section(translate("Pdf", "Played"), passage_lines(review, score))
    write_bytes(path, bytes(buffer.data().data()))


def _write_head(pages: _Pages, score: Score, review: Review, about: Iterable[str]) -> None:
    summary = summarise(review)
    pages.text(review.title or score.title, _TITLE)
    pages.text(" · ".join(filter(None, about)), colour=LIGHT.muted)
    pages.section(
        f"{percent(summary.accuracy)} · {summary.headline}",
        (f"{tally(review)}. {strictness_words(review)}", *summary.praise),
    )
    if review.grades:
        pages.stars({translate("Pdf", "Overall"): stars(review.grades.overall)} | aspect_stars(review.grades))
    for warning in review.warnings:
        pages.text(warning, colour=LIGHT.warning)
    pages.section(translate("Pdf", "To work on"), (spot.text for spot in summary.spots))
    pages.section(translate("Pdf", "More remarks"), (habit.text for habit in summary.other_habits))


def _write_score(pages: _Pages, score: Score, review: Review, progress: Progress) -> None:
    notes = engraving.weakest_attempt_notes(review)
    pages.key()
    if len(notes) < len(review.notes):
        repeated = translate("Pdf", "A bar played more than once shows the attempt with the most mistakes.")
        pages.text(repeated, colour=LIGHT.muted)
    for page in engraving.engrave(
        score, notes, width=pages.width, height=_ONE_SYSTEM, zoom=_SHEET_ZOOM, progress=progress, remarks=review.remarks
    ):
        pages.picture(page)


def _comment_line(comment: Comment) -> str:
    where = f"{bar_label(comment.bar)}: " if comment.bar else ""
    return where + comment.text + (f" ({comment.author})" if comment.author else "")
