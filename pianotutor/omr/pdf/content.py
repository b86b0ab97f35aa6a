"""What a page of a PDF paints: its glyphs and paths, placed on the page as a viewer shows it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import hypot
from typing import Any, NamedTuple

from pdfminer.pdfdevice import PDFTextDevice
from pdfminer.pdfinterp import PDFGraphicState, PDFPageInterpreter
from pdfminer.pdfpage import PDFPage
from pdfminer.utils import Matrix, apply_matrix_pt, mult_matrix

from pianotutor.omr.pdf.fonts import EmbeddedFont, FontShelf
from pianotutor.omr.pdf.outlines import Bounds, Contour, bounds, contours_of

_INVISIBLE = (3, 7)
"""The ways of drawing text that leave no ink, as under a scan that was made searchable."""


class PaintedGlyph(NamedTuple):
    font: EmbeddedFont
    code: int
    x: float
    y: float
    matrix: tuple[float, float, float, float]
    """From the font's em square, with its y upward, to the page."""

    @property
    def size(self) -> float:
        return hypot(*self.matrix[2:])


class PaintedPath(NamedTuple):
    contours: list[Contour]
    filled: bool
    pen: float
    """The width of its outline; 0 if it has none."""
    dashed: bool


@dataclass
class PageContent:
    width: float
    height: float
    glyphs: list[PaintedGlyph] = field(default_factory=list)
    paths: list[PaintedPath] = field(default_factory=list)


def page_content(page: PDFPage, fonts: FontShelf) -> PageContent:
    media, crop = (
        (min(box[::2]), min(box[1::2]), max(box[::2]), max(box[1::2])) for box in (page.mediabox, page.cropbox)
    )
    (left, bottom), (right, top) = map(max, media[:2], crop[:2]), map(min, media[2:], crop[2:])
    turns: dict[int, Matrix] = {
        90: (0, 1, 1, 0, -bottom, -left),
        180: (-1, 0, 0, 1, right, -bottom),
        270: (0, -1, -1, 0, top, right),
    }
    width, height = max(right - left, 1.0), max(top - bottom, 1.0)
    content = PageContent(height, width) if page.rotate in (90, 270) else PageContent(width, height)
    matrix = turns.get(page.rotate, (1, 0, 0, -1, -left, top))
    _Interpreter(fonts, _Recorder(fonts, content)).render_contents(page.resources, page.contents, ctm=matrix)
    return content


class _Interpreter(PDFPageInterpreter):
    """Adds clipping, to the box of a path, and mends three places where pdfminer departs from the standard."""

    device: "_Recorder"

    def do_q(self) -> None:
        super().do_q()
        self.device.clips.append(self.device.clips[-1])

    def do_Q(self) -> None:
        if self.gstack:
            self.device.clips.pop()
        super().do_Q()

    def do_W(self) -> None:
        if contours := contours_of(self.curpath, self.ctm):
            self.device.clip(bounds(contours))

    def do_W_a(self) -> None:
        self.do_W()

    def do_w(self, linewidth: Any) -> None:
        # The width is scaled by the matrix in force when a line is drawn, not when it is set.
        if isinstance(linewidth, int | float):
            self.graphicstate.linewidth = linewidth

    def do_F(self) -> None:
        self.do_f()

    def do_Do(self, xobjid_arg: Any) -> None:
        clips = list(self.device.clips)
        super().do_Do(xobjid_arg)
        self.device.clips = clips
        self.device.set_ctm(self.ctm)


class _Recorder(PDFTextDevice):
    ctm: Matrix

    def __init__(self, fonts: FontShelf, content: PageContent) -> None:
        super().__init__(fonts)
        self._fonts, self._content = fonts, content
        self._is_inked = True
        self.clips: list[Bounds] = [(0.0, 0.0, content.width, content.height)]

    def clip(self, box: Bounds) -> None:
        """A book often shows only a part of the page that a notation program made."""
        left, top, right, bottom = self.clips[-1]
        self.clips[-1] = max(left, box[0]), max(top, box[1]), min(right, box[2]), min(bottom, box[3])

    def _shows(self, left: float, top: float, right: float, bottom: float) -> bool:
        a, b, c, d = self.clips[-1]
        return left <= c + 1 and top <= d + 1 and a - 1 <= right and b - 1 <= bottom

    def begin_figure(self, name: str, bbox: Any, matrix: Matrix) -> None:
        left, bottom, right, top = bbox
        corners = ("m", left, bottom), ("l", right, bottom), ("l", right, top), ("l", left, top)
        self.clip(bounds(contours_of(corners, mult_matrix(matrix, self.ctm))))

    def render_string(self, textstate: Any, seq: Any, ncs: Any, graphicstate: PDFGraphicState) -> None:
        self._is_inked = textstate.render not in _INVISIBLE and not _is_white(graphicstate.ncolor, graphicstate.ncs)
        super().render_string(textstate, seq, ncs, graphicstate)

    def render_char(
        self, matrix: Matrix, font: Any, fontsize: float, scaling: float, rise: float, cid: int, *_: Any, **__: Any
    ) -> float:
        x, y = apply_matrix_pt(matrix, (0, rise))
        if self._is_inked and self._shows(x, y, x, y):
            a, b, c, d = (fontsize * each for each in matrix[:4])
            self._content.glyphs.append(
                PaintedGlyph(self._fonts.embedded[font], cid, x, y, (a * scaling, b * scaling, c, d))
            )
        return float(font.char_width(cid) * fontsize * scaling)

    def paint_path(
        self, graphicstate: PDFGraphicState, stroke: bool, fill: bool, evenodd: bool, path: Sequence[Any]
    ) -> None:
        contours = [each for each in contours_of(path, self.ctm) if self._shows(*bounds([each]))]
        paths = self._content.paths
        stroke = stroke and not _is_white(graphicstate.scolor, graphicstate.scs)
        if contours and fill and _is_white(graphicstate.ncolor, graphicstate.ncs):
            fill = False
            if paths and not stroke and len(paths[-1].contours) == 1 and _holds(paths[-1].contours, contours):
                # White on black is a hole.
                paths[-1].contours.extend(contours)
        if not contours or not (fill or stroke):
            return
        pen = max(graphicstate.linewidth * hypot(*self.ctm[:2]), 0.01) if stroke else 0.0
        pattern: Any = graphicstate.dash
        if (
            paths
            and paths[-1].filled != fill
            and _holds(paths[-1].contours, contours)
            and _holds(contours, paths[-1].contours)
        ):
            # One shape, filled and outlined in two steps.
            fill, pen = True, max(pen, paths.pop().pen)
        paths.append(PaintedPath(contours, fill, pen, bool(stroke and pattern and pattern[0])))


def _holds(outer: list[Contour], inner: list[Contour]) -> bool:
    (left, top, right, bottom), (a, b, c, d) = bounds(outer), bounds(inner)
    return min(a - left, b - top, right - c, bottom - d) > -0.02


def _is_white(colour: Any, space: Any) -> bool:
    parts = colour if isinstance(colour, tuple | list) else (colour,)
    if space.name in ("Separation", "DeviceN", "Indexed") or not all(isinstance(p, int | float) for p in parts):
        return False
    return max(parts) < 0.05 if len(parts) == 4 else min(parts) > 0.95
