"""How one piano has been heard so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pianotutor.music.pitch import KEY_COUNT

WAVEFORM_BINS = 896


class Waveform(NamedTuple):
    """The start of a key's sound, as `engines.auto.frames` sees it. Both arrays have shape (`WAVEFORM_BINS`,)."""

    spectrum: np.ndarray
    """Complex."""
    variance: np.ndarray
    """Of its error."""


Waveforms = Mapping[int, Waveform]
"""By key, from 0 to 87."""


def clearest(*groups: Waveforms) -> Waveforms:
    """For each key, the waveform with the least error."""
    pairs = [pair for group in groups for pair in group.items()]
    return dict(sorted(pairs, key=lambda pair: -np.log(pair[1].variance).mean()))


@dataclass(frozen=True, eq=False)
class Experience:
    """Add two to have both. An empty one knows nothing."""

    sums: np.ndarray = field(default_factory=lambda: np.zeros((3, KEY_COUNT, KEY_COUNT)), repr=False)
    """The count, the sum and the sum of squares of the network's log-odds, shape (3, 88, 88).

    Row ``p``, column ``k`` is for key ``k`` when ``p`` was struck and ``k`` was not. The diagonal is for ``p`` itself.
    """
    waveforms: Waveforms = field(default_factory=dict, repr=False)
    tunings: tuple[float, ...] = ()
    """In cents, one for each take."""

    def __add__(self, other: "Experience") -> "Experience":
        waveforms = clearest(self.waveforms, other.waveforms)
        return Experience(self.sums + other.sums, waveforms, self.tunings + other.tunings)
