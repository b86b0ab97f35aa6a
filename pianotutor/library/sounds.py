"""A take's sound as a file: FLAC for audio, JSON for the notes of a digital piano."""

import hashlib
import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Literal

import numpy as np

from pianotutor.formats.audio.pcm import whole_steps
from pianotutor.formats.io import limits
from pianotutor.formats.io.files import atomic_path, write_bytes, write_text
from pianotutor.formats.io.records import Record, compact_json, from_record, parse_json, to_record
from pianotutor.formats.result import check_notes
from pianotutor.library.errors import DamagedLibraryError
from pianotutor.music.aids import UNAIDED, Aids
from pianotutor.music.errors import StorageError
from pianotutor.music.take import Audio, Performance, Take

if TYPE_CHECKING:
    import soundfile

Kind = Literal["audio", "midi"]

HIGHEST_RATE = 48_000
"""Faster recordings are resampled: nothing of a piano is lost, and FLAC refuses some high rates."""
LARGEST_EXPONENT = 40
_QUIET_PEAK = 2**-8
_BLOCK = 1 << 18
_MD5 = slice(26, 42)


@dataclass(frozen=True)
class SoundFacts:
    """What the file itself cannot hold."""

    exponent: int = 0
    """The samples are the file's times 2 to this power, which keeps very loud and very quiet takes whole."""
    dropouts: tuple[tuple[float, float], ...] = ()
    warnings: tuple[str, ...] = ()
    aids: Aids = UNAIDED


def kind_of(take: Take) -> Kind:
    return "audio" if isinstance(take, Audio) else "midi"


def sound_name(take_id: str, kind: str) -> str:
    return f"{take_id}.{'flac' if kind == 'audio' else 'json'}"


def digest_of(take: Take) -> str:
    """Tells whether two takes are the same recording."""
    if isinstance(take, Audio):
        return hashlib.sha256(np.ascontiguousarray(take.samples).data).hexdigest()[:32]
    return _digest_of_notes([to_record(note) for note in take.notes])


def _digest_of_notes(notes: list[Record]) -> str:
    # Stored digests are of exactly this record, whatever a `Performance` has gained since.
    return hashlib.sha256(compact_json({"notes": notes, "warnings": []}).encode()).hexdigest()[:32]


def create_flac(target: Path | BinaryIO, rate: int) -> "soundfile.SoundFile":
    import soundfile

    return soundfile.SoundFile(target, "w", rate, 1, "PCM_24", format="FLAC")


def write_sound(take: Take, path: Path, flac: bytes | None = None) -> SoundFacts:
    """``flac`` is the file's content, if an `Encoder` has it ready."""
    if isinstance(take, Performance):
        write_text(path, compact_json(to_record(take)))
        return SoundFacts()
    if flac:
        write_bytes(path, flac)
        return SoundFacts(0, take.dropouts, take.warnings, take.aids)
    import soundfile

    from pianotutor.dsp.resample import resample

    if not len(take.samples):
        raise StorageError("The take holds no sound, so it was not kept. Record it again.")
    rate = min(take.rate, HIGHEST_RATE)
    samples = resample(take.samples, take.rate, rate)
    peak = max(float(samples.max()), -float(samples.min()))
    off_scale = 1 < peak < 2**LARGEST_EXPONENT or 2**-LARGEST_EXPONENT < peak < _QUIET_PEAK
    exponent = math.ceil(math.log2(peak)) if off_scale else 0
    with atomic_path(path) as temporary:
        try:
            with create_flac(temporary, rate) as file:
                for start in range(0, len(samples), _BLOCK):
                    file.write(whole_steps(samples[start : start + _BLOCK], exponent) << 8)
            # libsndfile reports no error if the disk fills while it writes the last block.
            with soundfile.SoundFile(temporary) as file:
                file.seek(len(samples) - 1)
                whole = len(file.read(1)) == 1
        except (soundfile.SoundFileError, AssertionError):
            whole = False
        if not whole:
            raise StorageError(f"The take cannot be saved in {path.parent}: the disk may be full. Free some space.")
    return SoundFacts(exponent, take.dropouts, take.warnings, take.aids)


def read_sound(path: Path, kind: str, facts: SoundFacts, digest: str) -> Take:
    """Never a sound that has changed on the disk: its player would be blamed for the difference.

    A digital piano's notes are held against the digest, unless that is empty.
    """
    try:
        if kind == "midi":
            return _read_performance(path, digest)
        with _open_flac(path) as file:
            samples, filled = np.empty(file.frames, np.float32), 0
            for block in _verified_blocks(path, file):
                samples[filled : filled + len(block)] = block
                filled += len(block)
            samples *= 2.0 ** (facts.exponent - 31)
            return Audio(samples, file.samplerate, facts.dropouts, facts.warnings, aids=facts.aids)
    except (ValueError, OSError) as error:
        raise DamagedLibraryError(
            f"The sound of this take, {path}, is missing or damaged. Restore a backup."
        ) from error


def check_sound(path: Path, kind: str, digest: str) -> None:
    """Reads it to its end in bounded memory, and raises `ValueError` unless `read_sound` can read it."""
    try:
        if kind == "midi":
            _read_performance(path, digest)
            return
        with _open_flac(path) as file:
            deque(_verified_blocks(path, file), maxlen=0)
    except OSError as error:
        raise ValueError(f"its sound cannot be read ({error.strerror})") from error


def is_good_sound(path: Path, kind: str, digest: str) -> bool:
    try:
        check_sound(path, kind, digest)
    except ValueError:
        return False
    return True


def _read_performance(path: Path, digest: str) -> Performance:
    record = parse_json(path.read_bytes())
    performance = from_record(Performance, record)
    check_notes(performance.notes)
    if digest and digest != _digest_of_notes(record["notes"]):
        raise ValueError("its notes have been changed")
    return performance


@contextmanager
def _open_flac(path: Path) -> Iterator["soundfile.SoundFile"]:
    import soundfile

    with path.open("rb") as raw:
        if raw.read(4) != b"fLaC":
            raise ValueError("its sound is not FLAC")
    try:
        with soundfile.SoundFile(path) as file:
            rate_fits = file.samplerate in limits.TAKE_RATES and file.samplerate <= HIGHEST_RATE
            if file.channels != 1 or not rate_fits or file.frames > (limits.TAKE_SECONDS + 60) * file.samplerate:
                raise ValueError("its sound is not a take's, or is too long")
            yield file
    except soundfile.SoundFileError as error:
        raise ValueError("its sound is damaged") from error


def _verified_blocks(path: Path, file: "soundfile.SoundFile") -> Iterator[np.ndarray]:
    """As int32. The decoder may pass over a bad frame, so the samples are held against the MD5 in the header."""
    with path.open("rb") as raw:
        stated = raw.read(_MD5.stop)[_MD5]
    width = {"PCM_S8": 1, "PCM_16": 2}.get(file.subtype, 3)
    found, left = hashlib.md5(usedforsecurity=False), file.frames
    while left and len(block := file.read(min(left, _BLOCK), "int32")):
        found.update(block.astype("<i4", copy=False).view(np.uint8).reshape(-1, 4)[:, -width:].tobytes())
        left -= len(block)
        yield block
    if left or (any(stated) and stated != found.digest()):
        raise ValueError("its sound is damaged")
