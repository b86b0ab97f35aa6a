"""Onsets from a key's attack activations, and offsets from what the fit would lose without the key."""

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.shared.picking import peak_frames
from pianotutor.engines.shared.solver import TINY

_AVERAGED_FRAMES = 20
_SWITCH_WEIGHT = 1.1
_LEAST_ADVANTAGE = 0.004
_SMOOTHED_FRAMES = 7


def find_onsets(attack: np.ndarray, floor: float, closest: float) -> list[tuple[float, float]]:
    """The frame and height of each peak that stands ``floor`` above the moving average.

    Peaks less than ``closest`` frames apart become one, at their centre of gravity and with their summed height.
    """
    padded = np.pad(attack, (_AVERAGED_FRAMES // 2, _AVERAGED_FRAMES // 2 - 1))
    average = np.convolve(padded, np.full(_AVERAGED_FRAMES, 1 / _AVERAGED_FRAMES), "valid")
    onsets: list[tuple[float, float]] = []
    for peak in peak_frames(attack, 1, floor):
        frame, height = float(peak), float(attack[peak] - average[peak])
        if height < floor:
            continue
        if onsets and frame - onsets[-1][0] < closest:
            earlier, weight = onsets.pop()
            frame, height = (earlier * weight + frame * height) / (weight + height), weight + height
        onsets.append((frame, height))
    return onsets


def misfits(observed: np.ndarray, model: np.ndarray) -> np.ndarray:
    """The Kullback-Leibler divergence of each frame. Both arrays have shape (frames, bins)."""
    return np.sum(observed * np.log(observed / model) - observed + model, axis=1) + TINY


def state_costs(without_key: np.ndarray, with_key: np.ndarray) -> np.ndarray:
    """From each frame's misfits to the costs of off and on, shape (3, frames), which add up to 1.

    The third row is the smoothed advantage of on.
    """
    off = without_key / (without_key + with_key)
    padded = np.pad(2 * off - 1, _SMOOTHED_FRAMES // 2, "edge")
    return np.stack([off, 1 - off, np.convolve(padded, np.full(_SMOOTHED_FRAMES, 1 / _SMOOTHED_FRAMES), "valid")])


@kernel
def note_end(costs: np.ndarray, onset: int) -> int:
    """The frame after the last in which the cheapest path from ``onset`` is on, for the costs of `state_costs`.

    Where the key makes no difference a path has no reason to switch off, so the search stops there.
    """
    off, on, end = np.inf, costs[1, onset], onset + 1
    frame = onset + 1
    while frame < costs.shape[1] and (frame < onset + 2 or costs[2, frame] >= _LEAST_ADVANTAGE):
        stay_off, switch_off = off + costs[0, frame], on + _SWITCH_WEIGHT * costs[0, frame]
        on = min(on + costs[1, frame], off + _SWITCH_WEIGHT * costs[1, frame])
        off = min(stay_off, switch_off)
        if switch_off <= stay_off:
            end = frame
        frame += 1
    return frame if on <= off else end
