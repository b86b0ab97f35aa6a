import weakref
from copy import deepcopy
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import minimize

from pianotutor.engines.admm.diagonals import MOST_CELLS_A_FRAME, Diagonals, plausible_diagonals
from pianotutor.engines.admm.estimate import LEAD, SPARSITY, VARIATION, Estimate, keyboard_for
from pianotutor.engines.admm.fidelity import RELAXATION, Fidelity
from pianotutor.engines.admm.lengths import Coupling
from pianotutor.engines.admm.proximal import apply_threshold, markov_path, smooth_diagonals
from pianotutor.engines.admm.reading import Strikes, diagonal_spans
from pianotutor.engines.shared.screening import Screening
from pianotutor.engines.shared.solver import divergence, solve
from pianotutor.engines.shared.spectra import KEYS
from tests.engines.planting import TUNE, request_for

CELLS = Diagonals(np.array([0, 0, 1, 2]), np.array([0, 1, 1, 5]), np.array([4, 3, 3, 2]))


def model_of(cells, values, patterns, frames):
    model = np.zeros((frames, patterns.shape[2]))
    np.add.at(model, cells.frames, values[:, None] * patterns[cells.cell_keys, cells.ages])
    return model


@cache
def _screened():
    return Estimate(keyboard_for(request_for()), 0, 150)


@pytest.fixture
def estimate():
    return deepcopy(_screened())


