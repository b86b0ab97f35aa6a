"""Reading printed music: `pdf` or `image` finds the symbols of a page, and `assembly` makes MusicXML of them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.score import PageBox
from pianotutor.omr.symbols import PrintedPage

if TYPE_CHECKING:
    from PIL.Image import Image

    from pianotutor.omr.image.page import PreparedPage
    from pianotutor.omr.pdf import PdfPages

_NO_MUSIC = "No music was found on the chosen pages. Choose pages that have staves with notes."
_CUT = "The music is cut off at the {}. Take it again from further away, with the whole page in view."
FAULTS = {
    "dark": "The picture is too dark. Take it again in more light.",
    "small": "The music is too small in this picture. Take it again from nearer, or scan it at 300 dots to the inch.",
    "blurred": "The picture is blurred. Take it again with the camera held still, and tap the page to focus.",
    "no-staves": "No staves were found. If the picture shows music, it is blurred or too far away. Take it again.",
    **{f"cut-{side}": _CUT.format(side) for side in ("left", "right")},
    **{f"cut-{side}": f"A line of music is cut off at the {side}, and is left out." for side in ("top", "bottom")},
}
_READ_ALL_THE_SAME = (None, "cut-top", "cut-bottom")


class PageReader:
    """Reads a PDF's page from its glyphs where it can, and any other page from its picture. All counts from 1."""

    def __init__(self, pdf: bytes | None, picture_of: Callable[[int], "Image"]) -> None:
        self._pdf, self._picture_of = pdf, picture_of
        self.prepared: dict[int, PreparedPage] = {}
        """The last page that went the way of pictures."""
        self.pictured: set[int] = set()
        """The pages whose boxes are shares of their prepared picture."""

    def musicxml(
        self,
        numbers: Sequence[int],
        first_line: int = 1,
        last_line: int | None = None,
        progress: Progress = ignore_progress,
    ) -> str:
        """The piano's music, with boxes and doubt, from a line of the first page to one of the last."""
        from pianotutor.omr.assembly import assemble

        pages = []
        for done, number in enumerate(numbers):
            progress(0.8 * done / len(numbers))
            share = part(progress, 0.8 * done / len(numbers), 0.8 * (done + 0.7) / len(numbers))
            pages.append(self._read(number, f"Page {number}: " * (len(numbers) > 1), share))
            # Another piece's line may be cut off, but none within this one.
            for side, is_within in (("top", done > 0), ("bottom", done + 1 < len(numbers))):
                if is_within and number in self.prepared and self.prepared[number].fault == f"cut-{side}":
                    raise ScoreError(f"Page {number}: {_CUT.format(side)}")
        if musicxml := assemble(pages, first_line, last_line, part(progress, 0.8, 1)):
            return musicxml
        raise ScoreError(_NO_MUSIC)

    def lines(self, number: int) -> list[PageBox]:
        """The lines of music on one page, from the top down."""
        from pianotutor.omr.assembly import line_boxes

        return line_boxes(self._read(number))

    @cached_property
    def _glyphs(self) -> "PdfPages | None":
        if self._pdf is None:
            return None
        from pianotutor.omr.pdf import PdfPages

        return PdfPages(self._pdf)

    def _read(self, number: int, where: str = "", progress: Progress = ignore_progress) -> PrintedPage:
        page = self._glyphs.read(number) if self._glyphs else None
        if page and page.of("clef") and len(page.of("head")) > len(page.of("unknown")):
            return page
        from pianotutor.omr.image.detection import find_symbols
        from pianotutor.omr.image.preparing import prepare

        prepared = prepare(self._picture_of(number), progress)
        self.prepared = {number: prepared}
        # A PDF's page with no staves is more often a text than a bad photo.
        if prepared.fault and prepared.fault not in _READ_ALL_THE_SAME and (prepared.staves or not self._pdf):
            raise ScoreError(where + FAULTS[prepared.fault])
        self.pictured |= {number} if prepared.staves else set()
        return find_symbols(prepared, number)
