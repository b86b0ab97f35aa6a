"""What the wizard's pages share."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from pianotutor.gui.kit.displays.keyboard import Keyboard
from pianotutor.gui.kit.widgets import STRETCH, Item, Label, column, panel, row, set_role
from pianotutor.gui.kit.wording import translate
from pianotutor.music.pitch import spell, spoken
from pianotutor.piano.calibration.listener import HeardStroke
from pianotutor.piano.calibration.quality import StrokeFault
from pianotutor.piano.calibration.setup import MIDDLE_C, Setup, StrokeVerdict


class WizardPage(QWidget):
    """One step of the studio setup. The wizard goes on only once it is `complete`."""

    changed = Signal()
    finished = Signal()
    """The player has done all that the page asks, and should not have to leave the piano to go on."""

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setup = setup

    @property
    def complete(self) -> bool:
        return True

    def enter(self) -> None:
        """The page is about to be shown."""

    def leave(self) -> None:
        """Another page is about to be shown."""

    def hear(self, heard: HeardStroke) -> None:
        """A key or a chord was played."""

    def show_held(self, share: float) -> None:
        """A note has been sounding for this share of the time asked for."""


class PlayingPage(WizardPage):
    """Asks for keys: a prompt that can be read from the piano stool, an answer, and a keyboard."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.prompt = Label(role="title", wrap=True, centred=True)
        self.answer = Label(wrap=True, centred=True)
        self.answer.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 4)
        self.keyboard = Keyboard()
        self.keyboard.setFixedHeight(110)
        self._held = QProgressBar(maximum=100, textVisible=False)
        self._held.setAccessibleName(translate("Setup", "How long the key has been held"))
        self._held.setFixedWidth(260)

    def lay_out(self, heading: str, advice: str, *below: Item) -> None:
        held = row(STRETCH, self._held, STRETCH)
        card = panel(
            column(STRETCH, self.prompt, held, self.answer, STRETCH, self.keyboard, spacing=12, margin=16), "card"
        )
        self.setLayout(column(Label(heading, "heading"), Label(advice, "muted", wrap=True), card, *below, grow=card))

    def enter(self) -> None:
        self.keyboard.set_range(self.setup.plan.lowest, self.setup.plan.highest)
        self.say("")

    def show_held(self, share: float) -> None:
        self._held.setValue(round(100 * share))

    def say(self, text: str, role: str = "muted") -> None:
        """Answer what was just played."""
        self.answer.setText(text)
        set_role(self.answer, role)


def key_name(pitch: int) -> str:
    if pitch == MIDDLE_C:
        return translate("Setup", "middle C")
    name = spell(pitch)
    return f"{spoken(name)} {name[-1]}" if "#" in name else name


def fault_text(verdict: StrokeVerdict) -> str:
    """Why a note was refused, and what to do."""
    if verdict.heard < verdict.wanted:
        wrong_key = translate("Setup", "That was {heard}. The marked key is further to the right.")
    else:
        wrong_key = translate("Setup", "That was {heard}. The marked key is further to the left.")
    texts: dict[StrokeFault | None, str] = {
        StrokeFault.WRONG_KEY: wrong_key.format(heard=key_name(verdict.heard)),
        StrokeFault.TWO_KEYS: translate("Setup", "That sounded like two keys. Play just the one."),
        StrokeFault.CLIPPED: translate("Setup", "That was too loud for the microphone. Play it a little more gently."),
        StrokeFault.TOO_SHORT: translate("Setup", "That was too short. Hold the key down until the bar is full."),
        StrokeFault.NOT_SOFT: translate("Setup", "That was about as loud as before. Try it much more softly."),
    }
    return texts[verdict.fault]
