"""What is left for each doubtful candidate once the other strokes are taken out, and how like its key's waveform."""

import numpy as np

from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import DictionaryFit
from pianotutor.engines.auto.features.spectra import partial_bands
from pianotutor.engines.auto.features.tables import Features
from pianotutor.engines.auto.frames import HERTZ, power_of, smoothed
from pianotutor.engines.auto.separation import Separation
from pianotutor.engines.auto.waveform import WaveformMatch

_PARTIALS = 8
_BANDS_HERTZ = (0, 500, 1250, 2350)
_AGES_SECONDS = np.array([-0.012, 0.004, 0.02, 0.05, 0.1, 0.2])
_AGE_SAMPLES = 1024
_TINY = 1e-20


def _level(above: np.ndarray, below: np.ndarray | float) -> np.ndarray:
    """A ratio of powers in nepers, within bounds."""
    return np.asarray(np.clip(np.log((above + _TINY) / (below + _TINY)), -8, 8) / 2)


def _details(match: WaveformMatch, expected: np.ndarray) -> Features:
    """Where what is left agrees with the waveform: in the hammer's knock, in each band, and at each age."""
    around = smoothed(match.noise + power_of(match.left), 4)
    showing = expected / (expected + match.noise + around / 3)
    products, known = (match.left * match.waveform.conj()).real / around, power_of(match.waveform) / around
    knock = np.vecdot(products, 1 - showing) / np.sqrt(np.vecdot(known, 1 - showing) + _TINY)
    products, known = (np.add.reduceat(each, HERTZ.searchsorted(_BANDS_HERTZ), axis=1) for each in (products, known))
    weights = np.sqrt(showing / (expected + match.noise))
    left, waveform = (np.fft.ifft(each * weights, _AGE_SAMPLES) for each in (match.left, match.waveform))
    # The transform is circular, and its end holds what came just before the stroke.
    edges = np.round(_AGES_SECONDS * HERTZ[1] * _AGE_SAMPLES).astype(int)
    both, *alone = (
        np.add.reduceat(np.roll((one * other.conj()).real, -edges[0], axis=1), edges - edges[0], axis=1)[:, :-1]
        for one, other in ((left, waveform), (left, left), (waveform, waveform))
    )
    return {
        "knock": np.arcsinh(knock),
        "by_band": np.arcsinh(products / np.sqrt(known + _TINY)),
        "by_age": 2 * both / (np.sqrt(alone[0]) * np.sqrt(alone[1]) + _TINY),
    }


def waveform_features(candidates: Candidates, fit: DictionaryFit, separation: Separation) -> Features:
    """The level of what is left at each partial, and how well the key's waveform fits it."""
    asked, match = candidates.doubtful, separation.match
    keys, usual = candidates.keys[asked], fit.usual_gains[asked].astype(np.float32)
    power, gains = separation.power[keys], fit.gains[asked, None].astype(np.float32)
    expected = gains**2 * power
    details = _details(match, expected)
    heard, left, known = (power_of(each) for each in (separation.heard, match.left, match.waveform))
    weights = 1 / (match.noise + gains**2 * match.doubt)
    agreement, energy = np.vecdot(match.waveform * weights, match.left).real, np.vecdot(known, weights) + _TINY
    gain = np.maximum(agreement, 0) / energy
    misfit = power_of(match.left - gain[:, None] * match.waveform)
    showing = expected * weights / (1 + expected * weights)
    unfitted, whole = (np.vecdot(each, showing * weights) for each in (misfit, left))

    around, band, in_view = partial_bands(fit.view, keys, _PARTIALS, separation.cents)
    band = band * power.take(around) ** 2
    band /= band.sum(axis=2, keepdims=True)
    heard_at, left_at, misfit_at, noise_at, known_at, doubt_at = (
        np.vecdot(values.take(around), band) for values in (heard, left, misfit, match.noise, known, match.doubt)
    )
    return details | {
        "left": in_view * _level(left_at, heard_at),
        "over_noise": in_view * _level(left_at, noise_at),
        "of_usual": in_view * _level(left_at, usual[:, None] ** 2 * (known_at + doubt_at)),
        "partial_misfit": in_view * _level(misfit_at, left_at),
        "misfit": np.column_stack([2 * _level(unfitted, whole).clip(-2, 1), _level(unfitted, showing.sum(axis=1))]),
        "agreement": np.arcsinh(agreement / np.sqrt(energy) / 5),
        "gain": np.log(np.minimum(gain / usual, 10) + 0.01) / 2,
        "audible": _level(energy * usual**2 + 1, 1000),
        "known": (in_view * known_at / (known_at + doubt_at)).sum(axis=1) / np.maximum(in_view.sum(axis=1), 1),
        "sharpness": _level(match.peak, match.by_chance) - [1, 0],
    }
