"""The keys that trills, mordents, turns, tremolos and glissandos may add, and rolled chords.

Ornaments are never mistakes, so where the page allows two readings both are let through.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import attrgetter
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.written import ACCIDENTALS, NoteHead, key_of
from pianotutor.formats.parts import on_keyboard

_BELOW, _ABOVE = -1, 1
_SIDES = {"mordent": (_BELOW,), "inverted-mordent": (_ABOVE,)}
"""Every other sign may use both neighbours: a trill often ends with a turn."""
_NO_NEIGHBOURS = {"accidental-mark", "tremolo", "wavy-line"}
_LONGEST_TRILL_LINE = 200
"""Chords, in all voices together."""

Chord = list[NoteHead]


def add_ornaments(heads: list[NoteHead]) -> None:
    """Set `NoteHead.ornament` and `NoteHead.rolled` on the heads of one part, given in the order of the file."""
    marked = {head for head in heads if head.element.find("notations") is not None}
    voices: dict[str, list[Chord]] = defaultdict(list)
    accidentals: dict[tuple[int, int], set[int]] = defaultdict(set)
    all_chords = [list(group) for _, group in groupby(heads, attrgetter("chord"))]
    for chord in all_chords:
        voices[chord[0].voice].append(chord)
        for head in chord:
            accidentals[head.bar, head.degree].add(head.alter)
    for chord in _under_wavy_lines(all_chords):
        _decorate(chord, (_BELOW, _ABOVE), [], accidentals)
    for chords in voices.values():
        for chord, following in pairwise([*chords, []]):
            if not marked.isdisjoint(chord):
                _read_chord(chord, following, accidentals)


def _read_chord(chord: Chord, following: Chord, accidentals: dict[tuple[int, int], set[int]]) -> None:
    signs = [sign for ornaments in _marks(chord, "ornaments") for sign in ornaments]
    sides = {side for sign in signs if sign.tag not in _NO_NEIGHBOURS for side in _sides(sign)}
    if sides:
        stated = [ACCIDENTALS.get((mark.text or "").strip()) for mark in _marks(chord, "accidental-mark")]
        _decorate(chord, tuple(sides), list({alter for alter in stated if alter is not None}), accidentals)
    tremolos = {sign.get("type", "single") for sign in signs if sign.tag == "tremolo"}
    if "start" in tremolos and following and following[0].bar == chord[0].bar and following[0].beat > chord[0].beat:
        _alternate(chord, following)
    elif tremolos:
        _allow(chord, {head.pitch for head in chord})
    if following and any(line.get("type") == "start" for tag in ("glissando", "slide") for line in _marks(chord, tag)):
        ends = [head.pitch for head in chord + following]
        _allow(chord, set(range(min(ends), max(ends) + 1)))
    if next(_marks(chord, "arpeggiate"), None) is not None:
        for head in chord:
            head.rolled = True


def _marks(chord: Chord, tag: str) -> Iterator[Element]:
    """Programs hang a chord's sign on any one of its heads."""
    return (mark for head in chord for mark in head.element.iter(tag))


def _sides(sign: Element) -> tuple[int, ...]:
    is_plain = sign.get("long") != "yes" and not sign.get("approach") and not sign.get("departure")
    return _SIDES[sign.tag] if is_plain and sign.tag in _SIDES else (_BELOW, _ABOVE)


def _under_wavy_lines(chords: list[Chord]) -> list[Chord]:
    """The chords that a trill line covers, in the voice where it starts. One that has lost its end covers its first."""
    starts: dict[str, int] = {}
    covered: set[int] = set()
    for index, chord in enumerate(chords):
        for line in _marks(chord, "wavy-line"):
            name = line.get("number", "1")
            if line.get("type") == "start":
                starts[name] = index
                covered.add(index)
            elif line.get("type") == "stop" and name in starts:
                start = starts.pop(name)
                span = range(start, index + 1) if index - start <= _LONGEST_TRILL_LINE else ()
                covered.update(each for each in span if chords[each][0].voice == chords[start][0].voice)
    return [chords[index] for index in covered]


def _decorate(
    chord: Chord, sides: tuple[int, ...], stated: list[int], accidentals: dict[tuple[int, int], set[int]]
) -> None:
    """Let each head alternate with its neighbours: those of the key, of the bar's accidentals and of the sign's own."""
    for head in chord:
        keys = {head.pitch}
        for side in sides:
            degree = head.degree + side
            alters = {head.signature[degree % 7], *accidentals.get((head.bar, degree), ()), *stated}
            near = {key for alter in alters if 0 < side * ((key := key_of(degree, alter)) - head.pitch) <= 3}
            # The note below is often raised to a leading note without any sign.
            keys |= near | {head.pitch - 1} if side == _BELOW else near or {head.pitch + 1, head.pitch + 2}
        _allow([head], keys)


def _alternate(first: Chord, second: Chord) -> None:
    """A tremolo between two chords: both sound from the start of the first to the end of the second."""
    beat, end = first[0].beat, second[0].beat + second[0].length
    _allow(first + second, {head.pitch for head in first + second})
    for head in first + second:
        head.beat, head.length = beat, round(end - beat, 9)


def _allow(heads: Chord, keys: set[int]) -> None:
    playable = frozenset(filter(on_keyboard, keys))
    for head in heads:
        head.ornament = head.ornament | playable if head.ornament else playable
