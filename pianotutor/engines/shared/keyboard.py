"""A profile's keys on one scale: held as long as needed, and as if all had been struck alike."""

from dataclasses import dataclass, replace

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.engines.base import Request
from pianotutor.engines.shared.solver import TINY
from pianotutor.engines.shared.spectra import KEYS, Framing, key_patterns, profile_of, tuning_of, weighted_median
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile

STROKE_SECONDS = 0.12
"""A stroke's strength is its mean over this long."""

_SLOWEST_DECAY = 0.3
"""Nepers a second."""
_FAINTEST_STROKE = 0.02
_SOFTEST_MARGIN = 0.5
_SAMPLED_FRAMES = 400
_BACKGROUND = 0.03


@dataclass(frozen=True, eq=False)
class KeyboardModel:
    """Everything is in units of the take's usual frame, whose bins add up to 1."""

    framing: Framing
    cents: float
    patterns: np.ndarray
    """Shape (keys, pattern frames, bins). A frame just after the attack adds up to 1, and later ones decay."""
    evenness: np.ndarray
    """How strong each key is for the same touch, shape (keys,). A gain divided by this is a strength."""
    faintest: float
    """The strength below which nothing is a stroke."""
    background: np.ndarray
    """A flat spectrum, shape (bins,). Added to both take and model, it keeps noise out of the divergence."""
    _samples: np.ndarray
    _level: float

    def spectrogram(self, first: int, last: int) -> np.ndarray:
        """Frames of the take with the background added, shape (frames, bins)."""
        magnitudes = self.framing.spectrogram(self._samples, self.cents, first, last)
        return magnitudes / np.float32(self._level) + self.background


def make_keyboard(request: Request, framing: Framing, length: int, lead: int) -> KeyboardModel:
    """Patterns of ``length`` frames, of which frame ``lead`` is centred on the attack."""
    profile, cents, samples = profile_of(request), tuning_of(request), request.audio.samples
    patterns = held_patterns(profile, framing, length, lead, cents)
    masses = patterns[:, lead : lead + framing.frames(STROKE_SECONDS)].sum(axis=2).mean(axis=1) + TINY
    evenness, usual_mass = touch_curve(masses)
    level = _usual_frame(samples, framing, cents)
    background = np.full(patterns.shape[2], _BACKGROUND / patterns.shape[2], np.float32)
    faintest = faintest_share(profile) * usual_mass / level
    return KeyboardModel(
        framing, cents, patterns / masses[:, None, None], evenness, faintest, background, samples, level
    )


def touch_curve(sizes: np.ndarray) -> tuple[np.ndarray, float]:
    """How a measure of the keys' strokes, shape (keys,), runs along the keyboard; and its value in the middle.

    A smooth fit, since nobody strikes 88 keys alike; and half of its slope, since players make up for the rest.
    """
    positions = np.linspace(-1, 1, len(sizes))
    logs = np.polyval(np.polyfit(positions, np.log(sizes), 2), positions)
    middle = logs[len(logs) // 2]
    return np.exp((logs - middle) / 2), float(np.exp(middle))


def faintest_share(profile: PianoProfile) -> float:
    """The share of a profile's stroke below which nothing is a note: a little under the softest that was played."""
    return _FAINTEST_STROKE if profile.softest is None else _SOFTEST_MARGIN * profile.softest


def held_patterns(profile: PianoProfile, framing: Framing, length: int, lead: int, cents: float) -> np.ndarray:
    """As `key_patterns`, but where a sound ends early its last spectrum goes on at the key's own rate of decay."""
    patterns = key_patterns(profile, framing, length, lead, cents)
    for pitch, pattern in zip(KEYS, patterns, strict=True):
        seconds = len(profile.sounds[pitch]) / profile.rate - ATTACK_SECONDS - framing.window / ANALYSIS_RATE
        heard = max(framing.frames(seconds), 4)
        if lead + heard < length:
            quarter = heard // 4
            early, late = (pattern[lead + end - quarter : lead + end].mean(axis=0) for end in (heard - quarter, heard))
            decay = np.log((early.sum() + TINY) / (late.sum() + TINY)) / quarter
            ages = np.arange(length - lead - heard) + quarter / 2
            pattern[lead + heard :] = np.exp(-max(decay, _SLOWEST_DECAY * framing.frame_seconds) * ages)[:, None] * late
    return patterns


def _usual_frame(samples: np.ndarray, framing: Framing, cents: float) -> float:
    sparse = replace(framing, hop=max(framing.hop, len(samples) // _SAMPLED_FRAMES))
    count = sparse.count(samples)
    # A few frames at a time, since each call copies the samples that it spans.
    sums = [sparse.spectrogram(samples, cents, n, min(n + 8, count)).sum(axis=1) for n in range(0, count, 8)]
    return max(weighted_median(np.concatenate(sums)), TINY)
