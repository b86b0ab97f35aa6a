"""Rests, clefs, figures, dynamics, dots and words. Of words only a few are known, by their look."""

from collections.abc import Iterator, Sequence

from pianotutor.omr.image.detection.network import Find
from pianotutor.omr.image.detection.vocabulary import CLEAR, FAINT, LIKELY, SPACE
from pianotutor.omr.symbols import UNREAD, PrintedPage, Symbol, SymbolKind, TextStyle

_KINDS: dict[str, SymbolKind] = {"rest": "rest", "clef": "clef", "sign": "sign"}
_FEWEST_SUNG = 5
_WORDS = {"": UNREAD, "tempo": "a tempo"}


def add_signs(page: PrintedPage, finds: dict[str, list[Find]]) -> None:
    page.symbols += [_glyph(each, page) for each in _apart([each for each in finds["glyph"] if each.chance > LIKELY])]
    for dot in (each for each in finds["dot"] if each.chance > FAINT):
        radius = SPACE / 5
        box = dot.x - radius, dot.y - radius, dot.x + radius, dot.y + radius
        page.symbols.append(Symbol("dot", "", *box, dot.y, dot.chance))
    page.symbols += _phrases([each for each in finds["word"] if each.chance > LIKELY], page)


def _apart(glyphs: Sequence[Find]) -> list[Find]:
    """A large glyph may be marked twice. The surer mark is kept."""
    kept: list[Find] = []
    for glyph in sorted(glyphs, key=lambda each: -each.confidence):
        if not any(abs(glyph.x - e.x) < 0.4 * e.width and abs(glyph.y - e.y) < 0.35 * e.height for e in kept):
            kept.append(glyph)
    return kept


def _box(find: Find) -> tuple[float, float, float, float]:
    return find.x - find.width / 2, find.y - find.height / 2, find.x + find.width / 2, find.y + find.height / 2


def _glyph(find: Find, page: PrintedPage) -> Symbol:
    kind, name = find.name.split()
    if kind in _KINDS or name in ("common", "cut"):
        others = tuple(each.split()[1] for each in find.others if each.startswith("rest") and kind == "rest")
        return Symbol(_KINDS.get(kind, "metre"), name, *_box(find), find.y, find.confidence, others=others)
    style: TextStyle = "music" if kind != "figure" else "italic" if find.has("italic") > LIKELY else ""
    left, top, right, bottom = _box(find)
    if kind == "metre":
        top, bottom = find.y - SPACE, find.y + SPACE
    return Symbol("words", name, left, top, right, bottom, bottom, find.confidence, style)


def _phrases(words: Sequence[Find], page: PrintedPage) -> Iterator[Symbol]:
    """Words that are not read are left out where they stand beside one that is, as "poco" does. So are lyrics."""
    rows = {word: [each for each in words if abs(each.y - word.y) < 0.6 * SPACE] for word in words}
    sung = {word for word in words if len(rows[word]) >= _FEWEST_SUNG and word.has("italic") < LIKELY}
    known = [each for each in words if each.name and each.names[0][1] > CLEAR and each not in sung]
    for word in (each for each in words if each not in sung):
        name = word.name if word in known else ""
        beside = [each for each in rows[word] if each in known and abs(each.x - word.x) < 9 * SPACE]
        if name == "Fine" and any(each.name in ("D.C.", "D.S.") for each in beside):
            continue
        name += " al Fine" * (name in ("D.C.", "D.S.") and any(each.name == "Fine" for each in beside))
        lines = (e for e in page.drawn("dashes") if abs(e.y0 - word.y) < 2 * SPACE and 0 < e.x0 - word.x < 7 * SPACE)
        name = "" if name == "8va" and not any(lines) else name
        if not page.nearest_staff(word.x, word.y).distance(word.x, word.y) or (not name and any(beside)):
            continue
        left, baseline = word.x - 0.4 * word.height, word.y + 0.4 * word.height
        box = left, baseline - word.height, left + word.width, baseline
        style: TextStyle = "italic" if word.has("italic") > LIKELY else ""
        yield Symbol("words", _WORDS.get(name, name), *box, baseline, 0.0, style)
