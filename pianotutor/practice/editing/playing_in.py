"""Mending a bar by playing it, with one hand or both.

Whoever looks for the keys does not keep time. So a written rhythm that has as many chords as were played stays,
unless the keys were right already, or only the rhythm was in doubt, and the playing steadily had another.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import inf, log
from xml.etree.ElementTree import Element

from pianotutor.formats.musicxml.scans.extras import bar_doubt
from pianotutor.music.errors import ScoreError
from pianotutor.music.score import Bar, Score, ScoreNote
from pianotutor.music.take import Note
from pianotutor.practice.editing import elements, notes
from pianotutor.practice.editing.draft import BarNote, Draft, PartStaff
from pianotutor.practice.editing.elements import has_tie, is_head, key_number
from pianotutor.practice.editing.voices import ZERO, VoiceEvent
from pianotutor.sheets.notation.grand_staff import TICKS, beat_ticks
from pianotutor.sheets.notation.strict_time import strict_bars

_CHORD_SECONDS = 0.07
_MOST_CHORDS = 64
_HOME_KEYS = (67, 52)
"""Where the upper and the lower staff are expected, if they have no note in the bar."""
_RARITY = {1: 0.0, 2: 1.0, 3: 2.5, 4: 2.5, 6: 4.5, 8: 4.5}
"""By the denominator of a place in the beat, how unlikely a note is there, in the units of `_misfit`."""
_STEADY = 3.0
"""The `_misfit` of about two and a half standard deviations."""


@dataclass
class _Stroke:
    onset: float
    held: float
    keys: list[int]


def play_in(draft: Draft, spot: BarNote, played: Sequence[Note]) -> None:
    chords = _chords(played)
    if not 0 < len(chords) <= _MOST_CHORDS:
        raise ScoreError("That was more than one bar. Play only this one." if chords else "No notes were heard.")
    staves = sorted({spot.staff, draft.other_staff(spot.staff) or spot.staff}, key=draft.staves.index)
    struck = [each for each in draft.spots(spot.bar) if each.staff in staves and _is_struck(each)]
    staff_of = _share_keys([key for chord in chords for key in chord.keys], staves, struck)
    columns: dict[Fraction, list[BarNote]] = defaultdict(list)
    for each in sorted(struck, key=lambda each: each.event.start):
        if each.staff in staff_of.values():
            columns[each.event.start].append(each)
    length = max(draft.reaches(spot.bar), default=ZERO) if not draft.surplus(spot.bar) else ZERO
    length, written = length or draft.full(spot.bar), list(columns)
    beats = _beats(chords, written, length, Fraction(beat_ticks(draft.metre(spot.bar)), TICKS))
    keys = [sorted({key_number(each.note) for each in column}) for column in columns.values()]
    is_of_rhythm = keys == [chord.keys for chord in chords] or bar_doubt(spot.part[spot.bar]) == "rhythm"
    may_stay = len(written) == len(chords) and not draft.surplus(spot.bar)
    is_new = may_stay and is_of_rhythm and _worst_misfit(chords, beats) < _STEADY < _worst_misfit(chords, written)
    if may_stay and not is_new:
        for chord, column in zip(chords, columns.values(), strict=True):
            _replace_keys(draft, column, chord.keys)
        return
    for staff in set(staff_of.values()):
        own = {
            beat: [key for key in chord.keys if staff_of[key] == staff]
            for beat, chord in zip(beats, chords, strict=True)
        }
        _rewrite(draft, spot.bar, staff, {beat: keys for beat, keys in own.items() if keys}, length)


def retime(draft: Draft, spot: BarNote, played: Sequence[Note]) -> None:
    """`play_in` for a bar of a whole take. Rubato is no rhythm, so it raises unless another one was played steadily."""
    chords, metre = _chords(played), draft.metre(spot.bar)
    written = sorted({each.event.start for each in draft.spots(spot.bar) if _is_struck(each)})
    fits = len(written) == len(chords) and not draft.surplus(spot.bar) and _worst_misfit(chords, written) < _STEADY
    if not fits and 2 < len(chords) <= _MOST_CHORDS:
        beats = _beats(chords, written, draft.full(spot.bar), Fraction(beat_ticks(metre), TICKS))
        if _worst_misfit(chords, beats) < _STEADY:
            return play_in(draft, spot, played)
    raise ScoreError("No other rhythm was played.")


def _is_struck(spot: BarNote) -> bool:
    return is_head(spot.note) and not spot.event.is_grace and not has_tie(spot.note, "stop")


def _chords(played: Sequence[Note]) -> list[_Stroke]:
    chords: list[_Stroke] = []
    for note in sorted(played, key=lambda note: note.onset):
        if not chords or note.onset - chords[-1].onset > _CHORD_SECONDS:
            chords.append(_Stroke(note.onset, 0.0, []))
        chords[-1].held = max(chords[-1].held, note.offset - note.onset)
        chords[-1].keys = sorted({*chords[-1].keys, note.pitch})
    return chords


def _share_keys(keys: list[int], staves: list[PartStaff], struck: list[BarNote]) -> dict[int, PartStaff]:
    """Each goes to the staff with the nearest note. A staff that gets under half of its notes was not played."""
    written = {staff: [key_number(each.note) for each in struck if each.staff == staff] for staff in staves}
    near = {staff: written[staff] or [home] for staff, home in zip(staves, _HOME_KEYS, strict=False)}
    shared = {key: min(staves, key=lambda staff: min(abs(key - each) for each in near[staff])) for key in keys}
    counts = {staff: sum(shared[key] == staff for key in keys) for staff in staves}
    played = [staff for staff in staves if counts[staff] and 2 * counts[staff] >= len(written[staff])]
    return shared if len(played) > 1 else dict.fromkeys(keys, max(played or staves, key=counts.__getitem__))


def _misfit(chords: Sequence[_Stroke], place: int, due: float) -> float:
    """Half the square of how far a chord is from this time, in standard deviations of a steady player's timing."""
    gap = min(later.onset - chord.onset for chord, later in pairwise(chords[max(place - 1, 0) : place + 2]))
    return ((chords[place].onset - due) / (0.015 + 0.06 * gap)) ** 2 / 2


