"""Opens PDFs and pictures, reads their notes and draws them. `formats.pages.client` says what each answer is.

PDFium is built without JavaScript and XFA, and its forms are never started, so nothing in a file is run or fetched.
"""

import os
from base64 import b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from io import BytesIO
from math import sqrt
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pianotutor.formats.io import limits
from pianotutor.formats.io.sniff import HEAD_BYTES, Kind, open_input, sniff
from pianotutor.formats.pages.choice import page_kind
from pianotutor.music.errors import PianoTutorError, ScoreError
from pianotutor.music.progress import Progress
from pianotutor.music.score import OwnPage, PageBox
from pianotutor.omr import FAULTS, PageReader

if TYPE_CHECKING:
    from PIL.Image import Image

_PAGE_PIXELS, _PREVIEW_PIXELS, _LONGEST_SIDE = 8_000_000, 1_000_000, 6_000
"""The first is 290 dots to the inch on A4."""
_PREVIEW_SIDE = 1200
_LOCKED_CODES = (4, 5)
"""PDFium's, for a password and for a lock of another kind."""
_LOCKED = "It is locked. Open it in a PDF viewer, print it to a new PDF, and use that."
_DAMAGED = "It is damaged or cut short. Download, scan or copy it again."


def every_page(progress: Progress, files: Sequence[str]) -> Iterator[list[OwnPage]]:
    yield _pages_of(files)


def reading(
    progress: Progress, files: Sequence[str], numbers: Sequence[int] | None, first_line: int, last_line: int | None
) -> Iterator[list[OwnPage] | tuple[str, list[int]]]:
    """The pages that were chosen; and then their MusicXML, with the numbers of those that were made flat."""
    pages = _pages_of(files)
    if numbers and numbers[-1] > len(pages):
        has = "only one page" if len(pages) == 1 else f"{len(pages)} pages"
        raise ScoreError(f"It has {has}, so there is no page {numbers[-1]}. Choose other pages.")
    pages = [pages[number - 1] for number in numbers] if numbers else pages
    if len(pages) > limits.PIECE_PAGES:
        raise ScoreError(
            f"A piece may have {limits.PIECE_PAGES} pages, and these are more. Choose its pages, as with --pages 3-4."
        )
    yield pages
    reader = _reader(pages)
    yield reader.musicxml([page.number for page in pages], first_line, last_line, progress), sorted(reader.pictured)


def kept(progress: Progress, pages: Sequence[Sequence[Any]]) -> Iterator[str]:
    from pianotutor.servers.pictures import compact

    for done, page in enumerate(pages):
        progress(done / len(pages))
        yield _encoded(*compact(_whole_picture(OwnPage(*page))))


def shown(progress: Progress, pages: Sequence[Sequence[Any]]) -> Iterator[str]:
    from pianotutor.servers.pictures import on_white_paper

    for page in pages:
        yield _encoded(on_white_paper(_whole_picture(OwnPage(*page))), "PNG", compress_level=1)


def preview(progress: Progress, page: Sequence[Any]) -> Iterator[str | tuple[str, list[PageBox], str]]:
    """The page as it is; and then any flat picture of it, its lines, and what is wrong with it."""
    own = OwnPage(*page)
    yield _encoded(_picture(own, _PREVIEW_PIXELS), "PNG", compress_level=1)
    number = own.place + 1
    reader = _reader([own._replace(number=number)])
    lines, flat = reader.lines(number), reader.prepared.get(number)
    if flat and flat.staves:
        flat.picture.thumbnail((_PREVIEW_SIDE, _PREVIEW_SIDE))
        yield _encoded(flat.picture, "PNG", compress_level=1), lines, FAULTS[flat.fault] if flat.fault else ""
    else:
        yield "", lines, ""


def _reader(pages: Sequence[OwnPage]) -> PageReader:
    by_number, file = {page.number: page for page in pages}, pages[0].file
    pdf = Path(file).read_bytes() if _is_pdf(file) else None
    return PageReader(pdf, lambda number: _picture(by_number[number], _PAGE_PIXELS))


def _whole_picture(page: OwnPage) -> "Image":
    if not page.to_flatten:
        return _picture(page, _PAGE_PIXELS)
    from pianotutor.omr.image.preparing import prepare

    return prepare(_picture(page, _PAGE_PIXELS)).picture.convert("RGB")


def _pages_of(files: Sequence[str]) -> list[OwnPage]:
    pages: list[OwnPage] = []
    for file in files:
        with _decoding(file, named=len(files) > 1):
            if _is_pdf(file):
                count = len(_document(file))
            else:
                from pianotutor.servers.pictures import page_count

                count = page_count(file)
        if len(pages) + count > limits.BOOK_PAGES:
            raise ScoreError(f"It has more than the limit of {limits.BOOK_PAGES:,} pages. Save the piece's own apart.")
        pages += [OwnPage(len(pages) + place + 1, file, place) for place in range(count)]
    return pages


def _picture(page: OwnPage, pixels: int) -> "Image":
    """In RGB, upright, with at most so many pixels."""

    def scale(width: float, height: float) -> float:
        return min(sqrt(pixels / (width * height)), _LONGEST_SIDE / max(width, height))

    with _decoding(page.file, f"Page {page.number}"):
        if not _is_pdf(page.file):
            from pianotutor.servers.pictures import upright

            return upright(page.file, page.place, scale)
        printed = _document(page.file)[page.place]
        picture: Image = printed.render(scale(*printed.get_size()), may_draw_forms=False).to_pil()
        printed.close()
        return picture.convert("RGB")


def _is_pdf(file: str) -> bool:
    return page_kind(Path(file)) is Kind.PDF


@lru_cache(maxsize=1)
def _document(file: str) -> Any:
    import pypdfium2

    try:
        return pypdfium2.PdfDocument(open(file, "rb"))
    except pypdfium2.PdfiumError as error:
        raise ScoreError(_LOCKED if error.err_code in _LOCKED_CODES else _DAMAGED) from error


@contextmanager
def _decoding(file: str, where: str = "", named: bool = False) -> Iterator[None]:
    """Holds the file to the limit on size. Whatever a decoder raises is damage."""
    try:
        with open_input(Path(file), ScoreError) as opened:
            if os.fstat(opened.fileno()).st_size > limits.PAGES_FILE_BYTES:
                megabytes = limits.PAGES_FILE_BYTES // limits.MEGABYTE
                raise ScoreError(f"It is over the limit of {megabytes} MB. Save the piece's own pages apart.")
            if sniff(opened.read(HEAD_BYTES)) not in (Kind.PDF, Kind.PICTURE):
                raise ScoreError(_DAMAGED)
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        cause, where = str(error) if isinstance(error, PianoTutorError) else _DAMAGED, where or Path(file).name * named
        raise ScoreError(f"{where}: {cause}" if where else cause) from error


def _encoded(picture: "Image", kind: str, **options: int) -> str:
    file = BytesIO()
    picture.info.clear()
    picture.save(file, kind, **{"quality": 85} if kind == "JPEG" else options)
    return b64encode(file.getvalue()).decode()
