"""What piano strings have in common. Partial ``n`` lies at ``n f0 sqrt(1 + B n²)`` (Fletcher, 1962)."""

import numpy as np
from numpy.typing import ArrayLike


def pitch_of(hertz: ArrayLike) -> np.ndarray:
    """The fractional MIDI pitch of a frequency."""
    return 69 + 12 * np.log2(np.asarray(hertz) / 440)


def partial_hertz(first: ArrayLike, inharmonicity: ArrayLike, number: ArrayLike) -> np.ndarray:
    """The frequency of a partial, from that of the first. The arguments broadcast."""
    stiffness, n = np.asarray(inharmonicity), np.asarray(number)
    return np.asarray(first) * n * np.sqrt((1 + stiffness * n**2) / (1 + stiffness))


def partial_number(first: ArrayLike, inharmonicity: ArrayLike, hertz: ArrayLike) -> np.ndarray:
    """The inverse of `partial_hertz`: whole where a frequency is one of the string's partials."""
    stiffness = np.asarray(inharmonicity)
    squared = (np.asarray(hertz) / first) ** 2 * (1 + stiffness)
    return np.sqrt(2 * squared / (1 + np.sqrt(1 + 4 * stiffness * squared)))


def usual_inharmonicity(pitch: ArrayLike) -> np.ndarray:
    """B of an average piano: it climbs along the plain strings, and again down the wound ones."""
    keys = np.asarray(pitch)
    return 3e-4 * 2 ** ((keys - 60) / 8) + 2.2e-4 * 2 ** ((21 - keys) / 14)


def usual_stretch(pitch: ArrayLike) -> np.ndarray:
    """Cents by which tuners set a key off equal temperament: flat in the bass, sharp in the treble."""
    return np.interp(np.asarray(pitch), (21, 33, 48, 69, 84, 96, 108), (-20, -9, -3, 0, 6, 16, 38))
