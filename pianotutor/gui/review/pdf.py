"""A report as a PDF, for printing."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QLocale, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextLayout, QTextOption
from PySide6.QtSvg import QSvgRenderer

from pianotutor.feedback.report_outline import Comment, ReportOutline, ReportSection, TeacherWords, report_outline
from pianotutor.feedback.stars import ASPECT_NAMES
from pianotutor.formats.io.files import write_bytes
from pianotutor.gui.kit.theme import LIGHT
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import Review
from pianotutor.music.score import Score
from pianotutor.sheets.marks import symbols
from pianotutor.sheets.marks.marked_page import MarkedPage
from pianotutor.sheets.report import report_pages
from pianotutor.sheets.stars import STARS_SHAPE, stars_svg

_DOTS_PER_INCH = 144
_MARGIN_MILLIMETRES = 16
_TEXT, _HEADING, _TITLE = 19, 23, 36
"""Sizes of type, in dots."""
_SHEET_ZOOM, _ONE_SYSTEM = 1.0, 260


def write_pdf(
    path: Path,
    score: Score,
    review: Review,
    comments: Sequence[Comment] = (),
    student: str = "",
    when: str = "",
    progress: Progress = ignore_progress,
    verdicts: Mapping[str, str] | None = None,
    teacher: TeacherWords | None = None,
) -> None:
    """As `write_report`, from any thread."""
    outline = report_outline(review, score, comments, student, when, verdicts, teacher)
    write_outline(path, outline, lambda width: report_pages(score, review, width, _ONE_SYSTEM, _SHEET_ZOOM, progress))


def write_outline(
    path: Path, outline: ReportOutline, music: Callable[[int], tuple[list[MarkedPage], str]] = lambda _: ([], "")
) -> None:
    """The paper is Letter where inches are used, and A4 elsewhere. ``music`` is as `report_pages`, for a width."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    inches = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    writer.setPageSize(QPageSize.PageSizeId.Letter if inches else QPageSize.PageSizeId.A4)
    writer.setPageMargins(QMarginsF(*[_MARGIN_MILLIMETRES] * 4), QPageLayout.Unit.Millimeter)
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(outline.title)
    writer.setCreator("Piano Tutor")
    pages, problem = music(writer.width())
    with QPainter(writer) as painter:
        paper = _Paper(writer, painter)
        paper.head(outline)
        for section in (*outline.summary, *outline.sections):
            paper.section(section)
            if section.music:
                paper.music(pages, problem)
    write_bytes(path, bytes(buffer.data().data()))


class _Paper:
    """Writes downward, and takes a new sheet when the next thing does not fit."""

    def __init__(self, writer: QPdfWriter, painter: QPainter) -> None:
        self._writer, self._painter, self._width = writer, painter, writer.width()
        self._y = 0.0

    def head(self, outline: ReportOutline) -> None:
        self._text(outline.title, _TITLE)
        self._text(outline.about, colour=LIGHT.muted)
        for section in outline.lead:
            self.section(section)
        self._take(_TEXT)
        self._text(" · ".join(filter(None, (outline.accuracy, outline.headline))), _HEADING)
        self._text(f"{outline.tally} {outline.strictness}".strip())
        if outline.stars:
            self._stars(outline.stars)
        for warning in outline.warnings:
            self._text(warning, colour=LIGHT.warning)

    def section(self, section: ReportSection) -> None:
        self._take(_TEXT, keep_free=6 * _TEXT + (_ONE_SYSTEM + 2 * _TEXT) * section.music)
        self._text(section.heading, _HEADING)
        for line in (*section.sentences, *("".join(comment.parts) for comment in section.comments)):
            self._text(line)
        if section.rows:
            self._table(section)
        self._text(section.note, colour=LIGHT.muted)

    def music(self, pages: Sequence[MarkedPage], problem: str) -> None:
        self._text(problem, colour=LIGHT.warning)
        if pages:
            self._key()
        for page in pages:
            scale = min(self._width / page.width, self._writer.height() / page.height)
            self._svg(page.svg, QRectF(0, self._take(page.height * scale), page.width * scale, page.height * scale))

    def _take(self, height: float, keep_free: float = 0.0) -> float:
        """Room for something this high. Returns its top."""
        if self._y and self._y + height + keep_free > self._writer.height():
            self._writer.newPage()
            self._y = 0.0
        self._y += height
        return self._y - height

    def _pen(self, size: int, colour: str) -> None:
        font = QFont()
        font.setPixelSize(size)
        font.setBold(size > _TEXT)
        self._painter.setFont(font)
        self._painter.setPen(QColor(colour))

    def _svg(self, svg: str, box: QRectF) -> None:
        QSvgRenderer(svg.encode()).render(self._painter, box)

    def _text(self, text: str, size: int = _TEXT, colour: str = LIGHT.text) -> None:
        self._row([text], [self._width], size, colour)

    def _row(self, cells: Sequence[str], widths: Sequence[float], size: int, colour: str) -> None:
        """Each cell is wrapped to its width."""
        self._pen(size, colour)
        layouts = [self._wrapped(*cell) for cell in zip(cells, widths, strict=True)]
        for number in range(max(layout.lineCount() for layout in layouts) if any(cells) else 0):
            top = self._take(1.2 * self._painter.fontMetrics().height())
            for column, layout in enumerate(layouts):
                if number < layout.lineCount():
                    layout.lineAt(number).draw(self._painter, QPointF(sum(widths[:column]), top))

    def _wrapped(self, text: str, width: float) -> QTextLayout:
        layout = QTextLayout(text.replace("\n", "\u2028"), self._painter.font(), self._writer)
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
        layout.endLayout()
        return layout

    def _table(self, section: ReportSection) -> None:
        """Where the paper is too narrow, the widest column gives way."""
        self._pen(_TEXT, LIGHT.text)
        measure, columns = (
            self._painter.fontMetrics().horizontalAdvance,
            zip(section.columns, *section.rows, strict=True),
        )
        widths = [max(map(measure, column)) + 2 * _TEXT for column in columns]
        widths[widths.index(max(widths))] -= max(sum(widths) - self._width, 0)
        self._row(section.columns, widths, _TEXT, LIGHT.muted)
        for index, row in enumerate(section.rows):
            self._row(row, widths, _TEXT, LIGHT.missing if index in section.flagged else LIGHT.text)

    def _stars(self, counts: Mapping[str, float]) -> None:
        """Side by side, each under its name."""
        top, width = self._take(4 * _TEXT) + _TEXT / 2, self._width / (len(ASPECT_NAMES) + 1)
        self._pen(_TEXT, LIGHT.muted)
        for place, (name, count) in enumerate(counts.items()):
            self._painter.drawText(QPointF(place * width, top + _TEXT), name)
            self._svg(stars_svg(count), QRectF(place * width, top + 1.5 * _TEXT, _HEADING * STARS_SHAPE, _HEADING))

    def _key(self) -> None:
        x, top = 0.0, self._take(2 * _TEXT)
        self._pen(_TEXT - 2, LIGHT.muted)
        for meaning, svg in symbols.key_symbols(symbols.LIGHT).items():
            self._svg(svg, QRectF(x, top, 28, 28))
            self._painter.drawText(QRectF(x + 32, top, self._width, 28), Qt.AlignmentFlag.AlignVCenter, meaning)
            x += 56 + self._painter.fontMetrics().horizontalAdvance(meaning)
