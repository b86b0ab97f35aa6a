"""Packs a recording as FLAC while it is made. Done after Stop, five minutes would take half a second."""

import hashlib
import io
import threading
import weakref

import numpy as np

from pianotutor.formats.audio.pcm import FULL_SCALE, whole_steps
from pianotutor.library.sounds import create_flac
from pianotutor.music.take import Audio


class Encoder:
    """It works in memory, so that the disk serves only the recorder. Any thread may finish it."""

    def __init__(self, rate: int) -> None:
        self._flac, self._hash, self._count = io.BytesIO(), hashlib.sha256(), 0
        self._file, self._lock = create_flac(self._flac, rate), threading.RLock()
        # The collector could otherwise close the buffer before the file that writes to it.
        self._close = weakref.finalize(self, self._file.close)

    def add(self, samples: np.ndarray) -> None:
        with self._lock:
            if self._close.alive:
                steps = whole_steps(samples)
                self._file.write(steps << 8)
                self._hash.update((steps.astype(np.float32) / np.float32(FULL_SCALE)).data)
                self._count += len(steps)

    def finish(self, take: Audio, digest: str) -> bytes | None:
        """Adds the rest of the take. None unless the file then holds its very samples, which have this digest."""
        with self._lock:
            self.add(take.samples[self._count :])
            self._close()
            whole = self._file.samplerate == take.rate and self._hash.hexdigest().startswith(digest)
            return self._flac.getvalue() if whole else None
