"""Dynamics, touch, pedal, and the give and take of the tempo, each with how far it holds."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from math import inf
from operator import attrgetter
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.marks.levels import LOUDNESS, Time, levels_in, time_through
from pianotutor.formats.musicxml.marks.printed import Printed, shown, text_of
from pianotutor.formats.musicxml.marks.words import meaning_of
from pianotutor.formats.musicxml.written import NoteHead, WrittenPart
from pianotutor.music.score import SETS_TEMPO, Bar, Hand, Mark, MarkKind

_SHORT = {"staccato", "staccatissimo", "spiccato"}
_STRESSED = {"accent", "strong-accent", "sf", "sfz", "sffz", "fz", "rfz", "rf", "fp", "sfp"}
_BREATHS = {"breath-mark", "caesura"}
_LOUDNESS_KINDS: tuple[MarkKind, ...] = ("dynamic", "louder", "softer")
_PLAYERS_OWN = (*_LOUDNESS_KINDS, "pedal", "sostenuto")
_SWING_SIGN = re.compile(r"(♫|♬|♪ ?♪|[\ue1f0-\ue20a]{2}|\biq) ?=")
"""Two eighths, and what they are to sound like."""

_ENDED_BY: dict[MarkKind, tuple[MarkKind, ...]] = {
    **dict.fromkeys(("louder", "softer"), _LOUDNESS_KINDS),
    **dict.fromkeys(("slower", "faster", "word"), (*SETS_TEMPO, "a-tempo", "slower", "faster")),
    "free": (*SETS_TEMPO, "a-tempo"),
}
_MOST_BARS = {"louder": 4, "softer": 4, "slower": 4, "faster": 4, "word": 4}
"""How long a word holds when nothing ends it."""


@dataclass
class _Sign:
    """A mark while it is read. Places count quarters along the printed bars."""

    kind: MarkKind
    bar: int
    start: float
    end: float | None
    """None until something ends it."""
    value: float = 0.0
    text: str = ""
    hand: Hand | None = None
    time: Time = 0


def _notations(head: NoteHead) -> list[Element]:
    """A hidden note hides its signs too."""
    hidden = head.element.get("print-object") == "no"
    return [] if hidden else [sign for each in head.element.findall("notations") for sign in shown(each)]


def add_articulations(heads: Sequence[NoteHead]) -> None:
    """A sign on one head of a chord is meant for all of them."""
    for _, group in groupby(heads, attrgetter("chord")):
        chord = list(group)
        tags = {sign.tag for head in chord for sign in _notations(head)}
        for head in chord:
            head.staccato, head.accent = bool(tags & _SHORT) and "tenuto" not in tags, bool(tags & _STRESSED)


def _levels(text: str, bar: int, place: float, hand: Hand | None) -> Iterator[_Sign]:
    for name, time in levels_in(text):
        yield _Sign("dynamic", bar, place, place, LOUDNESS.get(name, 0), name, hand, time)


def _on_notes(part: WrittenPart, starts: Sequence[float]) -> Iterator[_Sign]:
    slurs: dict[str, tuple[NoteHead, float]] = {}
    unopened: dict[str, float] = {}
    for head in part.heads:
        place, signs = starts[head.bar] + head.beat, _notations(head)
        tags = {sign.tag for sign in signs}
        if "fermata" in tags or tags & _BREATHS:
            yield _Sign("fermata" if "fermata" in tags else "breath", head.bar, place, place + head.length)
        if "dynamics" in tags:
            yield from _levels(text_of(signs), head.bar, place, None)
        # One note may end a slur and start the next. One that crosses the staves may be stopped before it is started.
        ends = [slur for slur in head.element.iter("slur") if slur in signs or slur.get("type") == "stop"]
        for slur in sorted(ends, key=lambda slur: slur.get("type") != "stop"):
            name = slur.get("number", "1")
            if slur.get("type") == "start":
                if place < (end := unopened.pop(name, -inf)):
                    yield _Sign("slur", head.bar, place, end, hand=head.hand)
                else:
                    slurs[name] = head, place
            elif slur.get("type") == "stop" and name not in slurs:
                unopened[name] = place
            elif slur.get("type") == "stop" and (opening := slurs.pop(name))[1] < place:
                yield _Sign("slur", opening[0].bar, opening[1], place, hand=opening[0].hand)


def _hands(part: WrittenPart, printed: Sequence[Printed]) -> dict[Printed, Hand]:
    """The hand of each direction that stands outside the staves, or that has a level beside the other staff's."""
    counts: dict[int, Counter[Hand]] = defaultdict(Counter)
    for head in part.heads:
        counts[head.staff][head.hand] += 1
    levelled: dict[tuple[int, float], set[int]] = defaultdict(set)
    for each in printed:
        if any(levels_in(each.text)):
            levelled[each.bar, each.beat].add(each.staff or 1)
    hands = {}
    for each in printed:
        if staff := counts.get(each.staff or 1):
            hand = staff.most_common(1)[0][0]
            outside = each.placement == ("above" if hand == "right" else "below")
            if (outside and each.staff) or len(levelled[each.bar, each.beat]) > 1:
                hands[each] = hand
    return hands


