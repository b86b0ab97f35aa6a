"""Wrong notes make unusual chords, and no engine may be deaf to them."""

import pytest

from pianotutor.engines import ENGINES
from pianotutor.piano.synth import builtin_profile
from tools.figures.engines.chords import count_chords, f_measure, make_chords, random_keys, triad_keys

LEAST_F = {"nmf": 0.6, "sparse-coding": 0.75, "spectral-width": 0.74, "plca": 0.65, "dds": 0.65}
"""The weaker methods are held to less than the others' 0.8."""


@pytest.mark.parametrize("engine", ENGINES)
def test_random_chords_of_two_to_seven_notes_are_heard(engine):
    if engine == "dds":
        pytest.importorskip("torch")
    counts = count_chords(engine, make_chords(random_keys, 1), builtin_profile())
    assert f_measure(counts) >= LEAST_F.get(engine, 0.8)


def test_the_default_engine_hears_random_chords_as_well_as_triads():
    unusual, triads = (
        f_measure(count_chords("auto", make_chords(draw, 4), builtin_profile())) for draw in (random_keys, triad_keys)
    )
    assert unusual >= max(triads - 0.05, 0.85)
