"""From glyphs to symbols. A font's layout is recognised, and where its codes say nothing its shapes are."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple, cast

from pianotutor.omr.pdf import codes, shapes
from pianotutor.omr.pdf.content import PaintedGlyph
from pianotutor.omr.pdf.fonts import EmbeddedFont
from pianotutor.omr.pdf.outlines import Bounds, Contour, bounds
from pianotutor.omr.pdf.words import Letter
from pianotutor.omr.symbols import Symbol, SymbolKind, TextStyle

_SONATA_FAMILIES = re.compile(
    r"(?:maestro(?:wide)?|petrucci|opus|helsinki|inkpen2?|reprise|norfolk|pori|lelandia|sonata|engraver(?:fontset)?"
    r"|jazz(?!text)|goldenage|broadwaycopyist|(?=alpha))(special|text|metronome|notenames|alphanotes)?"
    r"(?:[htn]|ncs)?(?:std)?(?:regular|medium|normal)?(?:identity.)?[0-9]*"
)
_OTHER_MUSIC_FONTS = re.compile(r"emmentaler|feta|mscore|bravura|leland|gootville|leipzig|petaluma", re.IGNORECASE)
_CAPITAL = 0.7
"""The height of a capital letter, as a share of the font's size."""
_UNKNOWN = "unknown "
_OF_NOTES = ("head", "rest", "clef", "flag", "accidental")


class _Meaning(NamedTuple):
    meaning: str
    style: TextStyle
    likeness: shapes.Likeness | None = None
    """Where it is known by its shape, so that its origin in the font is not."""


def glyph_symbols(glyphs: Sequence[PaintedGlyph], space: float) -> tuple[list[Symbol], list[Letter]]:
    """The symbols and the letters of a page whose staves have this space, or 0 if it has none."""
    # Some programs print a glyph twice, to embolden it or for two voices.
    glyphs = list({(each.font, each.code, round(each.x, 1), round(each.y, 1)): each for each in glyphs}.values())
    samples: dict[EmbeddedFont, dict[int, PaintedGlyph]] = defaultdict(dict)
    for glyph in glyphs:
        samples[glyph.font].setdefault(glyph.code, glyph)
    meanings = {font: _by_code(font, set(own)) for font, own in samples.items()}
    if space:
        kinds = {each.meaning.split(" ")[0] for own in meanings.values() for each in own.values()}
        counts = Counter((glyph.font, glyph.code) for glyph in glyphs)
        for font, own in meanings.items():
            is_music = any(each.style == "music" or each.meaning == _UNKNOWN for each in own.values())
            if is_music or not kinds >= {"head", "clef"}:
                _check_shapes(own, samples[font], counts, space)
    inks: dict[tuple[EmbeddedFont, int], Bounds] = {}
    symbols, letters = [], []
    for glyph in glyphs:
        meaning, style, likeness = meanings[glyph.font][glyph.code]
        if meaning == codes.IGNORED:
            continue
        kind, name = meaning.split(" ", 1)
        if (key := (glyph.font, glyph.code)) not in inks:
            inks[key] = _ink(glyph.font, glyph.code, kind, name, style)
        left, bottom, right, top = inks[key]
        box = bounds([_on_page(glyph, Contour([(left, bottom), (right, top), (left, top), (right, bottom)], False))])
        symbol, size = shaped(likeness, box) if likeness else (_symbol(meaning, style, box, glyph.y), glyph.size)
        if kind != "words":
            symbols.append(symbol)
        elif abs(glyph.matrix[1]) < 0.3 * abs(glyph.matrix[0]):
            letters.append((symbol, size))
    return symbols, letters


def _symbol(meaning: str, style: TextStyle, box: Bounds, origin: float) -> Symbol:
    kind, name = meaning.split(" ", 1)
    y = origin if kind in ("accidental", "words") else (box[1] + box[3]) / 2
    return Symbol(cast(SymbolKind, kind), name, *box, y, style=style)


def shaped(likeness: shapes.Likeness, box: Bounds) -> Letter:
    """The symbol that an outline in this box is like, and the size that its font would have."""
    size = (box[3] - box[1]) / (likeness.box[3] - likeness.box[1])
    symbol = _symbol(likeness.meaning, cast(TextStyle, likeness.style), box, box[1] - size * likeness.box[1])
    symbol.confidence = likeness.confidence
    return symbol, size