class _Directions:
    """Reads the directions of one part, pairing the starts and stops of lines."""

    def __init__(self) -> None:
        self.signs: list[_Sign] = []
        self._open: dict[tuple[str, str], _Sign] = {}

    def _start(self, line: tuple[str, str], sign: _Sign) -> None:
        self._stop(line, sign.start)
        self._open[line] = sign
        self.signs.append(sign)

    def _stop(self, line: tuple[str, str], place: float) -> None:
        if sign := self._open.pop(line, None):
            sign.end = max(place, sign.start)

    def read(self, printed: Printed, place: float, hand: Hand | None) -> None:
        bar = printed.bar
        self.signs += _levels(printed.text, bar, place, hand)
        # Dashes that stop here are those of an earlier word.
        for line in (*printed.find("dashes"), *printed.find("bracket")):
            if line.get("type") == "stop":
                self._stop(("dashes", line.get("number", "1")), place)
        self._read_words(printed, place, hand)
        for line in printed.signs:
            name, kind = (line.tag, line.get("number", "1")), line.get("type")
            if line.tag in ("wedge", "pedal") and kind in ("stop", "discontinue"):
                self._stop(name, place)
            elif line.tag == "wedge" and kind in ("crescendo", "diminuendo"):
                self._start(name, _Sign("louder" if kind == "crescendo" else "softer", bar, place, None, hand=hand))
            elif line.tag == "pedal" and kind in ("start", "change", "resume", "sostenuto"):
                self._start(name, _Sign("sostenuto" if kind == "sostenuto" else "pedal", bar, place, None))
            elif line.tag == "fermata":
                self.signs.append(_Sign("fermata", bar, place, place))
            elif line.tag == "swing" and number(word(line, "first")) == number(word(line, "second")):
                self._stop(("swing", ""), place)
            elif line.tag in ("swing", "metronome-tuplet"):
                self._start(("swing", ""), _Sign("swing", bar, place, None))

    def _read_words(self, printed: Printed, place: float, hand: Hand | None) -> None:
        meaning, text = meaning_of(printed.text), printed.text.casefold()
        for kind in meaning.ends:
            self._stop((kind, ""), place)
        dashes = next((line for line in printed.find("dashes") if line.get("type") == "start"), None)
        swung: tuple[MarkKind, ...] = ("swing",) if _SWING_SIGN.search(text) else ()
        for kind in dict.fromkeys((*meaning.starts, *swung)):
            end, own = place if kind == "a-tempo" else None, hand if kind in _LOUDNESS_KINDS else None
            sign = _Sign(kind, printed.bar, place, end, text=text[:40], hand=own, time=time_through(text))
            if kind in ("swing", "pedal"):
                self._start((kind, ""), sign)
            elif dashes is not None and end is None:
                self._start(("dashes", dashes.get("number", "1")), sign)
            else:
                self.signs.append(sign)


def _end(signs: Sequence[_Sign], index: int, starts: Sequence[float]) -> float:
    """Where a word or an unfinished line stops holding."""
    sign, last_bar, enders = signs[index], len(starts) - 1, _ENDED_BY.get(signs[index].kind, ())
    # Over the opening there is no tempo yet that a word could change.
    is_heading = sign.kind == "word" and (sign.start == 0 or (sign.start == starts[1] and starts[1] < 2))
    limit = starts[min(sign.bar + (1 if is_heading else _MOST_BARS.get(sign.kind, last_bar)), last_bar)]
    for later in range(index + 1, len(signs) if enders else 0):
        if signs[later].start >= limit:
            break
        if signs[later].kind in enders and signs[later].start > sign.start:
            return signs[later].start
    return limit


def read_marks(
    own: Sequence[WrittenPart],
    printed: Mapping[WrittenPart, Sequence[Printed]],
    bars: Sequence[Bar],
    tempos: Sequence[Mark],
) -> list[Mark]:
    """The marks of the ``own`` parts, ``tempos`` among them. Those of time hold for all, whichever part has them."""
    starts = [0.0, *accumulate(bar.quarters for bar in bars)]
    signs: list[_Sign] = []
    for mark in tempos:
        place = starts[mark.bar] + min(mark.beat, bars[mark.bar].quarters)
        signs.append(_Sign(mark.kind, mark.bar, place, place, mark.value, mark.text))
    for part, its in printed.items():
        directions, hands = _Directions(), _hands(part, its)
        for each in its:
            if each.bar < len(bars):
                directions.read(each, starts[each.bar] + min(each.beat, bars[each.bar].quarters), hands.get(each))
        for bar, measure in enumerate(part.measures[: len(bars)]):
            for beat, length in measure.held_rests:
                directions.signs.append(_Sign("fermata", bar, starts[bar] + beat, starts[bar] + beat + length))
        if part in own:
            signs += [*directions.signs, *_on_notes(part, starts)]
        else:
            signs += [sign for sign in directions.signs if sign.kind not in _PLAYERS_OWN]
    # Beside a tempo that is understood, other words only give its character.
    given = {(mark.bar, mark.beat) for mark in tempos if mark.kind != "new-tempo"}
    signs = [sign for sign in signs if sign.kind != "word" or (sign.bar, sign.start - starts[sign.bar]) not in given]
    signs.sort(key=attrgetter("start", "bar"))
    # Some programs put every level on one side of the staves.
    one_sided = {sign.hand for sign in signs if sign.kind == "dynamic"} in ({"left"}, {"right"})
    marks = []
    for index, sign in enumerate(signs):
        end = _end(signs, index, starts) if sign.end is None else sign.end
        beat, length = (round(max(quarters, 0.0), 9) for quarters in (sign.start - starts[sign.bar], end - sign.start))
        hand = None if one_sided and sign.kind in _LOUDNESS_KINDS else sign.hand
        marks.append(Mark(sign.kind, sign.bar, beat, length, sign.value, sign.text, hand, sign.time))
    return sorted(dict.fromkeys(marks), key=attrgetter("bar", "beat"))
