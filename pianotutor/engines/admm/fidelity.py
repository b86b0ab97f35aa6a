"""The Kullback-Leibler term, and the exact update of the activations that it allows.

The paper linearises this update, because over the whole tensor it is too large to solve. On living cells alone it
falls apart into one small linear system for each frame, which is factorised once and holds for any penalty.
"""

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.admm.diagonals import Diagonals

RELAXATION = 1.6

_CONSENSUS = 0.3
"""A cell is tied to its copies with this share of the curvature that the data give it."""


class Fidelity:
    """The split ``x = P A + floor`` of ``D(V, x)``. Its penalty is ``rho / V``, the divergence's own curvature."""

    def __init__(self, spectrogram: np.ndarray, floor: np.ndarray, patterns: np.ndarray, cells: Diagonals) -> None:
        self.spectrogram, self.floor, self.patterns = spectrogram, floor, patterns
        self.templates = patterns.reshape(-1, patterns.shape[2])
        self.split = spectrogram.copy()
        self.dual = np.zeros_like(spectrogram)
        self.choose(cells)

    def choose(self, cells: Diagonals) -> None:
        """Work on these cells from now on."""
        self.order = np.argsort(cells.frames, kind="stable")
        self.rows = (cells.cell_keys * self.patterns.shape[1] + cells.ages)[self.order]
        self.edges = np.searchsorted(cells.frames[self.order], np.arange(len(self.spectrogram) + 1))
        self.weights = np.empty(len(self.order), np.float32)
        """The penalty that ties each cell to the regularisers' copies of it."""
        self.factors, self.weights[self.order] = _factorise(self.spectrogram, self.templates, self.rows, self.edges)

    def update(self, wanted: np.ndarray, penalty: float) -> np.ndarray:
        """The activations nearest to both the split and ``wanted``; then the split and its dual move."""
        values = np.empty_like(wanted)
        values[self.order] = _update(
            self.spectrogram, self.floor, self.templates, self.rows, self.edges, self.factors,
            (wanted * self.weights)[self.order], self.split, self.dual, np.float32(penalty),
        )  # fmt: skip
        return values


@kernel
def _factorise(
    spectrogram: np.ndarray, templates: np.ndarray, rows: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's Cholesky factor of ``P' diag(1 / V) P + diag(weights)``, packed by rows; and those weights."""
    counts = edges[1:] - edges[:-1]
    factors = np.empty(np.sum(counts * (counts + 1) // 2), np.float32)
    weights = np.empty(len(rows), np.float32)
    scaled = np.empty((max(counts.max(), 1), templates.shape[1]), np.float32)
    position = 0
    for frame in range(len(spectrogram)):
        count, roots = counts[frame], np.float32(1) / np.sqrt(spectrogram[frame])
        for cell in range(count):
            template, target = templates[rows[edges[frame] + cell]], scaled[cell]
            for b in range(len(roots)):
                target[b] = template[b] * roots[b]
        gram = np.dot(scaled[:count], scaled[:count].T)
        for cell in range(count):
            weights[edges[frame] + cell] = _CONSENSUS * gram[cell, cell] + 1e-9
            gram[cell, cell] += weights[edges[frame] + cell]
            row = gram[cell]
            for other in range(cell + 1):
                above, total = gram[other], row[other]
                for index in range(other):
                    total -= row[index] * above[index]
                row[other] = total / above[other] if other < cell else np.sqrt(total)
                factors[position + other] = row[other]
            position += cell + 1
    return factors, weights


@kernel
def _update(
    spectrogram: np.ndarray,
    floor: np.ndarray,
    templates: np.ndarray,
    rows: np.ndarray,
    edges: np.ndarray,
    factors: np.ndarray,
    pulls: np.ndarray,
    split: np.ndarray,
    dual: np.ndarray,
    penalty: np.float32,
) -> np.ndarray:
    """For each frame: solve for its cells by its Cholesky factor, then move the split and its dual in place."""
    values = np.empty_like(pulls)
    bins = spectrogram.shape[1]
    work = np.empty(bins, np.float32)
    relaxation, one = np.float32(RELAXATION), np.float32(1)
    position = 0
    for frame in range(len(spectrogram)):
        observed, x, u = spectrogram[frame], split[frame], dual[frame]
        pull, value = pulls[edges[frame] : edges[frame + 1]], values[edges[frame] : edges[frame + 1]]
        for b in range(bins):
            work[b] = (x[b] - u[b] - floor[b]) / observed[b]
        for cell in range(len(pull)):
            template, total = templates[rows[edges[frame] + cell]], np.float32(0)
            for b in range(bins):
                total += template[b] * work[b]
            row = factors[position : position + cell + 1]
            for other in range(cell):
                total -= row[other] * value[other]
            value[cell] = (pull[cell] + total) / row[cell]
            position += cell + 1
        for b in range(bins):
            work[b] = floor[b]
        back = position
        for cell in range(len(pull) - 1, -1, -1):
            back -= cell + 1
            row = factors[back : back + cell + 1]
            total = value[cell] / row[cell]
            value[cell] = total
            for other in range(cell):
                value[other] -= total * row[other]
            template = templates[rows[edges[frame] + cell]]
            for b in range(bins):
                work[b] += total * template[b]
        for b in range(bins):
            target = relaxation * work[b] + (one - relaxation) * x[b] + u[b]
            # The root of  1 - V / x + rho (x - target) / V,  in units of V.
            half = (target / observed[b] - one / penalty) * np.float32(0.5)
            x[b] = observed[b] * (half + np.sqrt(half * half + one / penalty))
            u[b] = target - x[b]
    return values
