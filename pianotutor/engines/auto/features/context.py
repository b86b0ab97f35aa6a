"""What the network and the score say of each candidate, and of the music around it."""

import numpy as np

from pianotutor.ear.experience import PLAIN_LOGIT
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.features.tables import (
    LOGIT_SCALE,
    TOGETHER_SECONDS,
    Features,
    at_steps,
    by_key,
    sum_around,
)

_RELATIVES = (-24, -19, -12, -2, -1, 1, 2, 12, 19)
_SPANS = (TOGETHER_SECONDS, 0.3, 1.5)
"""Seconds each way: the chord, the beat and the phrase."""


def _loudness(candidates: Candidates) -> np.ndarray:
    return (np.array([note.velocity for note in candidates.notes]) - 64) / 16


def surroundings(candidates: Candidates, together: np.ndarray) -> Features:
    """The network's log-odds, the score's word, and the same for the keys that share partials with this one."""
    keys, beliefs, written = candidates.keys, candidates.beliefs, candidates.written
    required, unwritten = written == 1, written == 0
    whole_take = {
        "has_score": float(candidates.has_score),
        "take_extra": np.log((((candidates.logits > 3) * unwritten).sum() + 1) / (beliefs.sum() + 30)) / 2 + 1.5,
        "take_clarity": np.average(candidates.logits, weights=beliefs + 1e-9) / LOGIT_SCALE,
    }
    return {
        "relatives_heard": np.clip(at_steps(candidates.traces, keys, _RELATIVES, -4) / 8 + 0.5, 0, 1),
        "relatives_written": at_steps(by_key(written, together), keys, _RELATIVES),
        "network": candidates.logits / LOGIT_SCALE,
        "ringing": np.clip(candidates.ringing, -8, 8) / LOGIT_SCALE,
        "required": required,
        "unwritten": unwritten,
        "lateness": np.log1p((candidates.lateness / 0.04) ** 2) / 2,
        "register": (keys - 44) / 22,
        "velocity": _loudness(candidates),
        **{name: np.full(len(keys), value) for name, value in whole_take.items()},
    }


def crowding(candidates: Candidates, together: np.ndarray) -> Features:
    """A stroke can hide in a thick chord or beside a loud one."""
    heard = candidates.beliefs / (1 + np.exp(-candidates.logits))
    loudness = heard * _loudness(candidates)
    counts = np.column_stack([sum_around(candidates, heard, seconds) for seconds in _SPANS])
    return {
        "density": np.log1p(counts) - 1.5,
        "relatives_loudness": at_steps(by_key(heard + loudness / 2, together), candidates.keys, _RELATIVES),
        "chord_written": sum_around(candidates, 1.0 * (candidates.written == 1), TOGETHER_SECONDS) / 2,
    }


def strays(candidates: Candidates, together: np.ndarray) -> Features:
    """A stray key beside an unheard one was struck for it. One that comes every time is a forgotten sharp or flat."""
    keys, required = candidates.keys, 1.0 * (candidates.written == 1)
    stray = (candidates.written == 0) / (1 + np.exp(PLAIN_LOGIT - candidates.logits))
    beside = at_steps(by_key(stray, together), keys, (-1, 1, -2, 2))
    shares = []
    for side in beside.T[:2]:
        for alike in (keys, keys % 12):
            count, total = (np.bincount(alike, values)[alike] - values for values in (required, required * side))
            shares.append(2 * required * total / (count + 1))
    return {"stray_beside": np.column_stack([beside.max(axis=1), beside[:, :2]]), "stray_elsewhere": np.array(shares).T}
