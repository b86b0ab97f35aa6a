"""Recording from a microphone, straight to disk.

The audio callback only queues blocks. One thread writes and watches them; another opens and closes the
device, because those calls can hang. The caller polls, and never waits for the device.
"""

import queue
import threading
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pianotutor.devices import recording_file
from pianotutor.devices.microphones import find_microphone, permission_hint
from pianotutor.devices.portaudio import NOT_ANSWERING, running_stream, skip_shutdown
from pianotutor.devices.watch import SignalWatch
from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.take import Audio

NOTICE_SECONDS = 1.2
"""How long a device may be silent or frozen before it is reported."""

GIVE_UP_SECONDS = 10.0
"""How long it may stay silent before the recording ends. A noise gate opens again; a lost device does not."""

LONGEST_SECONDS = 2 * 3600 - 1

_UNPLUGGED = "The microphone was disconnected. Plug it in again."
_FROZEN = "The microphone stopped sending sound. Plug it in again, or choose another."
_TOO_LONG = "The recording reached the limit of two hours."
_OPENING_SECONDS = 8.0
_TICK_SECONDS = 0.1
_BLOCK_SECONDS, _BUFFER_SECONDS = 0.025, 0.2
_UNREAD_BLOCKS, _PEAK_BLOCKS = 1200, 3
_CLIPPING = 0.99

_Block = tuple[np.ndarray, float, bool]
"""Samples of shape (frames, channels), their time of arrival, and whether some were lost before them."""


class Recorder:
    """Starts at once. Poll its attributes from any thread, and call `stop` when `ended` or when done.

    With no ``folder`` it only listens. With ``stop_after_silence`` it ends that many seconds after the last note.
    """

    def __init__(
        self, folder: Path | None, microphone: str | None = None, stop_after_silence: float | None = None
    ) -> None:
        self.path = None if folder is None else recording_file.new_recording_path(folder)
        self.microphone = microphone
        """Once `started`, the one in use: the default, if the one asked for is gone."""
        self.rate = ANALYSIS_RATE
        self.started = False
        self.ended = False
        self.seconds = 0.0
        self.peak = 0.0
        """The largest sample of the last moment, from 0 to 1."""
        self.clipped = False
        self.problem: str | None = None
        """In words fit to show. It is withdrawn if a silent device speaks again before the recording has ended."""

        self._stop_after_silence = stop_after_silence
        self._warnings: list[str] = []
        self._dropouts: recording_file.Spans = ()
        self._arrivals: queue.SimpleQueue[_Block | str | None] = queue.SimpleQueue()
        self._unread: deque[np.ndarray] = deque(maxlen=_UNREAD_BLOCKS)
        self._peaks: deque[float] = deque(maxlen=_PEAK_BLOCKS)
        self._release = threading.Event()
        self._device = threading.Thread(target=self._hold_device, name="microphone", daemon=True)
        self._writer = threading.Thread(target=self._write, name="recorder", daemon=True)
        self._device.start()
        self._writer.start()

    def read(self) -> np.ndarray:
        """When only listening: the mono samples that came since the last call, at `rate`."""
        return np.concatenate([np.zeros(0, np.float32), *(self._unread.popleft() for _ in range(len(self._unread)))])

    def stop(self) -> Audio:
        """The take, which is empty if no sound ever came. Its file stays until `discard`."""
        self._end()
        warnings = (*self._warnings, *([f"The recording ended early. {self.problem}"] if self.problem else []))
        if self.path is None or not self.seconds:
            return Audio(np.zeros(0, np.float32), self.rate, (), warnings)
        return replace(recording_file.recover(self.path), dropouts=self._dropouts, warnings=warnings)

    def discard(self) -> None:
        """Stops, and deletes the file. Call it once the take is safe elsewhere, or not wanted."""
        self._end()
        if self.path is not None and self.path.exists():
            recording_file.discard(self.path)

    def _end(self) -> None:
        self._arrivals.put(None)
        self._writer.join()

    def _hold_device(self) -> None:
        try:
            with running_stream(self._create_stream):
                self._release.wait()
        except PianoTutorError as error:
            self._arrivals.put(str(error))

    def _create_stream(self, sounddevice: Any) -> Any:
        index, microphone = find_microphone(sounddevice, self.microphone)
        if self.microphone not in (None, microphone.name):
            self._warnings.append(f"The microphone “{self.microphone}” was not found, so “{microphone.name}” was used.")
        self.microphone, self.rate = microphone.name, microphone.rate
        return sounddevice.InputStream(
            device=index,
            samplerate=microphone.rate,
            channels=min(microphone.channels, 2),  # the piano may be on either input of an interface
            dtype="float32",
            blocksize=round(_BLOCK_SECONDS * microphone.rate),
            latency=_BUFFER_SECONDS,
            callback=self._queue_block,
            finished_callback=lambda: self._arrivals.put(_UNPLUGGED),
        )

    def _queue_block(self, samples: np.ndarray, frames: int, times: Any, status: Any) -> None:
        self._arrivals.put((samples.copy(), time.monotonic(), bool(status.input_overflow)))

    def _next_block(self, patience: float) -> _Block | None:
        """None when the recording is over. Waits are counted, not timed, so a stall of this process is forgiven."""
        for _ in range(round(patience / _TICK_SECONDS)):
            try:
                arrival = self._arrivals.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                continue
            if isinstance(arrival, str):
                self.problem = arrival
                return None
            return arrival
        skip_shutdown()
        self.problem = _FROZEN if self.started else NOT_ANSWERING
        return None

    def _write(self) -> None:
        file = None
        try:
            block = self._next_block(_OPENING_SECONDS)
            watch = SignalWatch(self.rate)
            if block and self.path is not None:
                file = recording_file.RecordingFile(self.path, self.rate)
            while block and self._keep(block, watch, file):
                block = self._next_block(NOTICE_SECONDS)
            watch.finish()
            self._keep_dropouts(watch, file)
        except PianoTutorError as error:
            self.problem = str(error)
        finally:
            if file:
                file.close()
            self._release.set()
            self.peak, self.ended = 0.0, True

    def _keep(self, block: _Block, watch: SignalWatch, file: recording_file.RecordingFile | None) -> bool:
        """Stores a block, and says whether to go on."""
        channels, arrival, overflowed = block
        samples = watch.follow(np.nan_to_num(channels.mean(axis=1)), arrival, overflowed)
        if file:
            file.append(samples)
        else:
            self._unread.append(samples)
        self._peaks.append(min(float(np.abs(channels).max()), 1.0))
        self.peak, self.seconds, self.started = max(self._peaks), watch.seconds, True
        self.clipped |= self.peak >= _CLIPPING
        self._keep_dropouts(watch, file)
        silent = watch.dead_seconds >= NOTICE_SECONDS
        self.problem = f"The microphone is silent: it may be unplugged. {permission_hint()}" if silent else None
        if not file:
            return True
        if watch.seconds >= LONGEST_SECONDS:
            self.problem = _TOO_LONG
            return False
        return watch.dead_seconds < GIVE_UP_SECONDS and watch.quiet_seconds < (self._stop_after_silence or np.inf)

    def _keep_dropouts(self, watch: SignalWatch, file: recording_file.RecordingFile | None) -> None:
        if file and tuple(watch.dropouts) != self._dropouts:
            self._dropouts = tuple(watch.dropouts)
            file.mark(self._dropouts)
