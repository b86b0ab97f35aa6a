"""The button that plays a teacher's spoken notes."""

from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, no_mnemonic
from pianotutor.gui.kit.wording import translate
from pianotutor.library import NotebookEntry
from pianotutor.practice.lessons.lesson import Lesson
from pianotutor.practice.reviewing.clips import take_clip
from pianotutor.practice.reviewing.timeline import TakeClock


def play_recording(session: Session, owner: object, entry: NotebookEntry) -> None:
    """A model or a spoken note, from start to end."""
    load, method, span = (
        partial(session.library.notebook.sound, entry),
        session.method(),
        (0.0, entry.sound.seconds if entry.sound else 0.0),
    )
    session.playback.play(owner, lambda progress: take_clip(load(), span, 1.0, TakeClock(), method.piano(), progress))


class SpokenNotes(Button):
    """Out of sight for a piece that has none."""

    def __init__(self, session: Session) -> None:
        super().__init__(translate("SpokenNotes", "Hear your teacher"), symbol="comment")
        self._session = session
        self._menu = QMenu(self)
        self.clicked.connect(self._press)
        session.playback.changed.connect(self._show_state)
        self.show_lesson(None)

    def show_lesson(self, lesson: Lesson | None) -> None:
        self._notes = lesson.spoken[::-1] if lesson else ()
        self.setVisible(bool(self._notes))

    def _press(self) -> None:
        if self._session.playback.owner is self:
            self._session.playback.stop()
        elif len(self._notes) == 1:
            play_recording(self._session, self, self._notes[0])
        else:
            self._menu.clear()
            for note in self._notes:
                name = " · ".join(filter(None, (note.text, wording.moment(note.created))))
                self._menu.addAction(no_mnemonic(name), partial(play_recording, self._session, self, note))
            self._menu.popup(self.mapToGlobal(QPoint(0, self.height())))

    def _show_state(self) -> None:
        self.set_symbol("stop" if self._session.playback.owner is self else "comment")
