"""The glyphs of every music font that is installed, as pictures, each also in bent and worn versions."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import verovio
from fontTools.svgLib.path import parse_path
from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw
from scipy import ndimage

from pianotutor.omr.pdf.fonts import PathPen
from pianotutor.omr.pdf.outlines import bounds, contours_of

_PIXELS = 48
"""To a staff space while a glyph is bent. It is kept at half of that."""
_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_GLYPHS = {
    "head black": "E0A4 noteheads.s2", "head half": "E0A3 noteheads.s1", "head whole": "E0A2 noteheads.s0",
    "accidental sharp": "E262 accidentals.sharp 266F", "accidental flat": "E260 accidentals.flat",
    "accidental natural": "E261 accidentals.natural 266E", "accidental flat-flat": "E264 accidentals.flatflat",
    "accidental double-sharp": "E263 accidentals.doublesharp 1D12A",
    "clef G": "E050 E07A clefs.G 1D11E", "clef F": "E062 E07C clefs.F 1D122", "clef C": "E05C clefs.C 1D121",
    "metre common": "E08A timesig.C44 1D134", "metre cut": "E08B timesig.C22 1D135",
    "rest quarter": "E4E5 rests.2 rests.2classical rests.2z 1D13D", "rest eighth": "E4E6 rests.3 1D13E",
    "rest 16th": "E4E7 rests.4 1D13F", "rest 32nd": "E4E8 rests.5 1D140", "rest 64th": "E4E9 rests.6",
    "rest whole": "E4E3 rests.0", "rest half": "E4E4 rests.1",
    "sign accent": "E4A0 scripts.sforzato", "sign strong-accent": "E4AC scripts.umarcato",
    "sign tenuto": "E4A4 scripts.tenuto", "sign staccatissimo": "E4A6 E4A8 scripts.ustaccatissimo",
    "sign fermata": "E4C0 scripts.ufermata 1D110", "sign trill-mark": "E566 scripts.trill 1D196",
    "sign turn": "E567 scripts.turn 1D197", "sign mordent": "E56D scripts.mordent",
    "sign inverted-mordent": "E56C scripts.prall", "sign segno": "E047 scripts.segno", "sign coda": "E048 scripts.coda",
    "sign pedal-start": "E650 pedal.Ped 1D1AE", "sign pedal-stop": "E655 pedal.* 1D1AF", "sign bar-repeat": "E500",
    "sign tremolo": "E220 E221 E222", "brace": "E000 1D114", "note": "E1D5 E1D3 E1D7 ECA5",
    **{f"flag up {count}": f"{0xE23E + 2 * count:X} flags.u{count + 2}" for count in range(1, 5)},
    **{f"flag down {count}": f"{0xE23F + 2 * count:X} flags.d{count + 2}" for count in range(1, 5)},
    **{f"metre {digit}": f"E08{digit} {name}" for digit, name in enumerate(_DIGITS)},
    **{f"italic {digit}": f"E88{digit}" for digit in range(10)},
    **{f"letter {letter}": f"E52{place} {letter}" for place, letter in enumerate("pmfrsz")},
}  # fmt: skip
"""For each, its codes in SMuFL and Unicode, and its names in LilyPond's font."""
_FONT_FILES = ("lilypond/*/fonts/otf/emmentaler-[12][16].otf", "abcm2ps/*.ttf", "fonts/truetype/freefont/FreeSerif.ttf")


class Sprite(NamedTuple):
    image: Image.Image
    width: float
    height: float
    """In staff spaces, as its font has it."""


def _paths() -> Iterator[tuple[str, list[tuple], float]]:
    """Each glyph's meaning, its outline, and the units to its em, which is four spaces."""
    for folder in sorted(each for each in (Path(verovio.__file__).parent / "data").iterdir() if each.is_dir()):
        for meaning, codes in _GLYPHS.items():
            for file in filter(Path.exists, (folder / f"{code}.xml" for code in codes.split())):
                parse_path(re.findall(r' d="([^"]*)"', file.read_text())[0], pen := PathPen(None))
                yield meaning, pen.path, 1000
    for file in (file for pattern in _FONT_FILES for file in sorted(Path("/usr/share").glob(pattern))):
        font = TTFont(file)
        glyphs, names = font.getGlyphSet(), {f"{code:X}": name for code, name in font.getBestCmap().items()}
        if "emmentaler" in file.name:
            names = {name: name for name in font.getGlyphOrder()}
        for meaning, codes in _GLYPHS.items():
            for code in codes.split():
                if code in names and not ("FreeSerif" in file.name and code.startswith("E")):
                    glyphs[names[code]].draw(pen := PathPen(glyphs))
                    yield meaning, pen.path, font["head"].unitsPerEm


