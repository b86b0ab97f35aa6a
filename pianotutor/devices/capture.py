"""What recording from a microphone and from a MIDI keyboard have in common.

Three threads pass the take along. One holds the device, whose calls can hang. One follows what arrives, and puts it
out for the reader. One writes, so that a slow disk delays nobody. The caller polls, and never waits for the device.
"""

import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, Generic, TypeVar

from pianotutor.devices import recording_file
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.take import Audio, Performance

Recorded = TypeVar("Recorded", Audio, Performance)
Arrival = TypeVar("Arrival", bound=tuple[Any, ...])
File = TypeVar("File", bound=recording_file.GrowingFile)

NOTICE_SECONDS = 1.2
"""How long a device may be silent or frozen before it is reported."""

OPENING_SECONDS = 8.0
LONGEST_SECONDS = 2 * 3600 - 1

_TOO_LONG = "The recording reached the limit of two hours."
_TICK_SECONDS = 0.1


class Capture(ABC, Generic[Recorded, Arrival, File]):
    """Starts at once. Poll its attributes from any thread, and call `stop` when `ended` or when done.

    With no ``folder`` it only listens. With ``stop_after_silence`` it ends that many seconds after the last note.
    """

    by_ear: bool
    """Whether it hears the room, and so the app's own sound."""
    _KIND: str
    _SUFFIX: str

    def __init__(self, folder: Path | None, device: str | None, stop_after_silence: float | None) -> None:
        self.path = None if folder is None else recording_file.new_recording_path(folder, self._SUFFIX)
        self.device = device
        """Once `started`, the name of the one in use: the default, if the one asked for is gone."""
        self.asking = False
        """Whether the system is asking the user for permission. No time limit runs meanwhile."""
        self.started = False
        self.ended = False
        self.seconds = 0.0
        """The take's clock. All that came before this moment has been put out for `read`."""
        self.peak = 0.0
        """How loud the last moment was, from 0 to 1."""
        self.clipped = False
        self.problem: str | None = None
        """In words fit to show. It is withdrawn if a silent device speaks again before the recording has ended."""

        self._stop_after_silence = stop_after_silence or float("inf")
        self._warnings: list[str] = []
        self._arrivals: queue.SimpleQueue[Arrival | str | None] = queue.SimpleQueue()
        self._writes: queue.SimpleQueue[Callable[[File], None] | None] = queue.SimpleQueue()
        self._written = False
        self._disk_problem: str | None = None
        self._release = threading.Event()
        self._device_thread = threading.Thread(target=self._device_loop, name=self._KIND, daemon=True)
        self._arrival_thread = threading.Thread(target=self._arrival_loop, name="recorder", daemon=True)
        self._write_thread = threading.Thread(target=self._write_loop, name="recording file", daemon=True)
        for thread in (self._device_thread, self._write_thread, self._arrival_thread):
            thread.start()

    def stop(self) -> Recorded:
        """The take, which is empty if nothing ever came. Its file stays until `discard`."""
        self._end()
        warnings = (*self._warnings, *([f"The recording ended early. {self.problem}"] if self.problem else []))
        return replace(self._take(self.path if self._written else None), warnings=warnings)

    def discard(self) -> None:
        """Stops, and deletes the file. Call it once the take is safe elsewhere, or not wanted."""
        self._end()
        if self.path is not None and self.path.exists():
            recording_file.discard(self.path)

    @abstractmethod
    def _run_device(self) -> None:
        """Opens the device, and queues its arrivals until `_release` is set."""

    @abstractmethod
    def _process(self, arrival: Arrival) -> bool:
        """Puts an arrival out and stores it. False if the playing is over."""

    @abstractmethod
    def _finish(self) -> None:
        """Keeps what only the end of the take settles."""

    @abstractmethod
    def _timeout_message(self) -> str:
        """What to say when nothing arrives any more."""

    @abstractmethod
    def _create_file(self, path: Path) -> File:
        """Called at the first write, so that an empty take leaves no file."""

    @abstractmethod
    def _take(self, path: Path | None) -> Recorded:
        """The take in the file; an empty one without a file."""

    def _set_device(self, name: str, as_asked: bool) -> None:
        if self.device is not None and not as_asked:
            self._warnings.append(f"The {self._KIND} “{self.device}” was not found, so “{name}” was used.")
        self.device = name

    def _store(self, write: Callable[[File], None]) -> None:
        if self.path is not None:
            self._writes.put(write)

    def _end(self) -> None:
        self._arrivals.put(None)
        self._arrival_thread.join()

    def _device_loop(self) -> None:
        try:
            self._run_device()
        except PianoTutorError as error:
            self._arrivals.put(str(error))

    def _arrival_loop(self) -> None:
        try:
            while arrival := self._next(NOTICE_SECONDS if self.started else OPENING_SECONDS):
                goes_on = self._process(arrival)
                self.started = True
                if self.seconds >= LONGEST_SECONDS and self.path is not None:
                    goes_on, self.problem = False, _TOO_LONG
                if not goes_on and self.path is not None:
                    break
            self._finish()
        finally:
            self._release.set()
            self._writes.put(None)
            self._write_thread.join()
            self.problem = self._disk_problem or self.problem
            self.peak, self.ended = 0.0, True

    def _next(self, patience: float) -> Arrival | None:
        """None when the recording is over. Waits are counted, not timed, so a stall of this process is forgiven."""
        waits = round(patience / _TICK_SECONDS)
        while waits > 0:
            try:
                arrival = self._arrivals.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                waits -= not self.asking
                continue
            if isinstance(arrival, str):
                self.problem = arrival
                return None
            return arrival
        self.problem = self._timeout_message()
        return None

    def _write_loop(self) -> None:
        try:
            writes = iter(self._writes.get, None)
            if (first := next(writes, None)) is not None and self.path is not None:
                with closing(self._create_file(self.path)) as file:
                    for write in chain([first], writes):
                        write(file)
                        self._written = True
        except PianoTutorError as error:
            self._disk_problem = str(error)
        finally:
            self._arrivals.put(None)
