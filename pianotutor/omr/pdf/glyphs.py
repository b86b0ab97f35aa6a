"""From glyphs to symbols: each font's layout is recognised, and letters are joined into words."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import cast

from pianotutor.omr.pdf import codes
from pianotutor.omr.pdf.content import PaintedGlyph
from pianotutor.omr.pdf.fonts import EmbeddedFont
from pianotutor.omr.pdf.outlines import Bounds, bounds
from pianotutor.omr.symbols import PrintedPage, Symbol, SymbolKind, TextStyle

_SONATA_FAMILIES = re.compile(
    r"maestro|petrucci|opus|helsinki|inkpen|reprise|norfolk|pori|sonata|engraver|^jazz|broadway.?copyist", re.IGNORECASE
)
_OTHER_MUSIC_FONTS = re.compile(r"emmentaler|feta|mscore|bravura|leland|gootville|leipzig|petaluma", re.IGNORECASE)
_CAPITAL = 0.7
"""The height of a capital letter, as a share of the font's size."""
_BY_MIDDLE = ("head", "dot", "rest", "sign")


def glyph_symbols(glyphs: Sequence[PaintedGlyph], page: PrintedPage) -> list[Symbol]:
    used: dict[EmbeddedFont, set[int]] = defaultdict(set)
    for glyph in glyphs:
        used[glyph.font].add(glyph.code)
    meanings = {font: _meanings(font, own) for font, own in used.items()}
    inks: dict[tuple[EmbeddedFont, int], Bounds] = {}
    symbols, letters = [], []
    # Some programs print a glyph twice, to embolden it or for two voices.
    for glyph in {(each.font, each.code, round(each.x, 1), round(each.y, 1)): each for each in glyphs}.values():
        meaning, style = meanings[glyph.font][glyph.code]
        if meaning == codes.IGNORED:
            continue
        kind, name = meaning.split(" ", 1)
        if (key := (glyph.font, glyph.code)) not in inks:
            inks[key] = _ink(glyph.font, glyph.code, kind, name, style)
        symbol = _placed(glyph, cast(SymbolKind, kind), name, inks[key])
        symbol.style = style
        if kind != "words":
            symbols.append(symbol)
        elif abs(glyph.matrix[1]) < 0.3 * abs(glyph.matrix[0]):
            letters.append((glyph, symbol))
    return symbols + _joined(letters)


def _meanings(font: EmbeddedFont, used: set[int]) -> dict[int, tuple[str, TextStyle]]:
    """What each code means, and the style of the font."""
    characters = {code: font.character(code) for code in used}
    named = {code: meaning for code in used if (meaning := codes.lilypond_meaning(font.glyph_name(code)))}
    table, letters_are_text = codes.SMUFL, True
    is_music = bool(named or _OTHER_MUSIC_FONTS.search(font.name))
    if any(each in codes.SMUFL and each < "\uf000" for each in characters.values()):
        if _is_old_musescore(font.name, set(characters.values())):
            table = {**codes.SMUFL, **codes.MUSESCORE_2}
    elif _is_old_musescore(font.name, set(characters.values())):
        table = codes.MUSESCORE_2
    elif _is_sonata(font, characters):
        characters, is_music = _in_mac_roman(font, characters), True
        letters_are_text = bool(re.search(r"text|metronome|chord|script|times|figured", font.name, re.IGNORECASE))
        special = "special" in font.name.casefold()
        table = codes.MUSIC_TEXT if letters_are_text else codes.SIBELIUS_SPECIAL if special else codes.SONATA
    meanings: dict[int, tuple[str, TextStyle]] = {}
    for code, character in characters.items():
        if meaning := named.get(code) or table.get(character):
            meanings[code] = meaning, "music"
        elif character.isspace() or (letters_are_text and character and not "\ue000" <= character <= "\uf8ff"):
            meanings[code] = f"words {character}", "music" if is_music else font.style
        else:
            meanings[code] = "unknown ", ""
    return meanings