def _on_page(glyph: PaintedGlyph, contour: Contour) -> Contour:
    a, b, c, d = glyph.matrix
    return contour._replace(points=[(glyph.x + a * x + c * y, glyph.y + b * x + d * y) for x, y in contour.points])


def _check_shapes(
    meanings: dict[int, _Meaning],
    samples: dict[int, PaintedGlyph],
    counts: Counter[tuple[EmbeddedFont, int]],
    space: float,
) -> None:
    """Let their shapes name the glyphs of one font whose codes are unknown, or plainly scrambled."""
    found: dict[int, list[shapes.Likeness]] = {}
    for code, glyph in samples.items():
        is_standard = meanings[code].style == "music" and "\ue200" <= glyph.font.character(code) < "\uf000"
        if meanings[code].meaning != codes.IGNORED and not is_standard and (outline := glyph.font.outline(code)):
            found[code] = shapes.likenesses([_on_page(glyph, contour) for contour in outline], space)
    sure = {code: near[0] for code, near in found.items() if near[0].distance < shapes.CLOSE}
    notes = [code for code, best in sure.items() if best.meaning.startswith(_OF_NOTES)]
    surprises = [code for code in notes if meanings[code].meaning.split(" ")[0] != sure[code].meaning.split(" ")[0]]
    weights = {code: counts[glyph.font, code] for code, glyph in samples.items()}
    is_scrambled = 3 * sum(weights[code] for code in surprises) > sum(weights.values())
    for code, (best, *others) in found.items():
        given = meanings[code]
        fits = any(each.meaning == given.meaning and each.distance < shapes.FAR for each in (best, *others))
        if is_scrambled or given.meaning == _UNKNOWN or (given.style == "music" and code in notes and not fits):
            is_near = best.distance < (shapes.FAR if is_scrambled or best.style != "music" else shapes.CLOSE)
            meanings[code] = _Meaning(best.meaning, "music", best) if is_near else _Meaning(_UNKNOWN, "")


def _by_code(font: EmbeddedFont, used: set[int]) -> dict[int, _Meaning]:
    characters = {code: font.character(code) for code in used}
    named = {code: meaning for code in used if (meaning := codes.lilypond_meaning(font.glyph_name(code)))}
    table, has_letters = codes.SMUFL, True
    is_music = bool(named or _OTHER_MUSIC_FONTS.search(font.name))
    family = _SONATA_FAMILIES.fullmatch(re.sub(r"[^a-z0-9]", "", font.name.casefold()))
    is_smufl = any(each in table and each < "\uf000" for each in characters.values())
    if _is_old_musescore(font.name, set(characters.values())):
        table = codes.SMUFL | codes.MUSESCORE_2
    elif not is_smufl and (family or _has_sonatas_heads(font, characters)):
        member = family and family[1]
        characters, is_music = _in_mac_roman(font, characters), True
        has_letters = member in ("text", "metronome")
        tables = {None: codes.SONATA, "special": codes.SIBELIUS_SPECIAL}
        table = codes.MUSIC_TEXT if has_letters else tables.get(member, {})
    meanings = {}
    for code, character in characters.items():
        if meaning := named.get(code) or table.get(character):
            meanings[code] = _Meaning(
                meaning, "italic" if character in codes.TUPLET_FIGURES and meaning[-1].isdigit() else "music"
            )
        elif character.isspace() or (has_letters and character and not "\ue000" <= character <= "\uf8ff"):
            meanings[code] = _Meaning(f"words {character}", "music" if is_music else font.style)
        else:
            meanings[code] = _Meaning(_UNKNOWN, "")
    return meanings


def _is_old_musescore(name: str, characters: set[str]) -> bool:
    """Its codes are those that SMuFL later gave to odd heads, and it has none of SMuFL's clefs."""
    if not characters.isdisjoint("\ue050\ue062\ue0a4"):
        return False
    return not characters.isdisjoint("\ue12c\ue12d") or (
        "mscore" in name.casefold() and any("\ue100" <= each <= "\ue1dd" for each in characters)
    )


def _has_sonatas_heads(font: EmbeddedFont, characters: dict[int, str]) -> bool:
    """Where its name is lost, a head or a clef shows it, since they hang below the baseline as no such letter does."""
    outlines = (font.outline(code) for code, each in characters.items() if each in {*"œÏ˙ú&\uf0cf\uf0fa\uf026"})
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
    reach = {"clef": 0.5, "flag": 0.4, "accidental": 0.35, "dot": 0.05}.get(kind, 0.125)
    return 0.0, -reach, font.advance(code) or 0.3, reach
