"""What the network sees: compressed spectra, and for each key the bins around its partials."""

from functools import cache

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.spectrogram import bin_pitches, log_spectrogram, pitch_bin
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY

RATE = ANALYSIS_RATE
HOP = 320
FRAME_SECONDS = HOP / RATE
BINS = len(bin_pitches(RATE))

_LONG, _MIDDLE, _SHORT = 3200, 1280, 512
# A rise compares two windows that meet at the frame, so it is the spectrum of what was just struck.
_LONG_RISE, _MIDDLE_RISE = 4, 2
_FLOOR = 3e-3
_SCALE = 0.25

_MULTIPLES = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12)
_AROUND, _CENTRE = (-1, 0, 1), (0,)
_VIEWS = (
    (_MULTIPLES, _AROUND),  # long window
    (_MULTIPLES, _CENTRE),  # middle window
    ((1 / 2, 1, 2, 3, 4, 5, 6, 8), _CENTRE),  # short window
    (_MULTIPLES, _AROUND),  # rise of the long window
    ((1 / 2, 1, 2, 3, 4, 5, 6, 7), _AROUND),  # rise of the middle window
)
PLANES = len(_VIEWS)


def take_level(samples: np.ndarray) -> float:
    """The RMS of the take's loud moments; waiting and the odd knock do not move it."""
    block = RATE // 10
    blocks = samples[: len(samples) // block * block].reshape(-1, block)
    if not len(blocks):
        return 1.0
    levels = np.sort(np.sqrt(np.einsum("ij,ij->i", blocks, blocks) / block))
    audible = levels[levels >= levels[-min(10, len(levels))] / 10]
    return max(float(np.quantile(audible, 0.8)), 1e-7)


def planes(samples: np.ndarray, level: float, cents: float, first: int, last: int) -> np.ndarray:
    """Log-compressed spectra and their rises for a span of frames, shape (frames, PLANES * BINS + 1).

    The last column is zero and stands for every frequency that the take does not hold.
    """

    def spectrum(window: int, margin: int) -> np.ndarray:
        return log_spectrogram(samples, RATE, window, HOP, cents, first - margin, last + margin)

    def rise(frames: np.ndarray, margin: int) -> np.ndarray:
        return np.maximum(frames[2 * margin :] - frames[: -2 * margin], 0)

    long, middle = spectrum(_LONG, _LONG_RISE), spectrum(_MIDDLE, _MIDDLE_RISE)
    stacked = np.hstack(
        [
            long[_LONG_RISE:-_LONG_RISE],
            middle[_MIDDLE_RISE:-_MIDDLE_RISE],
            spectrum(_SHORT, 0),
            rise(long, _LONG_RISE),
            rise(middle, _MIDDLE_RISE),
            np.zeros((last - first, 1), np.float32),
        ]
    )
    return np.log1p(stacked / np.float32(level * _FLOOR)) * np.float32(_SCALE)


@cache
def key_columns() -> np.ndarray:
    """Which columns of `planes` each key reads, shape (88, inputs)."""

    def column(plane: int, pitch: int, multiple: float, offset: int) -> int:
        inharmonicity = max(1.2e-4, 3.2e-4 * 2 ** ((pitch - 60) / 9))
        stretch = np.sqrt(1 + inharmonicity * max(multiple**2 - 1, 0))
        index = pitch_bin(pitch + 12 * np.log2(multiple * stretch)) + offset
        return plane * BINS + index if 0 <= index < BINS else PLANES * BINS

    return np.array(
        [
            [
                column(plane, pitch, multiple, offset)
                for plane, (multiples, offsets) in enumerate(_VIEWS)
                for multiple in multiples
                for offset in offsets
            ]
            for pitch in range(LOWEST_KEY, HIGHEST_KEY + 1)
        ]
    )
