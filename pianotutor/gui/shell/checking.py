"""The way on screen from a recording or a file to its review."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question, ask_choice, chooser
from pianotutor.gui.kit.widgets import Label
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.screen import REMARKS
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.gui.student.choices import WAYS
from pianotutor.library import StoredTake, compare_takes
from pianotutor.library.pages.without_notes import NO_SCORE_ID
from pianotutor.music.errors import StorageError, TakeError, WrongPieceError
from pianotutor.music.progress import Progress
from pianotutor.music.review import Transcription
from pianotutor.music.take import Take
from pianotutor.practice.importing.recognising import other_piece
from pianotutor.practice.importing.repertoire import no_score_piece, prepare_demo
from pianotutor.practice.recording.live_take import LiveTake, Way
from pianotutor.practice.recording.saving import Recovered, last_free_play, open_free_play, recover_recordings
from pianotutor.practice.reviewing.checking import (
    OpenTake,
    check_file,
    check_take,
    move_take,
    move_takes,
    needs_checking,
    read_file,
    read_take,
)
from pianotutor.practice.task import Task


class Checking(Commands):
    def __init__(self, screens: Screens) -> None:
        super().__init__(screens)
        self._listening = self.tr("Listening to every note…")
        self._opening = Latest(self, self._banner.warn)
        self._recorded: dict[str, Task | None] = {}
        """What was asked for in the take last recorded, by its id."""
        self.instead_of_review: Callable[[OpenTake], None] | None = None
        """What becomes of a take that has just been checked, while today's practice leads."""
        screens.turned.connect(self._opening.cancel)

    def record(self, task: Task | None, way: Way | None = None, listen: bool = False) -> None:
        self._screens.go(self._screens.recording)
        self._screens.recording.start(task, way, listen)

    def record_as_chosen(self, task: Task) -> None:
        self.record(task, WAYS.get(self._settings.way))

    def was_just_recorded(self, take_id: str) -> bool:
        return take_id in self._recorded

    def finish_recording(self, recording: LiveTake) -> None:
        """Cancel is offered only once the take is safe."""

        def keep(progress: Progress) -> StoredTake | Take | StorageError:
            try:
                return recording.keep()
            except StorageError as refusal:
                return refusal

        def done(kept: StoredTake | Take | StorageError) -> None:
            if isinstance(kept, StorageError):
                self._screens.back()
                self._offer_to_keep_again(str(kept))
            elif isinstance(kept, Take):
                self._screens.wait(
                    self._listening, self.tr("Free play"), recording.result, partial(self._show_notes, kept)
                )
            else:
                self._recorded = {kept.id: recording.task}
                self._check_stored(kept, partial(recording.open, kept.id), recording.recorder.problem or "")

        self._screens.wait(self._listening, "", keep, done, cancellable=False)

    def check_file(self, path: Path, task: Task) -> None:
        analyse = partial(check_file, self._library, path, task, self._session.method())
        identify = partial(other_piece, self._library, task, lambda progress: read_file(path, progress)[0])
        self._check(path.name, analyse, identify, lambda piece: self.check_file(path, Task(task.student_id, piece)))

    def check_again(self, take_id: str) -> None:
        analyse = partial(check_take, self._library, take_id, self._session.method())
        self._check_stored(self._library.takes.get(take_id), analyse)

    def _check_stored(
        self, take: StoredTake, analyse: Callable[[Progress], OpenTake], device_problem: str = ""
    ) -> None:
        kept = "" if take.reviewed else self.tr("The take is kept, unchecked, in the list of takes.")
        task = Task(take.student_id, take.piece_id)
        identify = partial(other_piece, self._library, task, lambda _: self._library.takes.sound(take.id))
        self._check(take.title, analyse, identify, partial(self._move, take), f"{device_problem} {kept}".strip())

    def _check(
        self,
        name: str,
        analyse: Callable[[Progress], OpenTake],
        identify: Callable[[Progress], str],
        check_as: Callable[[str], None],
        note: str = "",
    ) -> None:
        """``note`` is said if no review comes of it. The other two find, and try again with, another piece's id."""

        def work(progress: Progress) -> OpenTake | tuple[TakeError, str]:
            try:
                return analyse(progress)
            except TakeError as refusal:
                return refusal, identify(progress) if type(refusal) is WrongPieceError else ""

        def done(outcome: OpenTake | tuple[TakeError, str]) -> None:
            if isinstance(outcome, OpenTake):
                (self.instead_of_review or self.show)(outcome)
                return
            refusal, piece_id = outcome
            if piece_id:
                words = self.tr("This take sounds like another piece: “{title}”.")
                words = f"{words.format(title=self._library.pieces.get(piece_id).title)} {note}"
                self._screens.give_up(words, self.tr("Check it as that piece"), partial(check_as, piece_id))
            elif isinstance(refusal, WrongPieceError):
                self._screens.give_up(
                    f"{refusal} {note}", self.tr("Choose the piece…"), partial(self._ask_piece, check_as)
                )
            else:
                self._screens.give_up(f"{refusal} {note}")

        self._screens.wait(self._listening, name, work, done, partial(self._banner.inform, note))

    def _ask_piece(self, then: Callable[[str], None]) -> None:
        known = [piece for piece in self._library.pieces.all() if piece.listed and piece.id != NO_SCORE_ID]
        title, text = self.tr("Choose the piece"), self.tr("Which piece was played?")
        choices = [*(piece.title for piece in known), self.tr("None of these: keep it with no score")]
        if (place := ask_choice(self._screens, title, text, choices)) is not None:
            then((known[place] if place < len(known) else no_score_piece(self._library)).id)

    def _move(self, take: StoredTake, piece_id: str) -> None:
        move = partial(move_take, self._library, take.id, piece_id=piece_id)
        self._screens.wait(self._listening, "", lambda _: move().id, self.check_again, cancellable=False)

    def ask_to_move(self, takes: Sequence[StoredTake]) -> None:
        students, pieces = chooser(self.tr("Student")), chooser(self.tr("Piece"))
        for box, unchanged in ((students, self.tr("The same student")), (pieces, self.tr("The same piece"))):
            box.addItem(unchanged, None)
        for student in self._library.students.all():
            students.addItem(student.name, student.id)
        for piece in (piece for piece in self._library.pieces.all() if piece.listed):
            pieces.addItem(piece.title, piece.id)
        advice = self.tr("Under another piece a take is checked anew. Its old review and marks go to Recently deleted.")
        title = self.tr("Move {takes}").format(takes=wording.take_count(len(takes)))
        if Question(self._screens, title, students, pieces, Label(advice, "muted", True), accept=self.tr("Move")).ask():
            where = (students.currentData(), pieces.currentData())
            work = partial(move_takes, self._library, [take.id for take in takes], *where, self._session.method())
            self._screens.wait(self.tr("Moving…"), "", work, self._show_moved)

    def _show_moved(self, refusals: list[str]) -> None:
        if refusals:
            self._screens.give_up(" ".join(refusals))
        else:
            self._screens.finish(self.tr("Moved."))

    def demo(self) -> None:
        with self._session.changing():
            self.check_file(*prepare_demo(self._library, self.tr("Demo")))

    def open_take(self, take_id: str, bar_index: int | None = None, notice: str = "") -> None:
        def read(progress: Progress) -> OpenTake | None:
            return None if needs_checking(self._library, take_id) else read_take(self._library, take_id)

        def done(opened: OpenTake | None) -> None:
            if opened is None:
                self.check_again(take_id)
                return
            self.show(opened)
            if notice:
                self._banner.inform(notice)
            focus = self._screens.review.focus
            if here := [mistake for mistake in focus.mistakes if mistake.notes[0].bar_index == bar_index]:
                focus.select_note(here[0].notes[0])
            elif habit := next((each for each in focus.habits if each.remarks[0].bar_index == bar_index), None):
                self._screens.review.side_tabs.choose(REMARKS)
                focus.select_habit(habit)

        self._opening.start(read, done)

    def show(self, opened: OpenTake) -> None:
        page, settings = self._screens.review, self._settings
        if page.opened is None or page.opened.take.id != opened.take.id:
            self._session.undo_stack.clear()  # Undo must never change a take that is out of sight.
        task = self._recorded.get(opened.take.id)
        page.show_take(opened, task and replace(task, bars=task.bars and opened.take.bars))
        self._screens.go(page)
        settings.piece = opened.take.piece_id
        self._banner.warn(page.warnings)
        if settings.teaching and opened.take.new:
            self._in_background(partial(self._library.takes.mark_seen, opened.take.id), lambda _: None)

    def compare(self, earlier: str, later: str) -> None:
        def done(found: tuple) -> None:
            self._screens.compare.show_takes(*found)
            self._screens.go(self._screens.compare)

        library = self._library
        self._opening.start(
            lambda _: (read_take(library, earlier), read_take(library, later), compare_takes(library, earlier, later)),
            done,
        )

    def transcribe_file(self, path: Path) -> None:
        self._transcribe(path.name, partial(read_file, path))

    def show_free_play(self, recovered: Path | None = None) -> None:
        if path := recovered or last_free_play(self._library):
            self._transcribe(self.tr("Free play"), lambda progress: (open_free_play(path), progress))

    def recover(self) -> None:
        self._in_background(partial(recover_recordings, self._library), self._announce)

    def _announce(self, found: list[Recovered]) -> None:
        if not found:
            return
        self._session.changed.emit()
        last = found[-1]
        if problem := next((each.problem for each in found if each.problem), ""):
            self._offer_to_keep_again(problem)
        elif last.take is None:
            words = self.tr("A recording that was cut short has been recovered.")
            self._banner.inform(words, self.tr("Open it"), partial(self.show_free_play, last.path))
        else:
            words = self.tr("A take that was cut short has been recovered: {title}, {when}.")
            words = words.format(title=last.take.title, when=wording.moment(last.take.recorded))
            self._banner.inform(words, self.tr("Check it"), partial(self.open_take, last.take.id))

    def _offer_to_keep_again(self, problem: str) -> None:
        words = self.tr("A recording is waiting to go into the library, and stays on the disk until it can.")
        self._banner.warn(f"{words} {problem}", self.tr("Try again"), self.recover)

    def _transcribe(self, name: str, read: Callable[[Progress], tuple[Take, Progress]]) -> None:
        method = self._session.method()

        def work(progress: Progress) -> tuple[Take, Transcription]:
            take, rest = read(progress)
            return take, method.transcribe(take, rest)

        self._screens.wait(self._listening, name, work, lambda found: self._show_notes(*found))

    def _show_notes(self, take: Take, heard: Transcription) -> None:
        self._screens.free_play.show_take(take, heard)
        self._screens.go(self._screens.free_play)
        silent = self.tr("No piano notes were heard. Move the microphone nearer and try again.")
        self._banner.warn(" ".join((*heard.warnings, *([] if heard.notes else [silent]))))
