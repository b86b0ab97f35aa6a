"""How far a piano stands from A = 440 Hz."""

import numpy as np

from pianotutor.dsp.spectrogram import padded_size, spectra_at

SHARPEST_CENTS = 35
"""Pianos sink far more often than they rise, so anything sharper is read as the next key, flat."""

_WINDOW_SECONDS = 0.256
_MOST_FRAMES = 400
_LOWEST_HERTZ, _HIGHEST_HERTZ = 120, 1400


def estimate_tuning(samples: np.ndarray, rate: int) -> float:
    """Cents, from -65 to 35: the circular mean of the spectral peaks' distances from equal temperament."""
    window = round(_WINDOW_SECONDS * rate)
    hop = window // 2
    blocks = samples[: len(samples) // hop * hop].reshape(-1, hop)
    if not len(blocks):
        return 0.0
    # The loudest moments, so that a long wait with a humming fridge has no say.
    loudest = np.sort(np.argsort(np.einsum("ij,ij->i", blocks, blocks))[-_MOST_FRAMES:])
    bins_a_hertz = padded_size(window) / rate
    first, last = (round(hertz * bins_a_hertz) for hertz in (_LOWEST_HERTZ, _HIGHEST_HERTZ))
    spectra = spectra_at(
        samples, rate, window, (loudest + 1) * hop / rate, lambda frames: frames[:, first - 1 : last + 1]
    )
    logs = np.log(spectra + 1e-12)
    below, middle, above = logs[:, :-2], logs[:, 1:-1], logs[:, 2:]
    peaks = (middle > below) & (middle > above) & (middle > middle.max(axis=1, keepdims=True) - 3)
    below, middle, above = below[peaks], middle[peaks], above[peaks]
    bins = first + np.nonzero(peaks)[1] + 0.5 * (below - above) / (below - 2 * middle + above)
    semitones = 12 * np.log2(bins / bins_a_hertz / 440)
    cents = np.angle(np.sum(np.exp(middle / 2 + 2j * np.pi * semitones))) * 50 / np.pi
    return round(float(cents - 100 if cents > SHARPEST_CENTS else cents), 1)
