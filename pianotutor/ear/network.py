"""The forward pass, in NumPy. All bins share the first weights, and all keys the rest.

``tools/training/model.py`` trains them.
"""

from collections import deque
from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pianotutor.ear.features import BINS, PLANES, STEP_FRAMES, key_bins
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.resources import resource_path

BIN_REACH = 2
"""The first layer reads so many bins on each side, and one step."""
DILATIONS = (1, 1, 2, 4, 1)
MIX_AFTER = (0, 1, 3)
"""The time blocks after which keys exchange what they found."""
KEY_OFFSETS = (-31, -28, -24, -19, -12, -7, -5, -2, -1, 1, 2, 7, 12, 19, 24)
"""Semitones to the keys that a key listens to: its neighbours, and those whose partials meet its own."""
CONTEXT_STEPS = 1 + sum(DILATIONS)
OUTPUTS = 4
LIVE_DELAYS = (3, 5, 10)
"""The live network looks only back. It gives its outputs for the frames that lie this far behind the newest."""

Weights = Mapping[str, np.ndarray]

_STEPS_IN_CACHE = 16
"""Layers run on slices this short so that their temporaries stay in the processor's cache."""


@cache
def shipped_weights(network: str = "ear") -> Weights:
    """The trained weights of ``ear``, which hears a finished take, or of ``live``."""
    with np.load(resource_path(f"{network}.npz")) as stored:
        return {name: np.ascontiguousarray(stored[name], np.float32) for name in stored}


def _relu(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0, out=x)


def _with_neighbours(x: np.ndarray, reach: int) -> np.ndarray:
    """From shape (steps, BINS, channels) to (step, bin) rows that also hold ``reach`` bins on each side."""
    steps, _, channels = x.shape
    padded = np.zeros((steps, BINS + 2 * reach, channels), np.float32)
    padded[:, reach:-reach] = x
    windows = sliding_window_view(padded.reshape(steps, -1), (2 * reach + 1) * channels, axis=1)[:, ::channels]
    return windows.copy().reshape(steps * BINS, -1)


def _along_time(x: np.ndarray, weights: Weights, name: str, rows_apart: int) -> np.ndarray:
    """Three taps. The result is ``rows_apart`` rows shorter at each end.

    Winograd's rule gives two steps for four products, not six.
    """
    width, spare = x.shape[1], -len(x) % (2 * rows_apart)
    first, middle, last = weights[f"{name}.weight"].reshape(3, width, -1)
    padded = np.vstack([x, np.zeros((spare, width), np.float32)]) if spare else x
    even, odd = padded.reshape(-1, 2, rows_apart, width).swapaxes(0, 1)

    def product(steps: np.ndarray, tap: np.ndarray) -> np.ndarray:
        return np.asarray(steps.reshape(-1, width) @ tap).reshape(len(steps), rows_apart, -1)

    sums = product(even[1:] + odd[:-1], (first + middle + last) / 2)
    differences = product(even[1:] - odd[:-1], (first - middle + last) / 2)
    pairs = np.empty((len(sums), 2, *sums.shape[1:]), np.float32)
    np.add(sums, differences, out=pairs[:, 0])
    np.subtract(sums, differences, out=pairs[:, 1])
    pairs[:, 0] += product(even[:-1] - even[1:], first)
    pairs[:, 1] += product(odd[1:] - odd[:-1], last)
    return pairs.reshape(-1, first.shape[1])[: len(x) - 2 * rows_apart]


def _partials(spectra: np.ndarray, weights: Weights, live: bool) -> np.ndarray:
    """What happens in each bin, shape (steps - 2, BINS + 1, channels). The last bin is silent."""
    steps = len(spectra) - 2
    hidden = _along_time(_with_neighbours(spectra, BIN_REACH), weights, "bins.taps", BINS).reshape(steps, BINS, -1)
    hidden += weights["bin_bias"]
    wider = _with_neighbours(_relu(hidden), 1) @ weights["bins.wider.weight"]
    wider += weights["bins.wider.bias"]
    found = (_relu(wider) + hidden.reshape(wider.shape)) @ weights["bins.out.weight"]
    found += (spectra[2:] if live else spectra[1:-1]).reshape(len(found), -1) @ weights["bins.direct.weight"]
    result = np.zeros((steps, BINS + 1, found.shape[1]), np.float32)
    np.add(found.reshape(steps, BINS, -1), weights["bins.out.bias"], out=result[:, :BINS])
    return result


def _embed(spectra: np.ndarray, weights: Weights, live: bool = False) -> np.ndarray:
    """From `features.planes` to (step, key) rows, two steps fewer."""
    steps = len(spectra) - 2
    inputs = _partials(spectra, weights, live).take(key_bins().ravel(), axis=1).reshape(steps * KEY_COUNT, -1)
    hidden = (inputs @ weights["first.weight"]).reshape(steps, KEY_COUNT, -1)
    hidden += weights["key_bias"]
    return _relu(hidden).reshape(len(inputs), -1) @ weights["second.weight"] + weights["second.bias"]


