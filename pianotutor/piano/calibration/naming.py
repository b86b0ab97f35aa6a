"""Which key each of a set of tones belongs to, on a piano that may be flat and is surely stretched."""

from collections.abc import Sequence

import numpy as np

from pianotutor.dsp.tuning import SHARPEST_CENTS
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.strings import usual_stretch

_NEIGHBOUR_WEIGHT = 4
"""A key is tuned like the keys beside it far more surely than like the average piano."""
_SAME_KEY_WEIGHT = 8
"""And two strokes of one key agree more surely still."""


def _middleness(pitches: np.ndarray) -> np.ndarray:
    """Weights that favour the octaves from which a tuner starts."""
    return np.exp(-0.5 * ((pitches - 62) / 14) ** 2)


def overall_cents(pitches: Sequence[float]) -> float:
    """The tuning of the whole piano, from the fractional pitches of some of its keys."""
    heard = np.asarray(pitches)
    turns = np.exp(2j * np.pi * (heard - usual_stretch(heard) / 100))
    cents = float(np.angle(np.sum(turns * _middleness(heard))) * 50 / np.pi)
    return cents - 100 if cents > SHARPEST_CENTS else cents


def measured_cents(keys: Sequence[int], pitches: Sequence[float]) -> float:
    """The tuning of the whole piano, where each pitch's key is known."""
    named = np.asarray(keys)
    errors = 100 * (np.asarray(pitches) - named) - usual_stretch(named)
    return float(np.average(errors, weights=_middleness(named)))


def name_keys(pitches: Sequence[float]) -> list[int]:
    """The key of each fractional pitch: the smoothest tuning curve through all of them, by Viterbi search."""
    order = np.argsort(pitches)
    heard = np.asarray(pitches)[order]
    level = heard - (overall_cents(pitches) + usual_stretch(heard)) / 100
    choices = np.clip(np.rint(level)[:, None] + (-1, 0, 1), LOWEST_KEY, HIGHEST_KEY)
    errors = level[:, None] - choices
    # Strokes of one key share one say, however many there are.
    say = 1 / (np.abs(heard[:, None] - heard) < 0.3).sum(axis=1)
    cost, steps = say[0] * errors[0] ** 2, []
    for index in range(1, len(heard)):
        gap = heard[index] - heard[index - 1]
        moves = cost + _NEIGHBOUR_WEIGHT * (errors[index][:, None] - errors[index - 1]) ** 2 / max(gap, 1)
        moves += (choices[index][:, None] <= choices[index - 1]) * _SAME_KEY_WEIGHT * gap**2
        steps.append(moves.argmin(axis=1))
        cost = moves.min(axis=1) + say[index] * errors[index] ** 2
    path = [int(cost.argmin())]
    for step in reversed(steps):
        path.append(int(step[path[-1]]))
    keys = np.empty(len(heard), int)
    keys[order] = choices[np.arange(len(heard)), path[::-1]]
    return keys.tolist()
