"""Playing sound through the default loudspeaker, on a thread of its own."""

import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import soxr

from pianotutor.devices.portaudio import NOT_ANSWERING, running_stream, skip_shutdown
from pianotutor.music.errors import DeviceError

_BLOCK_SECONDS, _BUFFER_SECONDS, _FADE_SECONDS = 0.02, 0.12, 0.005
_OPENING_SECONDS, _FROZEN_SECONDS = 8.0, 2.0


class Player:
    """Plays one sound at a time. No call waits for the device; poll the properties."""

    def __init__(self) -> None:
        self._playback: _Playback | None = None

    def play(
        self,
        samples: np.ndarray,
        rate: int,
        start_seconds: float = 0.0,
        loop: tuple[float, float] | None = None,
        end_seconds: float | None = None,
    ) -> None:
        """Plays mono samples from ``start_seconds`` to ``end_seconds``, or round the span ``loop`` until stopped."""

        def index(seconds: float) -> int:
            return min(max(round(seconds * rate), 0), len(samples))

        start, end = index(start_seconds), len(samples) if end_seconds is None else index(end_seconds)
        again = None
        if loop and index(loop[0]) < index(loop[1]):
            again, end = index(loop[0]), index(loop[1])
            start = start if start < end else again
        self.stop()
        self._playback = _Playback(samples, rate, start, max(start, end), again)

    def stop(self) -> None:
        if self._playback:
            self._playback.stop()

    @property
    def playing(self) -> bool:
        return self._playback is not None and self._playback.playing

    @property
    def position(self) -> float:
        """The moment of the sound that is being heard, in seconds. It stays where playing stopped."""
        return self._playback.position if self._playback else 0.0

    @property
    def problem(self) -> str | None:
        """Why the last sound could not be played, in words fit to show."""
        return self._playback.problem if self._playback else None


class _Playback:
    """Samples ``start`` to ``end`` and then, if there is an ``again``, from there to ``end`` for ever."""

    def __init__(self, samples: np.ndarray, rate: int, start: int, end: int, again: int | None) -> None:
        self.problem: str | None = None
        self._samples, self._rate = samples, rate
        self._start, self._end, self._again = start, end, again
        self._over = False
        self._heard = 0.0
        self._last_write: tuple[float, float] | None = None
        """The clock, and the seconds that had been heard by then."""
        self._deadline = time.monotonic() + _OPENING_SECONDS
        threading.Thread(target=self._run, name="loudspeaker", daemon=True).start()

    def stop(self) -> None:
        self._advance()
        self._over = True

    @property
    def playing(self) -> bool:
        if not self._over and time.monotonic() > self._deadline:
            skip_shutdown()
            self.problem, self._over = NOT_ANSWERING, True
        return not self._over

    @property
    def position(self) -> float:
        self._advance()
        index = self._start + self._heard * self._rate
        if self._again is not None and index >= self._end:
            index = self._again + (index - self._end) % (self._end - self._again)
        return min(index, self._end) / self._rate

    def _advance(self) -> None:
        if self._last_write and not self._over:
            clock, heard = self._last_write
            self._heard = max(self._heard, heard + min(time.monotonic() - clock, _BUFFER_SECONDS))

    def _run(self) -> None:
        try:
            with running_stream(_create_stream) as stream:
                self._feed(stream)
        except DeviceError as error:
            self.problem = str(error)
        finally:
            self._over = True

    def _feed(self, stream: Any) -> None:
        import sounddevice

        resampler = soxr.ResampleStream(self._rate, stream.samplerate, 1)
        written = 0
        for block in self._blocks():
            if self._over:
                return
            sound = np.clip(resampler.resample_chunk(block), -1, 1)
            try:
                stream.write(np.repeat(sound[:, None], stream.channels, axis=1))
            except sounddevice.PortAudioError as error:
                raise DeviceError("The loudspeaker was disconnected. Plug it in again.") from error
            written += len(sound)
            self._last_write = time.monotonic(), written / stream.samplerate - stream.latency
            self._deadline = time.monotonic() + _FROZEN_SECONDS
        self._heard = (self._end - self._start) / self._rate

    def _blocks(self) -> Iterator[np.ndarray]:
        """Each pass is faded at both ends, against clicks. Silence pushes the last one out of the buffers."""
        size = round(_BLOCK_SECONDS * self._rate)
        start: int | None = self._start
        while start is not None:
            for first in range(start, self._end, size):
                indices = np.arange(first, min(first + size, self._end))
                fade = np.minimum(np.minimum(indices - start, self._end - indices) / (_FADE_SECONDS * self._rate), 1)
                yield (self._samples[indices] * fade).astype(np.float32)
            start = self._again
        yield from np.zeros((round(2 * _BUFFER_SECONDS / _BLOCK_SECONDS), size), np.float32)


def _create_stream(sounddevice: Any) -> Any:
    if sounddevice.default.device[1] < 0:
        raise DeviceError("No loudspeaker was found. Plug in loudspeakers or headphones and try again.")
    device = sounddevice.query_devices(kind="output")
    return sounddevice.OutputStream(
        samplerate=device["default_samplerate"],
        channels=min(device["max_output_channels"], 2),
        dtype="float32",
        latency=_BUFFER_SECONDS,
    )
