"""A metronome by itself."""

from PySide6.QtWidgets import QSpinBox, QWidget

from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, row
from pianotutor.practice.reviewing.clips import metronome_clip

_SLOWEST, _FASTEST, _MOST_BEATS = 30, 240, 6


class Metronome(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._playback, self._settings = session.playback, session.settings
        self.tempo = QSpinBox(minimum=_SLOWEST, maximum=_FASTEST, singleStep=2)
        self.tempo.setKeyboardTracking(False)
        self.tempo.setSuffix(self.tr(" beats a minute"))
        self.tempo.setAccessibleName(self.tr("Tempo"))
        self.tempo.setValue(self._settings.metronome_tempo)
        counts = [self.tr("{count} in a bar").format(count=each) for each in range(2, _MOST_BEATS + 1)]
        self.beats = chooser(self.tr("Beats in a bar"), (self.tr("No accent"), *counts), 9)
        self.beats.setCurrentIndex(min(self._settings.metronome_beats, _MOST_BEATS) - 1)
        self.button = Button(self.tr("Start"), self._toggle, "primary", "play")
        for signal in (self.tempo.valueChanged, self.beats.currentIndexChanged):
            signal.connect(self._change)
        self._playback.changed.connect(self._show_state)
        self.setLayout(row(self.tempo, self.beats, self.button, grow=self.button))

    def _toggle(self) -> None:
        self._playback.stop() if self._playback.owner is self else self._start()

    def _change(self) -> None:
        self._settings.metronome_tempo, self._settings.metronome_beats = (
            self.tempo.value(),
            self.beats.currentIndex() + 1,
        )
        if self._playback.owner is self:
            self._start()

    def _start(self) -> None:
        tempo, beats = self.tempo.value(), self.beats.currentIndex() + 1
        self._playback.play(self, lambda _: metronome_clip(tempo, beats), loop=True)

    def _show_state(self) -> None:
        is_on = self._playback.owner is self
        self.button.setText(self.tr("Stop") if is_on else self.tr("Start"))
        self.button.set_symbol("stop" if is_on else "play")


def show_metronome(parent: QWidget, session: Session) -> None:
    metronome = Metronome(session)
    Question(parent, metronome.tr("Metronome"), metronome).ask()
    session.playback.stop()
