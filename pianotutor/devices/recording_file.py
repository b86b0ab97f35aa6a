"""A recording on disk: a 24-bit WAV file that is whole after every block, and beside it a list of its dropouts."""

import os
import secrets
import sys
import time
import wave
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pianotutor.formats.files import write_text, writing
from pianotutor.formats.records import compact_json, from_record, parse_json, to_record
from pianotutor.music.errors import StorageError
from pianotutor.music.take import Audio

DROPOUTS_FORMAT = 1

_PATTERN = "recording-*.wav"
_SAMPLE_BYTES, _HEADER_BYTES = 3, 44
_FULL_SCALE = 1 << 23

Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class _Dropouts:
    dropouts: Spans
    format: int = DROPOUTS_FORMAT


def new_recording_path(folder: Path) -> Path:
    return folder / _PATTERN.replace("*", f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}")


class RecordingFile:
    """Writes one recording, and holds a lock on it meanwhile. Failures are `StorageError`."""

    def __init__(self, path: Path, rate: int) -> None:
        self._path = path
        self._unsynced, self._rate = 0, rate
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
            _try_lock(self._file)
            self._wave = wave.Wave_write(self._file)
            self._wave.setparams((1, _SAMPLE_BYTES, rate, 0, "NONE", ""))

    def append(self, samples: np.ndarray) -> None:
        """Once this returns, the samples outlive the process. Within a second they outlive a power cut."""
        whole = np.clip(np.rint(samples * _FULL_SCALE), -_FULL_SCALE, _FULL_SCALE - 1).astype("<i4")
        with writing(self._path):
            self._wave.writeframes(whole.view(np.uint8).reshape(-1, 4)[:, :_SAMPLE_BYTES].tobytes())
            self._file.flush()
            self._unsynced += len(samples)
            if self._unsynced >= self._rate:
                self._unsynced = 0
                os.fsync(self._file.fileno())

    def mark(self, dropouts: Spans) -> None:
        write_text(_dropouts_path(self._path), compact_json(to_record(_Dropouts(dropouts))))

    def close(self) -> None:
        """Never fails: all that could be written has been."""
        with suppress(OSError):
            self._wave.close()
        with suppress(OSError):
            self._file.close()


def unfinished_recordings(folder: Path) -> list[Path]:
    """Recordings that hold sound and were never discarded, oldest first, except those still being made."""
    return [path for path in sorted(folder.glob(_PATTERN)) if _is_abandoned(path)]


def recover(path: Path) -> Audio:
    """All of a recording that reached the disk, with its dropouts. The file stays until `discard`."""
    try:
        with path.open("rb") as file:
            rate = wave.Wave_read(file).getframerate()
        # The header may be a block behind, so the file's size says how much there is.
        count = (path.stat().st_size - _HEADER_BYTES) // _SAMPLE_BYTES
        data = np.fromfile(path, np.uint8, count * _SAMPLE_BYTES + 1, offset=_HEADER_BYTES - 1)
    except (OSError, EOFError, wave.Error) as error:
        raise StorageError(f"The recording {path} cannot be read: it is damaged or gone.") from error
    # Each sample is read with the byte before it, which the shift then drops.
    samples = (np.ndarray((count,), "<i4", data, strides=(_SAMPLE_BYTES,)) >> 8).astype(np.float32)
    samples /= _FULL_SCALE
    return Audio(samples, rate, _read_dropouts(path))


def discard(path: Path) -> None:
    with writing(path):
        path.unlink(missing_ok=True)
        _dropouts_path(path).unlink(missing_ok=True)


def _dropouts_path(path: Path) -> Path:
    return path.with_suffix(".dropouts")


def _read_dropouts(path: Path) -> Spans:
    try:
        record = parse_json(_dropouts_path(path).read_bytes())
        if record.get("format", 0) > DROPOUTS_FORMAT:
            raise StorageError(f"{path.name} was recorded by a newer version of Piano Tutor. Update to recover it.")
        return from_record(_Dropouts, record).dropouts
    except (OSError, ValueError, TypeError):
        return ()  # the sound matters more than its marks


def _is_abandoned(path: Path) -> bool:
    try:
        if sys.platform == "win32":
            path.rename(path)  # refused while any process has the file open
        with path.open("rb") as file:
            return path.stat().st_size > _HEADER_BYTES and _try_lock(file)
    except OSError:
        return False


def _try_lock(file: BinaryIO) -> bool:
    """False if another holds the lock. The system frees it when the file is closed or its process dies."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some network disks have no locks at all
            return not isinstance(error, BlockingIOError)
    return True
