"""The identity of notes and bars from one revision of a score to the next. A corrected note is still the same note."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import ceil, floor
from operator import attrgetter

from pianotutor.music.score import Score, ScoreNote

BarPlaces = tuple[float, ...]
"""Where each bar of a revision starts among those of the piece's first file: the second half of a bar 4 that was split
is at 4.5. Empty if the bars are those of the first file."""

_LIKENESSES: tuple[Callable[[ScoreNote], object], ...] = (
    lambda note: (note.bar, round(note.beat, 4), note.pitch),
    lambda note: (note.bar, round(note.beat, 4), note.hand),
    attrgetter("bar", "pitch", "hand"),
)
"""In turn: unchanged, on another key, and at another beat."""
_ENGRAVED_ID = re.compile(r'(<note\b[^>]*\bid=")([np]\d+)')


def moved_bars(bars: range, source: BarPlaces, target: BarPlaces) -> range:
    """The bars of another revision that hold the same music. A bar that was removed counts as the one before it."""
    if source == target:
        return bars
    start, end = (place_of_bar(bar, source) for bar in (bars.start, bars.stop))
    first, stop = (bisect_right(target, start) - 1, bisect_left(target, end)) if target else (floor(start), ceil(end))
    return range(max(first, 0), max(stop, first + 1, 1))


def bar_at_place(place: float, places: BarPlaces) -> int:
    return max(bisect_right(places, place) - 1, 0) if places else floor(place)


def place_of_bar(bar: int, places: BarPlaces) -> float:
    return bar if not places else places[bar] if bar < len(places) else floor(places[-1]) + 1


def same_notes(old: Score, new: Score, old_places: BarPlaces = (), new_places: BarPlaces = ()) -> dict[str, str]:
    """For each note of ``new`` that was in ``old``, its id there."""
    if old_places != new_places:
        old = replace(old, notes=_in_new_bars(old, new, old_places, new_places))
    found: dict[str, str] = {}
    for likeness in _LIKENESSES:
        free, taken = defaultdict(list), set(found.values())
        for note in old.notes:
            if note.id not in taken:
                free[likeness(note)].append(note)
        for note in new.notes:
            if note.id not in found and (alike := free[likeness(note)]):
                nearest = min(alike, key=lambda other: abs(other.pitch - note.pitch) + abs(other.beat - note.beat))
                alike.remove(nearest)
                found[note.id] = nearest.id
    return found


def _in_new_bars(old: Score, new: Score, old_places: BarPlaces, new_places: BarPlaces) -> tuple[ScoreNote, ...]:
    """The notes of ``old``, with the bars and beats that they have after bars were joined or split."""
    moved = [moved_bars(range(bar, bar + 1), old_places, new_places) for bar in range(len(old.bars))]
    starts, firsts, notes = old.bar_starts(), [bars[0] for bars in moved], []
    for note in old.notes:
        bar, *later = moved[note.bar]
        beat = note.beat + starts[note.bar] - starts[bisect_left(firsts, bar)]
        while later and later[0] < len(new.bars) and beat > new.bars[bar].quarters - 1e-6:
            bar, beat = later.pop(0), beat - new.bars[bar].quarters
        notes.append(replace(note, bar=bar, beat=beat))
    return tuple(notes)


def as_revision(score: Score, revision: str, kept_ids: Mapping[str, str]) -> Score:
    """A score as it was read, with the ids of `same_notes`. Its other notes get ids that no revision has had."""

    def lasting(note_id: str) -> str:
        return kept_ids.get(note_id) or f"{note_id}v{revision[:8]}"

    def renamed(notes: tuple[ScoreNote, ...]) -> tuple[ScoreNote, ...]:
        return tuple(replace(note, id=lasting(note.id)) for note in notes)

    musicxml = score.musicxml and _ENGRAVED_ID.sub(lambda match: match[1] + lasting(match[2]), score.musicxml)
    players = tuple(replace(player, notes=renamed(player.notes)) for player in score.players)
    return replace(score, revision=revision, notes=renamed(score.notes), musicxml=musicxml, players=players)
