"""The pitch of one struck note, heard from the peaks of its spectrum.

Each strong peak is tried as each partial of a stiff string. The best string explains most of the
peaks, which rules out the octave above, and lacks few of its own partials, which rules out the one below.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from pianotutor.dsp.onsets import running_max
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.strings import partial_hertz, partial_number, pitch_of, usual_inharmonicity

LISTEN_SECONDS = 0.7
"""How much of a note tells its pitch."""

_HAMMER_SECONDS = 0.015
_LOWEST_HERTZ, _HIGHEST_HERTZ = 45, 11000
_RADIATED_HERTZ = 100
"""A soundboard may give off nothing below this, so partials there are never missed."""
_PROMINENT_DB = 12
_MOST_PEAKS, _ANCHORS, _MOST_PARTIALS = 60, 4, 48
_STIFFNESS_RATIOS = np.geomspace(1 / 6, 6, 41)


@dataclass(frozen=True, eq=False)
class Peaks:
    """Of a spectrum. Each array has shape (peaks,)."""

    hertz: np.ndarray
    amplitudes: np.ndarray
    weights: np.ndarray
    """How much each peak counts: it grows with level and with height above the nearby noise."""
    prominence: np.ndarray
    """dB above the nearby noise."""

    def where(self, chosen: np.ndarray) -> "Peaks":
        return Peaks(self.hertz[chosen], self.amplitudes[chosen], self.weights[chosen], self.prominence[chosen])


@dataclass(frozen=True, eq=False)
class StringTone:
    """The string that best explains the peaks of a spectrum."""

    hertz: float
    """Of the first partial, whether or not it can be heard."""
    inharmonicity: float
    clarity: float
    """From 0 to 1: the share of the spectrum explained, times the share of the partials found."""
    numbers: np.ndarray = field(repr=False)
    """The number of the partial that each of ``partials`` is."""
    partials: Peaks = field(repr=False)
    others: Peaks = field(repr=False)
    """The peaks that this string does not explain."""

    @property
    def pitch(self) -> float:
        """On the MIDI scale, with its fraction."""
        return float(pitch_of(self.hertz))

    @property
    def strength(self) -> float:
        """The amplitude of the partials, with the low ones, where thumps lie, counting less."""
        return float(np.linalg.norm(self.partials.amplitudes * np.minimum(self.partials.hertz / 500, 4)))


def struck_spectrum(samples: np.ndarray, rate: int, size: int) -> np.ndarray:
    """Magnitudes, shape (size // 2 + 1,), under a window that opens fast and closes slowly, as a note does."""
    opening = min(round(0.03 * rate), len(samples) // 2)
    taper = np.cos(np.linspace(0, np.pi / 2, len(samples), dtype=np.float32)) ** 2
    taper[:opening] *= np.sin(np.linspace(0, np.pi / 2, opening)) ** 2
    return np.abs(fft.rfft(samples * taper, size)) / max(float(taper.sum()), 1.0)


def spectra_around(samples: np.ndarray, rate: int, attack: int, end: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The spectrum just before an attack, and that after it, heard no further than ``end``."""
    hammer = round(_HAMMER_SECONDS * rate)
    after = samples[attack + hammer : end][: round(LISTEN_SECONDS * rate)]
    before = samples[: max(attack - 2 * hammer, 0)][::-1][: len(after)]
    if len(before) < 0.1 * rate:
        before = before[:0]
    return struck_spectrum(np.r_[before, np.float32(0)], rate, size), struck_spectrum(after, rate, size)


def new_peaks(samples: np.ndarray, rate: int, attack: int, end: int) -> Peaks:
    """The strongest spectral peaks that begin at ``attack``. Hum and notes still ringing are left out."""
    size = 1 << rate.bit_length()
    before, after = spectra_around(samples, rate, attack, end, size)
    spacing = rate / size
    bins = np.flatnonzero((after[1:-1] > after[:-2]) & (after[1:-1] >= after[2:])) + 1
    bins = bins[(bins * spacing > _LOWEST_HERTZ) & (bins * spacing < min(_HIGHEST_HERTZ, 0.49 * rate))]
    prominence = 20 * np.log10(after[bins] / _noise_floor(after, spacing, bins))
    fresh = after[bins] - running_max(before, 2, 2)[bins]
    kept = (prominence > _PROMINENT_DB) & (fresh > 0.2 * after[bins])
    bins, prominence, fresh = bins[kept], prominence[kept], fresh[kept]

    below, middle, above = (np.log(after[bins + step].astype(float) + 1e-20) for step in (-1, 0, 1))
    hertz = (bins + 0.5 * (below - above) / np.minimum(below - 2 * middle + above, -1e-12)) * spacing
    # The hammer's knock rings the case too, but lower and less sharply than a treble string.
    weights = np.sqrt(fresh) * np.minimum(prominence - _PROMINENT_DB + 2, 24) ** 2 * np.minimum(hertz / 500, 8) ** 0.3
    peaks = Peaks(hertz, fresh, weights, prominence).where(np.argsort(-weights)[: 4 * _MOST_PEAKS])
    # The strings of one key, and a window's side lobes, make a cluster that counts once.
    close = np.abs(peaks.hertz[:, None] - peaks.hertz) < np.maximum(0.012 * peaks.hertz, 9)
    return peaks.where(np.flatnonzero(~np.tril(close, -1).any(axis=1))[:_MOST_PEAKS])


def _noise_floor(spectrum: np.ndarray, spacing: float, bins: np.ndarray) -> np.ndarray:
    """The median magnitude around each of ``bins``."""
    centres = np.geomspace(_LOWEST_HERTZ, (len(spectrum) - 1) * spacing, 36) / spacing
    reaches = np.maximum(0.15 * centres, 50 / spacing)
    medians = [np.median(spectrum[max(int(c - r), 0) : int(c + r)]) for c, r in zip(centres, reaches, strict=True)]
    return np.maximum(np.interp(bins, centres, medians), 1e-4 * spectrum.max() + 1e-20)


def find_tone(peaks: Peaks, lowest: float = LOWEST_KEY - 1.5, highest: float = HIGHEST_KEY + 1.5) -> StringTone | None:
    """The string, between two pitches, that best explains the peaks; None if there is none."""
    anchors = peaks.hertz[:_ANCHORS, None, None]
    numbers = np.arange(1, 25)[:, None]
    stiffness = usual_inharmonicity(pitch_of(anchors / numbers)) * _STIFFNESS_RATIOS
    firsts = anchors / partial_hertz(1.0, stiffness, numbers)
    possible = (pitch_of(firsts) >= lowest) & (pitch_of(firsts) <= highest)
    if not possible.any():
        return None
    firsts, stiffness = firsts[possible], stiffness[possible]
    best = int(np.argmax(_clarity(peaks, firsts, stiffness)))
    first, inharmonicity = float(firsts[best]), float(stiffness[best])
    for _ in range(3):
        numbers, fits = (values[0] for values in _match(peaks, np.array([first]), np.array([inharmonicity])))
        first, inharmonicity = _fit_string(peaks.hertz, numbers, peaks.weights * fits, first)
    clarity = float(_clarity(peaks, np.array([first]), np.array([inharmonicity]))[0])
    own = fits > 0.2
    return StringTone(first, inharmonicity, clarity, numbers[own], peaks.where(own), peaks.where(~own))


def _match(peaks: Peaks, firsts: np.ndarray, stiffness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each peak's nearest partial of each string, and how well it fits from 0 to 1; shapes (strings, peaks)."""
    exact = partial_number(firsts[:, None].astype(np.float32), stiffness[:, None].astype(np.float32), peaks.hertz)
    numbers = np.clip(np.rint(exact), 1, _MOST_PARTIALS)
    tolerance = np.minimum(0.008 * numbers + 1 / firsts[:, None], 0.1)
    return numbers.astype(int), np.exp(-0.5 * np.minimum(((exact - numbers) / tolerance) ** 2, 60))


def _clarity(peaks: Peaks, firsts: np.ndarray, stiffness: np.ndarray) -> np.ndarray:
    """`StringTone.clarity` of each string, shape (strings,)."""
    numbers, fits = _match(peaks, firsts, stiffness)
    rows = np.arange(len(firsts))[:, None]
    found, weight = np.zeros((2, len(firsts), _MOST_PARTIALS + 1))
    cells = (rows * (_MOST_PARTIALS + 1) + numbers).ravel()
    np.maximum.at(found.ravel(), cells, fits.ravel())
    np.maximum.at(weight.ravel(), cells, (fits * peaks.weights).ravel())
    explained = weight.sum(axis=1)
    # A partial is expected as far as the note's weight lies at or above it.
    expected = np.cumsum(weight[:, ::-1], axis=1)[:, ::-1][:, 1:]
    expected *= np.maximum(firsts[:, None] * np.arange(1, _MOST_PARTIALS + 1) > _RADIATED_HERTZ, found[:, 1:])
    return explained / peaks.weights.sum() * (found[:, 1:] * expected).sum(axis=1) / (expected.sum(axis=1) + 1e-30)


def _fit_string(hertz: np.ndarray, numbers: np.ndarray, weights: np.ndarray, first: float) -> tuple[float, float]:
    """First partial and B by least squares: ``(f / n)²`` is a straight line in ``n²``.

    A faint pull towards the usual B decides only where a single partial was heard.
    """
    usual = float(usual_inharmonicity(pitch_of(first)))
    scale = np.sqrt(weights / weights.max())
    design = np.vstack([np.c_[scale, scale * numbers**2], [-0.01 * usual, 0.01]])
    (square, slope), *_ = np.linalg.lstsq(design, np.r_[scale * (hertz / numbers / first) ** 2, 0], rcond=None)
    inharmonicity = float(np.clip(slope / square, 0, 10 * usual))
    return float(np.average(hertz / partial_hertz(1.0, inharmonicity, numbers), weights=weights)), inharmonicity
