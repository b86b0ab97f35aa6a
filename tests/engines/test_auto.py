"""The default engine on sound, from the built-in sampled piano."""

import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit

from pianotutor import Experience, check, learn, transcribe
from pianotutor.dsp.resample import ANALYSIS_RATE as RATE
from pianotutor.dsp.resample import resample
from pianotutor.dsp.tuning import estimate_tuning
from pianotutor.ear.strokes import Strokes
from pianotutor.engines import auto
from pianotutor.engines.auto.candidates import gather_candidates
from pianotutor.engines.base import Request
from pianotutor.music.alignment import DueNote
from pianotutor.music.errors import Cancelled, EngineError, TakeError, WrongPieceError
from pianotutor.music.score import ScoreNote
from pianotutor.music.take import Audio, Note
from pianotutor.piano.synth import builtin_profile, play
from tests.engines.planting import TUNE, assert_inside_shows, assert_recovers, mismatches, request_for
from tests.playing import Student, faults, line, minuet, repertoire


def recording(notes, cents=0.0):
    """Detuned as a tape is, with the times put right beforehand."""
    ratio = 2 ** (cents / 1200)
    sound = play([replace(note, onset=note.onset * ratio, offset=note.offset * ratio) for note in notes], RATE)
    sound = resample(sound, RATE * ratio, RATE)
    return Audio(sound + np.random.default_rng(0).normal(0, 3e-4, len(sound)).astype(np.float32), RATE)


def eight_bars(change=None):
    return Student(minuet()).play(range(8), change=change)


def forgets_the_sharp(note):
    return note.pitch - (note.name == "F#5")


@pytest.mark.parametrize("cents", [0, -50, 45, -100])
def test_wrong_keys_are_found_on_a_piano_out_of_tune(cents):
    student = eight_bars(forgets_the_sharp)
    review = check(minuet(), recording(student.notes, cents))
    assert faults(review)
    assert student.disagreements(review) == ([], [])
    assert review.cents == pytest.approx(cents, abs=8)
    assert any("semitone" in warning for warning in review.warnings) == (cents == -100)


@pytest.mark.parametrize("cents", [-55, -20, 0, 30])
def test_tuning_of_pure_tones(cents):
    times = np.arange(RATE) / RATE
    chord = sum(np.sin(2 * np.pi * 440 * 2 ** ((step + cents / 100) / 12) * times) for step in (-9, -5, 3))
    assert estimate_tuning(chord.astype(np.float32), RATE) == pytest.approx(cents, abs=1)


