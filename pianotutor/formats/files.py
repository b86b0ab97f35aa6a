"""Writing files so that a crash or a full disk leaves the old content or the new, never a part."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pianotutor.music.errors import StorageError

PathLike = str | os.PathLike[str]

UNFINISHED_PREFIX = ".unfinished-"
"""Starts the name of a file that is still being written. Only a crash leaves one behind."""

_NO_PERMISSION = "you do not have permission to write there. Choose another folder"
_DISK_FULL = "the disk is full. Free some space and try again"
_CAUSES = {
    errno.ENOSPC: _DISK_FULL,
    errno.EDQUOT: _DISK_FULL,
    errno.EFBIG: "the disk does not take a file so large. Choose another disk",
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.EROFS: "the disk is read-only. Choose another folder",
    errno.ENOENT: "its folder does not exist. Create it, or choose another",
    errno.ENOTDIR: "its folder does not exist. Create it, or choose another",
    errno.EISDIR: "it is a folder. Give the name of a file",
}


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Reports the system's refusals inside the block as a `StorageError` about this path."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0) or error.strerror or str(error)
        raise StorageError(f"Cannot write {os.fspath(path)}: {cause}.") from error


def check_writable(path: PathLike) -> None:
    """Raises the error that writing would, so that it comes before a long analysis. Changes nothing."""
    with writing(path):
        if not _is_stream(Path(path)):
            _reserve_beside(_target(path)).unlink()


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """An empty file to write, with the same suffix. It takes the place of ``path`` if the block succeeds."""
    with writing(path):
        if _is_stream(Path(path)):
            with tempfile.TemporaryDirectory() as folder:
                whole = Path(folder, Path(path).name)
                whole.touch()
                yield whole
                with whole.open("rb") as source, open(path, "ab") as stream:
                    shutil.copyfileobj(source, stream)
            return
        target = _target(path)
        temporary = _reserve_beside(target)
        try:
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
        _sync_folder(target.parent)


def write_bytes(path: PathLike, data: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """As UTF-8, with line ends as they are in the text."""
    # A title made from a file name in a legacy encoding holds lone surrogates.
    write_bytes(path, text.encode("utf-8", "replace"))


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written into. Replacing it would destroy it."""
    return path.as_posix().startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")) or (
        path.exists() and not path.is_file() and not path.is_dir()
    )


def _target(path: PathLike) -> Path:
    """The file to replace. A symbolic link stays a link."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OSError(errno.EISDIR, "is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "is write-protected")
    return target


def _reserve_beside(target: Path) -> Path:
    temporary = target.with_name(f"{UNFINISHED_PREFIX}{secrets.token_hex(6)}{target.suffix[:16]}")
    temporary.touch(exist_ok=False)
    return temporary


def _sync_folder(folder: Path) -> None:
    """Makes the new name survive a power cut. Windows and some network disks have no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
