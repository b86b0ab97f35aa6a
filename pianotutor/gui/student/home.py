"""Today's practice, my pieces, and one large Record button."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QMenu

from pianotutor.feedback.notices import without_notes_words
from pianotutor.feedback.words import percent
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import ask_text
from pianotutor.gui.kit.displays.progress import ProgressView
from pianotutor.gui.kit.displays.takes import TakeBrowser
from pianotutor.gui.kit.page_switch import PageSwitch
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.screen import GAP, Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, EmptyState, Label, Tabs, column, panel, row, stack
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.sheet import SheetView
from pianotutor.gui.review.spoken import SpokenNotes
from pianotutor.gui.review.transport import Transport
from pianotutor.gui.student.routine import WayChoice, adapt_aids
from pianotutor.gui.student.today import AssignmentNotes, TodayCard
from pianotutor.library import History, Library, Piece, StoredTake, piece_history
from pianotutor.music.progress import Progress
from pianotutor.practice.importing.repertoire import level_of, matches
from pianotutor.practice.lessons.lesson import Lesson, lesson_of
from pianotutor.practice.planning.overview import Overview, overview_of
from pianotutor.practice.planning.played import secure_share
from pianotutor.practice.planning.routine import Routine
from pianotutor.practice.planning.steps import PlanStep
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.practice.task import Task

_LIST_WIDTH = 360
_SHEET_SIZE = 0.9


@dataclass(frozen=True)
class _Details:
    lesson: Lesson
    takes: list[StoredTake]
    history: History


def _details(library: Library, student: str, piece: str) -> _Details:
    history = piece_history(library, student, piece)
    return _Details(lesson_of(library, student, piece), library.takes.all(student, piece), history)


def _overview(
    library: Library, student: str, routine: Routine, progress: Progress
) -> tuple[Overview, dict[str, float]]:
    """With the share of each piece that is secure."""
    overview = overview_of(library, student, progress=progress, routine=routine)
    return overview, {piece_id: secure_share(piece) for piece_id, piece in overview.played.items()}


class HomeScreen(Screen):
    record_requested = Signal(object)
    """A `Task`."""
    take_file_requested = Signal()
    score_file_requested = Signal()
    exercises_requested = Signal()
    correction_requested = Signal()
    writing_requested = Signal()
    part_requested = Signal(object)
    """A `Piece`."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.piece: Piece | None = None
        self._student = ""
        self._lesson: Lesson | None = None
        self._listing, self._loading = Latest(self, session.banner.warn), Latest(self, self._lose_details)
        self._reading = Latest(self, session.banner.warn)
        self._plan_is_old = True
        self._known: list[Piece] = []
        self._overview: Overview | None = None
        self._secure: dict[str, float] = {}
        self.focus = Focus()
        self.today, self.way = TodayCard(), WayChoice(session)
        self.today.steps.chosen.connect(self._show_step)
        self.pieces = RowList(self.tr("My pieces"))
        self.pieces.chosen.connect(self._choose)
        self.pieces.entered_on.connect(self._open_last_take)
        self.add_button = Button(self.tr("Add a piece…"), self.score_file_requested.emit, symbol="add")
        self.exercises_button = Button(self.tr("Exercises"), self.exercises_requested.emit, symbol="music")
        self.search = QLineEdit(placeholderText=self.tr("Search"), clearButtonEnabled=True)
        self.search.setAccessibleName(self.tr("Search the pieces by title, composer or level"))
        self.search.textChanged.connect(self._list_pieces)
        self.search.returnPressed.connect(self._choose_first)
        self._no_match = Label(self.tr("No piece has that title, composer or level."), "muted", True, True)
        heading = row(Label(self.tr("My pieces"), "heading"), self.search, spacing=24, margin=(8, 2, 0, 2))
        buttons = row(self.add_button, self.exercises_button)
        pieces = panel(column(heading, self._no_match, self.pieces, buttons, margin=8, spacing=4), "card")
        self._no_match.hide()
        shelf = panel(column(self.today, pieces, spacing=GAP, grow=pieces))
        shelf.setFixedWidth(_LIST_WIDTH)
        self._empty = EmptyState(self.tr("Fetching your pieces…"))
        self._stack = stack(self._empty, panel(self._build_piece()))
        self.fill(row(shelf, self._stack, grow=self._stack))
        self.focus.listen("selection", self._word_record_button)
        self._show_controls()

    def _build_piece(self) -> QGridLayout:
        self.sheet, self.transport = (
            SheetView(self.session, self.focus, _SHEET_SIZE),
            Transport(self.session, self.focus),
        )
        self.sheet.written_note_chosen.connect(self.transport.play_key)
        self.progress = ProgressView()
        no_takes = EmptyState(self.tr("No takes yet"), self.tr("Press Record and play. Every take is kept here."))
        self.takes = TakeBrowser(self.session, no_takes, for_teacher=False)
        self.progress.take_chosen.connect(self.takes.open_requested)
        self.tabs = Tabs(self.tr("Music"), self.tr("Progress"), self.tr("My takes"))
        views = stack(self.sheet, self.progress, self.takes)
        self.tabs.chosen.connect(views.setCurrentIndex)
        self.page_switch, self.about_score = PageSwitch(self.session), Label(role="muted", wrap=True)
        self.tabs.chosen.connect(self._show_controls)
        self.focus.listen("review", self._show_controls)
        self.transport.play_button.setProperty("role", "")
        self.transport.play_button.set_symbol("play")

        self.last_button = Button(self.tr("See my last take"), lambda: self._open_last_take(self.piece))
        self.spoken = SpokenNotes(self.session)
        pencil = Button("", self.writing_requested.emit, "quiet", "pencil", self.tr("Write on the music"))
        more = Button("", None, "quiet", "more", self.tr("More for this piece"))
        more.setMenu(QMenu(more))
        more.menu().addAction(self.tr("Rename…"), self._rename)
        more.menu().addAction(self.tr("Correct the score…"), self.correction_requested.emit)
        more.menu().addAction(self.tr("Choose the part…"), lambda: self.part_requested.emit(self.piece))
        more.menu().addAction(self.tr("Delete this piece"), self._delete)
        card = panel(
            column(
                row(self.tabs, STRETCH, self.page_switch, self.transport),
                self.about_score,
                views,
                margin=10,
                grow=views,
            ),
            "card",
        )

        self.record_button = Button(self.tr("Record"), self.press_space, "record", "record", self.tr("Record (Space)"))
        self.count_in = QCheckBox(self.tr("Count me in"))
        self.count_in.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.count_in.toggled.connect(lambda checked: setattr(self.session.settings, "count_in", checked))
        self.file_button = Button(self.tr("Open a recording…"), self.take_file_requested.emit, "quiet", "folder")
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(10)
        grid.setVerticalSpacing(10)
        grid.addLayout(self.header(self.spoken, self.last_button, pencil, more, back=False), 0, 0, 1, 3)
        self.assigned = AssignmentNotes()
        grid.addLayout(column(self.assigned, card, grow=card), 1, 0, 1, 3)
        grid.addWidget(self.way, 2, 0, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(self.record_button, 2, 1)
        grid.addLayout(row(self.count_in, self.file_button, STRETCH, spacing=2), 2, 2)
        grid.setRowStretch(1, 1)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(2, 1)
        return grid

    def enter(self) -> None:
        self.pieces.setFocus()
        self.sheet.refresh()
        self.refresh()

    def refresh(self) -> None:
        library, settings = self.session.library, self.session.settings
        student = self.session.student().id
        if student != self._student:
            self._student, self._known = student, []
            self._reading.cancel()
            self._show_overview((None, {}))
        self.count_in.setChecked(settings.count_in)
        self.way.refresh()
        self._listing.start(lambda _: library.pieces.all(student), self._show_pieces)

    def press_space(self) -> None:
        if self.piece:
            self.record_requested.emit(
                Task(self._student, self.piece.id, self._bars_to_record(), self.way.chosen_hands)
            )

    def press_escape(self) -> None:
        self.transport.stop()
        self.focus.clear()
        self.search.clear()
        self.pieces.setFocus()

    def zoom(self, factor: float) -> None:
        self.sheet.zoom(factor)

    def _show_controls(self) -> None:
        score = self.focus.score if self.tabs.index == 0 else None
        has_no_notes = score is not None and not score.bars
        self.way.setVisible(self.focus.score is None or bool(self.focus.score.bars))
        self.transport.setVisible(self.tabs.index == 0 and not has_no_notes)
        self.page_switch.offer_for(score)
        words = without_notes_words(score) if score and has_no_notes else ""
        self.about_score.setText(" ".join(score.warnings) if score and any(bar.doubt for bar in score.bars) else words)
        self.about_score.setVisible(bool(self.about_score.text()))

    def _bars_to_record(self) -> range | None:
        """A single bar was only clicked to hear it."""
        bars = self.focus.selection.bars
        return bars if len(bars) > 1 else None

    def _word_record_button(self) -> None:
        self.record_button.setText(self.tr("Record these bars") if self._bars_to_record() else self.tr("Record"))

    def _show_pieces(self, pieces: list[Piece]) -> None:
        self._known = pieces = [piece for piece in pieces if piece.listed]
        self._list_pieces()
        self._plan_is_old = True
        self._stack.setCurrentIndex(1 if pieces else 0)
        if self.session.settings.stocked:
            self._empty.say(
                self.tr("No pieces"), self.tr("Press “Add a piece”, or drop a PDF, photos, MusicXML or MIDI here.")
            )
        if pieces:
            self._choose(next((piece for piece in pieces if piece.id == self.session.settings.piece), pieces[0]))
        else:
            self.piece = None
            self._read_overview()

    def _read_overview(self) -> None:
        """After the piece on show, which it would hold up."""
        if self._plan_is_old:
            self._plan_is_old = False
            read = partial(_overview, self.session.library, self._student, self.session.settings.routine)
            self._reading.start(read, self._show_overview)

    def _lose_details(self, message: str) -> None:
        self.session.banner.warn(message)
        self._read_overview()

    def _show_overview(self, found: tuple[Overview | None, dict[str, float]]) -> None:
        self._overview, self._secure = found
        self.today.show_overview(self._overview)
        if self._overview:
            adapt_aids(self.session, self._overview)
        self._list_pieces()
        self._show_assignments()

    def _show_assignments(self) -> None:
        current = self._overview.current if self._overview and self.piece else []
        own = [each for each in current if self.piece and each.assignment.terms.piece_id == self.piece.id]
        self.assigned.show_standings(own)

    def _list_pieces(self) -> None:
        found = [piece for piece in self._known if matches(piece, self.search.text())]
        self.pieces.set_rows([self._row(piece) for piece in found])
        self.pieces.highlight(lambda other: self.piece is not None and other.id == self.piece.id)
        self._no_match.setVisible(bool(self._known) and not found)

    def _row(self, piece: Piece) -> Row:
        last, level = piece.last_take, level_of(piece)
        detail = [self.tr("Level {level}").format(level=level)] if level else []
        if last is None:
            return Row(piece, piece.title, " · ".join([*detail, piece.composer or self.tr("Not played yet")]))
        count = wording.comment_count(last.comments) if last.comments else wording.take_count(piece.takes)
        share = self._secure.get(piece.id)
        tag = self.tr("{share} secure").format(share=percent(share)) if share else ""
        details = " · ".join([*detail, wording.day(last.recorded), count])
        return Row(piece, piece.title, details, tag, "correct" if share == 1 else "accent")

    def _choose_first(self) -> None:
        for first in self.pieces.rows[:1]:
            self._choose(first.item)
            self.pieces.setFocus()

    def _show_step(self, step: PlanStep) -> None:
        for piece in (piece for piece in self._known if piece.id == step.task.piece_id):
            self.tabs.choose(0)
            self._choose(piece, step.task.bars)

    def _choose(self, piece: Piece, bars: range | None = None) -> None:
        if self.piece is None or piece.id != self.piece.id:
            self.focus.show(None, None)
            self.transport.set_take(None)
        self.piece, self.session.settings.piece = piece, piece.id
        self.pieces.highlight(lambda other: other.id == piece.id)
        self.title.setText(piece.title)
        self.subtitle.setText(piece.composer)
        self.last_button.setVisible(piece.last_take is not None)
        self._show_assignments()
        library, student = self.session.library, self._student
        self._loading.start(lambda _: _details(library, student, piece.id), partial(self._show_details, bars))

    def _show_details(self, bars: range | None, details: _Details) -> None:
        if self.focus.score is None or details.lesson != self._lesson:
            self._lesson = details.lesson
            self.focus.show(details.lesson.score, None)
            self.transport.set_lesson(details.lesson)
            self.spoken.show_lesson(details.lesson)
        if bars:
            self.focus.select_bars(bars, hear=False)
        self.takes.show_takes(details.takes)
        self.progress.show_history(details.history)
        self._read_overview()

    def _open_last_take(self, piece: Piece | None) -> None:
        if piece and piece.last_take:
            self.takes.open_requested.emit(piece.last_take.id)

    def _rename(self) -> None:
        if self.piece and (title := ask_text(self, self.tr("Rename this piece"), self.piece.title)):
            with self.session.changing():
                self.session.library.pieces.rename(self.piece.id, title)

    def _delete(self) -> None:
        if self.piece:
            gone = self.tr("“{title}” was deleted, with all its takes.").format(title=self.piece.title)
            self.session.delete([self.piece.id], gone)
