"""Writes MusicXML for a grand staff with one voice on each staff, adding beams and accidentals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pianotutor.music.score import Bar
from pianotutor.sheets.notation.spelling import Accidentals, Spelling

TICKS = 48
"""In a quarter note."""

_TYPES = {384: "breve", 192: "whole", 96: "half", 48: "quarter", 24: "eighth", 12: "16th", 6: "32nd"}
PLAIN_VALUES = frozenset(_TYPES)
DOTTED_VALUES = frozenset(ticks * 3 // 2 for ticks in _TYPES if ticks > 6)
TRIPLET_VALUES = frozenset((32, 16, 8))

_CLEF_LINES = {"G": 2, "F": 4}


@dataclass(frozen=True)
class ChordNote:
    """One head of a chord, with a name such as ``F#4``."""

    name: str
    id: str = ""
    tied_from: bool = False
    tied_on: bool = False


@dataclass(frozen=True)
class ChordOrRest:
    """A note, a chord or, with no heads, a rest. It lasts one written value, or a silent bar."""

    ticks: int
    heads: tuple[ChordNote, ...] = ()


def child(parent: Element, tag: str, text: object = None, **attributes: str) -> Element:
    """Add an element to ``parent``, and return it."""
    element = SubElement(parent, tag, attributes)
    element.text = None if text is None else str(text)
    return element


def full_ticks(metre: tuple[int, int]) -> int:
    """The length of a full bar."""
    return 4 * TICKS * metre[0] // metre[1]


def beat_ticks(metre: tuple[int, int]) -> int:
    """The beat that is felt and beamed: a dotted quarter in 3/8, 6/8 and 12/8, otherwise a quarter."""
    return TICKS * 3 // 2 if metre[1] == 8 and metre[0] % 3 == 0 else TICKS


class GrandStaff:
    """A piano part, built bar by bar. In ``free`` time a bar has any length, and no metre or rest is shown."""

    def __init__(self, title: str = "", composer: str = "", free: bool = False) -> None:
        self._free = free
        self._root = Element("score-partwise", version="4.0")
        child(child(self._root, "work"), "work-title", title)
        child(child(self._root, "identification"), "creator", composer, type="composer")
        child(child(child(self._root, "part-list"), "score-part", id="P1"), "part-name", "Piano")
        self._part = child(self._root, "part", id="P1")
        self._last: Bar | None = None
        self._clefs = "  "

    def add_bar(self, bar: Bar, staves: Sequence[Sequence[ChordOrRest]], clefs: str = "GF") -> Element:
        """Add a bar with the events of the upper and the lower staff, and return its ``measure``."""
        measure = child(self._part, "measure", number=bar.name)
        ticks = sum(event.ticks for event in staves[0])
        lacking = max(full_ticks(bar.metre) - ticks, 0)
        pickup = lacking if self._last is None and not self._free else 0
        if pickup:
            measure.set("implicit", "yes")
        self._add_attributes(measure, bar, clefs)
        for staff, events in enumerate(staves, 1):
            if staff > 1:
                child(child(measure, "backup"), "duration", ticks)
            _add_voice(measure, bar, staff, events, pickup, self._free)
        return measure

    def musicxml(self) -> str:
        indent(self._root, " ")
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(self._root, "unicode")}\n'

    def _add_attributes(self, measure: Element, bar: Bar, clefs: str) -> None:
        last, attributes = self._last, Element("attributes")
        if not last:
            child(attributes, "divisions", TICKS)
        if not last or last.fifths != bar.fifths:
            child(child(attributes, "key"), "fifths", bar.fifths)
        if not self._free and (not last or last.metre != bar.metre):
            time = child(attributes, "time")
            child(time, "beats", bar.metre[0])
            child(time, "beat-type", bar.metre[1])
        if not last:
            child(attributes, "staves", 2)
        for staff, (sign, before) in enumerate(zip(clefs, self._clefs, strict=True), 1):
            if sign != before:
                clef = child(attributes, "clef", number=str(staff))
                child(clef, "sign", sign)
                child(clef, "line", _CLEF_LINES[sign])
        if len(attributes):
            measure.append(attributes)
        self._last, self._clefs = bar, clefs


