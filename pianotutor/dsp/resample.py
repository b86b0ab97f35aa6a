"""Changing the sample rate."""

import numpy as np
import soxr

ANALYSIS_RATE = 16000
"""Every engine listens at this rate. A piano has little above 8 kHz that tells keys apart."""


def resample(samples: np.ndarray, rate: float, new_rate: float) -> np.ndarray:
    """Mono float32 samples at another rate, with no delay."""
    samples = np.ascontiguousarray(samples, np.float32)
    return samples if rate == new_rate else np.asarray(soxr.resample(samples, rate, new_rate))
