"""Consensus ADMM on the activations: first the convex problem, then the same with the non-convex terms."""

from collections.abc import Callable, Sequence

import numpy as np

from pianotutor.engines.admm.fidelity import RELAXATION, Fidelity
from pianotutor.engines.shared.solver import TINY, Residuals

Proximal = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""One regulariser's step, from the values and the weights of the cells."""

_FIRST_PENALTY = 2.0
_IMBALANCE = 3.0
_PENALTY_STEP = 1.5
_GROWTH = 1.1


class Consensus:
    """Minimises ``D(V, P A) + sum_i f_i(A)``. Each ``f_i`` works on a copy of ``A``, and the copies come to agree."""

    def __init__(self, fidelity: Fidelity, values: np.ndarray) -> None:
        self.fidelity = fidelity
        self.copies = values[None].copy()
        self.duals = np.zeros_like(self.copies)
        self.penalty = _FIRST_PENALTY
        self.convex = True

    def refine(self, kept: np.ndarray, further: int) -> None:
        """Go on with only the ``kept`` cells, and with copies for ``further`` terms, which are not convex.

        The penalty no longer balances the residuals: it rises steadily, which makes such terms settle.
        """
        self.convex = False
        self.copies = np.tile(self.copies[0, kept], (1 + further, 1))
        self.duals = np.pad(self.duals[:1, kept] * (1 + further), ((0, further), (0, 0)))

    def step(self, terms: Sequence[Proximal]) -> Residuals:
        """One iteration, with a term for each copy."""
        weights = self.fidelity.weights
        values = self.fidelity.update((self.copies - self.duals).mean(axis=0), self.penalty)
        targets = RELAXATION * values + (1 - RELAXATION) * self.copies + self.duals
        shares = weights * np.float32(self.penalty / len(terms))
        previous, self.copies = self.copies, np.stack([f(t, shares) for f, t in zip(terms, targets, strict=True)])
        self.duals = targets - self.copies

        def norm(array: np.ndarray) -> float:
            return float(np.sqrt(np.sum(array**2 @ weights))) + TINY

        residuals = Residuals(
            norm(values - self.copies) / norm(self.copies), norm(self.copies - previous) / norm(self.duals)
        )
        self._scale_penalty(_balancing_factor(residuals) if self.convex else _GROWTH)
        return residuals

    def _scale_penalty(self, factor: float) -> None:
        if factor != 1:
            self.penalty *= factor
            self.duals /= factor
            self.fidelity.dual /= factor


def _balancing_factor(residuals: Residuals) -> float:
    if residuals.primal > _IMBALANCE * residuals.dual:
        return _PENALTY_STEP
    return 1 / _PENALTY_STEP if residuals.dual > _IMBALANCE * residuals.primal else 1.0
