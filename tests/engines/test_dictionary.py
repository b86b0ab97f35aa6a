"""The two score-informed engines, from sound to notes."""

from dataclasses import replace

import numpy as np
import pytest

from pianotutor.engines import dictionary, nmf
from pianotutor.engines.base import Request
from pianotutor.engines.dictionary import sound
from pianotutor.engines.dictionary.thresholds import Thresholds, read_notes
from pianotutor.music.progress import ignore_progress
from pianotutor.music.take import PLAYED, Audio, Note
from pianotutor.piano.synth import play
from tests.engines.planting import (
    RATE,
    TUNE,
    assert_cancels,
    assert_inside_shows,
    assert_recovers,
    mismatches,
    plant,
    played,
    request_for,
)

both = pytest.mark.parametrize("engine", [dictionary, nmf], ids=["dictionary", "nmf"])


def in_turn(pitches, start=0.3, step=0.5):
    return tuple(Note(pitch, start + n * step, start + (n + 0.85) * step) for n, pitch in enumerate(pitches))


@both
def test_hears_a_faultless_take_and_shows_its_working(engine):
    hearing = engine.listen(request_for(profile=None, expected=TUNE, inside=True), ignore_progress)
    assert_recovers(hearing)
    assert_inside_shows(hearing)


@both
def test_hears_what_was_played_and_not_what_was_written(engine):
    written = in_turn([60, 62, 64, 65, 67, 65, 64, 62, 60, 67])
    performed = (*written[:3], *written[4:6], replace(written[6], pitch=70), *written[7:])
    hearing = engine.listen(request_for(performed, profile=None, expected=written), ignore_progress)
    assert_recovers(hearing, performed)
    assert hearing.inside is None


@both
def test_transcribes_with_a_profile_and_no_score(engine):
    assert_recovers(engine.listen(request_for(), ignore_progress))


@pytest.mark.parametrize("sharp", [54, 66])
def test_every_f_sharp_played_as_f(sharp):
    """The paper's hard case: the take holds no F sharp to learn from, and the score no F."""
    steps = [-4, 0, 3, 0, 1, 0, -2, -4, 0, 3, 0, -4]
    written = (*in_turn([sharp + step for step in steps]), *in_turn([74, 69, 74, 71], step=1.5))
    written = tuple(sorted(written, key=lambda note: note.onset))
    performed = [replace(note, pitch=sharp - 1) if note.pitch == sharp else note for note in written]
    request = Request(Audio(play(performed, RATE), RATE), expected=written)
    assert_recovers(dictionary.listen(request, ignore_progress), performed)


def test_a_note_is_a_diagonal():
    inside = dictionary.listen(request_for(profile=None, expected=TUNE, inside=True), ignore_progress).inside
    span = max((span for span in inside.spans if span.pitch == 48), key=lambda span: span.values.sum())
    before_sustain = span.values[:-1]
    phases, frames = np.indices(before_sustain.shape)
    lateness = span.first_frame + frames - phases + dictionary.settings.LEAD - 1.0 / inside.frame_seconds
    assert before_sustain[np.abs(lateness) <= 2.5].sum() > 0.9 * before_sustain.sum()
    assert np.diff(span.values[:5].argmax(axis=1)).tolist() == [1, 1, 1, 1]


@both
def test_a_long_take_is_learned_from_a_few_blocks_and_heard_whole(engine, monkeypatch):
    monkeypatch.setattr(sound, "_BLOCK_FRAMES", 40)
    monkeypatch.setattr(sound, "_LEARNING_BLOCKS", 2)
    notes = in_turn([60, 64, 67, 72, 55, 60, 62, 64, 59, 60, 48, 67])
    request = request_for(notes, profile=None, expected=notes)
    assert len(sound.TakeSpectra(request).learning) == 2 < len(sound.TakeSpectra(request).blocks)
    assert_recovers(engine.listen(request, ignore_progress), notes)


@both
@pytest.mark.parametrize("gain", [1e-3, 8])
def test_the_recording_level_does_not_matter(engine, gain):
    request = Request(Audio(plant(TUNE).samples * np.float32(gain), RATE), expected=TUNE)
    assert_recovers(engine.listen(request, ignore_progress))


@both
@pytest.mark.parametrize("samples", [0, 100, 2 * RATE])
def test_silence_has_no_notes(engine, samples):
    request = Request(Audio(np.zeros(samples, np.float32), RATE), expected=TUNE)
    assert engine.listen(request, ignore_progress).notes == ()


@both
def test_written_notes_beyond_the_keyboard_are_passed_over(engine):
    expected = (Note(12, 0.3, 0.9), Note(110, 0.3, 0.9), *TUNE)
    assert_recovers(engine.listen(request_for(profile=None, expected=expected), ignore_progress))


@both
def test_can_be_cancelled(engine):
    assert_cancels(engine.listen, request_for(expected=TUNE))


def heard(strokes, written):
    """The (pitch, frame) of the notes read from ``strokes``, a list of (pitch, frame, strength)."""
    curves = np.zeros((88, 800), np.float32)
    for pitch, frame, strength in strokes:
        curves[pitch - 21, frame] = strength
    seconds = dictionary.settings.FRAMING.frame_seconds
    expected = [Note(pitch, frame * seconds, frame * seconds + 0.3) for pitch, frame, _ in written]
    notes = read_notes(curves, np.zeros_like(curves), expected, Thresholds())
    return {(note.pitch, round(note.onset / seconds)) for note in notes if note.confidence >= PLAYED}


def test_each_key_has_its_own_threshold():
    written = [(pitch, frame, level) for pitch, level in ((40, 0.35), (81, 1)) for frame in range(10, 700, 20)]
    notes = heard([*written, (40, 100, 0.25), (81, 200, 0.25)], written)
    assert (40, 100) in notes
    assert (81, 200) not in notes


def test_a_written_note_needs_less_evidence_than_an_unwritten_one():
    written = [*((60, frame, 1) for frame in range(10, 400, 20)), (60, 500, 0.25)]
    notes = heard([*written, (60, 600, 0.25)], written)
    assert (60, 500) in notes
    assert (60, 600) not in notes


def test_the_overtone_of_a_loud_note_is_no_note():
    written = [(48, frame, 1) for frame in range(10, 400, 20)]
    notes = heard([*written, (48, 500, 3), (60, 500, 0.8), (58, 600, 0.8)], written)
    assert notes - {(pitch, frame) for pitch, frame, _ in written} == {(48, 500), (58, 600)}


def test_a_held_note_lasts():
    notes = (Note(60, 0.3, 1.8), Note(67, 0.3, 0.6))
    hearing = played(dictionary.listen(request_for(notes, profile=None, expected=notes), ignore_progress))
    assert mismatches(notes, hearing) == ([], [])
    assert {note.pitch: note.offset for note in hearing} == pytest.approx({60: 1.8, 67: 0.6}, abs=0.15)
