"""Many ranges of indices at once."""

import numpy as np


def flatten_ranges(firsts: np.ndarray, lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every index in the ranges ``firsts[i]`` up to ``lasts[i]``, in order: its ``i``, and the index itself."""
    counts = lasts - firsts
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + np.repeat(firsts - np.cumsum(counts) + counts, counts)
