"""A student's record: the teacher's own lesson notes, the repertoire, and the term's report."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import cast

from PySide6.QtCore import QDate, Qt, Signal
from PySide6.QtWidgets import QDateEdit, QHeaderView, QPlainTextEdit, QTreeWidget, QTreeWidgetItem, QWidget

from pianotutor.gui.kit.dialogs import Question
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, panel, row, stack
from pianotutor.gui.kit.wording import translate
from pianotutor.library import NotebookEntry
from pianotutor.library.marks.corrections import LONGEST_COMMENT
from pianotutor.practice.planning.record import COLUMNS, RepertoirePiece, day_words

_TERM_DAYS = 91


class DatedWords(Question):
    """Some text under one date, or under two that are in order."""

    def __init__(
        self, parent: QWidget, title: str, days: Sequence[date], text: str, advice: str, accept: str, may_be_blank: bool
    ) -> None:
        self.days = [QDateEdit(QDate(day.year, day.month, day.day)) for day in days]
        self.words = QPlainTextEdit(text, tabChangesFocus=True)
        self.words.setAccessibleName(title)
        self.words.setMinimumSize(520, 200)
        self._may_be_blank = may_be_blank
        names = (translate("Record", "From"), translate("Record", "to")) if days[1:] else (translate("Record", "Date"),)
        fields = [item for name, day in zip(names, self.days, strict=True) for item in (Label(name), day)]
        super().__init__(
            parent, title, row(*fields, STRETCH), self.words, Label(advice, "muted", wrap=True), accept=accept
        )
        for name, day in zip(names, self.days, strict=True):
            day.setAccessibleName(name)
            day.setCalendarPopup(True)
            day.setDisplayFormat(self.tr("d MMM yyyy"))
            day.setDateRange(QDate(2000, 1, 1), QDate(2199, 12, 31))
            day.dateChanged.connect(self._enable)
        self.words.textChanged.connect(self._enable)
        self._enable()
        self.words.setFocus()

    @property
    def dates(self) -> list[date]:
        return [cast(date, day.date().toPython()) for day in self.days]

    @property
    def text(self) -> str:
        return self.words.toPlainText().strip()

    def _enable(self) -> None:
        fits = (self._may_be_blank or bool(self.text)) and len(self.text) <= LONGEST_COMMENT
        self.accept_button.setEnabled(fits and self.dates == sorted(self.dates))


class StudentRecord(QWidget):
    piece_chosen = Signal(str)
    report_requested = Signal(object, object, str)
    """The term's first and last date, and the teacher's words."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._notebook = session, session.library.notebook
        self.notes = RowList(self.tr("Lesson notes"), wrap=True)
        self.notes.chosen.connect(self._enable)
        self.notes.entered_on.connect(self._write)
        advice = self.tr("None yet. They are your own, and never go into a file for the student.")
        self._notes_stack = stack(Label(advice, "muted", wrap=True, centred=True), self.notes)
        self._tools = [
            Button(self.tr("Edit…"), lambda: self._write(self.notes.current), "quiet"),
            Button("", self._delete, "quiet", "delete", self.tr("Delete this note")),
        ]
        adding = Button(self.tr("Write a note…"), partial(self._write, None), symbol="add")
        heading = row(Label(self.tr("Lesson notes"), "strong"), STRETCH, *self._tools, adding, spacing=2)
        notes = panel(column(heading, self._notes_stack, margin=12, grow=self._notes_stack), "card")
        self.pieces = QTreeWidget()
        self.pieces.setRootIsDecorated(False)
        self.pieces.setAllColumnsShowFocus(True)
        self.pieces.setAccessibleName(self.tr("Repertoire"))
        self.pieces.setHeaderLabels(COLUMNS)
        self.pieces.header().setStretchLastSection(False)
        self.pieces.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.pieces.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.pieces.itemActivated.connect(lambda item: self.piece_chosen.emit(item.data(0, Qt.ItemDataRole.UserRole)))
        report = Button(self.tr("Term's report…"), self._ask_for_report, symbol="share")
        finished = Label(
            self.tr("A piece is finished when an assignment of all of it is met or passed."), "muted", True
        )
        heading = row(Label(self.tr("Repertoire"), "strong"), STRETCH, report)
        pieces = panel(column(heading, self.pieces, finished, margin=12, grow=self.pieces), "card")
        self.setLayout(row(notes, pieces, spacing=10, grow={notes: 2, pieces: 3}))

    def show_record(self, notes: Sequence[NotebookEntry], pieces: Sequence[RepertoirePiece]) -> None:
        latest_first = sorted(notes, key=lambda each: (each.day, each.created), reverse=True)
        self.notes.set_rows([Row(each, each.text, day_words(each.date)) for each in latest_first])
        self._notes_stack.setCurrentIndex(bool(notes))
        self._enable()
        self.pieces.clear()
        for piece in pieces:
            QTreeWidgetItem(self.pieces, list(piece.cells)).setData(0, Qt.ItemDataRole.UserRole, piece.piece_id)

    def _enable(self) -> None:
        for button in self._tools:
            button.setEnabled(self.notes.current is not None)

    def _write(self, old: NotebookEntry | None) -> None:
        day, advice = old.date if old else date.today(), self.tr("Only you see it.")
        form = DatedWords(
            self.window(), self.tr("Lesson note"), [day], old.text if old else "", advice, self.tr("Save"), False
        )
        if not form.ask():
            return
        text, name = form.text, self.tr("Lesson note")
        if old:
            edit = partial(self._notebook.edit, old.id)
            change = partial(edit, text=text, day=form.dates[0].isoformat())
            self._session.change(name, change, lambda _: edit(text=old.text, day=old.day))
        else:
            entry = NotebookEntry("lesson", text, by_teacher=True, day=form.dates[0].isoformat())
            self._session.add_mark(name, partial(self._notebook.add, self._session.taught, entry))

    def _delete(self) -> None:
        self._session.delete([self.notes.current.id], self.tr("The note was deleted."))

    def _ask_for_report(self) -> None:
        """The words are kept, so that a report can be made again. Those of an earlier term are not offered."""
        today, student_id = date.today(), self._session.taught
        start = date.fromordinal(today.toordinal() - _TERM_DAYS)
        old = next(
            (
                each
                for each in reversed(self._notebook.all(student_id, "report"))
                if (today - each.date).days < _TERM_DAYS // 3
            ),
            None,
        )
        advice = self.tr(
            "Your words come first. Then follow the term's pieces, assignments and practice, but no lesson notes."
        )
        title, accept = self.tr("The term's report"), self.tr("Save as a PDF…")
        form = DatedWords(self.window(), title, [start, today], old.text if old else "", advice, accept, True)
        if form.ask():
            with self._session.changing():
                if old:
                    self._notebook.edit(old.id, text=form.text)
                elif form.text:
                    self._notebook.add(student_id, NotebookEntry("report", form.text, by_teacher=True))
            self.report_requested.emit(*form.dates, form.text)
