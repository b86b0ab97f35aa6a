"""What any piano's keys look like in a spectrogram, before anything has been learned."""

from functools import lru_cache

import numpy as np
from scipy import fft

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.spectrogram import bin_pitches, log_filterbank
from pianotutor.engines.shared.spectra import KEYS, Framing
from pianotutor.music.pitch import KEY_COUNT, frequency
from pianotutor.music.strings import partial_hertz, usual_inharmonicity, usual_stretch

_NUMBERS = np.arange(1, 41)
_PITCHES = np.array(KEYS)[:, None]
_HERTZ = partial_hertz(frequency(_PITCHES + usual_stretch(_PITCHES) / 100), usual_inharmonicity(_PITCHES), _NUMBERS)
"""Shape (keys, partials)."""

_OVERSAMPLING = 4
_RISE_SECONDS, _KNOCK_SECONDS = 0.004, 0.08
_KNOCK = 0.15
_MISTUNING = 0.012
"""How far a partial may lie from its usual place, as a share of its frequency: about 20 cents."""


@lru_cache(maxsize=2)
def plain_patterns(framing: Framing, length: int, lead: int) -> np.ndarray:
    """Decaying partials of a stiff string after a knock, shape (keys, length, bins), float32."""
    gains = (_HERTZ < 0.49 * ANALYSIS_RATE) / _NUMBERS / (1 + (110 / _HERTZ) ** 2) / (1 + (_HERTZ / 2500) ** 2)
    gains /= gains.sum(axis=1, keepdims=True)
    size = framing.window * _OVERSAMPLING
    places = np.minimum(np.round(_HERTZ * size / ANALYSIS_RATE).astype(int), size // 2)
    grid = fft.rfftfreq(framing.window, 1 / ANALYSIS_RATE)
    thump = 1 / (1 + (grid / 700) ** 2) / (1 + (50 / (grid + 1)) ** 2)
    thump = _KNOCK * 2 ** ((_PITCHES - 60) / 24) * thump / thump.sum()
    taper, lines = np.hanning(framing.window), np.zeros((KEY_COUNT, size), np.float32)
    spectra = np.empty((KEY_COUNT, length, len(grid)), np.float32)
    for phase in range(length):
        age = (phase - lead) * framing.frame_seconds
        times = age + (np.arange(framing.window) - framing.window / 2) / ANALYSIS_RATE
        # A window that the attack cuts short smears every partial alike.
        heard = taper * np.clip(times / _RISE_SECONDS, 0, 1) / taper.sum()
        smear = fft.rfft(np.abs(fft.fft(heard, size)).astype(np.float32))
        np.put_along_axis(lines, places, gains * np.exp(-(1.2 + _HERTZ / 600) * max(age, 0)), axis=1)
        partials = fft.irfft(fft.rfft(lines) * smear)[:, : size // 2 + 1 : _OVERSAMPLING]
        knock = 0.2 + 8 * np.sum(heard * np.exp(-np.abs(times) / _KNOCK_SECONDS))
        spectra[:, phase] = np.maximum(partials, 0) + knock * thump
    return spectra @ log_filterbank(ANALYSIS_RATE, framing.window) + np.float32(1e-5)


def partial_mask(framing: Framing, lobes: np.ndarray) -> np.ndarray:
    """True within each of ``lobes`` FFT bins of a key's partials, shape (keys, len(lobes), bins)."""
    centres = frequency(bin_pitches(ANALYSIS_RATE))
    distances = np.abs(_HERTZ[:, :, None] - centres).min(axis=1) - 2 * _MISTUNING * centres
    return distances[:, None] <= lobes[:, None] * ANALYSIS_RATE / framing.window
