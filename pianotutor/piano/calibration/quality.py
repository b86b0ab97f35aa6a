"""Whether a stroke is fit to stand for its key."""

from enum import Enum, auto

import numpy as np

from pianotutor.music.strings import partial_number
from pianotutor.piano.calibration.strokes import Stroke
from pianotutor.piano.tone import StringTone, find_tone

_HAND_SEMITONES = 17
_SECOND_KEY_SHARE, _SECOND_KEY_DB = 0.15, 24
_ALWAYS_RADIATED_HERTZ = 200


class StrokeFault(Enum):
    WRONG_KEY = auto()
    TWO_KEYS = auto()
    CLIPPED = auto()
    TOO_SHORT = auto()
    NOT_SOFT = auto()


def find_fault(stroke: Stroke) -> StrokeFault | None:
    """What is wrong with a stroke, whichever key was meant."""
    if stroke.clipped:
        return StrokeFault.CLIPPED
    if is_two_keys(stroke.tone):
        return StrokeFault.TWO_KEYS
    if stroke.seconds < least_seconds(stroke.tone.pitch):
        return StrokeFault.TOO_SHORT
    return None


def least_seconds(pitch: float) -> float:
    """How long a key must sound. High notes die away soon however long they are held."""
    return float(np.interp(pitch, (72, 89), (0.9, 0.15)))


def is_two_keys(tone: StringTone) -> bool:
    """Whether the peaks left over make a second string within a hand's reach. An octave leaves none over."""
    if tone.hertz > _ALWAYS_RADIATED_HERTZ and 1 not in tone.numbers:
        return True  # a fifth or a fourth, heard as its common root
    numbers = partial_number(tone.hertz, tone.inharmonicity, tone.others.hertz)
    nearest = np.maximum(np.rint(numbers), 1)
    mistuned_unison = np.abs(numbers - nearest) < np.minimum(0.035 * nearest, 0.2)
    others = tone.others.where(np.flatnonzero(~mistuned_unison & (numbers < 30))[:15])
    second = find_tone(others, max(tone.pitch - _HAND_SEMITONES, 20), tone.pitch + _HAND_SEMITONES)
    return (
        second is not None
        and second.clarity * second.strength > _SECOND_KEY_SHARE * tone.strength
        and second.partials.prominence.max() > _SECOND_KEY_DB
    )
