"""One part as it stands on the page: every note head with its place, before ties and unisons join any."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from pianotutor.formats.io import limits
from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.parts import tidy
from pianotutor.music.errors import ScoreError
from pianotutor.music.score import Hand, Role

STEPS = "CDEFGAB"
SEMITONES = (0, 2, 4, 5, 7, 9, 11)
ACCIDENTALS = {"flat-flat": -2, "flat": -1, "natural": 0, "sharp": 1, "double-sharp": 2, "sharp-sharp": 2}
GRACE_QUARTERS = 0.125
_MOST_STAVES = 32
NOTE_VALUES = {"maxima": 32.0, "long": 16.0, "breve": 8.0, "whole": 4.0, "half": 2.0, "quarter": 1.0, "eighth": 0.5} | {
    f"{2**power}{'nd' if power == 5 else 'th'}": 4 / 2**power for power in range(4, 11)
}
"""Quarters in each note type."""


@dataclass(eq=False, slots=True)
class NoteHead:
    """A pitched note head."""

    element: Element
    pitch: int
    degree: int
    """Lines and spaces above C-1: seven to the octave."""
    alter: int
    bar: int
    beat: float
    length: float
    staff: int
    voice: str
    run: int
    """Heads written one after another, with no step back in time between them, share this number."""
    chord: int
    """Heads on one stem share this number."""
    bass_clef: bool
    signature: tuple[int, ...]
    """The key signature's alteration of each of `STEPS`."""
    grace: bool
    optional: bool
    tie_start: bool
    tie_stop: bool
    hand: Hand = "right"
    ornament: frozenset[int] = frozenset()
    rolled: bool = False
    staccato: bool = False
    accent: bool = False
    role: Role = ""

    @property
    def name(self) -> str:
        octave, step = divmod(self.degree, 7)
        return f"{STEPS[step]}{'#' * self.alter}{'b' * -self.alter}{octave - 1}"


@dataclass
class Measure:
    """One bar of one part."""

    element: Element
    quarters: float = 0.0
    """How far its notes and rests reach."""
    bar_rest: float = 0.0
    """The length of its whole-bar rest, which some programs write at full length even in a pickup."""
    metre: tuple[int, int] | None = None
    fifths: int = 0
    directions: list[tuple[float, Element]] = field(default_factory=list)
    """Its ``direction``, ``sound``, ``harmony`` and ``barline`` elements, each with its beat."""
    offsets: dict[Element, float] = field(default_factory=dict)
    """The quarters by which a direction is printed later than its beat."""
    held_rests: list[tuple[float, float]] = field(default_factory=list)
    """The beat and the length of each rest under a fermata."""
    staves: set[int] = field(default_factory=set)
    """Those that hold a note or rest."""
    reach: dict[int, float] = field(default_factory=dict)
    """By staff, the end of the longest voice that is on it for any part of the bar."""
    rests: list[tuple[int, float, float]] = field(default_factory=list)
    """The staff, the beat and the length of each printed rest."""


