"""What admm, attack-decay, spectral-width and sparse-coding each promise."""

from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.engines import ENGINES
from pianotutor.engines.base import Request
from pianotutor.engines.shared.detection import Blocking
from pianotutor.music.progress import ignore_progress
from pianotutor.music.take import Audio, Note
from tests.engines.planting import (
    TUNE,
    assert_cancels,
    assert_inside_shows,
    assert_recovers,
    plant,
    played,
    request_for,
    toy_piano,
)

pytestmark = pytest.mark.parametrize("name", ["admm", "attack-decay", "spectral-width", "sparse-coding"])


def listen(name, request):
    return ENGINES[name].load()(request, ignore_progress)


@cache
def tune_heard_by(name):
    return listen(name, request_for(inside=True))


def test_planted_notes_are_recovered(name):
    assert_recovers(tune_heard_by(name))


def test_a_held_note_outlasts_a_short_one(name):
    lengths = {(note.pitch, round(note.onset)): note.offset - note.onset for note in played(tune_heard_by(name))}
    assert lengths[48, 1] == pytest.approx(1.0, abs=0.15)
    assert lengths[60, 0] == pytest.approx(0.6, abs=0.15)


def test_the_inside_view_shows_the_notes(name):
    assert_inside_shows(tune_heard_by(name))


def test_it_can_be_cancelled(name):
    assert_cancels(ENGINES[name].load(), request_for())


def test_short_blocks_and_a_quieter_microphone_give_the_same_notes(name, monkeypatch):
    module = import_module(ENGINES[name].load().__module__)
    monkeypatch.setattr(module, "_BLOCKING", Blocking(kept=1.1, before=1, after=1))
    hearing = listen(name, Request(Audio(plant(TUNE).samples / 5, ANALYSIS_RATE), profile=toy_piano()))
    assert_recovers(hearing)
    assert hearing.inside is None


def test_the_score_vouches_for_a_soft_note_but_not_for_an_absent_one(name):
    soft, absent = Note(57, 1.5, 2.0, velocity=26), Note(71, 1.0, 1.4)
    notes = sorted((*TUNE, soft), key=lambda note: note.onset)
    expected = tuple(sorted((*notes, absent), key=lambda note: note.onset))
    assert_recovers(listen(name, request_for(notes, expected=expected)), notes)


def test_a_stroke_softer_than_the_profile_allows_is_no_note(name):
    request = request_for([Note(60, 0.2, 0.6, velocity=16)])
    assert [note.pitch for note in played(listen(name, request))] == [60]
    assert not played(listen(name, replace(request, profile=replace(toy_piano(), softest=0.6))))


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(100), plant((), seconds=1).samples], ids=len)
def test_silence_and_noise_have_no_notes(name, samples):
    request = Request(Audio(samples.astype(np.float32), ANALYSIS_RATE), profile=toy_piano(), inside=True)
    assert not played(listen(name, request))