def _add_voice(measure: Element, bar: Bar, staff: int, events: Sequence[ChordOrRest], pickup: int, free: bool) -> None:
    starts = list(accumulate((event.ticks for event in events[:-1]), initial=pickup))
    beams = beams_of(events, starts, bar.metre)
    accidentals = Accidentals(bar.fifths)
    silent_bar = len(events) == 1 and not events[0].heads and events[0].ticks >= full_ticks(bar.metre)
    in_triplet = 0
    for index, event in enumerate(events):
        if free and not event.heads:
            forward = child(measure, "forward")
            for tag, value in (("duration", event.ticks), ("voice", staff), ("staff", staff)):
                child(forward, tag, value)
            continue
        bracket = ""
        if event.ticks in TRIPLET_VALUES:
            bracket = "start" if not in_triplet else "stop" if (in_triplet + event.ticks) % TICKS == 0 else ""
            in_triplet = (in_triplet + event.ticks) % TICKS
        for place, head in enumerate(event.heads or (None,)):
            note = child(measure, "note")
            if place:
                child(note, "chord")
            ties = _add_sound(note, head, event.ticks, silent_bar)
            child(note, "voice", staff)
            if not silent_bar:
                _add_value(note, event.ticks, accidentals.sign(head.name) if head and not head.tied_from else None)
            child(note, "staff", staff)
            if not place and index in beams:
                child(note, "beam", beams[index], number="1")
            notations = Element("notations")
            notations.extend([Element("tied", type=tie) for tie in ties])
            if bracket and not place:
                child(notations, "tuplet", type=bracket)
            if len(notations):
                note.append(notations)


def _add_sound(note: Element, head: ChordNote | None, ticks: int, silent_bar: bool) -> list[str]:
    """Write pitch, duration and ties, and return the types of the ties."""
    if head is None:
        SubElement(note, "rest", {"measure": "yes"} if silent_bar else {})
        child(note, "duration", ticks)
        return []
    if head.id:
        note.set("id", head.id)
    pitch, spelling = child(note, "pitch"), Spelling.of(head.name)
    child(pitch, "step", spelling.letter)
    if spelling.alter:
        child(pitch, "alter", spelling.alter)
    child(pitch, "octave", spelling.octave)
    child(note, "duration", ticks)
    ties = ["stop"] * head.tied_from + ["start"] * head.tied_on
    note.extend([Element("tie", type=tie) for tie in ties])
    return ties


def _add_value(note: Element, ticks: int, accidental: str | None) -> None:
    dotted, triplet = ticks in DOTTED_VALUES, ticks in TRIPLET_VALUES
    child(note, "type", _TYPES[ticks * 2 // 3 if dotted else ticks * 3 // 2 if triplet else ticks])
    if dotted:
        child(note, "dot")
    if accidental:
        child(note, "accidental", accidental)
    if triplet:
        ratio = child(note, "time-modification")
        child(ratio, "actual-notes", 3)
        child(ratio, "normal-notes", 2)


def beams_of(events: Sequence[ChordOrRest], starts: Sequence[int], metre: tuple[int, int]) -> dict[int, str]:
    """The part that each beamed event has in its beam. Verovio adds the inner beams itself."""
    span = beat_ticks(metre)
    if span == TICKS and all(event.ticks % (TICKS // 2) == 0 for event in events):
        span *= {(3, 4): 3, (4, 4): 2, (2, 2): 2}.get(metre, 1)

    def group(index: int) -> int | None:
        event = events[index]
        return starts[index] // span if event.heads and event.ticks < TICKS and event.ticks != 32 else None

    beams: dict[int, str] = {}
    for beat, run in groupby(range(len(events)), group):
        indices = list(run)
        if beat is not None and len(indices) > 1:
            beams |= dict.fromkeys(indices, "continue") | {indices[0]: "begin", indices[-1]: "end"}
    return beams
