"""Asks the child process for what is on pages: their notes, their lines and their pictures."""

from base64 import b64decode
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from pianotutor.formats.io import limits
from pianotutor.formats.io.child import ChildFailure, answers
from pianotutor.formats.pages.choice import PageChoice
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.score import OwnPage, PageBox

PagePreviewPart = bytes | list[PageBox] | str


@dataclass(frozen=True)
class PageReading:
    pages: tuple[OwnPage, ...]
    musicxml: str
    """Nothing if no notes were read."""
    why_none: str = ""
    """The cause, and the way out."""


def list_pages(choice: PageChoice, progress: Progress = ignore_progress) -> tuple[OwnPage, ...]:
    """All the pages of its files, chosen or not. A file that is locked, damaged or too large is a `ScoreError`."""
    [pages] = _ask("every_page", progress, files=_paths(choice))
    return tuple(OwnPage(*page) for page in pages)


def read_pages(choice: PageChoice, progress: Progress = ignore_progress) -> PageReading:
    """Raises only for files that cannot be opened, and for pages that they do not have."""
    job = {"numbers": choice.numbers, "first_line": choice.first_line, "last_line": choice.last_line}
    with closing(_ask("reading", progress, files=_paths(choice), **job)) as found:
        pages = tuple(OwnPage(*page) for page in next(found))
        try:
            musicxml, flat = next(found)
        except ScoreError as error:
            return PageReading(pages, "", str(error))
    return PageReading(tuple(page._replace(to_flatten=page.number in flat) for page in pages), musicxml)


def kept_pictures(pages: Sequence[OwnPage], progress: Progress = ignore_progress) -> Generator[bytes, None, None]:
    """Each page as a PNG or JPEG file that holds nothing else: no other page, and no word of where a photo was made."""
    return _pictures("kept", pages, progress)


def shown_pictures(pages: Sequence[OwnPage], progress: Progress = ignore_progress) -> Generator[bytes, None, None]:
    """Each page as a PNG file, on white paper."""
    return _pictures("shown", pages, progress)


def preview(page: OwnPage, progress: Progress = ignore_progress) -> Generator[PagePreviewPart, None, None]:
    """A small PNG file of the page comes at once. A flat one may follow, then its lines of music, and any fault."""
    with closing(_ask("preview", progress, page=page)) as found:
        yield b64decode(next(found))
        try:
            flat, lines, fault = next(found)
        except ScoreError as error:
            flat, lines, fault = "", [], str(error)
    yield from [b64decode(flat)] * bool(flat)
    yield [PageBox(*box) for box in lines]
    yield fault


def _pictures(server: str, pages: Sequence[OwnPage], progress: Progress) -> Generator[bytes, None, None]:
    with closing(_ask(server, progress, pages=pages)) as found:
        yield from map(b64decode, found)


def _paths(choice: PageChoice) -> list[str]:
    return [str(path.absolute()) for path in choice.files]


def _ask(server: str, progress: Progress, **job: object) -> Generator[Any, None, None]:
    try:
        yield from answers(f"pages:{server}", job, limits.PAGE_SECONDS, limits.PAGES_MEMORY, progress)
    except ChildFailure as failure:
        raise ScoreError(
            f"The reader of pages failed ({failure}). Print the pages to a new PDF from a viewer, and use that."
        ) from failure
