"""Changes to single notes. Each returns the note that is to be selected afterwards."""

from fractions import Fraction
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.scans.extras import clear_other_keys
from pianotutor.formats.musicxml.written import key_of
from pianotutor.formats.parts import on_keyboard
from pianotutor.music.errors import ScoreError
from pianotutor.practice.editing import elements
from pianotutor.practice.editing.draft import BarNote, Draft, PartStaff
from pianotutor.practice.editing.elements import TRIPLET, Value, has_tie, is_head, key_number, pitch_of, staff_of
from pianotutor.practice.editing.voices import ZERO, VoiceEvent, is_plain
from pianotutor.sheets.notation.spelling import Spelling

_OF_THE_CHORD = ("slur", "tuplet", "fermata")
"""Printed on one head, and meant for all."""


def set_key(draft: Draft, spot: BarNote, key: int) -> Element:
    """A rest becomes a note."""
    return _set_pitch(draft, spot, *elements.pitch_for(key, draft.fifths(spot.bar, spot.part)))


def move_by_steps(draft: Draft, spot: BarNote, steps: int) -> Element:
    """Up or down the staff, under the key signature and the bar's earlier accidentals."""
    degree = _head(spot)[0] + steps
    alter = Spelling.of(elements.name_of(degree)).signature_alter(draft.fifths(spot.bar, spot.part))
    for event, head in _on_line(draft, spot, degree):
        alter = pitch_of(head)[1] if event.start < spot.event.start else alter
    return _set_pitch(draft, spot, degree, alter)


def set_accidental(draft: Draft, spot: BarNote, alter: int) -> Element:
    """As in print, it holds for the later notes on that line or space, until one has its own."""
    degree = _head(spot)[0]
    draft.touched(spot.part, spot.bar).sign_heads(draft.fifths(spot.bar, spot.part))
    for event, head in _on_line(draft, spot, degree):
        if event.start > spot.event.start:
            if head.find("accidental") is not None:
                break
            _set_pitch(draft, next(each for each in draft.spots(spot.bar) if each.note is head), degree, alter)
    return _set_pitch(draft, spot, degree, alter)


def add_key(draft: Draft, spot: BarNote, key: int | None = None) -> Element:
    """To the chord. By default it is a third above its top."""
    if not spot.event.heads:
        return set_key(draft, spot, key or (67 if draft.staves.index(spot.staff) % 2 == 0 else 48))
    note = elements.new_note(staff_of(spot.note), spot.voice.name, spot.event.value)
    if spot.event.is_grace:
        elements.add(note, "grace")
    elements.set_pitch(note, *pitch_of(spot.event.heads[-1]))
    spot.event.notes.append(note)
    added = BarNote(spot.bar, spot.part, spot.voice, spot.event, note)
    return move_by_steps(draft, added, 2) if key is None else set_key(draft, added, key)


def remove(draft: Draft, spot: BarNote) -> Element | None:
    """A note leaves a rest. A rest leaves nothing, and what follows moves up."""
    if is_head(spot.note):
        chain = _tied_chain(draft, spot)
        place = chain.index(spot)
        for neighbour in chain[max(place - 1, 0) : place + 2]:
            draft.touched(neighbour.part, neighbour.bar)
            elements.set_tie(neighbour.note, "start" if chain.index(neighbour) < place else "stop", False)
        return _take_out(draft, spot)
    if len(spot.voice.events) > 1:
        _delete_event(draft, spot)
    return None


def insert(draft: Draft, spot: BarNote, after: bool) -> Element:
    """One more note like this one. What follows moves on."""
    note = elements.new_note(staff_of(spot.note), spot.voice.name, spot.event.value)
    if is_head(spot.note):
        elements.set_pitch(note, *pitch_of(spot.note))
    event = VoiceEvent(spot.event.value.quarters, [note])
    spot.voice.events.insert(spot.voice.events.index(spot.event) + after, event)
    _settle(draft, spot, event)
    return note


def set_length(draft: Draft, spot: BarNote, plain: Fraction) -> Element:
    """What follows in the voice moves with it, since a misread length has moved it too."""
    return _set_value(draft, spot, Value(plain, 0, spot.event.value.ratio))