class WrittenPart:
    """Walks through a ``part`` element, keeping the running position and attributes."""

    def __init__(self, element: Element) -> None:
        self.element = element
        self.heads: list[NoteHead] = []
        self.measures: list[Measure] = []
        self.staves = 1
        self.transposition = 0
        """Semitones by which it sounds above what is written."""
        self.warnings: dict[str, None] = {}
        self._divisions = 0.0
        self._metre: tuple[int, int] | None = None
        self._fifths = 0
        self._signatures = {0: _signature(0)}
        """By staff, where 0 stands for all."""
        self._bass_clefs: dict[int, bool] = {}
        self._ossias: dict[int, bool] = {}
        self._cursor = self._chord_beat = 0.0
        self._run = self._chord = 0
        measures = element.findall("measure")
        limits.require_within(len(measures), limits.SCORE_BARS, "bars")
        for measure in measures:
            self._read_measure(measure)

    def _read_measure(self, element: Element) -> None:
        measure = Measure(element, fifths=self._fifths)
        self.measures.append(measure)
        self._cursor = self._chord_beat = 0.0
        self._run += 1
        visited: set[int] = set()
        for child in element:
            if child.tag == "note":
                self._read_note(child, measure)
                visited.add(_staff(child))
            elif child.tag == "backup":
                self._move(-self._duration(child))
                self._run += 1
                visited.clear()
            elif child.tag == "forward":
                self._move(self._duration(child))
                measure.quarters = max(measure.quarters, self._cursor)
            elif child.tag == "attributes":
                self._read_attributes(child)
                if not self._cursor:
                    measure.fifths = self._fifths
            elif child.tag in ("direction", "sound", "harmony", "barline"):
                shift = number(child.findtext("offset")) / (self._divisions or 1)
                measure.directions.append((max(self._cursor + shift * (child.tag == "harmony"), 0.0), child))
                if shift and child.tag == "direction":
                    measure.offsets[child] = shift
            for staff in visited:
                measure.reach[staff] = max(measure.reach.get(staff, 0.0), self._cursor)
        measure.metre = self._metre
        limits.require_within(max(measure.quarters, measure.bar_rest), limits.BAR_QUARTERS, "quarter notes in one bar")

    def styled(self, style: str) -> set[tuple[int, int]]:
        """The bars and staves under a ``measure-style`` that starts and stops, such as ``slash``."""
        places: set[tuple[int, int]] = set()
        staves: set[int] = set()
        for bar, measure in enumerate(self.measures):
            for holder in measure.element.iter("measure-style"):
                meant = {staff} if (staff := int(number(holder.get("number")))) else {1, min(self.staves, 2)}
                for sign in holder.iter(style):
                    staves = staves | meant if sign.get("type") == "start" else staves - meant
            places |= {(bar, staff) for staff in staves}
        return places

    def _move(self, quarters: float) -> None:
        self._cursor = max(0.0, self._cursor + quarters)

    def _duration(self, element: Element) -> float:
        """Quarters, from the stated duration or else from the printed value."""
        duration = number(element.findtext("duration"))
        if duration > 0 and self._divisions:
            return min(duration / self._divisions, 2.0 * limits.BAR_QUARTERS)
        printed = NOTE_VALUES.get(word(element, "type"), 0.0) * (2 - 0.5 ** len(element.findall("dot")))
        if (tuplet := element.find("time-modification")) is not None:
            actual, normal = (number(tuplet.findtext(f"{kind}-notes")) for kind in ("actual", "normal"))
            printed *= normal / actual if 1 <= actual <= 1000 and 1 <= normal <= 1000 else 1.0
        if duration > 0 and printed:
            self._divisions = duration / printed
        return printed or min(max(duration, 0.0), 2.0 * limits.BAR_QUARTERS)

    def _read_attributes(self, attributes: Element) -> None:
        for child in attributes:
            staff = int(number(child.get("number")))
            if child.tag == "divisions" and number(child.text) > 0:
                self._divisions = number(child.text)
            elif child.tag == "staves":
                self.staves = max(self.staves, int(number(child.text)))
            elif child.tag == "time":
                self._metre = read_metre(child)
            elif child.tag == "key":
                self._read_key(child, staff)
            elif child.tag == "clef":
                self._bass_clefs[staff or 1] = word(child, "sign") == "F"
            elif child.tag == "staff-details" and word(child, "staff-type"):
                self._ossias[staff or 1] = word(child, "staff-type") in ("ossia", "cue", "editorial")
            elif child.tag == "transpose" and (
                shift := number(word(child, "chromatic")) + 12 * number(word(child, "octave-change"))
            ):
                self.transposition = round(max(-88, min(shift, 88)))
                self.warnings["This part is for a transposing instrument. Its notes are expected as printed."] = None

    def _read_key(self, key: Element, staff: int) -> None:
        fifths = int(number(key.findtext("fifths")))
        alters = list(_signature(max(-14, min(fifths, 14))))
        for step, alter in zip(key.findall("key-step"), key.findall("key-alter"), strict=False):
            if (letter := (step.text or "").strip()) in tuple(STEPS):
                alters[STEPS.index(letter)] = max(-2, min(round(number(alter.text)), 2))
        if not staff:
            self._signatures.clear()
        self._signatures[staff] = tuple(alters)
        if staff <= 1:
            self._fifths = max(-7, min(fifths, 7))

    def _read_note(self, note: Element, measure: Measure) -> None:
        grace = note.find("grace") is not None
        length = 0.0 if grace else self._duration(note)
        if note.find("chord") is None:
            self._chord += 1
            self._chord_beat = self._cursor
            self._move(length)
        staff = _staff(note)
        measure.staves.add(staff)
        rest, pitch = note.find("rest"), note.find("pitch")
        if rest is not None and rest.get("measure") == "yes":
            measure.bar_rest = max(measure.bar_rest, length)
        else:
            measure.quarters = max(measure.quarters, self._cursor)
        if pitch is None:
            if rest is None and note.find("unpitched") is None:
                raise self._damaged("a note has no pitch")
            if rest is not None and note.get("print-object") != "no":
                measure.rests.append((staff, self._chord_beat, length))
            if note.find("notations/fermata") is not None:
                measure.held_rests.append((self._chord_beat, length))
            return
        degree, alter = self._read_pitch(pitch, word(note, "accidental"))
        ties = {tie.get("type") for tag in ("tie", "tied") for tie in note.iter(tag)}
        self.heads.append(
            NoteHead(
                element=note,
                pitch=key_of(degree, alter),
                degree=degree,
                alter=alter,
                bar=len(self.measures) - 1,
                beat=round(self._chord_beat, 9),
                length=round(length, 9),
                staff=staff,
                voice=word(note, "voice"),
                run=self._run,
                chord=self._chord,
                bass_clef=self._bass_clefs.get(staff, False),
                signature=self._signatures.get(staff) or self._signatures[0],
                grace=not length,
                optional=not length or self._ossias.get(staff, False) or _is_small_or_hidden(note),
                tie_start="start" in ties,
                tie_stop="stop" in ties,
            )
        )

    def _read_pitch(self, pitch: Element, accidental: str) -> tuple[int, int]:
        step, octave = word(pitch, "step").upper(), number(pitch.findtext("octave"), -9)
        # Where a file gives only the printed accidental, that is what the student sees and plays.
        alter = number(word(pitch, "alter"), 9) if word(pitch, "alter") else ACCIDENTALS.get(accidental, 0)
        if step not in tuple(STEPS) or octave not in range(-1, 11) or abs(alter) > 3:
            raise self._damaged("a note has an impossible pitch")
        if alter != int(alter):
            self.warnings["The score has microtones. Each is expected on the nearest key."] = None
        return 7 * (int(octave) + 1) + STEPS.index(step), round(alter)

    def _damaged(self, reason: str) -> ScoreError:
        bar = tidy(self.measures[-1].element.get("number")) or len(self.measures)
        return ScoreError(f"In bar {bar}, {reason}. Mend it in a notation program and export the score again.")


