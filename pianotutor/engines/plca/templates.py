"""The fixed templates: for each source and key, a spectrum at each of a few tunings."""

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.spectrogram import log_filterbank, magnitudes
from pianotutor.engines.shared.solver import TINY
from pianotutor.engines.shared.spectra import KEYS, Framing, key_sound
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.piano.synth import builtin_profile

SHIFTS_CENTS = (-20, 0, 20)

_LOUD_SECONDS = (0.03, 0.15)
_SOFT_SECONDS = (0.25, 0.8)
"""A profile has one stroke of each key. Once its upper partials have faded, it stands for a soft one."""
_WHOLE_SECONDS = (0.03, 0.5)


def _spectra(profile: PianoProfile, framing: Framing, cents: float, seconds: tuple[float, float]) -> np.ndarray:
    """Each key's linear spectrum over that time after the attack, shape (keys, FFT bins)."""
    first, last = (framing.frames(ATTACK_SECONDS + time) for time in seconds)
    sounds = (key_sound(profile, pitch, cents) for pitch in KEYS)
    return np.stack([magnitudes(sound, framing.window, framing.hop, first, last).mean(axis=0) for sound in sounds])


def make_templates(profile: PianoProfile, framing: Framing, cents: float) -> np.ndarray:
    """``P(bin - shift | source, key)``, shape (sources, shifts, keys, bins).

    The sources are this piano loud, this piano soft, and the built-in piano.
    """
    sources = ((profile, _LOUD_SECONDS), (profile, _SOFT_SECONDS), (builtin_profile(), _WHOLE_SECONDS))
    spectra = np.stack([_spectra(piano, framing, cents, seconds) for piano, seconds in sources])
    banks = np.stack([log_filterbank(ANALYSIS_RATE, framing.window, cents - shift) for shift in SHIFTS_CENTS])
    templates = spectra[:, None] @ banks + np.float32(TINY)
    return templates / templates.sum(axis=3, keepdims=True)
