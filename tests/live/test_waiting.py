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
