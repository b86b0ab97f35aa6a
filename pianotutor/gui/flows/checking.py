"""From a recording or a file to its review on screen, losing nothing on the way."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from pianotutor import pieces
from pianotutor.devices import recording_file
from pianotutor.gui import wording
from pianotutor.gui.model.taking import Assignment, without_start
from pianotutor.gui.pages.recording import Recording
from pianotutor.gui.pages.review import OpenTake, read_take
from pianotutor.gui.session import one_analysis_at_a_time
from pianotutor.gui.stage import Stage
from pianotutor.gui.worker import Job, Latest
from pianotutor.library import Library, StoredTake, analyse_take, compare_takes
from pianotutor.music.errors import StorageError, TakeError
from pianotutor.music.progress import Progress, part
from pianotutor.music.review import Transcription
from pianotutor.music.take import Audio, Take

_READING_SHARE = 0.1
_SHORTEST_SECONDS = 0.5


def _keep(library: Library, assignment: Assignment, audio: Audio, path: Path) -> StoredTake:
    """The recording's file goes only once the library has the take."""
    who = (assignment.student_id, assignment.piece_id)
    take = library.takes.find(*who, audio) or library.takes.add(
        *who, audio, recorded=path.stat().st_mtime, bars=assignment.bars
    )
    recording_file.discard(path)
    return take


def _read_file(path: Path, progress: Progress) -> Take:
    from pianotutor.formats.take import load_take

    return load_take(path, progress=progress)


