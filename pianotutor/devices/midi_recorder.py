"""Recording from a MIDI keyboard, straight to disk."""

import time
from collections import deque
from contextlib import closing
from pathlib import Path

from pianotutor.devices.capture import NOTICE_SECONDS, Capture
from pianotutor.devices.key_tracker import KeyTracker
from pianotutor.devices.keyboards import NO_KEYBOARD, MidiPort, default_keyboard
from pianotutor.devices.recording_file import MIDI_SUFFIX, MidiRecordingFile, recover_notes
from pianotutor.music.errors import DeviceError
from pianotutor.music.key_event import KeyEvent
from pianotutor.music.take import Performance

_UNPLUGGED = "The MIDI keyboard was disconnected. Plug it in again."
_NOT_ANSWERING = "The MIDI keyboard does not answer. Plug it in again, or restart the computer."
_POLL_SECONDS, _PLUG_SECONDS = 0.005, 0.25
_PEAK_HALVING_SECONDS = 0.1

_Poll = tuple[list[tuple[list[int], float]], float]
"""What `MidiPort.messages` gave, and the take's clock just after."""


class MidiRecorder(Capture[Performance, _Poll, MidiRecordingFile]):
    """Records a MIDI keyboard. The take's clock starts when that is opened, and its file at the first note."""

    by_ear = False
    _KIND, _SUFFIX = "MIDI keyboard", MIDI_SUFFIX

    def __init__(
        self, folder: Path | None, keyboard: str | None = None, stop_after_silence: float | None = None
    ) -> None:
        self._keys = KeyTracker()
        self._unread: deque[KeyEvent] = deque()
        self._unstored: list[KeyEvent] = []
        self._last_message = 0.0
        self._last_played: float | None = None
        super().__init__(folder, keyboard, stop_after_silence)

    def read(self) -> list[KeyEvent]:
        """The events that came since the last call, in order of time. For one reader; it never waits."""
        return [self._unread.popleft() for _ in range(len(self._unread))]

    def _run_device(self) -> None:
        import mido  # noqa: F401  Now, so that the first note does not wait for it.

        with closing(MidiPort()) as port:
            keyboards = port.keyboards()
            name = self.device if self.device in keyboards else default_keyboard(keyboards)
            if name is None:
                raise DeviceError(NO_KEYBOARD)
            self._set_device(name, name == self.device)
            port.open(keyboards[name])
            start = looked = time.monotonic()
            while not self._release.is_set():
                # A port says nothing when its keyboard is unplugged.
                gone = False
                if time.monotonic() - looked > _PLUG_SECONDS:
                    gone, looked = name not in port.keyboards(), time.monotonic()
                self._arrivals.put((port.messages(), time.monotonic() - start))
                if gone:
                    raise DeviceError(_UNPLUGGED)
                time.sleep(_POLL_SECONDS)

    def _process(self, arrival: _Poll) -> bool:
        messages, now = arrival
        self.peak *= 0.5 ** ((now - self.seconds) / _PEAK_HALVING_SECONDS)
        for data, gap in messages:
            # The driver's gaps keep the rhythm through a stall of this process. Our clock keeps them from drifting.
            self._last_message = min(max(self._last_message + max(gap, 0.0), self.seconds), now)
            self._publish(self._keys.follow(data, self._last_message))
        self._publish(self._keys.follow([], now))
        self.seconds = now
        if self._keys.held or self._last_played is None:
            return True
        return now - self._last_played < self._stop_after_silence

    def _publish(self, events: list[KeyEvent]) -> None:
        for event in events:
            self.peak = max(self.peak, (event.velocity / 128) ** 2)
            self._last_played = event.seconds if event.pitch else self._last_played
        self._unread += events
        self._unstored += events
        if self._unstored and self._last_played is not None:
            due, self._unstored = self._unstored, []
            self._store(lambda file: file.append(due))

    def _finish(self) -> None:
        self._publish(self._keys.finish(self.seconds))

    def _end(self) -> None:
        super()._end()
        self._device_thread.join(NOTICE_SECONDS)  # On Windows, the next take cannot open a port that is still open.

    def _timeout_message(self) -> str:
        return _NOT_ANSWERING

    def _create_file(self, path: Path) -> MidiRecordingFile:
        return MidiRecordingFile(path)

    def _take(self, path: Path | None) -> Performance:
        return Performance(()) if path is None else recover_notes(path)
