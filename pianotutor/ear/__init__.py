"""A small network that hears key strokes with no score and no calibration."""

import threading
from typing import NamedTuple

import numpy as np

from pianotutor.dsp.kernels import in_parallel
from pianotutor.dsp.level import take_level
from pianotutor.dsp.spectrogram import frame_count
from pianotutor.ear.features import HOP, REACH_STEPS, STEP_FRAMES, attack_levels, planes
from pianotutor.ear.network import CONTEXT_STEPS, OUTPUTS, forward, shipped_weights
from pianotutor.ear.strokes import Strokes, pick_strokes
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Workings

KEPT_FRAMES = 100
"""The size of the blocks that are heard while a take is recorded."""
AHEAD_FRAMES = STEP_FRAMES * (CONTEXT_STEPS + REACH_STEPS)
"""A block is final once the sound reaches this far beyond it."""

_BLOCK_FRAMES = 700
_LEVEL_STEP_DB, _STEP_CENTS = 3.0, 4.0
_VELOCITY_A_NEPER, _USUAL_ATTACK = 4 / 127.5, 6.2
"""The network weighs a stroke against its neighbours, and hardly hears a passage swell. The plain level does."""


class Normalisation(NamedTuple):
    """A take's level and tuning, rounded so that they stop changing as it grows. The network was trained on worse."""

    level: float
    cents: float

    @classmethod
    def of(cls, samples: np.ndarray, cents: float) -> "Normalisation":
        steps = round(20 * np.log10(take_level(samples)) / _LEVEL_STEP_DB)
        return cls(10 ** (steps * _LEVEL_STEP_DB / 20), _STEP_CENTS * round(cents / _STEP_CENTS))


def hear_frames(samples: np.ndarray, norm: Normalisation, first: int, last: int) -> np.ndarray:
    """The network's outputs, shape (frames, 88, 4)."""
    spectra = planes(samples, *norm, first // STEP_FRAMES - CONTEXT_STEPS, -(-last // STEP_FRAMES) + CONTEXT_STEPS)
    outputs, attacks = forward(spectra, shipped_weights()), attack_levels(spectra[CONTEXT_STEPS:-CONTEXT_STEPS])
    outputs[..., 3] += _VELOCITY_A_NEPER * (attacks - _USUAL_ATTACK).repeat(STEP_FRAMES, axis=0)
    return outputs[first % STEP_FRAMES :][: last - first].astype(np.float16)


def hear(
    samples: np.ndarray, cents: float = 0.0, progress: Progress = ignore_progress, workings: Workings | None = None
) -> Strokes:
    """The strokes in mono samples at 16 kHz, from a piano tuned ``cents`` away from A = 440 Hz.

    ``workings`` may hold the outputs of blocks, by normalisation and first frame.
    """
    norm, frames = Normalisation.of(samples, cents), frame_count(len(samples), HOP)
    outputs = np.empty((frames, KEY_COUNT, OUTPUTS), np.float16)
    start = 0
    while workings and (block := workings.get((norm, start))) is not None and start + len(block) < frames:
        outputs[start : start + len(block)] = block
        start += len(block)
    # An even number of equal blocks keeps both cores busy to the end.
    size = -(-(frames - start) // (2 * -(-(frames - start) // (2 * _BLOCK_FRAMES))))
    firsts, in_turn = range(start, frames, size), threading.Lock()
    shares = (first / frames for first in firsts)

    def hear_block(first: int) -> None:
        with in_turn:
            progress(next(shares))
        outputs[first : first + size] = hear_frames(samples, norm, first, min(first + size, frames))

    in_parallel(hear_block, firsts)
    return pick_strokes(outputs)
