"""The window's one voice: starting a clip silences the one before."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from pianotutor.devices.player import Player
from pianotutor.gui.kit.worker import Latest
from pianotutor.music.progress import Progress
from pianotutor.practice.reviewing.clips import Clip
from pianotutor.practice.reviewing.timeline import Cursor

_FRAME_MILLISECONDS = 30


class Playback(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, warn: Callable[[str], object]) -> None:
        super().__init__(parent)
        self.player = Player()
        self.owner: object = None
        """Who asked for the clip that is being made or played; None in silence."""
        self.clip: Clip | None = None
        self._warn = warn
        self._making = Latest(self, self._fail)
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    def play(
        self,
        owner: object,
        make: Callable[[Progress], Clip],
        moved: Callable[[Cursor], object] | None = None,
        ended: Callable[[bool], object] | None = None,
        loop: bool = False,
    ) -> None:
        """``make`` runs in a job. ``ended`` is told whether all was heard, and is not called after `stop`."""
        self.stop()
        self.owner, self._moved, self._ended = owner, moved, ended
        self._making.start(make, lambda clip: self._start(clip, loop))
        self.changed.emit()

    def stop(self) -> None:
        self._making.cancel()
        self._timer.stop()
        self.player.stop()
        self.owner = self.clip = None
        self.changed.emit()

    def _start(self, clip: Clip, loop: bool) -> None:
        self.clip = clip
        self.player.play(clip.samples, clip.rate, loop=(0.0, len(clip.samples) / clip.rate) if loop else None)
        self._timer.start()

    def _poll(self) -> None:
        if self.player.playing:
            if self._moved and self.clip and self.clip.cursor_at:
                self._moved(self.clip.cursor_at(self.player.position))
        elif self.player.problem:
            self._fail(self.player.problem)
        else:
            self._end(True)

    def _fail(self, message: str) -> None:
        self._end(False)
        self._warn(message)

    def _end(self, heard: bool) -> None:
        self.stop()
        if self._ended:
            self._ended(heard)
