"""Setting an assignment, and the list of a student's."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QDate, QLocale, Qt, Signal
from PySide6.QtWidgets import (
    QFormLayout,
    QFrame,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QSpinBox,
    QWidget,
)

from pianotutor.feedback.stars import star_words
from pianotutor.feedback.words import bar_label, percent
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, row, stack
from pianotutor.gui.kit.wording import translate
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.verdict import VerdictForm
from pianotutor.library import Assignment, Terms
from pianotutor.library.terms import FASTEST
from pianotutor.music.plan import written_tempo
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.practice.planning.assignment_status import AssignmentStatus

_HANDS: tuple[Hands, ...] = ("both", "right", "left")
_TARGETS = [(stars, None) for stars in (3.0, 3.5, 4.0, 4.5, 5.0)] + [(None, each) for each in (0.8, 0.9, 0.95, 1.0)]
_NO_TARGET = (None, None)
_USUAL_TARGET, _USUAL_DAYS, _MOST_DAYS = (4.0, None), 7, 120
_BARS_ROW, _TARGET_ROW, _PIECE_ROWS = 1, 4, range(1, 5)


class AssignmentForm(Question):
    """For a new assignment, or with ``old`` for a change to one."""

    def __init__(self, parent: QWidget, session: Session, old: Assignment | None = None) -> None:
        self._library = session.library
        self._score: Score | None = None
        self._old = old.terms if old else None
        self._form = form = self._build(session)
        self.problem = Label(role="warning", wrap=True)
        title = translate("Assigning", "Change the assignment") if old else translate("Assigning", "Set an assignment")
        accept = translate("Assigning", "Save") if old else translate("Assigning", "Assign")
        super().__init__(parent, title, row(form, self.students, spacing=18, grow=form), self.problem, accept=accept)
        self.setMinimumWidth(720)
        self.students.setVisible(old is None)
        self._loading = Latest(self, self.problem.setText)
        self._fill(self._old or Terms(session.settings.piece, self.due.itemData(_USUAL_DAYS), stars=_USUAL_TARGET[0]))
        self.piece.currentIndexChanged.connect(self._load_piece)
        for changed in (self.first.currentIndexChanged, self.last.currentIndexChanged, self.hands.currentIndexChanged):
            changed.connect(self._check)
        for changed in (self.tempo.valueChanged, self.note.textChanged, self.students.itemChanged):
            changed.connect(self._check)
        self._load_piece()

    def _build(self, session: Session) -> QFormLayout:
        self.students = QListWidget()
        self.students.setAccessibleName(translate("Assigning", "Students"))
        self.students.setFixedWidth(200)
        self.students.setSpacing(4)
        for student in sorted(self._library.students.all(), key=lambda student: student.name.casefold()):
            item = QListWidgetItem(student.name, self.students)
            item.setData(Qt.ItemDataRole.UserRole, student.id)
            item.setCheckState(Qt.CheckState.Checked if student.id == session.taught else Qt.CheckState.Unchecked)
        self.piece = chooser(translate("Assigning", "Piece"))
        for piece in sorted(self._library.pieces.all(), key=lambda piece: piece.title.casefold()):
            if piece.listed or (self._old and piece.id == self._old.piece_id):
                self.piece.addItem(piece.title, piece.id)
        self.piece.addItem(translate("Assigning", "No piece: only words"), "")
        self.first = chooser(translate("Assigning", "First bar"), letters=7)
        self.last = chooser(translate("Assigning", "Last bar"), letters=7)
        hands = (
            translate("Assigning", "Both hands"),
            translate("Assigning", "Right hand"),
            translate("Assigning", "Left hand"),
        )
        self.hands = chooser(translate("Assigning", "Hands"), hands)
        self.tempo = QSpinBox(minimum=0, maximum=FASTEST, singleStep=5)
        self.tempo.setSpecialValueText(translate("Assigning", "Any"))
        self.tempo.setAccessibleName(translate("Assigning", "Tempo"))
        self._written = Label(role="muted")
        self.target = chooser(translate("Assigning", "Target"))
        self.due = chooser(translate("Assigning", "Date"))
        for day in map(QDate.currentDate().addDays, range(_MOST_DAYS)):
            self.due.addItem(
                QLocale().toString(day, translate("Assigning", "dddd d MMMM")), day.toString(Qt.DateFormat.ISODate)
            )
        self.note = QPlainTextEdit(tabChangesFocus=True)
        self.note.setAccessibleName(translate("Assigning", "Note"))
        self.note.setFixedHeight(5 * self.note.fontMetrics().height())
        form = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(self.piece.accessibleName(), self.piece)
        form.addRow(
            translate("Assigning", "Bars"), row(self.first, Label(translate("Assigning", "to")), self.last, STRETCH)
        )
        form.addRow(self.hands.accessibleName(), self.hands)
        form.addRow(self.tempo.accessibleName(), row(self.tempo, self._written, STRETCH))
        for field in (self.target, self.due, self.note):
            form.addRow(field.accessibleName(), field)
        return form

    def _fill(self, terms: Terms) -> None:
        self._targets = list(dict.fromkeys([*_TARGETS, (terms.stars, terms.accuracy), _NO_TARGET]))
        right, none = self.tr("{share} of the notes right"), self.tr("None: I will listen and decide")
        for stars, share in self._targets:
            self.target.addItem(star_words(stars) if stars else right.format(share=percent(share)) if share else none)
        self.target.setCurrentIndex(self._targets.index((terms.stars, terms.accuracy)))
        if self.due.findData(terms.due) < 0:
            self.due.insertItem(0, wording.due(terms.day), terms.due)
        self.due.setCurrentIndex(self.due.findData(terms.due))
        self.piece.setCurrentIndex(max(self.piece.findData(terms.piece_id), 0) if terms.piece_id or self._old else 0)
        self.hands.setCurrentIndex(_HANDS.index(terms.hands))
        self.tempo.setValue(round(terms.tempo or 0))
        self.note.setPlainText(terms.note)

    @property
    def student_ids(self) -> list[str]:
        items = map(self.students.item, range(self.students.count()))
        return [item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked]

    @property
    def terms(self) -> Terms:
        bars, note = (self.first.currentIndex(), self.last.currentIndex()), self.note.toPlainText().strip()
        if not self.piece.currentData():
            return Terms("", self.due.currentData(), note=note)
        return Terms(
            self.piece.currentData(),
            self.due.currentData(),
            None if bars in ((0, self.last.count() - 1), (-1, -1)) else bars,
            _HANDS[self.hands.currentIndex()],
            float(self.tempo.value()) or None,
            *(self._targets[self.target.currentIndex()] if self.last.count() else _NO_TARGET),
            note,
        )

    def _load_piece(self) -> None:
        self._score, piece_id = None, self.piece.currentData()
        self._loading.cancel()
        for field in _PIECE_ROWS:
            self._form.setRowVisible(field, bool(piece_id))
        self.note.setPlaceholderText(self.tr("Shown while the student plays") if piece_id else self.tr("What to do"))
        self._check()
        if piece_id:
            self._loading.start(lambda _: self._library.pieces.score(piece_id), self._show_bars)

    def _show_bars(self, score: Score) -> None:
        same = self._old and self._old.piece_id == self.piece.currentData() and self._old.bars
        for box, index in zip((self.first, self.last), same or (0, len(score.bars) - 1), strict=True):
            box.clear()
            box.addItems([bar_label(bar.name) for bar in score.bars])
            box.setCurrentIndex(index)
        self._score = score
        for field in (_BARS_ROW, _TARGET_ROW):
            self._form.setRowVisible(field, bool(score.bars))
        tempo = written_tempo(score) if score.bars else None
        written = self.tr("quarter notes a minute; written: {tempo:.0f}")
        self._written.setText(written.format(tempo=tempo) if tempo else self.tr("quarter notes a minute"))
        self._check()

    def _check(self) -> None:
        problem = "" if self._old or self.student_ids else self.tr("Tick the students whom this is for.")
        only_words = not self.piece.currentData()
        try:
            if self._score or only_words:
                self.terms.check(self._score)
        except ValueError as error:
            problem = f"{str(error).capitalize()}."
        no_notes = self.tr("Its notes are not known, so the student records it and you decide.")
        notice = problem or (no_notes if self._score and not self._score.bars else "")
        add_one = self.tr("To assign a piece, add it first: File > Add a piece.") * (self.piece.count() == 1)
        self.problem.setText(notice or add_one)
        self.accept_button.setEnabled((self.terms.are_words if only_words else self._score is not None) and not problem)


class AssignmentList(QFrame):
    open_requested = Signal(str)
    """The take that met one, or came nearest."""
    send_requested = Signal(object)
    """The ids of some students."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._session, self._assignments = session, session.library.assignments
        self.rows = RowList(self.tr("Assignments"))
        self.rows.chosen.connect(self._enable)
        self.rows.entered_on.connect(self._open)
        empty = Label(self.tr("None yet. Press Assign to set one."), "muted", wrap=True, centred=True)
        self._stack = stack(empty, self.rows)
        self._hear = Button(self.tr("Its take"), lambda: self._open(self.rows.current), "quiet")
        self._verdict = Button(
            self.tr("Verdict…"), self._give_verdict, "quiet", tip=self.tr("Pass it, or send it back")
        )
        self._tools = [
            Button(self.tr("Change…"), self._edit, "quiet"),
            Button(self.tr("Withdraw"), self._withdraw, "quiet"),
        ]
        heading = row(
            Label(self.tr("Assignments"), "strong"), STRETCH, self._hear, self._verdict, *self._tools, spacing=0
        )
        self.setLayout(column(heading, self._stack, margin=12, spacing=2, grow=self._stack))

    def show_standings(self, standings: Sequence[AssignmentStatus]) -> None:
        """The latest date first."""
        chosen = self.rows.current.assignment.id if self.rows.current else ""
        self.rows.set_rows([self._row(each) for each in reversed(standings)])
        known = any(each.assignment.id == chosen for each in standings)
        self.rows.highlight(lambda each: each.assignment.id == chosen or not known)
        self._stack.setCurrentIndex(1 if standings else 0)
        self._enable()

    def assign(self) -> None:
        form = AssignmentForm(self.window(), self._session)
        if form.ask():
            self._session.settings.piece = form.terms.piece_id or self._session.settings.piece
            with self._session.changing():
                self._assignments.add(form.student_ids, form.terms, self._session.settings.teacher)
                self._offer_to_send(self.tr("Assigned. Set more, or send them now."), form.student_ids)

    def _row(self, standing: AssignmentStatus) -> Row:
        tags = {
            "met": (self.tr("passed") if standing.verdict else self.tr("met"), "correct"),
            "returned": (self.tr("sent back"), "warning"),
            "stuck": (self.tr("stuck"), "warning"),
            "tried": (self.tr("not yet") if standing.has_target else self.tr("for you"), "accent"),
            "untried": (self.tr("not tried"), "muted"),
        }
        due = self.tr("by {day}").format(day=wording.due(standing.assignment.terms.day))
        takes = "" if standing.assignment.terms.only_words else wording.take_count(len(standing.tries))
        detail = " · ".join(filter(None, (standing.result, takes, due)))
        return Row(standing, standing.name, detail, *tags[standing.state])

    def _enable(self) -> None:
        standing = self.rows.current
        self._hear.setEnabled(bool(standing and standing.take))
        self._verdict.setEnabled(bool(standing and self._assignments.was_set_here(standing.assignment.id)))
        for button in self._tools:
            button.setEnabled(standing is not None)

    def _open(self, standing: AssignmentStatus) -> None:
        if standing.take:
            self.open_requested.emit(standing.take.id)

    def _give_verdict(self) -> None:
        standing = self.rows.current
        if VerdictForm(self.window(), self._session, {standing.assignment: standing.name}).ask_and_keep():
            self._offer_to_send(self.tr("The student sees it once it is sent."), [standing.assignment.student_id])

    def _edit(self) -> None:
        old = self.rows.current.assignment
        form = AssignmentForm(self.window(), self._session, old)
        if form.ask():
            with self._session.changing():
                self._assignments.edit(old.id, form.terms)
                self._offer_to_send(self.tr("Changed. The student sees it once it is sent."), [old.student_id])

    def _withdraw(self) -> None:
        old = self.rows.current.assignment
        withdraw = partial(self._assignments.withdraw, old.id)
        self._session.change(self.tr("Withdraw"), withdraw, lambda _: withdraw(False))
        self._offer_to_send(self.tr("Withdrawn. The next file takes it off the student's page."), [old.student_id])

    def _offer_to_send(self, words: str, student_ids: list[str]) -> None:
        self._session.banner.inform(words, self.tr("Send…"), partial(self.send_requested.emit, student_ids))
