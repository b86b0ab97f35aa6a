"""How much room the library takes, and making more by keeping old takes as Opus."""

from contextlib import suppress
from dataclasses import dataclass

from pianotutor.formats.io.files import atomic_path, remove_file, writing
from pianotutor.library.library import Library
from pianotutor.library.sounds import OPUS_SUFFIX, TO_KEEP, check_sound, opus_of
from pianotutor.library.sqlite.database import now
from pianotutor.library.takes import StoredTake
from pianotutor.music.progress import Progress, ignore_progress, part

OLD_DAYS = 90


@dataclass(frozen=True)
class DiskUsage:
    """In bytes."""

    total: int
    sounds: int
    pages: int
    old_takes: int
    """How many are old, and not yet Opus."""
    saving: int
    """About what keeping those as Opus would free."""


def disk_usage(library: Library) -> DiskUsage:
    sizes = {}
    for path in library.folder.rglob("*"):
        with suppress(OSError):  # Another running copy may have just removed it.
            sizes[path] = path.stat().st_size if path.is_file() else 0
    old = _old_originals(library)
    saving = sum(
        sizes.get(library.takes.sound_path(take.id, take.kind), 0) - TO_KEEP.size(take.seconds) for take in old
    )
    sounds, pages = (
        sum(size for path, size in sizes.items() if path.parent == folder)
        for folder in (library.folder / "takes", library.pages.folder)
    )
    return DiskUsage(sum(sizes.values()), sounds, pages, len(old), max(saving, 0))


def keep_old_takes_as_opus(library: Library, progress: Progress = ignore_progress) -> int:
    """Returns how many were converted. An original goes only once its copy has been read back; a damaged one stays."""
    takes, converted = _old_originals(library), 0
    for done, take in enumerate(takes):
        original = library.takes.sound_path(take.id, take.kind)
        with suppress(ValueError), writing(original):
            data = opus_of(original, take.seconds, TO_KEEP, part(progress, done / len(takes), (done + 1) / len(takes)))
            with atomic_path(original.with_suffix(OPUS_SUFFIX)) as copy:
                copy.write_bytes(data)
                check_sound(copy, take.kind, "", take.seconds)
            remove_file(original.with_suffix(".flac"))
            converted += 1
    return converted


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.{0 if size >= 1e7 else 1}f} MB"


def _old_originals(library: Library) -> list[StoredTake]:
    old = (take for take in library.takes.all() if take.has_sound and take.recorded < now() - OLD_DAYS * 24 * 3600)
    return [take for take in old if library.takes.sound_path(take.id, take.kind).suffix == ".flac"]
