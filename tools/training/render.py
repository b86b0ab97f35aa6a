"""Plays strokes on a piano that is retuned, revoiced and redamped at random for every clip."""

import numpy as np

from pianotutor.dsp.kernels import kernel
from pianotutor.ear.features import RATE
from pianotutor.music.pitch import frequency
from tools.training.music import Stroke
from tools.training.pianos import OVERSAMPLING, Piano

_HIGHEST_DAMPED_KEY = 89


@kernel
def _add_note(out: np.ndarray, note: np.ndarray, step: float, held: int, delay: int, voicing: np.ndarray) -> None:
    """Mix in a transposed sample. A short echo reshapes its partials, as another soundboard would."""
    dry, echo, brightness, fading, damping = voicing
    envelope, filtered = 1.0, 0.0
    for i in range(min(len(out), int((len(note) - 2) / step))):
        position = i * step
        at = int(position)
        part = position - at
        value = dry * (note[at] + part * (note[at + 1] - note[at]))
        if at >= delay:
            value += echo * (note[at - delay] + part * (note[at - delay + 1] - note[at - delay]))
        filtered += brightness * (value - filtered)
        out[i] += envelope * filtered
        envelope *= damping if i > held else fading
        if envelope < 1e-3:
            break


def _ends(strokes: list[Stroke], overlap: float) -> list[float]:
    """When each sound is damped. A string that is struck again keeps some of its motion for ``overlap`` seconds."""
    ends: list[float] = []
    following: dict[int, Stroke] = {}
    for stroke in reversed(strokes):
        again, following[stroke.pitch] = following.get(stroke.pitch), stroke
        ends.append(
            min(again.damped, again.onset + overlap) if again and again.onset == stroke.damped else stroke.damped
        )
    return ends[::-1]


def render(
    rng: np.random.Generator,
    piano: Piano,
    strokes: list[Stroke],
    seconds: float,
    strangeness: float = 1.0,
    unsteadiness: float = 0.0,
) -> np.ndarray:
    """The dry sound, shape (samples,). Its tuning is off by as much as a tuning estimate may be.

    ``strangeness`` says how far from its own key each sample is played. ``unsteadiness`` is in cents, and makes the
    strokes of a key differ in phase and colour, as they do when the microphone moves.
    """
    out = np.zeros(int(seconds * RATE), np.float32)
    keys = np.arange(128)
    stretch = rng.uniform(0, 30) * ((keys - 64) / 44) ** 3
    cents = rng.normal(0, 4) + stretch + rng.normal(0, rng.choice((1.5, 4, 9, 14), p=(0.35, 0.3, 0.25, 0.1)), 128)
    sampled_keys = np.array(sorted(piano.layers))
    wanted = keys + strangeness * (rng.normal(0, 2.6) + rng.normal(0, 1.4, 128))
    sources = sampled_keys[np.abs(wanted[:, None] - sampled_keys).argmin(axis=1)]
    key_db = (
        rng.normal(0, rng.choice((1.5, 2.5, 4)), 128)
        - rng.uniform(0, 12) * np.maximum(keys - 72, 0) / 36
        + rng.normal(0, 0.05) * keys
    )
    echoes, periods = rng.uniform(-1, 1, 128) * rng.choice((0, 0.5, 0.85)), rng.uniform(0.05, 1, 128)
    damper_seconds = np.exp(rng.uniform(np.log(0.02), np.log(0.16))) * 2 ** ((60 - keys) / 40)
    db_per_decade, ringing = rng.uniform(28, 45), rng.choice((0.0, 0.05, 0.12))
    # On a worn piano one string of a key drifts from the others.
    drifts = rng.normal(0, rng.uniform(3, 12), 128) * (rng.random(128) < rng.choice((0, 0, 0, 0.3, 0.9)))
    # Hammers wear unevenly, some strings die sooner than others, and an action may swallow its softest strokes.
    corners = frequency(keys) * np.exp(rng.normal(1.3, 0.8, 128)) + rng.choice((200, 800, 1e5, 1e5))
    fading = np.exp(-rng.choice((0, 0, 0.5, 1.5)) * rng.lognormal(0, 0.6, 128) / RATE)
    swallowing = rng.choice((0, 0, 0.25, 0.5))
    for stroke, end in zip(strokes, _ends(strokes, rng.choice((0, 0, 0.3, 2))), strict=True):
        pitch, source = stroke.pitch, int(sources[stroke.pitch])
        layers = piano.layers[source]
        layer = int(np.clip((stroke.velocity - 20 + rng.normal(0, 6)) / 90 * len(layers), 0, len(layers) - 1))
        step = OVERSAMPLING * 2 ** ((pitch - source + (cents[pitch] - piano.cents[source]) / 100) / 12)
        step *= 2 ** (rng.normal(0, unsteadiness) / 1200) if unsteadiness else 1
        decibels = db_per_decade * np.log10(stroke.velocity / 64) - swallowing * max(40 - stroke.velocity, 0)
        gain = 10 ** ((decibels + key_db[pitch] + rng.normal(0, 1)) / 20)
        damper = damper_seconds[pitch] if pitch <= _HIGHEST_DAMPED_KEY else 0.6
        held = int((end - stroke.onset + rng.uniform(0, ringing)) * RATE)
        delay = int(periods[pitch] * RATE * OVERSAMPLING / frequency(float(source)))
        echo = gain * (echoes[pitch] + rng.normal(0, 0.06 * (1 + unsteadiness)))
        place, damping = out[int(stroke.onset * RATE) :], np.exp(-1 / (damper * RATE))
        brightness = 1 - np.exp(-2 * np.pi * corners[pitch] * stroke.velocity / 64 / RATE)
        for drift, share in ((0, 0.62), (drifts[pitch], 0.42)) if drifts[pitch] else ((0, 1),):
            voicing = np.array([share * gain, share * echo, brightness, fading[pitch], damping])
            _add_note(place, layers[layer], step * 2 ** (drift / 1200), held, delay, voicing)
    return out
