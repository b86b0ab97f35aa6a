"""From each key's strokes over time to notes, with thresholds that the score sets for each key."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from pianotutor.engines.dictionary.settings import FRAMING
from pianotutor.engines.shared.picking import RELEASE_SECONDS, Candidate, first_below, make_notes, peak_frames
from pianotutor.engines.shared.spectra import weighted_median
from pianotutor.music.pitch import KEY_COUNT, LOWEST_KEY
from pianotutor.music.take import Note

_FAINTEST = 0.004
_TOLERANCE_SECONDS = 0.2
_TOGETHER_SECONDS = 0.07
_BEFORE_FRAMES = 3
_RELEASE = 0.05
_NEIGHBOURS = (-2, -1, 1, 2)
_OVERTONES = (12, 19, 24, 28, 31)
_KIN_KEYS = 3
_TRIALS_DB = np.arange(-30.0, 1)
_USUAL_TRIAL_DB = -14
_WIDEST_DB = 10


@dataclass(frozen=True)
class Thresholds:
    """Where a stroke starts to count, in decibels from the usual written stroke of its key."""

    written_db: float = -15.5
    unwritten_db: float = -8
    sweep: float = 0.3
    """How far both lines follow the threshold that best reproduces the score."""
    local: float = 0.3
    """How far they follow the loudness of the surrounding second."""
    rival: float = 0.5
    """A written stroke loses this share of an unwritten one on a neighbouring key: it may be its shadow."""
    leakage: float = 0.25
    """An unwritten stroke loses this share of what it may be an overtone of, and of what its key already sounded."""


@dataclass(frozen=True, eq=False)
class StrokePeaks:
    """Possible strokes in order of time. Every array has shape (peaks,)."""

    keys: np.ndarray
    frames: np.ndarray
    strengths: np.ndarray

    @property
    def seconds(self) -> np.ndarray:
        return self.frames * FRAMING.frame_seconds

    def strongest_beside(self, intervals: Sequence[int], strengths: np.ndarray) -> np.ndarray:
        """For each peak, the greatest of ``strengths`` at the same moment that many keys below it."""
        greatest = np.zeros_like(strengths)
        firsts = np.searchsorted(self.seconds, self.seconds - _TOGETHER_SECONDS)
        lasts = np.searchsorted(self.seconds, self.seconds + _TOGETHER_SECONDS)
        for offset in range((lasts - firsts).max()):
            others = np.minimum(firsts + offset, lasts - 1)
            related = np.isin(self.keys - self.keys[others], intervals)
            np.maximum(greatest, strengths[others] * related, out=greatest)
        return greatest


def find_peaks(strokes: np.ndarray) -> StrokePeaks:
    by_key = [peak_frames(curve, 1, _FAINTEST) for curve in strokes]
    keys, frames = np.repeat(np.arange(KEY_COUNT), [len(found) for found in by_key]), np.concatenate(by_key)
    order = np.argsort(frames, kind="stable")
    return StrokePeaks(keys[order], frames[order], strokes[keys, frames][order])


def claim(peaks: StrokePeaks, expected: Sequence[Note]) -> np.ndarray:
    """For each peak, the prior of the written note that it stands for, or zero. Strong and near peaks go first."""
    seconds, pairs = peaks.seconds, []
    for number, note in enumerate(expected):
        first, last = np.searchsorted(seconds, (note.onset - _TOLERANCE_SECONDS, note.onset + _TOLERANCE_SECONDS))
        for peak in first + np.flatnonzero(peaks.keys[first:last] == note.pitch - LOWEST_KEY):
            nearness = 1 - 0.7 * abs(seconds[peak] - note.onset) / _TOLERANCE_SECONDS
            pairs.append((note.confidence * nearness * peaks.strengths[peak], number, peak))
    priors, served = np.zeros(len(seconds)), set()
    for _, number, peak in sorted(pairs, reverse=True):
        if number not in served and not priors[peak]:
            priors[peak] = expected[number].confidence
            served.add(number)
    return priors


def _kinship() -> np.ndarray:
    """How much each key's notes say about each other key, shape (keys, keys)."""
    keys = np.arange(KEY_COUNT)
    return np.exp(-0.5 * ((keys[:, None] - keys) / _KIN_KEYS) ** 2)


