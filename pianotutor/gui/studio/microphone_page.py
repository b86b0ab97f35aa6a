"""The first page: choose the microphone, and check it and the room."""

import numpy as np

from pianotutor.devices.microphones import Microphone, list_microphones, listed_name
from pianotutor.devices.permission import permission_hint
from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, panel, row
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.studio.listening import WizardMicrophone
from pianotutor.gui.studio.page import WizardPage
from pianotutor.music.take import Audio
from pianotutor.piano.calibration.listener import HeardStroke
from pianotutor.piano.calibration.room import QUIET_SECONDS, RoomCheck, RoomTrouble, check_room
from pianotutor.piano.calibration.setup import Setup

_CLICK_SECONDS = 0.4
"""The click that opened the page, or chose the microphone, is no part of the room's noise."""


class MicrophonePage(WizardPage):
    def __init__(self, setup: Setup, listening: WizardMicrophone) -> None:
        super().__init__(setup)
        self.check: RoomCheck | None = None
        self._listening = listening
        self._pieces: list[np.ndarray] | None = None
        self._quiet: Audio | None = None
        self._listing = Latest(self, lambda _: self._offer([]))
        self.choice = chooser(self.tr("Microphone"), letters=30)
        self.choice.activated.connect(lambda: self._use(self.choice.currentText()))
        self.prompt = Label(role="title", wrap=True, centred=True)
        self.figures = Label(role="muted", wrap=True, centred=True)
        self.verdict = Label(role="warning", wrap=True, centred=True)
        self.verdict.setContentsMargins(16, 12, 16, 12)
        self.again_button = Button(self.tr("Check again"), self.look_for_microphones, symbol="loop")
        advice = self.tr(
            "In about two minutes Piano Tutor learns how your piano sounds in your room, and then hears you better. "
            "Put the microphone where it will always be: about a metre from the piano, and not on it."
        )
        card = panel(column(STRETCH, self.prompt, self.figures, self.verdict, STRETCH, spacing=12, margin=24), "card")
        choosing = row(Label(self.tr("Microphone")), self.choice, self.again_button, grow=self.choice)
        heading = Label(self.tr("Choose the microphone"), "heading")
        self.setLayout(column(heading, Label(advice, "muted", wrap=True), choosing, card, spacing=10, grow=card))
        listening.sound.connect(self._measure)
        listening.problem.connect(self._show_problem)

    @property
    def complete(self) -> bool:
        return self._listening.working

    def enter(self) -> None:
        if self.choice.count():
            self._restart_check()
        else:
            self.look_for_microphones()

    def leave(self) -> None:
        self._pieces = None
        self._listing.cancel()

    def look_for_microphones(self) -> None:
        # New devices show only while none is open.
        self._listening.stop()
        self._show(self.tr("Looking for microphones…"))
        self._listing.start(lambda _: list_microphones(), self._offer)

    def hear(self, heard: HeardStroke) -> None:
        if self._quiet is not None:
            self._show_check(check_room(self._quiet, heard))

    def _offer(self, microphones: list[Microphone]) -> None:
        """With none, the recorder still tries, and says why there is none."""
        self.choice.clear()
        self.choice.addItems([microphone.name for microphone in microphones])
        self.choice.setCurrentIndex(max(self.choice.findText(listed_name(self._listening.microphone, microphones)), 0))
        self.choice.setEnabled(bool(microphones))
        self._use(self.choice.currentText())

    def _use(self, name: str) -> None:
        self._listening.start(name or self._listening.microphone)
        self._restart_check()

    def _restart_check(self) -> None:
        self.check, self._quiet, self._pieces = None, None, []
        self._show(self.tr("Stay quiet for a moment…"), self.tr("Measuring the noise of the room"))

    def _show_problem(self, problem: str) -> None:
        if problem and not self._listening.working:
            self._show(self.tr("No sound is coming in"), self.tr("Everything else in Piano Tutor works without this."))

    def _measure(self, sound: Audio) -> None:
        if self._pieces is None:
            return
        self._pieces.append(sound.samples)
        if sum(map(len, self._pieces)) >= (_CLICK_SECONDS + QUIET_SECONDS) * sound.rate:
            self._quiet = Audio(np.concatenate(self._pieces)[round(_CLICK_SECONDS * sound.rate) :], sound.rate)
            self._pieces = None
            self._show_check(check_room(self._quiet))
        self.changed.emit()

    def _show_check(self, check: RoomCheck) -> None:
        self.check = check
        figures = self.tr("Noise of the room: {noise:.0f} dB").format(noise=check.noise_db)
        if check.clearance_db is None:
            prompt = self.tr("Play middle C firmly, and hold it")
        else:
            figures += "  ·  " + self.tr("The piano is {level:.0f} dB above it").format(level=check.clearance_db)
            prompt = self.tr("This can be better") if check.troubles else self.tr("The microphone sounds good")
        verdict = "\n\n".join(self._trouble_text(trouble) for trouble in check.troubles)
        self._show(prompt, "" if RoomTrouble.SILENT in check.troubles else figures, verdict)

    def _show(self, prompt: str, figures: str = "", verdict: str = "") -> None:
        self.prompt.setText(prompt)
        self.figures.setText(figures)
        self.verdict.setText(verdict)
        self.verdict.setVisible(bool(verdict))
        self.changed.emit()

    def _trouble_text(self, trouble: RoomTrouble) -> str:
        return {
            RoomTrouble.SILENT: self.tr("The microphone sends only silence.") + " " + permission_hint(),
            RoomTrouble.CLIPPING: self.tr(
                "The note was too loud for the microphone. Turn its input level down, or move it further away."
            ),
            RoomTrouble.NOISY: self.tr(
                "The piano is not much louder than the room. Move the microphone nearer, or turn off what hums."
            ),
            RoomTrouble.SUPPRESSION: self.tr(
                "The sound was cut off. If you held the key, noise suppression or voice isolation is on: "
                "turn it off in the system's sound settings."
            ),
            RoomTrouble.AUTOMATIC_GAIN: self.tr(
                "The microphone changes its own level. Turn off automatic gain in the system's sound settings."
            ),
        }[trouble]
