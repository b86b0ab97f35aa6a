"""The living part of the activation tensor, stored diagonal by diagonal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.shared.screening import Screening

MOST_CELLS_A_FRAME = 220
"""As a root mean square over a block. Dense music has about 130."""

_DEAD_SHARE = 0.1
_SPARE_FRAMES = 4


@dataclass(frozen=True, eq=False)
class Diagonals:
    """Diagonal ``d`` holds the cells ``A[keys[d], l, onsets[d] + l]`` for ``l < lengths[d]``.

    They are sorted by key and then onset. The values of all cells lie in one flat array, diagonal after diagonal.
    """

    keys: np.ndarray
    onsets: np.ndarray
    lengths: np.ndarray

    @cached_property
    def edges(self) -> np.ndarray:
        """Diagonal ``d`` is ``values[edges[d] : edges[d + 1]]``."""
        return np.concatenate([[0], np.cumsum(self.lengths)]).astype(np.int64)

    @cached_property
    def owners(self) -> np.ndarray:
        """The diagonal of each cell."""
        return np.repeat(np.arange(len(self.keys)), self.lengths)

    @cached_property
    def cell_keys(self) -> np.ndarray:
        return self.keys[self.owners]

    @cached_property
    def ages(self) -> np.ndarray:
        """The pattern frame of each cell."""
        return np.arange(self.edges[-1]) - self.edges[self.owners]

    @cached_property
    def frames(self) -> np.ndarray:
        """The frame of the take of each cell."""
        return self.onsets[self.owners] + self.ages

    def living(self, values: np.ndarray, floor: float) -> tuple["Diagonals", np.ndarray]:
        """Without the diagonals and the tails that stay below ``floor``; and which cells are kept."""
        lengths = np.zeros_like(self.lengths)
        alive = values > floor
        np.maximum.at(lengths, self.owners[alive], self.ages[alive] + 1 + _SPARE_FRAMES)
        lengths = np.minimum(lengths, self.lengths)
        kept = lengths > 0
        return Diagonals(self.keys[kept], self.onsets[kept], lengths[kept]), self.ages < lengths[self.owners]


def plausible_diagonals(screening: Screening, masses: np.ndarray, share: float, shortest: int) -> Diagonals:
    """A diagonal wherever a stroke has that ``share`` of the strongest near it, for as long as its key may sound.

    ``masses`` is each template's sum, shape (keys, pattern frames). In noise anything is plausible, so the share
    rises until the frames' linear systems fit in memory.
    """
    strokes, frames = screening.strokes, screening.strokes.shape[1]
    while True:
        keys, onsets = np.array(np.nonzero(strokes > screening.floor(share)))
        lengths = _lengths(keys, onsets, strokes, screening.sounding, masses, shortest)
        counts = np.cumsum(
            np.bincount(onsets, minlength=frames + 1) - np.bincount(onsets + lengths, minlength=frames + 1)
        )
        if np.mean(counts**2) <= MOST_CELLS_A_FRAME**2:
            return Diagonals(keys, onsets, lengths)
        share *= 1.25


@kernel
def _lengths(
    keys: np.ndarray, onsets: np.ndarray, strokes: np.ndarray, sounding: np.ndarray, masses: np.ndarray, shortest: int
) -> np.ndarray:
    """A diagonal ends a few frames after its key has faded, or has been struck again much harder."""
    lengths = np.empty(len(keys), np.int64)
    for d in range(len(keys)):
        key, onset = keys[d], onsets[d]
        longest = min(masses.shape[1], strokes.shape[1] - onset)
        length, quiet = min(shortest, longest), 0
        while length < longest and quiet < _SPARE_FRAMES:
            faint = sounding[key, onset + length] < _DEAD_SHARE * strokes[key, onset] * masses[key, length]
            restruck = strokes[key, onset + length - _SPARE_FRAMES] > 2 * strokes[key, onset]
            quiet = _SPARE_FRAMES if restruck else quiet + 1 if faint else 0
            length += 1
        lengths[d] = length
    return lengths
