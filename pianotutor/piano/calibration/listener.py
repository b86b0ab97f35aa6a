"""Strokes picked out of a live microphone's sound, one at a time."""

from dataclasses import dataclass

import numpy as np

from pianotutor.music.take import Audio
from pianotutor.piano.calibration.strokes import THUMP_RATIO, THUMP_SECONDS, Stroke, find_strokes

HOLD_SECONDS = 1.8
"""How long a key is to be held."""

_BEFORE_SECONDS = 0.8
_OVER_SECONDS = 0.5
_APART_SECONDS = 0.15


@dataclass(frozen=True)
class HeardStroke:
    stroke: Stroke
    audio: Audio
    """The microphone's sound around the stroke, untouched. The stroke's time counts from its start."""


class StrokeListener:
    """Hands a stroke over once it has been held long enough, has stopped, or is followed by another."""

    def __init__(self, rate: int) -> None:
        self.held = 0.0
        """The share of `HOLD_SECONDS` for which a note has been sounding."""
        self._rate = rate
        self._samples = np.zeros(0, np.float32)
        self._last_time, self._last_strength = 0.0, 0.0

    def feed(self, samples: np.ndarray) -> list[HeardStroke]:
        """The strokes that these further samples complete."""
        self._samples = np.concatenate([self._samples, samples])
        audio = Audio(self._samples, self._rate)
        strokes = [stroke for stroke in find_strokes(audio) if self._is_new(stroke)]
        keep_from = audio.seconds - _OVER_SECONDS
        self.held = 0.0
        if strokes:
            elapsed = audio.seconds - strokes[-1].time
            if elapsed < min(HOLD_SECONDS, strokes[-1].seconds + _OVER_SECONDS):
                self.held, keep_from = elapsed / HOLD_SECONDS, strokes.pop().time
        if strokes:
            self._last_time, self._last_strength = strokes[-1].time, strokes[-1].tone.strength
        self._forget(keep_from - _BEFORE_SECONDS)
        return [HeardStroke(stroke, audio) for stroke in strokes]

    def _is_new(self, stroke: Stroke) -> bool:
        # A note that rings at the start of the samples kept looks like an attack there.
        if stroke.time < max(self._last_time, 0) + _APART_SECONDS:
            return False
        recent = stroke.time < self._last_time + THUMP_SECONDS
        return not (recent and stroke.tone.strength < THUMP_RATIO * self._last_strength)

    def _forget(self, seconds: float) -> None:
        count = max(round(seconds * self._rate), 0)
        self._samples = self._samples[count:]
        self._last_time -= count / self._rate
