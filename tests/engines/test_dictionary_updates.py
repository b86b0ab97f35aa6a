"""Each kernel against a plain NumPy statement of it, and each update against the numerical gradient of the cost."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.engines.dictionary import kernels
from pianotutor.engines.dictionary import settings as weights
from pianotutor.engines.dictionary.learning import learn
from pianotutor.engines.dictionary.patterns import PatternDictionary, nearest_written, pool
from pianotutor.engines.dictionary.settings import FRAMING, LEAD, SUSTAIN
from pianotutor.engines.dictionary.sound import Excerpt, TakeSpectra
from pianotutor.engines.dictionary.tensor import Activations, score_mask
from pianotutor.engines.dictionary.tones import plain_patterns
from pianotutor.engines.shared.solver import divergence
from pianotutor.music.progress import ignore_progress
from tests.engines.planting import TUNE, request_for

KEYS, LENGTH, FRAMES, BINS = 3, 5, 9, 7
seeds = st.integers(0, 10**6)
few = settings(max_examples=15, deadline=None)


class Problem:
    """A random sparse tensor, both as the kernels' rows and as a dense array of shape (keys, frames, length)."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)

        def positive(*shape):
            return rng.uniform(0.2, 1.5, shape).astype(np.float32)

        self.spectrogram, self.noise = 5 * positive(FRAMES, BINS), positive(BINS)
        self.patterns = positive(KEYS, LENGTH, BINS)
        self.alive = rng.random((KEYS, FRAMES)) < 0.7
        self.dense = positive(KEYS, FRAMES, LENGTH) * self.alive[:, :, None]
        self.prices, self.steps = positive(KEYS, FRAMES, LENGTH), 2 * positive(KEYS, FRAMES, LENGTH)
        edges = np.diff(self.alive.astype(int), prepend=0, append=0)
        (keys, firsts), (_, lasts) = np.nonzero(edges > 0), np.nonzero(edges < 0)
        counts = lasts - firsts
        self.spans = np.stack([keys, firsts, np.cumsum(counts) - counts, counts], axis=1)

    def ratio(self):
        return self.spectrogram / (np.einsum("knl,klm->nm", self.dense, self.patterns) + self.noise)

    def updated(self, continuity, momentum):
        values, steps, prices = (part[self.alive] for part in (self.dense, self.steps, self.prices))
        ratio, masses = np.ascontiguousarray(self.ratio()), self.patterns.sum(axis=2)
        kernels.update_activations(
            ratio, self.patterns, masses, self.spans, prices, continuity, momentum, values, steps
        )
        return values

    def gradient_parts(self, continuity):
        padded = np.pad(self.dense, ((0, 0), (1, 1), (0, 0)))
        before, after = predecessors(padded), padded[:, :, 1:]
        with np.errstate(divide="ignore", invalid="ignore"):
            backward, forward = np.sqrt(before[:, :-2] / after[:, 1:-1]), np.sqrt(after[:, 2:] / before[:, 1:-1])
        links = np.pad(backward, ((0, 0), (0, 0), (1, 0))) + np.concatenate([forward, forward[:, :, -1:]], axis=2)
        pull = np.einsum("nm,klm->knl", self.ratio(), self.patterns)[self.alive] + continuity * links[self.alive]
        push = self.patterns.sum(axis=2)[:, None] + self.prices + continuity * np.minimum(np.arange(LENGTH) + 1, 2)
        return pull, push[self.alive]


def predecessors(dense):
    return np.concatenate([dense[:, :, :-2], dense[:, :, -2:].sum(axis=2, keepdims=True)], axis=2)


def continuity_cost(dense):
    padded = np.pad(dense, ((0, 0), (1, 1), (0, 0)))
    return np.sum((np.sqrt(padded[:, 1:, 1:]) - np.sqrt(predecessors(padded)[:, :-1])) ** 2)


def misfit_cost(spectrogram, noise, dense, patterns):
    return divergence(spectrogram, np.einsum("knl,klm->nm", dense, patterns, optimize=True) + noise)


