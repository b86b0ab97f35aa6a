"""Which parts are the piano: one part, a staff each, the pieces that a scanner cut it into, or a duet's two."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.optional import is_ossia_part
from pianotutor.formats.musicxml.written import WrittenPart
from pianotutor.formats.parts import EITHER, KEYBOARD_PROGRAMS, named_seat, names_other_instrument, names_piano, tidy

_NAMED_OTHERWISE, _SOUNDS_OTHERWISE, _POSSIBLE, _ON_TWO_STAVES, _NAMED_PIANO = range(5)
"""How surely a part is a piano."""
_MOST_PLAYERS = 4
_LEAST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Instrument:
    """A part, with how much it looks like a piano."""

    written: WrittenPart
    name: str
    likeness: int

    @cached_property
    def is_bass(self) -> bool:
        return 2 * sum(head.bass_clef for head in self.written.heads) > len(self.written.heads)

    @cached_property
    def bars(self) -> set[int]:
        """Those in which it plays."""
        return {head.bar for head in self.written.heads}

    @cached_property
    def seat(self) -> int:
        return named_seat(self.name)


def list_instruments(root: Element, parts: Sequence[WrittenPart]) -> list[Instrument]:
    """The parts that have notes."""
    entries = root.findall("part-list/score-part")
    by_id = {entry.get("id"): entry for entry in entries}
    return [
        _instrument(part, by_id.get(part.element.get("id"), entries[index] if index < len(entries) else None), index)
        for index, part in enumerate(parts)
        if part.heads
    ]


def _instrument(part: WrittenPart, entry: Element | None, index: int) -> Instrument:
    entry = Element("score-part") if entry is None else entry
    name = tidy(entry.findtext("part-name")) or tidy(entry.findtext("score-instrument/instrument-name"))
    sound = f"{word(entry, 'score-instrument/instrument-name')} {word(entry, 'score-instrument/instrument-sound')}"
    program = number(entry.findtext("midi-instrument/midi-program"), 1) - 1
    part.staves = max([part.staves, *(head.staff for head in part.heads)])
    if names_other_instrument(name):
        likeness = _NAMED_OTHERWISE
    elif names_piano(name) or (part.staves > 1 and names_piano(tidy(sound))):
        likeness = _NAMED_PIANO
    elif part.staves > 1:
        likeness = _ON_TWO_STAVES
    else:
        likeness = _POSSIBLE if program in KEYBOARD_PROGRAMS else _SOUNDS_OTHERWISE
    return Instrument(part, name or f"Part {index + 1}", likeness)


def likeliest_piano(instruments: Sequence[Instrument]) -> list[Instrument]:
    """One part on two staves, or else two neighbouring parts of a staff each."""
    options = [((each.likeness, 3 * (each.written.staves > 1)), [each]) for each in instruments]
    for upper, lower in pairwise(instruments):
        if upper.written.staves == lower.written.staves == 1 and min(upper.likeness, lower.likeness) >= _POSSIBLE:
            grand_staff = lower.is_bass and not upper.is_bass
            # One staff of a pair is often left unnamed.
            if grand_staff or upper.likeness == lower.likeness:
                options.append(((max(upper.likeness, lower.likeness), 1 + grand_staff), [upper, lower]))
    return max(options, key=itemgetter(0))[1] if options else []


def find_players(instruments: Sequence[Instrument], scanned: bool) -> list[list[Instrument]]:
    """The parts of each pianist, the student's likeliest first. Only a duet has several."""
    if not instruments:
        return []
    piano = likeliest_piano(instruments)
    if len(named := _by_seat(instruments, piano)) > 1:
        return named
    likeness = max(each.likeness for each in piano)
    piano += [each for each in instruments if each not in piano and _completes(each, piano, instruments, scanned)]
    players = [[each for each in instruments if each in piano]]
    # A piano with only a few notes is there for playback.
    fewest = _LEAST_SHARE * sum(len(each.written.heads) for each in piano)
    rest = [e for e in instruments if e not in piano and e.likeness >= _POSSIBLE and len(e.written.heads) >= fewest]
    while len(players) < _MOST_PLAYERS and (other := likeliest_piano(rest)):
        has_two_hands = len(other) > 1 or other[0].written.staves > 1
        if not has_two_hands or max(each.likeness for each in other) < max(likeness, _ON_TWO_STAVES):
            break
        players.append(other)
        rest = [each for each in rest if each not in other]
    return players


def _by_seat(instruments: Sequence[Instrument], piano: Sequence[Instrument]) -> list[list[Instrument]]:
    """The players, where a name such as Primo or Teacher tells of a duet."""
    seats: dict[int, list[Instrument]] = {}
    for above, each in zip([None, *instruments], instruments, strict=False):
        is_unnamed_staff = above and above.written.staves == each.written.staves == 1 and each.name.startswith("Part ")
        seat = above.seat if above and is_unnamed_staff else each.seat
        if seat != EITHER or each in piano:
            seats.setdefault(seat, []).append(each)
    if len(seats) == 1 and EITHER not in seats:
        (named,) = seats.values()
        seats[EITHER] = likeliest_piano([e for e in instruments if e not in named and e.likeness >= _POSSIBLE])
    return [seats[seat] for seat in sorted(seats) if seats[seat]]


def _completes(part: Instrument, piano: Sequence[Instrument], everyone: Sequence[Instrument], scanned: bool) -> bool:
    """Whether a part is more of the same piano. Where a scanner misses a brace it starts a new one, or a voice."""
    if is_ossia_part(part.written, part.name):
        return True
    if all(part.bars.isdisjoint(each.bars) for each in piano):
        return scanned or part.likeness >= _POSSIBLE
    is_alone = len(piano) == piano[0].written.staves == part.written.staves == 1
    return scanned and is_alone and len(everyone) == 2 and part.is_bass != piano[0].is_bass
