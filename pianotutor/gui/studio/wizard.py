"""The studio setup: from choosing a microphone to a saved piano profile."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QPushButton, QStackedWidget, QWidget

from pianotutor.gui.kit.banner import Banner, Notices
from pianotutor.gui.kit.dialogs import confirm
from pianotutor.gui.kit.displays.meter import LevelMeter
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, row, set_role
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.studio.chords_page import ChordsPage, NamePage
from pianotutor.gui.studio.keys_page import KeysPage, SoftPage
from pianotutor.gui.studio.listening import WizardMicrophone
from pianotutor.gui.studio.microphone_page import MicrophonePage
from pianotutor.gui.studio.page import WizardPage
from pianotutor.library.pianos import Pianos
from pianotutor.music.errors import PianoTutorError
from pianotutor.piano.calibration.listener import HeardStroke
from pianotutor.piano.calibration.setup import Setup

_UNFINISHED = "unfinished"
_PAUSE_MILLISECONDS = 900


class SetupWizard(QDialog):
    """Once accepted, `profile_path` is the new profile. Closed earlier, it goes on from there the next time."""

    def __init__(self, pianos: Pianos, microphone: str | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(self.tr("Studio setup"))
        self.resize(980, 600)
        self.profile_path: Path | None = None
        self.pages: list[WizardPage] = []
        self._pianos = pianos
        self.banner, self.device_banner, self.meter = Banner(), Banner(), LevelMeter()
        self.meter.setFixedWidth(220)
        self._work = Latest(self, self._fail)
        self._listening = WizardMicrophone(self, self._fail)
        self._listening.microphone = microphone
        self._listening.level.connect(self.meter.set_level)
        self._listening.heard.connect(self._hear)
        self._listening.held.connect(self._show_held)
        self._listening.problem.connect(self._show_problem)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._next)
        self._lay_out()
        self._work.start(lambda _: Setup(pianos.folder / _UNFINISHED), self._begin)

    @property
    def microphone(self) -> str | None:
        return self._listening.microphone

    @property
    def page(self) -> WizardPage | None:
        """None for the moment that it takes to read an unfinished setup."""
        return self.pages[self._stack.currentIndex()] if self.pages else None

    def done(self, result: int) -> None:
        self._pause.stop()
        self._work.cancel()
        if self.page:
            self.page.leave()
        self._listening.stop()
        super().done(result)

    def _lay_out(self) -> None:
        names = (self.tr("Microphone"), self.tr("Keys"), self.tr("Soft note"), self.tr("Chords"), self.tr("Save"))
        self._steps = [Label(f"{number}  {name}", "muted") for number, name in enumerate(names, 1)]
        self._stack = QStackedWidget()
        self.close_button = Button(self.tr("Not now"), self.reject, "quiet")
        self.back_button = Button(self.tr("Back"), lambda: self._go_to(self._stack.currentIndex() - 1))
        self.next_button = Button(self.tr("Next"), self._next, "primary")
        self.back_button.setEnabled(False)
        self.next_button.setEnabled(False)
        top = row(row(*self._steps, spacing=22), STRETCH, Label(self.tr("Level"), "muted"), self.meter)
        bottom = row(self.close_button, STRETCH, self.back_button, self.next_button)
        Notices(self, self.device_banner, self.banner, at_bottom=True)
        parts = (top, self._stack, bottom)
        self.setLayout(column(*parts, spacing=14, margin=20, grow=self._stack))

    def _begin(self, setup: Setup) -> None:
        self.setup = setup
        chords = ChordsPage(setup, self._fail)
        self._naming = NamePage(setup, chords)
        self.pages = [MicrophonePage(setup, self._listening), KeysPage(setup), SoftPage(setup), chords, self._naming]
        for page in self.pages:
            self._stack.addWidget(page)
            page.changed.connect(self._refresh)
            page.finished.connect(self._pause.start)
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)
        self.next_button.setDefault(True)
        self._go_to(0)
        if setup.strokes:
            self._listening.microphone = setup.plan.microphone or self.microphone
            words = self.tr("You can go on where you stopped, if the microphone has not moved. Keys played: {count}.")
            self.banner.inform(words.format(count=len(setup.strokes)), self.tr("Start again"), self._start_again)

    def _start_again(self) -> None:
        question = self.tr("The keys played so far will be forgotten.")
        if confirm(self, self.tr("Start again?"), question, self.tr("Start again")):
            self.setup.start_again()
            self._go_to(0)

    def _go_to(self, index: int) -> None:
        self._pause.stop()
        self.banner.hide()
        self.pages[self._stack.currentIndex()].leave()
        self._listening.forget()
        self._stack.setCurrentIndex(index)
        self.pages[index].enter()
        self._refresh()

    def _next(self) -> None:
        index = self._stack.currentIndex()
        if self.page is self._naming:
            name = self._naming.name.text().strip()
            self._work.start(lambda _: self._save(name), self._saved)
            self._refresh()
            return
        self._go_to(index + 1)
        if index == 0:
            self._note_microphone()

    def _note_microphone(self) -> None:
        before, now = self.setup.plan.microphone, self.microphone or ""
        if self.setup.strokes and before != now:
            words = self.tr("The keys so far were played into another microphone, “{name}”.").format(name=before)
            self.banner.warn(words, self.tr("Start again"), self._start_again)
            return
        try:
            self.setup.use_microphone(now)
        except PianoTutorError as error:
            self._fail(str(error))

    def _save(self, name: str) -> Path:
        path = self._pianos.add(self.setup.profile(name))
        self.setup.start_again()
        return path

    def _saved(self, path: Path) -> None:
        self.profile_path = path
        self.accept()

    def _refresh(self) -> None:
        index = self._stack.currentIndex()
        for number, step in enumerate(self._steps):
            set_role(step, "strong" if number == index else "good" if number < index else "muted")
        self.close_button.setText(self.tr("Finish later") if self.setup.strokes else self.tr("Not now"))
        self.next_button.setText(self.tr("Save") if self.page is self._naming else self.tr("Next"))
        self.next_button.setEnabled(self.pages[index].complete and not self._work.busy)
        self.back_button.setEnabled(index > 0 and not self._work.busy)

    def _hear(self, heard: HeardStroke) -> None:
        try:
            if self.page and not self._pause.isActive():
                self.page.hear(heard)
        except PianoTutorError as error:
            self._fail(str(error))

    def _show_held(self, share: float) -> None:
        if self.page:
            self.page.show_held(share)

    def _show_problem(self, problem: str) -> None:
        self.device_banner.warn(problem, self.tr("Try again"), self._reconnect)
        self._refresh()

    def _reconnect(self) -> None:
        if isinstance(self.page, MicrophonePage):
            self.page.look_for_microphones()
        else:
            self._listening.start(self.microphone)

    def _fail(self, message: str) -> None:
        self.banner.warn(message)
        if self.pages:
            self._refresh()