def pattern_cost(pattern, smoothness, decay):
    rises = kernels.STEEPNESS * np.diff(pattern[SUSTAIN:], axis=0) - 1
    return smoothness * np.sum(np.diff(pattern[:LEAD]) ** 2) + decay * np.sum(rises * np.exp(rises))


def dictionary_cost(dictionary, patterns):
    return sum(
        pattern_cost(patterns[key], weights.ATTACK_SMOOTHNESS, weights.DECAY)
        + weights.OFF_PARTIALS * patterns[key][dictionary.between_partials[key]].sum()
        + weights.LOYALTY * divergence(dictionary.start[key], patterns[key])
        for key in np.unique(dictionary.anchors)
    )


def slope(cost, point, direction, step=1e-5):
    point = point.astype(np.float64)
    return (cost(point + step * direction) - cost(point - step * direction)) / (2 * step)


@few
@given(seeds)
def test_misfit_is_the_spectrogram_over_the_model(seed):
    p = Problem(seed)
    scratch, ratio = np.empty_like(p.spectrogram), np.empty_like(p.spectrogram)
    kernels.misfit(p.spectrogram, p.noise, p.patterns, p.spans, p.dense[p.alive], scratch, ratio)
    np.testing.assert_allclose(ratio, p.ratio(), rtol=1e-5)


@few
@given(seeds)
def test_evidence_is_the_negative_part_of_the_gradient_in_the_patterns(seed):
    p = Problem(seed)
    evidence = np.zeros_like(p.patterns)
    kernels.gather_evidence(np.ascontiguousarray(p.ratio()), p.spans, p.dense[p.alive], evidence)
    np.testing.assert_allclose(evidence, np.einsum("knl,nm->klm", p.dense, p.ratio()), rtol=1e-5)
    direction = np.random.default_rng(seed).normal(size=evidence.shape)
    numerical = slope(lambda patterns: misfit_cost(p.spectrogram, p.noise, p.dense, patterns), p.patterns, direction)
    assert np.sum((p.dense.sum(axis=1)[:, :, None] - evidence) * direction) == pytest.approx(numerical, abs=1e-3)


@few
@given(seeds, st.floats(0, 3), st.floats(0, 0.9))
def test_the_fused_update_is_the_plain_one(seed, continuity, momentum):
    p = Problem(seed)
    pull, push = p.gradient_parts(continuity)
    carried = 1 + momentum * (np.minimum(p.steps[p.alive], 2) - 1)
    np.testing.assert_allclose(p.updated(continuity, momentum), p.dense[p.alive] * pull / push * carried, rtol=1e-4)


@few
@given(seeds, st.floats(0, 3))
def test_the_update_splits_the_true_gradient_and_lowers_the_cost(seed, continuity):
    p = Problem(seed)

    def cost(values):
        dense = np.zeros(p.dense.shape)
        dense[p.alive] = values
        penalties = np.sum(p.prices * dense) + continuity * continuity_cost(dense)
        return misfit_cost(p.spectrogram, p.noise, dense, p.patterns) + penalties

    pull, push = p.gradient_parts(continuity)
    direction = np.random.default_rng(seed).normal(size=pull.shape)
    assert np.sum((push - pull) * direction) == pytest.approx(slope(cost, p.dense[p.alive], direction), abs=1e-3)
    assert cost(p.updated(continuity, 0.0)) < cost(p.dense[p.alive])


@few
@given(seeds)
def test_the_pattern_terms_split_their_true_gradient(seed):
    rng = np.random.default_rng(seed)
    pattern = rng.uniform(0, 0.2, (8, BINS)).astype(np.float32)
    push, pull = np.zeros_like(pattern), np.zeros_like(pattern)
    kernels.add_pattern_terms(pattern, LEAD, 3.0, SUSTAIN, 0.5, push, pull)
    directions = np.eye(pattern.size).reshape(-1, *pattern.shape)
    numerical = [slope(lambda x: pattern_cost(x, 3.0, 0.5), pattern, direction) for direction in directions]
    np.testing.assert_allclose((push - pull).ravel(), numerical, atol=1e-4)
    assert min(push.min(), pull.min()) >= 0


