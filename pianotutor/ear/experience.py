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
from pianotutor.music.experience import Experience, Waveforms
from pianotutor.music.pitch import KEY_COUNT, LOWEST_KEY
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.review import ReviewedNote

_TOGETHER_SECONDS = 0.12
PLAIN_LOGIT = 2.0
"""A stroke this plain that a review does not list was played, and left ungraded: the other hand, or an ornament."""
_SHARED_PARTIAL_STEPS = (12, 19, 24)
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
    traces: np.ndarray,
    notes: Sequence[ReviewedNote],
    dismissed: Sequence[ReviewedNote] = (),
    transposed: int = 0,
    waveforms: Waveforms | None = None,
) -> Experience:
    """From the notes of a review that are correct, after a teacher has ``dismissed`` some mistakes.

    A mistake that stands teaches nothing. Nor does anything like it in the same take, which may be the same mistake
    unnoticed: the other strokes of a missing key, or an extra key beside the keys that it came with.
    Of the take's ``waveforms``, those are kept that no such mistake can have got into.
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
    strays = tally(keys, heard, near(extra)).sums[0, keys] > 0
    never_missing = ~np.isin(keys, _places(missing, transposed)[1])
    weights &= ~strays
    weights[np.arange(len(keys)), keys] = never_missing
    overlaid = (strays & np.isin(np.abs(np.arange(KEY_COUNT) - keys[:, None]), _SHARED_PARTIAL_STEPS)).any(axis=1)
    clean = set(keys[never_missing & ~overlaid].tolist())
    return replace(
        tally(keys, heard, weights), waveforms={key: each for key, each in (waveforms or {}).items() if key in clean}
    )


def _places(notes: Sequence[ReviewedNote], transposed: int) -> tuple[np.ndarray, np.ndarray]:
    """The onsets in order, and the keys that were struck for them."""
    places = sorted({(note.onset, note.pitch + transposed - LOWEST_KEY) for note in notes})
    onsets, keys = np.array([place for place in places if 0 <= place[1] < KEY_COUNT]).reshape(-1, 2).T
    return onsets, keys.astype(int)
