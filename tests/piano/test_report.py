import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.music.errors import ProfileError
from pianotutor.music.strings import usual_inharmonicity
from pianotutor.piano.decay import FRAME_SECONDS, fit_decay
from pianotutor.piano.measure import measure_key
from pianotutor.piano.report import piano_report, report_text, report_to_json
from tests.piano.sounds import RATE, hiss, profile_of, string

TIMES = np.arange(200) * FRAME_SECONDS
JITTER = hiss(200, 0.2)


@settings(max_examples=15)
@given(st.integers(21, 96), st.floats(-45, 45), st.floats(0.4, 2.5), st.floats(3, 25))
def test_planted_tuning_inharmonicity_and_decay_are_recovered(pitch, cents, ratio, decay):
    stiffness = ratio * usual_inharmonicity(pitch)
    key = measure_key(profile_of({pitch: string(pitch, cents, stiffness, decay)}), pitch)
    assert key.cents == pytest.approx(cents, abs=0.5)
    assert key.inharmonicity == pytest.approx(stiffness, rel=0.02)
    assert key.decay_db_per_second == pytest.approx(decay, rel=0.03)
    assert key.partials[1].decay.best.db_per_second == pytest.approx(decay, rel=0.1)


def test_a_straight_decay_is_called_linear():
    best = fit_decay(-20 - 12 * TIMES + JITTER).best
    assert (best.model, best.db_per_second) == ("linear", pytest.approx(12, abs=0.1))
    assert best.r_squared == pytest.approx(1 - JITTER.var() / np.var(12 * TIMES), abs=1e-4)


def test_a_double_decay_gives_both_rates_and_the_knee():
    best = fit_decay(np.maximum(-30 * TIMES, -12 - 6 * TIMES) + JITTER).best
    assert (best.model, best.db_per_second) == ("two-phase", pytest.approx(6, abs=0.2))
    expected = {"knee_seconds": 0.5, "first_db_per_second": 30, "second_db_per_second": 6}
    assert best.details == pytest.approx(expected, rel=0.04)


def test_the_noise_after_a_fast_decay_is_not_its_rate():
    assert fit_decay(np.maximum(-80 * TIMES, -40) + JITTER).best.db_per_second == pytest.approx(80, rel=0.03)


@given(st.floats(0.8, 6), st.floats(0, 3.1))
def test_beats_are_found_at_any_rate_and_phase(rate, phase):
    best = fit_decay(-5 * TIMES + 20 * np.log10(np.abs(np.cos(np.pi * rate * TIMES + phase)) + 0.01)).best
    assert best.model == "beating"
    assert best.details["beats_per_second"] == pytest.approx(rate, abs=0.03)
    assert best.db_per_second == pytest.approx(5, abs=0.7)
    assert best.r_squared > 0.95


@pytest.fixture(scope="module")
def neglected():
    faults = {57: {"cents": -20}, 62: {"unison_cents": 8}, 66: {"decay": 45}}
    return piano_report(profile_of({key: string(key, **faults.get(key, {})) for key in range(55, 69)}))


def test_just_the_faulty_keys_are_pointed_out(neglected):
    assert [(each.pitch, each.kind) for each in neglected.findings] == [(57, "tuning"), (62, "unison"), (66, "decay")]
    text = report_text(neglected)
    assert "A3 is 20 cents flat" in text
    assert "D4 beats: its strings are about 8 cents apart" in text
    assert "F#4 dies away 4.5 times as fast" in text


def test_a_flat_piano_is_said_to_be_flat(neglected):
    assert "concert pitch" in neglected.pitch_text
    assert replace(neglected, cents=-31.8).pitch_text == "The whole piano is 32 cents flat (A = 432.0 Hz)."


def test_json_has_each_played_key_with_three_models_a_partial(neglected):
    record = json.loads(json.dumps(report_to_json(neglected), allow_nan=False))
    assert [key["pitch"] for key in record["keys"]] == list(range(55, 69))
    key = record["keys"][0]
    assert [key["cents"], key["inharmonicity"], key["decay_db_per_second"]] == pytest.approx([0, 4e-4, 10], 0.02, 1e-1)
    assert list(key["partials"][0]["models"]) == ["linear", "two-phase", "beating"]


def test_one_partial_gives_no_inharmonicity_of_its_own():
    twice = {key: string(key, stiffness=2 * usual_inharmonicity(key)) for key in (96, 108)}
    lower, top = piano_report(profile_of(twice)).keys
    assert (lower.inharmonicity_measured, top.inharmonicity_measured) == (True, False)
    assert top.inharmonicity == pytest.approx(2 * usual_inharmonicity(108), rel=0.05)


def test_a_profile_with_nothing_to_measure_is_refused():
    with pytest.raises(ProfileError, match="Calibrate the piano again"):
        piano_report(profile_of({60: np.zeros(RATE, np.float32), 61: string(61, seconds=0.13)}))


def test_an_inharmonicity_that_no_neighbour_bears_out_is_not_called_measured():
    sounds = {key: string(key, stiffness=usual_inharmonicity(key) / (50 if key == 96 else 1)) for key in range(94, 99)}
    keys = piano_report(profile_of(sounds)).keys
    assert [key.pitch for key in keys if not key.inharmonicity_measured] == [96]
    assert keys[2].inharmonicity == pytest.approx(usual_inharmonicity(96), rel=0.1)


def test_the_partial_to_show_first_is_the_strongest():
    second = 0.5 * np.sin(2 * np.pi * 2 * 110 * np.arange(len(string(45))) / RATE)
    assert measure_key(profile_of({45: string(45) + second.astype(np.float32)}), 45).strongest.number == 2
