"""One ``measure`` taken apart into voices, whose notes can change their lengths, and put together again."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.written import ACCIDENTALS
from pianotutor.practice.editing import elements
from pianotutor.practice.editing.elements import Value, add, drop, has_tie, is_head, name_of, pitch_of, put, staff_of
from pianotutor.sheets.notation.grand_staff import TICKS, ChordNote, ChordOrRest, beams_of
from pianotutor.sheets.notation.spelling import Accidentals

ZERO = Fraction(0)


@dataclass(eq=False)
class VoiceEvent:
    """A note, a chord or a rest. Times are quarters from the start of the bar."""

    length: Fraction
    notes: list[Element]
    start: Fraction = ZERO
    signs: list[Element] = field(default_factory=list)
    """Dynamics, clefs and the like that stand at it, and move with it."""
    gap: bool = False
    """A rest that the file does not have."""

    @property
    def heads(self) -> list[Element]:
        """From the bottom up."""
        return sorted(filter(is_head, self.notes), key=elements.key_number)

    @property
    def end(self) -> Fraction:
        return self.start + self.length

    @property
    def value(self) -> Value:
        return elements.value_of(self.notes[0]) or elements.values_for(self.length)[0]

    @property
    def is_grace(self) -> bool:
        return self.notes[0].find("grace") is not None

    def set_value(self, value: Value) -> None:
        for note in self.notes:
            elements.set_value(note, value)
        self.length = ZERO if self.is_grace else value.quarters

    def copy(self) -> "VoiceEvent":
        """Its keys and its length, without what is printed around them."""
        notes = deepcopy(self.notes)
        for note in notes:
            drop(note, "notations", "tie", "lyric", "accidental")
        return VoiceEvent(self.length, notes, gap=self.gap)

    def lasting(self, *lengths: Fraction) -> list["VoiceEvent"]:
        """Itself and copies, tied, in written values that fill each of these lengths in turn."""
        values = [value for length in lengths for value in elements.values_for(length)]
        events, tied_on = [self, *(self.copy() for _ in values[1:])], [has_tie(head, "start") for head in self.heads]
        for place, (event, value) in enumerate(zip(events, values, strict=True)):
            event.set_value(value)
            for head, goes_on in zip(event.heads, tied_on, strict=True):
                elements.set_tie(head, "start", goes_on or place + 1 < len(events))
                elements.set_tie(head, "stop", bool(place) or has_tie(head, "stop"))
        return events


@dataclass(eq=False)
class Voice:
    """Its events follow each other from the start of the bar."""

    name: str
    events: list[VoiceEvent]

    @property
    def end(self) -> Fraction:
        return sum((event.length for event in self.events), ZERO)

    @property
    def staff(self) -> int:
        """Where most of it is printed."""
        return Counter(staff_of(note) for event in self.events for note in event.notes).most_common(1)[0][0]

    def append(self, event: VoiceEvent, start: Fraction) -> None:
        if start > self.end:
            self.events.append(gap(start - self.end, staff_of(event.notes[0]), self.name))
        event.start = self.end
        self.events.append(event)

    def settle(self, metre: tuple[int, int]) -> None:
        """After a change of rhythm: the starts, the beams and the tuplets' brackets."""
        in_tuplet = ZERO
        for event, start in zip(self.events, accumulate((e.length for e in self.events), initial=ZERO), strict=False):
            event.start = start
            for note in event.notes:
                drop(note, *["beam"] * (not event.is_grace))
                elements.drop_notations(note, "tuplet")
            if event.length and event.value.ratio != 1:
                opens, in_tuplet = not in_tuplet, in_tuplet + event.length
                in_tuplet = ZERO if is_plain(in_tuplet) else in_tuplet
                if opens != (not in_tuplet):
                    add(elements.notations(event.notes[0]), "tuplet", type="start" if opens else "stop")
        timed = [event for event in self.events if event.length]
        shapes = [ChordOrRest(round(each.length * TICKS), (ChordNote(""),) * len(each.heads)) for each in timed]
        for place, beam in beams_of(shapes, [round(each.start * TICKS) for each in timed], metre).items():
            add(timed[place].notes[0], "beam", beam, number="1")


def is_plain(quarters: Fraction) -> bool:
    """Whether it can be written with no tuplet."""
    return quarters.denominator.bit_count() == 1


def gap(length: Fraction, staff: int, voice: str) -> VoiceEvent:
    rest = elements.new_note(staff, voice, elements.values_for(length)[0])
    return VoiceEvent(length, [rest], gap=True)