def _time_block(x: np.ndarray, weights: Weights, name: str, dilation: int) -> np.ndarray:
    """Rows are (step, key) pairs. The result is ``dilation`` steps shorter at each end."""
    step = dilation * KEY_COUNT
    hidden = _along_time(x, weights, f"{name}.taps", step)
    hidden += weights[f"{name}.taps.bias"]
    result = _relu(hidden) @ weights[f"{name}.out.weight"]
    result += x[step:-step]
    return result


@cache
def heard_keys() -> np.ndarray:
    """For each key, the rows it reads: other keys, row 88 for beyond the keyboard, row 89 for all keys."""
    others = np.arange(KEY_COUNT)[:, None] + KEY_OFFSETS
    others[(others < 0) | (others >= KEY_COUNT)] = KEY_COUNT
    return np.column_stack([others, np.full(KEY_COUNT, KEY_COUNT + 1)]).ravel()


def _key_block(x: np.ndarray, weights: Weights, name: str) -> np.ndarray:
    told = (x @ weights[f"{name}.tell.weight"] + weights[f"{name}.tell.bias"]).reshape(
        len(x) // KEY_COUNT, KEY_COUNT, -1
    )
    loudest = np.ascontiguousarray(told.transpose(0, 2, 1)).max(axis=2)[:, None]
    told = np.concatenate([told, np.zeros_like(loudest), loudest], axis=1)
    hidden = told.take(heard_keys(), axis=1).reshape(len(x), -1) @ weights[f"{name}.others.weight"]
    hidden += x @ weights[f"{name}.own.weight"]
    hidden += weights[f"{name}.others.bias"]
    result = _relu(hidden) @ weights[f"{name}.out.weight"]
    result += x
    return result


def _head(x: np.ndarray, weights: Weights) -> np.ndarray:
    """From (step, key) rows to shape (frames, 88, outputs)."""
    outputs = (x @ weights["head.weight"] + weights["head.bias"]).reshape(
        len(x) // KEY_COUNT, KEY_COUNT, STEP_FRAMES, -1
    )
    return outputs.transpose(0, 2, 1, 3).reshape(-1, KEY_COUNT, outputs.shape[3])


def forward(spectra: np.ndarray, weights: Weights) -> np.ndarray:
    """Logits of onset, sounding and key down, and velocity from 0 to 1, shape (frames, 88, 4).

    ``spectra`` comes from `features.planes` and has `CONTEXT_STEPS` more steps at each end.
    """
    x = np.empty(((len(spectra) - 2) * KEY_COUNT, len(weights["second.bias"])), np.float32)
    rows = _STEPS_IN_CACHE * KEY_COUNT
    for first in range(0, len(spectra) - 2, _STEPS_IN_CACHE):
        x[first * KEY_COUNT :][:rows] = _embed(spectra[first : first + _STEPS_IN_CACHE + 2], weights)
    for index, dilation in enumerate(DILATIONS):
        margin = 2 * dilation * KEY_COUNT
        # In place: a slice reads only rows at or after those it overwrites.
        for first in range(0, len(x) - margin, rows):
            piece = _time_block(x[first : first + rows + margin], weights, f"times.{index}", dilation)
            if index in MIX_AFTER:
                piece = _key_block(piece, weights, f"keys.{MIX_AFTER.index(index)}")
            x[first : first + len(piece)] = piece
        x = x[:-margin]
    return _head(x, weights)


class LiveNetwork:
    """The same layers one step at a time, for a network that looks only back."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._spectra = deque(np.zeros((3, BINS, len(PLANES)), np.float32), 3)
        silence = np.zeros((KEY_COUNT, len(weights["second.bias"])), np.float32)
        self._pasts = [deque([silence] * 2 * dilation, 2 * dilation) for dilation in DILATIONS]

    def step(self, spectra: np.ndarray) -> np.ndarray:
        """From one live step of `features.planes` to the outputs at each of `LIVE_DELAYS`, shape (2, 88, delays, 4)."""
        weights = self._weights
        self._spectra.append(spectra)
        x = _embed(np.array(self._spectra), weights, live=True)
        for index, (past, dilation) in enumerate(zip(self._pasts, DILATIONS, strict=True)):
            name = f"times.{index}"
            hidden = np.hstack([past[0], past[dilation], x]) @ weights[f"{name}.taps.weight"]
            past.append(x)
            x = x + _relu(hidden + weights[f"{name}.taps.bias"]) @ weights[f"{name}.out.weight"]
            if index in MIX_AFTER:
                x = _key_block(x, weights, f"keys.{MIX_AFTER.index(index)}")
        return _head(x, weights).reshape(STEP_FRAMES, KEY_COUNT, len(LIVE_DELAYS), -1)