def _filled(path: list[tuple], em: float) -> np.ndarray:
    scale = 4 * _PIXELS / em
    contours = contours_of(path, (scale, 0, 0, -scale, 0, 0))
    left, top, right, bottom = bounds(contours)
    size = round(right - left) + _PIXELS, round(bottom - top) + _PIXELS
    winding = np.zeros(size[::-1])
    for contour in contours:
        points = np.array(contour.points) - (left, top) + _PIXELS / 2
        ImageDraw.Draw(layer := Image.new("L", size)).polygon(points.ravel().tolist(), fill=1)
        (x, y), (next_x, next_y) = points.T, np.roll(points, -1, 0).T
        winding += np.sign((x * next_y - y * next_x).sum()) * np.asarray(layer)
    return (winding != 0).astype(np.float32)


def _oval(random: np.random.Generator, name: str) -> np.ndarray:
    """A head as some punch might have cut it."""
    y, x = (np.mgrid[-48:48, -60:60] + 0.5) / _PIXELS

    def inside(long: float, short: float, degrees: float) -> np.ndarray:
        turned = (x + 1j * y) * np.exp(1j * np.radians(degrees))
        return (turned.real / long) ** 2 + (turned.imag / short) ** 2 < 1

    if name == "whole":
        ink = inside(random.uniform(0.68, 0.9), 0.52, 0) & ~inside(
            random.uniform(0.4, 0.55), random.uniform(0.18, 0.38), -random.uniform(30, 85)
        )
    else:
        tilt = random.uniform(10, 42)
        ink = inside(0.68, random.uniform(0.42, 0.58), tilt)
        if name == "half":
            ink &= ~inside(random.uniform(0.48, 0.64), random.uniform(0.15, 0.34), tilt + random.uniform(0, 12))
    return ink.astype(np.float32)


def _ruled(random: np.random.Generator, name: str) -> np.ndarray:
    """A sharp or a natural of any proportions. Old ones are heavy, and differ mostly in where their stems stop."""
    y, x = (np.mgrid[-96:96, -48:48] + 0.5) / _PIXELS
    half, thin, reach = random.uniform(0.17, 0.33), random.uniform(0.05, 0.1), random.uniform(1.15, 1.6)
    y, is_sharp = y + random.uniform(0.1, 0.5) * x, name == "sharp"
    width = half + (random.uniform(0.2, 0.36) if is_sharp else thin + random.uniform(0, 0.05))
    gap, thick = random.uniform(0.4, 0.55), random.uniform(0.14, 0.26)
    ink = (abs(abs(y) - gap) < thick) & (abs(x) < width)
    short = reach if is_sharp else gap + thick + random.uniform(0, 0.12)
    for side in (-1, 1):
        ink |= (abs(x - side * half) < thin) & (-short < side * y) & (side * y < reach)
    return ink.astype(np.float32)


def _bent(ink: np.ndarray, random: np.random.Generator, strength: float) -> Sprite:
    grid = np.indices(ink.shape).astype(np.float32)
    for axis in grid:
        coarse = random.normal(0, 0.06 * _PIXELS * strength, [2 + side // _PIXELS for side in ink.shape])
        axis += np.asarray(Image.fromarray(coarse.astype(np.float32)).resize(ink.shape[::-1], Image.Resampling.BICUBIC))
    grid[1] += random.normal(0, 0.04 * strength) * (grid[0] - len(ink) / 2)
    bent = ndimage.gaussian_filter(ndimage.map_coordinates(ink, grid, order=1), 1.5)
    image = Image.fromarray(np.uint8(255 * (bent > 0.5 - strength * random.uniform(-0.05, 0.3))))
    image = image.crop(image.getbbox())
    return Sprite(image.reduce(2), image.width / _PIXELS, image.height / _PIXELS)


def make_sprites() -> dict[str, list[Sprite]]:
    random, sprites = np.random.default_rng(0), defaultdict(list)
    for meaning, path, em in _paths():
        ink = _filled(path, em)
        is_plain = meaning.startswith("head") or meaning in ("rest whole", "rest half", "sign tenuto")
        strengths = (0, 0.3, 0.5) if is_plain else (0, 0, 0.5, 0.7, 1, 1, 1, 1.3)
        sprites[meaning] += [_bent(ink, random, strength) for strength in strengths]
    for name in ("black", "half", "whole") * 30:
        sprites[f"head {name}"].append(_bent(_oval(random, name), random, 0.3))
    for name in ("sharp", "natural") * 60:
        sprites[f"accidental {name}"].append(_bent(_ruled(random, name), random, 0.4))
    return dict(sprites)