def test_a_metronome_adds_no_mistakes():
    audio = recording(eight_bars().notes)
    tick = np.random.default_rng(1).normal(0, 0.3, 400) * np.exp(-np.arange(400) / 50)
    for start in range(0, len(audio.samples) - len(tick), RATE // 2):
        audio.samples[start : start + len(tick)] += tick
    assert faults(check(minuet(), audio)) == []


def test_a_brushed_neighbour_is_extra():
    student = eight_bars()
    melody = next(note for note in student.notes if note.onset > 4 and note.pitch > 66)
    brushed = Note(melody.pitch + 1, melody.onset + 0.02, melody.onset + 0.08, velocity=50)
    assert faults(check(minuet(), recording([*student.notes, brushed]))) == [("extra", brushed.pitch)]


@pytest.mark.parametrize(("late", "chance", "sought_at"), [(0.2, 0.2, 1.0), (0.2, 0.9, 1.2), (0.04, 0.2, 1.04)])
def test_a_written_note_is_sought_in_its_chord_unless_it_is_plainly_late(late, chance, sought_at):
    due = DueNote(ScoreNote("", 60, 0, 0, 1, "right", "C4"), 0, 1.0, 1.5, 0.75, 1.25, True)
    silence = np.full((100, 88), -9.0)
    candidates = gather_candidates(Strokes((Note(60, 1 + late, 1.5, chance),), silence, silence), [due], 2.0)
    assert candidates.onsets[candidates.written == 1] == pytest.approx([sought_at])
    assert 1 + late in candidates.onsets


def test_a_profile_gives_the_same_verdict_on_an_easy_take():
    student = eight_bars(forgets_the_sharp)
    assert student.disagreements(check(minuet(), recording(student.notes), piano=builtin_profile())) == ([], [])


def test_a_year_of_takes_counts_as_a_few_like_them():
    audio = recording(eight_bars(forgets_the_sharp).notes)
    learned = learn(check(minuet(), audio))

    def heard(takes):
        request = Request(audio, 0.0, experience=Experience(takes * learned.sums))
        return [logit(note.confidence) for note in auto.listen(request, lambda share: None).notes]

    assert heard(1000) == pytest.approx(heard(20), abs=4e-4)
    assert heard(1000) != pytest.approx(heard(0), abs=4e-4)


def test_transcribing_needs_no_score_and_no_profile():
    notes = [*line(48, 55, 64, 67, 67, 72), Note(40, 1.0, 2.0)]
    assert mismatches(notes, transcribe(recording(notes)).notes) == ([], [])


def test_loudness_follows_the_playing():
    notes = [Note(60, 0.5, 1.0, velocity=40), Note(62, 1.2, 1.7, velocity=64), Note(64, 1.9, 2.4, velocity=100)]
    soft, middle, loud = (note.velocity for note in transcribe(recording(notes)).notes)
    assert soft < middle < loud


def test_the_inside_view_shows_the_notes():
    hearing = auto.listen(request_for(profile=None, inside=True), lambda share: None)
    assert_recovers(hearing)
    assert_inside_shows(hearing)


def test_a_long_take_is_examined_in_parts_with_no_seam(monkeypatch):
    notes = [replace(note, onset=note.onset + 3 * n, offset=note.offset + 3 * n) for n in range(4) for note in TUNE]
    monkeypatch.setattr(auto, "_PART_CANDIDATES", 25)
    assert_recovers(auto.listen(request_for(notes, profile=None), lambda share: None), notes)


def test_another_piece_and_mere_noise_are_refused():
    other = repertoire()[-1]
    with pytest.raises(WrongPieceError):
        check(minuet(), recording(Student(other).play(other.order[:10]).notes))
    with pytest.raises(TakeError, match="No piano notes"):
        check(minuet(), Audio(np.random.default_rng(0).normal(0, 0.05, 3 * RATE).astype(np.float32), RATE))


@pytest.mark.parametrize("length", [0, 10, RATE])
def test_silence_transcribes_to_nothing(length):
    assert transcribe(Audio(np.zeros(length, np.float32), RATE)).notes == ()


def test_progress_rises_to_one_and_can_cancel():
    audio, shares = recording(eight_bars().notes), []
    check(minuet(), audio, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def cancel(share):
        if share > 0.1:
            raise Cancelled

    with pytest.raises(Cancelled):
        check(minuet(), audio, progress=cancel)


def test_an_engine_says_what_it_needs():
    audio = recording(line(60))
    with pytest.raises(EngineError, match="needs a piano profile"):
        transcribe(audio, engine="admm")
    with pytest.raises(EngineError, match="Choose one of"):
        transcribe(audio, engine="magic")


def test_a_long_wait_with_hum_does_not_move_the_tuning():
    hum = 0.002 * np.sin(2 * np.pi * 150 * np.arange(300 * RATE, dtype=np.float32) / RATE)
    playing = recording(eight_bars().notes, -30).samples
    assert estimate_tuning(np.concatenate([hum, playing]), RATE) == pytest.approx(-30, abs=8)


def test_a_profile_with_a_soft_note_keeps_real_mistakes():
    student, profile = eight_bars(forgets_the_sharp), replace(builtin_profile(), softest=0.2)
    assert student.disagreements(check(minuet(), recording(student.notes), piano=profile)) == ([], [])


def test_the_parts_of_a_long_take_are_not_in_memory_together(monkeypatch):
    running, together = set(), []

    def decide(_, some):
        running.add(id(some))
        time.sleep(0.05)
        together.append(len(running))
        running.remove(id(some))
        return some.beliefs, {}

    monkeypatch.setattr(auto, "decide", decide)
    traces = np.zeros((30_000, 88), np.float16)
    strokes = Strokes(tuple(Note(60, index / 4, index / 4 + 0.1) for index in range(2400)), traces, traces)
    auto.listen(Request(Audio(np.zeros(600 * RATE, np.float32), RATE), strokes=strokes), lambda _: None)
    assert together == [1, 1, 1]
