"""Splitting, joining, adding and removing bars. Each of these changes every part of the score."""

from fractions import Fraction
from itertools import pairwise, takewhile
from math import floor
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.scans import extras
from pianotutor.music.errors import ScoreError
from pianotutor.music.score import Doubt, PageBox
from pianotutor.practice.editing import elements
from pianotutor.practice.editing.draft import BarNote, Draft, attributes_at_start
from pianotutor.practice.editing.voices import ZERO, BarVoices, Voice, VoiceEvent


def split_bar(draft: Draft, spot: BarNote) -> Element:
    """Puts a bar line before this note. What is held over it is tied."""
    bar, time = spot.bar, spot.event.start
    if not time:
        raise ScoreError("There is a bar line here already. Select the note that should start the new bar.")
    share = float(time / draft.voices(spot.part, bar).length)
    _insert_bar(draft, bar)
    for part in draft.parts:
        first, second = draft.touched(part, bar), draft.touched(part, bar + 1)
        second.voices = [later for voice in first.voices if (later := _cut(voice, time)).events]
        second.loose = [(at - time, sign) for at, sign in first.loose if at >= time]
        first.loose = [(at, sign) for at, sign in first.loose if at < time]
        first.least, second.least = min(first.least, time), max(first.least - time, ZERO)
        first.closing, second.closing = [], first.closing
        _settle(draft, bar, first, second)
    draft.flush()
    for part in draft.piano:
        _split_boxes(part[bar], part[bar + 1], extras.note_box(spot.note), share)
        extras.set_bar_doubt(part[bar + 1], _readers_doubt(part[bar]))
    return spot.note


def join_bars(draft: Draft, spot: BarNote) -> Element:
    """Takes away the bar line at the end of this bar."""
    bar = spot.bar
    if bar + 1 == len(draft.places):
        raise ScoreError("This is the last bar, so there is none to join it to.")
    time = max(draft.voices(part, bar).length for part in draft.piano)
    for part in draft.parts:
        first, second = draft.touched(part, bar), draft.voices(part, bar + 1)
        for voice in second.voices:
            same = (each for each in first.voices if (each.name, each.staff) == (voice.name, voice.staff))
            if (target := next((each for each in same if each.end <= time), None)) is None:
                first.voices.append(target := Voice(voice.name, []))
            for event in voice.events:
                target.append(event, time + event.start)
        for voice in first.voices:
            voice.events = [each for event in voice.events for each in _in_written_values(event)]
        opening = [(ZERO, sign) for sign in second.opening if sign.tag in ("direction", "harmony", "sound")]
        clefs = Element("attributes")
        clefs.extend([clef for sign in second.opening for clef in sign.findall("clef")])
        first.loose += [
            (time + at, sign) for at, sign in (*opening, *[(ZERO, clefs)] * bool(len(clefs)), *second.loose)
        ]
        first.closing, first.least = second.closing, second.least and time + second.least
        _settle(draft, bar, first)
    draft.flush()
    for part in draft.piano:
        _join_boxes(part[bar], part[bar + 1])
        doubts = {_readers_doubt(measure) for measure in part[bar : bar + 2]}
        extras.set_bar_doubt(part[bar], "keys" if "keys" in doubts else "rhythm" if "rhythm" in doubts else "")
    _delete_bar(draft, bar + 1)
    return spot.note


def add_bar(draft: Draft, spot: BarNote) -> Element:
    """A silent one, after this."""
    _insert_bar(draft, spot.bar)
    for part in draft.parts:
        added = draft.touched(part, spot.bar + 1)
        added.least = draft.full(spot.bar)
        for event in (event for voice in added.voices for event in voice.events):
            event.gap = False
            elements.drop(event.notes[0], "type", "dot")
            elements.put(event.notes[0], "rest", measure="yes")
        if spot.bar + 2 == len(draft.places):
            last = draft.touched(part, spot.bar)
            last.closing, added.closing = [], last.closing
    return next(draft.spots(spot.bar + 1)).note


