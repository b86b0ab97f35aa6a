"""The way to a student's copy of a piece and back, and from a recording to a model."""

from collections.abc import Callable
from functools import partial

from pianotutor.gui.kit.dialogs import choose_files
from pianotutor.gui.lesson.screen import LessonScreen
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.editing import Editing
from pianotutor.gui.shell.exchange import Exchange
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.library.pages.without_notes import NO_SCORE_ID
from pianotutor.music.progress import Progress, part
from pianotutor.practice.lessons.models import add_model
from pianotutor.practice.reviewing.checking import OpenTake, read_file
from pianotutor.practice.task import Task


class Lessons(Commands):
    def __init__(self, screens: Screens, checking: Checking, exchange: Exchange, editing: Editing) -> None:
        super().__init__(screens)
        self._checking, self._exchange, self._editing = checking, exchange, editing
        self.screen: LessonScreen | None = None
        """Made at first use, so that the window opens sooner."""
        self._take_id = ""

    def write(self) -> None:
        """On the piece on show."""
        screens = self._screens
        if screens.current is screens.review and (opened := screens.review.opened):
            self._open(opened.take.student_id, opened.take.piece_id, opened.take.id)
        elif screens.current is screens.home and screens.home.piece:
            self._open(self._session.student().id, screens.home.piece.id)

    def teach(self, piece_id: str) -> None:
        """For the student on the teacher's page. By default it is the piece assigned last, or else played last."""
        student_id = self._session.taught
        assigned = sorted(self._library.assignments.all(student_id), key=lambda each: -each.changed)
        played = (each.id for each in self._library.pieces.all(student_id) if each.listed and each.id != NO_SCORE_ID)
        if found := next(filter(None, (piece_id, *(each.terms.piece_id for each in assigned), *played)), None):
            self._open(student_id, found, may_choose=True)
        else:
            self._banner.inform(self.tr("Add a piece first: File > Add a piece."))

    def _open(self, student_id: str, piece_id: str, take_id: str = "", may_choose: bool = False) -> None:
        if self.screen is None:
            self.screen = screen = LessonScreen(self._session)
            screen.back_requested.connect(self._finish)
            screen.send_requested.connect(lambda: self._exchange.send_assignments([screen.student_id]))
            screen.recordings.model_requested.connect(self._record_model)
            screen.recordings.model_file_requested.connect(self._open_model)
            screen.recordings.mending_requested.connect(self._editing.mend_by_model)
            self._screens.addWidget(screen)
        self._take_id = take_id
        self.screen.open(student_id, piece_id, may_choose)
        self._screens.go(self.screen)

    def _finish(self) -> None:
        self._session.undo_stack.clear()
        if self._take_id:
            self._checking.open_take(self._take_id)
        else:
            self._screens.back()

    def _record_model(self) -> None:
        assert self.screen
        self._checking.record(self.screen.model_task)
        self._checking.instead_of_review = self._make_model

    def _make_model(self, opened: OpenTake) -> None:
        """It was kept and checked as a take, so that a crash would not have lost it."""
        library, take, author = self._library, opened.take, self._settings.teacher

        def keep(progress: Progress) -> str:
            who, sound = (take.student_id, take.piece_id), library.takes.sound(take.id)
            entry_id = add_model(library, *who, sound, opened.marked.review, author, progress)
            library.trash.remove(take.id)
            return entry_id

        self._keep(keep, cancellable=False)

    def _open_model(self) -> None:
        assert self.screen
        library, method, author = self._library, self._session.method(), self._settings.teacher
        task = Task(self.screen.student_id, self.screen.piece_id)

        def keep(progress: Progress) -> str:
            take, rest = read_file(paths[0], progress)
            review = method.check(library, task, take, part(rest, 0, 0.8))
            return add_model(library, task.student_id, task.piece_id, take, review, author, part(rest, 0.8, 1))

        if paths := choose_files(self._screens, self.tr("Open a recording as a model"), self.tr("Recordings (*)")):
            self._keep(keep)

    def _keep(self, keep: Callable[[Progress], str], cancellable: bool = True) -> None:
        def done(entry_id: str) -> None:
            self._session.add_mark(self.tr("Model"), partial(str, entry_id))
            self._screens.finish(self.tr("The model is kept. It reaches the student with the next file."))

        self._screens.wait(self.tr("Keeping the model…"), "", keep, done, cancellable=cancellable)
