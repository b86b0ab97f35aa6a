"""Changing the sample rate."""

import numpy as np
import soxr

from pianotutor.dsp.spectrogram import windows_of

ANALYSIS_RATE = 16000
"""Every engine listens at this rate. A piano has little above 8 kHz that tells keys apart."""


def resample(samples: np.ndarray, rate: float, new_rate: float) -> np.ndarray:
    """Mono float32 samples at another rate, with no delay."""
    samples = np.ascontiguousarray(samples, np.float32)
    return samples if rate == new_rate else np.asarray(soxr.resample(samples, rate, new_rate))


class Resampler:
    """To the analysis rate as the sound arrives. soxr's stream holds back up to 40 ms, and this about one."""

    _CROSSINGS, _PHASES, _PASSED = 12, 128, 0.95

    def __init__(self, rate: int) -> None:
        self.rate, self._made = rate, 0
        band = self._PASSED * min(ANALYSIS_RATE / rate, 1)
        reach = self._reach = round(self._CROSSINGS / band)
        distances = np.arange(1 - reach, reach + 1) - np.arange(self._PHASES)[:, None] / self._PHASES
        kernels = np.sinc(band * distances) * np.cos(np.pi * distances / (2 * reach)) ** 2
        self._kernels = (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)
        self._kept, self._dropped = np.zeros(reach - 1, np.float32), 0

    def feed(self, samples: np.ndarray) -> np.ndarray:
        """The new samples that these complete. How the sound is cut into blocks does not change them."""
        if self.rate == ANALYSIS_RATE:
            return samples
        kept = np.concatenate([self._kept, samples], dtype=np.float32)
        usable = self._dropped + len(kept) - 2 * self._reach + 1
        wanted = np.arange(self._made, -(-usable * ANALYSIS_RATE // self.rate))
        firsts, parts = np.divmod(wanted * self.rate, ANALYSIS_RATE)
        windows = windows_of(kept, 2 * self._reach, 1)[firsts - self._dropped]
        self._made += len(wanted)
        used = self._made * self.rate // ANALYSIS_RATE - self._dropped
        self._kept, self._dropped = kept[used:], self._dropped + used
        return np.asarray(np.einsum("ij,ij->i", windows, self._kernels.take(parts * self._PHASES // ANALYSIS_RATE, 0)))
