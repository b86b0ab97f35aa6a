"""Reading printed music: `pdf` finds the symbols of a page, and `assembly` makes MusicXML of them."""

from collections.abc import Sequence
from typing import Literal

from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.score import PageBox

Cause = Literal["no-music", "scan", "unknown-fonts"]
_ELSEWHERE = "To have the notes checked, use a PDF or MusicXML file exported from a notation program."
_CAUSES: dict[Cause, str] = {
    "no-music": "No music was found on the chosen pages. Choose pages that have staves with notes.",
    "scan": f"Its pages are scans or photos, and notes cannot be read from pictures. {_ELSEWHERE}",
    "unknown-fonts": f"It has staves, but its notes are printed in a font that is not known. {_ELSEWHERE}",
}


class NoNotesError(ScoreError):
    """The pages can be shown, but no notes can be read from them."""

    def __init__(self, cause: Cause) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return _CAUSES[self.cause]


def read_pdf(
    data: bytes,
    pages: Sequence[int] | None = None,
    first_line: int = 1,
    last_line: int | None = None,
    progress: Progress = ignore_progress,
) -> str:
    """The piano's music on these pages, or on all, as MusicXML with boxes and doubt.

    Everything counts from 1: ``first_line`` on the first of the pages and ``last_line`` on the last, as `pdf_lines`
    lists them. Raises `NoNotesError`, or `ScoreError` for a locked or damaged file or a page that it lacks.
    """
    from pianotutor.omr.assembly import assemble
    from pianotutor.omr.pdf import PdfPages

    document = PdfPages(data)
    numbers = list(pages or range(1, document.count() + 1))
    printed = []
    for done, number in enumerate(numbers):
        progress(0.8 * done / len(numbers))
        printed.append(document.read(number))
    musicxml = assemble(printed, first_line, last_line, lambda share: progress(0.8 + 0.2 * share))
    if musicxml is None:
        is_unread = any(page.staves and not page.of("clef") for page in printed) or document.has_unknown_glyphs
        raise NoNotesError("unknown-fonts" if is_unread else "scan" if document.has_scans else "no-music")
    return musicxml


def pdf_lines(data: bytes, page: int) -> list[PageBox]:
    """The lines of music on one page, from the top down; none where no notes can be read."""
    from pianotutor.omr.assembly import line_boxes
    from pianotutor.omr.pdf import PdfPages

    return line_boxes(PdfPages(data).read(page))
