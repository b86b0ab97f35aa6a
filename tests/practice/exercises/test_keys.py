"""An exercise is its key."""

from dataclasses import replace
from functools import partial
from random import Random

import pytest

from pianotutor.analysis import check, learn, recognise
from pianotutor.live.follower import Follower
from pianotutor.live.session import replay
from pianotutor.music.errors import WrongPieceError
from pianotutor.music.take import Audio, Performance, transpose
from pianotutor.piano.as_written import written_notes
from pianotutor.practice.exercises import score_of
from pianotutor.practice.exercises.keys import Key
from pianotutor.practice.exercises.shorthand import musicxml
from pianotutor.practice.exercises.sight_reading import reading
from pianotutor.practice.exercises.technique import arpeggio, cadence, scale
from pianotutor.practice.planning.played import secure_share
from tests import tunes
from tests.playing import Student, faults
from tests.practice.pupil import Pupil

C_MAJOR, G_MAJOR, B_MAJOR = Key(0), Key(1), Key(5)
MAJORS, MINORS = ([Key(fifths, minor) for fifths in range(-5, 7)] for minor in (False, True))
KINDS = {"scale": scale, "long scale": partial(scale, octaves=2), "arpeggio": arpeggio, "cadence": cadence}
C_SCALE = score_of(scale(C_MAJOR))


def played(tune, shift=0):
    notes = transpose(written_notes(score_of(tune)), shift)
    return Performance(tuple(replace(note, onset=note.onset + 0.5, offset=note.offset + 0.5) for note in notes))


def sounded(take, cents=0):
    return Audio(tunes.sound(take.notes), round(tunes.RATE * 2 ** (cents / 1200)))


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_any_other_key_is_refused_by_its_name(kind):
    score = score_of(kind(C_MAJOR))
    for key in (key for key in (*MAJORS, *MINORS[::3]) if key.tonic != "C"):
        with pytest.raises(WrongPieceError, match=f"is in {key.name}, but the exercise is in C major"):
            check(score, played(kind(key)))


def test_sight_reading_in_the_wrong_place_is_refused_too():
    for level in (1, 3, 5):
        with pytest.raises(WrongPieceError, match="but the exercise is in"):
            check(score_of(reading(level, 1)), played(reading(level, 1), 7))


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_another_octave_is_all_right(kind):
    review = check(score_of(kind(G_MAJOR)), played(kind(G_MAJOR), 12))
    assert (review.transposed, faults(review)) == (12, [])


@pytest.mark.parametrize("key", [G_MAJOR, Key(2), Key(-1)], ids=lambda key: key.name)
@pytest.mark.parametrize("octaves", [1, 2])
def test_a_forgotten_key_signature_is_a_mistake_and_not_another_key(key, octaves):
    score = score_of(scale(key, octaves))
    white = {note.pitch: note.pitch - ("#" in note.name) + ("b" in note.name) for note in score.notes}
    review = check(score, Student(score).play(score.order, change=lambda note: white[note.pitch]).take)
    assert {pitch for label, pitch in faults(review) if label == "missing"} == {p for p in white if white[p] != p}


def test_slips_and_restarts_never_pass_for_another_key():
    for seed in range(20):
        chance = Random(seed)
        score = score_of(chance.choice(list(KINDS.values()))(chance.choice(MAJORS + MINORS)))
        student = Student(score, seed).play(score.order[:2], slips=0.1).wait(2)
        assert check(score, student.play(score.order, unsteady=0.1, slips=0.1).take).transposed == 0


def test_by_ear_the_key_below_is_not_taken_for_a_sunken_piano():
    with pytest.raises(WrongPieceError, match=r"is in B major.*Set up my piano"):
        check(C_SCALE, sounded(played(scale(B_MAJOR))))
    with pytest.raises(WrongPieceError, match=r"is in G major.*transpose button\.$"):
        check(C_SCALE, sounded(played(scale(G_MAJOR))))


def test_a_piano_that_is_known_to_have_sunk_is_not_blamed(tmp_path):
    take = played(scale(C_MAJOR))
    assert faults(check(C_SCALE, sounded(take, -70))) == []
    assert recognise(sounded(take, -70), [score_of(scale(B_MAJOR)), C_SCALE]) == 1
    piece = check(tunes.score_file(tmp_path), sounded(Performance(tuple(tunes.played())), -100))
    review = check(C_SCALE, sounded(take, -100), experience=learn(piece))
    assert (faults(review), round(review.cents / 100)) == ([], -1)


@pytest.mark.parametrize("key", [G_MAJOR, Key(2)], ids=lambda key: key.name)
def test_live_no_note_of_another_key_stays_green_and_the_right_key_is_found_again(key):
    score, wrong = score_of(scale(C_MAJOR, 2)), played(scale(key, 2))
    replay(follower := Follower(score), wrong)
    assert {mark.label for mark in follower.marks} == {"extra"}
    again = Student(score).wait(wrong.seconds + 2).play(score.order).notes
    replay(follower := Follower(score), Performance((*wrong.notes, *again)))
    assert [mark.label for mark in follower.marks[-10:]] == ["correct"] * 10


def test_live_by_ear_a_semitone_off_is_neither_praised_nor_blamed():
    take = sounded(played(scale(C_MAJOR), -1))
    replay(follower := Follower(C_SCALE), take)
    assert (follower.marks, follower.cursor.bar) == ([], 3)


@pytest.mark.parametrize("composer", ["Exercise", "Hanon"])
def test_each_scale_is_recognised_as_its_own(composer):
    scores = [score_of(replace(scale(key), composer=composer)) for key in MAJORS]
    for index, key in enumerate(MAJORS):
        assert recognise(played(scale(key), 12 * (index % 2)), scores) == index, key.name


def test_only_a_piece_is_recognised_in_another_key():
    take = played(scale(G_MAJOR))
    assert (recognise(take, [C_SCALE]), recognise(take, [replace(C_SCALE, composer="Hanon")])) == (None, 0)


def test_a_review_that_was_stored_as_transposed_meets_nothing(library):
    pupil = Pupil(library, score=musicxml(scale(C_MAJOR)).encode())
    pupil.assign(stars=5.0)
    pupil.score = replace(pupil.score, composer="")  # As it was judged before it had a fixed key.
    assert pupil.play(change=lambda note: note.pitch + 7).figures.accuracy == 1
    assert pupil.standing == ("tried", "played in another key")
    assert secure_share(pupil.overview.played[pupil.piece]) == 0
    pupil.play(change=lambda note: note.pitch + 12)
    assert pupil.standing[0] == "met"
