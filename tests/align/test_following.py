"""Practice as students do it, played on a digital piano so that only the aligner and the judge are on trial."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor import check
from pianotutor.align import align
from pianotutor.align.path import Search
from pianotutor.music.errors import PianoTutorError, ScoreError, TakeError, WrongPieceError
from pianotutor.music.take import Note, Performance
from tests.playing import Student, bars_of, faults, line, minuet, repertoire, tune

WHOLE = range(16)
A, B, C, D = (60, 62, 64, 65), (67, 71, 69, 72), (76, 74, 77, 79), (59, 55, 57, 53)


def review_of(student, **options):
    review = check(student.score, student.take, **options)
    assert student.disagreements(review) == ([], [])
    return review


@pytest.mark.parametrize("speed", [1 / 3, 1, 2])
def test_any_tempo(speed):
    assert bars_of(review_of(Student(minuet()).play(WHOLE, speed, unsteady=0.15))) == [(0, 15)]


@pytest.mark.parametrize("lag", [-0.12, 0.1, 0.3])
def test_hands_not_together(lag):
    assert review_of(Student(minuet()).play(WHOLE, 0.5, lag=lag)).hands == "both"


def test_restart():
    assert bars_of(review_of(Student(minuet()).play(range(5)).wait(2).play(WHOLE))) == [(0, 4), (0, 15)]


def test_drilling_one_bar_with_no_breath_between():
    student = Student(minuet()).play([*range(5), 4, 4, *range(4, 16)])
    assert bars_of(review_of(student)) == [(0, 4), (4, 4), (4, 4), (4, 15)]


def test_skipped_bars_are_not_played():
    review = review_of(Student(minuet()).play(range(3)).wait(1).play(range(12, 16)))
    assert review.not_played == tuple(range(3, 12))


def test_one_skipped_bar_is_not_played():
    assert review_of(Student(tune(A, B, C, D)).play([0, 2, 3])).not_played == (1,)


def test_long_pauses_stay_in_one_passage():
    student = Student(minuet()).play(range(6)).wait(20).play(range(6, 9)).wait(4).play(range(9, 16))
    assert bars_of(review_of(student)) == [(0, 15)]


@pytest.mark.parametrize("played", [(0, 1, 0, 2, 3), (0, 2, 3), (0, 1, 2, 3), (0, 1, 0, 2, 3, 0, 2)])
def test_repeats_and_endings_taken_or_left_out(played):
    review = review_of(Student(tune(A, B, C, D, order=(0, 1, 0, 2, 3, 0, 2))).play(played))
    assert tuple(bar.bar_index for bar in review.bars) == played


@pytest.mark.parametrize("hand", ["left", "right"])
def test_one_hand_is_detected(hand):
    assert review_of(Student(minuet()).play(WHOLE, hands=hand)).hands == hand


def test_hands_in_turn_then_together():
    student = Student(minuet()).play(range(8), hands="left").wait(2).play(range(8), hands="right")
    review = review_of(student.wait(2).play(range(8)))
    assert [passage.hands for passage in review.passages] == ["left", "right", "both"]


def test_asking_for_both_hands_reports_the_absent_one():
    review = check(minuet(), Student(minuet()).play(WHOLE, hands="right").take, hands="both")
    assert {(note.label, note.hand) for note in review.notes} == {("correct", "right"), ("missing", "left")}


def test_asking_for_one_hand_leaves_the_other_out():
    review = check(minuet(), Student(minuet()).play(WHOLE).take, hands="left")
    assert [
        (note.label, note.score_id) for note in sorted(review.notes, key=lambda n: (n.bar_index, n.beat, n.pitch))
    ] == [("correct", note.id) for note in minuet().notes if note.hand == "left"]


def test_a_hand_that_falters_for_two_bars_is_missing_there():
    student = Student(minuet()).play(WHOLE, change=lambda n: None if n.hand == "left" and n.bar in (4, 5) else n.pitch)
    assert faults(review_of(student))


def test_known_bars_settle_which_of_two_equal_bars_was_played():
    score = tune(A, B, A, B)
    assert bars_of(check(score, Student(score).play([0, 1]).take, bars=range(2, 4))) == [(2, 3)]


def test_noodling_before_the_piece_is_not_graded():
    student = Student(minuet()).wait(12).play(WHOLE)
    student.notes += line(90, 85, 94, 87, 92, 85, 90, 97, 94, 87)
    assert "10 notes, the first at 0:01" in review_of(student).warnings[0]


def test_another_piece_is_refused():
    other = repertoire()[-1]
    with pytest.raises(WrongPieceError, match="other piece"):
        check(minuet(), Student(other).play(other.order).take)


def test_a_poor_attempt_is_reviewed():
    student = Student(minuet(), seed=3).play(WHOLE, 0.5, unsteady=0.3, slips=0.35)
    untrue, lacking = student.disagreements(check(minuet(), student.take))
    assert len(untrue) + len(lacking) < len(student.truth) / 10


def test_unusable_requests_name_their_cause():
    score = tune(A, B)
    take = Student(score).play([0, 1]).take
    with pytest.raises(ScoreError, match="no notes for the left hand"):
        check(score, take, hands="left")
    with pytest.raises(PianoTutorError, match="auto, both, left or right"):
        check(score, take, hands="feet")
    with pytest.raises(TakeError, match="No piano notes"):
        check(score, Performance(()))


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10_000),
    spans=st.lists(st.tuples(st.integers(0, 12), st.integers(2, 4)), min_size=1, max_size=3),
    strays=st.lists(st.tuples(st.integers(0, 127), st.floats(0, 30)), max_size=4),
)
def test_each_note_of_an_attempted_passage_is_labelled_once(seed, spans, strays):
    student = Student(minuet(), seed)
    for first, count in spans:
        student.play(range(first, first + count), unsteady=0.2, slips=0.1).wait(1)
    student.notes += [Note(pitch, onset, onset + 0.2) for pitch, onset in strays]
    review = check(minuet(), student.take, hands="both")

    assert len({note.id for note in review.notes}) == len(review.notes)
    for index in range(len(review.passages)):
        labelled = [note for note in review.notes if note.passage == index and note.score_id]
        places = [(note.bar_index, note.beat) for note in labelled]
        written = [note.id for note in minuet().notes if min(places) <= (note.bar, note.beat) <= max(places)]
        assert sorted(note.score_id for note in labelled) == sorted(written)
    played = sorted((note.pitch, note.onset) for note in student.notes)
    for note in review.notes:
        if note.label != "missing":
            played.remove((note.pitch, note.onset))
    assert all(onset < review.passages[0].start or onset > review.passages[0].end for _, onset in played)


def test_a_take_that_has_grown_is_searched_from_where_it_was_with_the_same_result(monkeypatch):
    student = Student(minuet()).play(WHOLE).wait(1).play(range(4, 16), slips=0.05).wait(1).play(WHOLE)
    notes, workings, searched, advance = student.take.notes, {}, [], Search.advance
    afresh = align(minuet(), notes, student.take.seconds)
    align(minuet(), notes[:-20], notes[-20].onset, workings=workings)
    monkeypatch.setattr(Search, "advance", lambda search, moment: searched.append(moment) or advance(search, moment))
    assert align(minuet(), notes, student.take.seconds, workings=workings).due == afresh.due
    assert min(searched) >= 128
    changed = (replace(notes[0], pitch=notes[0].pitch + 1), *notes[1:])
    align(minuet(), changed, student.take.seconds, workings=workings)
    assert min(searched) == 0
