"""A note as a percussive attack and an exponential decay that share one activation."""

from dataclasses import dataclass

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.shared.solver import TINY, solve

ATTACK_REACH = 4
"""The attack's envelope spans this many frames on each side of the stroke."""

_TRAINING_ITERATIONS = 20
_STRIDE = 1.5
"""Multiplicative updates still descend with an exponent below 2, and get there sooner."""


@dataclass(frozen=True, eq=False)
class NoteModel:
    """Each key as a broadband attack and partials that decay."""

    attacks: np.ndarray
    """The percussive templates, shape (keys, bins)."""
    decays: np.ndarray
    """The harmonic templates, shape (keys, bins)."""
    envelope: np.ndarray
    """The attack's shape in time, the same for all keys, shape (2 * ATTACK_REACH + 1,). Its peak is 1."""
    rates: np.ndarray
    """Each key's decay in nepers a frame, shape (keys,)."""

    @property
    def templates(self) -> np.ndarray:
        return np.concatenate([self.attacks, self.decays])

    @property
    def delay(self) -> float:
        """How many frames after the stroke its attack is centred."""
        return float(np.average(np.arange(len(self.envelope)), weights=self.envelope**2)) - ATTACK_REACH

    def activations(self, strokes: np.ndarray) -> np.ndarray:
        """From spikes (frames, keys) to the attack's and the decay's activations side by side, (frames, 2 * keys)."""
        return _spread(strokes, self.envelope, np.exp(-self.rates))

    def gather(self, pulls: np.ndarray) -> np.ndarray:
        """The adjoint of `activations`."""
        return _gather(pulls, self.envelope, np.exp(-self.rates))


class NoteModelFit:
    """Fits each key's single note, shape (keys, frames, bins), whose stroke is known to be in frame `ATTACK_REACH`."""

    def __init__(self, notes: np.ndarray, envelope: np.ndarray | None = None) -> None:
        """Each key learns its own envelope unless one is given."""
        keys, frames, _ = notes.shape
        self.notes = notes
        self.learns_envelope = envelope is None
        self.ages = np.arange(frames, dtype=np.float32) - ATTACK_REACH
        self.templates = np.stack([notes[:, ATTACK_REACH], notes[:, 2 * ATTACK_REACH :].mean(axis=1)], axis=1) + TINY
        self.rates = np.full(keys, 0.05, np.float32)
        self.envelopes = np.zeros((keys, frames), np.float32)
        self.envelopes[:, : 2 * ATTACK_REACH + 1] = 1 if envelope is None else envelope
        self._ratio = np.empty_like(notes)

    def shapes(self) -> np.ndarray:
        """The attack and the decay of each key in time, shape (keys, frames, 2)."""
        decays = np.exp(-self.rates[:, None] * np.maximum(self.ages, 0)) * (self.ages >= 0)
        return np.stack([self.envelopes, decays], axis=2)

    def _misfit(self, shapes: np.ndarray) -> np.ndarray:
        np.matmul(shapes, self.templates, out=self._ratio)
        return np.divide(self.notes, np.add(self._ratio, TINY, out=self._ratio), out=self._ratio)

    def step(self, _: int) -> None:
        shapes = self.shapes()
        self.templates *= shapes.transpose(0, 2, 1) @ self._misfit(shapes) / shapes.sum(axis=1)[:, :, None]
        pulls = self._misfit(shapes) @ self.templates.transpose(0, 2, 1) / (self.templates.sum(axis=2)[:, None] + TINY)
        moments = shapes[:, :, 1] * self.ages
        self.rates *= moments.sum(axis=1) / ((moments * pulls[:, :, 1]).sum(axis=1) + TINY)
        np.clip(self.rates, 1e-3, 1, out=self.rates)
        if self.learns_envelope:
            self.envelopes *= pulls[:, :, 0]
            peaks = self.envelopes.max(axis=1, keepdims=True) + TINY
            self.envelopes /= peaks
            self.templates[:, 0] *= peaks


def train(notes: np.ndarray) -> NoteModel:
    """Two rounds: the first finds each key's envelope, the second fits the rest to the mean of those."""
    first = NoteModelFit(notes)
    solve(first.step, _TRAINING_ITERATIONS)
    envelope = first.envelopes[:, : 2 * ATTACK_REACH + 1].mean(axis=0)
    envelope /= envelope.max() + TINY
    second = NoteModelFit(notes, envelope)
    solve(second.step, _TRAINING_ITERATIONS)
    return NoteModel(second.templates[:, 0], second.templates[:, 1], envelope, second.rates)


class SpikeSearch:
    """Finds the spikes that minimise the Kullback-Leibler divergence from a spectrogram, shape (frames, bins)."""

    def __init__(self, model: NoteModel, spectrogram: np.ndarray, background: np.ndarray, powers: np.ndarray) -> None:
        """After iteration ``i`` the spikes are raised to ``powers[i]``, which wipes out the small ones."""
        self.model, self.spectrogram, self.background, self.powers = model, spectrogram, background, powers
        self.templates = model.templates
        self.costs = model.gather(np.tile(self.templates.sum(axis=1), (len(spectrogram), 1))) + TINY
        self.strokes = np.full_like(self.costs, 1e-3)

    def reconstruction(self) -> np.ndarray:
        return self.model.activations(self.strokes) @ self.templates + self.background

    def step(self, iteration: int) -> None:
        pulls = self.model.gather(self.spectrogram / self.reconstruction() @ self.templates.T)
        strokes = self.strokes * (pulls / self.costs) ** _STRIDE
        self.strokes = np.maximum(strokes ** float(self.powers[iteration]), TINY)


@kernel
def _spread(strokes: np.ndarray, envelope: np.ndarray, factors: np.ndarray) -> np.ndarray:
    frames, keys = strokes.shape
    result = np.zeros((frames, 2 * keys), np.float32)
    for frame in range(frames):
        for lag in range(max(-ATTACK_REACH, frame - frames + 1), min(ATTACK_REACH, frame) + 1):
            source, target = strokes[frame - lag], result[frame]
            for key in range(keys):
                target[key] += envelope[lag + ATTACK_REACH] * source[key]
        for key in range(keys):
            earlier = result[frame - 1, keys + key] if frame else 0
            result[frame, keys + key] = strokes[frame, key] + factors[key] * earlier
    return result


@kernel
def _gather(pulls: np.ndarray, envelope: np.ndarray, factors: np.ndarray) -> np.ndarray:
    frames, keys = len(pulls), len(factors)
    result = np.empty((frames, keys), np.float32)
    later = np.zeros(keys, np.float32)
    for frame in range(frames - 1, -1, -1):
        target = result[frame]
        for key in range(keys):
            later[key] = pulls[frame, keys + key] + factors[key] * later[key]
            target[key] = later[key]
        for lag in range(max(-ATTACK_REACH, -frame), min(ATTACK_REACH, frames - 1 - frame) + 1):
            source = pulls[frame + lag]
            for key in range(keys):
                target[key] += envelope[lag + ATTACK_REACH] * source[key]
    return result
