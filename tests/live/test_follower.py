"""Following practice as it happens, on a digital piano so that only the follower is on trial."""

from bisect import bisect_right
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor import Note, Performance, ScoreError
from pianotutor.live.background_review import ReviewedStrokes
from pianotutor.live.follower import Follower
from pianotutor.live.session import replay
from tests.playing import Student, line, minuet, tune

SCALE = tune([60, 62, 64, 65], [67, 69, 71, 72], [74, 72, 71, 69], [67, 65, 64, 62])


def follow(score, notes, **options):
    follower = Follower(score, **options)
    return follower, replay(follower, Performance(tuple(sorted(notes, key=lambda note: note.onset))))


def bar_at(shown, seconds):
    return shown.cursor[bisect_right(shown.cursor, seconds, key=lambda move: move[0]) - 1][1]


def labelled(shown, label):
    return [mark.pitch for mark in shown.notes if mark.label == label]


def test_right_notes_turn_green_at_once_and_the_cursor_follows():
    student = Student(minuet()).play(range(8), unsteady=0.1)
    follower, shown = follow(minuet(), student.notes)
    assert sorted(labelled(shown, "correct")) == sorted(note.pitch for note in student.notes)
    assert not labelled(shown, "extra")
    assert sum(mark.shown - mark.onset > 0.021 for mark in shown.notes) <= 3
    assert follower.cursor.bar == 7
    assert {note.bar for note in follower.due} == {8}


def test_a_wrong_key_is_shown_after_a_moment_and_the_cursor_goes_on():
    _, shown = follow(SCALE, line(60, 62, 64, 65, 67, 70, 71, 72, 74))
    (wrong,) = (mark for mark in shown.notes if mark.label == "extra")
    assert (wrong.pitch, wrong.bar_index, wrong.beat) == (70, 1, 1)
    assert 0.3 < wrong.shown - wrong.onset < 1
    assert shown.cursor[-1][1:] == (2, 0)


@pytest.mark.parametrize("again", [0, 2, 4])
def test_a_restart_is_found_within_a_bar_and_gets_a_clean_page(again):
    student = Student(minuet()).play(range(7)).wait(2)
    restarted = student.play([again]).now
    follower, shown = follow(minuet(), student.notes)
    assert bar_at(shown, restarted) == again
    assert max(mark.bar_index for mark in follower.marks) == again
    assert not labelled(shown, "extra")


def test_the_cursor_holds_still_through_a_pause_and_doodling():
    notes = line(60, 62, 64, 65, 67, 69) + line(30, 37, 31, 90, 44, 33, start=8)
    _, shown = follow(SCALE, notes)
    assert shown.cursor[-1][1:] == (1, 1)
    assert not labelled(shown, "extra")


def test_the_hand_left_out_gets_no_marks():
    _, shown = follow(minuet(), Student(minuet()).play(range(4)).notes, hands="right")
    right = {note.id for note in minuet().notes if note.hand == "right" and note.bar < 4}
    assert {mark.score_id for mark in shown.notes} == right


def test_bars_with_nothing_to_follow_are_refused():
    with pytest.raises(ScoreError, match="no notes to follow"):
        Follower(SCALE, hands="left")


@settings(max_examples=8)
@given(st.integers(0, 99), st.floats(2, 9))
def test_cutting_a_take_short_changes_nothing_shown_before(seed, cut):
    notes = Student(minuet(), seed).play(range(3), slips=0.1).wait(1).play(range(1, 4), slips=0.1).notes
    whole, short = (follow(minuet(), [note for note in notes if note.onset < end])[1] for end in (99, cut))
    assert [mark for mark in whole.notes if mark.shown < cut] == [mark for mark in short.notes if mark.shown < cut]
    assert [move for move in whole.cursor if move[0] < cut] == [move for move in short.cursor if move[0] < cut]


def test_a_key_beyond_the_keyboard_is_passed_over():
    _, shown = follow(SCALE, [*line(60, 62, 64, 65), Note(5, 1.2, 1.3)])
    assert labelled(shown, "correct") == [60, 62, 64, 65]


@pytest.mark.parametrize("shift", [-12, 2, 5])
def test_a_transposed_take_is_followed_after_a_few_bars(shift):
    student = Student(minuet()).play(range(4), change=lambda note: note.pitch + shift)
    found = student.now
    student.play(range(4, 12), change=lambda note: note.pitch + shift)
    follower, shown = follow(minuet(), student.notes)
    later = [(mark.label, mark.pitch) for mark in shown.notes if mark.onset > found - 0.1]
    assert sorted(later) == sorted(("correct", note.pitch) for note in student.notes if note.onset > found - 0.1)
    assert follower.cursor.bar == 11


def test_one_hand_an_octave_off_keeps_the_cursor_and_is_the_one_marked():
    student = Student(minuet()).play(range(12), change=lambda note: note.pitch + 12 * (note.hand == "right"))
    follower, shown = follow(minuet(), student.notes)
    bar_seconds = (student.now - 1) / 12
    assert [bar_at(shown, 1 + (bar + 0.9) * bar_seconds) for bar in range(4, 12)] == list(range(4, 12))
    assert {mark.label for mark in follower.marks if mark.pitch > 79} == {"extra"}
    assert {mark.label for mark in follower.marks if mark.pitch < 62} == {"correct"}


def test_a_stroke_that_the_background_review_moves_a_little_is_still_marked_once():
    follower, notes = Follower(tune([60, 62, 64, 65])), line(60, 62, 64, 65)
    replay(follower, Performance(tuple(notes)))
    later = tuple(replace(note, onset=note.onset + 0.03) for note in notes[2:])
    follower.reconsider(ReviewedStrokes(notes[2].onset + 0.01, 5.0, later), 5.0)
    assert [mark.pitch for mark in follower.marks] == [60, 62, 64, 65]
