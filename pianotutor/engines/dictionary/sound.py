"""The take as the score-informed engines see it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from pianotutor.dsp.blocks import Block, split
from pianotutor.engines.base import Request
from pianotutor.engines.dictionary.settings import FRAMING
from pianotutor.engines.dictionary.tones import plain_patterns
from pianotutor.engines.shared.keyboard import held_patterns
from pianotutor.engines.shared.solver import TINY
from pianotutor.engines.shared.spectra import KEYS, tuning_of, weighted_median
from pianotutor.music.pitch import LOWEST_KEY
from pianotutor.music.take import Note

EMPHASIS = ((FRAMING.hertz() / 500) ** 0.4).astype(np.float32)
"""The weight of each bin. Upper partials are faint, but they are what tells low keys apart."""

_BLOCK_FRAMES, _CONTEXT_FRAMES = 400, 16
_LEARNING_BLOCKS = 12
_FLOOR = 1e-4


@dataclass(frozen=True, eq=False)
class Excerpt:
    """One block of the take, ready to be decomposed."""

    block: Block
    spectrogram: np.ndarray
    """Shape (frames, bins)."""
    noise: np.ndarray
    """What sounds in the block's quietest frames, without the partials, shape (bins,)."""
    written: list[tuple[int, float, float, float]]
    """The score's notes: key from 0, onset and offset in frames from the block's first, and prior."""


class TakeSpectra:
    """Patterns are learned from the blocks in ``learning``: all of a short take, and a spread of a long one."""

    def __init__(self, request: Request) -> None:
        self.request, self.cents = request, tuning_of(request)
        self.expected = [note for note in request.expected if note.pitch in KEYS]
        self.blocks = split(FRAMING.count(request.audio.samples), _BLOCK_FRAMES, _CONTEXT_FRAMES, _CONTEXT_FRAMES)
        # The score shows where the playing is, however long the pauses are.
        busy = [block for block in self.blocks if self._notes(block)] or self.blocks
        chosen = np.unique(np.linspace(0, len(busy) - 1, _LEARNING_BLOCKS).round().astype(int))
        self.learning = [busy[index] for index in chosen]
        self._kept = {block: self._magnitudes(block) for block in self.learning}
        sums = np.concatenate([magnitudes.sum(axis=1) for magnitudes in self._kept.values()])
        self._level = np.float32(max(weighted_median(sums) / 2, TINY))

    def _magnitudes(self, block: Block) -> np.ndarray:
        return FRAMING.spectrogram(self.request.audio.samples, self.cents, block.first, block.last) * EMPHASIS

    def _notes(self, block: Block) -> list[Note]:
        start, end = block.first * FRAMING.frame_seconds, block.last * FRAMING.frame_seconds
        return [note for note in self.expected if note.onset < end and note.offset > start]

    def excerpt(self, block: Block) -> Excerpt:
        spectrogram = (self._kept[block] if block in self._kept else self._magnitudes(block)) / self._level
        quiet = np.sort(spectrogram, axis=0)[len(spectrogram) // 10]
        seconds = FRAMING.frame_seconds
        written = [
            (n.pitch - LOWEST_KEY, n.onset / seconds - block.first, n.offset / seconds - block.first, n.confidence)
            for n in self._notes(block)
        ]
        return Excerpt(block, spectrogram, median_filter(quiet, 13) + np.float32(_FLOOR), written)

    def first_patterns(self, length: int, lead: int) -> np.ndarray:
        """Where learning starts: the profile's keys, or else those of no piano in particular; (keys, length, bins)."""
        if self.request.profile is None:
            return plain_patterns(FRAMING, length, lead) * EMPHASIS
        return held_patterns(self.request.profile, FRAMING, length, lead, self.cents) * EMPHASIS + np.float32(TINY)