def toggle_dot(draft: Draft, spot: BarNote) -> Element:
    return _set_value(draft, spot, spot.event.value._replace(dots=int(not spot.event.value.dots)))


def toggle_triplet(draft: Draft, spot: BarNote) -> Element:
    """Makes a triplet that starts here, or undoes the tuplet that it is in."""
    events = [event for event in spot.voice.events if event.length]
    if spot.event.value.ratio == 1:
        later = [event for event in events if event.start >= spot.event.start]
        whole = (n for n in range(2, 7) if is_plain(sum((each.length for each in later[:n]), ZERO) * TRIPLET))
        group, ratio = later[: next(whole, 1)], TRIPLET
    else:
        start = max(event.start for event in events if is_plain(event.start) and event.start <= spot.event.start)
        end = min((e.end for e in events if is_plain(e.end) and e.end >= spot.event.end), default=spot.voice.end)
        group, ratio = [event for event in events if start <= event.start < end], Fraction(1)
    for event in group:
        event.set_value(event.value._replace(ratio=ratio))
    _settle(draft, spot, spot.event)
    return spot.note


def toggle_tie(draft: Draft, spot: BarNote) -> Element:
    """To the next note."""
    _head(spot)
    following, tied = _following(draft, spot), not has_tie(spot.note, "start")
    if tied and following is None:
        raise ScoreError("A tie leads to the same key, and the next note is another. Mend that note first.")
    for each, end in ((spot, "start"), (following, "stop")):
        if each:
            draft.touched(each.part, each.bar)
            elements.set_tie(each.note, end, tied)
    return spot.note


def toggle_stroke(draft: Draft, spot: BarNote) -> Element | None:
    """A tied note is struck again. One that is struck is tied to the same key before it, or else removed."""
    earlier = (each for bar in (spot.bar, spot.bar - 1) for each in draft.spots(bar) if is_head(each.note))
    same = (each for each in earlier if key_number(each.note) == key_number(spot.note))
    if (before := next((each for each in same if _following(draft, each) == spot), None)) is None:
        return remove(draft, spot)
    toggle_tie(draft, before)
    clear_other_keys(spot.note)
    return spot.note


def to_other_hand(draft: Draft, spot: BarNote) -> Element:
    """With the notes that it is tied to."""
    _head(spot)
    if (staff := draft.other_staff(spot.staff)) is None:
        raise ScoreError("This score has only one staff, whose clef says which hand plays. Change the clef.")
    chain, moved = _tied_chain(draft, spot), []
    for each in chain:
        event = VoiceEvent(each.event.length, [note := Element("note")])
        note.extend([child for child in each.note if child.tag not in ("beam", "stem", "duration", "notations")])
        kept = (sign for signs in each.note.findall("notations") for sign in signs if sign.tag not in _OF_THE_CHORD)
        elements.notations(note).extend(list(kept))
        elements.put(note, "staff", staff.number)
        _place(draft, each.bar, staff, event, each.event.start)
        _take_out(draft, each)
        moved.append(note)
    return moved[chain.index(spot)]


def _head(spot: BarNote) -> tuple[int, int]:
    if not is_head(spot.note):
        raise ScoreError("This is a rest. Choose a key to make a note of it.")
    return pitch_of(spot.note)


def _on_line(draft: Draft, spot: BarNote, degree: int) -> list[tuple[VoiceEvent, Element]]:
    heads = draft.voices(spot.part, spot.bar).heads()
    return [
        (event, head) for event, head in heads if (staff_of(head), pitch_of(head)[0]) == (staff_of(spot.note), degree)
    ]


def _set_pitch(draft: Draft, spot: BarNote, degree: int, alter: int) -> Element:
    if not on_keyboard(key_of(degree, alter)):
        raise ScoreError("The piano has no such key.")
    if not is_head(spot.note):
        place, spot.event.gap = spot.voice.events.index(spot.event), False
        if spot.event.value.quarters != spot.event.length or not elements.value_of(spot.note):
            spot.voice.events[place : place + 1] = spot.event.lasting(spot.event.length)
        spot.note.attrib.pop("print-object", None)
        elements.set_pitch(spot.note, degree, alter)
        _settle(draft, spot, spot.event)
    for each in _tied_chain(draft, spot):
        draft.touched(each.part, each.bar)
        if pitch_of(each.note)[0] != degree:
            elements.drop(each.note, "accidental")
        elements.set_pitch(each.note, degree, alter)
        clear_other_keys(each.note)
    return spot.note


