"""Many ranges of indices at once."""

from collections.abc import Iterable

import numpy as np


def flatten_ranges(firsts: np.ndarray, lasts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every index in the ranges ``firsts[i]`` up to ``lasts[i]``, in order: its ``i``, and the index itself."""
    counts = lasts - firsts
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) + (lasts - counts.cumsum()).repeat(counts)


def openings(onsets: Iterable[float], seconds: float) -> list[bool]:
    """Which of these sorted onsets open a group. A group takes in all that come within so many seconds of its first."""
    opened, opens = -np.inf, []
    for onset in onsets:
        opens.append(onset - opened > seconds)
        opened = onset if opens[-1] else opened
    return opens
