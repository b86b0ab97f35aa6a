"""The review's own network and classifier, kept a few seconds behind the player.

They decide on the strokes that the quick network leaves in doubt, and what they work out makes
the review quick. Nothing here has to be on time, so it may run on a thread of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import soxr

from pianotutor.dsp.tuning import estimate_tuning
from pianotutor.ear import AHEAD_FRAMES, KEPT_FRAMES, Listener, Normalisation
from pianotutor.ear.features import FRAME_SECONDS, HOP, RATE
from pianotutor.ear.strokes import pick_strokes
from pianotutor.engines.auto import decide
from pianotutor.engines.auto.candidates import gather_candidates
from pianotutor.engines.auto.extractor import FeatureExtractor
from pianotutor.music.alignment import DueNote
from pianotutor.music.profile import PianoProfile
from pianotutor.music.take import Audio, Note, Workings

BLOCK_SECONDS = KEPT_FRAMES * FRAME_SECONDS
CONTEXT_SECONDS = 20.0
"""How much of the take the dictionary learns from for each block."""

_UNFINISHED_SECONDS = 0.2
_PLAIN, _UNLIKELY = 0.9, 0.1
"""The classifier is not asked when all written notes are heard so plainly, and all others so faintly."""
_GROWTH = 1.04
"""The level and the tuning are measured again whenever the take has grown by this factor."""


@dataclass(frozen=True)
class ReviewedStrokes:
    """The classifier's verdicts on a span of the take, in seconds."""

    start: float
    end: float
    strokes: tuple[Note, ...]
    """All that may have been played from ``start`` to ``end``."""


class BackgroundReview:
    """Collects the take's samples, and works through them a block at a time."""

    def __init__(self, rate: int, piano: PianoProfile | None = None) -> None:
        self._piano, self._resampler = piano, soxr.ResampleStream(rate, RATE, 1) if rate != RATE else None
        self._buffer, self._length = np.zeros(60 * RATE, np.float32), 0
        self._workings: Workings = {}
        self._latest: list[np.ndarray] = []
        self._frames, self._measured, self._judged = 0, 0, 0.0
        self._norm = self._previous = Normalisation(1.0, 0.0)
        self._listener = Listener(self._norm)
        self._extractor: FeatureExtractor | None = None

    def add(self, samples: np.ndarray, last: bool = False) -> None:
        """Quick, and safe while another thread is at work."""
        samples = self._resampler.resample_chunk(samples, last) if self._resampler else samples
        if (length := self._length + len(samples)) > len(self._buffer):
            self._buffer = np.pad(self._buffer[: self._length], (0, length))
        self._buffer[self._length : length] = samples
        self._length = length

    @property
    def audio(self) -> Audio:
        """The take so far, with all that has been worked out."""
        length = self._length
        return Audio(self._buffer[:length], RATE, workings=self._workings)

    @property
    def has_work(self) -> bool:
        """Whether enough sound has come for the next block."""
        return self._length >= (self._frames + KEPT_FRAMES + AHEAD_FRAMES) * HOP

    def work(self, due: Sequence[DueNote]) -> ReviewedStrokes | None:
        """Hear the next block. ``due`` holds the written notes of the last `CONTEXT_SECONDS`."""
        samples = self.audio.samples[: (self._frames + KEPT_FRAMES + AHEAD_FRAMES) * HOP]
        if len(samples) >= _GROWTH * self._measured:
            self._measure(samples)
        self._latest = [*self._latest, self._hear(self._frames)][-round(CONTEXT_SECONDS / BLOCK_SECONDS) :]
        self._frames += KEPT_FRAMES
        start, self._judged = self._judged, self._frames * FRAME_SECONDS - _UNFINISHED_SECONDS
        return self._review(samples, due, start) if due else None

    def catch_up(self) -> bool:
        """Hear again the earliest block that was heard at another level or tuning. False if there is none."""
        stale = (first for first in range(0, self._frames, KEPT_FRAMES) if (self._norm, first) not in self._workings)
        if (first := next(stale, None)) is not None:
            self._hear(first)
        return first is not None

    def _hear(self, first: int) -> np.ndarray:
        outputs = self._listener.hear(self.audio.samples, first, first + KEPT_FRAMES)
        self._workings[self._norm, first] = outputs
        return outputs

    def _measure(self, samples: np.ndarray) -> None:
        self._measured = len(samples)
        norm = Normalisation.of(samples, estimate_tuning(samples, RATE, self._piano.cents if self._piano else None))
        if norm != self._norm:
            # An estimate near a rounding step goes to and fro, so the last one's work is kept.
            for first in range(0, self._frames * (self._previous != norm), KEPT_FRAMES):
                self._workings.pop((self._previous, first), None)
            self._previous, self._norm, self._extractor = self._norm, norm, None
            self._listener = Listener(norm)

    def _review(self, samples: np.ndarray, due: Sequence[DueNote], start: float) -> ReviewedStrokes:
        # The classifier is given the latest blocks as a take of their own.
        first = self._frames - KEPT_FRAMES * len(self._latest)
        origin = first * FRAME_SECONDS
        due = [note.later(-origin) for note in due if note.onset > origin]
        candidates = gather_candidates(pick_strokes(*np.concatenate(self._latest, axis=1)), due, self._judged - origin)
        asked = (candidates.onsets >= start - origin) & (candidates.onsets < self._judged - origin)
        chances = np.array([note.confidence for note in candidates.notes])
        if (asked & np.where(candidates.written > 0, chances < _PLAIN, chances > _UNLIKELY)).any():
            self._extractor = self._extractor or FeatureExtractor(samples, *self._norm, self._piano)
            self._extractor.samples = samples[first * HOP :]
            chances, _ = decide(self._extractor, replace(candidates, wanted=asked))
        notes = (
            replace(note, onset=note.onset + origin, offset=note.offset + origin, confidence=chance)
            for note, chance in compress(zip(candidates.notes, chances.tolist(), strict=True), asked)
        )
        return ReviewedStrokes(start, self._judged, tuple(notes))