def _is_old_musescore(name: str, characters: set[str]) -> bool:
    """Its codes are those that SMuFL later gave to odd heads, and it has none of SMuFL's clefs."""
    if not characters.isdisjoint("\ue050\ue062\ue0a4"):
        return False
    return not characters.isdisjoint("\ue12c\ue12d") or (
        "mscore" in name.casefold() and any("\ue100" <= each <= "\ue1dd" for each in characters)
    )


def _is_sonata(font: EmbeddedFont, characters: dict[int, str]) -> bool:
    """By its name, or where that is lost by a head or a clef that hangs far below the baseline, as no letter does."""
    if _SONATA_FAMILIES.search(font.name):
        return True
    outlines = (font.outline(code) for code, each in characters.items() if each in {*"œÏ˙ú∑&\uf0cf\uf0fa\uf026"})
    return any(bounds(outline)[1] < -0.09 for outline in outlines if outline)


def _in_mac_roman(font: EmbeddedFont, characters: dict[int, str]) -> dict[int, str]:
    """Windows programs give the same codes as Latin-1, where the black head is Ï, or moved to U+F000."""
    is_latin = any(each == "ú" or (each == "Ï" and font.advance(code) < 0.45) for code, each in characters.items())
    mended = {}
    for code, each in characters.items():
        point = ord(each) if len(each) == 1 else -1
        if 0xF000 <= point <= 0xF0FF or (is_latin and 0 <= point <= 0xFF):
            each = bytes([point & 0xFF]).decode("mac_roman")
        mended[code] = each
    return mended


def _ink(font: EmbeddedFont, code: int, kind: str, name: str, style: TextStyle) -> Bounds:
    """The box of a glyph in its em square. Ordinary letters need no outline, and a missing one is guessed."""
    if (kind != "words" or style == "music") and (outline := font.outline(code)):
        return bounds(outline)
    if kind == "words":
        is_figure = style == "music" and name.isdigit()
        return (0.0, -0.25, font.advance(code), 0.25) if is_figure else (0.0, 0.0, font.advance(code), _CAPITAL)
    reach = {"clef": 0.5, "flag": 0.75, "accidental": 0.35, "dot": 0.05}.get(kind, 0.125)
    return 0.0, -reach, font.advance(code) or 0.3, reach


def _placed(glyph: PaintedGlyph, kind: SymbolKind, name: str, ink: Bounds) -> Symbol:
    a, b, c, d = glyph.matrix
    corners = [(x, y) for x in ink[::2] for y in ink[1::2]]
    xs, ys = [glyph.x + a * x + c * y for x, y in corners], [glyph.y + b * x + d * y for x, y in corners]
    y = (min(ys) + max(ys)) / 2 if kind in _BY_MIDDLE else glyph.y
    return Symbol(kind, name, min(xs), min(ys), max(xs), max(ys), y)


def _joined(letters: Iterable[tuple[PaintedGlyph, Symbol]]) -> list[Symbol]:
    """Letters that are printed one after another on a line make a phrase. Figures with room between stay apart."""
    phrases: list[Symbol] = []
    end = size = 0.0
    for glyph, letter in letters:
        last = phrases[-1] if phrases else None
        gap = (glyph.x - end) / (glyph.size or 1.0)
        is_spaced = gap > 0.15
        if (
            last is not None
            and abs(letter.y - last.y) < 0.15 * size
            and -0.35 < gap < (0.15 if last.name.isdigit() or last.style == "music" else 0.6)
            and (letter.style == "music") == (last.style == "music")
        ):
            last.name += " " * is_spaced + letter.name
            if not letter.name.isspace():
                last.top, last.bottom = min(last.top, letter.top), max(last.bottom, letter.bottom)
                last.right = letter.right
        elif not letter.name.isspace():
            phrases.append(letter)
        end, size = glyph.x + glyph.font.advance(glyph.code) * glyph.matrix[0], glyph.size
    for phrase in phrases:
        phrase.name = " ".join("".join(each if each.isprintable() else " " for each in phrase.name).split())
    return [phrase for phrase in phrases if phrase.name]
