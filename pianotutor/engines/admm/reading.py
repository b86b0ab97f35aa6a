"""Strikes, and spans for the Inside view, read from the diagonals."""

from dataclasses import dataclass

import numpy as np

from pianotutor.engines.admm.diagonals import Diagonals
from pianotutor.engines.shared.picking import peak_frames
from pianotutor.engines.shared.spectra import KEYS
from pianotutor.music.inside import ActivationSpan

_CLOSEST_FRAMES = 3
_FAINTEST_GAIN = 0.003
_FADED_SHARE = 0.4
_ECHO_SHARE = 0.3
_SHOWN_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Strikes:
    """Each array has one entry for each stroke, sorted by key and then onset."""

    keys: np.ndarray
    onsets: np.ndarray
    """The frame, with a fraction, in which the key's pattern starts."""
    lengths: np.ndarray
    """In pattern frames."""
    gains: np.ndarray
    rises: np.ndarray
    """The gain, less a share of what the key was sounding already: a swell in a held note is no stroke."""


def read_strikes(cells: Diagonals, values: np.ndarray, masses: np.ndarray, attack: range) -> Strikes:
    """A stroke wherever three neighbouring diagonals peak in their mean over the pattern frames ``attack``.

    ``masses`` is each template's sum, shape (keys, pattern frames).
    """
    frames = int(cells.frames.max(initial=0)) + 1
    early = (cells.ages >= attack.start) & (cells.ages < attack.stop)
    means = np.bincount(cells.owners, values * early, len(cells.keys)) / len(attack)
    found = []
    for key in np.unique(cells.keys[means > 0]):
        first, last = np.searchsorted(cells.keys, [key, key + 1])
        own = slice(cells.edges[first], cells.edges[last])
        onsets, ages, levels = cells.onsets[cells.owners[own]], cells.ages[own], values[own]
        row = np.bincount(cells.onsets[first:last] + 1, means[first:last], frames + 2)
        held = np.bincount(onsets + ages, levels * masses[key, ages] * (ages > attack.start + 2), frames + attack.start)
        for peak in peak_frames(np.convolve(row, [0.6, 1, 0.6], "valid"), _CLOSEST_FRAMES, _FAINTEST_GAIN):
            gain = row[peak : peak + 3].sum()
            near = np.abs(onsets - peak) <= 1
            course = np.bincount(ages[near], levels[near])
            length = np.flatnonzero(course >= _FADED_SHARE * gain)[-1] + 1
            onset = peak + (row[peak + 2] - row[peak]) / gain
            found.append((key, onset, length, gain, gain - _ECHO_SHARE * held[max(peak + attack.start - 1, 0)]))
    keys, onsets, lengths, gains, rises = np.array(found).reshape(-1, 5).T
    return Strikes(keys.astype(np.int64), onsets, lengths.astype(np.int64), gains, rises)


def diagonal_spans(cells: Diagonals, values: np.ndarray, kept: slice, origin: int) -> list[ActivationSpan]:
    """A span for each run of neighbouring diagonals that starts in the frames ``kept``; frame 0 is ``origin``."""
    living, chosen = cells.living(values, _SHOWN_SHARE * values.max(initial=0))
    breaks = np.flatnonzero((np.diff(living.keys, prepend=-1) != 0) | (np.diff(living.onsets, prepend=0) > 1))
    values, spans = values[chosen], []
    for first, last in zip(breaks, [*breaks[1:], len(living.keys)], strict=False):
        onset, run = int(living.onsets[first]), slice(living.edges[first], living.edges[last])
        if kept.start <= onset < kept.stop:
            ages, frames = living.ages[run], living.frames[run] - onset
            picture = np.zeros((ages.max() + 1, frames.max() + 1), np.float16)
            picture[ages, frames] = values[run]
            spans.append(ActivationSpan(KEYS[living.keys[first]], origin + onset, picture))
    return spans
