"""What the network sees: compressed spectra, and for each key the bins around its partials.

The network moves in steps of two frames. Step ``s`` speaks of frames ``2 s`` and ``2 s + 1``. Live, it has heard
the sound up to frame ``2 s``.
"""

from functools import cache

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.spectrogram import bin_pitches, log_filterbank, padded_size, pitch_bin, stft
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.strings import partial_hertz, usual_inharmonicity

RATE = ANALYSIS_RATE
HOP = 320
FRAME_SECONDS = HOP / RATE
STEP_FRAMES = 2
STEP = STEP_FRAMES * HOP
BINS = len(bin_pitches(RATE))

_LONG, _MIDDLE, _SHORT = 3200, 1280, 512
# A rise compares two windows that meet at the step, so it is the spectrum of what was just struck.
_RISE_STEPS = {_LONG: 2, _MIDDLE: 1}
REACH_STEPS = _RISE_STEPS[_LONG] + -(-_LONG // (2 * STEP))
"""How far `planes` reads beyond a step."""
LIVE_STEPS = 2 * _RISE_STEPS[_LONG] + _LONG // STEP
"""How far it reads back when live."""
_FLOOR = 3e-3
_SCALE = 0.25

_MULTIPLES = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12)
_FEW_MULTIPLES = (1 / 2, 1, 2, 3, 4, 5, 6, 7)
_AROUND, _CENTRE = (-1, 0, 1), (0,)
_VIEWS = (
    (_MULTIPLES, _AROUND),  # long window
    (_MULTIPLES, _AROUND),  # its rise
    (_MULTIPLES, _CENTRE),  # its surprise
    (_MULTIPLES, _CENTRE),  # middle window
    (_FEW_MULTIPLES, _AROUND),  # its rise
    (_FEW_MULTIPLES, _CENTRE),  # its surprise
    (_FEW_MULTIPLES, _CENTRE),  # short window, first frame
    (_FEW_MULTIPLES, _CENTRE),  # short window, second frame
)
PLANES = len(_VIEWS)


def _surprise(spectra: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """How far each complex spectrum from the third on lies from what steady tones would give (Bello and others, 2004).

    A string that is struck again may grow no louder, but it loses its phase.
    """
    turn = spectra[1:-1] * spectra[:-2].conj()
    turn *= 1 / (sizes[1:-1] * sizes[:-2] + np.float32(1e-30))
    return np.abs(spectra[2:] - spectra[1:-1] * turn)


def _of_window(samples: np.ndarray, window: int, cents: float, first: int, last: int, live: bool) -> list[np.ndarray]:
    """The spectrum, its rise and its surprise, each of shape (steps, BINS)."""
    reach, count, size = _RISE_STEPS[window], last - first, padded_size(window)
    before, after = (2 * reach, 0) if live else (2, reach)
    start = (first - before) * STEP - (window if live else (window - HOP) // 2)
    spectra = stft(samples, window, STEP, start, before + count + after, size)
    sizes, bank = np.abs(spectra), log_filterbank(RATE, size, cents)
    levels, steps = sizes @ bank, slice(before - 2, before + count)
    rise = levels[-count:] - levels[-count - 2 * reach : -2 * reach]
    return [levels[before + (not live) :][:count], np.maximum(rise, 0), _surprise(spectra[steps], sizes[steps]) @ bank]


def planes(
    samples: np.ndarray, level: float | np.ndarray, cents: float, first: int, last: int, live: bool = False
) -> np.ndarray:
    """For a span of steps, shape (steps, PLANES * BINS + 1). ``level`` may have shape (steps, 1).

    The last column is zero and stands for every frequency that the take does not hold.
    """
    start = first * STEP - (HOP + _SHORT if live else _SHORT // 2)
    short = np.abs(stft(samples, _SHORT, HOP, start, STEP_FRAMES * (last - first), _SHORT))
    views = [
        *(plane for window in _RISE_STEPS for plane in _of_window(samples, window, cents, first, last, live)),
        (short @ log_filterbank(RATE, _SHORT, cents)).reshape(last - first, -1),
        np.zeros((last - first, 1), np.float32),
    ]
    return np.asarray(np.log(1 + np.hstack(views) / np.asarray(level * _FLOOR, np.float32)) * np.float32(_SCALE))


@cache
def key_columns() -> np.ndarray:
    """Which columns of `planes` each key reads, shape (88, inputs)."""
    pitches, columns = np.arange(LOWEST_KEY, HIGHEST_KEY + 1), []
    for plane, (multiples, offsets) in enumerate(_VIEWS):
        for multiple in multiples:
            ratios = partial_hertz(1, usual_inharmonicity(pitches) * (multiple > 1), multiple)
            bins = (
                np.array([pitch_bin(pitch) for pitch in (pitches + 12 * np.log2(ratios)).tolist()])[:, None] + offsets
            )
            columns.append(np.where((bins >= 0) & (bins < BINS), plane * BINS + bins, PLANES * BINS))
    return np.hstack(columns)


def attack_levels(spectra: np.ndarray) -> np.ndarray:
    """From `planes`, the highest rise of each key's first four partials, in nepers over the floor; (steps, 88)."""
    long_rise = key_columns()[:, len(_MULTIPLES) * len(_AROUND) :]
    columns = long_rise[:, [len(_AROUND) * _MULTIPLES.index(number) + 1 for number in (1, 2, 3, 4)]]
    return np.asarray(spectra[:, columns.T].max(axis=1) / np.float32(_SCALE))
