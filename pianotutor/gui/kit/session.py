"""What all pages share: the library, the settings, who is playing, and undo."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from pianotutor.engines import ENGINES
from pianotutor.gui.kit.banner import Banner
from pianotutor.gui.kit.playback import Playback
from pianotutor.gui.kit.settings import Settings
from pianotutor.gui.kit.worker import InOrder
from pianotutor.library import Library, Student
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.practice.reviewing.checking import Method


class _Step(QUndoCommand):
    def __init__(self, name: str, undo: Callable[[], object], redo: Callable[[], object]) -> None:
        super().__init__(name)
        self._undo, self._redo, self._fresh = undo, redo, True

    def undo(self) -> None:
        self._undo()

    def redo(self) -> None:
        # The stack calls this on being given a step, which by then has been made.
        if not self._fresh:
            self._redo()
        self._fresh = False


class Session(QObject):
    changed = Signal()
    """Something in the library, or the choice of student or piano."""
    advanced_changed = Signal()
    page_switched = Signal()

    def __init__(self, library: Library, parent: QObject) -> None:
        super().__init__(parent)
        self.library = library
        self.settings = Settings(library.folder)
        self.settings.migrate(library)
        self.hands: Hands | Literal["auto"] = "auto"
        """Not remembered between runs: a forgotten "left hand alone" would spoil every verdict."""
        self.as_read = False
        """Whether the notes that were read from the user's pages are shown engraved. Not remembered either."""
        self.nameless = self.tr("Me")
        """A student who gave no name."""
        self.taught = ""
        """The id of the student whom the teacher's page shows."""
        self.banner = Banner()
        self.writes = InOrder(self, self.banner.warn)
        self.undo_stack = QUndoStack(self)
        self.playback = Playback(self, self.banner.warn)

    def student(self) -> Student:
        """Who is practising. There is always somebody: failing the one chosen, it is "Me"."""
        known = self.library.students.all()
        chosen = [each for each in known if each.id == self.settings.student]
        student = next(iter(chosen or [each for each in known if each.name == self.nameless]), None)
        student = student or self.library.students.add(self.nameless)
        self.settings.student = student.id
        return student

    def switch_page(self) -> None:
        self.as_read = not self.as_read
        self.page_switched.emit()

    def shown(self, score: Score, own: bool | None = None) -> Score:
        """Without its pages, if it is to be engraved. ``own`` overrules the switch."""
        engraved = self.as_read if own is None else not own
        return replace(score, pages=()) if engraved and score.pages and score.bars else score

    def piano_path(self) -> Path | None:
        return next((path for path in self.library.pianos.all() if path.name == self.settings.piano), None)

    def choose_piano(self, path: Path | None) -> None:
        self.settings.piano = path.name if path else ""
        self.changed.emit()

    def method(self) -> Method:
        """A choice of engine holds only while the advanced tools, which show it, are on."""
        settings = self.settings
        engine = settings.engine if settings.advanced and settings.engine in ENGINES else "auto"
        return Method(self.piano_path(), engine, self.hands, settings.advanced)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Around a quick change to the library: a refusal is shown, and the pages catch up."""
        try:
            yield
        except PianoTutorError as error:
            self.banner.warn(str(error))
        self.changed.emit()

    def change(
        self,
        name: str,
        make: Callable[[], Any],
        undo: Callable[[Any], object],
        redo: Callable[[Any], object] | None = None,
    ) -> None:
        """Make a change in a job, and let it be undone. ``undo`` and ``redo`` are given what ``make`` returned."""

        def made(result: object) -> None:
            again = partial(redo, result) if redo else make
            self.undo_stack.push(_Step(name, partial(self._write, partial(undo, result)), partial(self._write, again)))
            self.changed.emit()

        self.writes.add(make, made)

    def did(self, name: str, undo: Callable[[], object], redo: Callable[[], object]) -> None:
        """Let a change be undone that has been made, and not in the library."""
        self.undo_stack.push(_Step(name, undo, redo))

    def add_mark(self, name: str, add: Callable[[], str]) -> None:
        """Make a correction or a comment."""
        self.change(name, add, self.library.trash.remove, self.library.trash.restore)

    def delete(self, ids: list[str], announcement: str = "") -> None:
        trash = self.library.trash

        def remove() -> None:
            for each in ids:
                trash.remove(each)

        def restore(*_: object) -> None:
            for each in ids:
                trash.restore(each)

        if announcement:
            self.banner.inform(announcement, self.tr("Undo"), partial(self._write, restore))
        self.change(self.tr("Delete"), remove, restore)

    def _write(self, work: Callable[[], object]) -> None:
        self.writes.add(work, lambda _: self.changed.emit())
