"""Text and progress on the terminal."""

import errno
import io
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TextIO

from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress, ignore_progress

_BAR = "{desc} |{bar:24}| {percentage:3.0f}%"
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def set_output_encoding() -> None:
    """Files and pipes get UTF-8, where Windows would use a code page. A terminal shows what it can of any script."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="replace")


def show(text: str) -> None:
    """The answer, on standard output."""
    with _writing_to(sys.stdout):
        print(_plain(text.rstrip("\n")), flush=True)


def show_bytes(data: bytes) -> None:
    """A file, on standard output."""
    with _writing_to(sys.stdout):
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def tell(text: str) -> None:
    """A remark or a problem, on standard error and above any progress bar."""
    with _writing_to(sys.stderr):
        (_tqdm().write if _on_terminal() else print)(_plain(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """A line on standard error for each."""
    for warning in warnings:
        tell(f"Warning: {warning}")


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    """A bar on standard error if that is a terminal. It leaves no trace."""
    if not _on_terminal():
        yield ignore_progress
        return
    # The size is given, since tqdm draws nothing on a terminal that reports none.
    with _tqdm()(
        desc=doing, total=100, bar_format=_BAR, leave=False, mininterval=0, miniters=1, ncols=79, nrows=24
    ) as bar:
        yield lambda share: bar.update(max(int(100 * share) - bar.n, 0))


@cache
def _tqdm() -> Any:
    from tqdm import tqdm

    # It would start a thread, and for its lock a process, which in the bundle is the app once more.
    tqdm.monitor_interval = 0
    tqdm.set_lock(threading.RLock())
    return tqdm


@contextmanager
def _writing_to(stream: TextIO) -> Iterator[None]:
    """Raises `BrokenPipeError` if the reader has gone, which Windows reports as an invalid argument."""
    try:
        yield
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # Python flushes it once more as it exits.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise BrokenPipeError from error
        raise StorageError(f"Cannot write the output: {error.strerror}. Send it to another place.") from error


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _plain(text: str) -> str:
    """Titles come from other people's files, and a terminal would obey an escape code in one."""
    return _CONTROL_CHARACTERS.sub("?", text)
