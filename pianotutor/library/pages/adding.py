"""From a PDF or photos to what the library keeps of them: the reading, and a picture of each chosen page."""

import hashlib
from dataclasses import dataclass

from pianotutor.formats.pages.choice import PageChoice
from pianotutor.formats.pages.client import kept_pictures, read_pages
from pianotutor.formats.score import about_score, read_score
from pianotutor.library.pages.without_notes import file_without_notes
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, part


@dataclass(frozen=True)
class TakenPages:
    data: bytes
    """The piece's first file. It names its origin, so that other pages with the same notes are another piece."""
    pictures: dict[int, bytes]
    """By the page's number."""
    why_no_notes: str


def take_pages(choice: PageChoice, progress: Progress) -> TakenPages:
    """Raises a `ScoreError` only if the pages cannot be shown."""
    with about_score(choice.name):
        reading = read_pages(choice, part(progress, 0, 0.6))
        numbers = [page.number for page in reading.pages]
        pictures = dict(zip(numbers, kept_pictures(reading.pages, part(progress, 0.6, 1)), strict=True))
        origin, why = _origin(choice, numbers), reading.why_none
    if reading.musicxml:
        data = f"{reading.musicxml}\n<!-- pages {origin} -->\n".encode()
        try:
            read_score(data, choice.name)
            return TakenPages(data, pictures, "")
        except ScoreError as error:
            why = str(error)
    return TakenPages(file_without_notes(origin), pictures, why)


def _origin(choice: PageChoice, numbers: list[int]) -> str:
    digest = hashlib.sha256(repr(numbers).encode())
    for path in choice.files:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as problem:
            raise ScoreError(f"Reading it failed ({problem.strerror}). Copy it to this computer first.") from None
    return digest.hexdigest()[:32]