def _worst_misfit(chords: Sequence[_Stroke], beats: Sequence[Fraction]) -> float:
    if len(chords) < 3:
        return 0.0
    pace = (chords[-1].onset - chords[0].onset) / (beats[-1] - beats[0])
    return max(_misfit(chords, place, chords[0].onset + (beat - beats[0]) * pace) for place, beat in enumerate(beats))


def _beats(chords: Sequence[_Stroke], written: list[Fraction], length: Fraction, beat: Fraction) -> list[Fraction]:
    """The simplest rhythm that fits. Each place of the last chord gives a tempo, and the others take theirs by it."""
    step = beat / 3 if beat > 1 else beat
    rarity = {
        place: _RARITY[(place / step).denominator] + (beat > 1 and bool(place % beat)) - (place in written)
        for place in (step * Fraction(tick, 24) for tick in range(round(24 * length / step)))
        if (place / step).denominator in _RARITY
    }
    first = next((each for each in written[:1] if each < length), ZERO)
    best, least = [first], inf
    for last in (place for place in rarity if place > first and len(chords) > 1):
        pace, beats = (chords[-1].onset - chords[0].onset) / (last - first), [first]
        cost = rarity[last] + 2 * log(max(chords[-1].held, 0.05) / (pace * (length - last))) ** 2
        for index in range(1, len(chords) - 1):
            free = (place for place in rarity if beats[-1] < place < last)
            costs = ((_misfit(chords, index, chords[0].onset + (at - first) * pace) + rarity[at], at) for at in free)
            more, place = min(costs, default=(inf, last))
            cost, beats = cost + more, [*beats, place]
            if cost >= least:
                break
        if cost < least:
            best, least = [*beats, last], cost
    if len(best) < len(chords):
        raise ScoreError("Those notes do not fit into this bar. Play only this one, or mend its metre first.")
    return best


def _replace_keys(draft: Draft, column: list[BarNote], keys: list[int]) -> None:
    written = [key_number(each.note) for each in column]
    wrong = [each for each, key in zip(column, written, strict=True) if key not in keys]
    for key in (each for each in keys if each not in written):
        nearest = min(wrong or column, key=lambda each: abs(key_number(each.note) - key))
        if wrong:
            wrong.remove(nearest)
            notes.set_key(draft, nearest, key)
        else:
            notes.add_key(draft, nearest, key)
    for each in wrong:
        notes.remove(draft, each)


def _rewrite(draft: Draft, bar: int, staff: PartStaff, chords: dict[Fraction, list[int]], length: Fraction) -> None:
    """As one voice, in which a chord lasts until the next. Old heads of the same keys lend their boxes and marks."""
    voices, metre = draft.touched(staff.part, bar), draft.metre(bar)
    old = sorted((s for s in draft.spots(bar) if s.staff == staff and is_head(s.note)), key=lambda s: s.event.start)
    held = [key_number(each.note) for each in old if not each.event.start and has_tie(each.note, "stop")]
    chords = ({ZERO: held} if held else {}) | chords
    written = [
        ScoreNote(f"{key}-{beat}", key, 0, float(beat), float(end - beat), "right", "C4")
        for (beat, keys), end in zip(chords.items(), [*list(chords)[1:], length], strict=True)
        for key in keys
    ]
    gone = [voice for voice in voices.voices if voice.staff == staff.number]
    voices.loose += [(event.start, sign) for voice in gone for event in voice.events for sign in event.signs]
    voices.voices, voices.least = [voice for voice in voices.voices if voice not in gone[1:]], ZERO
    voice, gone[0].events = gone[0], []
    for shape in strict_bars(Score("", (Bar("", float(length), metre=metre),), tuple(written), (0,)))[0][0]:
        quarters = Fraction(shape.ticks, TICKS)
        made = [
            elements.new_note(staff.number, voice.name, elements.values_for(quarters)[0]) for _ in shape.heads or [0]
        ]
        for note, head in zip(made, shape.heads, strict=False):
            key = int(head.id.partition("-")[0])
            elements.set_pitch(note, *elements.pitch_for(key, draft.fifths(bar, staff.part)))
            tied_in, tied_out = _inherit(note, [] if head.tied_from else old, voice.end + quarters == length)
            elements.set_tie(note, "stop", head.tied_from or (tied_in and not voice.events and chords[ZERO] is held))
            elements.set_tie(note, "start", head.tied_on or tied_out)
        voice.append(VoiceEvent(quarters, made), voice.end)
    voice.settle(metre)


def _inherit(note: Element, old: list[BarNote], is_last: bool) -> tuple[bool, bool]:
    """Takes over from the first old head of its key. Returns whether that was tied over each of the bar lines."""
    if (same := next((each for each in old if key_number(each.note) == key_number(note)), None)) is None:
        return False, False
    old.remove(same)
    elements.set_pitch(note, *elements.pitch_of(same.note))
    elements.notations(note).extend([sign for signs in same.note.findall("notations") for sign in signs])
    tied_in = not same.event.start and has_tie(same.note, "stop")
    return tied_in, is_last and same.event.end == same.voice.end and has_tie(same.note, "start")
