"""The forward pass, in NumPy. All bins share the first weights, and all keys the rest.

``tools/training/model.py`` trains them.
"""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from pianotutor.dsp.matrices import matmul
from pianotutor.dsp.spectrogram import windows_of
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
_PADDED_BINS = BINS + 2 * BIN_REACH
_ZEROS = np.zeros(_STEPS_IN_CACHE * KEY_COUNT * 256, np.float32)

# Winograd's F(4, 3) gives four steps of three taps for six products, not twelve (Lavin and Gray, 2016).
_POINTS = np.array([0, 1, -1, 2, -0.5])
_UNMIX = np.column_stack([np.vander(_POINTS, 4, True).T, [0, 0, 0, 1]]).astype(np.float32)
_MIX_TAPS = np.vstack([np.vander(_POINTS, 3, True), [0, 0, 1]])
_MIX_STEPS = np.linalg.inv(np.vstack([np.vander(_POINTS, 6, True), [0, 0, 0, 0, 0, 1]])).T.astype(np.float32, "C")


@cache
def shipped_weights(network: str = "ear") -> Weights:
    """The trained weights of ``ear``, which hears a finished take, or of ``live``."""
    with np.load(resource_path(f"{network}.npz")) as stored:
        return {name: np.ascontiguousarray(stored[name], np.float32) for name in stored}


@cache
def heard_keys() -> np.ndarray:
    """For each key, the rows it reads: other keys, row 88 for beyond the keyboard, row 89 for all keys."""
    others = np.arange(KEY_COUNT)[:, None] + KEY_OFFSETS
    others[(others < 0) | (others >= KEY_COUNT)] = KEY_COUNT
    return np.column_stack([others, np.full(KEY_COUNT, KEY_COUNT + 1)]).ravel()


def _relu(x: np.ndarray) -> np.ndarray:
    # NumPy compares with an array six times as fast as with a number.
    return np.maximum(x, _ZEROS[: x.size].reshape(x.shape), out=x)


