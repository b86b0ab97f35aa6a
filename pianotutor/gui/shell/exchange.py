"""Sending and opening the files that go between lessons: assignments, takes and weeks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

from pianotutor.gui.kit.dialogs import ask_text, choose_folder, save_as
from pianotutor.gui.kit.students import ask_who
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.exporting import file_name_of
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.gui.teacher.gate import is_grown_up
from pianotutor.library import (
    ASSIGNMENTS_SUFFIX,
    TAKE_SUFFIX,
    WEEK_SUFFIX,
    Choice,
    Person,
    Received,
    export_assignments,
    export_class,
    export_takes,
    people_in,
)
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress
from pianotutor.practice.importing.files import receive_all
from pianotutor.practice.planning.week import export_week

_Files = list[tuple[Path, Choice | None]]


class Exchange(Commands):
    def __init__(self, screens: Screens, checking: Checking) -> None:
        super().__init__(screens)
        self._checking = checking

    def send_assignments(self, student_ids: Sequence[str]) -> None:
        """To one student as a file, and to several as a folder with a file for each."""
        if len(student_ids) == 1:
            name = self._library.students.get(student_ids[0]).name
            advice = self.tr("Send it to {name} any way you like. The scores are inside.").format(name=name)
            if path := save_as(
                self._screens, self.tr("Save the assignments"), f"{name} - {date.today()}", ASSIGNMENTS_SUFFIX
            ):
                self._save(path, lambda _: export_assignments(self._library, student_ids[0], path), advice)
        elif parent := choose_folder(self._screens, self.tr("Where shall the folder of assignments go?")):
            advice = self.tr("It has a file for each student. Send each only their own.")
            work = partial(export_class, self._library, student_ids, parent)
            done = partial(self._screens.finish_saving, advice=advice)
            self._screens.wait(self.tr("Saving…"), parent.name, lambda _: work(), done, cancellable=False)

    def send_week(self) -> None:
        student_id = self._session.student().id
        if self._has_a_name(student_id):
            name = self.tr("{name} - week to {day}").format(name=self._session.student().name, day=date.today())
            if path := save_as(self._screens, self.tr("Save my week as one file"), name, WEEK_SUFFIX):
                work = partial(export_week, self._library, student_id, path)
                self._save(path, work, self.tr("Send it to your teacher, by e-mail or any way you like."))

    def send_takes(self, take_ids: Sequence[str], whole: bool = False) -> None:
        """``whole`` is for somebody who does not have them yet, even if they came from the student's computer."""
        if not self._has_a_name(self._library.takes.get(take_ids[0]).student_id):
            return
        take = self._library.takes.get(take_ids[0])
        several = self.tr("{name} - {count} takes - {day}").format(
            name=take.student, count=len(take_ids), day=date.today()
        )
        if whole:
            advice = self.tr("It holds the score, the sound, the review and all comments.")
        elif self._settings.teaching:
            advice = self.tr("Send it to {name}. Your marks then join their takes.").format(name=take.student)
        else:
            advice = self.tr("Send it to your teacher, by e-mail or any way you like.")
        name = several if take_ids[1:] else file_name_of(take)
        if path := save_as(self._screens, self.tr("Save as one file"), name, TAKE_SUFFIX):
            self._save(path, partial(export_takes, self._library, take_ids, path, whole=whole), advice)

    def _save(self, path: Path, write: Callable[[Progress], list[str] | None], advice: str) -> None:
        def done(damaged: list[str] | None) -> None:
            self._screens.finish_saving(path, " ".join((advice, *(damaged or ()))))

        self._screens.wait(self.tr("Saving…"), path.name, write, done)

    def _has_a_name(self, student_id: str) -> bool:
        """A student who has given none is asked, and may decline."""
        if self._library.students.get(student_id).name == self._session.nameless and not self._settings.teaching:
            name = ask_text(self._screens, self.tr("What is your name? Your teacher will see it."))
            if name is None:
                return False
            with self._session.changing():
                self._library.students.rename(student_id, name)
        return True

    def open(self, paths: Sequence[Path], then: Callable[[], object] = lambda: None) -> None:
        """Asks first about every student who is not known, and then merges the files. ``then`` follows either way."""

        def read() -> dict[Path, list[Person]]:
            found: dict[Path, list[Person]] = {path: [] for path in paths}
            for path in paths:
                with suppress(StorageError):  # Merging it will say what is wrong.
                    found[path] = people_in(self._library, path)
            return found

        self._in_background(read, partial(self._ask, then))

    def _ask(self, then: Callable[[], object], people: dict[Path, list[Person]]) -> None:
        if self._screens.busy:
            self._banner.inform(self.tr("Please finish or cancel this first, and then open the file again."))
            return
        answers: dict[tuple[str, ...], Choice | None] = {(): None}
        files: _Files = []
        for path, named in people.items():
            if (ids := tuple(each.id for each in named)) not in answers:
                answers[ids] = ask_who(self._screens, self._library, path.name, named)
            if answers[ids] or not named:
                files.append((path, answers[ids]))
        if files:
            self._receive(files, then)
        else:
            then()

    def _receive(self, files: _Files, then: Callable[[], object] = lambda: None, bring_back: bool = False) -> None:
        def done(received: Received) -> None:
            self._show(received, partial(self._receive, files, bring_back=True))
            then()

        work = partial(receive_all, self._library, files, bring_back)
        self._screens.wait(self.tr("Opening…"), ", ".join(path.name for path, _ in files[:3]), work, done)

    def _show(self, received: Received, bring_back: Callable[[], object]) -> None:
        settings, students = self._settings, received.student_ids
        if received.counts["added"] and students != [settings.student]:
            # Takes that are new here came from a student.
            settings.studio |= not settings.welcomed
            settings.teaching = settings.teaching or not settings.welcomed or is_grown_up(self._screens, self._session)
            if not settings.teaching:
                self._screens.finish(received.text)
                return
        elif students and not (settings.teaching or received.take_ids or settings.student in students):
            settings.student = students[0]
        if received.counts["assignments"] and (theirs := self._library.assignments.all(settings.student)):
            settings.piece = max(theirs, key=lambda each: each.changed).terms.piece_id
        settings.welcomed |= bool(students)
        self._session.taught = students[0] if len(students) == 1 else ""
        if students:
            self._screens.go(self._screens.teacher if settings.teaching else self._screens.home)
        else:
            self._screens.back()
        words = " ".join((received.text, *received.problems)).strip()
        if received.left_out_deleted:
            self._banner.warn(words, self.tr("Bring them back"), bring_back)
        elif len(received.take_ids) == 1 and not received.problems:
            self._checking.open_take(received.take_ids[0], notice=words)
        else:
            (self._banner.warn if received.problems else self._banner.inform)(words)
