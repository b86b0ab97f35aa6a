from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.engines import plca
from pianotutor.engines.plca.model import Mixture
from pianotutor.engines.plca.templates import SHIFTS_CENTS, make_templates
from pianotutor.music.errors import EngineError
from pianotutor.music.progress import ignore_progress
from pianotutor.music.take import Audio, Note
from tests.engines.planting import (
    RATE,
    TUNE,
    assert_cancels,
    assert_inside_shows,
    assert_recovers,
    plant,
    request_for,
    toy_piano,
)

FRAMING = plca.FRAMING
SOURCES, SHIFTS, KEYS, BINS, FRAMES = 2, 3, 4, 30, 6


def normalised(values, axis):
    return values / values.sum(axis=axis, keepdims=True)


def random_mixture(seed):
    rng = np.random.default_rng(seed)
    templates = normalised(rng.random((SOURCES, SHIFTS, KEYS, BINS), np.float32) ** 4, 3)
    return Mixture(rng.random((FRAMES, BINS), np.float32), templates, np.zeros(BINS, np.float32)), templates


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10**6), st.floats(1, 1.5))
def test_a_step_is_the_thesis_equations_with_the_posterior_written_out(seed, temperature):
    mixture, templates = random_mixture(seed)
    mixture.step(1, 1, 1)
    factors = (templates, mixture.shifts, mixture.sources ** (1 / temperature), mixture.pitches)
    counts = (
        normalised(np.einsum("sfpw,tfp,tsp,tp->tsfpw", *factors), (1, 2, 3)) * mixture.spectrogram[:, None, None, None]
    )
    mixture.step(temperature, 1.3, 1.1)
    np.testing.assert_allclose(mixture.shifts, normalised(counts.sum(axis=(1, 4)), 1), rtol=1e-3)
    np.testing.assert_allclose(mixture.sources, normalised(counts.sum(axis=(2, 4)) ** 1.3, 1), rtol=1e-3)
    np.testing.assert_allclose(mixture.pitches, normalised(counts.sum(axis=(1, 2, 4)) ** 1.1, 1), rtol=1e-3)


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10**6))
def test_plain_em_lowers_the_divergence_at_every_step(seed):
    mixture, _ = random_mixture(seed)
    costs = [mixture.objective()]
    for _ in range(8):
        mixture.step(1, 1, 1)
        costs.append(mixture.objective())
    assert np.all(np.diff(costs) < 0)


@pytest.fixture(scope="module")
def templates():
    return make_templates(toy_piano(), FRAMING, 0.0)


def solved(samples, templates, cents=0.0):
    spectrogram = FRAMING.spectrogram(samples, cents)
    mixture, costs = Mixture(spectrogram, templates, np.full(spectrogram.shape[1], 1e-6, np.float32)), []
    defaults = plca.PlcaSettings()
    for temperature in defaults.temperatures:
        costs.append(mixture.objective())
        for _ in range(defaults.iterations):
            mixture.step(temperature, defaults.source_power, defaults.pitch_power)
    return mixture, [*costs, mixture.objective()]


def test_annealing_lowers_the_divergence(templates):
    _, costs = solved(plant(TUNE).samples, templates)
    assert max(costs[1:]) < costs[0] / 5


@pytest.mark.parametrize("cents", SHIFTS_CENTS)
def test_a_mistuned_key_takes_the_shift_that_fits(templates, cents):
    mixture, _ = solved(plant([Note(69, 0.1, 0.8)]).samples, templates, -cents)
    frame = FRAMING.frames(0.4)
    assert mixture.pitches[frame].argmax() == 69 - 21
    assert SHIFTS_CENTS[mixture.shifts[frame, :, 69 - 21].argmax()] == cents


@pytest.mark.parametrize("expected", [(), TUNE])
def test_recovers_planted_notes_and_shows_its_sources(expected):
    hearing = plca.listen(request_for(expected=expected, inside=True), ignore_progress)
    assert_recovers(hearing)
    assert_inside_shows(hearing)


def test_silence_has_no_notes():
    assert (
        plca.listen(replace(request_for(), audio=Audio(np.zeros(RATE, np.float32), RATE)), ignore_progress).notes == ()
    )


def test_can_be_cancelled():
    assert_cancels(plca.listen, request_for())


def test_says_that_it_needs_a_profile():
    with pytest.raises(EngineError, match="calibrate"):
        plca.listen(request_for(profile=None), ignore_progress)
