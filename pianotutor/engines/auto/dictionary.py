"""Score-informed dictionary learning, at the moments where a key may have been struck.

For the spectrum V[u] just after moment u, and the part C[u] of it that was sounding before, we minimise

    sum_u KL(V[u] | C[u] + sum_n O[u, n] g[n] P[key(n)]) + sum_n w[n] g[n] + sum_k KL(m[k] P0[k] | m[k] P[k])

over gains g >= 0 and patterns P >= 0 by multiplicative updates. O[u, n] is how much of stroke n the window
at u sees. The penalty w is the soft score mask of Wang, Ewert and Dixon (2017): it is zero for a stroke
that the score and the network agree on, so a partial that always comes with a key goes into that key's
pattern, and cannot be taken for an octave. P0 is a plain string, or the profile's sound of the key.
"""

from dataclasses import dataclass

import numpy as np

from pianotutor.align.evidence import MOMENT_SECONDS
from pianotutor.dsp.matrices import matmul
from pianotutor.dsp.ranges import flatten_ranges, openings
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.views import PriorPatterns, View
from pianotutor.music.pitch import KEY_COUNT

_ITERATIONS, _FREE_ITERATIONS = 10, 4
_CARRIED = 0.8
_NOISE = 1e-3
_MASK = 0.6


@dataclass(frozen=True, eq=False)
class DictionaryFit:
    """The learned patterns and gains. Spectra have shape (doubtful candidates, bins), each at its own moment."""

    view: View
    patterns: np.ndarray
    """Shape (88, bins)."""
    gains: np.ndarray
    """Of all candidates."""
    usual_gains: np.ndarray
    """The gain of an ordinary stroke of each candidate's key."""
    heard: np.ndarray
    others: np.ndarray
    """What the past and the other likely strokes account for."""
    own: np.ndarray
    """The key's pattern as learned from all strokes but this one."""
    support: np.ndarray
    """How many strokes' worth of evidence ``own`` rests on."""
    others_support: np.ndarray
    """The same for the patterns behind ``others``, where they meet this key's partials."""

    @property
    def loudness(self) -> np.ndarray:
        """Of all candidates, in nepers over an ordinary stroke of the key."""
        return np.asarray(np.log(self.gains / self.usual_gains + 0.01))


