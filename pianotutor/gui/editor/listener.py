"""Hears one bar from the piano, and keeps no recording of it."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, QTimer, Signal

from pianotutor.devices.capture import Capture
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.sources import SourceChooser
from pianotutor.gui.kit.worker import Latest
from pianotutor.music.errors import DeviceError
from pianotutor.music.progress import Progress
from pianotutor.music.take import Note, Performance

_SILENCE_SECONDS = 2.0
_LONGEST_SECONDS = 60
_POLL_MILLISECONDS = 100


class BarListener(QObject):
    heard = Signal(object)
    """The notes."""
    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self.source = session, SourceChooser(session)
        self.capture: Capture | None = None
        self._hearing = Latest(self, self._fail)
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return self.capture is not None or self._hearing.busy

    def toggle(self) -> None:
        """It also stops by itself, soon after the playing has."""
        if self.capture:
            self._finish(self.capture)
        elif not self.busy:
            self._session.playback.stop()
            self.capture = self.source.open(_SILENCE_SECONDS)
            self._timer.start()
        self.changed.emit()

    def cancel(self) -> None:
        self._hearing.cancel()
        self._timer.stop()
        if self.capture:
            self.capture.discard()
        self.capture = None
        self.changed.emit()

    def _poll(self) -> None:
        if self.capture and (self.capture.ended or self.capture.seconds > _LONGEST_SECONDS):
            self.toggle()

    def _finish(self, capture: Capture) -> None:
        def hear(progress: Progress) -> Sequence[Note]:
            take = capture.stop()
            capture.discard()
            if capture.problem:
                raise DeviceError(capture.problem)
            return take.notes if isinstance(take, Performance) else method.transcribe(take, progress).notes

        method, self.capture = self._session.method(), None
        self._timer.stop()
        self._hearing.start(hear, self.heard.emit)

    def _fail(self, message: str) -> None:
        self.changed.emit()
        self._session.banner.warn(message)
