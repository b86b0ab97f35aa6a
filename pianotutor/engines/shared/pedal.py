"""From how long notes sound to how long their keys were held."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from pianotutor.music.take import PLAYED, Note

_TOGETHER_SECONDS = 0.05
_AROUND_SECONDS = 1.0
_PEDALLED_SHARE = 0.3
_HAND_SEMITONES = 12
_HELD_STROKES = 8
"""Under the pedal, a key stays down through this many later strokes of its hand, divided by the strokes around."""


def _strokes(notes: Sequence[Note]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each played note's pitch and the time of its stroke; the strokes, and whether each rings through two more."""
    played = np.array([(note.pitch, note.onset, note.offset) for note in notes if note.confidence >= PLAYED])
    pitches, onsets, offsets = played.reshape(-1, 3).T
    opens_stroke = np.diff(onsets, prepend=-np.inf) > _TOGETHER_SECONDS
    strokes = onsets[opens_stroke]
    ends = np.maximum.reduceat(offsets, np.flatnonzero(opens_stroke)) if len(strokes) else strokes
    return pitches, strokes[np.cumsum(opens_stroke) - 1], strokes, ends > np.append(strokes, [np.inf, np.inf])[2:]


def _around(strokes: np.ndarray, rings: np.ndarray, onsets: np.ndarray) -> tuple[list[int], list[bool]]:
    """For each onset, how many strokes are around it, and whether so many of them ring that the pedal must be down."""
    firsts, lasts = np.searchsorted(strokes, [onsets - _AROUND_SECONDS, onsets + _AROUND_SECONDS])
    ringing, counts = np.append(0, np.cumsum(rings)), lasts - firsts
    return counts.tolist(), (ringing[lasts] - ringing[firsts] > _PEDALLED_SHARE * counts).tolist()


def pedal_spans(notes: Sequence[Note]) -> list[tuple[float, float]]:
    """Where the pedal seems to be down, or the room to ring as if it were."""
    _, _, strokes, rings = _strokes(notes)
    return list(compress(pairwise([*strokes.tolist(), np.inf]), _around(strokes, rings, strokes)[1]))


def lift_pedalled_keys(notes: Sequence[Note]) -> tuple[Note, ...]:
    """The notes, sorted by onset, with those that only the pedal sustains cut short.

    No sound tells when a key comes up under the pedal, so this is a guess from how hands move. The pedal is taken
    to be down where many strokes each ring through two later ones. A held bass under a melody is left alone.
    """
    pitches, stroke_times, strokes, rings = _strokes(notes)

    def lifted(note: Note, around: int, pedalled: bool) -> Note:
        if not pedalled:
            return note
        during = slice(*np.searchsorted(stroke_times, [note.onset + _TOGETHER_SECONDS, note.offset]))
        same_hand = np.unique(stroke_times[during][np.abs(pitches[during] - note.pitch) <= _HAND_SEMITONES])
        held = _HELD_STROKES // around
        return replace(note, offset=float(same_hand[held])) if held < len(same_hand) else note

    return tuple(map(lifted, notes, *_around(strokes, rings, np.array([note.onset for note in notes]))))
