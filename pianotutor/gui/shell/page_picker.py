"""Which pages of a book or of some photos a piece is on, and its first and last line."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QSizePolicy, QSpinBox, QWidget

from pianotutor.formats.io.limits import PIECE_PAGES
from pianotutor.formats.pages.choice import PageChoice
from pianotutor.formats.pages.client import PagePreviewPart, preview
from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.theme import colours, tint
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, panel, row
from pianotutor.gui.kit.wording import translate
from pianotutor.gui.kit.worker import Latest
from pianotutor.music.score import OwnPage, PageBox

LONGEST_WHOLE = 12
"""A file of more pages is taken for a book, of which at first one page is chosen."""

_SETTLE_MILLISECONDS = 120


class PagePreview(QWidget):
    """A page, with the lines that are left out pale."""

    line_clicked = Signal(int)
    """From 0."""

    def __init__(self) -> None:
        super().__init__()
        self.picture, self.message = QImage(), ""
        self.lines: Sequence[PageBox] = ()
        self.chosen, self.edge = range(0), 0
        """The lines that are in the piece, and the one that is framed."""
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(240, 200)

    def sizeHint(self) -> QSize:
        return QSize(420, min(560, self.screen().availableSize().height() - 320))

    def place_of(self, line: PageBox | None = None) -> QRectF:
        """Without a line, of the whole page."""
        page = QRectF(self.picture.rect())
        page.setSize(page.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio))
        page.moveCenter(QRectF(self.rect()).center())
        top, bottom = (line.top, line.bottom) if line else (0, 1)
        return QRectF(page.x(), page.y() + top * page.height(), page.width(), (bottom - top) * page.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().hover))
            if self.picture.isNull():
                painter.setPen(QColor(colours().muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.message)
                return
            size = (self.place_of().size() * self.devicePixelRatioF()).toSize()
            painter.drawImage(
                self.place_of(), self.picture.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            )
            for place, line in enumerate(self.lines):
                if place not in self.chosen:
                    painter.fillRect(self.place_of(line), tint("#ffffff", 0.8))
                if place == self.edge:
                    painter.setPen(pen(colours().accent_fill, 2))
                    painter.drawRect(self.place_of(line).adjusted(2, 0, -2, 0))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        distances = [abs(self.place_of(line).center().y() - event.position().y()) for line in self.lines]
        if distances:
            self.line_clicked.emit(distances.index(min(distances)))


class PieceEnd(QWidget):
    """The page and the line at which the piece starts, or ends."""

    changed = Signal()

    def __init__(self, pages: Sequence[OwnPage], number: int, is_start: bool) -> None:
        super().__init__()
        self._pages, self._is_start = pages, is_start
        self.page = QSpinBox(minimum=1, maximum=len(pages), value=number)
        self.page.setAccessibleName(self.tr("First page") if is_start else self.tr("Last page"))
        self.page.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.page.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.line = chooser(self.tr("First line") if is_start else self.tr("Last line"), letters=9)
        self.preview, self.fault = PagePreview(), Label(role="warning", wrap=True)
        back, on = Button("←", self.page.stepDown, "quiet"), Button("→", self.page.stepUp, "quiet")
        for button, name in ((back, self.tr("Page before")), (on, self.tr("Next page"))):
            button.setAccessibleName(name)
            button.setAutoDefault(False)
            button.setAutoRepeat(True)
        heading = Label(self.tr("Starts on page") if is_start else self.tr("Ends on page"), "strong")
        leaves = panel(row(heading, back, self.page, on, spacing=4))
        self.setLayout(column(row(leaves, STRETCH, self.line), self.preview, self.fault, grow=self.preview))
        leaves.setVisible(len(pages) > 1)
        self._drawing = Latest(self, self._refuse)
        self._soon = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._soon.timeout.connect(self._draw)
        self.page.valueChanged.connect(self._turn)
        self.line.currentIndexChanged.connect(self.changed)
        self.preview.line_clicked.connect(self.line.setCurrentIndex)
        self.preview.message = self.tr("Drawing the page…")
        self._show([])
        self._draw()

    @property
    def ready(self) -> bool:
        return not (self._soon.isActive() or self._drawing.busy)

    def stop(self) -> None:
        self._soon.stop()
        self._drawing.cancel()

    def _turn(self) -> None:
        self._drawing.cancel()
        self._soon.start()
        self._show([])

    def _draw(self) -> None:
        self._drawing.start(partial(preview, self._pages[self.page.value() - 1]), lambda _: None, each=self._show)

    def _show(self, found: PagePreviewPart) -> None:
        if isinstance(found, bytes):
            self.preview.picture = QImage.fromData(found)
        elif isinstance(found, str):
            self.fault.setText(found)
            self.fault.setVisible(bool(found))
        else:
            self.fault.hide()
            self.preview.lines = found
            words = self.tr("From line {number}") if self._is_start else self.tr("To line {number}")
            self.line.clear()
            self.line.addItems([words.format(number=place + 1) for place in range(len(found))])
            self.line.setCurrentIndex(0 if self._is_start else len(found) - 1)
            self.line.setVisible(len(found) > 1)
        self.changed.emit()

    def _refuse(self, message: str) -> None:
        self.preview.picture, self.preview.message = QImage(), message
        self.preview.update()


class PagePicker(Question):
    """Only the two pages on show are ever drawn, so a book of any length opens at once."""

    def __init__(self, parent: QWidget, whole: PageChoice, pages: Sequence[OwnPage]) -> None:
        self._whole, self._count, self._first = whole, len(pages), 1
        is_book = len(pages) > LONGEST_WHOLE and len(whole.files) == 1
        self.start, self.end = PieceEnd(pages, 1, True), PieceEnd(pages, 1 if is_book else len(pages), False)
        self.title = QLineEdit(maxLength=100, placeholderText=translate("PagePicker", "As printed, or the file's name"))
        self.title.setAccessibleName(translate("PagePicker", "Title"))
        self.status = Label(role="muted")
        self.status.setMinimumWidth(1)
        named = row(Label(self.title.accessibleName()), self.title, self.status, grow={self.title: 2, self.status: 3})
        heading = translate("PagePicker", "Add a piece from {name}").format(name=whole.name)
        ends = row(self.start, self.end, spacing=16, grow={self.start: 1, self.end: 1})
        super().__init__(parent, heading, ends, named, accept=translate("PagePicker", "Add"))
        self.setMinimumHeight(self.sizeHint().height())
        self.start.page.valueChanged.connect(self._move_end)
        for each in (self.start, self.end):
            each.changed.connect(self._show_choice)
            self.finished.connect(each.stop)
        self._show_choice()
        (self.start.page if is_book else self.title).setFocus()
        self.start.page.selectAll()

    @property
    def choice(self) -> PageChoice:
        numbers = tuple(range(self.start.page.value(), self.end.page.value() + 1))
        last = self.end.line.currentIndex() + 1
        return replace(
            self._whole,
            numbers=None if len(numbers) == self._count else numbers,
            first_line=max(self.start.line.currentIndex(), 0) + 1,
            last_line=None if last == self.end.line.count() else last,
            title=self.title.text().strip(),
        )

    def _move_end(self, first: int) -> None:
        """A choice of one page stays one while the user leafs through the book."""
        last = self.end.page.value()
        self.end.page.setValue(first if last == self._first else max(first, last))
        self._first = first

    def _show_choice(self) -> None:
        choice, count = self.choice, self.end.page.value() - self.start.page.value() + 1
        first, last = choice.first_line - 1, choice.last_line or len(self.end.preview.lines)
        self.start.preview.chosen = range(first, (last if count == 1 else 0) or len(self.start.preview.lines))
        self.end.preview.chosen = range(first if count == 1 else 0, last)
        for each in (self.start, self.end):
            each.preview.edge = each.line.currentIndex()
            each.preview.update()
        problem = ""
        if count < 1 or (count == 1 and choice.last_line is not None and choice.last_line < choice.first_line):
            problem = self.tr("The piece would end before it starts.")
        elif count > PIECE_PAGES:
            problem = self.tr("A piece may have {limit} pages.").format(limit=PIECE_PAGES)
        chosen = self.tr("Pages: {count} of {total}.").format(count=count, total=self._count) * (self._count > 1)
        self.end.setVisible(self._count > 1 or self.start.line.count() > 1)
        advice = self.tr("Click the first line and the last.") * (self.start.line.count() + self.end.line.count() > 2)
        self.status.setText(problem or f"{chosen} {advice}".strip())
        self.accept_button.setEnabled(not problem)
