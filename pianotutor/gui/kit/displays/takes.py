"""A table of takes, and what can be done with the selected ones."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont, QKeySequence, QShortcut
from PySide6.QtWidgets import QHeaderView, QStackedWidget, QTreeView, QWidget

from pianotutor.feedback.stars import star_words, stars
from pianotutor.feedback.words import in_sentence, percent
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.displays.stars import star_picture
from pianotutor.gui.kit.rows import Index
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.theme import colours
from pianotutor.gui.kit.widgets import STRETCH, Button, EmptyState, column, panel, plain_tip, row
from pianotutor.library import StoredTake

_WHEN, _WHAT, _STARS, _RIGHT = range(4)
_STAR_PIXELS = 13


class _Takes(QAbstractTableModel):
    def __init__(self, parent: QWidget, for_teacher: bool) -> None:
        super().__init__(parent)
        self.takes: Sequence[StoredTake] = ()
        self._for_teacher = for_teacher
        what = self.tr("Piece") if for_teacher else self.tr("Played")
        self.headings: tuple[str, ...] = (
            self.tr("When"),
            what,
            self.tr("Stars"),
            self.tr("Right"),
            self.tr("Mistakes"),
        )
        self.headings += (self.tr("Remarks"), self.tr("Tempo"), "")
        self._density = parent.devicePixelRatioF

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.takes)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return self.headings[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        take, place = self.takes[index.row()], index.column()
        if role == Qt.ItemDataRole.DisplayRole:
            return self._cell(take, place)
        if place == _STARS and take.figures and take.figures.grade is not None:
            if role == Qt.ItemDataRole.DecorationRole:
                return star_picture(stars(take.figures.grade), _STAR_PIXELS, colours().outline, self._density())
            if role in (Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.AccessibleTextRole):
                return star_words(stars(take.figures.grade))
        if role == Qt.ItemDataRole.ToolTipRole and place == _WHAT:
            return plain_tip(f"{self._cell(take, place)}\n{take.name}".strip())
        if role == Qt.ItemDataRole.ForegroundRole and place == _RIGHT and take.figures:
            return QColor(colours().of_accuracy(take.figures.accuracy))
        if role == Qt.ItemDataRole.ForegroundRole and place == len(self.headings) - 1:
            return QColor(colours().accent)
        if role == Qt.ItemDataRole.FontRole and take.new and self._for_teacher:
            font = QFont()
            font.setBold(True)
            return font
        return plain_tip(take.name) if role == Qt.ItemDataRole.ToolTipRole and take.name else None

    def _cell(self, take: StoredTake, place: int) -> str:
        figures = take.figures
        if place == _WHEN:
            return wording.moment(take.recorded)
        if place == _WHAT:
            if self._for_teacher:
                return f"{take.title} · {in_sentence(take.played)}" if take.played else take.title
            return take.played or self.tr("The whole piece")
        comments = wording.comment_count(take.comments) if take.comments else ""
        remark = self.tr("new") if take.new and self._for_teacher else comments
        remark = remark if take.has_sound else self.tr("no sound")
        if figures is None:
            last = (remark or self.tr("not judged")) if take.without_notes else self.tr("not checked")
            return last if place == len(self.headings) - 1 else ""
        tempo = str(round(figures.tempo)) if figures.tempo else ""
        habits = "" if figures.habits is None else str(figures.habits)
        return ("", percent(figures.accuracy), str(figures.mistakes), habits, tempo, remark)[place - _STARS]


class TakeBrowser(QStackedWidget):
    open_requested = Signal(str)
    share_requested = Signal(object)
    """The ids of some takes."""
    progress_requested = Signal(object)
    """A `StoredTake` of the student and the piece."""
    move_requested = Signal(object)
    """A list of `StoredTake`."""
    compare_requested = Signal(str, str)
    """The earlier take and the later."""

    def __init__(self, session: Session, empty: EmptyState, for_teacher: bool) -> None:
        super().__init__()
        self._session = session
        self._model = _Takes(self, for_teacher)
        self.table = QTreeView(rootIsDecorated=False, uniformRowHeights=True, allColumnsShowFocus=True)
        self.table.setModel(self._model)
        self.table.setAccessibleName(self.tr("Takes"))
        self.table.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self._size_columns()
        self.table.activated.connect(self._open)
        self.table.selectionModel().selectionChanged.connect(self._enable)
        QShortcut(QKeySequence.StandardKey.Delete, self.table, self._delete, context=Qt.ShortcutContext.WidgetShortcut)
        self.open_button = Button(self.tr("Open"), self._open, "primary")
        tip = self.tr("Compare two selected takes, or one with the take before it")
        self.compare_button = Button(self.tr("Compare"), self._compare, symbol="compare", tip=tip)
        send = self.tr("Send back…") if for_teacher else self.tr("Send to my teacher…")
        self.share_button = Button(
            send, lambda: self.share_requested.emit([each.id for each in self.selected]), symbol="share"
        )
        self.delete_button = Button(self.tr("Delete"), self._delete, "quiet", "delete")
        tip = self.tr("How this piece has grown from take to take")
        self.progress_button = Button(
            self.tr("Progress"), lambda: self.progress_requested.emit(self.selected[0]), tip=tip
        )
        tip = self.tr("Give the selected takes to another student or piece")
        self.move_button = Button(self.tr("Move…"), lambda: self.move_requested.emit(self.selected), "quiet", tip=tip)
        first = (self.open_button, self.compare_button, self.progress_button, self.share_button)
        buttons = row(*first, STRETCH, self.move_button, self.delete_button)
        self.addWidget(empty)
        self.addWidget(panel(column(self.table, buttons)))
        self.progress_button.setVisible(for_teacher)

    def _size_columns(self) -> None:
        """By sample text: measuring thousands of rows would stall."""
        header, width = self.table.header(), self.fontMetrics().horizontalAdvance
        header.setStretchLastSection(False)
        samples = ("28 Nov 2000, 20:00", "", "", "100%", "", "", "", wording.comment_count(10))
        for place, (heading, sample) in enumerate(zip(self._model.headings, samples, strict=True)):
            header.resizeSection(place, round(max(width(heading), width(sample) * 1.1)) + 20)
        header.resizeSection(_STARS, 7 * _STAR_PIXELS)
        header.setSectionResizeMode(_WHAT, QHeaderView.ResizeMode.Stretch)

    @property
    def takes(self) -> Sequence[StoredTake]:
        return self._model.takes

    @property
    def selected(self) -> list[StoredTake]:
        spans = [range(span.top(), span.bottom() + 1) for span in self.table.selectionModel().selection().toList()]
        return [self.takes[place] for place in sorted({place for span in spans for place in span})]

    def show_takes(self, takes: Sequence[StoredTake]) -> None:
        current = {take.id for take in self.selected[:1] if take is not self.takes[0]}
        self._model.beginResetModel()
        self._model.takes = takes
        self._model.endResetModel()
        self.setCurrentIndex(1 if takes else 0)
        if takes:
            index = self._model.index(next((place for place, take in enumerate(takes) if take.id in current), 0), 0)
            flags = QItemSelectionModel.SelectionFlag
            self.table.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
        self._enable()

    def _pair(self) -> list[StoredTake]:
        """Two checked takes of one piece, earlier first, or none."""
        pair = self.selected
        if len(pair) == 1:
            others = [take for take in self.takes if take.piece_id == pair[0].piece_id and take.figures]
            others = [take for take in others if take is not pair[0]]
            when = pair[0].recorded
            pair += sorted(others, key=lambda take: (take.recorded > when, abs(take.recorded - when)))[:1]
        fits = len(pair) == 2 and pair[0].piece_id == pair[1].piece_id and all(take.figures for take in pair)
        return sorted(pair, key=lambda take: take.recorded) if fits else []

    def _enable(self) -> None:
        count = len(self.selected)
        for button in (self.open_button, self.progress_button):
            button.setEnabled(count == 1)
        self.compare_button.setEnabled(bool(self._pair()))
        for button in (self.share_button, self.move_button, self.delete_button):
            button.setEnabled(count > 0)

    def _open(self) -> None:
        if self.selected:
            self.open_requested.emit(self.selected[0].id)

    def _compare(self) -> None:
        self.compare_requested.emit(*(take.id for take in self._pair()))

    def _delete(self) -> None:
        if ids := [take.id for take in self.selected]:
            self._session.delete(ids, self.tr("Deleted: {takes}.").format(takes=wording.take_count(len(ids))))