def key_of(degree: int, alter: int) -> int:
    """The MIDI pitch of a `NoteHead.degree` with its sharps or flats."""
    octave, step = divmod(degree, 7)
    return 12 * octave + SEMITONES[step] + alter


def _staff(note: Element) -> int:
    return max(1, min(int(number(note.findtext("staff"), 1)), _MOST_STAVES))


def _is_small_or_hidden(note: Element) -> bool:
    value = note.find("type")
    return (
        note.get("print-object") == "no"
        or note.find("cue") is not None
        or (value is not None and value.get("size") in ("cue", "grace-cue"))
        or word(note, "notehead") == "none"
    )


def _signature(fifths: int) -> tuple[int, ...]:
    return tuple((fifths + 6 - "FCGDAEB".index(step)) // 7 for step in STEPS)


def read_metre(time: Element) -> tuple[int, int] | None:
    """A time signature as one fraction, so that 3+2/8 and 3/8 + 1/4 are both 5/8."""
    fractions = [
        (sum(map(int, re.findall(r"[0-9]{1,3}", (beats.text or "")[:40]))), int(number(unit.text)))
        for beats, unit in zip(time.findall("beats"), time.findall("beat-type"), strict=False)
    ]
    if not fractions or not all(count > 0 and 0 < unit <= 128 for count, unit in fractions):
        return None
    finest = max(unit for _, unit in fractions)
    count = sum(count * finest // unit for count, unit in fractions)
    return (count, finest) if 4 * count / finest <= limits.BAR_QUARTERS else None
