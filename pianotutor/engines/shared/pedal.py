"""From how long notes sound to how long their keys were held."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pianotutor.music.take import PLAYED, Note

_TOGETHER_SECONDS = 0.05
_AROUND_SECONDS = 1.0
_PEDALLED_SHARE = 0.35
_HELD_STROKES = 12
"""Under the pedal, a key stays down through this many later strokes, divided by the strokes around it."""


def lift_pedalled_keys(notes: Sequence[Note]) -> tuple[Note, ...]:
    """The notes, sorted by onset, with those that only the pedal sustains cut short.

    No sound tells when a key comes up under the pedal, so this is a guess from how hands move. The pedal is taken
    to be down where many strokes each ring through two later ones. A held bass under a melody is left alone.
    """
    played = np.array([(note.onset, note.offset) for note in notes if note.confidence >= PLAYED]).reshape(-1, 2)
    if not len(played):
        return tuple(notes)
    firsts = np.flatnonzero(np.diff(played[:, 0], prepend=-np.inf) > _TOGETHER_SECONDS)
    strokes = played[firsts, 0]
    endless = np.append(strokes, [np.inf, np.inf])
    ringing = np.concatenate([[0], np.cumsum(np.maximum.reduceat(played[:, 1], firsts) > endless[2:])])

    onsets = np.array([note.onset for note in notes])
    before, after = (np.searchsorted(strokes, onsets + side * _AROUND_SECONDS) for side in (-1, 1))
    around = np.maximum(after - before, 1)
    pedalled = (ringing[after] - ringing[before]) / around > _PEDALLED_SHARE
    following = np.searchsorted(strokes, onsets + _TOGETHER_SECONDS)
    limits = np.where(pedalled, endless[np.minimum(following + _HELD_STROKES // around, len(strokes))], np.inf)
    return tuple(
        replace(note, offset=min(note.offset, float(limit))) for note, limit in zip(notes, limits, strict=True)
    )
