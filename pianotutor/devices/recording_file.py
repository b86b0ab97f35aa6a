"""A recording on disk, whole after every write: a 24-bit WAV file with its dropouts beside it, or a MIDI file."""

import os
import secrets
import struct
import time
import wave
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pianotutor.formats.audio.pcm import FULL_SCALE, whole_steps
from pianotutor.formats.io.files import is_in_use, remove_file, try_lock, write_text, writing
from pianotutor.formats.io.records import compact_json, from_record, parse_json, to_record
from pianotutor.formats.midi.events import CONTROL, NOTE_ON, SUSTAIN
from pianotutor.formats.midi.performance import read_performance
from pianotutor.music.errors import StorageError, TakeError
from pianotutor.music.key_event import KeyEvent
from pianotutor.music.take import Audio, Performance, Take

DROPOUTS_FORMAT = 1
SOUND_SUFFIX, MIDI_SUFFIX = ".wav", ".mid"

_PREFIX = "recording-"
_SAMPLE_BYTES, _HEADER_BYTES = 3, 44
_BLOCK_SAMPLES = 1 << 16
_MIDI_HEADER = b"MThd" + struct.pack(">IHHH", 6, 0, 1, 500) + b"MTrk"
"""One track, and 500 ticks a quarter: at MIDI's default tempo a tick is a millisecond."""
_TRACK_END = b"\x00\xff\x2f\x00"
_EMPTY_BYTES = {SOUND_SUFFIX: _HEADER_BYTES, MIDI_SUFFIX: len(_MIDI_HEADER) + 4 + len(_TRACK_END)}

Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class _Dropouts:
    dropouts: Spans
    format: int = DROPOUTS_FORMAT


def new_recording_path(folder: Path, suffix: str = SOUND_SUFFIX) -> Path:
    return folder / f"{_PREFIX}{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}{suffix}"


class GrowingFile:
    """Writes one recording, and holds a lock on it meanwhile. Failures are `StorageError`."""

    def __init__(self, path: Path) -> None:
        self._path, self._synced = path, time.monotonic()
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
            try_lock(self._file)

    @contextmanager
    def _appending(self) -> Iterator[None]:
        """What is written then outlives the process. Once a second it is made to outlive a power cut."""
        with writing(self._path):
            yield
            self._file.flush()
            if time.monotonic() - self._synced >= 1:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        """Never fails: all that could be written has been."""
        with suppress(OSError):
            self._file.close()


class RecordingFile(GrowingFile):
    """Mono sound, as a WAV file."""

    def __init__(self, path: Path, rate: int) -> None:
        super().__init__(path)
        self._wave = wave.Wave_write(self._file)
        self._wave.setparams((1, _SAMPLE_BYTES, rate, 0, "NONE", ""))

    def append(self, samples: np.ndarray) -> None:
        whole = whole_steps(samples).astype("<i4")
        with self._appending():
            self._wave.writeframes(whole.view(np.uint8).reshape(-1, 4)[:, :_SAMPLE_BYTES].tobytes())

    def mark(self, dropouts: Spans) -> None:
        """Stores the spans in which sound was lost, in place of those stored before."""
        write_text(_dropouts_path(self._path), compact_json(to_record(_Dropouts(dropouts))))

    def close(self) -> None:
        with suppress(OSError):
            self._wave.close()
        super().close()


class MidiRecordingFile(GrowingFile):
    """Keys and pedal, as a standard MIDI file."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._tick, self._length = 0, 0

    def append(self, events: Iterable[KeyEvent]) -> None:
        """Each event takes the place of the end of the track, which is then written again."""
        from mido.midifiles.meta import encode_variable_int

        data = bytearray()
        for event in events:
            tick = round(event.seconds * 1000)
            pedal = (CONTROL, SUSTAIN, 127 if event.kind == "pedal_down" else 0)
            data.extend(encode_variable_int(tick - self._tick))
            data.extend((NOTE_ON, event.pitch, event.velocity) if event.pitch else pedal)
            self._tick = tick
        header = _MIDI_HEADER + (self._length + len(data) + len(_TRACK_END)).to_bytes(4)
        with self._appending():
            self._file.seek(0)
            self._file.write(header)
            self._file.seek(len(header) + self._length)
            self._file.write(data + _TRACK_END)
        self._length += len(data)


def unfinished_recordings(folder: Path) -> list[Path]:
    """Recordings that hold sound or notes and were never discarded, oldest first, except those still being made."""
    return [path for path in sorted(folder.glob(f"{_PREFIX}*")) if path.suffix in _EMPTY_BYTES and _is_abandoned(path)]


def recover(path: Path) -> Take:
    """All of a recording that reached the disk. The file stays until `discard`."""
    return recover_notes(path) if path.suffix == MIDI_SUFFIX else recover_sound(path)


def recover_notes(path: Path) -> Performance:
    """`recover` for a `MidiRecordingFile`."""
    try:
        # Without the reader's warning about a torn end, whose advice is to export the file again.
        return replace(read_performance(path.read_bytes()), warnings=())
    except (OSError, TakeError) as error:
        raise _unreadable(path) from error


def recover_sound(path: Path) -> Audio:
    """`recover` for a `RecordingFile`."""
    try:
        with path.open("rb") as file:
            rate = wave.Wave_read(file).getframerate()
            # The header may be a block behind, so the file's size says how much there is.
            samples = np.empty((path.stat().st_size - _HEADER_BYTES) // _SAMPLE_BYTES, np.float32)
            for start in range(0, len(samples), _BLOCK_SAMPLES):
                # Each sample is read with the byte before it, which the shift then drops.
                block = samples[start : start + _BLOCK_SAMPLES]
                file.seek(_HEADER_BYTES + start * _SAMPLE_BYTES - 1)
                data = file.read(len(block) * _SAMPLE_BYTES + 1)
                block[:] = np.ndarray(block.shape, "<i4", data, strides=(_SAMPLE_BYTES,)) >> 8
                block /= FULL_SCALE
    except (OSError, EOFError, wave.Error) as error:
        raise _unreadable(path) from error
    return Audio(samples, rate, _read_dropouts(path))


def discard(path: Path) -> None:
    """Deletes a recording and its dropouts."""
    with writing(path):
        remove_file(path)
        remove_file(_dropouts_path(path))


def _unreadable(path: Path) -> StorageError:
    return StorageError(f"The recording {path} cannot be read: it is damaged or gone.")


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
        return not is_in_use(path) and path.stat().st_size > _EMPTY_BYTES[path.suffix]
    except OSError:
        return False
