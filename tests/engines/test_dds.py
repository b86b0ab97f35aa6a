import math

import numpy as np
import pytest

from pianotutor.engines import dds
from pianotutor.engines.base import Request
from pianotutor.engines.dds.sparse_mix import SparseActivationFit
from pianotutor.music.errors import EngineError
from pianotutor.music.pitch import frequency
from pianotutor.music.progress import ignore_progress
from pianotutor.music.take import Audio
from tests.engines.planting import (
    RATE,
    TUNE,
    assert_cancels,
    assert_inside_shows,
    assert_recovers,
    plant,
    request_for,
    toy_piano,
)

torch = pytest.importorskip("torch")

from pianotutor.engines.dds.flow import FORMAT, WEIGHTS, Flow, load_flow, save_flow, to_features  # noqa: E402
from pianotutor.engines.dds.search import CodeSearch  # noqa: E402
from tools.training.dds.train import Trainer  # noqa: E402


def random_flow(bins=7):
    torch.manual_seed(0)
    flow = Flow(bins, 3, 8).requires_grad_(False)
    for parameter in flow.parameters():
        parameter.normal_(0, 0.3)
    return flow


def test_the_flow_is_invertible_and_knows_its_volume():
    flow, features = random_flow(), torch.rand(4, 7)
    codes, volume = flow(features)
    torch.testing.assert_close(flow.inverse(codes), features, atol=1e-4, rtol=0)
    jacobian = torch.autograd.functional.jacobian(lambda row: flow(row[None])[0][0], features[0])
    assert volume[0].item() == pytest.approx(jacobian.slogdet().logabsdet.item(), abs=1e-4)


def test_weights_survive_a_file_and_newer_ones_are_refused(tmp_path):
    flow, codes = random_flow(), torch.rand(4, 7)
    save_flow(flow, tmp_path / "flow.npz")
    torch.testing.assert_close(load_flow(tmp_path / "flow.npz").inverse(codes), flow.inverse(codes), atol=0.03, rtol=0)
    np.savez(tmp_path / "newer.npz", format=FORMAT + 1)
    with pytest.raises(EngineError, match="newer"):
        load_flow(tmp_path / "newer.npz")


def test_the_shipped_flow_is_small_and_decodes_each_key_to_its_pitch():
    assert WEIGHTS.stat().st_size < 10e6
    flow, pitches = load_flow(), np.arange(60, 100)
    spectra = flow.spectra(torch.from_numpy(pitches - 21), torch.zeros(len(pitches), flow.nuisance_size)).numpy()
    lowest_peaks = np.argmax(spectra > 0.6 * spectra.max(axis=1, keepdims=True), axis=1)
    np.testing.assert_allclose(dds.FRAMING.hertz()[lowest_peaks], frequency(pitches), rtol=0.03)


def test_the_shipped_flow_tells_the_keys_of_an_unheard_piano():
    pitches = np.arange(40, 90)
    spectra = np.concatenate([dds.FRAMING.spectrogram(toy_piano().sounds[pitch], 0, 7, 8) for pitch in pitches])
    codes, _ = load_flow()(to_features(torch.from_numpy(spectra)))
    assert np.mean(codes[:, :88].argmax(dim=1).numpy() + 21 == pitches) > 0.9


def test_training_fits_the_notes_and_keeps_the_key_out_of_the_nuisance():
    torch.manual_seed(0)
    keys = torch.arange(88).repeat(24)
    spectra = 0.01 * torch.exp(0.5 * torch.randn(len(keys), 100))
    spectra[torch.arange(len(keys)), keys] = 1
    trainer = Trainer(spectra, keys, flow_steps=2, width=16)
    before = trainer.measure(spectra, keys)
    for batch in torch.randint(len(keys), (40, 128)):
        trainer.step(spectra[batch], keys[batch], 2e-3)
    after = trainer.measure(spectra, keys)
    assert after["semantic error"] + after["unlikelihood"] < before["semantic error"] + before["unlikelihood"] - 1
    assert after["key from semantic"] > 0.95
    assert after["confusion"] > 0.9 * math.log(88)


@pytest.fixture
def search():
    spectrogram = 100 * dds.FRAMING.spectrogram(plant(TUNE).samples)[::3] + np.float32(1e-3)
    search = CodeSearch(
        load_flow(),
        SparseActivationFit(spectrogram, 1, 1e-3, dds.DdsSettings().sparsity),
        dds.DdsSettings().prior,
        dds.DdsSettings().step_size,
    )
    dictionary = search.dictionary()
    for _ in range(40):
        search.mix.step(dictionary)
    return search


def test_the_search_follows_the_true_gradient(search):
    gradient, costs = search.gradient(), []
    for step in (0.02, -0.04):
        search.nuisance.data += step * gradient / gradient.norm()
        costs.append(search.objective())
    assert (costs[0] - costs[1]) / 0.04 == pytest.approx(gradient.norm().item(), rel=0.05)


def test_the_search_lowers_the_objective_beyond_what_mixing_can(search):
    before = search.objective()
    for iteration in range(dds.DdsSettings().search_steps):
        search.step(iteration)
    assert search.objective() < 0.8 * before


def test_sparse_mixing_lowers_its_cost_and_finds_a_planted_mix():
    dictionary = np.random.default_rng(0).dirichlet(np.full(200, 0.1), 176).astype(np.float32)
    mix, costs = (
        SparseActivationFit((dictionary[20] + 0.5 * dictionary[101])[None] + np.float32(1e-5), 2, 1e-5, 0.1),
        [],
    )
    for _ in range(12):
        costs.append(mix.cost(dictionary))
        mix.step(dictionary)
    assert np.all(np.diff(costs[:6]) < 0)
    assert np.flatnonzero(mix.activations > 0.01).tolist() == [20, 101]


def test_recovers_planted_notes_of_an_uncalibrated_piano():
    hearing = dds.listen(request_for(profile=None, inside=True), ignore_progress)
    assert_recovers(hearing)
    assert_inside_shows(hearing)


def test_silence_has_no_notes():
    assert dds.listen(Request(Audio(np.zeros(RATE, np.float32), RATE)), ignore_progress).notes == ()


def test_can_be_cancelled():
    assert_cancels(dds.listen, request_for(profile=None))