def test_pool_shifts_by_three_bins_a_key():
    values = np.zeros((3, 1, 12))
    values[0, 0, 2], values[2, 0, 1] = 1, 10
    pooled = pool(values, np.ones((3, 3)))[:, 0]
    assert [{int(b): row[b] for b in np.flatnonzero(row)} for row in pooled] == [{2: 1}, {5: 1}, {1: 10, 8: 1}]


def test_a_key_is_tied_to_the_nearest_written_one_and_the_lower_of_two():
    assert nearest_written({10, 14})[[0, 10, 11, 12, 13, 87]].tolist() == [10, 10, 10, 10, 14, 14]


def test_tied_keys_follow_the_gradient_of_their_shared_gain():
    rng = np.random.default_rng(0)
    dictionary = PatternDictionary(plain_patterns(FRAMING, 6, LEAD), nearest_written({39, 46}))
    dictionary.patterns = dictionary.patterns * rng.uniform(0.7, 1.3, dictionary.patterns.shape).astype(np.float32)
    patterns, dense = dictionary.patterns, rng.random((88, 4, 6))
    spectrogram = rng.random((4, patterns.shape[2]))
    ratio = spectrogram / (np.einsum("knl,klm->nm", dense, patterns) + 0.01)
    evidence, usage = np.einsum("knl,nm->klm", dense, ratio), dense.sum(axis=1)
    pull, push = dictionary.gradient_parts(evidence.astype(np.float32), usage.astype(np.float32))

    gain = np.zeros(patterns.shape)
    gain[39] = rng.normal(size=patterns.shape[1:])
    direction = patterns * pool(gain, dictionary.anchors[:, None] == dictionary.anchors)
    numerical = slope(
        lambda x: misfit_cost(spectrogram, 0.01, dense, x) + dictionary_cost(dictionary, x), patterns, direction
    )
    assert np.sum((push - pull)[39] * gain[39]) == pytest.approx(numerical, rel=1e-3)


def test_the_score_mask_is_a_diagonal_that_ends_in_the_sustain():
    mask = score_mask(Excerpt(None, np.zeros((60, 1)), None, [(5, 10.0 + LEAD, 40.0, 0.5)]), 12)
    assert np.flatnonzero(mask.any(axis=(1, 2))).tolist() == [5]
    assert [mask[5, 10 + phase, phase] for phase in range(12)] == [0.5] * 12
    assert np.flatnonzero(mask[5, 35]).tolist() == [11]
    assert not mask[5, :6].any()
    assert not mask[5, 45:].any()


def test_learning_lowers_the_cost_and_leaves_dead_keys_alone():
    sound = TakeSpectra(request_for(profile=None, expected=TUNE))
    excerpt = sound.excerpt(sound.blocks[0])
    anchors = nearest_written({key for key, *_ in excerpt.written})
    dictionary = PatternDictionary(sound.first_patterns(weights.LENGTH, LEAD), anchors)
    activations, costs = Activations(excerpt), []

    def record(*_):
        dense = activations.dense().swapaxes(1, 2).astype(np.float64)
        penalties = np.sum(activations.prices * activations.values) + weights.CONTINUITY * continuity_cost(dense)
        fit = misfit_cost(excerpt.spectrogram, excerpt.noise, dense, dictionary.patterns)
        costs.append(fit + penalties + dictionary_cost(dictionary, dictionary.patterns.astype(np.float64)))

    rows = len(activations.values)
    learn(dictionary, [activations], ignore_progress, record)
    colour, timbre, _ = weights.ROUNDS
    # Loyalty is to another start in each stage, so costs compare only within one.
    assert np.all(np.diff(costs[:colour]) < 0)
    assert np.all(np.diff(costs[colour + timbre :: 2]) < 0)
    assert costs[-1] < costs[0]
    assert len(activations.values) < rows / 5
    assert activations.values.dtype == dictionary.patterns.dtype == np.float32
