"""From how long notes sound to how long their keys were held."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pianotutor.music.take import PLAYED, Note

_TOGETHER_SECONDS = 0.05
_AROUND_SECONDS = 1.0
_PEDALLED_SHARE = 0.3
_HAND_SEMITONES = 12
_HELD_STROKES = 8
"""Under the pedal, a key stays down through this many later strokes of its hand, divided by the strokes around."""


def lift_pedalled_keys(notes: Sequence[Note]) -> tuple[Note, ...]:
    """The notes, sorted by onset, with those that only the pedal sustains cut short.

    No sound tells when a key comes up under the pedal, so this is a guess from how hands move. The pedal is taken
    to be down where many strokes each ring through two later ones. A held bass under a melody is left alone.
    """
    played = np.array([(note.pitch, note.onset, note.offset) for note in notes if note.confidence >= PLAYED])
    if not len(played):
        return tuple(notes)
    pitches, onsets, offsets = played.T
    opens_stroke = np.diff(onsets, prepend=-np.inf) > _TOGETHER_SECONDS
    strokes = onsets[opens_stroke]
    stroke_times = strokes[np.cumsum(opens_stroke) - 1]
    rings = np.maximum.reduceat(offsets, np.flatnonzero(opens_stroke)) > np.append(strokes, [np.inf, np.inf])[2:]

    def lifted(note: Note) -> Note:
        around = rings[slice(*np.searchsorted(strokes, [note.onset - _AROUND_SECONDS, note.onset + _AROUND_SECONDS]))]
        if around.sum() <= _PEDALLED_SHARE * len(around):
            return note
        during = slice(*np.searchsorted(stroke_times, [note.onset + _TOGETHER_SECONDS, note.offset]))
        same_hand = np.unique(stroke_times[during][np.abs(pitches[during] - note.pitch) <= _HAND_SEMITONES])
        held = _HELD_STROKES // len(around)
        return replace(note, offset=float(same_hand[held])) if held < len(same_hand) else note

    return tuple(map(lifted, notes))
