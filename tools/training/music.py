"""Random music. No real piece is used, so the network has no taste for notes that are usually right."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY

SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11), tuple(range(12)))
_CHORDS = ((0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 6, 9), (0, 7), (0, 5, 7), (0, 3, 8), (0, 4, 9))


@dataclass
class Stroke:
    pitch: int
    onset: float
    release: float
    velocity: float
    damped: float = 0.0
    """When the sound is stopped: by the key, the pedal or the next stroke of the same key."""
    origin: int = -1
    """In a lesson, shared by the repeats of one written note; -1 for a slip, which no score holds."""


def _chord(rng: np.random.Generator, root: int) -> list[int]:
    kind = rng.random()
    if kind < 0.2:
        return [root, root + int(rng.choice((12, 12, 12, 19, 24, 7)))]
    if kind < 0.45:
        return [root, *(root + rng.choice(np.arange(1, 25), rng.integers(1, 5), replace=False)).tolist()]
    shape = _CHORDS[rng.integers(len(_CHORDS))]
    tones = [root + step + octave for octave in (0, 12) for step in shape]
    return rng.choice(tones, min(len(tones), rng.integers(2, 5)), replace=False).tolist()


def _voice(
    rng: np.random.Generator, times: np.ndarray, centre: float, scale: np.ndarray, velocity: float
) -> list[Stroke]:
    """One hand's part on a grid of times: a line, chords, a broken chord or a trill."""
    style = rng.choice(("line", "chords", "mixed", "broken", "trill"), p=(0.36, 0.25, 0.2, 0.15, 0.04))
    stride = int(rng.choice((1, 1, 2, 2, 4) if style != "chords" else (1, 2, 2, 4, 4, 8)))
    repeating, legato = rng.choice((0.05, 0.2, 0.6)), rng.choice((0.3, 0.6, 0.9, 1.0, 1.15))
    degree = int(np.abs(scale - centre).argmin())
    figure = _chord(rng, int(scale[degree]))
    doubling = int(rng.choice((0, 12, -12), p=(0.86, 0.07, 0.07))) if style in ("line", "broken") else 0
    inner = rng.choice((0, 0, 7, 14))
    strokes: list[Stroke] = []
    pitches: list[int] = []
    index = int(rng.integers(2))
    while index < len(times) - 1:
        after = min(index + stride * int(rng.choice((1, 1, 1, 1, 2, 3))), len(times) - 1)
        if style == "trill":
            pitches, after = [int(scale[degree]) + 2 * (index % 2)], index + 1
        elif style == "broken":
            figure = _chord(rng, int(scale[degree] + rng.integers(-4, 5))) if rng.random() < 0.12 else figure
            pitches = [int(rng.choice(figure))]
        elif not pitches or rng.random() > repeating:
            step = rng.choice((-4, -3, -2, -1, -1, -1, 1, 1, 1, 2, 3, 4)) + (centre - scale[degree]) / 12
            degree = int(np.clip(degree + round(step), 0, len(scale) - 1))
            alone = style == "line" or (style == "mixed" and rng.random() < 0.6)
            pitches = [int(scale[degree])] if alone else _chord(rng, int(scale[degree]) - 4)
        elif len(pitches) > 1 and rng.random() < 0.4:
            pitches = [pitch + int(rng.choice((0, 0, -1, 1, 2))) for pitch in pitches if rng.random() < 0.85]
        spread, accent = rng.choice((0.003, 0.01, 0.025), p=(0.45, 0.45, 0.1)), rng.normal(0, 6)
        struck = [*pitches, *(pitch + doubling for pitch in pitches if doubling and rng.random() < 0.85)]
        for pitch in struck if rng.random() > 0.08 else ():
            onset = times[index] + rng.normal(0, spread)
            length = max(0.04, (times[after] - times[index]) * legato * rng.uniform(0.75, 1.1))
            # A pianist keeps the notes under the top one down, and now and then a finger hardly gets there.
            softer = inner * (pitch < max(struck))
            if rng.random() < 0.05:
                softer, length = softer + rng.uniform(0, 20), rng.choice((0.04, length))
            strokes.append(Stroke(pitch, onset, onset + length, velocity + accent - softer + rng.normal(0, 7)))
        index = after
    return strokes


