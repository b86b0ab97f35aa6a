"""A take's sound as a file: FLAC for audio or Opus for a small copy of it, JSON for the notes of a digital piano."""

import hashlib
import io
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
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import UNAIDED, Aids, Audio, Performance, Take

if TYPE_CHECKING:
    import soundfile

Kind = Literal["audio", "midi"]

HIGHEST_RATE = 48_000
"""Faster recordings are resampled: nothing of a piano is lost, and FLAC refuses some high rates."""
LARGEST_EXPONENT = 40
_QUIET_PEAK = 2**-8
_BLOCK = 1 << 18
_MD5 = slice(26, 42)
OPUS_SUFFIX = ".opus"
_OPUS_OPTIONS = {"vbr": "constrained", "application": "lowdelay"}
"""The first bounds the size. The second keeps Opus from taking a soft piano for speech."""


@dataclass(frozen=True)
class OpusQuality:
    rate: int
    bits_a_second: int

    def size(self, seconds: float) -> int:
        """In bytes, at most, with what the Ogg pages add."""
        return round(seconds * self.bits_a_second / 8 * 1.05) + 1000


TO_SEND, TO_KEEP = OpusQuality(24_000, 32_000), OpusQuality(48_000, 64_000)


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


def opus_of(path: Path, seconds: float, quality: OpusQuality, progress: Progress = ignore_progress) -> bytes:
    """The audio in a library's file as Ogg Opus, or a `ValueError`. What is Opus already is not coded again."""
    import av  # It codes four times as fast as libsndfile.

    if path.suffix == OPUS_SUFFIX:
        check_sound(path, "audio", "", seconds)
        return path.read_bytes()
    coded, done = io.BytesIO(), 0
    with _open_audio(path, seconds) as file, av.open(coded, "w", format="ogg") as container:
        stream = container.add_stream("libopus", quality.rate, _OPUS_OPTIONS, layout="mono")
        stream.bit_rate = quality.bits_a_second
        for block in _verified_blocks(path, file):
            frame = av.AudioFrame.from_ndarray(block[None], format="flt", layout="mono")
            frame.sample_rate = file.samplerate
            container.mux(stream.encode(frame))
            progress((done := done + len(block)) / file.frames)
        container.mux(stream.encode(None))
    return coded.getvalue()


def read_sound(path: Path, kind: str, facts: SoundFacts, digest: str, seconds: float = 0.0) -> Take:
    """Never a sound that has changed on the disk: its player would be blamed for the difference.

    A digital piano's notes are held against the digest, unless that is empty, and Opus against the length.
    """
    try:
        if kind == "midi":
            return _read_performance(path, digest)
        with _open_audio(path, seconds) as file:
            samples, filled = np.empty(file.frames, np.float32), 0
            for block in _verified_blocks(path, file):
                samples[filled : filled + len(block)] = block
                filled += len(block)
            samples *= 2.0**facts.exponent
            return Audio(samples, file.samplerate, facts.dropouts, facts.warnings, aids=facts.aids)
    except (ValueError, OSError) as error:
        raise DamagedLibraryError(
            f"The sound of this take, {path}, is missing or damaged. Restore a backup."
        ) from error


def check_sound(path: Path, kind: str, digest: str, seconds: float = 0.0) -> None:
    """Reads it to its end in bounded memory, and raises `ValueError` unless `read_sound` can read it."""
    try:
        if kind == "midi":
            _read_performance(path, digest)
            return
        with _open_audio(path, seconds) as file:
            deque(_verified_blocks(path, file), maxlen=0)
    except OSError as error:
        raise ValueError(f"its sound cannot be read ({error.strerror})") from error


def is_good_sound(path: Path, kind: str, digest: str, seconds: float) -> bool:
    try:
        check_sound(path, kind, digest, seconds)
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
def _open_audio(path: Path, seconds: float) -> Iterator["soundfile.SoundFile"]:
    import soundfile

    from pianotutor.formats.audio.decoders import UnseekingSoundFile  # A seek would hide a lost page of Opus.

    is_opus = path.suffix == OPUS_SUFFIX
    try:
        with path.open("rb") as raw:
            if raw.read(4) != (b"OggS" if is_opus else b"fLaC"):
                raise ValueError(f"its sound is not {'Opus' if is_opus else 'FLAC'}")
        with UnseekingSoundFile(path) as file:
            rate_fits = file.samplerate in limits.TAKE_RATES and file.samplerate <= HIGHEST_RATE
            if file.channels != 1 or not rate_fits or file.frames > (limits.TAKE_SECONDS + 60) * file.samplerate:
                raise ValueError("its sound is not a take's, or is too long")
            if is_opus and file.frames < (seconds - 0.01) * file.samplerate:
                raise ValueError("its sound is cut short")
            if is_opus:
                file.seek(0)  # Only then does libsndfile skip the codec's delay.
            yield file
    except (soundfile.SoundFileError, FileNotFoundError) as error:
        raise ValueError("its sound is missing or damaged") from error


def _verified_blocks(path: Path, file: "soundfile.SoundFile") -> Iterator[np.ndarray]:
    """As float32. Decoders pass over damage, so all samples must be there, and fit the MD5 in a FLAC header."""
    with path.open("rb") as raw:
        stated = raw.read(_MD5.stop)[_MD5] if file.format == "FLAC" else b""
    width = {"PCM_S8": 1, "PCM_16": 2}.get(file.subtype, 3)
    found, left = hashlib.md5(usedforsecurity=False), file.frames
    while left and len(block := file.read(min(left, _BLOCK), "int32" if stated else "float32")):
        if stated:
            found.update(block.astype("<i4", copy=False).view(np.uint8).reshape(-1, 4)[:, -width:].tobytes())
            block = block.astype(np.float32) * np.float32(2.0**-31)
        left -= len(block)
        yield block
    if left or (any(stated) and stated != found.digest()):
        raise ValueError("its sound is damaged")
