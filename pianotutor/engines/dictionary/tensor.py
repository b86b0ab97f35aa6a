"""The activation tensor of one block, kept only where keys are alive."""

import numpy as np

from pianotutor.engines.dictionary import kernels, settings
from pianotutor.engines.dictionary.patterns import PatternDictionary
from pianotutor.engines.dictionary.settings import FRAMING, LEAD
from pianotutor.engines.dictionary.sound import Excerpt
from pianotutor.music.pitch import KEY_COUNT

_TOLERANCE_FRAMES = 0.1 / FRAMING.frame_seconds
_SHORTEST_FRAMES = 6
_UNWRITTEN_START = 0.01
_PRUNE_EVERY = 4
_DEAD = 5e-3
"""A key's share of the sound around it."""
_QUIETEST = 0.3
_GROWING = 1.3


def score_mask(excerpt: Excerpt, length: int) -> np.ndarray:
    """Each written note's prior on a band around its diagonal, shape (keys, frames, length)."""
    frames, phases = len(excerpt.spectrogram), np.arange(length)
    mask = np.zeros((KEY_COUNT, frames, length), np.float32)
    for key, onset, offset, prior in excerpt.written:
        start = onset - LEAD
        end = max(offset, start + _SHORTEST_FRAMES) + _TOLERANCE_FRAMES
        rows = np.arange(max(int(start - _TOLERANCE_FRAMES), 0), min(int(end) + 1, frames))
        lateness = rows[:, None] - start - phases
        lateness[:, -1] = np.minimum(lateness[:, -1], 0)
        mask[key, rows] = np.maximum(mask[key, rows], prior * (np.abs(lateness) <= _TOLERANCE_FRAMES))
    return mask


class Activations:
    """Row ``r`` of ``values``, shape (rows, length), belongs to key ``keys[r]`` in frame ``frames[r]``."""

    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt, self.iterations = excerpt, 0
        spectrogram = excerpt.spectrogram
        mask = score_mask(excerpt, settings.LENGTH).reshape(-1, settings.LENGTH)
        self.keys, self.frames = np.divmod(np.arange(len(mask)), len(spectrogram))
        self.prices = settings.SPARSITY + settings.OFF_SCORE * (1 - mask)
        self.values = np.maximum(mask, _UNWRITTEN_START)
        self.values *= spectrogram.sum() / self.values.sum() + kernels.TINY
        self._steps = np.ones_like(self.values)
        self._ratio, self._scratch = np.empty_like(spectrogram), np.empty_like(spectrogram)
        self._loudness = np.maximum(np.convolve(spectrogram.sum(axis=1), np.full(9, 1 / 9))[4:-4], _QUIETEST)
        self._find_spans()

    def _find_spans(self) -> None:
        places = self.keys * (len(self._ratio) + 1) + self.frames
        rows = np.flatnonzero(np.diff(places, prepend=-2) != 1)
        self.spans = np.stack([self.keys[rows], self.frames[rows], rows, np.diff(rows, append=len(places))], axis=1)

    def _prune(self) -> None:
        """Drop the rows that are faint and not growing, except two on each side of those that stay."""
        ones = np.ones(settings.LENGTH, np.float32)
        alive = self.values @ ones > _DEAD * self._loudness[self.frames]
        alive[np.flatnonzero((self._steps > _GROWING) & (self.values > 1e-5)) // len(ones)] = True
        alive = np.convolve(alive, np.ones(5))[2:-2] > 0
        self.keys, self.frames = self.keys[alive], self.frames[alive]
        self.prices, self.values, self._steps = self.prices[alive], self.values[alive], self._steps[alive]
        self._find_spans()

    def step(self, dictionary: PatternDictionary, evidence: np.ndarray | None = None) -> None:
        """One update. The patterns' share of the same misfit is added to ``evidence``, if that is given."""
        if not len(self.spans):
            return
        excerpt, patterns, ratio, spans = self.excerpt, dictionary.patterns, self._ratio, self.spans
        kernels.misfit(excerpt.spectrogram, excerpt.noise, patterns, spans, self.values, self._scratch, ratio)
        if evidence is not None:
            kernels.gather_evidence(ratio, spans, self.values, evidence)
        continuity, momentum = settings.CONTINUITY, settings.MOMENTUM
        kernels.update_activations(
            ratio, patterns, dictionary.masses, spans, self.prices, continuity, momentum, self.values, self._steps
        )
        self.iterations += 1
        if self.iterations % _PRUNE_EVERY == 0:
            self._prune()

    def usage(self) -> np.ndarray:
        """The sum over time, shape (keys, length)."""
        usage = np.zeros((KEY_COUNT, settings.LENGTH), np.float32)
        np.add.at(usage, self.spans[:, 0], np.add.reduceat(self.values, self.spans[:, 2]))
        return usage

    def dense(self) -> np.ndarray:
        """Shape (keys, length, frames)."""
        tensor = np.zeros((KEY_COUNT, settings.LENGTH, len(self._ratio)), np.float32)
        tensor[self.keys, :, self.frames] = self.values
        return tensor
