"""Magnitude spectrograms on a linear or a log-frequency axis."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pianotutor.dsp.ranges import flatten_ranges
from pianotutor.music.pitch import frequency

BINS_PER_SEMITONE = 3
LOWEST_BIN_PITCH = 20
"""Bin ``b`` of a log spectrogram is centred on MIDI pitch ``20 + b / 3``."""

_FRAMES_PER_BLOCK = 64


def frame_count(samples: int, hop: int) -> int:
    """How many centred frames a signal has."""
    return samples // hop + 1


def padded_size(window: int) -> int:
    """The size of the FFT for a window: the next power of two."""
    return 1 << (window - 1).bit_length()


def pitch_bin(pitch: float) -> int:
    """The log-frequency bin nearest to a MIDI pitch."""
    return round((pitch - LOWEST_BIN_PITCH) * BINS_PER_SEMITONE)


def bin_pitches(rate: int) -> np.ndarray:
    """MIDI pitch of each log-frequency bin up to the Nyquist frequency, shape (bins,)."""
    highest = 69 + 12 * np.log2(rate / 2 / 440)
    return LOWEST_BIN_PITCH + np.arange(pitch_bin(highest) - 1) / BINS_PER_SEMITONE


@lru_cache(maxsize=16)
def log_filterbank(rate: int, fft_size: int, cents: float = 0.0) -> np.ndarray:
    """Triangular filters, shape (fft_size // 2 + 1, bins), moved by the piano's tuning.

    Filters narrower than the FFT's spacing interpolate; wider ones add up what they cover.
    """
    centres = frequency(bin_pitches(rate) + cents / 100)
    spacing = rate / fft_size
    widths = np.maximum(centres * (2 ** (1 / (12 * BINS_PER_SEMITONE)) - 1), spacing)
    bank = np.zeros((fft_size // 2 + 1, len(centres)), np.float32)
    bins, rows = flatten_ranges(*np.searchsorted(np.arange(len(bank)) * spacing, [centres - widths, centres + widths]))
    bank[rows, bins] = np.maximum(0, 1 - np.abs(rows * spacing - centres[bins]) / widths[bins])
    return bank


def excerpt(samples: np.ndarray, start: int, length: int) -> np.ndarray:
    """A copy, with silence outside the signal."""
    piece = np.zeros(length, np.float32)
    inside = samples[max(start, 0) : max(start + length, 0)]
    piece[max(-start, 0) :][: len(inside)] = inside
    return piece


def excerpts(samples: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """As `excerpt`, shape (starts, length)."""
    inside = len(samples) - length
    return np.array(
        [samples[at : at + length] if 0 <= at <= inside else excerpt(samples, at, length) for at in starts], np.float32
    )


def windows_of(rows: np.ndarray, length: int, hop: int) -> np.ndarray:
    """A view of a contiguous array, shape (windows, length, ...). NumPy's own takes longer than a live step's FFT."""
    shape = max((len(rows) - length) // hop + 1, 0), length, *rows.shape[1:]
    return np.ndarray(shape, rows.dtype, rows, strides=(hop * rows.strides[0], *rows.strides))


@lru_cache(maxsize=16)
def _taper(window: int) -> np.ndarray:
    return (np.hanning(window + 1)[:-1] * 4 / window).astype(np.float32)


def _windowed(frames: np.ndarray, fft_size: int) -> np.ndarray:
    """The complex spectra of frames of shape (frames, window) under a Hann window."""
    # NumPy is as quick as SciPy, which is slow to import, only on rows that are padded already and with this norm.
    padded = np.zeros((len(frames), fft_size), np.float32)
    np.multiply(frames, _taper(frames.shape[1]) * fft_size, out=padded[:, : frames.shape[1]])
    return np.fft.rfft(padded, norm="forward")


def stft(samples: np.ndarray, window: int, hop: int, start: int, count: int, fft_size: int) -> np.ndarray:
    """Complex spectra, shape (count, fft_size // 2 + 1). The first window begins at sample ``start``."""
    return _windowed(windows_of(excerpt(samples, start, (count - 1) * hop + window), window, hop), fft_size)


def magnitudes(
    samples: np.ndarray, window: int, hop: int, first: int, last: int, fft_size: int | None = None
) -> np.ndarray:
    """Frames ``first`` to ``last - 1`` of the Hann-windowed STFT, shape (frames, fft_size // 2 + 1).

    Frame ``n`` is centred on sample ``n * hop``, with silence outside the signal.
    A full-scale sine peaks at 1.
    """
    return np.abs(stft(samples, window, hop, first * hop - window // 2, last - first, fft_size or window))


def log_spectrogram(
    samples: np.ndarray,
    rate: int,
    window: int,
    hop: int,
    cents: float = 0.0,
    first: int = 0,
    last: int | None = None,
) -> np.ndarray:
    """Linear magnitudes at 36 bins an octave, shape (frames, bins), float32.

    ``first`` and ``last`` choose a span of frames, which may reach beyond the signal.
    """
    last = frame_count(len(samples), hop) if last is None else last
    fft_size = padded_size(window)
    bank = log_filterbank(rate, fft_size, cents)
    result = np.empty((last - first, bank.shape[1]), np.float32)
    for start in range(first, last, _FRAMES_PER_BLOCK):
        stop = min(start + _FRAMES_PER_BLOCK, last)
        result[start - first : stop - first] = magnitudes(samples, window, hop, start, stop, fft_size) @ bank
    return result


def spectra_at(
    samples: np.ndarray, rate: int, window: int, seconds: np.ndarray, reduce: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Magnitudes centred on any times, shape (times, bins). The window is padded to a power of two.

    ``reduce`` takes each block of frames from the FFT's bins to the wanted ones.
    """
    starts = np.round(seconds * rate).astype(int) - window // 2
    blocks = (starts[first : first + _FRAMES_PER_BLOCK] for first in range(0, len(starts), _FRAMES_PER_BLOCK))
    frames = (excerpts(samples, block, window) for block in blocks)
    return np.vstack([reduce(np.abs(_windowed(block, padded_size(window)))) for block in frames])
