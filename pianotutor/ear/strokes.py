"""From the network's frame-by-frame outputs to key strokes."""

from dataclasses import dataclass, field

import numpy as np

from pianotutor.ear.features import FRAME_SECONDS
from pianotutor.music.pitch import KEY_COUNT, LOWEST_KEY
from pianotutor.music.take import Note

FAINTEST = 0.003
"""The least chance for which a stroke is kept: the score may still speak for it."""
VELOCITY_SCALE = 2.2
"""The network is unsure of loudness and keeps near the middle. True differences are this many times as large."""

_PEAK_REACH = 3
_LONGEST_FRAMES = 500
_TRACE_REACH, _LARGEST_TRACE = 2, 12


@dataclass(frozen=True, eq=False)
class Strokes:
    """What the network heard in a take."""

    notes: tuple[Note, ...]
    """Every possible stroke, sorted by onset. Its confidence comes from the sound alone."""
    traces: np.ndarray = field(repr=False)
    """The log-odds of an onset, shape (frames, 88)."""
    sounding: np.ndarray = field(repr=False)
    """Likewise, that the key sounds."""


def frames_at(table: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The indices of the table's rows nearest to these times."""
    return np.asarray(np.clip(np.round(seconds / FRAME_SECONDS).astype(int), 0, len(table) - 1))


def traces_at(traces: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The highest of `Strokes.traces` around each time, shape (times, 88)."""
    highest = np.full((len(seconds), KEY_COUNT), -_LARGEST_TRACE, np.float32)
    for shift in range(-_TRACE_REACH, _TRACE_REACH + 1):
        np.maximum(highest, traces[frames_at(traces, seconds + FRAME_SECONDS * shift)], out=highest)
    return np.minimum(highest, _LARGEST_TRACE, out=highest)


def pick_strokes(traces: np.ndarray, sounding: np.ndarray, loudness: np.ndarray) -> Strokes:
    """The peaks of the onset output. The network's three outputs each have shape (frames, 88)."""
    # All keys end to end in one row, with silence between them.
    row = len(traces) + 2 * _PEAK_REACH
    logits = np.full((KEY_COUNT, row), -30, np.float16)
    logits[:, _PEAK_REACH:-_PEAK_REACH] = traces.T
    cells = np.flatnonzero(logits >= np.log(FAINTEST / (1 - FAINTEST)))
    around = logits.take(cells[:, None] + np.arange(-_PEAK_REACH - 1, _PEAK_REACH + 2), mode="clip").astype(np.float32)
    around = 1 / (1 + np.exp(-np.clip(around, -30, 30)))
    # An onset is a plateau of three frames, so its middle is found on a smoothed curve.
    smooth = around[:, 1:-1] + 0.75 * (around[:, :-2] + around[:, 2:])
    peaks = smooth.argmax(axis=1) == _PEAK_REACH
    cells, around = cells[peaks], around[peaks, _PEAK_REACH - 1 : _PEAK_REACH + 4]
    keys, frames = np.divmod(cells - _PEAK_REACH, row)
    chances = around[:, 1:4].max(axis=1)
    onsets = np.maximum(frames + around @ np.arange(-2, 3) / around.sum(axis=1), 0) * FRAME_SECONDS

    stops = np.pad(np.signbit(sounding.T), ((0, 0), (_PEAK_REACH, _PEAK_REACH)), constant_values=True).ravel()
    stops[cells[chances >= 0.5]] = True
    held = np.flatnonzero(stops[1:] & ~stops[:-1]) + 1
    earliest = cells + _PEAK_REACH
    ends = np.where(stops[earliest], earliest, np.append(held, 0)[np.searchsorted(held, earliest)]) - cells + frames
    lasts = np.minimum(np.minimum(ends, len(traces)) - 0.5, frames + _LONGEST_FRAMES)
    offsets = np.maximum(lasts * FRAME_SECONDS, onsets + FRAME_SECONDS)
    velocities = np.clip(loudness[frames, keys] * 127.5, 1, 127).round().astype(int)
    order = np.argsort(onsets, kind="stable")
    columns = (column[order].tolist() for column in (LOWEST_KEY + keys, onsets, offsets, chances, velocities))
    return Strokes(tuple(map(Note, *columns)), traces, sounding)