class Checking(QObject):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        self._stage, self._session, self._library = stage, stage.session, stage.session.library
        self._banner = stage.session.banner
        self._opening = Latest(self, self._banner.warn)
        stage.turned.connect(self._opening.cancel)

    def record(self, assignment: Assignment | None) -> None:
        self._stage.go(self._stage.recording)
        self._stage.recording.start(assignment)

    def finish_recording(self, recording: Recording) -> None:
        recorder, assignment, path = recording.recorder, recording.assignment, recording.recorder.path
        assert path
        too_short = self.tr("That was too short to be a take. Press Record, play, and then press Stop.")

        def stop(progress: Progress) -> Audio:
            audio = without_start(recorder.stop(), recording.count_in_seconds)
            if audio.seconds < _SHORTEST_SECONDS:
                recorder.discard()
                raise TakeError(recorder.problem or too_short)
            return audio

        if assignment is None:
            self._transcribe_recording(path, stop)
            return
        method, library, settings = self._session.method(), self._library, self._session.settings
        kept = self.tr("The take is kept under “My takes”.")

        def work(progress: Progress) -> OpenTake:
            # No progress is reported, and so Cancel cannot strike, until the take is safe.
            take = _keep(library, assignment, stop(progress), path)
            try:
                with one_analysis_at_a_time(progress):
                    marked = analyse_take(library, take.id, progress=progress, **method.options())
            except TakeError as error:
                raise TakeError(" ".join(filter(None, (recorder.problem, str(error), kept)))) from error
            return read_take(library, take.id, marked.review.inside)

        def done(opened: OpenTake) -> None:
            settings.forget_recording(path)
            self.show(opened)

        self._listen(self._stage.recording.title.text(), work, done, partial(self._banner.inform, kept))

    def check_file(self, path: Path, assignment: Assignment) -> None:
        """A file that is refused adds nothing to the library."""
        method, library = self._session.method(), self._library

        def work(progress: Progress) -> OpenTake:
            from pianotutor.analysis import check

            take, score = _read_file(path, part(progress, 0, _READING_SHARE)), library.pieces.score(assignment.piece_id)
            with one_analysis_at_a_time(progress):
                review = check(score, take, progress=part(progress, _READING_SHARE, 1), **method.options())
            who = (assignment.student_id, assignment.piece_id)
            if stored := library.takes.find(*who, take):
                library.takes.set_review(stored.id, review)
            else:
                stored = library.takes.add(*who, take, name=path.stem, review=review)
            return read_take(library, stored.id, review.inside)

        self._listen(path.name, work, self.show)

    def check_again(self, take_id: str) -> None:
        method, library = self._session.method(), self._library

        def work(progress: Progress) -> OpenTake:
            with one_analysis_at_a_time(progress):
                marked = analyse_take(library, take_id, progress=progress, **method.options())
            return read_take(library, take_id, marked.review.inside)

        self._listen("", work, self.show)

    def demo(self) -> None:
        """Under a student of its own, so that nobody's progress holds it."""
        (score, take), name = pieces.demo(), self.tr("Demo")
        with self._session.changing():
            students = self._library.students
            student = next((each for each in students.all() if each.name == name), None) or students.add(name)
            self.check_file(take, Assignment(student.id, self._library.pieces.add_file(score).id))

    def open_take(self, take_id: str, bar_index: int | None = None, notice: str = "") -> None:
        def read(progress: Progress) -> OpenTake | None:
            return read_take(self._library, take_id) if self._library.takes.get(take_id).figures else None

        def done(opened: OpenTake | None) -> None:
            if opened is None:
                self.check_again(take_id)
                return
            self.show(opened)
            if notice:
                self._banner.inform(notice)
            focus = self._stage.review.focus
            if here := [mistake for mistake in focus.mistakes if mistake.notes[0].bar_index == bar_index]:
                focus.select_note(here[0].notes[0])

        self._opening.start(read, done)

    def show(self, opened: OpenTake) -> None:
        page, settings = self._stage.review, self._session.settings
        if page.opened is None or page.opened.take.id != opened.take.id:
            self._session.undo_stack.clear()  # Undo must never change a take that is out of sight.
        page.show_take(opened)
        self._stage.go(page)
        settings.piece = opened.take.piece_id
        self._banner.warn(page.warnings)
        if settings.teaching and opened.take.new:
            Job(self, lambda _: self._library.takes.mark_seen(opened.take.id), lambda _: None, self._banner.warn)

    def compare(self, earlier: str, later: str) -> None:
        def done(found: tuple) -> None:
            self._stage.compare.show_takes(*found)
            self._stage.go(self._stage.compare)

        library = self._library
        self._opening.start(
            lambda _: (read_take(library, earlier), read_take(library, later), compare_takes(library, earlier, later)),
            done,
        )

    def transcribe_file(self, path: Path) -> None:
        self._transcribe(path.name, partial(_read_file, path))

    def show_free_play(self, path: Path) -> None:
        self._transcribe_recording(path, lambda _: recording_file.recover(path))

    def recover(self) -> None:
        """Find the recordings that a crash, a power cut or a closed window left behind."""
        library, settings = self._library, self._session.settings
        paths = recording_file.unfinished_recordings(library.recordings_folder)
        notes = {path: settings.recording_note(path) for path in paths if path.name != settings.last_free_play}

        def rescue(path: Path, assignment: Assignment | None) -> StoredTake | Path:
            try:
                return _keep(library, assignment, recording_file.recover(path), path) if assignment else path
            except StorageError:  # Its student or piece is gone, so it can still be heard as free play.
                return path

        def announce(found: list[StoredTake | Path]) -> None:
            for path in notes:
                if path not in found:
                    settings.forget_recording(path)
            self._session.changed.emit()
            last = found[-1]
            if isinstance(last, Path):
                words = self.tr("A recording that was cut short has been recovered.")
                self._banner.inform(words, self.tr("Open it"), partial(self.show_free_play, last))
            else:
                words = self.tr("A take that was cut short has been recovered: {title}, {when}.")
                words = words.format(title=last.title, when=wording.moment(last.recorded))
                self._banner.inform(words, self.tr("Check it"), partial(self.open_take, last.id))

        if notes:
            Job(self, lambda _: [rescue(*each) for each in notes.items()], announce, self._banner.warn)

    def _transcribe_recording(self, path: Path, read: Callable[[Progress], Take]) -> None:
        """Only the latest free play is kept, and the one before goes when this one has been read."""
        settings = self._session.settings
        before, settings.last_free_play = settings.last_free_play, path.name

        def read_and_replace(progress: Progress) -> Take:
            take = read(progress)
            if before and before != path.name:
                recording_file.discard(path.with_name(Path(before).name))
            return take

        self._transcribe(self.tr("Free play"), read_and_replace)

    def _transcribe(self, name: str, read: Callable[[Progress], Take]) -> None:
        method = self._session.method()

        def work(progress: Progress) -> tuple[Take, Transcription]:
            from pianotutor.analysis import transcribe

            take, rest = read(part(progress, 0, _READING_SHARE)), part(progress, _READING_SHARE, 1)
            with one_analysis_at_a_time(progress):
                choices = {key: value for key, value in method.options().items() if key != "hands"}
                return take, transcribe(take, progress=rest, **choices)

        def done(found: tuple[Take, Transcription]) -> None:
            self._stage.free_play.show_take(*found)
            self._stage.go(self._stage.free_play)
            silent = self.tr("No piano notes were heard. Move the microphone nearer and try again.")
            self._banner.warn(" ".join((*found[1].warnings, *([] if found[1].notes else [silent]))))

        self._listen(name, work, done)

    def _listen(self, name: str, work: Callable, done: Callable, cancelled: Callable[[], object] | None = None) -> None:
        self._stage.wait(self.tr("Listening to every note…"), name, work, done, cancelled)
