"""Asks the process that runs Verovio for its pages."""

from collections.abc import Callable, Generator

from pianotutor.formats.io.child import answers
from pianotutor.sheets.glyphs import verovio_folder

_PATIENCE_SECONDS = 30
_SLOWEST_CHARACTERS_PER_SECOND = 50_000
_MOST_BYTES = 4_000_000_000


def run_verovio(
    musicxml: str, width: int, height: int, first_bar: int, waiting: Callable[[], None]
) -> Generator[str, None, None]:
    """Verovio's SVG of each page from ``first_bar`` on, or a `ChildFailure`. Sizes are in its units, 18 to a space.

    ``waiting`` is called often, and may raise to stop the work.
    """
    job = {"musicxml": musicxml, "size": (width, height), "first_bar": first_bar, "folder": str(verovio_folder())}
    patience = _PATIENCE_SECONDS + len(musicxml) / _SLOWEST_CHARACTERS_PER_SECOND
    return answers("engraver:pages", job, patience, _MOST_BYTES, lambda _: waiting())
