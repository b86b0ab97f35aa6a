"""The ``.piano`` file: a zip archive of ``profile.json`` and each key's sound as 16-bit samples.

A profile may come from anyone, so nothing is unpacked to disk and every size is bounded before it is read.
"""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pianotutor.formats.io.files import PathLike, atomic_path
from pianotutor.formats.io.records import compact_json, from_record, parse_json, to_record
from pianotutor.formats.io.zips import ZipReader
from pianotutor.music.errors import ProfileError
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile

PROFILE_FORMAT = 1
PROFILE_SUFFIX = ".piano"

_HEADER = "profile.json"
_LARGEST_HEADER, _LARGEST_FILE = 1 << 20, 100 << 20
_LONGEST_SOUND_SECONDS = 10
_RATES = range(8000, 48001)
_FULL_SCALE = 32767


@dataclass(frozen=True)
class _Key:
    pitch: int
    peak: float
    """dB of the sound's largest sample, which is stored as full scale."""
    recorded: bool


@dataclass(frozen=True)
class _Header:
    name: str
    rate: int
    cents: float
    keys: tuple[_Key, ...]
    softest: float | None = None
    warnings: tuple[str, ...] = ()


def save_profile(profile: PianoProfile, path: PathLike) -> None:
    """Writes the whole file or nothing. The same profile always gives the same bytes."""
    keys = []
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for pitch, sound in sorted(profile.sounds.items()):
            peak = max(float(np.abs(sound).max()), 1e-9)
            keys.append(_Key(pitch, 20 * np.log10(peak), pitch in profile.recorded))
            samples = np.rint(sound * (_FULL_SCALE / peak)).astype("<i2")
            archive.writestr(zipfile.ZipInfo(_sound_name(pitch)), samples.tobytes())
        header = _Header(profile.name, profile.rate, profile.cents, tuple(keys), profile.softest, profile.warnings)
        archive.writestr(zipfile.ZipInfo(_HEADER), compact_json({"format": PROFILE_FORMAT, **to_record(header)}))


def load_profile(path: PathLike) -> PianoProfile:
    """Raises `ProfileError` for anything but a whole profile that this version understands."""
    file = Path(path)
    try:
        if file.stat().st_size > _LARGEST_FILE:
            raise ValueError("it is far too large")
        with ZipReader(file) as archive:
            header = _read_header(archive, file.name)
            sounds = {key.pitch: _read_sound(archive, key, header.rate) for key in header.keys}
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise ProfileError(f"Cannot open the piano profile {file}: {error.strerror}.") from error
    except (ValueError, OSError) as error:
        raise ProfileError(
            f"{file.name} is not a piano profile, or it is damaged ({error}). "
            "Copy it again, or make one with the studio setup or `pianotutor calibrate`."
        ) from error
    recorded = frozenset(key.pitch for key in header.keys if key.recorded)
    return PianoProfile(header.name, header.rate, sounds, recorded, header.cents, header.softest, header.warnings)


def _sound_name(pitch: int) -> str:
    return f"keys/{pitch:03}.pcm"


def _read_header(archive: ZipReader, file_name: str) -> _Header:
    record = parse_json(archive.read(_HEADER, _LARGEST_HEADER))
    version = record.get("format")
    if type(version) is not int or version < 1:
        raise ValueError("it states no format")
    if version > PROFILE_FORMAT:
        raise ProfileError(f"{file_name} was made by a newer version of Piano Tutor. Update Piano Tutor to use it.")
    header = from_record(_Header, record)
    if sorted(key.pitch for key in header.keys) != list(range(LOWEST_KEY, HIGHEST_KEY + 1)):
        raise ValueError("it does not hold each of the 88 keys once")
    levels_fit = all(-200 < key.peak < 120 for key in header.keys)
    softest_fits = header.softest is None or 0 < header.softest <= 1
    if not (header.rate in _RATES and abs(header.cents) <= 200 and levels_fit and softest_fits):
        raise ValueError("its sample rate, its tuning or a level is impossible")
    return header


def _read_sound(archive: ZipReader, key: _Key, rate: int) -> np.ndarray:
    data = archive.read(_sound_name(key.pitch), 2 * _LONGEST_SOUND_SECONDS * rate)
    if len(data) % 2 or len(data) <= 2 * ATTACK_SECONDS * rate:
        raise ValueError(f"the sound of key {key.pitch} is cut short")
    return np.frombuffer(data, "<i2") * np.float32(10 ** (key.peak / 20) / _FULL_SCALE)