def _across_bins(padded: np.ndarray, matrix: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Each row with the rows around it, times the matrix. Rows that lack some neighbours give zero.

    Windows that do not overlap are a plain reshape, so nothing is copied.
    """
    span = len(matrix) // padded.shape[1]
    out = np.empty((len(padded), matrix.shape[1]), np.float32) if out is None else out
    out[:span] = out[-span:] = 0
    for first in range(span):
        count = (len(padded) - first) // span
        windows = padded[first : first + count * span].reshape(count, -1)
        np.matmul(windows, matrix, out=out[first + span // 2 :: span][:count])
    return out


class _Taps:
    """Three taps along time, ``rows`` apart, of which the last reads the newest step. It remembers the steps before."""

    def __init__(self, weight: np.ndarray, rows: int, width: int, times: Callable[..., np.ndarray] = np.matmul) -> None:
        self._taps = weight.reshape(3, -1, weight.shape[1])
        self._mixed_taps = np.tensordot(_MIX_TAPS, self._taps, 1).astype(np.float32)
        self._rows, self._times, self._inputs = rows, times, np.zeros((2 * rows, width), np.float32)

    def middle(self) -> np.ndarray:
        """What the middle tap read in the latest call."""
        return self._inputs[self._rows : -self._rows]

    def __call__(self, new: np.ndarray) -> np.ndarray:
        rows, times, width = self._rows, self._times, new.shape[1]
        x = self._inputs = np.concatenate([self._inputs[-2 * rows :], new])
        if len(new) % (4 * rows):
            result = times(new, self._taps[2])
            result += times(self.middle(), self._taps[1])
            return np.add(result, times(x[: len(new)], self._taps[0]), out=result)
        windows = windows_of(x.reshape(-1, rows * width), 6, 4)
        mixed = np.empty((6, len(windows), rows * width), np.float32)
        np.matmul(_MIX_STEPS, windows, out=mixed.swapaxes(0, 1))
        products = np.empty((6, len(windows) * rows, self._taps.shape[2]), np.float32)
        for steps, tap, product in zip(mixed, self._mixed_taps, products, strict=True):
            times(steps.reshape(-1, width), tap, out=product)
        return np.asarray(_UNMIX @ products.reshape(6, len(windows), -1).swapaxes(0, 1)).reshape(len(new), -1)


class _Linear:
    """A matrix, and a bias if it has one. That is added as one row for all bins or keys, which is quicker."""

    def __init__(self, weights: Weights, name: str, bias: np.ndarray | None = None) -> None:
        self._weight, self._bias = weights[f"{name}.weight"], bias
        if f"{name}.bias" in weights:
            self._bias = np.tile(weights[f"{name}.bias"], _PADDED_BINS if name.startswith("bins") else KEY_COUNT)

    def __call__(self, x: np.ndarray, times: Callable[..., np.ndarray] = matmul) -> np.ndarray:
        return self.biased(times(x, self._weight))

    def biased(self, x: np.ndarray) -> np.ndarray:
        if self._bias is not None:
            steps = x.reshape(-1, len(self._bias))
            steps += self._bias
        return x


class _BinBlock:
    """What happens in each bin, shape (steps, BINS + 1, channels). The last bin is silent."""

    def __init__(self, weights: Weights, live: bool) -> None:
        self._live, self._bias = live, weights["bin_bias"]
        self._taps = _Taps(weights["bins.taps.weight"], _PADDED_BINS, len(PLANES), _across_bins)
        self._wider, self._out, self._direct = (_Linear(weights, f"bins.{each}") for each in ("wider", "out", "direct"))

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        padded = np.zeros((len(spectra), _PADDED_BINS, len(PLANES)), np.float32)
        padded[:, BIN_REACH:-BIN_REACH] = spectra
        rows = padded.reshape(-1, len(PLANES))
        hidden = self._taps(rows)
        by_step = hidden.reshape(len(spectra), _PADDED_BINS, -1)
        by_step[:, :BIN_REACH] = by_step[:, -BIN_REACH:] = 0
        by_step[:, BIN_REACH:-BIN_REACH] += self._bias
        hidden += _relu(self._wider(_relu(hidden), _across_bins))
        found = self._out(hidden)
        found += self._direct(rows if self._live else self._taps.middle())
        found = found.reshape(len(spectra), _PADDED_BINS, -1)[:, BIN_REACH : BIN_REACH + BINS + 1]
        found[:, BINS] = 0
        return found


class _TimeBlock:
    def __init__(self, weights: Weights, name: str, dilation: int, live: bool) -> None:
        self._live, self._hidden, self._out = live, _Linear(weights, f"{name}.taps"), _Linear(weights, f"{name}.out")
        self._taps = _Taps(weights[f"{name}.taps.weight"], dilation * KEY_COUNT, len(weights["second.bias"]))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        result = self._out(_relu(self._hidden.biased(self._taps(x))))
        result += x if self._live else self._taps.middle()
        return result


class _KeyBlock:
    def __init__(self, weights: Weights, name: str) -> None:
        layers = (_Linear(weights, f"{name}.{each}") for each in ("tell", "others", "own", "out"))
        self._tell, self._others, self._own, self._out = layers

    def __call__(self, x: np.ndarray) -> np.ndarray:
        told = self._tell(x).reshape(len(x) // KEY_COUNT, KEY_COUNT, -1)
        rows = np.zeros((len(told), KEY_COUNT + 2, told.shape[2]), np.float32)
        rows[:, :KEY_COUNT], rows[:, -1] = told, told.swapaxes(1, 2).copy().max(axis=2)
        hidden = self._others(rows.take(heard_keys(), axis=1).reshape(len(x), -1))
        hidden += self._own(x)
        x += self._out(_relu(hidden))
        return x


class Network:
    """Takes the steps of a take in order, any number at a time.

    A ``live`` one gives outputs for each of `LIVE_DELAYS`. The other's lag behind its inputs by `CONTEXT_STEPS`.
    """

    def __init__(self, weights: Weights, live: bool = False) -> None:
        self._bins, self._first = _BinBlock(weights, live), _Linear(weights, "first", weights["key_bias"].ravel())
        self._layers: list[Callable[[np.ndarray], np.ndarray]] = [_relu, _Linear(weights, "second")]
        for index, dilation in enumerate(DILATIONS):
            self._layers.append(_TimeBlock(weights, f"times.{index}", dilation, live))
            if index in MIX_AFTER:
                self._layers.append(_KeyBlock(weights, f"keys.{MIX_AFTER.index(index)}"))
        self._layers.append(_Linear(weights, "head"))

    def feed(self, spectra: np.ndarray) -> np.ndarray:
        """From `features.planes` to the logits of onset, sounding and key down, and the velocity from 0 to 1.

        The shape is (frames, 88, delays, 4).
        """
        outputs = []
        for first in range(0, len(spectra), _STEPS_IN_CACHE):
            partials = self._bins(spectra[first : first + _STEPS_IN_CACHE]).take(key_bins().ravel(), axis=1)
            x = self._first(partials.reshape(len(partials) * KEY_COUNT, -1))  # Rows are (step, key) pairs.
            for layer in self._layers:
                x = layer(x)
            outputs.append(x)
        by_frame = np.concatenate(outputs).reshape(len(spectra), KEY_COUNT, STEP_FRAMES, -1).swapaxes(1, 2)
        return by_frame.reshape(STEP_FRAMES * len(spectra), KEY_COUNT, -1, OUTPUTS)
