"""The search of the flow's nuisance space for the dictionary that suits one take."""

import numpy as np
import torch

from pianotutor.engines.dds.flow import Flow
from pianotutor.engines.dds.sparse_mix import SparseActivationFit
from pianotutor.music.pitch import KEY_COUNT

_SPREAD = 0.3
"""A key's entries start this far apart, or they would move as one."""
_MIXING_STEPS = 2


class CodeSearch:
    """Alternates multiplicative updates of the activations with a step of Adam on the nuisance codes."""

    def __init__(self, flow: Flow, mix: SparseActivationFit, prior: float, step_size: float) -> None:
        entries = mix.activations.shape[1]
        self.flow, self.mix, self.prior = flow, mix, prior
        self.keys = torch.arange(KEY_COUNT).repeat_interleave(entries // KEY_COUNT)
        start = torch.randn(entries, flow.nuisance_size, generator=torch.Generator().manual_seed(0))
        self.nuisance = (_SPREAD * start).requires_grad_()
        self.step_size = step_size
        self._moments = torch.zeros(2, *start.shape)

    def dictionary(self) -> np.ndarray:
        """Shape (entries, bins), key by key."""
        return self.flow.spectra(self.keys, self.nuisance.detach()).numpy()

    def _penalty(self) -> torch.Tensor:
        """An entry pays for being unlikely in proportion to the sound that it explains."""
        usage = torch.from_numpy(self.mix.activations.sum(axis=0))
        return self.prior * usage @ self.nuisance.square().sum(dim=1) / 2

    def objective(self) -> float:
        return self.mix.cost(self.dictionary()) + self._penalty().item()

    def gradient(self, mixing_steps: int = 0) -> torch.Tensor:
        """Of the objective in the nuisance codes, after so many updates of the activations."""
        spectra = self.flow.spectra(self.keys, self.nuisance)
        dictionary = spectra.detach().numpy()
        for _ in range(mixing_steps):
            self.mix.step(dictionary)
        slope = torch.from_numpy(self.mix.activations.T @ (1 - self.mix.ratio(dictionary)))
        return torch.autograd.grad((spectra * slope).sum() + self._penalty(), self.nuisance)[0]

    def step(self, iteration: int) -> None:
        # Adam is written out because torch.optim takes longer to import than a take does to search.
        gradient = self.gradient(_MIXING_STEPS)
        mean, square = self._moments
        mean.lerp_(gradient, max(0.2, 1 / (iteration + 1)))
        square.lerp_(gradient.square(), max(0.02, 1 / (iteration + 1)))
        self.nuisance.data -= self.step_size * mean / (square.sqrt() + 1e-8)
