"""Generated practice: pieces that come back to their phrases, slips, and scores that disagree with the playing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pianotutor.music.alignment import DueNote
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.score import ScoreNote
from tools.training.music import SCALES, Stroke, improvise, playable

_BEGINNER_SHARE, _FORGETFUL_SHARE, _LEFT_OUT_SHARE = 0.5, 0.15, 0.65
_SLIP_STEPS = (-2, -1, 1, 2, 12, 12, 12, 12, -12, 19, 0)
_BRUSHED_SHARE = 0.35
"""A finger may often brush a key beside its own. A neighbour that comes every time was struck instead."""
_WRONG_STEPS = (-1, 1, -1, 1, -2, 2, -2, 2, 12, -12)
_UNPLAYED_STEPS = (-12, 12, 12, -7, 7, -5, 5, -4, 4, -3, 3, 0, 0, 0)
_FAULTS = {
    "wrong": 0.34,
    "extra": 0.26,
    "missing": 0.24,
    "missing chord": 0.04,
    "missing between": 0.08,
    "optional": 0.04,
}


def _beginners_theme(rng: np.random.Generator, seconds: float) -> list[Stroke]:
    """A tune in a narrow range over a few chords, in one of the usual first accompaniments."""
    tonic, steps = rng.integers(12), SCALES[rng.choice(2, p=(0.7, 0.3))]
    scale = np.array([pitch for pitch in range(LOWEST_KEY, HIGHEST_KEY + 1) if (pitch - tonic) % 12 in steps])
    home, bass = (int(np.abs(scale - rng.normal(centre, 4)).argmin()) for centre in (69, 49))
    shapes = ((0, 2, 4), (0, 2, 4), (0, 2, 5), (0, 3, 5), (0, 4), (0, 2, 4, 7), (0, 4, 5), (0, 7), (0, 2))
    chords = [scale[bass + rng.integers(-3, 4) + np.array(shapes[rng.integers(len(shapes))])] for _ in range(4)]
    style, beat, metre = (
        rng.choice(("block", "block", "stride", "broken", "bass")),
        rng.uniform(0.28, 0.8),
        rng.integers(2, 5),
    )
    loudness, balance, touch = rng.uniform(48, 80), rng.normal(-7, 5), rng.uniform(2, 9)
    legato, spread, stride = rng.choice((0.35, 0.7, 0.9, 1.0)), rng.choice((0.005, 0.012, 0.022)), rng.choice((1, 2, 4))
    strokes: list[Stroke] = []

    def strike(pitches: np.ndarray, onset: float, length: float, velocity: float) -> None:
        for pitch in pitches.tolist():
            start = onset + rng.normal(0, spread)
            strokes.append(
                Stroke(pitch, start, start + length * rng.uniform(0.8, 1.05), velocity + rng.normal(0, touch))
            )

    degree, chord = home, chords[0]
    for count, now in enumerate(np.arange(0.5, seconds, beat)):
        place = count % metre
        chord = chord if place else chords[rng.integers(len(chords))]
        if style == "broken":
            strike(chord[[rng.integers(len(chord)) if place else 0]], now, beat * legato, loudness + balance)
        elif style == "stride":
            strike(chord[1:] if place else chord[:1] - 12 * (count % 3 == 0), now, beat * legato, loudness + balance)
        elif place % stride == 0:
            held = min(stride, metre - place) * beat * legato
            strike(chord if style == "block" else chord[:1], now, held, loudness + balance)
        notes = rng.choice((0, 1, 1, 1, 2))
        for index in range(notes):
            degree = int(np.clip(degree + rng.choice((-2, -1, -1, 0, 0, 1, 1, 2)), home - 4, home + 5))
            under = [degree - rng.choice((2, 5, 7))] if rng.random() < 0.08 else []
            strike(
                scale[[degree, *under]], now + index * beat / 2, beat / notes * rng.choice((legato, 1, 1.8)), loudness
            )
    pedals = [(down + 0.1, down + metre * beat) for down in np.arange(0.5, seconds, metre * beat)]
    return playable(strokes, pedals if rng.random() < 0.15 else [], seconds)


def _slip(rng: np.random.Generator, stroke: Stroke, step: int) -> Stroke:
    """A key struck along with the right one, or with no step the right one struck twice."""
    onset = stroke.onset + (rng.normal(0, 0.015) if step else rng.uniform(0.1, 0.4))
    length = rng.choice((0.01, 0.06, 0.15, stroke.release - stroke.onset, stroke.release - stroke.onset))
    return Stroke(stroke.pitch + step, onset, onset + length, stroke.velocity + rng.normal(-5, 9))


def with_accents(rng: np.random.Generator, strokes: list[Stroke]) -> list[Stroke]:
    """A few strokes are far louder than the rest, which they hide."""
    share = rng.choice((0, 0.03, 0.1))
    return [
        replace(stroke, velocity=min(stroke.velocity + rng.uniform(15, 55), 120)) if rng.random() < share else stroke
        for stroke in strokes
    ]


def rehearse(rng: np.random.Generator, seconds: float) -> list[Stroke]:
    """Phrases of one theme again and again, with slips that are habits of a key and slips that are not."""
    span = float(np.exp(rng.uniform(np.log(8), np.log(seconds))))
    theme = _beginners_theme(rng, span) if rng.random() < _BEGINNER_SHARE else improvise(rng, span, slips=False)
    theme = [replace(stroke, origin=index) for index, stroke in enumerate(with_accents(rng, theme))]
    slipping, stubborn = rng.choice((0.0, 0.01, 0.03, 0.08)), rng.uniform(0.2, 1.0)
    habits = {pitch: int(rng.choice(_SLIP_STEPS)) for pitch in range(128) if rng.random() < 1.5 * slipping}
    strokes: list[Stroke] = []
    start = 0.0
    while start < seconds:
        first = rng.uniform(0, span - 5) if start else 0.0
        last, shade = rng.uniform(first + 3, span) if start else span, rng.normal(0, 4)
        for stroke in (stroke for stroke in theme if first <= stroke.onset < last):
            onset = start + stroke.onset - first + rng.normal(0, 0.008)
            release = onset + (stroke.damped - stroke.onset) * rng.uniform(0.85, 1.05)
            played = replace(stroke, onset=onset, release=release, velocity=stroke.velocity + shade + rng.normal(0, 4))
            strokes.append(played)
            habit = habits.get(stroke.pitch)
            if habit is not None and rng.random() < stubborn * (_BRUSHED_SHARE if 0 < abs(habit) <= 2 else 1):
                strokes.append(_slip(rng, played, habit))
            elif rng.random() < slipping / 2:
                strokes.append(_slip(rng, played, int(rng.choice(_SLIP_STEPS))))
        start += last - first + rng.uniform(0.1, 0.6)
    return playable(strokes, [], seconds)


def fumble(
    rng: np.random.Generator, meant: list[Stroke], chances: np.ndarray, seconds: float
) -> tuple[list[Stroke], list[Stroke]]:
    """What is played, and what is missed, if each pitch has these ``chances`` of being left out or of a wrong key.

    A changed score cannot show this: a note that is played in one chord, and missing when that chord comes again.
    """
    played, missed = [], []
    for stroke in meant:
        if stroke.origin < 0 or rng.random() >= chances[stroke.pitch]:
            played.append(stroke)
            continue
        missed.append(stroke)
        if rng.random() > _LEFT_OUT_SHARE:
            played.append(replace(stroke, pitch=stroke.pitch + int(rng.choice(_WRONG_STEPS)), origin=-1))
    played = playable(played, [], seconds)
    return played, [stroke for stroke in missed if not _is_struck(played, stroke.pitch, stroke.onset)]


def _is_struck(strokes: list[Stroke], pitch: int, onset: float) -> bool:
    return any(stroke.pitch == pitch and abs(stroke.onset - onset) < 0.09 for stroke in strokes)


def _due(pitch: int, onset: float, length: float, required: bool) -> DueNote:
    written = ScoreNote("", pitch, 0, 0, 1, "right", "", optional=not required)
    return DueNote(written, 0, onset, onset + length, onset - 0.25, onset + 0.25, required)


def score_for(rng: np.random.Generator, played: list[Stroke], missed: Sequence[Stroke] = ()) -> list[DueNote]:
    """What the player should have played. Half of the mistakes come back whenever their phrase does."""
    fault_rate = np.exp(rng.uniform(np.log(0.005), np.log(0.25)))
    looseness = rng.choice((0.005, 0.012, 0.025))

    def fault() -> tuple[str, int]:
        kind = str(rng.choice(list(_FAULTS), p=list(_FAULTS.values())))
        return kind, int(rng.choice(_WRONG_STEPS if kind == "wrong" else _UNPLAYED_STEPS))

    habits = {origin: fault() for origin in {stroke.origin for stroke in played} if rng.random() < fault_rate / 2}
    # A forgotten key signature: one key is played for its neighbour nearly every time.
    forgotten = {int(rng.integers(12)): int(rng.choice((-1, 1)))} if rng.random() < _FORGETFUL_SHARE else {}
    due = [
        _due(stroke.pitch, stroke.onset + looseness * rng.standard_t(3), stroke.release - stroke.onset, True)
        for stroke in missed
    ]
    for index, stroke in enumerate(played):
        if stroke.origin < 0:
            continue
        kind, step = "right", 0
        if stroke.pitch % 12 in forgotten and rng.random() < 0.85:
            kind, step = "wrong", forgotten[stroke.pitch % 12]
        elif stroke.origin in habits and rng.random() < 0.85:
            kind, step = habits[stroke.origin]
        elif rng.random() < fault_rate / 2:
            kind, step = fault()
        onset, length = stroke.onset + looseness * rng.standard_t(3), stroke.release - stroke.onset
        if kind not in ("wrong", "extra"):
            due.append(_due(stroke.pitch, onset, length, kind != "optional"))
        if kind in ("right", "extra"):
            continue
        # With no step, an unplayed note is one that the piece uses around here, and may still be ringing.
        around = played[max(index - 12, 0) : index + 12]
        nearby = rng.permutation(sorted({other.pitch for other in around})).tolist()
        unplayed = nearby[:3] if kind == "missing chord" else [stroke.pitch + step] if step else nearby[:1]
        onset += rng.uniform(0.1, 0.4) if kind == "missing between" else rng.normal(0, 0.01)
        for pitch in unplayed:
            if LOWEST_KEY <= pitch <= HIGHEST_KEY and not _is_struck([*around, *missed], pitch, onset):
                due.append(_due(pitch, onset, length, kind != "optional"))
    return sorted(due, key=lambda note: note.onset)
