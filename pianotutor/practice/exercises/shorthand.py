"""Music for two hands in a short text, written out as MusicXML. The exercises and the built-in pieces use it.

    F#4/8.   a dotted eighth; with no value, that of the note before     r       a rest
    C3+G3    a chord                                                     E4:3    a finger; C3+G3:51 for a chord
    (C4 D4)  a slur                                                      C4'     staccato
    !mf      a dynamic                                                   | :|    a bar line, a closing repeat
    F4?      with its accidental, needed or not

Pitches are as they sound: the key signature alters nothing.
"""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from pianotutor.music.score import EXERCISE, Bar
from pianotutor.sheets.notation.grand_staff import TICKS, ChordNote, ChordOrRest, GrandStaff, child, full_ticks
from pianotutor.sheets.notation.spelling import Spelling

_MIDDLE_C, _HIGHEST_IN_BASS_CLEF = Spelling.of("C4").step, Spelling.of("G4").step
_LOWEST_IN_TREBLE_CLEF = Spelling.of("F3").step
_TOKEN = re.compile(
    r"(?P<slur>\()?(?P<names>r|[A-G][#b]*\d(?:\+[A-G][#b]*\d)*)(?P<reminder>\?)?"
    r"(?:/(?P<value>\d+\.?))?(?::(?P<fingers>[1-5]+))?(?P<staccato>')?(?P<unslur>\))?"
)


@dataclass(frozen=True)
class Tune:
    """A short piece, with each hand in the shorthand."""

    title: str
    metre: tuple[int, int]
    fifths: int
    tempo: int
    """In quarter notes a minute."""
    right: str
    left: str
    composer: str = EXERCISE
    bars: int | None = None
    """Only this many from the start, and with no repeat."""


def ticks_of(value: str) -> int:
    """The length of a value such as ``4`` or ``8.``."""
    return (6 if value.endswith(".") else 4) * TICKS // int(value.rstrip("."))


def whole_bar(metre: tuple[int, int]) -> str:
    """The value that fills a bar."""
    return next(value for value in ("1", "2.", "2") if ticks_of(value) == full_ticks(metre))


@dataclass
class _Written:
    event: ChordOrRest
    marks: dict[str, str]


def _parse(text: str) -> list[list[_Written]]:
    """The events of each bar."""
    bars: list[list[_Written]] = [[]]
    ticks, dynamic = TICKS, ""
    for token in text.split():
        if token in ("|", ":|"):
            bars[-1][-1].marks["line"] = token
            bars.append([])
        elif token.startswith("!"):
            dynamic = token[1:]
        elif match := _TOKEN.fullmatch(token):
            if match["value"]:
                ticks = ticks_of(match["value"])
            heads = tuple(ChordNote(name) for name in match["names"].split("+") if name != "r")
            bars[-1].append(_Written(ChordOrRest(ticks, heads), match.groupdict("") | {"dynamic": dynamic}))
            dynamic = ""
        else:
            raise ValueError(f"{token} is not a note")
    return [bar for bar in bars if bar]


def _add_marks(measure: Element, staves: tuple[list[_Written], ...]) -> None:
    notes = [note for note in measure.findall("note") if note.find("chord") is None]
    for note, written in zip(notes, [written for staff in staves for written in staff], strict=True):
        marks, notations = written.marks, Element("notations")
        if marks["reminder"] and note.find("accidental") is None:
            accidental = Element("accidental")
            accidental.text = ("flat", "natural", "sharp")[Spelling.of(written.event.heads[0].name).alter + 1]
            note.insert([each.tag for each in note].index("staff"), accidental)
        if marks["slur"] or marks["unslur"]:
            child(notations, "slur", type="start" if marks["slur"] else "stop")
        if marks["staccato"]:
            child(child(notations, "articulations"), "staccato")
        if marks["fingers"]:
            # An engraver stacks a chord's fingers outward from the staff.
            upper, technical = note.findtext("staff") == "1", child(notations, "technical")
            for finger in marks["fingers"][:: 1 if upper else -1]:
                child(technical, "fingering", finger, placement="above" if upper else "below")
        if len(notations):
            note.append(notations)
        if marks["dynamic"]:
            direction = Element("direction", placement="below")
            child(child(child(direction, "direction-type"), "dynamics"), marks["dynamic"])
            child(direction, "staff", 1)
            measure.insert(list(measure).index(note), direction)


def _tempo_mark(tempo: int, dotted: bool) -> Element:
    direction = Element("direction", placement="above")
    metronome = child(child(direction, "direction-type"), "metronome")
    child(metronome, "beat-unit", "quarter")
    if dotted:
        child(metronome, "beat-unit-dot")
    child(metronome, "per-minute", tempo * 2 // 3 if dotted else tempo)
    child(direction, "sound", tempo=str(tempo))
    return direction


def _bar_line(location: str, style: str, repeat: str = "") -> Element:
    line = Element("barline", location=location)
    child(line, "bar-style", style)
    if repeat:
        child(line, "repeat", direction=repeat)
    return line


def _clefs(staves: tuple[list[_Written], ...]) -> str:
    """A hand takes the other's clef for a bar that lies far from its own."""
    right, left = ([Spelling.of(head.name).step for each in staff for head in each.event.heads] for staff in staves)
    is_low = right and min(right) < _LOWEST_IN_TREBLE_CLEF and max(right) + min(right) < 2 * _MIDDLE_C
    is_high = left and max(left) > _HIGHEST_IN_BASS_CLEF and max(left) + min(left) > 2 * _MIDDLE_C
    return ("F" if is_low else "G") + ("G" if is_high else "F")


def musicxml(tune: Tune) -> str:
    bars = list(zip(_parse(tune.right), _parse(tune.left), strict=True))[: tune.bars]
    full = full_ticks(tune.metre)
    pickup = sum(written.event.ticks for written in bars[0][0]) % full
    part, repeated = GrandStaff(tune.title, tune.composer), False
    for index, staves in enumerate(bars):
        last = index == len(bars) - 1
        ticks = (pickup or full) if index == 0 else full - pickup if last else full
        bar = Bar(str(index + (not pickup)), ticks / TICKS, tune.tempo, tune.fifths, tune.metre)
        if any(sum(written.event.ticks for written in staff) != ticks for staff in staves):
            raise ValueError(f"Bar {bar.name} of {tune.title} has the wrong length")
        measure = part.add_bar(bar, [[written.event for written in staff] for staff in staves], _clefs(staves))
        _add_marks(measure, staves)
        if index == 0:
            measure.insert(1, _tempo_mark(tune.tempo, dotted=tune.metre[1] == 8))
        if repeated:
            measure.insert(0, _bar_line("left", "heavy-light", "forward"))
        repeated = staves[0][-1].marks.get("line") == ":|" and tune.bars is None
        if repeated or last:
            measure.append(_bar_line("right", "light-heavy", "backward" if repeated else ""))
    return part.musicxml()
