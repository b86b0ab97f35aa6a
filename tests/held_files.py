"""A stand-in for Windows, which denies access to a file that another program has open."""

import errno
from itertools import count
from math import inf

from pianotutor.formats.io import files


def hold(monkeypatch, owner, name, times=inf):
    """The function fails so many times, as it does while a virus scanner or Excel has the file."""
    real, calls = getattr(owner, name), count()

    def denied(*arguments, **options):
        if next(calls) < times:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, denied)
    monkeypatch.setattr(files, "_RETRY_SECONDS", [0.0] * len(files._RETRY_SECONDS))
