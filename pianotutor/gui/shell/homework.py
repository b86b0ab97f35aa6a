"""Sending and opening the files that go between lessons: assignments, and a week of takes."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from pianotutor.gui.kit.dialogs import Question, chooser, save_as
from pianotutor.gui.kit.widgets import Label
from pianotutor.gui.kit.worker import Job
from pianotutor.gui.shell.exporting import Exporting
from pianotutor.gui.shell.screens import Screens
from pianotutor.library import (
    ASSIGNMENTS_SUFFIX,
    WEEK_SUFFIX,
    Received,
    export_assignments,
    export_week,
    import_assignments,
    strangers_in,
)
from pianotutor.library.exchange.archive import StudentEntry
from pianotutor.library.sqlite.database import one_line
from pianotutor.practice.importing.files import import_weeks

_LARGEST_MAIL = 20_000_000


class Homework(QObject):
    def __init__(self, screens: Screens, exporting: Exporting) -> None:
        super().__init__(screens)
        self._screens, self._exporting, self._session = screens, exporting, screens.session
        self._library, self._banner, self._settings = (
            screens.session.library,
            screens.session.banner,
            screens.session.settings,
        )

    def send_assignments(self, student_ids: Sequence[str]) -> None:
        names = [each.name for each in self._library.students.all() if each.id in student_ids]
        name = f"{names[0] if len(names) == 1 else self.tr('Class')} - {date.today()}"
        advice = self.tr("Send this file any way you like. The scores are inside.")
        if path := save_as(self._screens, self.tr("Save the assignments as one file"), name, ASSIGNMENTS_SUFFIX):
            work = partial(export_assignments, self._library, student_ids, path)
            done = partial(self._screens.finish_saving, path, advice)
            self._screens.wait(self.tr("Saving…"), path.name, lambda _: work(), lambda _: done(), cancellable=False)

    def send_week(self) -> None:
        def done(path: Path, left_out: list[str]) -> None:
            large = path.stat().st_size > _LARGEST_MAIL
            how = self.tr("It is too large for most e-mail: use a memory stick or a shared folder.") * large
            self._screens.finish_saving(path, " ".join((self.tr("Send it to your teacher."), how, *left_out)).strip())

        student_id = self._session.student().id
        if self._exporting.has_a_name(student_id):
            name = self.tr("{name} - week to {day}").format(name=self._session.student().name, day=date.today())
            if path := save_as(self._screens, self.tr("Save my week as one file"), name, WEEK_SUFFIX):
                work = partial(export_week, self._library, student_id, path)
                self._screens.wait(self.tr("Saving…"), path.name, work, partial(done, path))

    def open_assignments(self, paths: Sequence[Path]) -> None:
        """One after another, since each may need a question."""
        if paths:
            Job(self, lambda _: strangers_in(self._library, paths[0]), partial(self._receive, paths), self._banner.warn)

    def _receive(self, paths: Sequence[Path], strangers: list[StudentEntry]) -> None:
        def done(received: Received) -> None:
            self._show_assignments(received)
            self.open_assignments(paths[1:])

        if self._screens.busy:
            self._banner.inform(self.tr("Please finish or cancel this first, and then open the file again."))
        elif (who := self._ask_who(strangers) if strangers else None) or not strangers:
            work = partial(import_assignments, self._library, paths[0], who)
            self._screens.wait(self.tr("Opening…"), paths[0].name, lambda _: work(), done, cancellable=False)

    def _ask_who(self, strangers: list[StudentEntry]) -> tuple[str, str | None] | None:
        """The teacher may know the student by another name, or not have met this library at all."""
        here = self._library.students.all()
        if len(strangers) == 1 and not here:
            return strangers[0].id, None
        named = chooser(self.tr("The name in the file"), [one_line(each.name) for each in strangers])
        local = chooser(self.tr("The student here"), [*(each.name for each in here), self.tr("Somebody new")])
        local.setCurrentIndex(
            next((at for at, each in enumerate(here) if each.id == self._settings.student), len(here))
        )
        content = [Label(self.tr("What does your teacher call you?")), named]
        content += [Label(self.tr("And who are you on this computer?")), local]
        if not Question(self._screens, self.tr("Who are these assignments for?"), *content, accept=self.tr("OK")).ask():
            return None
        return strangers[named.currentIndex()].id, [*(each.id for each in here), None][local.currentIndex()]

    def _show_assignments(self, received: Received) -> None:
        settings = self._settings
        if settings.student not in received.student_ids and not settings.teaching:
            settings.student = received.student_ids[0]
        settings.welcomed = True
        theirs = self._library.assignments.all(settings.student)
        settings.piece = max(theirs, key=lambda each: each.changed).terms.piece_id if theirs else settings.piece
        self._screens.go(self._screens.teacher if settings.teaching else self._screens.home)
        if received.added:
            self._banner.inform(self.tr("Assignments that are new or changed: {count}.").format(count=received.added))
        else:
            self._banner.inform(self.tr("This file holds nothing that the library did not have."))

    def open_weeks(self, paths: Sequence[Path]) -> None:
        def done(received: Received) -> None:
            own = received.student_ids == (self._settings.student,) and not self._settings.teaching
            self._session.taught = received.student_ids[0] if len(received.student_ids) == 1 else ""
            self._screens.go(self._screens.home if own else self._screens.teacher)
            words = self.tr("Takes that are new or changed: {count}.").format(count=received.added)
            if not received.added and not received.problems:
                words = self.tr("This file holds nothing that the library did not have.")
            (self._banner.warn if received.problems else self._banner.inform)(" ".join((words, *received.problems)))

        work = partial(import_weeks, self._library, paths)
        self._screens.wait(self.tr("Opening the week…"), ", ".join(path.name for path in paths[:3]), work, done)
