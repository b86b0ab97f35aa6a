"""What keeps a child out of the teacher's page: a sum by default, or a PIN. Neither encrypts anything."""

import hashlib
import random
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QRegularExpression
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from pianotutor.formats.io.files import remove_file, write_text, writing
from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, row
from pianotutor.gui.kit.wording import translate

_SHORTEST_PIN = 4
_NOTHING, _SUM, _PIN = range(3)


def _pin_path(session: Session) -> Path:
    """A file of its own, so that whoever forgets the PIN can delete it and lose nothing else."""
    return session.library.folder / "teacher-pin"


def _hashed(digits: str) -> str:
    return hashlib.sha256(digits.encode()).hexdigest()


def _digits(name: str, hidden: bool) -> QLineEdit:
    line = QLineEdit(echoMode=QLineEdit.EchoMode.Password if hidden else QLineEdit.EchoMode.Normal)
    line.setValidator(QRegularExpressionValidator(QRegularExpression("[0-9]{0,12}"), line))
    line.setAccessibleName(name)
    line.setPlaceholderText(name)
    return line


def has_pin(session: Session) -> bool:
    return _pin_path(session).exists()


class GateQuestion(Question):
    """It stays open after a wrong answer."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        self.factors, self._path, pinned = (
            (random.randint(23, 49), random.randint(6, 9)),
            _pin_path(session),
            has_pin(session),
        )
        self._wanted = "" if pinned else _hashed(str(self.factors[0] * self.factors[1]))
        with suppress(OSError):
            self._wanted = self._wanted or self._path.read_text("ascii", "replace").strip()
        asked = translate("Gate", "Type the PIN.") if pinned else translate("Gate", "What is {0} times {1}?")
        self.answer = _digits(translate("Gate", "PIN") if pinned else translate("Gate", "Answer"), pinned)
        self.hint = Label(role="muted", wrap=True)
        forgotten = Button(translate("Gate", "I have forgotten it"), self._explain, "quiet")
        forgotten.setAutoDefault(False)
        content = Label(asked.format(*self.factors)), self.answer, row(forgotten, STRETCH), self.hint
        super().__init__(
            parent, translate("Gate", "For teachers and parents"), *content, accept=translate("Gate", "Go on")
        )
        forgotten.setVisible(pinned)
        self.answer.setFocus()

    def accept(self) -> None:
        if _hashed(self.answer.text()) == self._wanted:
            super().accept()
        else:
            self.answer.clear()
            self.hint.setText(self.tr("That is not it."))

    def _explain(self) -> None:
        self.hint.setText(
            self.tr("Delete this file, and the PIN is gone. Nothing else is lost.\n{path}").format(path=self._path)
        )
        self.adjustSize()


def starts_unlocked(session: Session) -> bool:
    """Whether the window may open on the teacher's page, where it was left."""
    return not has_pin(session) and (session.settings.studio or not session.settings.gated)


def is_grown_up(parent: QWidget, session: Session) -> bool:
    """Asks, unless this computer is set to ask nothing."""
    return not (session.settings.gated or has_pin(session)) or GateQuestion(parent, session).ask()


class GateChoice(Question):
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._session, self._pinned = session, has_pin(session)
        names = translate("Gate", "Ask nothing"), translate("Gate", "Ask a sum"), translate("Gate", "Ask for a PIN")
        self.kinds = chooser(translate("Gate", "What is asked"), names)
        self.kinds.setCurrentIndex(_PIN if self._pinned else _SUM if session.settings.gated else _NOTHING)
        self.pin = _digits(translate("Gate", "A new PIN of four digits or more"), False)
        self.studio = QCheckBox(translate("Gate", "This is a teacher's computer"))
        self.studio.setChecked(session.settings.studio)
        text = translate(
            "Gate", "Before this page opens from Practise. A sum stops a young child, and a PIN an older one too."
        )
        studio = translate(
            "Gate", "It may then start on this page, and also asks before it changes to another student."
        )
        content = Label(text, wrap=True), self.kinds, self.pin, self.studio, Label(studio, "muted", wrap=True)
        super().__init__(parent, translate("Gate", "Keep children out"), *content, accept=translate("Gate", "Save"))
        for changed in (self.kinds.currentIndexChanged, self.pin.textChanged):
            changed.connect(self._enable)
        self._enable()

    def ask_and_keep(self) -> None:
        if self.ask():
            settings, path = self._session.settings, _pin_path(self._session)
            settings.gated, settings.studio = self.kinds.currentIndex() != _NOTHING, self.studio.isChecked()
            with self._session.changing(), writing(path):
                if self.kinds.currentIndex() != _PIN and self._pinned:
                    remove_file(path)
                elif self.kinds.currentIndex() == _PIN and self.pin.text():
                    write_text(path, _hashed(self.pin.text()))

    def _enable(self) -> None:
        wants_pin, length = self.kinds.currentIndex() == _PIN, len(self.pin.text())
        self.pin.setEnabled(wants_pin)
        self.accept_button.setEnabled(not wants_pin or length >= _SHORTEST_PIN or (self._pinned and not length))
