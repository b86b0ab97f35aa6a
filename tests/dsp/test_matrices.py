"""Products of matrices."""

import numpy as np
import pytest

from pianotutor.dsp.matrices import matmul


@pytest.mark.parametrize("terms", [0, 1, 160, 161, 256, 897])
def test_short_runs_give_the_plain_product(terms):
    left, right = np.random.default_rng(0).random((2, 5, terms))
    assert np.allclose(matmul(left, right.T), left @ right.T)
