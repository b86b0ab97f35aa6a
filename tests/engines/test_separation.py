"""Taking strokes out of the sound, on planted notes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.dsp.level import take_level
from pianotutor.dsp.resample import ANALYSIS_RATE as RATE
from pianotutor.engines.auto.extractor import FeatureExtractor
from pianotutor.engines.auto.frames import FALL_SECONDS, delays, frames_after
from pianotutor.music.experience import Experience
from pianotutor.music.pitch import LOWEST_KEY
from pianotutor.music.take import Note
from tests.engines.planting import plant, toy_piano
from tests.engines.test_features import candidates_of

LOW, FIFTH, OCTAVE = 48, 55, 60


def fifths(count, seed=0):
    """No two strokes are alike in loudness, and the hands are never quite together."""
    rng = np.random.default_rng(seed)
    return [
        Note(pitch, second + rng.uniform(-0.012, 0.012), second + 0.6, velocity=int(rng.integers(55, 75)))
        for second in range(1, count + 1)
        for pitch in (LOW, FIFTH)
    ]


def examined(written, unwritten=(), profile=None, experience=None):
    """The features on an octave above each low note, and the waveforms. The onsets are known to within 12 ms."""
    sound, seconds = plant([*written, *unwritten]).samples, sorted({round(note.onset) for note in written})
    rows = [(note.pitch, round(note.onset), 9, True) for note in written] + [(OCTAVE, at, -1, False) for at in seconds]
    features, _, waveforms = FeatureExtractor(sound, take_level(sound), 0.0, profile, experience).extract(
        candidates_of(rows)
    )
    return features, waveforms


def decibels_left(features):
    """At the octave's first four partials, which all lie on those of the low note."""
    return 8.686 * features["waveform_left"][:, :4].mean(axis=1)


def likeness(one, other):
    """At the best delay."""
    return np.fft.irfft(one * other.conj(), 1 << 16).max() * (1 << 15) / np.linalg.norm(one) / np.linalg.norm(other)


@given(st.integers(-300, 600), st.integers(30, 90))
def test_a_later_stroke_only_turns_and_shrinks(late, pitch):
    sound = toy_piano().sounds[pitch]
    on_time, later = frames_after(sound, np.array([1600, 1600 - late]))
    expected = on_time * delays(np.array([[late / RATE]]))[0] * np.exp(-late / RATE / FALL_SECONDS)
    assert np.linalg.norm(later - expected) < 0.03 * np.linalg.norm(on_time)


@pytest.mark.parametrize("seed", range(3))
def test_keys_that_never_sound_alone_get_their_own_waveforms(seed):
    _, waveforms = examined(fifths(7, seed))
    assert set(waveforms) == {LOW - LOWEST_KEY, FIFTH - LOWEST_KEY}
    for key, waveform in waveforms.items():
        true = frames_after(toy_piano().sounds[key + LOWEST_KEY], np.array([1600]))[0]
        assert likeness(waveform.spectrum, true) > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_a_soft_octave_is_left_over_and_the_partials_under_it_are_not(seed):
    left = decibels_left(examined(fifths(7, seed), [Note(OCTAVE, 4.005, 4.6, velocity=40)])[0])
    assert left[3] > -9
    assert np.delete(left, 3).max() < left[3] - 6


def test_no_stroke_explains_itself():
    assert decibels_left(examined(fifths(1))[0]) == pytest.approx([0], abs=0.5)


def test_a_profile_or_an_earlier_take_explains_a_chord_that_comes_once():
    earlier = Experience(waveforms=examined(fifths(7, seed=1))[1])
    for known in ({"profile": toy_piano()}, {"experience": earlier}):
        assert decibels_left(examined(fifths(1), **known)[0]) < -8


def test_the_take_outweighs_a_profile_from_another_place():
    response = np.random.default_rng(0).normal(0, 0.1, 200)
    sounds = {pitch: np.convolve(sound, response).astype(np.float32) for pitch, sound in toy_piano().sounds.items()}
    features, _ = examined(fifths(7), profile=replace(toy_piano(), sounds=sounds, recorded=frozenset({LOW, FIFTH})))
    assert np.median(decibels_left(features)) < -15


def test_experience_keeps_the_clearer_waveform_in_either_order():
    few, many = (Experience(waveforms=examined(fifths(count))[1]) for count in (1, 7))
    assert set(few.waveforms) == set(many.waveforms) == {LOW - LOWEST_KEY, FIFTH - LOWEST_KEY}
    for key, waveform in many.waveforms.items():
        assert waveform.variance.sum() < few.waveforms[key].variance.sum()
    for both in (few + many, many + few):
        assert all(both.waveforms[key] is waveform for key, waveform in many.waveforms.items())
