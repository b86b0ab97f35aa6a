"""The take as a list of moments, with what each says for or against every key."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pianotutor.align.chords import NO_KEY
from pianotutor.dsp.ranges import flatten_ranges, openings
from pianotutor.music.pitch import HIGHEST_KEY, KEY_COUNT, LOWEST_KEY
from pianotutor.music.take import PLAYED, Note

MISSED = -2.5
"""The log-chance that a written note is left out."""
NEARLY = 0.4
"""The gain for a written note when a key beside it, or an octave off, was struck."""

_STRAY_CHANCE = 0.03
"""How often a given key is struck, at a moment when the score does not ask for it."""
_FAINTEST = 0.04
MOMENT_SECONDS = 0.035
_TOGETHER_SECONDS = 0.06
CHORD_SECONDS, REACH_SECONDS = 0.07, 0.3
_SLIPS = (12, -12, 2, -2, 1, -1)


@dataclass(frozen=True, eq=False)
class Evidence:
    """Tables have shape (moments, 89); their last column stands for no key."""

    seconds: np.ndarray
    """Shape (moments,)."""
    pauses: np.ndarray
    """Seconds since the last note that was surely played, shape (moments,)."""
    gains: np.ndarray
    """The log-likelihood ratio of "this key is written here" against "it is not"."""
    strokes: np.ndarray
    """The index of the note behind each gain, or -1."""
    struck: np.ndarray
    """Whether that note belongs to this very moment."""
    slips: np.ndarray
    """A key that was struck at this moment and may have been meant as this one, or `NO_KEY`."""


def _groups(notes: Sequence[Note], first: int, faintest: float, seconds: float) -> list[list[int]]:
    indices = [index for index, note in enumerate(notes[first:], first) if note.confidence >= faintest]
    groups: list[list[int]] = []
    for index, opens in zip(indices, openings((notes[index].onset for index in indices), seconds), strict=True):
        if opens:
            groups.append([])
        groups[-1].append(index)
    return groups


def moments(notes: Sequence[Note], first: int = 0) -> list[list[int]]:
    """The indices of the notes that were struck together, from ``notes[first]`` on."""
    return _groups(notes, first, _FAINTEST, MOMENT_SECONDS)


def played_chords(notes: Sequence[Note]) -> list[list[Note]]:
    """The notes that were surely played, as a listener would group them."""
    return [[notes[index] for index in group] for group in _groups(notes, 0, PLAYED, CHORD_SECONDS)]


def gather_evidence(notes: Sequence[Note], first: int = 0) -> Evidence:
    """``notes`` are sorted by onset; those beyond the keyboard are passed over. Moments begin at ``notes[first]``."""
    notes = [note for note in notes if LOWEST_KEY <= note.pitch <= HIGHEST_KEY]
    groups = moments(notes, first)
    onsets = np.array([note.onset for note in notes])
    chances = np.clip([note.confidence for note in notes], 1e-6, 1 - 1e-6)
    keys = np.array([note.pitch - LOWEST_KEY for note in notes], int)
    members = np.array([index for group in groups for index in group], int)
    owners = np.array([moment for moment, group in enumerate(groups) for _ in group], int)
    seconds = np.bincount(owners, (onsets * chances)[members]) / np.bincount(owners, chances[members])

    odds = chances / (1 - chances) / _STRAY_CHANCE
    note_gains = np.log((odds + np.exp(MISSED)) / (odds * _STRAY_CHANCE + 1))
    shape = (len(groups), KEY_COUNT + 1)
    gains, strokes = np.full(shape, MISSED, np.float32), np.full(shape, -1, np.int32)
    struck, slips = np.zeros(shape, bool), np.full(shape, NO_KEY, np.int8)
    gains[:, NO_KEY] = 0
    rows, near = flatten_ranges(*np.searchsorted(onsets, [seconds - REACH_SECONDS, seconds + REACH_SECONDS]))
    values = note_gains[near] - 1.5 * np.log1p(((onsets[near] - seconds[rows]) / _TOGETHER_SECONDS) ** 2)
    # In rising order, so that the best stroke of each key is written last.
    order = np.argsort(values)[np.count_nonzero(values <= MISSED) :]
    cells = rows[order], keys[near[order]]
    gains[cells], strokes[cells] = values[order], near[order]
    struck[owners, keys[members]] = True
    sure = chances[members] >= PLAYED
    rows, sure_keys = owners[sure], keys[members[sure]]
    for slip in _SLIPS:
        inside = (sure_keys + slip >= 0) & (sure_keys + slip < KEY_COUNT)
        slips[rows[inside], sure_keys[inside] + slip] = sure_keys[inside]
    played = np.append(-np.inf, onsets[chances >= PLAYED])
    pauses = seconds - played[np.searchsorted(played, seconds - 2 * _TOGETHER_SECONDS) - 1]
    return Evidence(seconds, pauses, gains, strokes, struck, slips)
