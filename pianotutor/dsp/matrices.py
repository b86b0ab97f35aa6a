"""The product of two matrices, at an even speed."""

import numpy as np

_LONGEST_RUN = 160
"""On AMD's Zen, OpenBLAS sums runs of 200 to 300 terms at a third of its speed."""


def matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """``left @ right``, summed in short runs."""
    if len(right) <= _LONGEST_RUN:
        return np.asarray(left @ right)
    size = -(-len(right) // -(-len(right) // _LONGEST_RUN))
    result = left[:, :size] @ right[:size]
    for first in range(size, len(right), size):
        result += left[:, first : first + size] @ right[first : first + size]
    return np.asarray(result)