def _set_value(draft: Draft, spot: BarNote, value: Value) -> Element:
    spot.event.set_value(value)
    spot.event.gap = False
    _settle(draft, spot, spot.event)
    return spot.note


def _settle(draft: Draft, spot: BarNote, changed: VoiceEvent | None) -> None:
    """Rests at the end of the voice give way to what has grown."""
    events, voices = spot.voice.events, draft.touched(spot.part, spot.bar)
    while (surplus := spot.voice.end - draft.full(spot.bar)) > 0 and events[-1] is not changed and not events[-1].heads:
        last = events.pop()
        if last.length > surplus:
            events += last.lasting(last.length - surplus)
            break
        voices.loose += [(last.start, sign) for sign in last.signs]
    spot.voice.settle(draft.metre(spot.bar))


def _delete_event(draft: Draft, spot: BarNote) -> None:
    spot.voice.events.remove(spot.event)
    draft.touched(spot.part, spot.bar).loose += [(spot.event.start, sign) for sign in spot.event.signs]
    spot.voice.settle(draft.metre(spot.bar))


def _take_out(draft: Draft, spot: BarNote) -> Element | None:
    event, value = spot.event, spot.event.value
    event.notes.remove(spot.note)
    if not event.notes and spot.note.find("grace") is not None:
        _delete_event(draft, spot)
        return None
    event.notes = event.notes or [elements.new_note(staff_of(spot.note), spot.voice.name, value)]
    for sign in (sign for signs in spot.note.findall("notations") for sign in signs if sign.tag in _OF_THE_CHORD):
        elements.notations(event.notes[0]).append(sign)
    draft.touched(spot.part, spot.bar)
    spot.voice.settle(draft.metre(spot.bar))
    return event.notes[0]


def _place(draft: Draft, bar: int, staff: PartStaff, event: VoiceEvent, start: Fraction) -> None:
    """Into a chord or a rest of its length, or else after the end of a voice, or else in a new one."""
    voices = draft.touched(staff.part, bar)
    own = [voice for voice in voices.voices if voice.events and voice.staff == staff.number]
    alike = [each for voice in own for each in voice.events if (each.start, each.length) == (start, event.length)]
    if alike:
        alike[0].notes, alike[0].gap = [*filter(is_head, alike[0].notes), *event.notes], False
        return
    voice = next((each for each in own if each.end <= start), None) or voices.new_voice(staff.number)
    voice.append(event, start)
    voice.settle(draft.metre(bar))


def _following(draft: Draft, spot: BarNote) -> BarNote | None:
    """The same key, where this note ends."""
    here = (
        each for each in draft.spots(spot.bar) if each.event.start == spot.event.end and each.event is not spot.event
    )
    beyond = (each for each in draft.spots(spot.bar + 1) if not each.event.start and spot.event.end == spot.voice.end)
    same = [each for each in (*here, *beyond) if is_head(each.note) and key_number(each.note) == key_number(spot.note)]
    return min(same, key=lambda each: (not has_tie(each.note, "stop"), each.event.is_grace), default=None)


def _tied_chain(draft: Draft, spot: BarNote) -> list[BarNote]:
    """All the heads of one stroke."""
    chain = [spot]
    while has_tie(chain[0].note, "stop"):
        earlier = (each for bar in (chain[0].bar, chain[0].bar - 1) for each in draft.spots(bar) if each not in chain)
        tied = (each for each in earlier if is_head(each.note) and has_tie(each.note, "start"))
        if (first := next((each for each in tied if _following(draft, each) == chain[0]), None)) is None:
            break
        chain.insert(0, first)
    while has_tie(chain[-1].note, "start") and (following := _following(draft, chain[-1])) and following not in chain:
        chain.append(following)
    return chain
