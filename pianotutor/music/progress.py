"""The one callback that long functions take."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called often with the share done, from 0 to 1. It stops the work by raising `Cancelled`."""


def ignore_progress(share: float) -> None:
    """The callback for callers who neither watch nor cancel."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that takes the work from ``start`` to ``end``."""
    return lambda share: progress(start + (end - start) * share)
