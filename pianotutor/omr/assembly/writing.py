"""The assembled bars as MusicXML."""

from collections.abc import Sequence
from math import gcd
from xml.etree.ElementTree import Element, SubElement, tostring

from pianotutor.formats.musicxml.scans.extras import (
    PAGE_READER,
    add_bar_boxes,
    add_note_box,
    add_other_keys,
    set_bar_doubt,
)
from pianotutor.formats.musicxml.written import STEPS
from pianotutor.music.score import PageBox
from pianotutor.omr.assembly.model import PLAIN, QUARTER, VALUES, Head, Instruction, PrintedChord, ReadBar, System
from pianotutor.omr.assembly.signatures import SHARPS, clef_parts
from pianotutor.omr.assembly.voices import voices_of

_TYPES = {value: name for name, value in VALUES.items()}
_ORNAMENTS = ("trill-mark", "turn", "inverted-turn", "mordent", "inverted-mordent")
_ARTICULATIONS = ("accent", "strong-accent", "staccato", "tenuto", "staccatissimo", "breath-mark")


def line_box(system: System) -> PageBox:
    left, right = min(s.left for s in system.all_staves), max(s.right for s in system.all_staves)
    return system.page.box(left - 3 * system.space, system.top, right + system.space, system.bottom)


def write_musicxml(bars: Sequence[ReadBar], title: str, composer: str) -> str:
    root = Element("score-partwise", version="4.0")
    if title:
        _add(SubElement(root, "work"), "work-title", title)
    identification = SubElement(root, "identification")
    if composer:
        _add(identification, "creator", composer, type="composer")
    _add(SubElement(identification, "encoding"), "software", PAGE_READER)
    entry = SubElement(SubElement(root, "part-list"), "score-part", id="P1")
    _add(entry, "part-name", "Piano")
    _add(SubElement(entry, "score-instrument", id="P1-I1"), "instrument-name", "Piano")
    writer = _Writer(SubElement(root, "part", id="P1"), bars)
    for bar in bars:
        for repetition in range(bar.count):
            writer.write(bar, repetition)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode")


def _add(parent: Element, tag: str, text: object = "", **attributes: str) -> Element:
    child = SubElement(parent, tag, attributes)
    child.text = str(text) or None
    return child


