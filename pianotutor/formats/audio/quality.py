"""Whether a recording is silent, or so poor that the verdict on it is doubtful."""

import numpy as np

_FRAME_SECONDS = 0.128
_MOST_FRAMES = 64
_SILENT_PEAK = 4e-5
"""One step of a 16-bit recording."""
_HISS_PEAK = 1e-3
_QUIET_PEAK = 3e-3
"""-50 dB."""
_CLIPPED_SHARE = 2e-3
_NARROW_RATE = 11_000
_NARROW_DB = -50.0
"""How far the band above a telephone's lies under the top of it."""
_NOISY_DB = 8.0
"""How far the louder moments stand above the broadband noise in them."""

CLIPPED = (
    "The recording is distorted because it was too loud, which can show as extra notes. "
    "Lower the microphone's level or move it away."
)
QUIET = "The recording is very quiet, so soft notes may be missed. Raise the microphone's level or move it closer."
NARROW = (
    "The recording has telephone quality, so high notes may be missed. "
    "Record with a better microphone or setting, not through a headset or a call."
)
NOISY = "The recording is noisy, so soft notes may be missed. Record in a quieter room or move the microphone closer."


def is_silent(samples: np.ndarray, rate: int) -> bool:
    """Whether mono samples hold nothing, or only a faint steady hiss."""
    peak = _peak(samples)
    if peak >= _HISS_PEAK:
        return False
    if peak < _SILENT_PEAK:
        return True
    powers = _powers(_frames(samples, rate))
    return len(powers) > 3 and bool(powers.max() < 2 * np.percentile(powers, 10))


def quality_warnings(samples: np.ndarray, rate: int, recorded_rate: int, clipped_share: float) -> list[str]:
    """Warnings about mono samples at ``rate``, which were recorded at ``recorded_rate``."""
    frequencies, spectra = _loud_spectra(samples, rate)

    def band(low: float, high: float) -> np.ndarray:
        return spectra[:, (frequencies >= low) & (frequencies < high)]

    narrow, noisy = recorded_rate < _NARROW_RATE, False
    if len(spectra) and rate >= 12_000:
        narrow |= _decibels(np.median(band(4_600, 5_400)), np.median(band(2_500, 3_300))) < _NARROW_DB
        piano = band(50, 4_000)
        # The median bin lies between the partials. For noise alone it is ln 2 of the mean.
        noisy = _decibels(piano.mean(), np.median(piano, axis=1).mean() / np.log(2)) < _NOISY_DB
    found = {CLIPPED: clipped_share > _CLIPPED_SHARE, QUIET: _peak(samples) < _QUIET_PEAK, NARROW: narrow, NOISY: noisy}
    return [warning for warning, applies in found.items() if applies]


def _peak(samples: np.ndarray) -> float:
    return float(max(samples.max(), -samples.min()))


def _frames(samples: np.ndarray, rate: int) -> np.ndarray:
    length = round(_FRAME_SECONDS * rate)
    return samples[: len(samples) // length * length].reshape(-1, length)


def _powers(frames: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ft,ft->f", frames, frames))


def _loud_spectra(samples: np.ndarray, rate: int) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in Hz, shape (bins,), and the power spectra of the loudest frames, shape (frames, bins)."""
    frames = _frames(samples, rate)
    loudest = np.argsort(_powers(frames))[::-1][: min(_MOST_FRAMES, len(frames) // 4)]
    spectra = np.abs(np.fft.rfft(frames[loudest] * np.hanning(frames.shape[1]))) ** 2
    return np.fft.rfftfreq(frames.shape[1], 1 / rate), spectra


def _decibels(power: float, reference: float) -> float:
    return float(10 * np.log10((power + 1e-30) / (reference + 1e-30)))
