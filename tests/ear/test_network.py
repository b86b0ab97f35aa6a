"""The NumPy forward pass against the PyTorch model that it is trained as."""

import numpy as np
import pytest

from pianotutor.ear.features import BINS, PLANES, STEP_FRAMES, key_bins
from pianotutor.ear.network import CONTEXT_STEPS
from pianotutor.ear.network import Network as NumpyNetwork

torch = pytest.importorskip("torch")


@pytest.mark.parametrize("pieces", [1, 3, 41])
def test_forward_pass_matches_the_trained_model_however_the_steps_are_cut(pieces):
    from tools.training.model import Network

    torch.manual_seed(0)
    network = Network()
    for bias in (network.bin_bias, network.key_bias):
        torch.nn.init.normal_(bias.knots)
    spectra = np.random.default_rng(0).random((2 * CONTEXT_STEPS + 21, BINS, len(PLANES)), np.float32)
    with torch.no_grad():
        wanted = network(torch.from_numpy(spectra)).numpy()
    edge = STEP_FRAMES * CONTEXT_STEPS
    ours = NumpyNetwork(network.arrays())
    found = np.concatenate([ours.feed(piece) for piece in np.array_split(spectra, pieces)])
    assert np.allclose(found[2 * edge :], wanted[edge:-edge], atol=1e-4)


def test_the_live_network_step_by_step_agrees_with_its_training():
    from tools.training.model import Network

    torch.manual_seed(0)
    network = Network(live=True)
    spectra = np.random.default_rng(0).random((40, BINS, len(PLANES)), np.float32)
    with torch.no_grad():
        wanted = network(torch.from_numpy(spectra)).numpy()
    ours = NumpyNetwork(network.arrays(), live=True)
    assert np.allclose(np.concatenate([ours.feed(step[None]) for step in spectra]), wanted, atol=1e-4)


def test_keys_read_their_bins_with_the_gradient_of_plain_indexing():
    from tools.training.reading import read

    torch.manual_seed(0)
    table = torch.randn(3, BINS + 1, 4, requires_grad=True)
    ours, plain = read(table, key_bins), table[:, key_bins()].flatten(2)
    assert torch.equal(ours, plain)
    pull = torch.randn_like(plain)
    assert torch.allclose(*(torch.autograd.grad(each, table, pull)[0] for each in (ours, plain)), atol=1e-4)


def test_the_optimiser_agrees_with_pytorchs_own():
    from tools.training.muon import Muon

    torch.manual_seed(0)
    start = torch.randn(24, 16)
    ours, theirs = start.clone(), start.clone()
    optimisers = Muon([ours], 0.03), torch.optim.Muon([theirs], weight_decay=0.03, adjust_lr_fn="match_rms_adamw")
    for _ in range(3):
        ours.grad = theirs.grad = torch.randn_like(start)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = 0.01
            optimiser.step()
    assert (ours - theirs).norm() < 0.05 * (theirs - start).norm()
