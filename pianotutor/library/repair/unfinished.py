"""Clearing away the hidden files that a killed process was writing."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pianotutor.formats.io.files import UNFINISHED_PREFIX, PathLike, atomic_path, is_in_use, remove_file, try_lock

ABANDONED_SECONDS = 86_400
"""An unfinished file this old was left by a crash, and is no running copy's work."""

_NOTE_SUFFIX = ".writing"


@contextmanager
def large_file(path: PathLike, home: Path) -> Iterator[BinaryIO]:
    """As `atomic_path`. What a kill leaves goes when the library in ``home`` next opens, or with the next file."""
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        try_lock(file)
        for other in temporary.parent.glob(f"{UNFINISHED_PREFIX}*"):
            if other != temporary and other.suffix == temporary.suffix:
                _remove_unless_in_use(other)
        note = home / (temporary.stem.removeprefix(UNFINISHED_PREFIX) + _NOTE_SUFFIX)
        with suppress(OSError):  # A full library is the very one to back up.
            note.write_bytes(os.fsencode(temporary))
        try:
            yield file
            file.flush()
            os.fsync(file.fileno())  # The long wait for the disk, while the lock is still held.
        finally:
            with suppress(OSError):
                remove_file(note)


def sweep(home: Path, *folders: Path) -> None:
    """Deletes what was left unfinished in the library, and wherever it was writing a large file."""
    for note in home.glob(f"*{_NOTE_SUFFIX}"):
        with suppress(OSError, ValueError):
            path = Path(os.fsdecode(note.read_bytes()))
            if path.name.startswith(UNFINISHED_PREFIX):
                _remove_unless_in_use(path)
            if path.parent.exists() and not path.exists():  # A disk that is unplugged may come back.
                remove_file(note)
    for path in (path for folder in (home, *folders) for path in folder.glob(f"{UNFINISHED_PREFIX}*")):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > ABANDONED_SECONDS:
                (shutil.rmtree if path.is_dir() else remove_file)(path)


def _remove_unless_in_use(path: Path) -> None:
    with suppress(OSError):
        if not is_in_use(path):
            remove_file(path)
