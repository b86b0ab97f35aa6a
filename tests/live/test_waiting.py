from dataclasses import replace

import pytest

from pianotutor import Performance
from pianotutor.live.session import KeysSession, replay
from pianotutor.live.waiting import WaitingFollower
from pianotutor.music.key_event import KeyEvent
from tests.playing import Student, line, minuet, tune

CHORDS = tune([60, (62, 65), 62, 62], [67, 69], order=(0, 1, 1))


def wait(notes, score=CHORDS, **options):
    follower = WaitingFollower(score, **options)
    replay(follower, Performance(tuple(notes)))
    return follower


def test_the_music_waits_for_every_key_of_a_chord():
    follower = wait(line(60, 62, None, None, None))
    assert (follower.cursor, [note.pitch for note in follower.due]) == ((0, 1), [65])
    assert wait(line(60, 62, None, None, 65)).cursor == (0, 2)


def test_a_repeated_note_needs_a_stroke_each_time():
    assert wait(line(60, 65, 62, 62)).cursor == (0, 3)


def test_a_wrong_key_is_shown_and_moves_nothing():
    follower = wait(line(60, 61, None))
    assert follower.cursor == (0, 1)
    assert [(mark.label, mark.pitch) for mark in follower.marks] == [("correct", 60), ("extra", 61)]


def test_repeats_are_taken_to_the_end():
    assert not wait(line(60, 62, 65, 62, 62, 67, 69)).finished
    assert wait(line(60, 62, 65, 62, 62, 67, 69, 67, 69)).finished


def test_chosen_bars_go_round_with_a_clean_page():
    follower = wait(line(67, 69, 67, 69, 67), bars=range(1, 2), loop=True)
    assert (follower.rounds, follower.finished, [mark.pitch for mark in follower.marks]) == (2, False, [67])


def test_the_other_hand_may_join_in():
    follower = wait(
        sorted(Student(minuet()).play(range(4)).notes, key=lambda note: note.onset),
        minuet(),
        hands="left",
        bars=range(4),
    )
    assert follower.finished
    assert {mark.label for mark in follower.shown} == {"correct"}


def test_keys_that_arrive_all_at_once_after_a_stall_still_count():
    follower = WaitingFollower(tune([60, 62, 64, 65]))
    KeysSession(follower).feed([KeyEvent("press", note.onset, note.pitch, 64) for note in line(60, 61, 62)], 5.0)
    assert sorted((mark.label, mark.pitch) for mark in follower.marks) == [
        ("correct", 60),
        ("correct", 62),
        ("extra", 61),
    ]


def test_a_wrong_key_is_marked_once_though_the_clock_stands_still():
    session = KeysSession(WaitingFollower(tune([60, 62])))
    session.feed([KeyEvent("press", 0.0, 61, 64)], 0.42)
    for _ in range(2):
        session.feed([], 0.5)
    assert [mark.pitch for mark in session.follower.marks] == [61]


def labels(follower):
    return {mark.label for mark in follower.shown}


@pytest.mark.parametrize("breath", [0.15, 0.4], ids=["straight-on", "with-a-breath"])
def test_a_trill_is_not_taken_for_the_notes_after_it(breath):
    plain = tune([69], [71, 69, 71, 74])
    score = replace(plain, notes=(replace(plain.notes[0], ornament=(69, 71)), *plain.notes[1:]))
    trill = line(*[69, 71] * 5, 69, step=0.15)
    assert wait(trill, score).cursor == (1, 0)
    follower = wait(trill + line(71, 69, 71, 74, start=2.5 + breath), score)
    assert (follower.finished, labels(follower)) == (True, {"correct"})
    assert {mark.score_id for mark in follower.marks} == {note.id for note in score.notes}


@pytest.mark.parametrize("low", [(31, 60), 31])
def test_a_key_beyond_a_small_keyboard_is_passed_with_the_next_note(low):
    score = tune([62, low, 64, 65])
    played = [62, 60] if low != 31 else [62]
    assert [note.pitch for note in wait(line(*played), score).due] == [31]
    follower = wait(line(*played, 64, 65), score)
    assert (follower.finished, labels(follower)) == (True, {"correct"})


def test_a_key_that_the_keyboard_is_known_to_have_is_waited_for():
    assert wait(line(29, 64), tune([29, 31, 64, 65])).cursor == (0, 1)


def test_playing_on_passes_a_note_by_and_a_dead_key_holds_up_only_once():
    score = tune([60, 61, 62, 64], [65, 67, 61, 69])
    assert wait(line(60, 62, 64), score).cursor == (0, 1)
    follower = wait(line(60, 62, 64, 65, 67, 69), score)
    assert follower.finished
    assert [(mark.label, mark.pitch) for mark in follower.marks] == [("correct", k) for k in (60, 62, 64, 65, 67, 69)]


def test_a_note_can_be_passed_by_on_request():
    session = KeysSession(follower := WaitingFollower(tune([60, 62])))
    follower.pass_by()
    session.feed([], 0.05)
    assert (follower.cursor, follower.finished) == ((0, 1), False)
    session.feed([KeyEvent("press", 0.2, 62, 64)], 0.3)
    assert follower.finished
