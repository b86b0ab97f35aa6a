"""24-bit samples. A recording and the library's copy of it must round alike, or the copy is packed a second time."""

import numpy as np

FULL_SCALE = 2**23


def whole_steps(samples: np.ndarray, exponent: int = 0) -> np.ndarray:
    """As 24-bit numbers in int32, with full scale at 2 to the power ``exponent``."""
    steps = np.rint(np.nan_to_num(samples) * (FULL_SCALE / 2.0**exponent))
    return np.asarray(steps.clip(-FULL_SCALE, FULL_SCALE - 1), np.int32)
