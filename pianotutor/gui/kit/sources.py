"""What a take is recorded from: a MIDI keyboard as soon as one is plugged in, and otherwise the microphone."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from pianotutor.devices.capture import Capture
from pianotutor.devices.keyboards import is_loopback, list_keyboards
from pianotutor.devices.midi_recorder import MidiRecorder
from pianotutor.devices.recorder import Recorder
from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import row
from pianotutor.music.errors import DeviceError

_LOOK_MILLISECONDS = 1000


class SourceChooser(QWidget):
    """A list to choose from, shown only while there is a keyboard. It looks for them for as long as it lives."""

    found = Signal(str)
    """The name of a keyboard that has been plugged in, and will be used."""
    chosen = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._settings = session, session.settings
        self._keyboards: list[str] = []
        self.box = chooser(self.tr("What the tutor listens to"), letters=9)
        self.box.activated.connect(self._choose)
        self.setLayout(row(self.box))
        self.box.hide()
        self._timer = QTimer(self, interval=_LOOK_MILLISECONDS)
        self._timer.timeout.connect(self._announce)
        self._timer.start()

    @property
    def keyboard(self) -> str | None:
        """The one to listen to; None for the microphone."""
        wanted = (name for name in self._keyboards if not is_loopback(name) or name == self._settings.midi_port)
        return next((name for name in wanted if name not in self._settings.passed_over), None)

    def open(self, stop_after_silence: float | None) -> Capture:
        """Start recording from the source that is chosen."""
        self._timer.start()
        self.look()
        folder = self._session.library.recordings_folder
        if self.keyboard:
            return MidiRecorder(folder, self.keyboard, stop_after_silence)
        return Recorder(folder, self._settings.microphone or None, stop_after_silence)

    def _announce(self) -> None:
        known = self._keyboards
        self.look()
        if self.keyboard and self.keyboard not in known:
            self.found.emit(self.keyboard)

    def look(self) -> None:
        """For the keyboards that are plugged in now."""
        try:
            keyboards = list_keyboards()
        except DeviceError:  # This computer has no MIDI, and `pianotutor doctor` says why. The next take tries again.
            keyboards = []
            self._timer.stop()
        if keyboards != self._keyboards:
            self._keyboards = keyboards
            self.box.clear()
            self.box.addItems([self.tr("Microphone"), *keyboards])
            self.box.view().setMinimumWidth(self.box.view().sizeHintForColumn(0) + 24)
            self.box.setVisible(bool(keyboards))
        self.box.setCurrentIndex(keyboards.index(self.keyboard) + 1 if self.keyboard else 0)

    def _choose(self, index: int) -> None:
        """The others stay passed over, such as the MIDI socket of an audio interface."""
        before, wanted = self.keyboard, self._keyboards[index - 1] if index else None
        self._settings.passed_over = sorted({*self._settings.passed_over, *self._keyboards} - {wanted})
        self._settings.midi_port = wanted or ""
        if wanted != before:
            self.chosen.emit()
