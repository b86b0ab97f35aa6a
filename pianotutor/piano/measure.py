"""The tuning, inharmonicity and decay of one key of a profile."""

from dataclasses import dataclass

import numpy as np

from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.strings import usual_stretch
from pianotutor.piano.calibration.strokes import tone_near
from pianotutor.piano.decay import Decay, fit_decay, fit_line, track_partials

_MOST_PARTIALS = 30
_FEWEST_FRAMES = 12
_HEARD_RANGE_DB = 40


@dataclass(frozen=True)
class PartialReport:
    number: int
    hertz: float
    decay: Decay


@dataclass(frozen=True)
class KeyReport:
    pitch: int
    cents: float
    """Of the first partial, against equal temperament at A = 440 Hz."""
    inharmonicity: float
    """B. It takes two partials to measure; with one, or in doubt, it is carried over from the nearest keys."""
    decay_db_per_second: float
    """How fast all partials together fall, over two seconds or 40 dB."""
    partials: tuple[PartialReport, ...]
    """Those of the first 30 that stand above the noise."""
    doubted: bool = False
    """Its partials gave a B that no neighbour bears out, so some of them are something else."""

    @property
    def inharmonicity_measured(self) -> bool:
        return len(self.partials) > 1 and not self.doubted

    @property
    def strongest(self) -> PartialReport:
        """The first may be no more than noise, as low in the bass."""
        return max(self.partials, key=lambda partial: float(np.sum(10 ** (partial.decay.levels / 10))))


def measure_key(profile: PianoProfile, pitch: int) -> KeyReport | None:
    """None if the key's sound is too short or too unclear."""
    # The last 30 ms of a sound are faded out.
    samples = np.trim_zeros(profile.sounds[pitch], "b")[round(ATTACK_SECONDS * profile.rate) : -profile.rate // 30]
    expected = pitch + (profile.cents + float(usual_stretch(pitch))) / 100
    tone = tone_near(profile.sounds[pitch], profile.rate, expected) if len(samples) > 0.12 * profile.rate else None
    if tone is None:
        return None
    numbers, strongest = np.unique(tone.numbers, return_index=True)
    hertz = tone.partials.hertz[strongest[numbers <= _MOST_PARTIALS]]
    levels = track_partials(samples, profile.rate, hertz)
    if len(levels) < _FEWEST_FRAMES or not len(hertz):
        return None
    partials = tuple(
        PartialReport(int(number), float(frequency), fit_decay(track))
        for number, frequency, track in zip(numbers, hertz, levels.T, strict=False)
    )
    whole = 10 * np.log10((10 ** (levels / 10)).sum(axis=1))
    audible = max(int(np.flatnonzero(whole > whole.max() - _HEARD_RANGE_DB)[-1]) + 1, _FEWEST_FRAMES)
    decay = fit_line(whole[:audible]).db_per_second
    return KeyReport(pitch, 100 * (tone.pitch - pitch), tone.inharmonicity, decay, partials)
