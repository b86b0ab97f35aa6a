"""The fonts in a PDF: for each code its character, its glyph's name and its outline."""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from fontTools.agl import UV2AGL
from fontTools.cffLib import CFFFontSet
from fontTools.misc import eexec
from fontTools.misc.psCharStrings import T1CharString
from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTFont
from pdfminer.pdffont import PDFFont, PDFUnicodeNotDefined
from pdfminer.pdfinterp import PDFContentParser, PDFResourceManager
from pdfminer.pdftypes import PDFStream, resolve1
from pdfminer.psexceptions import PSEOF
from pdfminer.psparser import PSKeyword, PSLiteral, keyword_name
from pdfminer.utils import mult_matrix

from pianotutor.omr.pdf.outlines import Contour, Point, contours_of
from pianotutor.omr.symbols import TextStyle


class FontShelf(PDFResourceManager):
    """Keeps, beside each of pdfminer's fonts, what pdfminer leaves out."""

    def __init__(self) -> None:
        super().__init__()
        self.embedded: dict[PDFFont, EmbeddedFont] = {}

    def get_font(self, objid: object, spec: Mapping[str, object]) -> PDFFont:
        font = super().get_font(objid, spec)
        if font not in self.embedded:
            self.embedded[font] = EmbeddedFont(font, spec)
        return font


class EmbeddedFont:
    """Sizes are shares of the em square, with y upward."""

    def __init__(self, font: PDFFont, spec: Mapping[str, Any]) -> None:
        self._font, self._spec = font, spec
        self._outlines: dict[int, list[Contour]] = {}
        self.name = re.sub(r"^[A-Z]{6}\+", "", str(font.fontname))

    @cached_property
    def style(self) -> TextStyle:
        if self._font.italic_angle or re.search(r"ital|obli|-it$", self.name, re.IGNORECASE):
            return "italic"
        return "bold" if "bold" in self.name.casefold() else ""

    def character(self, code: int) -> str:
        try:
            return self._font.to_unichr(code).strip("\0\ufffd")
        except PDFUnicodeNotDefined:
            return ""

    def advance(self, code: int) -> float:
        return self._font.char_width(code)

    def glyph_name(self, code: int) -> str:
        return self._differences.get(code, "")

    def outline(self, code: int) -> list[Contour]:
        """Empty for a blank glyph, and where the font is not in the file or cannot be read."""
        if code not in self._outlines:
            self._outlines[code] = []
            # A cut-down font may lack any table, and the font's codes are still of use.
            with suppress(Exception):
                program = self._program
                if "CharProcs" in self._spec:
                    self._outlines[code] = self._procedure(code)
                elif isinstance(program, TTFont):
                    self._outlines[code] = self._true_type(program, code)
                elif program is not None:
                    self._outlines[code] = self._charstring(program, code)
        return self._outlines[code]

    @cached_property
    def _differences(self) -> dict[int, str]:
        encoding, names, code = resolve1(self._spec.get("Encoding")), {}, 0
        for entry in resolve1(encoding.get("Differences", [])) if isinstance(encoding, dict) else []:
            if isinstance(entry, PSLiteral):
                names[code], code = str(entry.name), code + 1
            elif isinstance(entry, int):
                code = entry
        return names

    @cached_property
    def _program(self) -> Any:
        descriptor = self._font.descriptor
        with suppress(Exception):
            if "FontFile" in descriptor:
                return _Type1(resolve1(descriptor["FontFile"]).get_data())
            data = resolve1(descriptor.get("FontFile2") or descriptor["FontFile3"]).get_data()
            if data[:4] == b"OTTO":
                return TTFont(io.BytesIO(data))["CFF "].cff[0]
            if data[0] != 1:
                font = TTFont(io.BytesIO(data))
                font.setGlyphOrder([f"g{index}" for index in range(font["maxp"].numGlyphs)])
                return font
            fonts = CFFFontSet()
            fonts.decompile(io.BytesIO(data), None)
            return fonts[0]
        return None

    def _true_type(self, font: TTFont, code: int) -> list[Contour]:
        if self._font.is_multibyte():
            table = resolve1(self._spec.get("CIDToGIDMap"))
            index = int.from_bytes(table.get_data()[2 * code : 2 * code + 2]) if isinstance(table, PDFStream) else code
            name = f"g{index}"
        else:
            character = self.character(code)
            keys = {(3, 0): (0xF000 + code, code), (1, 0): (code,), (3, 1): (ord(character[:1] or "\0"),)}
            tables = ((font["cmap"].getcmap(*platform), codes) for platform, codes in keys.items())
            name = next(table.cmap[key] for table, codes in tables for key in codes if table and key in table.cmap)
        glyphs = font.getGlyphSet()
        pen = PathPen(glyphs)
        glyphs[name].draw(pen)
        scale = 1 / font["head"].unitsPerEm
        return contours_of(pen.path, (scale, 0, 0, scale, 0, 0))

    def _procedure(self, code: int) -> list[Contour]:
        """A glyph of Type 3 is a small page of its own."""
        parser = PDFContentParser([resolve1(self._spec["CharProcs"])[self.glyph_name(code)]])
        matrix, contours = resolve1(self._spec["FontMatrix"]), []
        path: list[tuple[Any, ...]] = []
        operands: list[Any] = []
        with suppress(PSEOF):
            while True:
                if not isinstance(token := parser.nextobject()[1], PSKeyword):
                    operands.append(token)
                    continue
                if (operator := keyword_name(token)) in ("m", "l", "c", "v", "y", "h"):
                    path.append((operator, *operands))
                elif operator == "re":
                    x, y, width, height = operands
                    path += ("m", x, y), ("l", x + width, y), ("l", x + width, y + height), ("l", x, y + height)
                elif operator == "cm":
                    matrix = mult_matrix(tuple(operands), matrix)
                elif operator in ("n", "f", "f*", "S", "B", "b"):
                    contours += contours_of(path, matrix) * (operator != "n")
                    path = []
                operands = []
        return contours

    def _charstring(self, font: Any, code: int) -> list[Contour]:
        if self._font.is_multibyte():
            name = f"cid{code:05}" if hasattr(font, "ROS") else font.charset[code]
        else:
            names = self.glyph_name(code), UV2AGL.get(ord(self.character(code)[:1] or "\0"))
            name = next((each for each in names if each in font.CharStrings), None) or font.Encoding[code]
        pen = PathPen(font.CharStrings)
        font.CharStrings[name].draw(pen)
        return contours_of(pen.path, font.FontMatrix)


