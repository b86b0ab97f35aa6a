"""Which hand plays each note of a MIDI score."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

from pianotutor.formats.midi.song import KeyPress, Stream
from pianotutor.formats.parts import named_hand
from pianotutor.music.score import Hand

_TOGETHER = 0.1
"""Quarters within which onsets make one chord."""
_REACH = 12
"""Semitones that a hand spans with ease."""
_MIDDLE = 59.5
_HOMES = (50.0, 70.0)
_BEAM = 6
_FOLLOW = 0.5
"""How far a hand's place moves toward its latest notes."""

# What a reading costs, for each semitone:
_MOVE = 0.1
_STRETCH = 1.0
_FAR_SIDE = 0.1
"""Beyond middle C."""
_CROWD = 0.15
"""By which the hands are closer than an octave."""
_THICK = 0.9
"""The cost of each further key that a hand has down. It is double where the hand plays two voices."""


def stream_hands(streams: Sequence[Stream]) -> list[Hand | None]:
    """The hand of each stream, from its name or its register. None where a stream has to be split."""
    named = [named_hand(stream.name) for stream in streams]
    heights = [fmean(key.pitch for key in stream.keys) for stream in streams]
    if not any(named) and (max(heights) - min(heights) < 4 or any(map(needs_two_hands, streams))):
        return [None] * len(streams)
    middle = (max(heights) + min(heights)) / 2
    return [hand or ("right" if height > middle else "left") for hand, height in zip(named, heights, strict=True)]


def needs_two_hands(stream: Stream) -> bool:
    spans = [chord[-1].pitch - chord[0].pitch for chord in chords_of(stream.keys)]
    return sum(span > _REACH + 4 for span in spans) > 0.15 * len(spans)


class _Place(NamedTuple):
    """Where a hand is."""

    centre: float
    held: tuple[KeyPress, ...]


class _Reading(NamedTuple):
    cost: float
    left: _Place
    right: _Place
    split: int
    """How many notes of the latest chord the left hand took."""
    before: "_Reading | None"


def split_hands(keys: Sequence[KeyPress]) -> dict[int, Hand]:
    """The hand of each key, by its ``id``: a beam search for the split of each chord that strains the hands least."""
    chords = list(chords_of(keys))
    beam = [_Reading(0.0, _Place(_HOMES[0], ()), _Place(_HOMES[1], ()), 0, None)]
    for chord in chords:
        readings = []
        # A cluster that no two hands could play is only cut in half, which bounds the search.
        splits = range(len(chord) + 1) if len(chord) <= 12 else [len(chord) // 2]
        for reading in beam:
            for split in splits:
                left_cost, left = _play(reading.left, chord[:split], -1)
                right_cost, right = _play(reading.right, chord[split:], 1)
                crowding = _CROWD * max(0.0, left.centre + _REACH - right.centre)
                cost = reading.cost + left_cost + right_cost + crowding
                readings.append(_Reading(cost, left, right, split, reading))
        distinct: dict[tuple[int, int], _Reading] = {}
        for reading in sorted(readings, key=attrgetter("cost")):
            distinct.setdefault((round(reading.left.centre / 2), round(reading.right.centre / 2)), reading)
        beam = list(distinct.values())[:_BEAM]
    hands: dict[int, Hand] = {}
    best = beam[0]
    for chord in reversed(chords):
        for index, key in enumerate(chord):
            hands[id(key)] = "left" if index < best.split else "right"
        best = best.before or best
    return hands


def _play(place: _Place, keys: list[KeyPress], side: int) -> tuple[float, _Place]:
    """The strain on the left (``side`` -1) or right (1) hand of playing these keys, and where that leaves it."""
    if not keys:
        return 0.0, place
    held = (*(key for key in place.held[-4:] if key.end > keys[0].start + _TOGETHER), *keys)
    pitches = [key.pitch for key in held]
    centre = (keys[0].pitch + keys[-1].pitch) / 2
    cost = (
        _MOVE * abs(centre - place.centre)
        + _STRETCH * max(0, keys[-1].pitch - keys[0].pitch - _REACH)
        + _STRETCH * min(6, max(0, max(pitches) - min(pitches) - _REACH))
        + _FAR_SIDE * max(0.0, side * (_MIDDLE - centre))
        + _THICK * (len(held) - 1) * (1 + (len(held) > len(keys)))
    )
    return cost, _Place(place.centre + _FOLLOW * (centre - place.centre), held)


def chords_of(keys: Sequence[KeyPress]) -> Iterator[list[KeyPress]]:
    """Keys that start together, each group from low to high. ``keys`` is in order of time."""
    first = 0
    for index in range(1, len(keys) + 1):
        if index == len(keys) or keys[index].start - keys[first].start > _TOGETHER:
            yield sorted(keys[first:index], key=attrgetter("pitch"))
            first = index
