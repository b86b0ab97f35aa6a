"""A short-time Fourier transform with a Gaussian window, in which a steady partial is a Gaussian too."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.spectrogram import excerpts
from pianotutor.engines.shared.spectra import Framing

_DEVIATIONS_PER_WINDOW = 6


@dataclass(frozen=True)
class GaussianFraming(Framing):
    """Frames under a Gaussian window, in which each partial is a Gaussian too."""

    linear_bins: int = 1280
    """How many bins of the plain STFT to keep."""
    fft_size: int = 4096

    @property
    def steady_width(self) -> float:
        """The standard deviation of a steady partial, in bins."""
        return self.fft_size * _DEVIATIONS_PER_WINDOW / (2 * np.pi * self.window)

    def hertz(self, cents: float = 0.0) -> np.ndarray:
        return fft.rfftfreq(self.fft_size, 1 / ANALYSIS_RATE)[: self.linear_bins]

    def spectrogram(
        self, samples: np.ndarray, cents: float = 0.0, first: int = 0, last: int | None = None
    ) -> np.ndarray:
        offsets = np.arange(self.window) - self.window // 2
        taper = np.exp(-0.5 * (offsets * _DEVIATIONS_PER_WINDOW / self.window) ** 2)
        centres = np.arange(first, self.count(samples) if last is None else last) * self.hop
        frames = excerpts(samples, centres + offsets[0], self.window)
        frames *= (2 * taper / taper.sum()).astype(np.float32)
        return np.abs(fft.rfft(frames, self.fft_size)[:, : self.linear_bins])
