"""What the network is shown."""

import numpy as np

from pianotutor.dsp.spectrogram import pitch_bin
from pianotutor.ear.features import BINS, LIVE_STEPS, RATE, REACH_STEPS, STEP, planes

NOISE = np.random.default_rng(0).normal(size=40 * STEP).astype(np.float32)


def test_live_planes_need_only_the_latest_sound():
    latest = NOISE[(20 - LIVE_STEPS) * STEP : 20 * STEP]
    streamed, trained = (
        planes(latest, 1.0, -12.0, LIVE_STEPS, LIVE_STEPS + 1, True),
        planes(NOISE, 1.0, -12.0, 5, 30, True),
    )
    assert np.allclose(streamed[0], trained[15], atol=1e-4)


def test_planes_read_no_further_than_they_say():
    assert np.allclose(planes(NOISE[: (20 + REACH_STEPS) * STEP], 1.0, 0.0, 10, 21), planes(NOISE, 1.0, 0.0, 10, 21))


def test_a_tone_that_is_struck_again_no_louder_is_a_surprise():
    times = np.arange(2 * RATE) / RATE
    tone = np.sin(2 * np.pi * 440 * times + 2.0 * (times >= 1)).astype(np.float32)
    surprise = planes(tone, 1.0, 0.0, 10, 40)[:, 2 * BINS + pitch_bin(69)]
    assert abs(10 + surprise.argmax() - RATE // STEP) <= 2
    assert surprise[:8].max() < 0.1 * surprise.max()