class _Writer:
    def __init__(self, part: Element, bars: Sequence[ReadBar]) -> None:
        self._part = part
        times = (time for bar in bars for event in bar.events for time in (event.onset, event.length))
        self._tick = gcd(QUARTER, *times, *(bar.length for bar in bars))
        self._staves = max(bar.system.first_place + len(bar.system.staves) for bar in bars)
        self._clefs: dict[int, str] = {}
        self._keys: dict[int, tuple[int, ...]] = {}
        self._last: ReadBar | None = None
        self._number = 0
        self._beats = 0
        """How much of the numbered bar has been written, which may be split in two."""
        self._cursor = 0
        self._lines: list[tuple[int, Instruction]] = []
        """The bar's hairpins and pedal marks. They come last and in order, so that no end precedes its start."""

    def write(self, bar: ReadBar, repetition: int) -> None:
        measure = self._measure(bar)
        system, is_first, is_last = bar.system, repetition == 0, repetition == bar.count - 1
        left, right = (bar.left + (bar.right - bar.left) * n / bar.count for n in (repetition, repetition + 1))
        x = (left + right) / 2
        staves = [system.page.box(left, staff.top(x), right, staff.bottom(x)) for staff in system.staves]
        starts_line = is_first and bar is system.bars[0]
        add_bar_boxes(
            measure, staves[0]._replace(bottom=staves[-1].bottom), staves, line_box(system) if starts_line else None
        )
        set_bar_doubt(measure, bar.doubt)
        if is_first and (bar.opens or bar.ending):
            _barline(measure, "left", "heavy-light" if bar.opens else "", (bar.ending, "start"), "forward" * bar.opens)
        self._attributes(measure, bar)
        self._cursor = 0
        self._instruct(measure, bar.before * is_first)
        voices = voices_of(bar)
        for number, events in voices.items():
            for event in events:
                self._move(measure, event.onset)
                self._instruct(measure, event.before)
                for index, head in enumerate(event.heads or [None]):
                    self._note(measure, bar, event, head, number, index > 0)
                self._cursor += event.length
                self._instruct(measure, event.after)
        if not voices:
            note = SubElement(measure, "note")
            SubElement(note, "rest", measure="yes")
            _add(note, "duration", bar.length // self._tick)
            self._cursor = bar.length
        if bar.after and is_last:
            self._move(measure, bar.length)
            self._instruct(measure, bar.after)
        for time, line in sorted(self._lines, key=lambda pair: (pair[0], ("type", "stop") not in pair[1].attributes)):
            self._move(measure, time)
            _direction(measure, line)
        if self._lines:
            self._move(measure, bar.length)
        self._lines = []
        if is_last and (bar.style not in ("regular", "none") or bar.closes or bar.ending_stop):
            style = "light-heavy" if bar.closes else "" if bar.style in ("regular", "none") else bar.style
            _barline(measure, "right", style, bar.ending_stop or ("", ""), "backward" * bar.closes)
        self._last = bar

    def _measure(self, bar: ReadBar) -> Element:
        """A pickup is bar 0, and the second half of a split bar has the number of the first."""
        is_short = bar.length < bar.full
        if self._last is None or bar.starts_piece:
            self._number, self._beats = (0, bar.full) if is_short else (1, bar.length)
        elif is_short and self._beats + bar.length == bar.full:
            self._beats = bar.full
        else:
            self._number, self._beats, is_short = self._number + 1, bar.length, False
        return SubElement(
            self._part, "measure", {"number": str(self._number)} | ({"implicit": "yes"} if is_short else {})
        )

    def _attributes(self, measure: Element, bar: ReadBar) -> None:
        attributes, last = Element("attributes"), self._last
        if last is None:
            _add(attributes, "divisions", QUARTER // self._tick)
        if any(self._keys.get(staff) != key for staff, key in bar.keys.items()):
            is_shared = len(set(bar.keys.values())) == 1
            for staff, key in list(bar.keys.items())[: 1 if is_shared else None]:
                _key(SubElement(attributes, "key", {} if is_shared else {"number": str(staff + 1)}), key)
            self._keys |= bar.keys
        if bar.metre and (last is None or bar.metre != last.metre or (bar.starts_piece and bar is not last)):
            time = SubElement(attributes, "time", {"symbol": bar.metre_sign} if bar.metre_sign else {})
            _add(time, "beats", bar.metre[0])
            _add(time, "beat-type", bar.metre[1])
        clefs = bar.clefs
        if last is None:
            _add(attributes, "staves", self._staves)
            clefs = {staff: "F4" if staff else "G2" for staff in range(self._staves)} | clefs
        for staff, clef in clefs.items():
            if self._clefs.get(staff) != clef:
                self._clef(attributes, staff, clef)
        if len(attributes):
            measure.append(attributes)

    def _clef(self, attributes: Element, staff: int, clef: str) -> None:
        self._clefs[staff] = clef
        element = SubElement(attributes, "clef", number=str(staff + 1))
        sign, line, octaves = clef_parts(clef)
        _add(element, "sign", sign)
        _add(element, "line", line)
        if octaves:
            _add(element, "clef-octave-change", octaves)

    def _move(self, measure: Element, time: int) -> None:
        if time != self._cursor:
            move = SubElement(measure, "forward" if time > self._cursor else "backup")
            _add(move, "duration", abs(time - self._cursor) // self._tick)
            self._cursor = time

    def _instruct(self, measure: Element, instructions: Sequence[Instruction]) -> None:
        for each in instructions:
            if each.tag == "clef":
                self._clef(SubElement(measure, "attributes"), each.staff, each.text)
            elif each.tag == "harmony":
                _harmony(SubElement(measure, "harmony"), each.text, dict(each.attributes))
            elif each.tag in ("wedge", "pedal"):
                self._lines.append((self._cursor, each))
            else:
                _direction(measure, each)

    def _note(
        self, measure: Element, bar: ReadBar, event: PrintedChord, head: Head | None, voice: int, joins: bool
    ) -> None:
        note = SubElement(measure, "note")
        if event.grace:
            SubElement(note, "grace")
        if joins:
            SubElement(note, "chord")
        if head:
            pitch = SubElement(note, "pitch")
            octave, step = divmod(min(max(head.degree, 7), 76), 7)
            _add(pitch, "step", STEPS[step])
            if head.alter:
                _add(pitch, "alter", head.alter)
            _add(pitch, "octave", octave - 1)
        else:
            SubElement(note, "rest", {"measure": "yes"} if event.fills_bar else {})
        if not event.grace:
            _add(note, "duration", event.length // self._tick)
        ties = ["stop"] * head.tie_stop + ["start"] * head.tie_start if head else []
        for tie in ties:
            SubElement(note, "tie", type=tie)
        _add(note, "voice", voice)
        if not event.fills_bar:
            _value(note, event, head)
        _add(note, "staff", bar.system.place(head.staff if head else event.staff) + 1)
        notations = Element("notations")
        notations.extend(Element("tied", type=tie) for tie in ties)
        if not joins:
            _beams(note, event)
            _notations(notations, event)
        if head and "arpeggiate" in event.signs:
            SubElement(notations, "arpeggiate")
        if len(notations):
            note.append(notations)
        if head:
            add_note_box(
                note, bar.system.page.box(head.symbol.left, head.symbol.top, head.symbol.right, head.symbol.bottom)
            )
            add_other_keys(note, head.others)


def _key(element: Element, key: tuple[int, ...]) -> None:
    fifths = sum(key)
    if key == tuple((fifths + 6 - SHARPS.index(letter)) // 7 for letter in range(7)):
        _add(element, "fifths", fifths)
        return
    for letter in (letter for letter in SHARPS if key[letter]):
        _add(element, "key-step", STEPS[letter])
        _add(element, "key-alter", key[letter])


def _direction(measure: Element, instruction: Instruction) -> None:
    tag, text, attributes, staff, below = instruction
    direction = SubElement(measure, "direction", placement="below" if below else "above")
    element = SubElement(SubElement(direction, "direction-type"), tag)
    if tag == "dynamics":
        SubElement(element, text)
    elif tag == "metronome":
        for name, value in (*attributes, ("per-minute", text)):
            _add(element, name, value)
    else:
        element.text, element.attrib = text or None, dict(attributes)
    _add(direction, "staff", staff + 1)


def _harmony(harmony: Element, kind: str, notes: dict[str, str]) -> None:
    """``notes`` has the ``root`` and any ``bass``, such as F#."""
    for role, note in notes.items():
        holder = SubElement(harmony, role)
        _add(holder, f"{role}-step", note[0])
        if note[1:]:
            _add(holder, f"{role}-alter", 1 if note[1] in "#♯" else -1)
        if role == "root":
            _add(harmony, "kind", kind)


def _barline(measure: Element, location: str, style: str, ending: tuple[str, str], repeat: str) -> None:
    barline = SubElement(measure, "barline", location=location)
    if style:
        _add(barline, "bar-style", style)
    if text := ending[0]:
        numbers = ", ".join(digit for digit in text if digit.isdigit())
        _add(barline, "ending", text * (ending[1] == "start"), number=numbers, type=ending[1])
    if repeat:
        SubElement(barline, "repeat", direction=repeat)


def _value(note: Element, event: PrintedChord, head: Head | None) -> None:
    _add(note, "type", _TYPES[event.value], **({"size": "cue"} if event.small and not event.grace else {}))
    note.extend(Element("dot") for _ in range(event.dots))
    if head and head.accidental:
        _add(note, "accidental", head.accidental.name)
    actual, normal = event.ratio[0] * (1 + (event.tremolo in ("start", "stop"))), event.ratio[1]
    if (actual, normal) != PLAIN:
        modification = SubElement(note, "time-modification")
        _add(modification, "actual-notes", actual)
        _add(modification, "normal-notes", normal)
    if event.up is not None:
        _add(note, "stem", "up" if event.up else "down")
    if head and (head.symbol.name == "cross" or head.bracketed):
        shape = "x" if head.symbol.name == "cross" else "normal"
        _add(note, "notehead", shape, **({"parentheses": "yes"} if head.bracketed else {}))


def _beams(note: Element, event: PrintedChord) -> None:
    group = [each for each in event.group if each.grace == event.grace]
    if len(group) < 2 or event.value >= QUARTER:
        return
    index = group.index(event)
    for level in range(1, (QUARTER // event.value).bit_length()):
        before = index > 0 and group[index - 1].value <= QUARTER >> level
        after = index + 1 < len(group) and group[index + 1].value <= QUARTER >> level
        hook = "backward hook" if index else "forward hook"
        _add(
            note,
            "beam",
            "continue" if before and after else "end" if before else "begin" if after else hook,
            number=str(level),
        )


def _notations(notations: Element, event: PrintedChord) -> None:
    for kind, number in sorted(event.slurs, reverse=True):
        SubElement(notations, "slur", type=kind, number=str(number))
    if event.tuplet_edge:
        SubElement(notations, "tuplet", type=event.tuplet_edge)
    if "fermata" in event.signs:
        SubElement(notations, "fermata")
    for tag, names in (("ornaments", _ORNAMENTS), ("articulations", _ARTICULATIONS)):
        signs = [Element(name) for name in names if name in event.signs]
        if tag == "ornaments" and event.tremolo:
            signs.append(Element("tremolo", type=event.tremolo))
            signs[-1].text = "3"
        if signs:
            SubElement(notations, tag).extend(signs)
