"""The last pages: chords that prove the setup, and the profile's name."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLineEdit

from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, panel, row
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.studio.page import PlayingPage, WizardPage, key_name
from pianotutor.music.pitch import spell, spoken
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress
from pianotutor.piano.calibration.listener import HeardStroke
from pianotutor.piano.calibration.setup import CHORDS, Setup, keys_struck

_SHOW_MILLISECONDS = 900


def _names(keys: Iterable[int]) -> str:
    return ", ".join(key_name(key) for key in sorted(keys))


class ChordsPage(PlayingPage):
    """The chords are heard just as a take is: by the default engine, with the new profile."""

    def __init__(self, setup: Setup, failed: Callable[[str], object]) -> None:
        super().__init__(setup)
        self.recognised = 0
        self._index = 0
        self._profile: PianoProfile | None = None
        self._recognising = Latest(self, failed)
        self._pause = QTimer(self, singleShot=True, interval=_SHOW_MILLISECONDS)
        self._pause.timeout.connect(self._ask)
        self.count = Label(role="muted")
        self.skip_button = Button(self.tr("Skip this chord"), self._skip)
        self.lay_out(
            self.tr("Try it out"),
            self.tr("Play the marked keys together and hold them. The keys that Piano Tutor hears turn green."),
            row(STRETCH, self.count, self.skip_button),
        )

    def enter(self) -> None:
        super().enter()
        self.recognised, self._index, self._profile = 0, 0, None
        self._ask()

    def leave(self) -> None:
        self._recognising.cancel()
        self._pause.stop()

    def hear(self, heard: HeardStroke) -> None:
        if self._index < len(CHORDS) and not self._recognising.busy:
            self.say(self.tr("Listening…"))
            self._recognising.start(lambda progress: self._recognise(heard, progress), self._show)

    def _recognise(self, heard: HeardStroke, progress: Progress) -> set[int]:
        from pianotutor.analysis import transcribe

        self._profile = self._profile or self.setup.profile("")
        return keys_struck(transcribe(heard.audio, piano=self._profile, progress=progress).notes, heard.stroke.time)

    def _show(self, struck: set[int]) -> None:
        chord = set(CHORDS[self._index])
        marks = dict.fromkeys(chord, "accent_fill") | dict.fromkeys(struck, "extra")
        self.keyboard.set_marks(marks | dict.fromkeys(chord & struck, "correct"))
        if struck == chord:
            self.say(self.tr("Heard {keys}.").format(keys=_names(struck)), "good")
            self.recognised += 1
            self._index += 1
            self._pause.start()
            return
        sentences = (
            self.tr("Not heard: {keys}.").format(keys=_names(chord - struck)) if chord - struck else "",
            self.tr("Also heard: {keys}.").format(keys=_names(struck - chord)) if struck - chord else "",
            self.tr("Try it again."),
        )
        self.say(" ".join(filter(None, sentences)), "warning")

    def _skip(self) -> None:
        self._recognising.cancel()
        self._index += not self._pause.isActive()
        self._pause.stop()
        self.say("")
        self._ask()

    def _ask(self) -> None:
        self.skip_button.setEnabled(self._index < len(CHORDS))
        self.count.setText(self.tr("{done} of {total} recognised").format(done=self.recognised, total=len(CHORDS)))
        if self._index == len(CHORDS):
            self.prompt.setText(self.tr("The setup works") if self.recognised else self.tr("No chord was recognised"))
            self.finished.emit()
            return
        chord = CHORDS[self._index]
        self.prompt.setText(self.tr("Play {keys} together").format(keys=" + ".join(spoken(spell(k)) for k in chord)))
        self.keyboard.set_marks(dict.fromkeys(chord, "accent_fill"))


class NamePage(WizardPage):
    def __init__(self, setup: Setup, chords: ChordsPage) -> None:
        super().__init__(setup)
        self._chords = chords
        self.name = QLineEdit(self.tr("My piano"), maxLength=60)
        self.name.setAccessibleName(self.tr("Name of this piano"))
        self.name.setFixedWidth(360)
        self.name.textChanged.connect(self.changed)
        self.summary = Label(role="muted", wrap=True, centred=True)
        prompt = Label(self.tr("What shall this piano be called?"), "title", wrap=True, centred=True)
        naming = row(STRETCH, self.name, STRETCH)
        card = panel(column(STRETCH, prompt, naming, self.summary, STRETCH, spacing=16, margin=24), "card")
        advice = self.tr("Run the setup again after the piano is tuned, or when it or the microphone has been moved.")
        heading = Label(self.tr("Save the profile"), "heading")
        self.setLayout(column(heading, Label(advice, "muted", wrap=True), card, grow=card))

    @property
    def complete(self) -> bool:
        return bool(self.name.text().strip())

    def enter(self) -> None:
        lines = (
            self.tr("Keys learned: {count}").format(count=len(self.setup.strokes)),
            self.tr("Softest note: learned") if self.setup.softest else self.tr("Softest note: left out"),
            self.tr("Chords recognised: {done} of {total}").format(done=self._chords.recognised, total=len(CHORDS)),
        )
        self.summary.setText("\n".join(lines))
        self.name.selectAll()
        self.name.setFocus()
