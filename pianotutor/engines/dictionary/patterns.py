"""The dictionary: a pattern for each of the 88 keys, and its three kinds of update.

Each update takes ``evidence``, shape (keys, length, bins), and ``usage``, shape (keys, length): the negative and
the positive part of the divergence's gradient.
"""

from collections.abc import Collection

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.ndimage import gaussian_filter1d

from pianotutor.dsp.spectrogram import BINS_PER_SEMITONE
from pianotutor.engines.dictionary import settings
from pianotutor.engines.dictionary.kernels import add_pattern_terms
from pianotutor.engines.dictionary.settings import FRAMING, LEAD, SUSTAIN
from pianotutor.engines.dictionary.tones import partial_mask
from pianotutor.engines.shared.solver import TINY
from pianotutor.music.pitch import KEY_COUNT

_KEYS = np.arange(KEY_COUNT)
_COLOUR_BINS = 9
_KIN_KEYS = 5
_KIN_LOYALTY = 3.0
_ATTACK_BINS = 3
_FAINTEST = np.float32(1e-7)


def nearest_written(written: Collection[int]) -> np.ndarray:
    """For each key, the nearest of the ``written`` keys, the lower of two; shape (keys,). Keys count from 0."""
    keys = np.array(sorted(written))
    return keys[np.abs(_KEYS[:, None] - keys).argmin(axis=1)]


def pool(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each key, the sum of all keys' ``values`` shifted to its pitch and weighted by its row of ``weights``."""
    keys, length, bins = values.shape
    reach = BINS_PER_SEMITONE * (keys - 1)

    def by_key(aligned: np.ndarray) -> np.ndarray:
        key, phase, band = aligned.strides
        return as_strided(aligned[:, :, reach:], values.shape, (key - BINS_PER_SEMITONE * band, phase, band))

    aligned = np.zeros((keys, length, bins + reach), values.dtype)
    by_key(aligned)[:] = values
    return by_key((weights.astype(values.dtype) @ aligned.reshape(keys, -1)).reshape(aligned.shape))


class PatternDictionary:
    """``patterns`` has shape (keys, length, bins). A key learns together with its entry in ``anchors``.

    Tied keys share a gain on their starting patterns, shifted from key to key. Shifting the pattern itself would
    also shift the width of its peaks, which in the bass is the window's and not the piano's.
    """

    def __init__(self, start: np.ndarray, anchors: np.ndarray) -> None:
        self.anchors = anchors
        self._set(start)
        self.start = self.patterns
        # Partials narrow as the attack leaves the window.
        lobes = np.interp(np.arange(start.shape[1]), (LEAD, SUSTAIN, start.shape[1]), (5, 2, 1.5))
        self.between_partials = ~partial_mask(FRAMING, lobes)
        self.between_partials[:, :LEAD] = False

    def _set(self, patterns: np.ndarray) -> None:
        """At one scale, or the penalties on the activations could be dodged by louder patterns."""
        scales = patterns[:, LEAD + 1 : LEAD + 5].sum(axis=2).mean(axis=1)
        self.patterns = np.maximum(patterns / scales[:, None, None], _FAINTEST, order="C", dtype=np.float32)
        self.masses = self.patterns.sum(axis=2)

    def _scale(self, pull: np.ndarray, push: np.ndarray) -> None:
        # An attack is too smeared to show a pitch, so it must not learn one: it would take a wrong key's.
        for part in (pull, push):
            part[:, :SUSTAIN] = gaussian_filter1d(part[:, :SUSTAIN], _ATTACK_BINS, axis=2)
        self._set(self.patterns * ((pull + TINY) / (push + TINY)))

    def learn_colour(self, evidence: np.ndarray, usage: np.ndarray) -> None:
        """One smooth frequency response for all keys: the room's and the microphone's."""
        heard = gaussian_filter1d(np.einsum("klm,klm->m", self.patterns, evidence), _COLOUR_BINS)
        modelled = gaussian_filter1d(np.einsum("klm,kl->m", self.patterns, usage), _COLOUR_BINS)
        self._set(self.patterns * ((heard + TINY) / (modelled + TINY)))
        self.start = self.patterns

    def learn_timbre(self, evidence: np.ndarray, usage: np.ndarray) -> None:
        """What near keys have in common, which no single wrong key can spoil."""
        kin = np.exp(-0.5 * ((_KEYS[:, None] - _KEYS) / _KIN_KEYS) ** 2).round(4)
        pull = pool(self.patterns * evidence, kin) + _KIN_LOYALTY * self.start
        self._scale(pull, pool(self.patterns * usage[:, :, None], kin) + _KIN_LOYALTY * self.patterns)

    def settle(self) -> None:
        """From now on, loyalty is to the present patterns."""
        self.start = self.patterns

    def gradient_parts(self, evidence: np.ndarray, usage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The negative and positive parts of the cost's gradient in the logarithm of each shared gain."""
        pull, push = evidence.copy(), np.repeat(usage[:, :, None], evidence.shape[2], axis=2)
        for key in np.unique(self.anchors):
            pattern = self.patterns[key]
            add_pattern_terms(pattern, LEAD, settings.ATTACK_SMOOTHNESS, SUSTAIN, settings.DECAY, push[key], pull[key])
            push[key] += np.float32(settings.OFF_PARTIALS) * self.between_partials[key] + settings.LOYALTY
            pull[key] += settings.LOYALTY * self.start[key] / pattern
        tied = self.anchors[:, None] == self.anchors
        return pool(self.patterns * pull, tied), pool(self.patterns * push, tied)

    def learn_keys(self, evidence: np.ndarray, usage: np.ndarray) -> None:
        self._scale(*self.gradient_parts(evidence, usage))
