"""The passes over the activation tensor: a BLAS product for each span, and one fused loop for the rest.

The tensor is stored as rows, one for each frame in which a key is alive: ``values`` has shape
(rows, pattern frames). A row of ``spans`` is (key, first frame, first row, rows). ``patterns`` has
shape (keys, pattern frames, bins), and spectrograms have shape (frames, bins).
"""

import numpy as np

from pianotutor.dsp.kernels import kernel

TINY = np.float32(1e-9)
"""Activations stay above this: they can still recover, and never become slow subnormal numbers."""
STEEPNESS = 10.0
"""The paper's gamma: how sharply the decay regulariser tells a rise from a fall."""


@kernel
def misfit(
    spectrogram: np.ndarray,
    noise: np.ndarray,
    patterns: np.ndarray,
    spans: np.ndarray,
    values: np.ndarray,
    scratch: np.ndarray,
    ratio: np.ndarray,
) -> None:
    """Write the spectrogram over its model, ``V / (PA + noise)``, into ``ratio``."""
    frames, bins = spectrogram.shape
    for frame in range(frames):
        for band in range(bins):
            ratio[frame, band] = noise[band]
    for span in range(len(spans)):
        key, first, row, count = spans[span]
        np.dot(values[row : row + count], patterns[key], scratch[:count])
        sound, model = scratch[:count].ravel(), ratio[first : first + count].ravel()
        for cell in range(len(sound)):
            model[cell] += sound[cell]
    for frame in range(frames):
        for band in range(bins):
            ratio[frame, band] = spectrogram[frame, band] / ratio[frame, band]


@kernel
def gather_evidence(ratio: np.ndarray, spans: np.ndarray, values: np.ndarray, evidence: np.ndarray) -> None:
    """Add the negative part of the divergence's gradient in the patterns to ``evidence``."""
    product = np.empty(evidence.shape[1:], np.float32)
    for span in range(len(spans)):
        key, first, row, count = spans[span]
        np.dot(values[row : row + count].T, ratio[first : first + count], product)
        total, part = evidence[key].ravel(), product.ravel()
        for cell in range(len(part)):
            total[cell] += part[cell]


@kernel
def update_activations(
    ratio: np.ndarray,
    patterns: np.ndarray,
    masses: np.ndarray,
    spans: np.ndarray,
    prices: np.ndarray,
    continuity: float,
    momentum: float,
    values: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Multiply each activation by the negative over the positive part of its gradient.

    ``masses`` are the patterns' sums over the bins. ``prices``, the two linear penalties, and ``steps``, the
    factors of the last update, have the shape of ``values``.

    Continuity costs ``(sqrt(a) - sqrt(b))²`` for each activation ``a`` and its predecessor ``b`` on the diagonal.
    The last pattern frame repeats, so its predecessor is the sum of the last two.
    """
    length = values.shape[1]
    last = length - 1
    weight, carry, one, two = np.float32(continuity), np.float32(momentum), np.float32(1), np.float32(2)
    pulls = np.empty((len(ratio), length), np.float32)
    # A row of silence on each side of the span, and a column for the sum of the last two.
    roots = np.zeros((len(ratio) + 2, length + 1), np.float32)
    for span in range(len(spans)):
        key, first, row, count = spans[span]
        np.dot(ratio[first : first + count], patterns[key].T, pulls[:count])
        for n in range(count):
            for phase in range(length):
                roots[n + 1, phase] = np.sqrt(values[row + n, phase])
            roots[n + 1, length] = np.sqrt(values[row + n, last] + values[row + n, last - 1])
        roots[count + 1] = 0
        for n in range(count):
            pull = pulls[n]
            pull[0] += weight * roots[n + 2, 1] / roots[n + 1, 0]
            for phase in range(1, last - 1):
                pull[phase] += weight * (roots[n, phase - 1] + roots[n + 2, phase + 1]) / roots[n + 1, phase]
            onward = roots[n + 2, last] / roots[n + 1, length]
            pull[last - 1] += weight * (roots[n, last - 2] / roots[n + 1, last - 1] + onward)
            pull[last] += weight * (roots[n, length] / roots[n + 1, last] + onward)
            for phase in range(length):
                push = masses[key, phase] + prices[row + n, phase] + weight * (two if phase else one)
                step = pull[phase] / push * (one + carry * (min(steps[row + n, phase], two) - one))
                steps[row + n, phase] = step
                values[row + n, phase] = max(values[row + n, phase] * step, TINY)


@kernel
def add_pattern_terms(
    pattern: np.ndarray, attack: int, smoothness: float, sustain: int, decay: float, push: np.ndarray, pull: np.ndarray
) -> None:
    """Add the positive and negative parts of two regularisers' gradients for one key, all (pattern frames, bins).

    Frames before ``attack`` pay ``x²`` for a step ``x`` between bins. Frames after ``sustain`` pay
    ``(gx - 1) exp(gx - 1)`` for a step from the frame before, whose derivative is ``g² x exp(gx - 1)``.
    """
    length, bins = pattern.shape
    for phase in range(attack):
        for band in range(1, bins):
            below, above = 2 * smoothness * pattern[phase, band - 1], 2 * smoothness * pattern[phase, band]
            push[phase, band] += above
            pull[phase, band] += below
            push[phase, band - 1] += below
            pull[phase, band - 1] += above
    for phase in range(sustain + 1, length):
        for band in range(bins):
            before, now = pattern[phase - 1, band], pattern[phase, band]
            slope = decay * STEEPNESS**2 * np.exp(STEEPNESS * (now - before) - 1)
            push[phase, band] += slope * now
            pull[phase, band] += slope * before
            push[phase - 1, band] += slope * before
            pull[phase - 1, band] += slope * now
