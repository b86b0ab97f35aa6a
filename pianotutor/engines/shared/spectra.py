"""The spectrogram of a take, and the patterns of a profile in the same terms."""

from dataclasses import dataclass

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.dsp.spectrogram import bin_pitches, frame_count, log_spectrogram
from pianotutor.engines.base import Request
from pianotutor.music.errors import EngineError
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, frequency
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile

KEYS = range(LOWEST_KEY, HIGHEST_KEY + 1)
"""Row ``k`` of every array of keys belongs to the MIDI pitch ``KEYS[k]``."""


@dataclass(frozen=True)
class Framing:
    """How an engine cuts sound at `ANALYSIS_RATE` into frames. Frame ``n`` is centred on sample ``n * hop``."""

    window: int = 2048
    hop: int = 320

    @property
    def frame_seconds(self) -> float:
        return self.hop / ANALYSIS_RATE

    def count(self, samples: np.ndarray) -> int:
        return frame_count(len(samples), self.hop)

    def frames(self, seconds: float) -> int:
        return round(seconds / self.frame_seconds)

    def hertz(self, cents: float = 0.0) -> np.ndarray:
        """The frequency of each bin, shape (bins,). There are 36 to an octave."""
        return frequency(bin_pitches(ANALYSIS_RATE) + cents / 100)

    def spectrogram(
        self, samples: np.ndarray, cents: float = 0.0, first: int = 0, last: int | None = None
    ) -> np.ndarray:
        """Magnitudes of frames ``first`` to ``last - 1``, shape (frames, bins), float32.

        ``cents`` moves the log axis. A subclass's linear axis stays put: give `key_patterns` the take's tuning.
        """
        return log_spectrogram(samples, ANALYSIS_RATE, self.window, self.hop, cents, first, last)


def profile_of(request: Request) -> PianoProfile:
    """The profile, for an engine that cannot work without."""
    if request.profile is None:
        raise EngineError("This engine needs a piano profile. Make one with `pianotutor calibrate`.")
    return request.profile


def tuning_of(request: Request) -> float:
    """Cents. Single notes give a finer tuning than music does, so the profile's holds until the piano has moved."""
    if request.profile is not None and request.profile.is_tuned_to(request.cents):
        return request.profile.cents
    return request.cents


def key_sound(profile: PianoProfile, pitch: int, cents: float, rate: int = ANALYSIS_RATE) -> np.ndarray:
    """One key's stroke at ``rate`` on a piano tuned to ``cents``, with its attack at `ATTACK_SECONDS`."""
    return resample(profile.sounds[pitch], profile.rate * 2 ** ((cents - profile.cents) / 1200), rate)


def key_patterns(
    profile: PianoProfile, framing: Framing, length: int, lead: int = 0, cents: float | None = None
) -> np.ndarray:
    """Each key's stroke as a spectrogram at the recorded level, shape (keys, length, bins), float32.

    Pattern frame ``lead`` is centred on the attack. ``cents`` is the take's tuning, by default the profile's.
    """
    cents = profile.cents if cents is None else cents
    attack = round(ATTACK_SECONDS * ANALYSIS_RATE)
    padding = -attack % framing.hop
    first = (attack + padding) // framing.hop - lead
    sounds = (np.pad(key_sound(profile, pitch, cents), (padding, 0)) for pitch in KEYS)
    return np.stack([framing.spectrogram(sound, cents, first, first + length) for sound in sounds])


def weighted_median(values: np.ndarray) -> float:
    """The value below which half of the sum lies, so that many tiny values do not count. Zero if there are none."""
    if not len(values):
        return 0.0
    ordered = np.sort(values)
    sums = np.cumsum(ordered, dtype=np.float64)
    return float(ordered[np.searchsorted(sums, sums[-1] / 2)])
