"""The microphone as the wizard's pages see it: a level, raw sound and strokes."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from pianotutor.devices.recorder import Recorder
from pianotutor.gui.kit.worker import Latest
from pianotutor.music.take import Audio
from pianotutor.piano.calibration.listener import HeardStroke, StrokeListener

_POLL_MILLISECONDS = 40
_BATCH_SECONDS = 0.15


class WizardMicrophone(QObject):
    level = Signal(float)
    sound = Signal(Audio)
    held = Signal(float)
    """The share of the time asked for that the present note has lasted."""
    heard = Signal(HeardStroke)
    problem = Signal(str)
    """Empty once the microphone works again."""

    def __init__(self, parent: QObject, failed: Callable[[str], object]) -> None:
        super().__init__(parent)
        self.microphone: str | None = None
        self._recorder: Recorder | None = None
        self._listener: StrokeListener | None = None
        self._waiting: list[np.ndarray] = []
        self._problem = ""
        self._search = Latest(self, failed)
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    @property
    def working(self) -> bool:
        return self._recorder is not None and self._recorder.started and not self._recorder.ended

    def start(self, microphone: str | None) -> None:
        self.stop()
        self.microphone, self._recorder = microphone, Recorder(None, microphone)
        self._report("")
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        self.forget()
        if self._recorder:
            self._recorder.discard()
        self._recorder = None

    def forget(self) -> None:
        """Drops the note that is sounding, which was meant for an earlier question."""
        self._search.cancel()
        self._listener, self._waiting = None, []
        self.held.emit(0.0)

    def _poll(self) -> None:
        assert self._recorder
        recorder, samples = self._recorder, self._recorder.read()
        self.level.emit(recorder.peak)
        self._report(recorder.problem or "")
        if len(samples):
            self._waiting.append(samples)
            self.sound.emit(Audio(samples, recorder.rate))
        if not self._search.busy and sum(map(len, self._waiting)) >= _BATCH_SECONDS * recorder.rate:
            listener = self._listener = self._listener or StrokeListener(recorder.rate)
            batch, self._waiting = np.concatenate(self._waiting), []
            self._search.start(lambda _: listener.feed(batch), self._announce)

    def _announce(self, strokes: list[HeardStroke]) -> None:
        listener = self._listener
        self.held.emit(listener.held if listener else 0.0)
        for heard in strokes:
            if listener is self._listener:
                self.heard.emit(heard)

    def _report(self, problem: str) -> None:
        if problem != self._problem:
            self._problem = problem
            self.problem.emit(problem)
