"""The ways in which the dictionary looks at a stroke, and the patterns that it starts from."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.dsp.spectrogram import bin_pitches, log_filterbank, padded_size, spectra_at
from pianotutor.music.pitch import KEY_COUNT, LOWEST_KEY, frequency
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.strings import partial_hertz, usual_inharmonicity

_FINE_HERTZ = 3500
_STRING_PARTIALS = 20
_STRING_STROKES, _DERIVED_STROKES, _RECORDED_STROKES = 0.3, 0.6, 2.0
"""How many strokes of the take a starting pattern is worth."""
_PROFILE_SECONDS = 0.5


@dataclass(frozen=True)
class View:
    """A window of so many samples, centred so many seconds after the stroke."""

    window: int
    age: float
    fine: bool = False
    """Keep the FFT's own bins, in which the partials of a key and of its octave come apart."""

    @property
    def seconds(self) -> float:
        return self.window / ANALYSIS_RATE

    @property
    def hertz(self) -> np.ndarray:
        """Shape (bins,), for a piano at A = 440 Hz."""
        if self.fine:
            return np.arange(0, _FINE_HERTZ, ANALYSIS_RATE / padded_size(self.window))
        return frequency(bin_pitches(ANALYSIS_RATE))

    def spectra(self, samples: np.ndarray, seconds: np.ndarray, cents: float) -> np.ndarray:
        """Shape (times, bins), with the piano's tuning taken out."""
        if self.fine:
            bins = np.round(np.arange(len(self.hertz)) * 2 ** (cents / 1200)).astype(int)
            return spectra_at(samples, ANALYSIS_RATE, self.window, seconds, lambda frames: frames.take(bins, axis=1))
        bank = log_filterbank(ANALYSIS_RATE, padded_size(self.window), cents)
        return spectra_at(samples, ANALYSIS_RATE, self.window, seconds, lambda frames: frames @ bank)


@dataclass(frozen=True, eq=False)
class PriorPatterns:
    """What is known of the keys before the take is heard."""

    patterns: np.ndarray
    """Each sums to 1, shape (88, bins)."""
    strokes: np.ndarray
    """The weight of each pattern, shape (88,)."""
    gains: np.ndarray | None = None
    """The gain of each key's sound in the profile, shape (88,)."""


def usual_partials(view: View, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where the first partials of a usual piano lie, and how far off they may be, in Hz, shape (88, count)."""
    pitches, numbers = np.arange(KEY_COUNT)[:, None] + LOWEST_KEY, np.arange(1, count + 1)
    hertz = partial_hertz(frequency(pitches), usual_inharmonicity(pitches), numbers)
    spread = hertz * ((0.004 if view.fine else 0.013) + 0.0006 * numbers)
    return hertz.astype(np.float32), np.hypot(1 / view.seconds, spread).astype(np.float32)


@lru_cache(maxsize=16)
def _strings(view: View) -> np.ndarray:
    """Harmonic combs whose teeth widen with the doubt about each partial's place, shape (88, bins)."""
    bins = view.hertz.astype(np.float32)
    combs = np.zeros((KEY_COUNT, len(bins)), np.float32)
    partials, widths = usual_partials(view, _STRING_PARTIALS)
    for number in range(1, _STRING_PARTIALS + 1):
        hertz, width = partials[:, number - 1, None], widths[:, number - 1, None]
        height = 1 / number / (1 + (hertz / 2500) ** 2) / (1 + (110 / hertz) ** 2) / (width if view.fine else 1)
        combs += height * np.exp(-np.minimum(0.5 * ((bins - hertz) / width) ** 2, 30))
    combs = combs / combs.sum(axis=1, keepdims=True) + 0.1 / len(bins)
    return np.asarray(combs / combs.sum(axis=1, keepdims=True), np.float32)


def profile_sounds(profile: PianoProfile) -> dict[int, np.ndarray]:
    """The start of each key's sound at the analysis rate."""
    length = int(_PROFILE_SECONDS * profile.rate)
    return {pitch: resample(sound[:length], profile.rate, ANALYSIS_RATE) for pitch, sound in profile.sounds.items()}


def start_from(view: View, cents: float, profile: PianoProfile | None, sounds: dict[int, np.ndarray]) -> PriorPatterns:
    """Plain strings, or for the keys of a profile their ``sounds`` as `profile_sounds` gives them."""
    patterns, strokes = _strings(view), np.full(KEY_COUNT, _STRING_STROKES)
    if profile is None:
        return PriorPatterns(patterns, strokes)
    # Two estimates of one tuning differ a little, and that must not move the partials apart.
    cents = cents if profile.is_tuned_to(cents) else profile.cents
    patterns, gains = patterns.copy(), np.zeros(KEY_COUNT)
    for pitch, sound in sounds.items():
        key, spectrum = pitch - LOWEST_KEY, view.spectra(sound, np.array([ATTACK_SECONDS + view.age]), cents)[0]
        gains[key] = spectrum.sum() + 1e-12
        patterns[key] = 0.95 * spectrum / gains[key] + 0.05 * patterns[key]
        strokes[key] = _RECORDED_STROKES if pitch in profile.recorded else _DERIVED_STROKES
    return PriorPatterns(patterns, strokes, gains)
