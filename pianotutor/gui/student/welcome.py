"""The first start."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit

from pianotutor.gui.kit.displays.keyboard import Keyboard
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, panel, row
from pianotutor.gui.student.routine import RoutineChoice
from pianotutor.practice.planning.routine import MINUTES, NEW, Routine


class WelcomeScreen(Screen):
    finished = Signal()
    setup_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        keys = Keyboard(48, 83)
        keys.set_marks({55: "correct", 60: "correct", 64: "correct", 66: "missing", 65: "extra", 72: "correct"})
        keys.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.name = QLineEdit(placeholderText=self.tr("What is your name?"), maxLength=60)
        self.name.setAccessibleName(self.tr("Your name"))
        self.name.returnPressed.connect(self._start)
        self.routine = RoutineChoice(Routine(NEW, MINUTES[0]))
        self.start_button = Button(self.tr("Start practising"), self._start, "primary")
        self.teach_button = Button(self.tr("I am a teacher"), lambda: self._start(teaching=True))
        self.setup_button = Button(self.tr("Set up my piano…"), self.setup_requested.emit, symbol="piano")
        promise = self.tr(
            "Play a piece, and Piano Tutor shows which notes were right and which to work on. "
            "Everything stays on this computer."
        )
        setup = Label(self.tr("If you like, let it learn your piano first. You can also do that later."), "muted", True)
        content = column(
            keys,
            Label(self.tr("Welcome to Piano Tutor"), "title", centred=True),
            Label(promise, wrap=True, centred=True),
            self.name,
            self.routine,
            row(self.start_button, self.teach_button, grow=self.start_button),
            spacing=16,
            margin=28,
        )
        cards = panel(column(panel(content, "card"), row(setup, self.setup_button, margin=10, grow=setup)))
        cards.setFixedWidth(600)
        self.fill(column(STRETCH, row(STRETCH, cards, STRETCH), STRETCH))

    def enter(self) -> None:
        self.name.setFocus()

    def press_escape(self) -> None:
        """There is nothing to go back to."""

    def _start(self, teaching: bool = False) -> None:
        settings, name = self.session.settings, self.name.text().strip()
        with self.session.changing():
            if teaching:
                settings.teacher = name
            else:
                settings.student = self.session.library.students.add(name or self.session.nameless).id
                self.routine.keep(self.session)
            settings.teaching, settings.studio, settings.welcomed = teaching, teaching, True
            self.finished.emit()
