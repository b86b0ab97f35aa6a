"""The class, and each student: takes with the new ones first, assignments, and the mistakes that keep coming back."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QMenu, QWidget

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question, ask_text, chooser
from pianotutor.gui.kit.displays.progress import ProgressView
from pianotutor.gui.kit.displays.takes import TakeBrowser
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.students import ask_to_merge, show_links
from pianotutor.gui.kit.widgets import STRETCH, Button, ElidedLabel, EmptyState, Label, Tabs, column, panel, row, stack
from pianotutor.gui.kit.worker import Job, Latest
from pianotutor.gui.teacher.assigning import AssignmentList
from pianotutor.gui.teacher.class_table import ClassTable
from pianotutor.gui.teacher.gate import GateChoice
from pianotutor.gui.teacher.import_queue import ImportPanel
from pianotutor.gui.teacher.record import StudentRecord
from pianotutor.library import (
    History,
    NotebookEntry,
    RecurringMistake,
    StoredTake,
    Student,
    piece_history,
    recurring_mistakes,
)
from pianotutor.library.exchange.sending import has_news_for
from pianotutor.music.progress import Progress
from pianotutor.practice.planning.diary import minutes
from pianotutor.practice.planning.overview import Overview, class_overview, overview_of
from pianotutor.practice.planning.record import RepertoirePiece, repertoire_of

_LIST_WIDTH = 290
_MOST_RECURRING = 30
_PROGRESS_SHARE = 0.7

_Record = tuple[Overview, list[NotebookEntry], list[RepertoirePiece]]


class TeacherScreen(Screen):
    files_requested = Signal()
    folder_requested = Signal()
    new_take_requested = Signal()
    mistake_requested = Signal(str, int)
    """A take, and the index of the bar to show."""
    lesson_requested = Signal(str)
    """A piece of the student on show; or nothing, for the one last played."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.student: Student | None = None
        self._to_send: list[str] = []
        self._listing, self._loading = Latest(self, session.banner.warn), Latest(self, session.banner.warn)
        self.students = RowList(self.tr("Students"))
        self.students.chosen.connect(self._choose)
        self.add_button = Button(self.tr("Add a student…"), self._add, symbol="add")
        self.class_button = Button(self.tr("Class overview"), partial(self._choose, None), "tab")
        self.class_button.setCheckable(True)
        self.new_button = Button(self.tr("Next new take"), self.new_take_requested.emit, "primary")
        heading = row(Label(self.tr("Students"), "heading"), STRETCH, self.class_button, margin=(8, 2, 0, 2))
        tip = self.tr("Keep children out of this page")
        gate = Button("", lambda: GateChoice(self, session).ask_and_keep(), "quiet", "lock", tip)
        foot = row(self.add_button, gate, spacing=2, grow=self.add_button)
        roster = panel(column(heading, self.students, self.new_button, foot, margin=8, spacing=4), "card")
        roster.setFixedWidth(_LIST_WIDTH)

        self._empty = EmptyState()
        self.takes = TakeBrowser(session, self._empty, for_teacher=True)
        self.takes.progress_requested.connect(self._read_progress)
        self.students.entered_on.connect(lambda _: self.takes.table.setFocus())
        self.open_button = Button(self.tr("Open takes…"), self.files_requested.emit, symbol="music")
        self.folder_button = Button(self.tr("Import a folder…"), self.folder_requested.emit, symbol="folder")
        self._more = Button("", None, "quiet", "more", self.tr("More for this student"))
        self._more.setMenu(QMenu(self._more))
        self._more.menu().addAction(self.tr("Mark all takes as seen"), self._mark_seen)
        self._more.menu().addAction(self.tr("Rename…"), self._rename)
        self._more.menu().addAction(self.tr("Links to other computers…"), partial(self._ask_about, show_links))
        self._merge = self._more.menu().addAction(
            self.tr("Merge with another student…"), partial(self._ask_about, ask_to_merge)
        )
        self._more.menu().addAction(self.tr("Delete this student"), self._delete)
        self.strictness = chooser(self.tr("How strict the tutor is with this student's next takes"), letters=11)
        for choice, name in (
            ("gentle", self.tr("Gentle tutor")),
            ("usual", self.tr("Usual tutor")),
            ("strict", self.tr("Strict tutor")),
        ):
            self.strictness.addItem(name, choice)
        self.strictness.activated.connect(self._set_strictness)
        self.assignments = AssignmentList(session)
        self.assign_button = Button(self.tr("Assign…"), self.assignments.assign, symbol="add")
        self.send_button = Button(self.tr("Send assignments…"), self._send, symbol="share")
        tools = (self.assign_button, self.send_button, self.open_button, self.folder_button)
        header = self.header(*tools, self._more, back=False)
        self.queue = ImportPanel(session)
        self.class_table = ClassTable()
        self.class_table.student_chosen.connect(self._choose, Qt.ConnectionType.QueuedConnection)
        self._views = stack(self._build_student(), panel(column(self.class_table, margin=10), "card"))
        main = column(header, self.queue, self._views, spacing=10, grow=self._views)
        self.fill(row(roster, main, grow=main))

    def _build_student(self) -> QFrame:
        self.recurring = RowList(self.tr("Mistakes that keep coming back"))
        self.recurring.entered_on.connect(self._show_mistake)
        self.recurring.clicked.connect(lambda: self._show_mistake(self.recurring.current))
        advice = self.tr("None so far. A mistake or a habit found in two takes of a piece is listed here.")
        self._recurring_stack = stack(Label(advice, "muted", wrap=True, centred=True), self.recurring)
        habits = row(
            name := ElidedLabel(self.tr("Mistakes that keep coming back"), "strong"), self.strictness, grow=name
        )
        recurring = panel(column(habits, self._recurring_stack, margin=12, spacing=2), "card")
        self._below = panel(row(self.assignments, recurring, spacing=10, grow={self.assignments: 6, recurring: 5}))
        takes = panel(column(self.takes, margin=10), "card")
        self.record = StudentRecord(self.session)
        self.record.piece_chosen.connect(self.lesson_requested)
        self._parts = stack(panel(column(takes, self._below, spacing=10, grow={takes: 3, self._below: 2})), self.record)
        self.tabs = Tabs(self.tr("Takes and assignments"), self.tr("Notes and repertoire"))
        self.tabs.chosen.connect(self._parts.setCurrentIndex)
        tip = self.tr("Write on this student's music, or record a model for them")
        music = Button(self.tr("Their music"), partial(self.lesson_requested.emit, ""), "quiet", "pencil", tip)
        self._tab_row = panel(row(self.tabs, STRETCH, music))
        return panel(column(self._tab_row, self._parts, spacing=4, grow=self._parts))

    def enter(self) -> None:
        self.students.setFocus()
        if self.takes.takes:
            self.focus_on(self.takes.table)
        self.refresh()

    def refresh(self) -> None:
        self._listing.start(lambda _: self.session.library.students.all(), self._show_students)

    def press_escape(self) -> None:
        self.students.setFocus()

    def _show_students(self, students: list[Student]) -> None:
        self.students.set_rows([self._row(student) for student in students])
        for widget in (self.class_button, self.assign_button, self._below, self._tab_row):
            widget.setVisible(bool(students))
        self._merge.setEnabled(len(students) > 1)
        self.new_button.setVisible(any(student.new_takes for student in students))
        chosen = next((student for student in students if student.id == self.session.taught), None)
        if students:
            self._choose(chosen or (students[0] if len(students) == 1 and not self.class_button.isChecked() else None))
            return
        self._choose(None)
        self._loading.cancel()
        self.class_button.setChecked(False)
        self._views.setCurrentIndex(0)
        self.tabs.choose(0)
        self.title.setText(self.tr("Your students"))
        self.subtitle.setText("")
        advice = self.tr(
            "Add a student and set an assignment, or drop a file that a student has sent onto this window."
        )
        self._empty.say(self.tr("No students yet"), advice)
        self.takes.show_takes([])

    def _row(self, student: Student) -> Row:
        last = [wording.day(student.last_played)] if student.last_played else []
        new = self.tr("{count} new").format(count=student.new_takes) if student.new_takes else ""
        return Row(student, student.name, " · ".join([*last, wording.take_count(student.takes)]), new)

    def _choose(self, student: Student | None) -> None:
        """None is the whole class."""
        if not (student and self.student and student.id == self.student.id):
            self.assignments.show_standings(())
            self.record.show_record((), ())
        self.student, self.session.taught, library = student, student.id if student else "", self.session.library
        self.students.highlight(lambda other: other.id == self.session.taught)
        self.class_button.setChecked(student is None)
        self._more.setVisible(student is not None)
        self._views.setCurrentIndex(int(student is None))
        everybody = [student] if student else [each.item for each in self.students.rows]
        self._to_send = [each.id for each in everybody if has_news_for(library, each.id)]
        self.send_button.setVisible(bool(self._to_send))
        if student is None:
            self.title.setText(self.tr("Your class"))
            self.subtitle.setText(self.tr("The last seven days"))
            self._loading.start(partial(class_overview, library), self.class_table.show_class)
            return
        self.title.setText(student.name)
        self.strictness.setCurrentIndex(self.strictness.findData(student.strictness))
        self.strictness.setEnabled(not library.students.strictness_is_fixed(student.id))
        fixed = self.tr("The teacher who sent the assignments has chosen this")
        self.strictness.setToolTip(self.strictness.accessibleName() if self.strictness.isEnabled() else fixed)
        self.subtitle.setText(wording.take_count(student.takes))
        self._empty.say(self.tr("No takes yet"), self.tr("Open this student's recordings, or import a whole folder."))
        self._loading.start(
            lambda _: (library.takes.all(student.id), recurring_mistakes(library, student.id)), self._show_takes
        )

    def _read_record(self, student_id: str, progress: Progress) -> _Record:
        library = self.session.library
        overview = overview_of(library, student_id, progress=progress)
        return overview, library.notebook.all(student_id, "lesson"), repertoire_of(library, overview)

    def _show_overview(self, found: _Record) -> None:
        overview, notes, pieces = found
        self.record.show_record(notes, pieces)
        self.assignments.show_standings(overview.standings)
        if self.student and overview.diary.days:
            week = self.tr("{time} on {days} of the last 7 days")
            week = week.format(time=minutes(sum(overview.diary.seconds)), days=overview.diary.days)
            self.subtitle.setText(week)

    def _show_takes(self, found: tuple[list[StoredTake], list[RecurringMistake]]) -> None:
        takes, recurring = found
        self._loading.start(partial(self._read_record, self.session.taught), self._show_overview)
        self.takes.show_takes(sorted(takes, key=lambda take: not take.new))
        often = self.tr("{count} of {attempts} takes")
        self.recurring.set_rows(
            [
                Row(
                    each,
                    each.text,
                    each.title,
                    often.format(count=len(each.take_ids), attempts=each.attempts),
                    "warning",
                )
                for each in recurring[:_MOST_RECURRING]
            ]
        )
        self._recurring_stack.setCurrentIndex(1 if recurring else 0)

    def _read_progress(self, take: StoredTake) -> None:
        read = partial(piece_history, self.session.library, take.student_id, take.piece_id)
        Job(self, lambda _: read(), partial(self._show_progress, take), self.session.banner.warn)

    def _show_progress(self, take: StoredTake, history: History) -> None:
        view = ProgressView()
        view.setMinimumSize(self.size() * _PROGRESS_SHARE)
        view.show_history(history)
        question = Question(self, f"{take.student} · {take.title}", panel(column(view, margin=10), "card"))
        view.take_chosen.connect(question.reject)
        view.take_chosen.connect(self.takes.open_requested)
        question.ask()

    def _show_mistake(self, mistake: RecurringMistake | None) -> None:
        if mistake:
            self.mistake_requested.emit(mistake.take_ids[0], mistake.bar_index)

    def _send(self) -> None:
        self.assignments.send_requested.emit(self._to_send)

    def _mark_seen(self) -> None:
        new, takes = [take.id for take in self.takes.takes if take.new], self.session.library.takes
        self.session.change(
            self.tr("Mark as seen"), partial(takes.mark_all_seen, new), lambda _: takes.mark_all_seen(new, False)
        )

    def _add(self) -> None:
        if name := ask_text(self, self.tr("The student's name")):
            with self.session.changing():
                self.session.taught = self.session.library.students.add(name).id

    def _set_strictness(self) -> None:
        if self.student:
            with self.session.changing():
                self.session.library.students.set_strictness(self.student.id, self.strictness.currentData())

    def _rename(self) -> None:
        if self.student and (name := ask_text(self, self.tr("The student's name"), self.student.name)):
            with self.session.changing():
                self.session.library.students.rename(self.student.id, name)

    def _ask_about(self, ask: Callable[[QWidget, Session, Student], None]) -> None:
        if self.student:
            ask(self, self.session, self.student)

    def _delete(self) -> None:
        if self.student:
            gone = self.tr("{name} was deleted, with all their takes.").format(name=self.student.name)
            self.session.delete([self.student.id], gone)