def remove_bar(draft: Draft, spot: BarNote) -> None:
    if len(draft.places) == 1:
        raise ScoreError("This is the only bar.")
    _delete_bar(draft, spot.bar)


def _in_written_values(event: VoiceEvent) -> list[VoiceEvent]:
    """A rest that filled its bar no longer does."""
    return [event] if event.gap or elements.value_of(event.notes[0]) else event.lasting(event.length)


def _settle(draft: Draft, bar: int, *bars: BarVoices) -> None:
    for voice in (voice for each in bars for voice in each.voices):
        voice.settle(draft.metre(bar))


def _cut(voice: Voice, time: Fraction) -> Voice:
    """Leaves in the voice what comes before this time, and returns the rest."""
    events = voice.events
    for place, event in enumerate(events):
        if event.start < time < event.end:
            events = [*events[:place], *event.lasting(time - event.start, event.end - time), *events[place + 1 :]]
            break
    voice.events = []
    while events and voice.end < time:
        voice.events.append(events.pop(0))
    return Voice(voice.name, events)


def _insert_bar(draft: Draft, after: int) -> None:
    places = draft.places
    following = places[after + 1] if after + 1 < len(places) else floor(places[after]) + 1
    places.insert(after + 1, (places[after] + following) / 2)
    for part in draft.parts:
        part.insert(after + 1, Element("measure", number=part[after].get("number", "")))
        _renumber(part[after + 1 :], 1)


def _delete_bar(draft: Draft, bar: int) -> None:
    """Its clefs, signatures and start of a line go to the next."""
    draft.flush()
    del draft.places[bar]
    for part in draft.parts:
        gone = part[bar]
        part.remove(gone)
        for following in part[bar : bar + 1]:
            attributes = attributes_at_start(following)
            for sign in reversed(gone.findall("attributes/*")):
                if not any((each.tag, each.get("number")) == (sign.tag, sign.get("number")) for each in attributes):
                    elements.add(attributes, sign.tag, sign.text, **sign.attrib).extend(list(sign))
            if (box := extras.bar_box(following)) and not extras.line_box(following):
                _set_boxes(following, box, extras.staff_boxes(following), extras.line_box(gone))
        if gone.get("implicit") != "yes":
            _renumber(part[bar:], -1)


def _renumber(measures: list[Element], by: int) -> None:
    """As far as the numbers rise. Another movement starts its own."""
    numbered = [
        (int(name), each) for each in measures if (name := each.get("number", "")).isdecimal() and len(name) < 7
    ]
    for _, (was, measure) in takewhile(lambda pair: pair[0][0] <= pair[1][0], pairwise([*numbered[:1], *numbered])):
        measure.set("number", str(max(was + by, 0)))


def _readers_doubt(measure: Element) -> Doubt:
    """Whether the bar adds up is found out anew."""
    extras.set_bar_uneven(measure, False)
    return extras.bar_doubt(measure)


def _set_boxes(measure: Element, bar: PageBox, staves: list[PageBox], line: PageBox | None) -> None:
    for grouping in measure.findall("grouping"):
        grouping[:] = [feature for feature in grouping if feature.get("type") not in ("box", "staff", "line")]
    extras.add_bar_boxes(measure, bar, staves, line)


def _split_boxes(first: Element, second: Element, head: PageBox | None, share: float) -> None:
    if box := extras.bar_box(first):
        x = head.left - (head.right - head.left) if head else box.left + share * (box.right - box.left)
        x, staves = min(max(x, box.left), box.right), extras.staff_boxes(first)
        _set_boxes(second, box._replace(left=x), [each._replace(left=x) for each in staves], None)
        _set_boxes(first, box._replace(right=x), [each._replace(right=x) for each in staves], extras.line_box(first))


def _join_boxes(first: Element, second: Element) -> None:
    box, other = extras.bar_box(first), extras.bar_box(second)
    if box and other and not extras.line_box(second):
        staves = [each._replace(right=other.right) for each in extras.staff_boxes(first)]
        _set_boxes(first, box._replace(right=other.right), staves, extras.line_box(first))
