"""One class-conditional normalising flow for the spectra of all keys, built of Glow's steps.

A code's first 88 numbers are semantic: one-hot for the key. The others, the nuisance, are standard normal and
hold what varies between strokes of one key: piano, touch, age and microphone.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from pianotutor.music.errors import EngineError
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.resources import resource_path

WEIGHTS = resource_path("dds.npz")
FORMAT = 1

HOT = 12.0
"""The one of a one-hot code, in standard deviations: its square weighs the semantic error against the likelihood."""

_COMPRESSION = 2000.0


def to_features(spectra: Tensor) -> Tensor:
    """Magnitudes, shape (count, bins), scaled to a sum of 1 and then compressed into 0 to 1."""
    return torch.log1p(_COMPRESSION * spectra / spectra.sum(dim=1, keepdim=True)) / np.log1p(_COMPRESSION)


def to_spectra(features: Tensor) -> Tensor:
    """The inverse of `to_features`. The clamp is the paper's rectifier, and also bars overflow."""
    spectra = torch.expm1(features.clamp(1e-3, 1.2) * np.log1p(_COMPRESSION))
    return spectra / spectra.sum(dim=1, keepdim=True)


class FlowStep(nn.Module):
    """Actnorm, a mixing matrix in LU form, and an affine coupling. It starts as the identity."""

    def __init__(self, size: int, width: int, changed: int) -> None:
        super().__init__()
        self.changed = changed
        self.shift, self.log_scale, self.log_diagonal = (nn.Parameter(torch.zeros(size)) for _ in range(3))
        self.triangles = nn.Parameter(torch.zeros(size, size))
        outputs = len(range(changed, size, 2))
        head = nn.Linear(width, 2 * outputs)
        nn.init.zeros_(head.weight)
        nn.init.zeros_(head.bias)
        layers = (nn.Linear(size - outputs, width), nn.LeakyReLU(0.1), nn.Linear(width, width), nn.LeakyReLU(0.1), head)
        self.network = nn.Sequential(*layers)

    def _factors(self) -> tuple[Tensor, Tensor]:
        lower = self.triangles.tril(-1) + torch.eye(len(self.shift))
        return lower, self.triangles.triu(1) + self.log_diagonal.exp().diag()

    def _coupling(self, values: Tensor) -> tuple[Tensor, Tensor]:
        """Log scale and offset of the even or the odd numbers, from the others; zero for those."""
        log_scale, offset = self.network(values[:, 1 - self.changed :: 2]).chunk(2, dim=1)
        spread = torch.zeros(2, *values.shape, dtype=values.dtype)
        spread[0, :, self.changed :: 2], spread[1, :, self.changed :: 2] = torch.tanh(log_scale), offset
        return spread[0], spread[1]

    def forward(self, values: Tensor) -> tuple[Tensor, Tensor]:
        lower, upper = self._factors()
        values = ((values + self.shift) * self.log_scale.exp()) @ lower @ upper
        log_scale, offset = self._coupling(values)
        return (values + offset) * log_scale.exp(), log_scale.sum(dim=1) + (self.log_scale + self.log_diagonal).sum()

    def inverse(self, values: Tensor) -> Tensor:
        log_scale, offset = self._coupling(values)
        lower, upper = self._factors()
        values = torch.linalg.solve_triangular(upper, values * (-log_scale).exp() - offset, upper=True, left=False)
        values = torch.linalg.solve_triangular(lower, values, upper=False, left=False)
        return values * (-self.log_scale).exp() - self.shift


class Flow(nn.Module):
    """``basis`` is a fixed linear model, from codes to features, which the steps refine."""

    basis: Tensor

    def __init__(self, bins: int, steps: int, width: int) -> None:
        super().__init__()
        self.register_buffer("basis", torch.eye(bins))
        self.steps = [FlowStep(bins, width, index % 2) for index in range(steps)]
        self.layers = nn.ModuleList(self.steps)

    @property
    def nuisance_size(self) -> int:
        return len(self.basis) - KEY_COUNT

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """Codes, shape (count, bins), and the log determinant of the steps' Jacobian, shape (count,)."""
        codes, volume = torch.linalg.solve(self.basis, features, left=False), torch.zeros(len(features))
        for step in self.steps:
            codes, change = step(codes)
            volume = volume + change
        return codes, volume

    def inverse(self, codes: Tensor) -> Tensor:
        for step in reversed(self.steps):
            codes = step.inverse(codes)
        return codes @ self.basis

    def spectra(self, keys: Tensor, nuisance: Tensor) -> Tensor:
        """Spectra that add up to 1, shape (count, bins), of the keys numbered from 0, shape (count,)."""
        return to_spectra(self.inverse(torch.cat([semantic_code(keys), nuisance], dim=1)))


def semantic_code(keys: Tensor) -> Tensor:
    """The part of a code that says which key it is."""
    return HOT * functional.one_hot(keys, KEY_COUNT).float()


def save_flow(flow: Flow, path: Path) -> None:
    """Half precision is enough: a rounded flow is still exactly invertible."""
    arrays = {name: tensor.half().numpy() for name, tensor in flow.state_dict().items()}
    np.savez_compressed(path, allow_pickle=False, format=FORMAT, **arrays)


def load_flow(path: Path = WEIGHTS) -> Flow:
    with np.load(path) as stored:
        if stored["format"] > FORMAT:
            raise EngineError("The weights of the engine dds are from a newer Piano Tutor. Install it again.")
        state = {name: torch.from_numpy(stored[name]).float() for name in stored.files if name != "format"}
    steps = sum(name.endswith("triangles") for name in state)
    flow = Flow(len(state["basis"]), steps, len(state["layers.0.network.0.bias"]))
    flow.load_state_dict(state)
    return flow.requires_grad_(False)
