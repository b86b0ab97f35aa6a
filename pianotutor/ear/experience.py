"""Learns how each key of a piano shows to the network, from single notes and from takes that have been judged."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pianotutor.dsp.ranges import flatten_ranges
from pianotutor.dsp.resample import resample
from pianotutor.ear import hear
from pianotutor.ear.features import RATE
from pianotutor.ear.strokes import traces_at
from pianotutor.music.experience import Experience
from pianotutor.music.pitch import KEY_COUNT, LOWEST_KEY
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.review import ReviewedNote

_TOGETHER_SECONDS = 0.12
PLAIN_LOGIT = 2.0
"""A stroke this plain that a review does not list was played, and left ungraded: the other hand, or an ornament."""
_SINGLE_SECONDS, _FADE_SECONDS = 0.44, 0.06


def tally(keys: np.ndarray, traces: np.ndarray, weights: np.ndarray) -> Experience:
    """From strokes of these keys. ``traces`` and ``weights`` have shape (strokes, 88)."""
    owners = (np.arange(KEY_COUNT)[:, None] == keys).astype(np.float32)
    return Experience(np.array([owners @ (weights * traces**power) for power in range(3)], float))


@lru_cache(maxsize=1)
def of_single_notes(profile: PianoProfile) -> Experience:
    """The recorded keys, played one after another."""
    pitches, length = np.array(sorted(profile.recorded), int), round(_SINGLE_SECONDS * RATE)
    if not len(pitches):
        return Experience()
    sounds = np.zeros((len(pitches), length), np.float32)
    for row, pitch in zip(sounds, pitches.tolist(), strict=True):
        sound = resample(profile.sounds[pitch][: round(_SINGLE_SECONDS * profile.rate)], profile.rate, RATE)[:length]
        row[: len(sound)] = sound
    sounds *= np.minimum(np.arange(length)[::-1] / (_FADE_SECONDS * RATE), 1)
    attacks = ATTACK_SECONDS + _SINGLE_SECONDS * np.arange(len(pitches))
    traces = traces_at(hear(sounds.ravel(), profile.cents).traces, attacks)
    return tally(pitches - LOWEST_KEY, traces, np.ones_like(traces))


def of_take(
    traces: np.ndarray, notes: Sequence[ReviewedNote], dismissed: Sequence[ReviewedNote] = (), transposed: int = 0
) -> Experience:
    """From the notes of a review that are correct, after a teacher has ``dismissed`` some mistakes.

    A mistake that stands teaches nothing. Nor does anything like it in the same take, which may be the same mistake
    unnoticed: the other strokes of a missing key, or an extra key beside the keys that it came with.
    """

    def near(some: Sequence[ReviewedNote]) -> np.ndarray:
        """Which keys have one of these notes at each correct one, shape (correct notes, 88)."""
        seconds, columns = _places(some, transposed)
        which, rows = flatten_ranges(
            *np.searchsorted(onsets, [seconds - _TOGETHER_SECONDS, seconds + _TOGETHER_SECONDS])
        )
        table = np.zeros((len(onsets), KEY_COUNT), bool)
        table[rows, columns[which]] = True
        return table

    cleared = set(dismissed)
    notes = [note for note in notes if note not in cleared]
    notes += [replace(note, label="correct") for note in cleared if note.label == "missing"]
    correct, missing, extra = ([n for n in notes if n.label == label] for label in ("correct", "missing", "extra"))
    onsets, keys = _places(correct, transposed)
    heard = traces_at(traces, onsets)
    weights = ~near(notes) & ((heard < PLAIN_LOGIT) | near(dismissed))
    weights &= tally(keys, heard, near(extra)).sums[0, keys] == 0
    weights[np.arange(len(keys)), keys] = ~np.isin(keys, _places(missing, transposed)[1])
    return tally(keys, heard, weights)


def _places(notes: Sequence[ReviewedNote], transposed: int) -> tuple[np.ndarray, np.ndarray]:
    """The onsets in order, and the keys that were struck for them."""
    places = sorted({(note.onset, note.pitch + transposed - LOWEST_KEY) for note in notes})
    onsets, keys = np.array([place for place in places if 0 <= place[1] < KEY_COUNT]).reshape(-1, 2).T
    return onsets, keys.astype(int)
