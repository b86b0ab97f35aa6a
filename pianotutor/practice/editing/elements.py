"""Reading and changing one ``note`` element."""

from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.written import ACCIDENTALS, NOTE_VALUES, STEPS, key_of
from pianotutor.music.pitch import spell
from pianotutor.sheets.notation.spelling import Spelling

_NOTE_ORDER = "grace cue chord pitch unpitched rest duration tie instrument voice type dot accidental time-modification stem notehead notehead-text staff beam notations lyric"  # noqa: E501
_ORDER = {
    "note": _NOTE_ORDER.split(),
    "attributes": ["divisions", "key", "time", "staves", "part-symbol", "instruments", "clef"],
    "barline": ["bar-style", "wavy-line", "segno", "coda", "fermata", "ending", "repeat"],
}
"""The order of children that MusicXML asks for."""
_TYPES = {Fraction(quarters): name for name, quarters in NOTE_VALUES.items()}
TRIPLET = Fraction(2, 3)


class Value(NamedTuple):
    """A written length."""

    plain: Fraction
    """The quarters of its kind of note."""
    dots: int = 0
    ratio: Fraction = Fraction(1)
    """By which a tuplet shortens it."""

    @property
    def quarters(self) -> Fraction:
        return self.plain * (2 - Fraction(1, 2**self.dots)) * self.ratio


_VALUES = sorted(
    (Value(Fraction(4, 2**power), dots) for power in range(8) for dots in (0, 1)), key=lambda each: -each.quarters
)


def values_for(quarters: Fraction) -> list[Value]:
    """The fewest that fill this time, to the nearest 128th."""
    ratio = TRIPLET if quarters.denominator % 3 == 0 else Fraction(1)
    found, left = [], quarters / ratio
    while value := next((each for each in _VALUES if each.quarters <= left), None):
        found.append(value._replace(ratio=ratio))
        left -= value.quarters
    return found or [_VALUES[-1]]


def drop(parent: Element, *tags: str) -> None:
    parent[:] = [child for child in parent if child.tag not in tags]


def add(parent: Element, tag: str, text: object = None, **attributes: str) -> Element:
    """A new child, in its proper place."""
    element = SubElement(parent, tag, attributes)
    element.text = None if text is None else str(text)
    order = _ORDER.get(parent.tag, [])
    parent[:] = sorted(parent, key=lambda child: order.index(child.tag) if child.tag in order else len(order))
    return element


def put(parent: Element, tag: str, text: object = None, **attributes: str) -> Element:
    """`add` in place of any such child."""
    drop(parent, tag)
    return add(parent, tag, text, **attributes)


def notations(note: Element) -> Element:
    found = note.find("notations")
    return add(note, "notations") if found is None else found


def drop_notations(note: Element, *tags: str) -> None:
    for each in note.findall("notations"):
        drop(each, *tags)
        if not len(each):
            note.remove(each)


def new_note(staff: int, voice: str, value: Value) -> Element:
    """A rest, until it is given a pitch."""
    note = Element("note")
    for tag, text in (("rest", None), ("voice", voice), ("staff", staff)):
        add(note, tag, text)
    set_value(note, value)
    return note


def staff_of(note: Element) -> int:
    return max(int(number(note.findtext("staff"), 1)), 1)


def is_head(note: Element) -> bool:
    return note.find("pitch") is not None


def pitch_of(note: Element) -> tuple[int, int]:
    """Its `NoteHead.degree`, and its sharps or flats."""
    degree = 7 * (int(number(note.findtext("pitch/octave"))) + 1) + STEPS.index(word(note, "pitch/step").upper())
    return degree, round(number(word(note, "pitch/alter"), ACCIDENTALS.get(word(note, "accidental"), 0)))


def key_number(note: Element) -> int:
    return key_of(*pitch_of(note))


def name_of(degree: int, alter: int = 0) -> str:
    """Such as ``F#4``."""
    return f"{STEPS[degree % 7]}{'#' * alter}{'b' * -alter}{degree // 7 - 1}"


def pitch_for(key: int, fifths: int) -> tuple[int, int]:
    """How a key is best written under this key signature."""
    usual = Spelling.of(spell(key, fifths))
    for degree in range(usual.step + 6, usual.step + 9):
        if key_of(degree, alter := Spelling.of(name_of(degree)).signature_alter(fifths)) == key:
            return degree, alter
    return usual.step + 7, usual.alter


def set_pitch(note: Element, degree: int, alter: int) -> None:
    """Makes a head of a rest. A printed accidental is kept if it still holds."""
    drop(note, "rest", "stem", *["accidental"] * (ACCIDENTALS.get(word(note, "accidental")) != alter))
    note.attrib.pop("default-y", None)
    pitch = put(note, "pitch")
    for tag, text in (("step", STEPS[degree % 7]), ("alter", alter), ("octave", degree // 7 - 1)):
        add(pitch, tag, text)


def value_of(note: Element) -> Value | None:
    """None if it has no printed one, as a rest of a whole bar may not."""
    if (plain := NOTE_VALUES.get(word(note, "type"))) is None or note.find("rest[@measure='yes']") is not None:
        return None
    actual, normal = (round(number(note.findtext(f"time-modification/{each}-notes"))) for each in ("actual", "normal"))
    ratio = Fraction(normal, actual) if min(actual, normal) > 0 else Fraction(1)
    return Value(Fraction(plain), len(note.findall("dot")), ratio)


def set_value(note: Element, value: Value) -> None:
    """What is printed. The ``duration`` follows when its bar is written."""
    drop(note, "duration", "dot", "time-modification")
    put(note, "type", _TYPES[value.plain])
    for _ in range(value.dots):
        add(note, "dot")
    if value.ratio != 1:
        tuplet = add(note, "time-modification")
        add(tuplet, "actual-notes", value.ratio.denominator)
        add(tuplet, "normal-notes", value.ratio.numerator)
    for rest in note.findall("rest"):
        rest.attrib.pop("measure", None)


def has_tie(note: Element, end: str) -> bool:
    """``end`` is ``start`` or ``stop``."""
    return any(tie.get("type") == end for tag in ("tie", "tied") for tie in note.iter(tag))


def set_tie(note: Element, end: str, tied: bool) -> None:
    ends = [each for each in ("stop", "start") if (tied if each == end else has_tie(note, each))]
    drop(note, "tie")
    drop_notations(note, "tied")
    for each in ends:
        add(note, "tie", type=each)
        add(notations(note), "tied", type=each)
