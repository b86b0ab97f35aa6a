"""Piano Tutor: which notes of a take were correct, missing or extra.

>>> review = pianotutor.check("minuet.musicxml", "take.wav")  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pianotutor.analysis import check as check
    from pianotutor.analysis import transcribe as transcribe

__version__ = "0.1.0"

# Imported at first use, so that the window and `--help` do not wait for the numerical libraries.
_HOMES = {
    "check": "analysis",
    "transcribe": "analysis",
    "PianoTutorError": "music.errors",
    "Cancelled": "music.errors",
    "mistakes": "music.mistakes",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