def usual_levels(peaks: StrokePeaks, written: np.ndarray, local: float) -> np.ndarray:
    """Decibels of the usual written stroke around each peak's key and time; with none written, of any stroke."""
    levels, overall = 20 * np.log10(peaks.strengths), 20 * np.log10(weighted_median(peaks.strengths))
    if not written.any():
        return np.full(len(levels), overall)
    # If most of the score was not played, its traces must not pass for very soft playing.
    middle = max(np.median(levels[written]), overall - _WIDEST_DB)
    offsets = np.clip(levels - middle, -_WIDEST_DB, _WIDEST_DB) * written
    sums, counts = (_kinship() @ np.bincount(peaks.keys, weights, KEY_COUNT) for weights in (offsets, written))
    by_key = (sums / (counts + 3))[peaks.keys]
    window = np.hanning(FRAMING.frames(1.2) * 2 + 1)
    sums, counts = (
        np.convolve(np.bincount(peaks.frames, weights), window)[peaks.frames + len(window) // 2]
        for weights in ((offsets - by_key) * written, written)
    )
    return middle + by_key + 2 * local * sums / (counts + 1)


def best_thresholds(keys: np.ndarray, levels: np.ndarray, written: np.ndarray, expected: Sequence[Note]) -> np.ndarray:
    """For each key, the threshold on ``levels`` whose peaks best match the score by F-measure, shape (keys,).

    Near keys count along. Of thresholds that are about as good, the middle one is taken.
    """
    found, hits = (np.zeros((KEY_COUNT, len(_TRIALS_DB))) for _ in range(2))
    passed = levels[:, None] > _TRIALS_DB
    np.add.at(found, keys, passed)
    np.add.at(hits, keys[written], passed[written])
    wanted = np.bincount([note.pitch - LOWEST_KEY for note in expected], minlength=KEY_COUNT)
    measures = 2 * _kinship() @ hits / (_kinship() @ (found + wanted[:, None]) + 1)
    weights = np.exp((measures - measures.max(axis=1, keepdims=True)) / 0.01)
    return weights @ _TRIALS_DB / weights.sum(axis=1)


def margins(peaks: StrokePeaks, before: np.ndarray, expected: Sequence[Note], lines: Thresholds) -> np.ndarray:
    """Decibels by which each peak passes its line. ``before`` is how loudly its key sounded just before it."""
    priors, strengths = claim(peaks, expected), peaks.strengths
    written = priors > 0
    beside = peaks.strongest_beside(_NEIGHBOURS, strengths)
    leaked = lines.leakage * (peaks.strongest_beside(_OVERTONES, strengths) + before + beside / 2)
    shadow = lines.rival * peaks.strongest_beside(_NEIGHBOURS, strengths * ~written)
    own = np.maximum(strengths - np.where(written, shadow, leaked), strengths / 20)
    levels = 20 * np.log10(own) - usual_levels(peaks, written, lines.local)
    if written.any():
        levels -= lines.sweep * (best_thresholds(peaks.keys, levels, written, expected)[peaks.keys] - _USUAL_TRIAL_DB)
    return levels - priors * lines.written_db - (1 - priors) * lines.unwritten_db


def read_notes(
    strokes: np.ndarray, sounding: np.ndarray, expected: Sequence[Note], lines: Thresholds
) -> tuple[Note, ...]:
    """Notes and near misses, from how strongly each key is struck and how loudly it sounds, both (keys, frames)."""
    peaks = find_peaks(strokes)
    if not len(peaks.keys):
        return ()
    passes = margins(peaks, sounding[peaks.keys, np.maximum(peaks.frames - _BEFORE_FRAMES, 0)], expected, lines)
    heights = maximum_filter1d(sounding, 5, axis=1, origin=-2)[peaks.keys, peaks.frames]
    kept, candidates = passes > -_WIDEST_DB, []
    for key, frame, strength, height in zip(
        *(a[kept] for a in (peaks.keys, peaks.frames, peaks.strengths, heights)), strict=True
    ):
        stop = min(frame + FRAMING.frames(20), sounding.shape[1])
        end = first_below(sounding[key], min(frame + 2, stop), stop, _RELEASE * height)
        onset, offset = frame * FRAMING.frame_seconds, end * FRAMING.frame_seconds - RELEASE_SECONDS
        candidates.append(Candidate(int(key) + LOWEST_KEY, onset, offset, float(strength)))
    return make_notes(candidates, passes[kept])
