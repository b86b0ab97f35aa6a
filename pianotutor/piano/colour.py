"""Which keys of a piano seem loud or soft to the ear when they are played alike, by the room and the microphone."""

from functools import lru_cache

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.ear import hear
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.profile import PianoProfile
from pianotutor.music.take import PLAYED, Note
from pianotutor.piano import synth

_KEYS, _MOST_KEYS, _FEWEST_KEYS = range(36, 89), 28, 12
_STROKE_SECONDS, _SAME_SECONDS = 0.22, 0.06
_SMOOTHING_SEMITONES = 3.0
_TRUST = 0.5
"""Nobody strikes every key of a profile alike, so only this share of a difference is put down to the piano."""


@lru_cache(maxsize=1)
def key_colour(profile: PianoProfile) -> dict[int, float]:
    """By key, the steps of heard velocity by which it seems louder than the rest. Empty if too few were recorded."""
    keys = [key for key in _KEYS if key in profile.recorded]
    if len(keys) < _FEWEST_KEYS:
        return {}
    # The ear weighs a stroke against its neighbours, so the keys come in no order.
    chosen = np.random.default_rng(0).permutation(keys[:: -(-len(keys) // _MOST_KEYS)]).tolist()
    onsets = {key: _STROKE_SECONDS * turn for turn, key in enumerate(chosen, 1)}
    sound = synth.play(
        (Note(key, at, at + 0.8 * _STROKE_SECONDS) for key, at in onsets.items()), ANALYSIS_RATE, profile
    )
    heard = [
        (note.pitch, note.velocity)
        for note in hear(sound, profile.cents).notes
        if note.confidence >= PLAYED and abs(note.onset - onsets.get(note.pitch, -1)) < _SAME_SECONDS
    ]
    if len(heard) < _FEWEST_KEYS:
        return {}
    pitches, velocities = np.array(heard, float).T
    every = np.arange(LOWEST_KEY, HIGHEST_KEY + 1)
    distances = every.clip(pitches.min(), pitches.max())[:, None] - pitches
    weights = np.exp(-0.5 * np.square(distances / _SMOOTHING_SEMITONES))
    colour = _TRUST * (weights @ (velocities - velocities.mean())) / weights.sum(axis=1)
    return dict(zip(every.tolist(), colour.tolist(), strict=True))
