"""Text and progress on the terminal."""

import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pianotutor.music.progress import Progress, ignore_progress

_BAR_WIDTH = 24
_CLEAR_LINE = "\r" + " " * 60 + "\r"
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def tolerate_any_text() -> None:
    """A title in another script must not stop a terminal that cannot show it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


def show(text: str) -> None:
    """The answer, on standard output."""
    print(_plain(text.rstrip("\n")), flush=True)


def tell(text: str) -> None:
    """A remark or a problem, on standard error."""
    print(_CLEAR_LINE * _on_terminal() + _plain(text), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    """A bar on standard error if that is a terminal. It leaves no trace."""
    if not _on_terminal():
        yield ignore_progress
        return
    shown = -1

    def draw(share: float) -> None:
        nonlocal shown
        if (percent := int(100 * share)) > shown:
            shown = percent
            bar = "#" * round(_BAR_WIDTH * share)
            print(f"\r{doing} [{bar:{_BAR_WIDTH}}] {percent:3}%", end="", file=sys.stderr, flush=True)

    try:
        draw(0.0)
        yield draw
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _plain(text: str) -> str:
    """Titles come from other people's files, and a terminal would obey an escape code in one."""
    return _CONTROL_CHARACTERS.sub("?", text)
