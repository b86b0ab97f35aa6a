"""The symbols of a PDF that a notation program made, from its glyphs and lines."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from statistics import median_high

from pdfminer.pdfdocument import PDFDocument, PDFEncryptionError
from pdfminer.pdfpage import PDFPage
from pdfminer.pdfparser import PDFParser

from pianotutor.music.errors import ScoreError
from pianotutor.omr.pdf.content import page_content
from pianotutor.omr.pdf.drawn import add_shapes, join_ruled_accidentals, tell_block_rests
from pianotutor.omr.pdf.fonts import FontShelf
from pianotutor.omr.pdf.glyphs import glyph_symbols
from pianotutor.omr.pdf.lines import add_lines, straight_lines
from pianotutor.omr.pdf.staves import find_staves
from pianotutor.omr.pdf.words import phrases
from pianotutor.omr.symbols import PrintedPage

# Both report every quirk of a file, which would otherwise reach the terminal.
for _library in ("pdfminer", "fontTools"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class PdfPages:
    """An opened PDF. Only the pages that are read are parsed."""

    def __init__(self, data: bytes) -> None:
        self._fonts = FontShelf()
        self._pages: list[PDFPage] = []
        with _parsing():
            self._unlisted = PDFPage.create_pages(PDFDocument(PDFParser(io.BytesIO(data))))

    def count(self) -> int:
        with _parsing():
            self._pages += self._unlisted
        return len(self._pages)

    def read(self, number: int) -> PrintedPage:
        with _parsing():
            self._pages += islice(self._unlisted, max(number - len(self._pages), 0))
        if not 1 <= number <= len(self._pages):
            raise ScoreError(f"It has no page {number}. Choose among pages 1 to {self.count()}.")
        with _parsing():
            content = page_content(self._pages[number - 1], self._fonts)
        lines, shapes = straight_lines(content.paths)
        staves, lines = find_staves(lines)
        page = PrintedPage(number, content.width, content.height, staves)
        space = median_high(staff.space for staff in staves) if staves else 0.0
        page.symbols, letters = glyph_symbols(content.glyphs, space)
        if staves:
            add_lines(lines, page, space)
            letters += add_shapes(shapes, page)
            join_ruled_accidentals(page, space)
            tell_block_rests(page)
        page.symbols += phrases(letters)
        return page


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except PDFEncryptionError:
        raise ScoreError("It is locked with a password. Open it in a PDF viewer and save a copy without one.") from None
    except MemoryError:
        raise
    except Exception as problem:  # On a damaged file the parser raises errors of every built-in type.
        raise ScoreError("It is a damaged PDF. Download or export it again.") from problem
