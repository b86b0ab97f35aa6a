"""Mending a clef, a key signature or a metre. The notes keep their places on the staff, as they do on the page."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count, takewhile
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.written import ACCIDENTALS
from pianotutor.practice.editing import elements
from pianotutor.practice.editing.draft import BarNote, Draft, attributes_at_start
from pianotutor.practice.editing.elements import add, has_tie, pitch_of, put, staff_of
from pianotutor.sheets.notation.spelling import Spelling

_CLEFS = {"G": (39, 2), "F": (31, 4), "C": (35, 3)}
"""The `NoteHead.degree` that each names, and its usual line."""

_Time = tuple[int, Fraction]


def set_clef(draft: Draft, spot: BarNote, sign: str) -> Element:
    """From this note until the next clef on its staff."""
    staff, now = staff_of(spot.note), (spot.bar, spot.event.start)
    clefs = list(_clefs(draft, spot.part, staff))
    old = next((clef for time, _, clef in reversed(clefs) if time <= now), Element("clef"))
    until = next((time for time, _, _ in clefs if time > now), (len(draft.places), Fraction(0)))
    new = Element("clef", number=str(staff))
    add(new, "sign", sign)
    add(new, "line", _CLEFS[sign][1])
    shift, bars = _middle_line(new) - _middle_line(old), range(spot.bar, min(until[0] + 1, len(draft.places)))
    for bar in bars:
        voices = draft.touched(spot.part, bar)
        voices.sign_heads(draft.fifths(bar, spot.part))
        for event, head in voices.heads():
            if staff_of(head) == staff and now <= (bar, event.start) < until:
                degree, alter = pitch_of(head)
                elements.set_pitch(head, min(max(degree + shift, 7), 76), alter)
    for time, holder, clef in clefs:
        if time == now:
            holder.remove(clef)
    earlier = next((clef for time, _, clef in reversed(clefs) if time < now), None)
    if earlier is None or _middle_line(earlier) != _middle_line(new):
        signs = spot.event.signs if spot.event.start else draft.touched(spot.part, spot.bar).opening
        holder = next((each for each in signs if each.tag == "attributes"), Element("attributes"))
        add(holder, "clef", **new.attrib).extend(list(new))
        signs += [holder] * (holder not in signs)
    _read_accidentals(draft, spot.part, bars)
    return spot.note


def set_key_signature(draft: Draft, spot: BarNote, fifths: int) -> Element:
    """From this bar until the next key signature."""
    for part in draft.piano:
        bars = _until_next(part, spot.bar, "key")
        for bar in bars:
            draft.touched(part, bar)
        draft.flush()
        _restate(part, spot.bar, "key", fifths=fifths)
        _read_accidentals(draft, part, bars)
    return spot.note


def set_metre(draft: Draft, spot: BarNote, metre: tuple[int, int]) -> Element:
    """From this bar until the next time signature. Silent bars take the new length."""
    full, was_full = 4 * Fraction(*metre), draft.full(spot.bar)
    for part in draft.parts:
        for bar in _until_next(part, spot.bar, "time"):
            voices = draft.touched(part, bar)
            voices.least = min(voices.least, full)
            for event in (voice.events[0] for voice in voices.voices if len(voice.events) == 1):
                if not event.heads and event.length == was_full:
                    event.length = full
                    elements.drop(event.notes[0], "type", "dot")
                    put(event.notes[0], "rest", measure="yes")
    draft.flush()
    for part in draft.parts:
        _restate(part, spot.bar, "time", **{"beats": metre[0], "beat-type": metre[1]})
    return spot.note


def _until_next(part: Element, bar: int, tag: str) -> range:
    same = takewhile(lambda each: each < len(part) and part[each].find(f"attributes/{tag}") is None, count(bar + 1))
    return range(bar, bar + 1 + len(list(same)))


def _restate(part: Element, bar: int, tag: str, **children: int) -> None:
    for attributes in part[bar].findall("attributes"):
        elements.drop(attributes, tag)
    signature = add(attributes_at_start(part[bar]), tag)
    for name, value in children.items():
        add(signature, name, value)


def _clefs(draft: Draft, part: Element, staff: int) -> Iterator[tuple[_Time, Element, Element]]:
    """Each with its time and its ``attributes``. One at the end of a bar counts from the start of the next."""
    for bar in (bar for bar, measure in enumerate(part) if measure.find("attributes/clef") is not None):
        voices = draft.voices(part, bar)
        for time, holder in voices.signs():
            for clef in (each for each in holder.findall("clef") if int(number(each.get("number"), 1)) == staff):
                yield (bar + 1, Fraction(0)) if time >= voices.length else (bar, time), holder, clef


def _middle_line(clef: Element) -> int:
    degree, line = _CLEFS.get(word(clef, "sign"), _CLEFS["G"])
    return (
        degree + 2 * (3 - int(number(clef.findtext("line"), line))) + 7 * int(number(word(clef, "clef-octave-change")))
    )


def _read_accidentals(draft: Draft, part: Element, bars: range) -> None:
    """Gives each head the sharp or flat that a pianist would read from what is printed."""
    tied: dict[int, int] = {}
    for bar in bars:
        fifths, printed = draft.fifths(bar, part), dict[tuple[int, int], int]()
        for _, head in draft.touched(part, bar).heads():
            degree, alter = pitch_of(head)
            if word(head, "accidental") in ACCIDENTALS:
                printed[staff_of(head), degree] = alter
            elif has_tie(head, "stop"):
                alter = tied.get(degree, alter)
            else:
                by_key = Spelling.of(elements.name_of(degree)).signature_alter(fifths)
                alter = printed.get((staff_of(head), degree), by_key)
            if alter != pitch_of(head)[1]:
                elements.set_pitch(head, degree, alter)
            if has_tie(head, "start"):
                tied[degree] = alter