class _Type1:
    """The glyphs of a Type 1 font, under a CFF font's names. They are picked out, since its PostScript is not run."""

    def __init__(self, data: bytes) -> None:
        head, _, rest = data.partition(b"eexec")
        body = eexec.decrypt(rest.lstrip(b" \t\r\n"), 55665)[0]
        padding = int(found[1]) if (found := re.search(rb"/lenIV (\d)", body)) else 4
        subroutines: dict[int, T1CharString] = {}
        self.CharStrings = {}
        for entry in re.finditer(rb"(?:dup (\d+)|/([^\s/]+)) (\d+) (?:RD|-\|) ", body):
            program = eexec.decrypt(body[entry.end() : entry.end() + int(entry[3])], 4330)[0][padding:]
            if entry[1]:
                subroutines[int(entry[1])] = T1CharString(program, subrs=subroutines)
            else:
                self.CharStrings[entry[2].decode("latin-1")] = T1CharString(program, subrs=subroutines)
        self.Encoding = {int(code): name.decode() for code, name in re.findall(rb"dup (\d+) ?/(\S+) put", head)}
        self.FontMatrix = [float(each) for each in re.findall(rb"/FontMatrix ?\[(.*?)\]", head)[0].split()]


class PathPen(BasePen):
    def __init__(self, glyphs: Any) -> None:
        super().__init__(glyphs)
        self.path: list[tuple[Any, ...]] = []

    def _moveTo(self, point: Point) -> None:
        self.path.append(("m", *point))

    def _lineTo(self, point: Point) -> None:
        self.path.append(("l", *point))

    def _curveToOne(self, first: Point, second: Point, end: Point) -> None:
        self.path.append(("c", *first, *second, *end))
