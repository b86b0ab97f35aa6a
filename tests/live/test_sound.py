"""From sound as it arrives, on the built-in sampled piano."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor import Audio, check
from pianotutor.dsp.resample import Resampler, resample
from pianotutor.ear import Listener
from pianotutor.live.follower import Follower
from pianotutor.live.session import SoundSession, replay
from pianotutor.live.waiting import WaitingFollower
from pianotutor.piano import synth
from tests.playing import line, tune

TUNE = tune([60, 62, 64, 65], [67, 69, 71, 72], [74, 72, 71, 69])
PLAYED = (60, 62, 64, 65, 67, 70, 71, 72, 74, 72, 71, 69)
RATE = 22050


@cache
def sound():
    hiss = np.random.default_rng(0).normal(0, 3e-4, 8 * RATE).astype(np.float32)
    piano = synth.play(line(*PLAYED), RATE)
    hiss[: len(piano)] += piano
    return hiss


@cache
def followed(seconds=8.0, cents=0):
    return replay(Follower(TUNE), Audio(sound()[: int(seconds * RATE)], round(RATE * 2 ** (cents / 1200))))


@pytest.mark.parametrize("cents", [0, -45])
def test_notes_are_marked_by_ear_whatever_the_tuning(cents):
    marks = followed(cents=cents).notes
    assert [mark.pitch for mark in marks if mark.label == "extra"] == [70]
    right = [mark for mark in marks if mark.label == "correct"]
    assert sorted(mark.pitch for mark in right) == sorted(pitch for pitch in PLAYED if pitch != 70)
    assert np.median([mark.shown - mark.onset for mark in right]) < 0.12


def test_cutting_the_sound_short_changes_nothing_shown_before():
    whole, short = followed(), followed(4.61)
    assert len(short.notes) > 6
    assert short.notes == tuple(mark for mark in whole.notes if mark.shown <= 4.61)
    assert short.cursor == tuple(move for move in whole.cursor if move[0] <= 4.61)


def test_wait_mode_stays_at_the_wrong_key():
    follower = WaitingFollower(TUNE)
    replay(follower, Audio(sound()[: 5 * RATE], RATE))
    assert follower.cursor == (1, 1)


def test_the_work_done_during_the_take_is_used_and_changes_no_verdict(monkeypatch):
    session = SoundSession(None, RATE, precheck=lambda audio: None)
    for block in np.array_split(sound(), 80):
        session.feed(block)
    session.background.add(sound()[:0], last=True)
    afresh, firsts, hear = check(TUNE, Audio(sound(), RATE)), [], Listener.hear
    monkeypatch.setattr(Listener, "hear", lambda *span: firsts.append(span[2]) or hear(*span))
    prepared = check(TUNE, session.background.audio)
    assert min(firsts) == 300
    assert [(note.label, note.pitch) for note in prepared.notes] == [(note.label, note.pitch) for note in afresh.notes]
    assert replace(prepared.grades, overall=0, notes=0) == replace(afresh.grades, overall=0, notes=0)
    assert prepared.grades.overall == pytest.approx(afresh.grades.overall, abs=1e-3)


@settings(max_examples=15)
@given(st.sampled_from([8000, 22050, 44100, 48000]), st.integers(1, 40))
def test_the_resampler_agrees_with_soxr_however_the_sound_is_cut(rate, pieces):
    tones = np.sin(2 * np.pi * np.outer([440, 2500], np.arange(rate // 5) / rate)).sum(axis=0).astype(np.float32)
    resampler = Resampler(rate)
    streamed = np.concatenate([resampler.feed(piece) for piece in np.array_split(tones, pieces)])
    assert 3150 < len(streamed) <= 3200
    assert streamed[200:3000] == pytest.approx(resample(tones, rate, 16000)[200:3000], abs=0.02)