def moments(candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """The times of the moments, and the moment of each candidate."""
    members = np.cumsum(openings(candidates.onsets.tolist(), MOMENT_SECONDS)) - 1
    weights = candidates.beliefs + 1e-3
    return np.bincount(members, candidates.onsets * weights) / np.bincount(members, weights), members


def _seen(seconds: np.ndarray, view: View) -> np.ndarray:
    """The share of a Hann window that lies after a stroke ``seconds`` before its centre."""
    position = np.clip(seconds / view.seconds + 0.5, 0, 1)
    return np.asarray(position - np.sin(2 * np.pi * position) / (2 * np.pi))


class _Overlap:
    """The sparse matrix O, as a list of the (moment, candidate) pairs that overlap."""

    def __init__(self, times: np.ndarray, candidates: Candidates, view: View) -> None:
        firsts, lasts = np.searchsorted(
            candidates.onsets, [times - 0.8 * view.seconds, times + view.age + 0.4 * view.seconds]
        )
        self.moments, self.members = flatten_ranges(firsts, lasts)
        ages = times[self.moments] - candidates.onsets[self.members]
        shares = _seen(ages + view.age, view) - _CARRIED * _seen(ages - view.seconds / 2, view)
        self.shares = np.maximum(shares, 0) / _seen(np.array(view.age), view)
        self.cells = self.moments * KEY_COUNT + candidates.keys[self.members]
        self.shape = len(times), len(candidates.onsets)

    def by_key(self, gains: np.ndarray) -> np.ndarray:
        """The gain of each key at each moment, shape (moments, 88)."""
        sums = np.bincount(self.cells, self.shares * gains[self.members], self.shape[0] * KEY_COUNT)
        return sums.reshape(-1, KEY_COUNT).astype(np.float32)

    def by_candidate(self, values: np.ndarray) -> np.ndarray:
        """The transpose of `by_key`."""
        return np.bincount(self.members, self.shares * values.ravel()[self.cells], self.shape[1])

    def block(self, moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These rows of O, without its empty columns; and the candidates of the columns that are left."""
        which, pairs = flatten_ranges(*np.searchsorted(self.moments, [moments, moments + 1]))
        members, columns = np.unique(self.members[pairs], return_inverse=True)
        matrix = np.zeros((len(moments), len(members)), np.float32)
        matrix[which, columns] = self.shares[pairs]
        return matrix, members


def _usual_gains(candidates: Candidates, gains: np.ndarray) -> np.ndarray:
    """For each key, the geometric mean gain of its likely strokes, leaning on the keys around; shape (88,)."""
    distances = np.abs(np.arange(KEY_COUNT)[:, None] - np.arange(KEY_COUNT))
    nearness = np.where(distances, 0.15 * np.exp(-distances / 5), 1)
    weights = candidates.beliefs**2 + 1e-6
    logs = np.log(gains + 0.05 * np.average(gains, weights=weights) + 1e-12)
    totals, counts = (np.bincount(candidates.keys, values, KEY_COUNT) for values in (weights * logs, weights))
    return np.asarray(np.exp(nearness @ totals / (nearness @ counts)))


def learn(
    samples: np.ndarray, level: float, cents: float, candidates: Candidates, view: View, start: PriorPatterns
) -> DictionaryFit:
    """Fit patterns and gains to the candidates, of which there must be some. Spectra are in units of ``level``."""
    times, moment_of = moments(candidates)
    heard, before = (
        view.spectra(samples, times + shift, cents) / np.float32(level) + np.float32(_NOISE)
        for shift in (view.age, -view.seconds / 2)
    )
    carried = np.float32(_CARRIED) * np.minimum(heard, before)
    overlap, keys, beliefs = _Overlap(times, candidates, view), candidates.keys, candidates.beliefs
    exposure = overlap.by_candidate(np.ones((len(times), KEY_COUNT))) + 1e-9
    patterns = start.patterns
    gains = (
        (heard - carried).sum(axis=1)[moment_of] * (beliefs + 0.02) / (np.bincount(moment_of, beliefs) + 0.5)[moment_of]
    )

    def ratio() -> np.ndarray:
        model = overlap.by_key(gains) @ patterns
        model += carried
        return np.divide(heard, model, out=model)

    def better_gains(ratios: np.ndarray, penalty: np.ndarray | float) -> np.ndarray:
        return np.asarray(gains * overlap.by_candidate(matmul(ratios, patterns.T)) / (exposure * (1 + penalty)))

    # The first guess at the gains is too rough to learn patterns from.
    gains = better_gains(ratio(), _MASK * (1 - beliefs))
    for _ in range(_ITERATIONS):
        ratios = ratio()
        masses = patterns * (matmul(overlap.by_key(gains * beliefs).T, ratios))
        gains = better_gains(ratios, _MASK * (1 - beliefs))
        usual = _usual_gains(candidates, gains)
        prior = (start.strokes * usual)[:, None].astype(np.float32) * start.patterns
        masses += prior
        patterns = masses / masses.sum(axis=1, keepdims=True)

    # Judge each stroke by patterns that it had no part in, or a key struck once would explain anything.
    asked = candidates.doubtful
    matrix, near = overlap.block(moment_of[asked])
    itself = np.searchsorted(near, asked)
    matrix[np.arange(len(asked)), itself] = 0
    share = np.minimum(gains * beliefs * exposure, 0.99 * masses.sum(axis=1)[keys])[near, None].astype(np.float32)
    own = np.maximum(masses[keys[near]] - share * patterns[keys[near]] * ratio()[moment_of[near]], prior[keys[near]])
    support = own.sum(axis=1) / usual[keys[near]]
    own /= own.sum(axis=1, keepdims=True)
    matrix *= (gains * np.minimum(2 * beliefs, 1))[near]
    others = matmul(matrix, own) + carried[moment_of[asked]]
    others_support = (own[itself] * matmul(matrix * np.log1p(support, dtype=np.float32), own) / others).sum(axis=1)

    gains = gains + 0.05 * usual[keys]
    for _ in range(_FREE_ITERATIONS):
        gains = better_gains(ratio(), 0.0)
    heard = heard[moment_of[asked]]
    return DictionaryFit(
        view, patterns, gains, usual[keys], heard, others, own[itself], support[itself], others_support
    )
