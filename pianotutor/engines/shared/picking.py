"""From activations to candidates, and from candidates to notes with a confidence and a velocity."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pianotutor.engines.shared.spectra import KEYS, weighted_median
from pianotutor.music.take import PLAYED, Note

RELEASE_SECONDS = 0.08
"""A string, and the room, are heard for about this long after the key comes up."""

_FAINTEST_CONFIDENCE = 0.02
_NEIGHBOURHOOD_SECONDS = 1.0
_SCORE_TOLERANCE_SECONDS = 0.2
_SHORTEST_SECONDS = 0.08
_USUAL_VELOCITY = 64
_VELOCITY_EXPONENT = 0.4
"""A piano's amplitude grows a little faster than the square of the velocity."""


@dataclass(frozen=True)
class Candidate:
    """Something that may be a stroke. Times are seconds in the take."""

    pitch: int
    onset: float
    offset: float
    strength: float
    """A positive amplitude, on any scale that all keys share."""


@dataclass(frozen=True)
class Picking:
    """Where an engine draws the line between a stroke and its own estimation noise."""

    threshold_db: float = -14.0
    """The strength at which confidence is one half, against the usual stroke."""
    written_db: float = -10.0
    """How much lower the line lies where the score expects the note."""
    softness_db: float = 2.0
    """A step of this size multiplies the odds by e."""
    local: float = 0.5
    """How far the usual stroke is that of the surrounding seconds (1) and not that of the whole take (0)."""
    unwritten_db: float = 4.5
    """How much higher the line lies where a score is known and does not expect the note."""


def peak_frames(curve: np.ndarray, radius: int, floor: float = 0.0) -> np.ndarray:
    """The frames above ``floor`` that are the first maximum within ``radius`` frames either way."""
    if not len(curve):
        return np.zeros(0, int)
    windows = sliding_window_view(np.pad(curve, radius, constant_values=-np.inf), 2 * radius + 1)
    frames = np.flatnonzero(curve > floor)
    return frames[windows[frames].argmax(axis=1) == radius]


def find_candidates(
    activations: np.ndarray, frame_seconds: float, rise_seconds: float = 0.06, release: float = 0.1
) -> list[Candidate]:
    """Candidates from how loudly each key sounds, shape (keys, frames).

    A candidate is a peak in a key's rise over ``rise_seconds``, which is also its strength. It lasts until the
    key is struck again or falls to the share ``release`` of its height.
    """
    half = max(round(rise_seconds / frame_seconds / 2), 1)
    floor = 0.003 * float(activations.max(initial=0))
    candidates = []
    for pitch, row in zip(KEYS, activations, strict=True):
        padded = np.pad(row, half)
        rise = padded[2 * half :] - padded[: -2 * half]
        onsets = peak_frames(rise, 2 * half, floor)
        for index, onset in enumerate(onsets):
            top = min(onset + half, len(row) - 1)
            # A ripple on a sounding note is no new stroke, and must not end it.
            restrikes = (later for later in onsets[index + 1 :] if rise[later] > 0.5 * rise[onset])
            end = first_below(row, top, next(restrikes, len(row)), release * row[top])
            offset = max(end, onset + 1) * frame_seconds
            candidates.append(Candidate(pitch, float(onset * frame_seconds), float(offset), float(rise[onset])))
    return candidates


def first_below(row: np.ndarray, start: int, stop: int, level: float) -> int:
    """The first frame from ``start`` in which ``row`` is below ``level``, or else ``stop``."""
    below = row[start:stop] < level
    return start + int(below.argmax()) if below.any() else stop


def pick_notes(
    candidates: Iterable[Candidate], expected: Sequence[Note], picking: Picking, floor: float = 0.0
) -> tuple[Note, ...]:
    """Notes and near misses, sorted by onset.

    ``expected`` is the aligned score: each of its notes lowers the line for the strongest candidate near it.
    Before that, the line never lies below the strength ``floor``, so that a silent room has no notes.
    """
    ordered = sorted((c for c in candidates if c.strength > 0), key=lambda c: (c.onset, c.pitch))
    if not ordered:
        return ()
    strengths = np.array([candidate.strength for candidate in ordered])
    usual = weighted_median(strengths)
    around = _usual_around(np.array([candidate.onset for candidate in ordered]), strengths)
    # In a pause the surroundings are noise, which must not pass for very soft playing.
    reference = usual * np.maximum(around / usual, 0.25) ** picking.local
    line = np.maximum(reference * 10 ** (picking.threshold_db / 20), floor)
    margins = 20 * np.log10(strengths / line)
    if expected:
        priors = _priors(ordered, expected)
        margins -= priors * picking.written_db + (1 - priors) * picking.unwritten_db
    return make_notes(ordered, margins, picking.softness_db)


def make_notes(ordered: Sequence[Candidate], margins_db: np.ndarray, softness_db: float = 2.0) -> tuple[Note, ...]:
    """Notes from candidates that are sorted by onset, given how far each stands above its line.

    Each ends at the latest where its key is played again.
    """
    strengths = np.array([candidate.strength for candidate in ordered])
    confidences = 0.5 + 0.5 * np.tanh(margins_db / softness_db / 2)
    velocities = _USUAL_VELOCITY * (strengths / (weighted_median(strengths) or 1)) ** _VELOCITY_EXPONENT
    notes = []
    struck_again: dict[int, float] = {}
    for index in np.flatnonzero(confidences >= _FAINTEST_CONFIDENCE)[::-1]:
        candidate, velocity = ordered[index], int(np.clip(round(velocities[index]), 1, 127))
        onset = max(float(candidate.onset), 0.0)
        offset = min(max(float(candidate.offset), onset + _SHORTEST_SECONDS), struck_again.get(candidate.pitch, np.inf))
        notes.append(Note(candidate.pitch, onset, offset, float(confidences[index]), velocity))
        if confidences[index] >= PLAYED:
            struck_again[candidate.pitch] = onset
    return tuple(reversed(notes))


def _usual_around(onsets: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """The usual strength near each of the sorted onsets. Squares, so that a crowd of faint ones has no say."""
    firsts = np.searchsorted(onsets, onsets - _NEIGHBOURHOOD_SECONDS)
    lasts = np.searchsorted(onsets, onsets + _NEIGHBOURHOOD_SECONDS, "right")
    sums, squares = (np.concatenate([[0], np.cumsum(strengths**power, dtype=np.float64)]) for power in (1, 2))
    return (squares[lasts] - squares[firsts]) / np.maximum(sums[lasts] - sums[firsts], strengths)


def _priors(ordered: Sequence[Candidate], expected: Sequence[Note]) -> np.ndarray:
    """For each candidate, the confidence of the written note that claims it, or zero."""
    priors = np.zeros(len(ordered))
    by_pitch: dict[int, list[int]] = defaultdict(list)
    for index, candidate in enumerate(ordered):
        by_pitch[candidate.pitch].append(index)
    for note in expected:
        indices = by_pitch[note.pitch]
        first = bisect_left(indices, note.onset - _SCORE_TOLERANCE_SECONDS, key=lambda i: ordered[i].onset)
        last = bisect_right(indices, note.onset + _SCORE_TOLERANCE_SECONDS, key=lambda i: ordered[i].onset)
        free = [index for index in indices[first:last] if not priors[index]]
        if free:
            priors[max(free, key=lambda i: ordered[i].strength)] = note.confidence
    return priors
