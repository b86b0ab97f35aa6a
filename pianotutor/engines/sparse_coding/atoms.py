"""The dictionary: each key's waveform, cut to nine lengths."""

from dataclasses import dataclass

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.shared.solver import TINY
from pianotutor.engines.shared.spectra import KEYS, key_sound
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile

RATE = 8000
SECONDS = (0.039, 0.058, 0.088, 0.132, 0.197, 0.297, 0.444, 0.666, 0.999)

_EMPHASIS = 0.9
_INHIBITION_SECONDS = 0.05


def emphasise(samples: np.ndarray) -> np.ndarray:
    """Lifts the upper partials, which tell keys apart but hold little of the energy."""
    return np.concatenate([samples[:1], samples[1:] - np.float32(_EMPHASIS) * samples[:-1]])


@dataclass(frozen=True, eq=False)
class AtomDictionary:
    """Atom (key, j) is ``waves[key, : lengths[j]] / norms[key, j]``."""

    waves: np.ndarray
    lengths: np.ndarray
    norms: np.ndarray


def make_dictionary(profile: PianoProfile, cents: float, seconds: tuple[float, ...]) -> AtomDictionary:
    lengths = np.round(np.array(seconds) * RATE).astype(np.int64)
    waves = np.zeros((len(KEYS), lengths[-1]), np.float32)
    for wave, pitch in zip(waves, KEYS, strict=True):
        sound = emphasise(key_sound(profile, pitch, cents, RATE))[round(ATTACK_SECONDS * RATE) :][: len(wave)]
        wave[: len(sound)] = sound
    return AtomDictionary(waves, lengths, np.sqrt(np.cumsum(waves**2, axis=1)[:, lengths - 1]) + np.float32(TINY))


@dataclass(frozen=True, eq=False)
class PlacedAtoms:
    """Atoms at places in a block. Each array has one entry for each of them."""

    dictionary: AtomDictionary
    keys: np.ndarray
    cuts: np.ndarray
    """Which of the lengths."""
    starts: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> "PlacedAtoms":
        return PlacedAtoms(self.dictionary, self.keys[chosen], self.cuts[chosen], self.starts[chosen])

    @property
    def lengths(self) -> np.ndarray:
        return self.dictionary.lengths[self.cuts]

    @property
    def norms(self) -> np.ndarray:
        return self.dictionary.norms[self.keys, self.cuts]

    def rivals(self) -> np.ndarray:
        """Omega: 1 for two atoms of one key that have different lengths and start close together."""
        return (self.together() & (self.cuts[:, None] != self.cuts)).astype(np.float64)

    def together(self) -> np.ndarray:
        """Whether each atom and each other belong to one stroke of one key."""
        close = np.abs(self.starts[:, None] - self.starts) < _INHIBITION_SECONDS * RATE
        return close & (self.keys[:, None] == self.keys)

    def gram(self) -> np.ndarray:
        """The inner product of each atom with each."""
        return _gram(self.dictionary.waves, self.keys, self.starts, self.lengths) / np.outer(self.norms, self.norms)

    def correlate(self, signal: np.ndarray) -> np.ndarray:
        waves, places = self.dictionary.waves, zip(self.keys, self.starts, self.lengths, strict=True)
        return np.array([waves[key, :size] @ signal[at : at + size] for key, at, size in places]) / self.norms

    def render(self, coefficients: np.ndarray, samples: int) -> np.ndarray:
        signal = np.zeros(samples, np.float32)
        gains = (coefficients / self.norms).astype(np.float32)
        for key, at, size, gain in zip(self.keys, self.starts, self.lengths, gains, strict=True):
            signal[at : at + size] += gain * self.dictionary.waves[key, :size]
        return signal


@kernel
def _gram(waves: np.ndarray, keys: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    gram = np.zeros((len(keys), len(keys)), np.float32)
    for row in range(len(keys)):
        for column in range(row + 1):
            first = max(starts[row], starts[column])
            count = min(starts[row] + lengths[row], starts[column] + lengths[column]) - first
            if count > 0:
                one, other = waves[keys[row], first - starts[row] :], waves[keys[column], first - starts[column] :]
                total = np.float32(0)
                for sample in range(count):
                    total += one[sample] * other[sample]
                gram[row, column] = gram[column, row] = total
    return gram
