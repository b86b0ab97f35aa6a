"""The one loop that drives every iterative method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pianotutor.music.progress import Progress, ignore_progress

TINY = 1e-9
"""Keeps divisions and logarithms finite."""


@dataclass(frozen=True)
class Residuals:
    """How far one iteration is from the end, as shares of the solution's size. Infinite where not measured."""

    primal: float = np.inf
    """How far the constraints are from holding; for a method without any, how far the solution moved."""
    dual: float = 0.0


Step = Callable[[int], Residuals | None]
"""Does the iteration of that number, in place."""
Callback = Callable[[int, Residuals], None]
"""Called after each iteration. Tests and tools read the objective here, so that users never pay for it."""


def solve(
    step: Step,
    iterations: int,
    progress: Progress = ignore_progress,
    tolerance: float = 0.0,
    callback: Callback | None = None,
) -> int:
    """Iterate until both residuals are below ``tolerance``, at most ``iterations`` times. Returns the count."""
    done = 0
    while done < iterations:
        residuals = step(done) or Residuals()
        if callback is not None:
            callback(done, residuals)
        done += 1
        progress(done / iterations)
        if max(residuals.primal, residuals.dual) < tolerance:
            break
    return done


def divergence(observed: np.ndarray, model: np.ndarray) -> float:
    """The generalised Kullback-Leibler divergence of ``model`` from ``observed``."""
    observed, model = observed.astype(np.float64) + TINY, model.astype(np.float64) + TINY
    return float(np.sum(observed * np.log(observed / model) - observed + model))
