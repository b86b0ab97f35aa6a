"""What the network is shown."""

import numpy as np
import pytest

from pianotutor.dsp.spectrogram import log_spectrogram, pitch_bin
from pianotutor.ear.features import HOP, LIVE_STEPS, PLANES, RATE, REACH_STEPS, STEP, planes

NOISE = np.random.default_rng(0).normal(size=50 * STEP).astype(np.float32)


def test_live_planes_need_only_the_latest_sound():
    latest = NOISE[(20 - LIVE_STEPS) * STEP : 20 * STEP]
    streamed, trained = (
        planes(latest, 1.0, -12.0, LIVE_STEPS, LIVE_STEPS + 1, True),
        planes(NOISE, 1.0, -12.0, 5, 30, True),
    )
    assert np.allclose(streamed[0], trained[15], atol=1e-4)


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("size", [1, 3, 12])
def test_spans_that_share_their_overlap_give_the_same_planes(live, size):
    overlap = {}
    spans = [planes(NOISE, 1.0, 8.0, first, first + size, live, overlap) for first in range(0, 24, size)]
    assert np.allclose(np.concatenate(spans), planes(NOISE, 1.0, 8.0, 0, 24, live), atol=1e-4)


def test_planes_read_no_further_than_they_say():
    assert np.allclose(planes(NOISE[: (20 + REACH_STEPS) * STEP], 1.0, 0.0, 10, 21), planes(NOISE, 1.0, 0.0, 10, 21))


def test_a_tone_that_is_struck_again_no_louder_is_a_surprise():
    times = np.arange(2 * RATE) / RATE
    tone = np.sin(2 * np.pi * 440 * times + 2.0 * (times >= 1)).astype(np.float32)
    surprise = planes(tone, 1.0, 0.0, 10, 40)[:, pitch_bin(69), PLANES.index((3200, "surprise"))]
    assert abs(10 + surprise.argmax() - RATE // STEP) <= 2
    assert surprise[:8].max() < 0.1 * surprise.max()


@pytest.mark.parametrize("cents", [-130.0, 0.0, 70.0])
def test_levels_are_those_of_the_whole_filterbank_at_any_tuning(cents):
    whole = log_spectrogram(NOISE[HOP // 2 :], RATE, 1280, STEP, cents, 11, 21)
    assert np.allclose(
        planes(NOISE, 1.0, cents, 10, 20)[..., PLANES.index((1280, "level"))], np.log1p(whole / 3e-3) / 4, atol=1e-4
    )


def test_a_new_tone_shows_though_another_in_its_bin_stops():
    times = np.arange(2 * RATE) / RATE
    tone = np.sin(2 * np.pi * np.where(times < 1, 4186 - 20, 4186 + 20) * times).astype(np.float32)
    at_change = planes(tone, 1.0, 0.0, RATE // STEP, RATE // STEP + 1)[0, pitch_bin(108)]
    assert at_change[PLANES.index((3200, "new tones"))] > 1.5 * at_change[PLANES.index((3200, "rise"))]
