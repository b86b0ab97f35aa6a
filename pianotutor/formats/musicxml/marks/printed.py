"""What is printed at each place of a part, without what is hidden or only there for playback."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.written import WrittenPart

_LONGEST_TEXT = 500
_SYMBOLS = {
    "NoteWhole": "w", "NoteHalfUp": "h", "NoteQuarterUp": "♩", "Note8thUp": "♪", "AugmentationDot": ".",
}  # fmt: skip
_MUSIC_FONT = str.maketrans(
    dict(zip("\ue520\ue521\ue522\ue523\ue524\ue525", "pmfrsz", strict=True))
    | dict(zip("\ue52a\ue52b\ue52c\ue52d\ue52f\ue530\ue534", ("ppp", "pp", "mp", "mf", "ff", "fff", "fp"), strict=True))
    | dict(zip("\ueca2\ueca3\ueca5\ueca7\uecb7\ue1d2\ue1d3\ue1d5\ue1d7\ue1e7", "wh♩♪." * 2, strict=True))
)


@dataclass(frozen=True, eq=False)
class Printed:
    """The directions that stand at one place, on one side of one staff. Programs split a phrase among several."""

    bar: int
    beat: float
    staff: int
    """0 if none is named."""
    placement: str
    signs: tuple[Element, ...]
    """Their elements at any depth, in order."""
    text: str

    def find(self, tag: str) -> Iterator[Element]:
        return (sign for sign in self.signs if sign.tag == tag)


def shown(element: Element) -> list[Element]:
    """The element and all within it in order, but for those that are hidden or wholly transparent."""
    found, waiting = [], [element]
    while waiting:
        sign = waiting.pop()
        colour = sign.get("color", "")
        if sign.get("print-object") != "no" and not (len(colour) == 9 and colour.startswith("#00")):
            found.append(sign)
            waiting += reversed(sign)
    return found


def text_of(signs: list[Element]) -> str:
    """The words, with dynamics as letters. A note in a music font is ``w``, ``h``, ``♩`` or ``♪``."""
    parts = []
    for sign in signs:
        if sign.tag in ("words", "rehearsal"):
            parts.append(sign.text or "")
        elif sign.tag == "symbol":
            parts.append(_SYMBOLS.get((sign.text or "").strip().removeprefix("met").replace("note", "Note"), " "))
        elif sign.tag == "dynamics":
            letters = ((each.text or "") if each.tag == "other-dynamics" else each.tag for each in sign)
            parts.append(f" {''.join(letters)} ")
        elif sign.tag == "direction":
            parts.append(" ")
    return " ".join("".join(parts)[:_LONGEST_TEXT].translate(_MUSIC_FONT).split())


def printed_in(part: WrittenPart) -> list[Printed]:
    """In order, each where its ``offset`` puts it."""
    groups: dict[tuple[int, float, int, str], list[Element]] = defaultdict(list)
    for bar, measure in enumerate(part.measures):
        for beat, element in measure.directions:
            place = round(max(beat + measure.offsets.get(element, 0.0), 0.0), 9)
            groups[bar, place, int(number(word(element, "staff"))), element.get("placement", "")] += shown(element)
    return [Printed(*key, tuple(groups[key]), text_of(groups[key])) for key in sorted(groups, key=lambda key: key[:2])]
