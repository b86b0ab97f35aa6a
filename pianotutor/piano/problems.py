"""The keys that a tuner should see. Each is judged against its neighbours, since pianos differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pianotutor.music.pitch import spell
from pianotutor.music.strings import usual_stretch
from pianotutor.piano.measure import KeyReport

_NEIGHBOURS, _FEWEST_NEIGHBOURS = 8, 3
_UNISON_CENTS = 4.0
_CLEAR_BEATS_FIT, _CLEAR_BEATS_GAIN, _CLEAR_BEATS_DB = 0.75, 0.1, 10
_DEAD_RATIO, _DEAD_DB_PER_SECOND = 3.0, 10


@dataclass(frozen=True)
class KeyProblem:
    """A key that is out of tune, beats, or dies away too fast."""

    pitch: int
    kind: Literal["tuning", "unison", "decay"]
    text: str


def neighbours(keys: Sequence[KeyReport], pitch: int) -> list[KeyReport]:
    """The nearest other keys, the nearest first."""
    return sorted((key for key in keys if key.pitch != pitch), key=lambda key: abs(key.pitch - pitch))[:_NEIGHBOURS]


def expected_cents(keys: Sequence[KeyReport], pitch: int) -> float:
    """Where this piano's own tuning curve passes a key."""
    near = neighbours(keys, pitch) or keys
    return float(np.median([key.cents - usual_stretch(key.pitch) for key in near]) + usual_stretch(pitch))


def find_problems(keys: Sequence[KeyReport]) -> Iterator[KeyProblem]:
    for key in keys:
        name, near = spell(key.pitch), neighbours(keys, key.pitch)
        error = key.cents - expected_cents(keys, key.pitch)
        # The ear, and the tuner, are less exact at the ends of the keyboard.
        allowed = np.interp(key.pitch, (21, 36, 84, 108), (18, 8, 8, 25))
        if len(near) >= _FEWEST_NEIGHBOURS and abs(error) > allowed:
            side = "sharp" if error > 0 else "flat"
            yield KeyProblem(key.pitch, "tuning", f"{name} is {abs(error):.0f} cents {side} of the keys around it.")
        if (cents := _unison_cents(key)) > _UNISON_CENTS:
            yield KeyProblem(key.pitch, "unison", f"{name} beats: its strings are about {cents:.0f} cents apart.")
        if len(near) >= _FEWEST_NEIGHBOURS:
            # Decay quickens towards the top, where all neighbours lie on one side; so the nearest counts too.
            rates = [other.decay_db_per_second for other in near]
            usual = max(float(np.median(rates)), rates[0], 1.0)
            if key.decay_db_per_second > max(_DEAD_RATIO * usual, usual + _DEAD_DB_PER_SECOND):
                ratio = key.decay_db_per_second / usual
                yield KeyProblem(
                    key.pitch, "decay", f"{name} dies away {ratio:.1f} times as fast as the keys around it."
                )


def _unison_cents(key: KeyReport) -> float:
    """How far apart the key's strings are, where two partials beat in proportion to their frequencies; else 0."""
    gaps = sorted(
        1200 * np.log2(1 + beats.details["beats_per_second"] / partial.hertz)
        for partial in key.partials[:8]
        if (beats := partial.decay.beating).r_squared > _CLEAR_BEATS_FIT
        and beats.r_squared > partial.decay.two_phase.r_squared + _CLEAR_BEATS_GAIN
        and beats.details["depth_db"] > _CLEAR_BEATS_DB
    )
    agreed = [gap for gap in gaps if sum(abs(other / gap - 1) < 0.15 for other in gaps) > 1]
    return float(np.median(agreed)) if agreed else 0.0
