"""The pages that learn the piano: its keys one by one, and its softest note."""

import math

from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, row
from pianotutor.gui.studio.page import PlayingPage, fault_text, key_name
from pianotutor.piano.calibration.listener import HeardStroke
from pianotutor.piano.calibration.quality import StrokeFault
from pianotutor.piano.calibration.setup import KEYBOARDS, MIDDLE_C, Setup, StrokeVerdict

_DONE, _SKIPPED = "#b5e3c4", "#c9cad1"
"""Pale in both themes, like the keys themselves, so that the key wanted stands out."""


def _wrong_key_mark(verdict: StrokeVerdict | None) -> dict[int, str]:
    return {verdict.heard: "missing"} if verdict and verdict.fault is StrokeFault.WRONG_KEY else {}


class KeysPage(PlayingPage):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        sizes = [self.tr("{count} keys").format(count=highest - lowest + 1) for lowest, highest in KEYBOARDS]
        self.size_choice = chooser(self.tr("Size of the keyboard"), sizes, 8)
        sets = [self.tr("Quick: every fourth key"), self.tr("Thorough: every key")]
        self.set_choice = chooser(self.tr("Keys to play"), sets, 20)
        self.size_choice.activated.connect(self._choose)
        self.set_choice.activated.connect(self._choose)
        self.keyboard.pressed.connect(self._redo)
        self.count = Label(role="muted")
        self.skip_button = Button(self.tr("Skip this key"), self._skip)
        self.lay_out(
            self.tr("Play single notes"),
            self.tr(
                "Play the marked key at medium strength, without the pedal, and hold it until the next one shows. "
                "To play a key again, click it."
            ),
            row(self.size_choice, self.set_choice, STRETCH, self.count, self.skip_button),
        )

    @property
    def complete(self) -> bool:
        return bool(self.setup.strokes) and not self.setup.remaining

    def enter(self) -> None:
        super().enter()
        plan = self.setup.plan
        size = (plan.lowest, plan.highest)
        self.size_choice.setCurrentIndex(KEYBOARDS.index(size) if size in KEYBOARDS else 0)
        self.set_choice.setCurrentIndex(plan.every_key)
        self._refresh()

    def hear(self, heard: HeardStroke) -> None:
        was_complete = self.complete
        verdict = self.setup.offer(heard.stroke)
        if verdict is None:
            return
        if verdict.fault:
            self.say(fault_text(verdict), "warning")
        else:
            self.say(self.tr("Got {key}.").format(key=key_name(verdict.wanted)), "good")
        self._refresh(verdict)
        if self.complete and not was_complete:
            self.finished.emit()

    def _choose(self) -> None:
        self.setup.choose(*KEYBOARDS[self.size_choice.currentIndex()], bool(self.set_choice.currentIndex()))
        self.enter()

    def _redo(self, key: int) -> None:
        self.setup.redo(key)
        self.say("")
        self._refresh()

    def _skip(self) -> None:
        self.setup.skip()
        self.say("")
        self._refresh()

    def _refresh(self, verdict: StrokeVerdict | None = None) -> None:
        setup, wanted = self.setup, self.setup.wanted
        marks = dict.fromkeys(setup.plan.skipped, _SKIPPED) | dict.fromkeys(setup.strokes, _DONE)
        if wanted is None:
            self.prompt.setText(self.tr("All keys are done") if setup.strokes else self.tr("Click a key and play it"))
        else:
            self.prompt.setText(self.tr("Play {key}").format(key=key_name(wanted)))
            marks[wanted] = "accent_fill"
        self.keyboard.set_marks(marks | _wrong_key_mark(verdict))
        total = len(setup.keys)
        self.count.setText(self.tr("{done} of {total} done").format(done=total - len(setup.remaining), total=total))
        self.skip_button.setEnabled(wanted is not None)
        self.changed.emit()


class SoftPage(PlayingPage):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.prompt.setText(self.tr("Play middle C as softly as you can"))
        self.lay_out(
            self.tr("Play your softest note"),
            self.tr("This tells Piano Tutor how quiet a real note can be, so that it ignores fainter sounds."),
        )

    def enter(self) -> None:
        super().enter()
        self._refresh()

    def hear(self, heard: HeardStroke) -> None:
        if verdict := self.setup.offer_soft(heard.stroke):
            self._refresh(verdict)
            if not verdict.fault:
                self.finished.emit()

    def _refresh(self, verdict: StrokeVerdict | None = None) -> None:
        softest = self.setup.softest
        if verdict and verdict.fault:
            self.say(fault_text(verdict), "warning")
        elif softest:
            words = self.tr("Got it: {level:.0f} dB softer than your usual note.")
            self.say(words.format(level=-20 * math.log10(softest)), "good")
        self.keyboard.set_marks({MIDDLE_C: _DONE if softest else "accent_fill"} | _wrong_key_mark(verdict))