def _slips(rng: np.random.Generator, strokes: list[Stroke]) -> list[Stroke]:
    """Brushed neighbours, short and often soft, and octaves struck along with a note."""
    slips = []
    for stroke in strokes:
        if rng.random() < 0.05:
            onset = stroke.onset + rng.normal(0, 0.025)
            pitch = stroke.pitch + int(rng.choice((-2, -1, 1, 2)))
            length = rng.choice((0.01, 0.03, 0.06, 0.3))
            slips.append(Stroke(pitch, onset, onset + length, stroke.velocity - rng.uniform(0, 28)))
        elif rng.random() < 0.03:
            pitch = stroke.pitch + int(rng.choice((-12, 12, 12, 19)))
            slips.append(Stroke(pitch, stroke.onset, stroke.release, stroke.velocity + rng.normal(-4, 8)))
    return slips


def playable(strokes: list[Stroke], pedals: list[tuple[float, float]], seconds: float) -> list[Stroke]:
    """Drop what a piano cannot do, and work out when each sound stops."""
    kept: list[Stroke] = []
    previous: dict[int, Stroke] = {}
    for stroke in sorted(strokes, key=lambda s: s.onset):
        before = previous.get(stroke.pitch)
        too_soon = before is not None and stroke.onset - before.onset < 0.085
        if too_soon or not (LOWEST_KEY <= stroke.pitch <= HIGHEST_KEY and 0.05 < stroke.onset < seconds - 0.1):
            continue
        stroke.velocity = float(np.clip(stroke.velocity, 24, 120))
        stroke.damped = next((up for down, up in pedals if down <= stroke.release < up), stroke.release)
        if before is not None:
            before.release, before.damped = min(before.release, stroke.onset), min(before.damped, stroke.onset)
        previous[stroke.pitch] = stroke
        kept.append(stroke)
    return kept


def improvise(rng: np.random.Generator, seconds: float, slips: bool = True) -> list[Stroke]:
    """Phrases from a beginner's single line to dense pedalled chords, with rests between them."""
    strokes: list[Stroke] = []
    pedals: list[tuple[float, float]] = []
    steps = SCALES[rng.choice(3, p=(0.5, 0.2, 0.3))]
    tonic, loudness, pedalled = rng.integers(12), rng.uniform(42, 82), rng.choice((0.0, 0.5, 0.9))
    scale = np.array([p for p in range(LOWEST_KEY, HIGHEST_KEY + 1) if (p - tonic) % 12 in steps])
    centres = np.array([68, 50, 60, 38]) + rng.normal(0, 6, 4)
    start, accompaniment = rng.uniform(0.1, 1.5), rng.choice((-3, -8, -16))
    while start < seconds:
        pulse, span = np.exp(rng.uniform(np.log(0.07), np.log(0.42))), rng.uniform(3, 8)
        times = start + np.cumsum(pulse * np.exp(rng.normal(0, 0.08, int(span / pulse))))
        velocity = loudness + rng.normal(0, 10)
        for voice in range(rng.choice((1, 2, 3, 4), p=(0.12, 0.5, 0.3, 0.08))):
            centre = rng.uniform(22, 107) if rng.random() < 0.15 else centres[voice] + rng.normal(0, 5)
            lag = rng.normal(0, 0.012)
            strokes += _voice(rng, times + lag, centre, scale, velocity + rng.normal(accompaniment if voice else 6, 5))
        if rng.random() < pedalled:
            changes = times[:: max(1, int(rng.uniform(0.5, 2.5) / pulse))]
            pedals += [(down + 0.12, up + 0.03) for down, up in pairwise(changes)]
        start = times[-1] + (rng.uniform(0.5, 4) if rng.random() < 0.2 else 0)
    return playable(strokes + (_slips(rng, strokes) if slips else []), pedals, seconds)
