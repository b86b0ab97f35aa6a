"""Writing files so that a crash or a full disk leaves the old content or the new, never a part."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from pianotutor.music.errors import StorageError

PathLike = str | os.PathLike[str]
Result = TypeVar("Result")

UNFINISHED_PREFIX = ".unfinished-"
"""Starts the name of a file that is still being written. Only a crash leaves one behind."""

_RETRY_SECONDS = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)
_WINDOWS_SHARING_ERRORS = (32, 33)

_NO_PERMISSION = "you do not have permission to write there. Choose another folder"
_DISK_FULL = "the disk is full. Free some space and try again"
_CAUSES = {
    errno.ENOSPC: _DISK_FULL,
    errno.EDQUOT: _DISK_FULL,
    errno.EFBIG: "the disk does not take a file so large. Choose another disk",
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.EBUSY: "it is open in another program, such as Excel. Close it there and try again",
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
        number = errno.EBUSY if getattr(error, "winerror", None) in _WINDOWS_SHARING_ERRORS else error.errno
        cause = _CAUSES.get(number or 0) or error.strerror or str(error)
        raise StorageError(f"Cannot write {os.fspath(path)}: {cause}.") from error


def check_writable(path: PathLike) -> None:
    """Raises the error that writing would, so that it comes before a long analysis. Changes nothing."""
    with writing(path):
        if not _is_stream(Path(path)):
            target = _target(path)
            remove_file(_reserve_beside(target))
            if sys.platform == "win32" and target.exists():
                _when_free(lambda: target.open("r+b"), target).close()


def move_file(source: Path, target: Path) -> Path:
    """Renames, in place of any file at ``target``. It waits a moment for a file that another program holds."""
    _when_free(lambda: os.replace(source, target), source, target)
    return target


def remove_file(path: Path) -> None:
    """Deletes the file if it is there, with the patience of `move_file`."""
    _when_free(lambda: path.unlink(missing_ok=True), path)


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
            with _when_free(lambda: temporary.open("r+b"), temporary) as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            move_file(temporary, target)
        finally:
            with suppress(OSError):
                remove_file(temporary)
        _sync_folder(target.parent)


def write_bytes(path: PathLike, data: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """As UTF-8, with line ends as they are in the text."""
    # A title made from a file name in a legacy encoding holds lone surrogates.
    write_bytes(path, text.encode("utf-8", "replace"))


def try_lock(file: BinaryIO) -> bool:
    """False if another holds the lock. The system frees it when the file is closed or its process dies."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some network disks have no locks at all
            return not isinstance(error, BlockingIOError)
    return True


def is_in_use(path: Path) -> bool:
    """Whether a running process is writing the file under `try_lock`. True also if it cannot be opened."""
    try:
        if sys.platform == "win32":
            path.rename(path)  # refused while any process has the file open
        with path.open("rb") as file:
            return not try_lock(file)
    except OSError:
        return True


def _when_free(action: Callable[[], Result], *files: Path) -> Result:
    """Windows denies access to a file that is open elsewhere: briefly for a virus scanner, for good for Excel."""
    for pause in (0.0, *_RETRY_SECONDS):
        time.sleep(pause)
        try:
            return action()
        except OSError as error:
            places = [*(file.parent for file in files), *filter(Path.exists, files)]
            if error.errno not in (errno.EACCES, errno.EBUSY) or not all(os.access(each, os.W_OK) for each in places):
                raise
    raise OSError(errno.EBUSY, "it is open in another program")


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
