"""A score that is being mended: the whole MusicXML, so that whatever is not touched stays as it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, lcm
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, tostring

from pianotutor.formats.musicxml.document import number
from pianotutor.formats.musicxml.score import MusicXmlScore
from pianotutor.formats.musicxml.written import read_metre
from pianotutor.formats.parts import choose
from pianotutor.music.score import Bar, Score
from pianotutor.practice.editing import elements
from pianotutor.practice.editing.elements import add, put
from pianotutor.practice.editing.voices import BarVoices, Voice, VoiceEvent, gap
from pianotutor.sheets.notation.from_notes import notate

_LEAST_DIVISIONS = 960


class PartStaff(NamedTuple):
    part: Element
    number: int


@dataclass(frozen=True)
class BarNote:
    """A head or a rest, and all that it is in."""

    bar: int
    part: Element
    voice: Voice
    event: VoiceEvent
    note: Element

    @property
    def staff(self) -> PartStaff:
        """That of its voice."""
        return PartStaff(self.part, self.voice.staff)


class Draft:
    """Changes are made to the `voices` of bars that are `touched`, and `flush` writes them into the tree."""

    def __init__(self, musicxml: bytes, part: str | None, places: list[float]) -> None:
        source = MusicXmlScore(musicxml)
        chosen = choose(source.parts, part)[0] if part and len(source.parts) > 1 else None
        self.root, staves = source.tree(chosen)
        self.parts = self.root.findall("part")
        self.piano = list(staves)
        self.staves = [PartStaff(part, staff + 1) for part, count in staves.items() for staff in range(count)]
        """The piano's, from the top down."""
        self.places = places
        """The `BarPlaces`, one for each bar."""
        self._divisions = _unify_divisions(self.parts)
        for each in self.parts:
            each[:] = each.findall("measure")
            each.extend(Element("measure", number=str(bar + 1)) for bar in range(len(each), len(places)))
        self._read: dict[Element, BarVoices] = {}
        self._touched: dict[BarVoices, tuple[Element, int]] = {}

    def voices(self, part: Element, bar: int) -> BarVoices:
        if part[bar] not in self._read:
            self._read[part[bar]] = found = BarVoices(part[bar], self._divisions)
            used = {voice.staff for voice in found.voices}
            for staff in (each.number for each in self.staves if each.part is part and each.number not in used):
                voice = found.new_voice(staff)
                voice.events.append(gap(found.length or self.full(bar), staff, voice.name))
        return self._read[part[bar]]

    def touched(self, part: Element, bar: int) -> BarVoices:
        self._touched[found := self.voices(part, bar)] = part, bar
        return found

    def flush(self) -> None:
        for each in self._touched:
            each.write()
        for each, (part, bar) in self._touched.items():
            if part in self.piano:
                each.sign_heads(self.fifths(bar, part))
        self._read, self._touched = {}, {}

    def musicxml(self) -> bytes:
        self.flush()
        return bytes(tostring(self.root, "utf-8", xml_declaration=True))

    def rows(self, bar: int) -> list[list[BarNote]]:
        """The heads and rests of each of the piano's voices, the upper staff's first."""
        rows = [
            [
                BarNote(bar, part, voice, event, note)
                for event in voice.events
                for note in event.heads or event.notes[:1]
            ]
            for part in self.piano
            for voice in self.voices(part, bar).voices
        ]
        return sorted(filter(None, rows), key=lambda row: (self.piano.index(row[0].part), row[0].voice.staff))

    def spots(self, bar: int) -> Iterator[BarNote]:
        return (spot for row in self.rows(bar) for spot in row) if 0 <= bar < len(self.places) else iter(())

    def other_staff(self, staff: PartStaff) -> PartStaff | None:
        """The other hand's. Four staves are those of two players."""
        if staff not in self.staves or len(self.staves) == 1:
            return None
        place = self.staves.index(staff)
        return self.staves[place ^ 1 if place ^ 1 < len(self.staves) else place - 1]

    def fifths(self, bar: int, part: Element | None = None) -> int:
        key = _in_force(self.piano[0] if part is None else part, bar, "key")
        return 0 if key is None else max(-7, min(int(number(key.findtext("fifths"))), 7))

    def metre(self, bar: int) -> tuple[int, int]:
        time = _in_force(self.piano[0], bar, "time")
        return (None if time is None else read_metre(time)) or Bar.metre

    def full(self, bar: int) -> Fraction:
        """The quarters of the bar by its metre."""
        return 4 * Fraction(*self.metre(bar))

    def reaches(self, bar: int) -> list[Fraction]:
        """The length of each staff that has notes."""
        ends: dict[PartStaff, Fraction] = {}
        for spot in (each for each in self.spots(bar) if each.event.heads):
            for staff in {spot.staff, PartStaff(spot.part, elements.staff_of(spot.note))}:
                ends[staff] = max(ends.get(staff, spot.voice.end), spot.voice.end)
        return list(ends.values())

    def surplus(self, bar: int) -> Fraction:
        """By how many quarters a hand is too long for the metre or, if negative, too short. A pickup may be short."""
        reaches, full = self.reaches(bar) or [self.full(bar)], self.full(bar)
        may_be_short = bar in (0, len(self.places) - 1) or self.piano[0][bar].get("implicit") == "yes"
        return max(reaches) - full if max(reaches) > full else min(reaches) - (max(reaches) if may_be_short else full)


