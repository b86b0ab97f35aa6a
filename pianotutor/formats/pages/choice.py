"""Which files, pages and lines a piece is on."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pianotutor.formats.io import limits
from pianotutor.formats.io.sniff import HEAD_BYTES, Kind, open_input, sniff
from pianotutor.music.errors import ScoreError

PageNumbers = str | int | Iterable[int] | None
"""Pages counted from 1: one, several, or text such as ``"3-4"`` or ``"1,3-4"``. None takes all."""

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:[-\u2013]\s*([0-9]{1,9})\s*)?")


@dataclass(frozen=True)
class PageChoice:
    """A PDF, or pictures in order. The pages are counted through all of the ``files``."""

    files: tuple[Path, ...]
    name: str
    """Of the file or the folder, for messages, and as the title where none is read."""
    numbers: tuple[int, ...] | None = None
    first_line: int = 1
    """On the first page, from 1."""
    last_line: int | None = None
    """On the last page."""
    title: str = ""
    """In place of the one that is read."""


def pages_at(path: Path, pages: PageNumbers = None) -> PageChoice | None:
    """Of a PDF, a picture, or the pictures in a folder in the order of their names. None for any other file."""
    if path.is_dir():
        if not (files := pictures_in(path)):
            raise ScoreError("It is a folder with no pictures in it. Choose a file inside it.")
        return PageChoice(files, path.resolve().name, page_numbers(pages))
    return PageChoice((path,), path.name, page_numbers(pages)) if page_kind(path) else None


def page_kind(path: Path) -> Kind | None:
    """`Kind.PDF` or `Kind.PICTURE`, by content; None for anything else."""
    try:
        with open_input(path, ScoreError) as file:
            kind = sniff(file.read(HEAD_BYTES))
    except (ScoreError, OSError):
        return None
    return kind if kind in (Kind.PDF, Kind.PICTURE) else None


def pictures_in(folder: Path) -> tuple[Path, ...]:
    try:
        shown = [folder / name for name in os.listdir(folder) if not name.startswith(".")]
    except OSError as problem:
        raise ScoreError(f"It cannot be opened ({problem.strerror}). Check that you may read it.") from None
    return in_name_order([path for path in shown if page_kind(path) is Kind.PICTURE])


def in_name_order(paths: Sequence[Path]) -> tuple[Path, ...]:
    """As people count: page 2 comes before page 10."""

    def padded(path: Path) -> tuple[str, str]:
        return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), path.stem.casefold()), path.name

    return tuple(sorted(paths, key=padded))


def page_numbers(pages: PageNumbers) -> tuple[int, ...] | None:
    """Rising, and each once."""
    if pages is None:
        return None
    chosen: set[int] = set()
    if isinstance(pages, str):
        for text in pages.split(","):
            span = _RANGE.fullmatch(text)
            numbers = range(int(span[1]), int(span[2] or span[1]) + 1) if span else range(0)
            if not numbers:
                raise ScoreError(f"{pages!r} names no pages. Write them as 3, 3-4 or 1,3-4.")
            chosen.update(numbers[: limits.PIECE_PAGES + 1])
    else:
        chosen.update([pages] if isinstance(pages, int) else pages)
    if not chosen or min(chosen) < 1:
        raise ScoreError("Pages are counted from 1. Choose at least one.")
    return tuple(sorted(chosen))
