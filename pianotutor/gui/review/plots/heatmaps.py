"""The heatmaps of the Inside view, made for the stretch of time on screen so that long takes stay small."""

from dataclasses import dataclass, field

import numpy as np

from pianotutor.music.inside import Inside
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.take import Audio

_COLUMNS = 1200
_WINDOW_SECONDS, _FINEST_HOP_SECONDS = 0.12, 0.01
_SPECTRUM_RANGE_DB, _ACTIVATION_RANGE_DB = 60.0, 36.0
_HIGHEST_PARTIAL = HIGHEST_KEY + 8


@dataclass(frozen=True)
class Heatmap:
    """Shades, and the rectangle that they fill in a plot's units."""

    shades: np.ndarray = field(repr=False)
    """From 0 to 1, shape (rows, columns), lowest row first."""
    left: float
    right: float
    bottom: float
    top: float


def _shades(magnitudes: np.ndarray, range_db: float) -> np.ndarray:
    peak = max(float(magnitudes.max(initial=0.0)), 1e-12)
    return np.clip(1 + 20 * np.log10(np.maximum(magnitudes / peak, 1e-9)) / range_db, 0, 1).astype(np.float32)


def spectrogram_heatmap(audio: Audio, start: float, end: float) -> Heatmap:
    """Seconds by MIDI pitch."""
    from pianotutor.dsp.spectrogram import bin_pitches, log_spectrogram  # SciPy's FFT is slow to import.

    hop = round(max((end - start) / _COLUMNS, _FINEST_HOP_SECONDS) * audio.rate)
    first, last = int(start * audio.rate / hop), int(end * audio.rate / hop) + 2
    magnitudes = log_spectrogram(audio.samples, audio.rate, round(_WINDOW_SECONDS * audio.rate), hop, 0.0, first, last)
    pitches = bin_pitches(audio.rate)
    pitches = pitches[pitches <= _HIGHEST_PARTIAL]
    shades = _shades(magnitudes[:, : len(pitches)].T, _SPECTRUM_RANGE_DB)
    half_bin, seconds = (pitches[1] - pitches[0]) / 2, hop / audio.rate
    return Heatmap(
        shades, (first - 0.5) * seconds, (last - 0.5) * seconds, pitches[0] - half_bin, pitches[-1] + half_bin
    )


def active_keys(inside: Inside) -> range:
    pitches = [span.pitch for span in inside.spans]
    return range(min(pitches, default=LOWEST_KEY), max(pitches, default=HIGHEST_KEY) + 1)


def pattern_frames(inside: Inside) -> int:
    """How many frames the longest pattern has."""
    return max((len(span.values) for span in inside.spans), default=1)


def tensor_heatmap(
    inside: Inside, keys: range, rows_per_key: int, start: float, end: float, most_columns: int = _COLUMNS
) -> Heatmap:
    """Seconds by key. Each key is a band whose rows are the frames of its pattern, from the bottom up."""
    first, last = int(start / inside.frame_seconds), int(end / inside.frame_seconds) + 2
    step = -(-(last - first) // most_columns)
    depth = pattern_frames(inside)
    rows_per_key = min(rows_per_key, depth)
    image = np.zeros((len(keys) * rows_per_key, -(-(last - first) // step)), np.float32)
    for span in inside.spans:
        low, high = max(first, span.first_frame), min(last, span.first_frame + span.values.shape[1])
        if span.pitch in keys and low < high:
            rows = (span.pitch - keys.start) * rows_per_key + np.arange(len(span.values)) * rows_per_key // depth
            columns = (np.arange(low, high) - first) // step
            values = span.values[:, low - span.first_frame : high - span.first_frame]
            # The largest value of each cell, because a mean would thin a diagonal to nothing.
            np.maximum.at(image, (rows[:, None], columns), values)
    left = (first - 0.5) * inside.frame_seconds
    right = left + image.shape[1] * step * inside.frame_seconds
    return Heatmap(_shades(image, _ACTIVATION_RANGE_DB), left, right, keys.start - 0.5, keys.stop - 0.5)


def pattern_heatmap(inside: Inside, pitch: int) -> Heatmap | None:
    """Pattern frames by MIDI pitch, whatever frequency axis the engine uses."""
    if pitch not in inside.patterns:
        return None
    pattern = np.asarray(inside.patterns[pitch])
    rows_per_key, rows = 3, 3 * (_HIGHEST_PARTIAL - LOWEST_KEY)
    places = (69 - LOWEST_KEY + 12 * np.log2(np.maximum(inside.hertz, 1e-3) / 440)) * rows_per_key
    image = np.stack([np.interp(np.arange(rows), places, frame, 0, 0) for frame in pattern], axis=1)
    shown = (places >= 0) & (places < rows - 1)
    np.maximum.at(image, np.round(places[shown]).astype(int), pattern.T[shown])
    return Heatmap(_shades(image, _SPECTRUM_RANGE_DB), 0, len(pattern), LOWEST_KEY, _HIGHEST_PARTIAL)
