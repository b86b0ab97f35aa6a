"""Finds the other candidates that bear on each one: in its chord, near it in time, or on its key."""

import numpy as np

from pianotutor.dsp.ranges import flatten_ranges
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.music.pitch import KEY_COUNT

Features = dict[str, np.ndarray]
"""Each entry has shape (candidates,) or (candidates, several), in numbers of about unit size."""

TOGETHER_SECONDS = 0.06
LOGIT_SCALE = 4.0


def chords(candidates: Candidates) -> np.ndarray:
    """For each candidate and key, the likeliest candidate of that key at the same time or -1; shape (n, 88)."""
    order, onsets = np.argsort(candidates.beliefs), candidates.onsets
    which, rows = flatten_ranges(*np.searchsorted(onsets, onsets[order] + [[-TOGETHER_SECONDS], [TOGETHER_SECONDS]]))
    table = np.full((len(order), KEY_COUNT), -1)
    table[rows, candidates.keys[order[which]]] = order[which]
    return table


def by_key(values: np.ndarray, together: np.ndarray) -> np.ndarray:
    """The candidates' values, laid out as in these rows of `chords`. A key with no candidate has 0."""
    return np.asarray(np.append(values, 0)[together])


def at_steps(table: np.ndarray, keys: np.ndarray, steps: tuple[int, ...], beyond: float = 0) -> np.ndarray:
    """From each row of shape (88,), the entries so many semitones from that row's key."""
    columns = keys[:, None] + steps
    found = np.take_along_axis(table, np.clip(columns, 0, KEY_COUNT - 1), axis=1)
    return np.where((columns >= 0) & (columns < KEY_COUNT), found, beyond)


def sum_around(candidates: Candidates, values: np.ndarray, seconds: float) -> np.ndarray:
    """For each candidate, the sum over the others within so many seconds."""
    onsets = candidates.onsets
    before, up_to = np.append(0, np.cumsum(values))[np.searchsorted(onsets, [onsets - seconds, onsets + seconds])]
    return np.asarray(up_to - before - values)


def sum_on_key(candidates: Candidates, values: np.ndarray) -> np.ndarray:
    """For each candidate, the sum over the others on its key."""
    return np.asarray(np.bincount(candidates.keys, values, KEY_COUNT)[candidates.keys] - values)
