"""A small network that hears key strokes with no score and no calibration."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pianotutor.dsp.blocks import Block, map_blocks, split
from pianotutor.dsp.kernels import WORKERS
from pianotutor.dsp.level import take_level
from pianotutor.dsp.spectrogram import frame_count
from pianotutor.ear.features import HOP, REACH_STEPS, STEP_FRAMES, Overlap, attack_levels, planes
from pianotutor.ear.network import CONTEXT_STEPS, Network, shipped_weights
from pianotutor.ear.strokes import Strokes, pick_strokes
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Workings

KEPT_FRAMES = 100
"""The size of the blocks that are heard while a take is recorded."""
AHEAD_FRAMES = STEP_FRAMES * (CONTEXT_STEPS + REACH_STEPS)
"""A block is final once the sound reaches this far beyond it."""

_PLANE_STEPS = 32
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


class Listener:
    """Runs the network over a take. A span that follows on the last one carries on from it, with no run-up."""

    def __init__(self, norm: Normalisation) -> None:
        self._norm, self._step = norm, -math.inf

    def hear(self, samples: np.ndarray, first: int, last: int) -> np.ndarray:
        """The network's outputs for `pick_strokes`, shape (3, frames, 88). Frame ``first`` begins a step."""
        start, stop = first // STEP_FRAMES + CONTEXT_STEPS, -(-last // STEP_FRAMES) + CONTEXT_STEPS
        if start != self._step:
            self._network, self._attacks = Network(shipped_weights()), np.zeros((CONTEXT_STEPS, KEY_COUNT), np.float32)
            self._overlap: Overlap = {}
            self._feed(samples, start - 2 * CONTEXT_STEPS, start)
        self._step, edges = stop, [*range(start, stop, _PLANE_STEPS), stop]
        return np.concatenate([self._feed(samples, *span) for span in pairwise(edges)], axis=1)[:, : last - first]

    def _feed(self, samples: np.ndarray, start: int, stop: int) -> np.ndarray:
        spectra = planes(samples, *self._norm, start, stop, overlap=self._overlap)
        onset, sounding, _, velocity = self._network.feed(spectra)[:, :, 0].transpose(2, 0, 1)
        attacks, self._attacks = np.split(np.vstack([self._attacks, attack_levels(spectra)]), [len(spectra)])
        velocity += _VELOCITY_A_NEPER * (attacks - _USUAL_ATTACK).repeat(STEP_FRAMES, axis=0)
        return np.array([onset, sounding, velocity], np.float16)


def hear(
    samples: np.ndarray, cents: float = 0.0, progress: Progress = ignore_progress, workings: Workings | None = None
) -> Strokes:
    """The strokes in mono samples at 16 kHz, from a piano tuned ``cents`` away from A = 440 Hz.

    ``workings`` may hold the outputs of blocks, by normalisation and first frame.
    """
    norm, frames = Normalisation.of(samples, cents), frame_count(len(samples), HOP)
    outputs, start = [np.empty((frames, KEY_COUNT), np.float16) for _ in range(3)], 0

    def store(first: int, block: np.ndarray) -> None:
        for output, rows in zip(outputs, block, strict=True):
            output[first : first + len(rows)] = rows

    while workings and (block := workings.get((norm, start))) is not None and start + KEPT_FRAMES < frames:
        store(start, block)
        start += KEPT_FRAMES

    def hear_block(block: Block, report: Progress) -> None:
        listener, stop = Listener(norm), min(start + STEP_FRAMES * block.stop, frames)
        firsts = range(start + STEP_FRAMES * block.start, stop, STEP_FRAMES * _PLANE_STEPS)
        for done, (first, last) in enumerate(pairwise([*firsts, stop]), 1):
            store(first, listener.hear(samples, first, last))
            report(done / len(firsts))

    steps = -(-(frames - start) // STEP_FRAMES)
    map_blocks(hear_block, split(steps, -(-steps // WORKERS)), progress)
    return pick_strokes(*outputs)
