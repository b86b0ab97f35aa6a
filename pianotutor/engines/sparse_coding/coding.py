"""Convolutional sparse coding on a working set.

Of the millions of coefficients a few hundred are not zero. So each round correlates the residual with the atoms,
admits those that break the condition for an optimum most, and runs ADMM on the admitted ones alone.
"""

from dataclasses import dataclass

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.shared.solver import TINY, Residuals, solve
from pianotutor.engines.sparse_coding.atoms import AtomDictionary, PlacedAtoms

_PENALTY = 0.3
_ADMM_ITERATIONS = 40
_WEIGHT_SMOOTHING = 0.7
_ADMITTED_A_ROUND = 200
_ADMITTED_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Windows:
    """Where atoms may start: for entry ``i``, key ``keys[i]`` from sample ``firsts[i]`` up to ``lasts[i]``."""

    keys: np.ndarray
    firsts: np.ndarray
    lasts: np.ndarray


class Coder:
    """Minimises ``|sum_m d_m * x_m - s|^2 / 2 + sparsity |x|_1 + inhibition |x|' Omega |x| / 2``."""

    def __init__(
        self, dictionary: AtomDictionary, signal: np.ndarray, windows: Windows, sparsity: float, inhibition: float
    ) -> None:
        self.dictionary, self.signal, self.windows = dictionary, signal, windows
        self.sparsity, self.inhibition = sparsity, inhibition
        self.atoms = PlacedAtoms(dictionary, *np.zeros((3, 0), np.int64))
        self.coefficients = np.zeros(0)

    def residual(self) -> np.ndarray:
        return self.signal - self.atoms.render(self.coefficients, len(self.signal))

    def objective(self) -> float:
        sizes = np.abs(self.coefficients)
        penalties = self.sparsity + self.inhibition * (self.atoms.rivals() @ sizes) / 2
        return float(np.sum(self.residual() ** 2) / 2 + penalties @ sizes)

    def step(self, _: int) -> Residuals:
        new = self._violators()
        if not new.shape[1]:
            return Residuals(0.0)
        old = np.stack([self.atoms.keys, self.atoms.cuts, self.atoms.starts])
        places, sources = np.unique(np.concatenate([old, new], axis=1), axis=1, return_index=True)
        atoms = PlacedAtoms(self.dictionary, *places)
        coefficients = self._solve(atoms, np.pad(self.coefficients, (0, new.shape[1]))[sources])
        self.atoms, self.coefficients = atoms[coefficients != 0], coefficients[coefficients != 0]
        return Residuals()

    def _violators(self) -> np.ndarray:
        """Key, cut and start, shape (3, atoms), of the best atom of each window, if it is worth its cost."""
        windows, dictionary, residual = self.windows, self.dictionary, self.residual()
        scores, cuts, starts = _best_atoms(
            dictionary.waves,
            dictionary.lengths,
            dictionary.norms,
            residual,
            windows.keys,
            windows.firsts,
            windows.lasts,
        )
        order = np.argsort(-scores)[:_ADMITTED_A_ROUND]
        order = order[scores[order] > max(self.sparsity, _ADMITTED_SHARE * scores.max(initial=0))]
        return np.stack([windows.keys[order], cuts[order], starts[order]])

    def _solve(self, atoms: PlacedAtoms, start: np.ndarray) -> np.ndarray:
        """ADMM for a weighted l1 norm, whose weights follow the rivals' coefficients."""
        gram, fits, inhibitors = atoms.gram().astype(np.float64), atoms.correlate(self.signal), atoms.rivals()
        inverse = np.linalg.inv(gram + _PENALTY * np.eye(len(gram)))
        sparse, weights = start.copy(), inhibitors @ np.abs(start)
        limits = (self.sparsity + self.inhibition * weights) / _PENALTY
        dual = np.clip((fits - gram @ start) / _PENALTY, -limits, limits)

        def step(_: int) -> Residuals:
            dense = inverse @ (fits + _PENALTY * (sparse - dual))
            weights[:] = _WEIGHT_SMOOTHING * weights + (1 - _WEIGHT_SMOOTHING) * (inhibitors @ np.abs(dense))
            limits = (self.sparsity + self.inhibition * weights) / _PENALTY
            target, previous = dense + dual, sparse.copy()
            dual[:] = np.clip(target, -limits, limits)
            sparse[:] = target - dual
            size = np.linalg.norm(sparse) + TINY
            return Residuals(
                float(np.linalg.norm(dense - sparse) / size), float(np.linalg.norm(sparse - previous) / size)
            )

        solve(step, _ADMM_ITERATIONS, tolerance=1e-3)
        return sparse


@kernel
def _best_atoms(
    waves: np.ndarray,
    lengths: np.ndarray,
    norms: np.ndarray,
    residual: np.ndarray,
    keys: np.ndarray,
    firsts: np.ndarray,
    lasts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each window's greatest correlation, with its cut and start. A longer atom adds to the shorter one's sum."""
    scores, cuts, starts = np.zeros(len(keys), np.float32), np.zeros_like(keys), np.zeros_like(keys)
    for window in range(len(keys)):
        key = keys[window]
        for start in range(firsts[window], lasts[window]):
            total, done = np.float32(0), 0
            for cut in range(len(lengths)):
                if start + lengths[cut] > len(residual):
                    break
                wave, signal = waves[key, done : lengths[cut]], residual[start + done :]
                for sample in range(len(wave)):
                    total += wave[sample] * signal[sample]
                done = lengths[cut]
                if abs(total) > scores[window] * norms[key, cut]:
                    scores[window], cuts[window], starts[window] = abs(total) / norms[key, cut], cut, start
    return scores, cuts, starts
