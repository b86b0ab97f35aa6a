"""The signs and words that say how to play: dynamics, touch, pedal, and the give and take of the tempo."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from math import inf
from operator import attrgetter
from xml.etree.ElementTree import Element

from pianotutor.formats.io import limits
from pianotutor.formats.musicxml.signs import printed_words
from pianotutor.formats.musicxml.tempo import stated_tempo, worded_tempo
from pianotutor.formats.musicxml.written import NoteHead, WrittenPart
from pianotutor.music.score import Bar, Hand, Mark, MarkKind

_LOUDNESS = {"pppp": 22, "ppp": 28, "pp": 38, "p": 50, "mp": 60, "mf": 70, "f": 82, "ff": 94, "fff": 104, "ffff": 112}
_SHORT = {"staccato", "staccatissimo", "spiccato"}
_STRESSED = {"accent", "strong-accent", "sf", "sfz", "sffz", "fz", "rfz", "rf", "fp", "sfp"}
_BREATHS = {"breath-mark", "caesura"}

_TEMPO_KINDS: tuple[MarkKind, ...] = ("metronome", "tempo", "a-tempo")
_PHRASES: tuple[tuple[MarkKind, str], ...] = (
    ("a-tempo", r"\b(a|in|im) tempo\b|\btempo (i|1|primo|giusto)\b|\bau mouv"),
    ("slower", r"\b(rit|riten\w*|ritard\w*|rall\w*|allarg\w*|slent\w*|smorz\w*|morendo|calando|meno mosso)\b"),
    ("slower", r"\b(slower|slowing|slow down|langsamer|cédez|retenu|largamente)\b"),
    ("faster", r"\b(accel\w*|string\.|stringendo|stretto|pi[uù] mosso|faster|schneller|pressez|animando)(?!\w)"),
    ("free", r"\b(rubato|ad lib\w*|freely|a piacere|cadenza|senza (tempo|misura)|liberamente)\b"),
    ("louder", r"\b(cresc\w*|cres\b)"),
    ("softer", r"\b(dim|dimin\w*|decresc\w*|smorz\w*|morendo|calando)\b"),
    ("swing", r"(?<!no )\b(swing|swung|shuffle)\b"),
    ("pedal", r"\b(con|col|with|sempre|mit|avec) p[eé]d|\bped\w*\.? (simile|sim|sempre|ad lib)"),
)
_ENDINGS: tuple[tuple[MarkKind, str], ...] = (
    ("swing", r"\b(straight|no swing|even (8|eighth))"),
    ("pedal", r"\b(senza|without|no|ohne|sans) p[eé]d"),
)
_ENDED_BY: dict[MarkKind, tuple[MarkKind, ...]] = {
    **dict.fromkeys(("louder", "softer"), ("dynamic", "louder", "softer")),
    **dict.fromkeys(("slower", "faster"), (*_TEMPO_KINDS, "slower", "faster")),
    "free": _TEMPO_KINDS,
    "swing": (),
    "pedal": (),
}
_MOST_BARS = {"louder": 4, "softer": 4, "slower": 4, "faster": 4}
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


def _tags(head: NoteHead) -> set[str]:
    return {sign.tag for notations in head.element.findall("notations") for sign in notations.iter()}


def add_articulations(heads: Sequence[NoteHead]) -> None:
    """A sign on one head of a chord is meant for all of them."""
    for _, group in groupby(heads, attrgetter("chord")):
        chord = list(group)
        tags = set().union(*map(_tags, chord))
        for head in chord:
            head.staccato, head.accent = bool(tags & _SHORT) and "tenuto" not in tags, bool(tags & _STRESSED)


def _dynamics(element: Element, bar: int, place: float) -> Iterator[_Sign]:
    for dynamics in element.iter("dynamics"):
        for name in ((sign.text or "").strip() if sign.tag == "other-dynamics" else sign.tag for sign in dynamics):
            if name in _LOUDNESS:
                yield _Sign("dynamic", bar, place, place, _LOUDNESS[name], name)


def _on_notes(part: WrittenPart, starts: Sequence[float]) -> Iterator[_Sign]:
    slurs: dict[str, tuple[NoteHead, float]] = {}
    unopened: dict[str, float] = {}
    for head in part.heads:
        place, tags = starts[head.bar] + head.beat, _tags(head)
        if "fermata" in tags or tags & _BREATHS:
            yield _Sign("fermata" if "fermata" in tags else "breath", head.bar, place, place + head.length)
        if "dynamics" in tags:
            yield from _dynamics(head.element, head.bar, place)
        # One note may end a slur and start the next. One that crosses the staves may be stopped before it is started.
        for slur in sorted(head.element.iter("slur"), key=lambda slur: slur.get("type") != "stop"):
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

    def read(self, element: Element, bar: int, place: float) -> None:
        text = " ".join(printed_words(element))
        self._read_tempo(element, bar, place, text)
        self._read_words(element, bar, place, text)
        self.signs += _dynamics(element, bar, place)
        for line in element.iter():
            name, kind = (line.tag, line.get("number", "1")), line.get("type")
            if kind == "stop" or (line.tag == "pedal" and kind == "discontinue"):
                self._stop(name, place)
            elif line.tag == "wedge" and kind in ("crescendo", "diminuendo"):
                self._start(name, _Sign("louder" if kind == "crescendo" else "softer", bar, place, None))
            elif line.tag == "pedal" and kind in ("start", "change", "resume"):
                self._start(name, _Sign("pedal", bar, place, None))
            elif line.tag == "swing" and line.find("straight") is not None:
                self._stop(("swing", ""), place)
            elif line.tag in ("swing", "metronome-tuplet"):
                self._start(("swing", ""), _Sign("swing", bar, place, None))
            elif line.tag == "fermata":
                self.signs.append(_Sign("fermata", bar, place, place))

    def _read_tempo(self, element: Element, bar: int, place: float, text: str) -> None:
        """A figure that is only there for playback is no mark: the student cannot see it."""
        figure, term = stated_tempo(element), worded_tempo(element)
        slowest, fastest = limits.TEMPO_RANGE
        usable = slowest <= figure <= fastest
        printed = any(mark.get("print-object") != "no" for mark in element.iter("metronome")) or "=" in text
        if usable and printed:
            self.signs.append(_Sign("metronome", bar, place, place, figure))
        elif term:
            self.signs.append(_Sign("tempo", bar, place, place, figure if usable else term, text[:40]))

    def _read_words(self, element: Element, bar: int, place: float, text: str) -> None:
        if text in _LOUDNESS:
            self.signs.append(_Sign("dynamic", bar, place, place, _LOUDNESS[text], text))
        for kind, pattern in _ENDINGS:
            if re.search(pattern, text):
                self._stop((kind, ""), place)
        dashes = element.find(".//dashes[@type='start']")
        for kind, pattern in _PHRASES:
            if re.search(pattern, text):
                sign = _Sign(kind, bar, place, place if kind == "a-tempo" else None, text=text[:40])
                if kind in ("swing", "pedal"):
                    self._start((kind, ""), sign)
                elif dashes is not None and sign.end is None:
                    self._start(("dashes", dashes.get("number", "1")), sign)
                else:
                    self.signs.append(sign)


def _end(signs: Sequence[_Sign], index: int, starts: Sequence[float]) -> float:
    """Where a word or an unfinished line stops holding."""
    sign, last_bar = signs[index], len(starts) - 1
    limit = starts[min(sign.bar + _MOST_BARS.get(sign.kind, last_bar), last_bar)]
    for later in range(index + 1, len(signs) if _ENDED_BY[sign.kind] else 0):
        if signs[later].start >= limit:
            break
        if signs[later].kind in _ENDED_BY[sign.kind] and signs[later].start > sign.start:
            return signs[later].start
    return limit


def read_marks(own: Sequence[WrittenPart], everyone: Sequence[WrittenPart], bars: Sequence[Bar]) -> list[Mark]:
    """The marks of the ``own`` parts. Those of tempo are often printed above the top part only, and hold for all."""
    starts = [0.0, *accumulate(bar.quarters for bar in bars)]
    signs: list[_Sign] = []
    for part in everyone:
        directions = _Directions()
        for bar, measure in enumerate(part.measures[: len(bars)]):
            for beat, element in sorted(measure.directions, key=lambda placed: placed[0]):
                directions.read(element, bar, starts[bar] + min(beat, bars[bar].quarters))
            for beat, length in measure.held_rests:
                directions.signs.append(_Sign("fermata", bar, starts[bar] + beat, starts[bar] + beat + length))
        if part in own:
            signs += [*directions.signs, *_on_notes(part, starts)]
        else:
            signs += [sign for sign in directions.signs if sign.kind not in ("dynamic", "louder", "softer", "pedal")]
    signs.sort(key=attrgetter("start", "bar"))
    marks = []
    for index, sign in enumerate(signs):
        end = _end(signs, index, starts) if sign.end is None else sign.end
        beat, length = (round(max(quarters, 0.0), 9) for quarters in (sign.start - starts[sign.bar], end - sign.start))
        marks.append(Mark(sign.kind, sign.bar, beat, length, sign.value, sign.text, sign.hand))
    return sorted(dict.fromkeys(marks), key=attrgetter("bar", "beat"))
