"""Takes the strokes out of the sound, phase and all, to see what is left for each doubtful one.

A piano and a microphone that stay in place give nearly the same waveform for every stroke of a key. Magnitudes cannot
tell a loud second partial from a soft octave above, but once the lower key is taken out, only the octave is left.
The frame of moment u is modelled as

    X[u] = sum_n a[n] exp(-i w t[n]) T[key(n)] + Gaussian noise

with a real gain a and a delay t for each stroke. The noise is what rang before, and the doubt about the other strokes.
T is Gaussian too, with the power that the dictionary found. The keys take turns to fit a, t and T. Each stroke meets
the waveform of the other strokes alone, so none explains itself. The waveforms of a profile and of earlier takes join
as strokes with frames of their own. Where they disagree with the take, they count for little.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.engines.auto.candidates import Candidates
from pianotutor.engines.auto.dictionary import DictionaryFit, moments
from pianotutor.engines.auto.frames import FALL_SECONDS, delays, expected_power, frames_after, power_of, smoothed
from pianotutor.engines.auto.waveform import KeyWaveform, StrokePriors, WaveformMatch
from pianotutor.music.experience import Waveform, Waveforms

_ROUNDS = 3
_PLAIN_SECONDS, _FAINT_SECONDS = 0.012, 0.024
"""How far the network's onset of a plain and of a faint stroke may be off."""
_PAST_SECONDS, _RINGING_SHARE, _QUIETEST = 0.08, 0.2, 1e-7
"""What rings on is judged from a frame that looks back from so long before the moment."""
_REACH_SECONDS = 0.4
_SURELY_PLAYED = 0.9


@dataclass(frozen=True, eq=False)
class Separation:
    """Spectra have a row for each doubtful candidate."""

    heard: np.ndarray
    match: WaveformMatch
    power: np.ndarray
    """What the dictionary expects of each key, shape (88, bins)."""
    cents: float
    learned: Waveforms
    """From this take alone."""


class _Mixture:
    """The frames of a take and of the known waveforms, and the sound that each key is thought to have in them."""

    def __init__(self, samples: np.ndarray, level: float, starts: np.ndarray, known: Sequence[Waveform]) -> None:
        past = frames_after(samples[::-1], len(samples) - starts + round(_PAST_SECONDS * ANALYSIS_RATE)) / level
        ringing = _RINGING_SHARE * smoothed(power_of(past)) + _QUIETEST
        self.heard = np.vstack([frames_after(samples, starts) / level, *(each.spectrum for each in known)])
        self._ringing = np.vstack([ringing, *(each.variance for each in known)])
        self._gaps = np.diff(starts) / ANALYSIS_RATE
        self._falls = np.exp(-self._gaps / FALL_SECONDS).astype(np.float32)
        self._steps = delays(self._gaps[:, None]) * self._falls[:, None]
        self.keys: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        """The frames of each key's strokes, their sound, and the power of its error."""

    def in_turn(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each key, with its frames less all other keys and their noise. What is stored for it counts for the next."""
        sounds, errors = np.zeros_like(self.heard), np.zeros_like(self._ringing)
        for frames, sound, error in self.keys.values():
            sounds[frames] += sound
            errors[frames] += error
        # A frame also holds the strokes of the moments after it.
        for moment in np.flatnonzero(self._gaps < _REACH_SECONDS)[::-1].tolist():
            sounds[moment] += self._steps[moment] * sounds[moment + 1]
            errors[moment] += self._falls[moment] ** 2 * errors[moment + 1]
        for key, (frames, sound, error) in self.keys.items():
            others, doubt = sounds[frames] - sound, np.maximum(errors[frames] - error, 0)
            yield key, self.heard[frames] - others, self._ringing[frames] + doubt
            _, sound, error = self.keys[key]
            sounds[frames], errors[frames] = others + sound, doubt + error


def _priors(candidates: Candidates, fit: DictionaryFit, offsets: np.ndarray, known: int) -> np.ndarray:
    """The columns of `StrokePriors`, for the candidates and then for so many known waveforms."""
    spreads = np.where(candidates.logits > 0, _PLAIN_SECONDS, _FAINT_SECONDS)
    gains = fit.gains * np.exp(-offsets / FALL_SECONDS) + 1e-6
    rows = np.column_stack([offsets, spreads, gains, candidates.beliefs])
    return np.vstack([rows, np.tile((0, _PLAIN_SECONDS, 1, 1), (known, 1))]).astype(np.float32).T[:, :, None]


def separate(
    samples: np.ndarray,
    level: float,
    cents: float,
    candidates: Candidates,
    fit: DictionaryFit,
    experiences: Sequence[Waveforms],
) -> Separation:
    """Some of the candidates must be doubtful. Spectra are in units of ``level``."""
    times, moment_of = moments(candidates)
    starts, present = np.round(times * ANALYSIS_RATE).astype(int), sorted(set(candidates.keys.tolist()))
    known = [(key, experience[key]) for experience in experiences for key in present if key in experience]
    mixture = _Mixture(samples, level, starts, [waveform for _, waveform in known])
    keys = np.array([*candidates.keys, *(key for key, _ in known)])
    frames = np.append(moment_of, len(starts) + np.arange(len(known)))
    table = _priors(candidates, fit, candidates.onsets - starts[moment_of] / ANALYSIS_RATE, len(known))
    rows = {key: np.flatnonzero(keys == key) for key in present}
    priors, power = {key: StrokePriors(*table[:, rows[key]]) for key in present}, expected_power(fit.patterns, cents)
    for key, each in priors.items():
        mixture.keys[key] = frames[rows[key]], np.zeros(1, np.complex64), each.beliefs * each.gains**2 * power[key]

    models: dict[int, KeyWaveform] = {}
    for _ in range(_ROUNDS):
        for key, left, noise in mixture.in_turn():
            if key not in models:
                models[key] = KeyWaveform(priors[key], power[key], np.sum(candidates.keys == key), left, noise)
            mixture.keys[key] = frames[rows[key]], *models[key].refine(left, noise)

    played = set(candidates.keys[candidates.beliefs > _SURELY_PLAYED].tolist())
    learned = {key: models[key].learned() for key in played}
    asked, doubtful, matches = candidates.doubtful, np.isin(np.arange(len(keys)), candidates.doubtful), []
    for key, left, noise in mixture.in_turn():
        model = models.pop(key)  # The matches take the models' place in memory.
        if doubtful[rows[key]].any():
            matches.append(model.match(left, noise, doubtful[rows[key]]))
    order = np.argsort(np.argsort(keys[asked], kind="stable"))
    match = WaveformMatch(*(np.concatenate(column)[order] for column in zip(*matches, strict=True)))
    return Separation(mixture.heard[moment_of[asked]], match, power, cents, learned)
