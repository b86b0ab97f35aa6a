from functools import cache

import numpy as np
import pytest

from pianotutor.engines.shared.solver import solve
from pianotutor.engines.sparse_coding.atoms import SECONDS, PlacedAtoms, make_dictionary
from pianotutor.engines.sparse_coding.coding import Coder, Windows, _best_atoms
from tests.engines.planting import toy_piano

SAMPLES = 12000
WINDOWS = Windows(np.array([39, 43, 46, 51]), np.array([400, 400, 2900, 400]), np.array([600, 600, 3100, 600]))


@cache
def planted():
    dictionary = make_dictionary(toy_piano(), 0.0, SECONDS)
    return PlacedAtoms(dictionary, np.array([39, 43, 46]), np.array([7, 4, 2]), np.array([500, 530, 3000]))


def columns(atoms):
    """Each atom written out in full, shape (atoms, samples)."""
    matrix = np.zeros((len(atoms.keys), SAMPLES))
    for row, key, start, length in zip(matrix, atoms.keys, atoms.starts, atoms.lengths, strict=True):
        row[start : start + length] = atoms.dictionary.waves[key, :length]
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def coded(signal, inhibition, callback=None):
    coder = Coder(planted().dictionary, signal.astype(np.float32), WINDOWS, 0.02, inhibition)
    solve(coder.step, 6, callback=callback and (lambda *_: callback(coder)))
    return coder


def test_placed_atoms_agree_with_their_matrix():
    atoms, matrix = planted(), columns(planted())
    signal, coefficients = np.random.default_rng(0).standard_normal(SAMPLES), np.array([1, -2, 0.5])
    np.testing.assert_allclose(atoms.gram(), matrix @ matrix.T, atol=1e-4)
    np.testing.assert_allclose(atoms.correlate(signal), matrix @ signal, atol=1e-4)
    np.testing.assert_allclose(atoms.render(coefficients, SAMPLES), coefficients @ matrix, atol=1e-5)


def test_the_search_kernel_agrees_with_numpy():
    dictionary, signal = planted().dictionary, np.random.default_rng(0).standard_normal(SAMPLES).astype(np.float32)
    cuts, starts = np.mgrid[:9, 100:120].reshape(2, -1)
    scores = np.abs(columns(PlacedAtoms(dictionary, np.full_like(cuts, 39), cuts, starts)) @ signal)
    window = np.array([[39], [100], [120]])
    found = np.ravel(_best_atoms(dictionary.waves, dictionary.lengths, dictionary.norms, signal, *window))
    assert found == pytest.approx([scores.max(), cuts[scores.argmax()], starts[scores.argmax()]], rel=1e-4)


def test_the_objective_falls_and_planted_atoms_are_recovered_to_the_sample():
    signal, objectives = np.array([1, 0.6, 0.8]) @ columns(planted()), []
    coder = coded(signal, 0.5, lambda coder: objectives.append(coder.objective()))
    assert objectives[0] < signal @ signal / 2
    assert np.all(np.diff(objectives) < 1e-4)
    found = coder.atoms[np.abs(coder.coefficients) > 0.1]
    assert (found.keys.tolist(), found.cuts.tolist(), found.starts.tolist()) == (
        [39, 43, 46],
        [7, 4, 2],
        [500, 530, 3000],
    )


def test_inhibition_leaves_one_length_for_a_stroke():
    two_lengths = PlacedAtoms(planted().dictionary, np.array([39, 39]), np.array([4, 6]), np.array([500, 500]))
    signal = np.array([0.3, 1]) @ columns(two_lengths)
    assert [np.sum(np.abs(coded(signal, inhibition).coefficients) > 0.05) for inhibition in (0, 0.5)] == [2, 1]
