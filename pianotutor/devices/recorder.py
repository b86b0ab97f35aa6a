"""Recording from a microphone, straight to disk. The audio callback only queues blocks."""

import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pianotutor.devices.capture import NOTICE_SECONDS, Capture
from pianotutor.devices.microphones import find_microphone
from pianotutor.devices.permission import ask_for_microphone, permission_hint, refusal_advice
from pianotutor.devices.portaudio import NOT_ANSWERING, running_stream, skip_shutdown
from pianotutor.devices.recording_file import SOUND_SUFFIX, RecordingFile, Spans, recover_sound
from pianotutor.devices.signal_monitor import SignalMonitor
from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.music.errors import StorageError
from pianotutor.music.take import Audio

GIVE_UP_SECONDS = 10.0
"""How long a device may stay silent before the recording ends. A noise gate opens again; a lost device does not."""

_UNPLUGGED = "The microphone was disconnected. Plug it in again."
_FROZEN = "The microphone stopped sending sound. Plug it in again, or choose another."
_BLOCK_SECONDS = 0.01
_BUFFER_SECONDS = 0.1
"""A stall of this process that is longer loses sound. A longer buffer is handed over in longer bursts."""
_UNREAD_SECONDS, _PEAK_SECONDS = 60.0, 0.08
_CLIPPING = 0.99

_Block = tuple[np.ndarray, float, bool]
"""Samples of shape (frames, channels), their time of arrival, and whether some were lost before them."""


class Recorder(Capture[Audio, _Block, RecordingFile]):
    """Records a microphone, or only listens to it."""

    by_ear = True
    _KIND, _SUFFIX = "microphone", SOUND_SUFFIX

    def __init__(
        self, folder: Path | None, microphone: str | None = None, stop_after_silence: float | None = None
    ) -> None:
        self.rate = ANALYSIS_RATE
        """Once `started`, the device's own."""
        self.dropouts: Spans = ()
        self._unread: deque[tuple[int, np.ndarray]] = deque(maxlen=round(_UNREAD_SECONDS / _BLOCK_SECONDS))
        """Blocks, each with the frame at which it ends."""
        self._frames_read = 0
        self._peaks: deque[float] = deque(maxlen=round(_PEAK_SECONDS / _BLOCK_SECONDS))
        super().__init__(folder, microphone, stop_after_silence)

    def read(self) -> np.ndarray:
        """The mono samples that came since the last call, at `rate`. For one reader; it never waits.

        Joined, they are the take. Sound left unread for over a minute comes as silence, so that the clock holds.
        """
        blocks = [self._unread.popleft() for _ in range(len(self._unread))]
        start = self._frames_read
        self._frames_read = blocks[-1][0] if blocks else start
        samples = np.zeros(self._frames_read - start, np.float32)
        for end, block in blocks:
            samples[end - start - len(block) : end - start] = block
        return samples

    @cached_property
    def _monitor(self) -> SignalMonitor:
        """Made at the first block, when the rate is known."""
        return SignalMonitor(self.rate)

    def _run_device(self) -> None:
        self.asking = True
        try:
            ask_for_microphone(self._release)
        finally:
            self.asking = False
        if not self._release.is_set():
            with running_stream(self._create_stream, refusal_advice()):
                self._release.wait()

    def _create_stream(self, sounddevice: Any) -> Any:
        index, microphone = find_microphone(sounddevice, self.device)
        self._set_device(microphone.name, microphone.has_name(self.device))
        self.rate = microphone.rate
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

    def _process(self, arrival: _Block) -> bool:
        channels, clock, overflowed = arrival
        monitor = self._monitor
        samples = monitor.follow(np.nan_to_num(channels.mean(axis=1)), clock, overflowed)
        self._store(lambda file: file.append(samples))
        self._unread.append((monitor.frames, samples))
        self._peaks.append(min(float(np.abs(channels).max()), 1.0))
        self.peak, self.seconds = max(self._peaks), monitor.seconds
        self.clipped |= self.peak >= _CLIPPING
        self._store_dropouts()
        silent = monitor.dead_seconds >= NOTICE_SECONDS
        self.problem = f"The microphone is silent: it may be unplugged. {permission_hint()}" if silent else None
        return monitor.dead_seconds < GIVE_UP_SECONDS and monitor.quiet_seconds < self._stop_after_silence

    def _finish(self) -> None:
        self._monitor.finish()
        self._store_dropouts()

    def _store_dropouts(self) -> None:
        dropouts = tuple(self._monitor.dropouts)

        def mark(file: RecordingFile) -> None:
            with suppress(StorageError):  # They are needed only after a crash, and are not worth the take.
                file.mark(dropouts)

        if dropouts != self.dropouts:
            self.dropouts = dropouts
            self._store(mark)

    def _timeout_message(self) -> str:
        skip_shutdown()
        return _FROZEN if self.started else NOT_ANSWERING

    def _create_file(self, path: Path) -> RecordingFile:
        return RecordingFile(path, self.rate)

    def _take(self, path: Path | None) -> Audio:
        if path is None:
            return Audio(np.zeros(0, np.float32), self.rate)
        return replace(recover_sound(path), dropouts=self.dropouts)
