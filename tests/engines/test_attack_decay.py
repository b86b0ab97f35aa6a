import numpy as np
import pytest

from pianotutor.engines.attack_decay.model import ATTACK_REACH, NoteModel, NoteModelFit, SpikeSearch, train
from pianotutor.engines.attack_decay.tracking import find_onsets, note_end, state_costs
from pianotutor.engines.shared.solver import divergence, solve

ENVELOPE = np.array([0, 0.05, 0.3, 0.8, 1, 0.6, 0.2, 0.05, 0], np.float32)
RATES = np.array([0.02, 0.06, 0.15], np.float32)


def make_model():
    attacks, decays = (np.random.default_rng(0).random((2, 3, 40)) ** 4).astype(np.float32)
    return NoteModel(attacks, decays, ENVELOPE, RATES)


def single_notes(model, frames=40):
    spikes = np.zeros((3, frames, 3), np.float32)
    spikes[range(3), ATTACK_REACH, range(3)] = 1
    return np.stack([model.activations(spike) @ model.templates for spike in spikes])


@pytest.mark.parametrize("frames", [3, 30])
def test_the_kernels_are_the_two_convolutions_and_their_adjoint(frames):
    model, random = make_model(), np.random.default_rng(1)
    strokes, pulls = random.random((frames, 3), np.float32), random.random((frames, 6), np.float32)
    attacks = [np.convolve(row, ENVELOPE)[ATTACK_REACH:][:frames] for row in strokes.T]
    decays = [np.convolve(r, np.exp(-a * np.arange(frames)))[:frames] for r, a in zip(strokes.T, RATES, strict=True)]
    np.testing.assert_allclose(model.activations(strokes), np.array(attacks + decays).T, rtol=1e-4)
    assert np.sum(model.gather(pulls) * strokes) == pytest.approx(np.sum(pulls * model.activations(strokes)), rel=1e-4)


def test_training_lowers_the_divergence():
    notes = single_notes(make_model())
    training, misfits = NoteModelFit(notes), []
    solve(
        training.step, 15, callback=lambda *_: misfits.append(divergence(notes, training.shapes() @ training.templates))
    )
    assert np.all(np.diff(misfits) < 0)


def test_training_recovers_the_envelope_and_the_decay_rates():
    learned = train(single_notes(make_model()))
    np.testing.assert_allclose(learned.rates, RATES, rtol=0.15)
    np.testing.assert_allclose(learned.envelope, ENVELOPE, atol=0.15)


def search_with(powers):
    model, spikes, background = make_model(), np.zeros((80, 3), np.float32), np.full(40, 1e-3, np.float32)
    spikes[[10, 30, 50], [0, 2, 0]] = 1
    noise = np.random.default_rng(2).uniform(0.8, 1.2, (80, 40)).astype(np.float32)
    return SpikeSearch(model, model.activations(spikes) @ model.templates * noise + background, background, powers)


def test_the_search_lowers_the_divergence_and_finds_the_spikes():
    search, misfits = search_with(np.ones(40)), []
    solve(search.step, 40, callback=lambda *_: misfits.append(divergence(search.spectrogram, search.reconstruction())))
    assert np.all(np.diff(misfits) < 0)
    assert np.argwhere(search.strokes > 0.4).tolist() == [[10, 0], [30, 2], [50, 0]]


def test_annealed_sparsity_leaves_fewer_spikes():
    plain, annealed = search_with(np.ones(40)), search_with(np.linspace(1, 1.05, 40))
    for search in plain, annealed:
        solve(search.step, 40)
    assert np.sum(annealed.strokes > 1e-3) < np.sum(plain.strokes > 1e-3)


def test_double_peaks_merge_at_their_centre_of_gravity():
    attack = np.zeros(80)
    attack[[20, 23, 60]] = 2, 1, 1
    (first, height), (second, _) = find_onsets(attack, floor=0.1, closest=5)
    assert (first, height, second) == pytest.approx((21, 2.7, 60), abs=0.1)


def test_a_note_lasts_over_a_dip_and_ends_where_its_key_stops_helping():
    without_key = np.ones(80)
    without_key[10:50], without_key[30] = 2, 0.95
    assert note_end(state_costs(without_key, np.ones(80)), 10) == pytest.approx(50, abs=3)


@pytest.mark.parametrize("seed", range(5))
def test_the_offset_is_that_of_the_cheapest_of_all_paths(seed):
    off = np.random.default_rng(seed).uniform(0.4, 0.58, 9)
    costs = np.stack([off, 1 - off, np.ones(9)])
    paths = np.insert(np.arange(256)[:, None] >> np.arange(8) & 1, 0, 1, axis=1)
    weights = np.where(np.diff(paths, prepend=1) == 0, 1, 1.1)
    cheapest = paths[np.sum(costs[paths, range(9)] * weights, axis=1).argmin()]
    assert note_end(costs, 0) == np.flatnonzero(cheapest)[-1] + 1