class BarVoices:
    """One bar of one part. ``divisions`` are the ticks in a quarter."""

    def __init__(self, measure: Element, divisions: int) -> None:
        self.measure, self._divisions = measure, divisions
        self.voices: list[Voice] = []
        self.opening: list[Element] = []
        self.closing: list[Element] = []
        self.loose: list[tuple[Fraction, Element]] = []
        """Signs that stand at no note, each with its time."""
        self.least = ZERO
        """The bar's length where no note or rest reaches its end."""
        self._read()

    @property
    def length(self) -> Fraction:
        return max([self.least, *(voice.end for voice in self.voices)])

    def heads(self) -> list[tuple[VoiceEvent, Element]]:
        """In the order of playing."""
        events = sorted((e for voice in self.voices for e in voice.events), key=lambda e: (e.start, not e.is_grace))
        return [(event, head) for event in events for head in event.heads]

    def signs(self) -> list[tuple[Fraction, Element]]:
        """All but its bar line, in order of time."""
        held = ((event.start, sign) for voice in self.voices for event in voice.events for sign in event.signs)
        return sorted([*((ZERO, sign) for sign in self.opening), *held, *self.loose], key=lambda each: each[0])

    def new_voice(self, staff: int) -> Voice:
        """Under a number that no program gives to the other staff, since a voice's usual staff decides its hand."""
        taken = {voice.name for voice in self.voices}
        name = next(str(each) for each in range(20 * staff, 20 * staff + len(taken) + 1) if str(each) not in taken)
        self.voices.append(voice := Voice(name, []))
        return voice

    def sign_heads(self, fifths: int) -> None:
        """Prints the accidentals that the pitches need. Those that are printed as a reminder stay."""
        in_force: dict[int, Accidentals] = defaultdict(lambda: Accidentals(fifths))
        for _, head in self.heads():
            sign = None if has_tie(head, "stop") else in_force[staff_of(head)].sign(name_of(*pitch_of(head)))
            if sign and ACCIDENTALS.get(word(head, "accidental")) != ACCIDENTALS[sign]:
                put(head, "accidental", sign)

    def write(self) -> None:
        self.measure[:], self._cursor = self.opening, ZERO
        for voice in self.voices:
            for event in voice.events:
                if event.signs or not event.gap:
                    self._move(event.start)
                    self.measure.extend(event.signs)
                if not event.gap:
                    self._write_notes(event, voice.name)
        reach = max([self.least, *(e.end for voice in self.voices for e in voice.events if not e.gap)]) or self.length
        for time, sign in [*self.loose, *((reach, each) for each in self.closing)]:
            self._move(min(time, reach))
            self.measure.append(sign)
        if self.least or not self._cursor:
            self._move(reach)

    def _write_notes(self, event: VoiceEvent, voice: str) -> None:
        for place, note in enumerate(event.notes):
            drop(note, "chord")
            put(note, "voice", voice or 1)
            if place:
                add(note, "chord")
            if not event.is_grace and (not place or note.find("duration") is None):
                put(note, "duration", round(event.length * self._divisions))
        self.measure.extend(event.notes)
        self._cursor = event.end

    def _move(self, time: Fraction) -> None:
        if ticks := round((time - self._cursor) * self._divisions):
            add(add(self.measure, "forward" if ticks > 0 else "backup"), "duration", abs(ticks))
        self._cursor = time

    def _read(self) -> None:
        self._cursor = reach = ZERO
        last: VoiceEvent | None = None
        in_run: list[Voice] = []
        for child, signs in self._with_signs():
            length = Fraction(round(number(child.findtext("duration"))), self._divisions)
            if child.tag != "note":
                self.loose += [(self._cursor, sign) for sign in signs]
                self._cursor = max(self._cursor + (length if child.tag == "forward" else -length), ZERO)
                in_run, reach = in_run if child.tag == "forward" else [], max(reach, self._cursor)
            elif child.find("chord") is not None and last:
                last.notes.append(child)
                last.signs += signs
            else:
                last = VoiceEvent(ZERO if child.find("grace") is not None else length, [child], signs=signs)
                in_run.append(voice := self._voice_of(child, in_run))
                voice.append(last, self._cursor)
                self._cursor += last.length
        self.least = reach if reach > self.length else ZERO

    def _with_signs(self) -> Iterator[tuple[Element, list[Element]]]:
        """Each note, ``backup`` and ``forward``, with the signs before it."""
        signs, has_begun = self.opening, False
        for child in [*self.measure, Element("backup")]:
            if child.tag in ("note", "backup", "forward"):
                yield child, signs if has_begun else []
                signs, has_begun = [], True
            elif child.tag == "barline" and child.get("location", "right") == "right":
                self.closing.append(child)
            else:
                (self.opening if child.tag in ("grouping", "print") else signs).append(child)

    def _voice_of(self, note: Element, in_run: list[Voice]) -> Voice:
        """Some files number the voices of each staff from 1."""
        name = word(note, "voice")
        for voice in self.voices:
            if voice.name == name and voice.end <= self._cursor and (voice in in_run or voice.staff == staff_of(note)):
                return voice
        self.voices.append(Voice(name, []))
        return self.voices[-1]