def attributes_at_start(measure: Element) -> Element:
    for child in measure:
        if child.tag == "attributes":
            return child
        if child.tag in ("note", "forward"):
            break
    measure.insert(0, Element("attributes"))
    return measure[0]


def _in_force(part: Element, bar: int, tag: str) -> Element | None:
    found = (measure.find(f"attributes/{tag}") for measure in part[bar::-1])
    return next((each for each in found if each is not None), None)


def _unify_divisions(parts: list[Element]) -> int:
    """Counts all durations in one unit, fine enough for any length that can be given."""
    stated = {ceil(number(each.text)) for part in parts for each in part.iter("divisions")}
    divisions = lcm(_LEAST_DIVISIONS, *(each for each in stated if each > 0))
    for part in parts:
        own = 0.0
        for child in (child for measure in part.findall("measure") for child in measure):
            own = max(number(child.findtext("divisions"), own), 0.0)
            elements.drop(child, "divisions")
            value = elements.value_of(child) if child.find("grace") is None else None
            duration = number(child.findtext("duration"))
            if value and duration > 0 and not own:
                own = duration / value.quarters
            if value and duration <= 0:
                put(child, "duration", round(value.quarters * divisions))
                continue
            for each in (*child.findall("duration"), *child.iter("offset")):
                each.text = str(round(number(each.text) * divisions / (own or 1)))
        for first in part.findall("measure")[:1]:
            add(attributes_at_start(first), "divisions", divisions)
    return divisions


def written_out(score: Score) -> bytes:
    """A score from MIDI as MusicXML, as it is engraved. Notes that need not be played stand in brackets."""
    root, optional = fromstring(notate(score)), {note.id for note in score.notes if note.optional}
    for path, text in (("work/work-title", score.title), ("identification/creator", score.composer)):
        root.findall(path)[0].text = text
    add(add(root.findall("identification")[0], "encoding"), "software", "Piano Tutor")
    for note in root.iter("note"):
        if note.attrib.pop("id", "").partition("-")[0] in optional:
            add(note, "notehead", "normal", parentheses="yes")
    for index, (measure, bar) in enumerate(zip(root.iter("measure"), score.bars, strict=True)):
        if not index or bar.tempo != score.bars[index - 1].tempo:
            measure.insert(0, Element("sound", tempo=f"{bar.tempo:g}"))
    return bytes(tostring(root, "utf-8"))