@pytest.mark.parametrize("seed", range(6))
def test_smoothing_finds_the_minimum_that_a_general_solver_finds(seed):
    random = np.random.default_rng(seed)
    values, weights = random.normal(0.7, 1, 12).astype(np.float32), random.uniform(0.1, 5, 12).astype(np.float32)
    sparsity, variation = random.uniform(0, 0.5, 2)
    falls = np.eye(12) - np.eye(12, k=1) * (np.diff(CELLS.owners, append=-1) == 0)[:, None]
    # Twelve more variables bound the size of each fall, which makes the problem smooth.
    bounds = np.block([[falls, np.eye(12)], [-falls, np.eye(12)]])
    wanted = minimize(
        lambda z: weights @ (z[:12] - values) ** 2 / 2 + sparsity * z[:12].sum() + variation * z[12:].sum(),
        np.ones(24),
        bounds=[(0, None)] * 24,
        constraints={"type": "ineq", "fun": lambda z: bounds @ z, "jac": lambda _: bounds},
        options={"ftol": 1e-12},
    ).x[:12]
    np.testing.assert_allclose(smooth_diagonals(values, weights, CELLS.edges, sparsity, variation), wanted, atol=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_markov_path_is_the_best_of_all_paths(seed):
    random, band, shortest, lead = np.random.default_rng(seed), 2, 3, 1
    onsets = np.sort(random.choice(14, 7, replace=False))
    cells = Diagonals(np.zeros(7, int), onsets, random.integers(2, 10, 7))
    gains, starts = random.random(len(cells.ages)), cells.onsets[cells.owners]

    def path(notes):
        ends = [onset + lead for onset in notes[1:]] + [np.inf]
        return np.any(
            [(starts >= n) & (starts < n + band) & (cells.frames < e) for n, e in zip(notes, ends, strict=True)], 0
        )

    choices = [notes for count in range(1, 6) for notes in combinations(onsets, count)]
    best = max(gains[path(notes)].sum() for notes in choices if all(b - a >= shortest for a, b in pairwise(notes)))
    assert gains[markov_path(gains, cells.keys, onsets, cells.edges, band, shortest, lead)].sum() == pytest.approx(best)


def test_the_threshold_moves_each_group_to_the_nearer_side():
    values = np.array([0.2, 0.2, 0.3, 0.5, 2, -1], np.float32)
    moved = apply_threshold(values, np.array([0, 0, 1, 1, 2, 2]), np.ones(3))
    np.testing.assert_allclose(moved, [0, 0, 0.375, 0.625, 2, 0], rtol=1e-6)


def test_the_update_kernels_agree_with_numpy():
    random, penalty = np.random.default_rng(0), 1.7
    patterns, wanted = random.random((3, 4, 9), np.float32), random.random(12, np.float32)
    observed, split, dual = random.random((3, 8, 9), np.float32) + np.float32(0.1)
    floor = np.full(9, 0.05, np.float32)
    fidelity = Fidelity(observed, floor, patterns, CELLS)
    fidelity.split[:], fidelity.dual[:] = split, dual
    values = fidelity.update(wanted, penalty)

    matrix = np.array([model_of(CELLS, unit, patterns, 8).ravel() for unit in np.eye(12)])
    weighted = matrix / observed.ravel()
    pulls = weighted @ (split - dual - floor).ravel() + fidelity.weights * wanted
    np.testing.assert_allclose(
        values, np.linalg.solve(weighted @ matrix.T + np.diag(fidelity.weights), pulls), atol=1e-4
    )
    target = RELAXATION * (model_of(CELLS, values, patterns, 8) + floor) + (1 - RELAXATION) * split + dual
    slope = 1 - observed / fidelity.split + penalty * (fidelity.split - target) / observed
    np.testing.assert_allclose(slope, 0, atol=1e-3)
    np.testing.assert_allclose(fidelity.dual, target - fidelity.split, atol=1e-5)


def test_the_convex_objective_falls_until_the_copies_agree(estimate):
    cells, keyboard, history = estimate.cells, estimate.keyboard, []

    def objective(values):
        model = model_of(cells, values, keyboard.patterns, len(estimate.spectrogram)) + keyboard.background
        following = np.append(values[1:], 0) * (np.diff(cells.owners, append=-1) == 0)
        penalties = SPARSITY * values.sum() + VARIATION * np.abs(values - following).sum()
        return divergence(estimate.spectrogram, model) + penalties

    before = objective(estimate.values)
    estimate.relax(callback=lambda _, residuals: history.append((objective(estimate.solver.copies[0]), residuals)))
    objectives = [value for value, _ in history]
    # ADMM may climb for a step or two while the penalty adapts.
    assert np.all(np.diff(objectives[::8]) < 0)
    assert objectives[-1] < 0.7 * before
    assert objectives[-1] == pytest.approx(objectives[-2], rel=0.01)
    assert history[-1][1].primal < 0.05


def test_the_non_convex_stage_leaves_a_diagonal_for_each_note_and_no_other(estimate):
    estimate.relax()
    loose = len(estimate.strikes().keys)
    estimate.constrain([estimate.markov, estimate.threshold])
    strikes = estimate.strikes()
    strong = strikes.gains > 0.1 * strikes.gains.max()
    assert len(strikes.keys) <= loose
    assert [KEYS[key] for key in strikes.keys[strong]] == sorted(note.pitch for note in TUNE)

    spans = diagonal_spans(estimate.cells, estimate.values, slice(0, 150), -LEAD)
    bass = max((span for span in spans if span.pitch == 48), key=lambda span: span.values.sum())
    ages = np.arange(LEAD, 40)
    np.testing.assert_allclose(bass.first_frame + bass.values[ages].argmax(axis=1) - ages + LEAD, 50, atol=1)


def test_a_finished_block_is_freed_without_the_garbage_collector():
    estimate = deepcopy(_screened())
    estimate.relax()
    estimate.constrain([estimate.markov, estimate.threshold])
    reference = weakref.ref(estimate)
    del estimate
    assert reference() is None


def test_coupling_agrees_with_a_plain_search_and_recovers_lengths():
    patterns = (np.random.default_rng(0).random((2, 30, 20)) ** 4).astype(np.float32)
    truth = Diagonals(np.array([0, 1]), np.array([2, 6]), np.array([22, 9]))
    observed = (model_of(truth, np.array([1, 0.5])[truth.owners], patterns, 40) + 1e-3).astype(np.float32)
    guess = Strikes(truth.keys, truth.onsets.astype(float), np.array([10, 20]), np.array([0.8, 0.6]), np.ones(2))
    coupling = Coupling(observed, patterns, guess, leeway=0.1, shortest=1, lead=0)
    objectives = [coupling.objective()]

    def misfit(length):
        cells = replace(truth, lengths=np.array([length, 20]))
        return divergence(observed, model_of(cells, guess.gains[cells.owners], patterns, 40) + 0.1 * observed)

    coupling.step(0)
    assert coupling.lengths[0] == min(range(1, 31), key=misfit)
    solve(coupling.step, 4, callback=lambda *_: objectives.append(coupling.objective()))
    assert np.all(np.diff(objectives) < 1e-4)
    assert coupling.lengths.tolist() == [22, 9]
    np.testing.assert_allclose(coupling.gains, [0.9, 0.45], rtol=0.03)


def test_a_diagonal_ends_soon_after_its_key_fades_or_is_struck_harder():
    strokes, sounding = np.zeros((2, 2, 100), np.float32)
    strokes[0, 10], strokes[1, 10], strokes[1, 40] = 1, 0.3, 1
    sounding[0, 10:50], sounding[1, 10:] = 1, 1
    cells = plausible_diagonals(Screening(strokes, sounding), np.ones((2, 80), np.float32), 0.05, 5)
    assert (cells.onsets + cells.lengths).tolist() == [54, 45, 100]


def test_noise_cannot_bring_the_whole_tensor_to_life():
    strokes = np.random.default_rng(0).random((len(KEYS), 300), np.float32)
    cells = plausible_diagonals(Screening(strokes, strokes), np.ones((len(KEYS), 200), np.float32), 0.05, 12)
    assert len(cells.ages) <= 300 * MOST_CELLS_A_FRAME
