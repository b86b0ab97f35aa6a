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
    attrgetter("bar", "beat", "pitch"),
    attrgetter("bar", "beat", "hand"),
    attrgetter("bar", "pitch", "hand"),
)
"""In turn: unchanged, on another key, and at another beat."""
_ENGRAVED_ID = re.compile(r'(<note\b[^>]*\bid=")([np]\d+)')


def moved_bars(bars: range, source: BarPlaces, target: BarPlaces) -> range:
    """The bars of another revision that hold the same music. A bar that was removed counts as the one before it."""
    if source == target:
        return bars
    start, end = (_place(bar, source) for bar in (bars.start, bars.stop))
    first, stop = (bisect_right(target, start) - 1, bisect_left(target, end)) if target else (floor(start), ceil(end))
    return range(max(first, 0), max(stop, first + 1, 1))


def _place(bar: int, places: BarPlaces) -> float:
    return bar if not places else places[bar] if bar < len(places) else floor(places[-1]) + 1


def same_notes(old: Score, new: Score, old_places: BarPlaces = (), new_places: BarPlaces = ()) -> dict[str, str]:
    """For each note of ``new`` that was in ``old``, its id there."""
    if old_places != new_places:
        moved = [moved_bars(range(bar, bar + 1), old_places, new_places)[0] for bar in range(len(old.bars))]
        old = replace(old, notes=tuple(replace(note, bar=moved[note.bar]) for note in old.notes))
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


def as_revision(score: Score, revision: str, kept_ids: Mapping[str, str]) -> Score:
    """A score as it was read, with the ids of `same_notes`. Its other notes get ids that no revision has had."""

    def lasting(note_id: str) -> str:
        return kept_ids.get(note_id) or f"{note_id}v{revision[:8]}"

    def renamed(notes: tuple[ScoreNote, ...]) -> tuple[ScoreNote, ...]:
        return tuple(replace(note, id=lasting(note.id)) for note in notes)

    musicxml = score.musicxml and _ENGRAVED_ID.sub(lambda match: match[1] + lasting(match[2]), score.musicxml)
    players = tuple(replace(player, notes=renamed(player.notes)) for player in score.players)
    return replace(score, revision=revision, notes=renamed(score.notes), musicxml=musicxml, players=players)
