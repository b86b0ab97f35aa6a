"""The identity of notes from one revision of a score to the next. A note that was corrected is still the same note."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from operator import attrgetter

from pianotutor.music.score import Score, ScoreNote

_LIKENESSES: tuple[Callable[[ScoreNote], object], ...] = (
    attrgetter("bar", "beat", "pitch"),
    attrgetter("bar", "beat", "hand"),
    attrgetter("bar", "pitch", "hand"),
)
"""In turn: unchanged, on another key, and at another beat."""
_ENGRAVED_ID = re.compile(r'(<note\b[^>]*\bid=")([np]\d+)')


def same_notes(old: Score, new: Score) -> dict[str, str]:
    """For each note of ``new`` that was in ``old``, its id there."""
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
