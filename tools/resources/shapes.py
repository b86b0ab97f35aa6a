"""Makes resources/shapes.npz: the silhouettes by which a PDF's symbols are known when its fonts are not.

    python -m tools.resources.shapes emmentaler-20.otf Liberation{Serif,Sans}-{Regular,Bold,Italic,BoldItalic}.ttf

The five music fonts of Verovio are always taken. Of the fonts named, Emmentaler gives symbols and the others letters.
"""

import string
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import parse

import numpy as np
import verovio
from fontTools.svgLib.path import parse_path
from fontTools.ttLib import TTFont

from pianotutor.omr.pdf import codes
from pianotutor.omr.pdf.fonts import PathPen
from pianotutor.omr.pdf.outlines import Contour, bounds, contours_of
from pianotutor.omr.pdf.shapes import silhouette
from pianotutor.resources import resource_path

# Rare signs are left out, since each is one more thing that a common one can be taken for.
COMMON = [
    (0xE045, 0xE048), (0xE050, 0xE050), (0xE052, 0xE053), (0xE05C, 0xE05C), (0xE062, 0xE062), (0xE064, 0xE065),
    (0xE07A, 0xE07C), (0xE080, 0xE08B), (0xE0A0, 0xE0A4), (0xE0A9, 0xE0A9), (0xE101, 0xE101), (0xE220, 0xE222),
    (0xE240, 0xE247), (0xE260, 0xE264), (0xE26A, 0xE26B), (0xE4A0, 0xE4A0), (0xE4A6, 0xE4A9), (0xE4AC, 0xE4AD),
    (0xE4C0, 0xE4C1), (0xE4CE, 0xE4CE), (0xE4E3, 0xE4E9), (0xE4F4, 0xE4F5), (0xE500, 0xE500), (0xE510, 0xE516),
    (0xE51C, 0xE51D), (0xE520, 0xE525), (0xE52A, 0xE530), (0xE534, 0xE539), (0xE566, 0xE568), (0xE56C, 0xE56E),
    (0xE650, 0xE650), (0xE655, 0xE655), (0xE880, 0xE889), (0xEAA4, 0xEAA4), (0xEAA9, 0xEAA9), (0xECA3, 0xECA7),
    (0xE043, 0xE044), (0xE1E7, 0xE1E7),
]  # fmt: skip
LILYPOND = (
    "noteheads.s0 noteheads.s1 noteheads.s2 noteheads.s2cross flags.u3 flags.d3 flags.u4 flags.d4 flags.u5 flags.d5 "
    "flags.u6 flags.d6 rests.0 rests.0o rests.1o rests.2 rests.3 rests.4 rests.5 rests.6 accidentals.sharp "
    "accidentals.flat accidentals.natural accidentals.doublesharp accidentals.flatflat accidentals.leftparen "
    "accidentals.rightparen clefs.G clefs.F clefs.C clefs.G_change clefs.F_change timesig.C44 timesig.C22 "
    "scripts.ufermata scripts.dfermata scripts.sforzato scripts.ustaccatissimo scripts.dstaccatissimo scripts.uportato "
    "scripts.dportato scripts.umarcato scripts.dmarcato scripts.trill scripts.trill_element scripts.prall "
    "scripts.mordent scripts.turn scripts.arpeggio scripts.segno scripts.coda pedal.Ped pedal.* zero one two three "
    "four five six seven eight nine p f m s z"
)
Known = tuple[str, str, list[Contour]]


def verovio_glyphs() -> Iterator[Known]:
    data = Path(verovio.__file__).parent / "data"
    for font in ("Bravura", "Gootville", "Leipzig", "Leland", "Petaluma"):
        for code in (code for first, last in COMMON for code in range(first, last + 1)):
            file = data / font / f"{code:04X}.xml"
            if file.exists():
                pen = PathPen(None)
                for path in parse(file).iter("path"):
                    parse_path(path.get("d"), pen)
                meaning = codes.SMUFL[chr(code)]
                style = "italic" if 0xE880 <= code <= 0xE889 else "music"
                is_turned = meaning == "sign arpeggiate"
                matrix = (0, -0.001, -0.001, 0, 0, 0) if is_turned else (0.001, 0, 0, -0.001, 0, 0)
                yield meaning, style, contours_of(pen.path, matrix)


def font_glyphs(path: Path) -> Iterator[Known]:
    font = TTFont(path)
    glyphs, scale = font.getGlyphSet(), 1 / font["head"].unitsPerEm
    if "emmentaler" in path.name:
        style = "music"
        meanings = {
            name: codes.lilypond_meaning(name) or codes.lilypond_meaning(f"fattened.{name}") or f"words {name}"
            for name in LILYPOND.split()
        }
    else:
        style = "italic" if "Italic" in path.name else "bold" if "Bold" in path.name else ""
        meanings = {
            font.getBestCmap()[ord(each)]: f"words {each}" for each in string.ascii_letters + string.digits + "=(),"
        }
    for name, meaning in meanings.items():
        pen = PathPen(glyphs)
        glyphs[name].draw(pen)
        yield meaning, style, contours_of(pen.path, (scale, 0, 0, -scale, 0, 0))


def main(fonts: list[str]) -> None:
    known = [*verovio_glyphs(), *(glyph for font in fonts for glyph in font_glyphs(Path(font)))]
    meanings, styles, outlines = zip(*(glyph for glyph in known if glyph[2]), strict=True)
    np.savez_compressed(
        resource_path("shapes.npz"),
        meanings=meanings,
        styles=styles,
        boxes=np.array([bounds(outline) for outline in outlines], np.float32),
        silhouettes=np.array([np.rint(15 * silhouette(outline)) * 17 for outline in outlines], np.uint8),
    )


if __name__ == "__main__":
    main(sys.argv[1:])
