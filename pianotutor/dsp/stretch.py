"""Changing the speed of audio at the same pitch.

A phase vocoder with identity phase locking (Laroche and Dolson, 1999) keeps chords steady, where
methods that splice the waveform flutter. Partials that have just been struck take the phases of the
original, which keeps attacks compact.
"""

import numpy as np
from scipy import fft

from pianotutor.music.progress import Progress, ignore_progress

SLOWEST, FASTEST = 0.2, 2.0

_WINDOW_SECONDS = 0.064
_OVERLAP = 4
_STRUCK_GROWTH = 2.5
"""A partial that grows by this factor within one hop has just been struck."""


def stretch(samples: np.ndarray, rate: int, speed: float, progress: Progress = ignore_progress) -> np.ndarray:
    """Mono float32, shape (samples / speed,). At ``speed`` 0.5 what was at 1 s is at 2 s."""
    if not SLOWEST <= speed <= FASTEST:
        raise ValueError(f"The speed must lie between {SLOWEST} and {FASTEST}, not {speed}.")
    if speed == 1:
        return np.asarray(samples, np.float32)
    hop = fft.next_fast_len(round(_WINDOW_SECONDS * rate / _OVERLAP), real=True)
    window = hop * _OVERLAP
    taper = np.hanning(window + 1)[:-1].astype(np.float32)
    length = round(len(samples) / speed)
    frames = length // hop + _OVERLAP
    padded = np.pad(np.asarray(samples, np.float32), (window // 2 + hop, 4 * window))
    out = np.zeros(frames * hop + window, np.float32)
    previous = np.zeros(window // 2 + 1, np.complex64)
    for frame in range(frames):
        if frame % 256 == 0:
            progress(frame / frames)
        at = round(frame * hop * speed)
        before, now = fft.rfft([padded[at:][:window] * taper, padded[at + hop :][:window] * taper])
        previous = now * _rotation(before, now, previous)
        out[frame * hop :][:window] += fft.irfft(previous, window) * taper
    out *= hop / np.sum(taper**2)
    return out[window // 2 :][:length]


def _rotation(before: np.ndarray, now: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """For each bin, the unit factor that makes ``now`` continue the ``previous`` output frame.

    ``before`` is the input one hop before ``now``. Each bin turns with its nearest peak.
    """
    size = np.abs(now)
    peaks = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
    if not len(peaks):
        return np.ones_like(now)
    angles = np.angle(previous[peaks]) - np.angle(before[peaks])
    angles[size[peaks] > _STRUCK_GROWTH * np.abs(before[peaks])] = 0
    borders = np.concatenate([[0], (peaks[:-1] + peaks[1:]) // 2 + 1, [len(now)]])
    return np.repeat(np.exp(1j * angles), np.diff(borders))
