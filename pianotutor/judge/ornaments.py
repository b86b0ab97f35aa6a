"""Trills, turns, mordents and grace notes that were left out. That is no wrong note, but it is worth a word."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter

from pianotutor.judge.findings import NEAR, Finding, PlayedNotes
from pianotutor.music.alignment import Timeline
from pianotutor.music.review import ReviewedNote
from pianotutor.music.score import Hand
from pianotutor.music.take import Note

_LEAD_SECONDS = 0.5
"""An ornament may start so long before its note."""
_TRACE = 0.1
"""The notes of an ornament are quick and light, so this much confidence in one of them will do."""
_WEIGHT = 0.15
_ONSET = attrgetter("onset")


def judge_ornaments(playing: PlayedNotes, heard: Sequence[Note], timelines: Sequence[Timeline]) -> list[Finding]:
    """A finding for each plain note, if most ornaments were left out. Good pianists drop one here and there."""
    keys: dict[tuple[int, float, Hand], set[int]] = {}
    for note in playing.score.notes:
        grace = note.optional and not note.length and not note.role
        if others := {note.pitch} if grace else set(note.ornament) - {note.pitch}:
            keys.setdefault((note.bar, note.beat, note.hand), set()).update(others)
    main_notes: dict[tuple[int, int, float, Hand], ReviewedNote] = {}
    accounted = set()
    for passage in range(len(timelines) if keys else 0):
        for played in playing.notes(passage, 0, playing.starts[-1]):
            if played.label == "correct" and not playing.written[played.score_id or ""].optional:
                accounted.add((played.pitch, played.onset))
                if (place := (played.bar_index, played.beat, played.hand)) in keys:
                    main_notes[passage, *place] = played
    strokes = [note for note in heard if note.confidence >= _TRACE and (note.pitch, note.onset) not in accounted]
    found = []
    for (passage, bar, beat, hand), played in main_notes.items():
        quarter = playing.starts[bar] + beat
        end = timelines[passage].seconds_at(quarter + playing.written[played.score_id or ""].length)
        first, last = (
            bisect_left(strokes, played.onset - _LEAD_SECONDS, key=_ONSET),
            bisect_right(strokes, end, key=_ONSET),
        )
        if all(stroke.pitch not in keys[bar, beat, hand] for stroke in strokes[first:last]):
            found.append(Finding("ornament", "ornament-left-out", passage, quarter, quarter + 2 * NEAR, _WEIGHT, 1.0))
    return found if 2 * len(found) > len(main_notes) else []
