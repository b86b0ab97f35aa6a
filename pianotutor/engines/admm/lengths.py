"""The last stage: each note has one gain (strict coupling) and is on until it is off (binary Markov states)."""

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.engines.admm.reading import Strikes
from pianotutor.engines.shared.solver import divergence

_HOPELESS_FRAMES = 25


class Coupling:
    """Minimises ``D(V, P (B . G) + leeway V)`` over one note's length and gain at a time, in place.

    The leeway stands for what the model lacks, such as the room's echo after a key is let go. Without it a note
    would last for as long as anything is left to explain.
    """

    def __init__(
        self, spectrogram: np.ndarray, patterns: np.ndarray, strikes: Strikes, leeway: float, shortest: int, lead: int
    ) -> None:
        self.spectrogram, self.patterns, self.strikes, self.shortest = spectrogram, patterns, strikes, shortest
        self.onsets = np.round(strikes.onsets).astype(np.int64)
        # A key's next note ends this one, unless it is much the weaker.
        self.limits = np.minimum(patterns.shape[1], len(spectrogram) - self.onsets)
        for note, (key, gain) in enumerate(zip(strikes.keys, strikes.gains, strict=True)):
            later = (
                note + 1 + np.flatnonzero((strikes.keys[note + 1 :] == key) & (strikes.gains[note + 1 :] > gain / 2))
            )
            if len(later):
                self.limits[note] = min(self.limits[note], self.onsets[later[0]] - self.onsets[note] + lead)
        self.lengths = np.minimum(strikes.lengths, self.limits)
        self.gains = strikes.gains.astype(np.float32)
        self.model = spectrogram * np.float32(leeway)
        for key, onset, length, gain in zip(strikes.keys, self.onsets, self.lengths, self.gains, strict=True):
            self.model[onset : onset + length] += gain * patterns[key, :length]

    def objective(self) -> float:
        return divergence(self.spectrogram, self.model)

    def step(self, _: int) -> None:
        _sweep(
            self.spectrogram, self.model, self.patterns, self.strikes.keys, self.onsets,
            self.limits, self.shortest, self.lengths, self.gains,
        )  # fmt: skip


@kernel
def _sweep(
    spectrogram: np.ndarray,
    model: np.ndarray,
    patterns: np.ndarray,
    keys: np.ndarray,
    onsets: np.ndarray,
    limits: np.ndarray,
    shortest: int,
    lengths: np.ndarray,
    gains: np.ndarray,
) -> None:
    bins = spectrogram.shape[1]
    for note in range(len(keys)):
        pattern, onset, gain = patterns[keys[note]], onsets[note], gains[note]
        for age in range(lengths[note]):
            for b in range(bins):
                model[onset + age, b] = max(model[onset + age, b] - gain * pattern[age, b], np.float32(1e-9))
        # The change in the divergence if the note is on up to each frame, and the two parts of the gain's gradient.
        change, pull, cost = 0.0, 0.0, 1e-20
        least, length, factor = np.inf, 0, 1.0
        for age in range(limits[note]):
            for b in range(bins):
                own, rest, observed = gain * pattern[age, b], model[onset + age, b], spectrogram[onset + age, b]
                change += own - observed * np.log(np.float32(1) + own / rest)
                pull += own * observed / (rest + own)
                cost += own
            if age < shortest or change < least:
                least, length, factor = change, age + 1, pull / cost
            elif age > max(length + _HOPELESS_FRAMES, lengths[note]):
                break
        lengths[note], gains[note] = length, gain * factor
        for age in range(length):
            for b in range(bins):
                model[onset + age, b] += gains[note] * pattern[age, b]
