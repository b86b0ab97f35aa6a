"""Wrong notes make unusual chords, and no engine may be deaf to them."""

import pytest

from pianotutor.engines import ENGINES
from pianotutor.piano.synth import builtin_profile
from tools.engines.chords import count_chords, f_measure, make_chords, random_keys, triad_keys


@pytest.mark.parametrize("engine", ENGINES)
def test_random_chords_of_two_to_seven_notes_are_heard(engine):
    if engine == "dds":
        pytest.importorskip("torch")
    assert f_measure(count_chords(engine, make_chords(random_keys, 1), builtin_profile())) >= 0.6


def test_the_default_engine_hears_random_chords_as_well_as_triads():
    unusual, triads = (
        f_measure(count_chords("auto", make_chords(draw, 4), builtin_profile())) for draw in (random_keys, triad_keys)
    )
    assert unusual >= max(triads - 0.05, 0.85)
