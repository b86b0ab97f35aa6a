"""The sound of one piano in one room."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

ATTACK_SECONDS = 0.1
"""Every sound of a profile has its attack this long after its first sample."""
_SAME_TUNING_CENTS = 10


@dataclass(frozen=True, eq=False)
class PianoProfile:
    """Keeps the notes as sound, so that every engine, present or future, derives its own patterns."""

    name: str
    rate: int
    sounds: Mapping[int, np.ndarray] = field(repr=False)
    """For each key of the keyboard, by MIDI number, one stroke: mono float32 at the recorded level.

    A sound stops where the key was let go or the tone died away, so lengths differ.
    """
    recorded: frozenset[int]
    """The keys that were played. The others are derived from their neighbours."""
    cents: float = 0.0
    """The tuning of the whole piano against A = 440 Hz."""
    softest: float | None = None
    """Amplitude of the softest stroke as a share of that key's sound; None if none was played."""
    warnings: tuple[str, ...] = ()
    """What calibration left out or had to guess."""

    def is_tuned_to(self, cents: float) -> bool:
        """As nearly as two estimates of one tuning agree."""
        return abs(cents - self.cents) < _SAME_TUNING_CENTS
