import pytest

from pianotutor.library import compare_with_previous
from pianotutor.practice.importing.repertoire import add_built_in_pieces, level_of, matches
from pianotutor.practice.planning.played import secure_share
from pianotutor.practice.planning.steps import ASSIGNMENT_TRIES, DRILL_TRIES
from tests.library.samples import noise
from tests.practice.pupil import flat_f, wrong_bass


def about(tempo):
    return pytest.approx(tempo, rel=0.03)


def test_a_bar_climbs_by_hand_and_by_tempo_and_comes_back_twice(pupil):
    pupil.play(change=wrong_bass)
    assert pupil.step is None
    pupil.play(change=wrong_bass)
    bars = range(1, 3)
    assert pupil.follow() == (bars, "left", about(90))
    assert pupil.follow() == (bars, "both", about(90))
    assert pupil.follow(change=wrong_bass) == (bars, "both", about(120))
    pupil.day = 1
    assert [pupil.follow()[2] for _ in range(3)] == [about(90), about(120), about(150)]
    assert [step.done for step in pupil.plan] == [True, False]
    returns = []
    for pupil.day in range(2, 20):
        if pupil.step.task.bars:
            returns.append((pupil.day, *pupil.follow()))
    assert returns == [(3, bars, "both", about(150)), (10, bars, "both", about(150))]


def test_assignments_come_first_and_the_day_ends_however_it_goes(pupil):
    pupil.assign(bars=(0, 2), hands="right", tempo=100, accuracy=1.0, note="Mind the F sharp")
    assert pupil.step.task.advice == "Mind the F sharp"
    asked = []
    while pupil.step and len(asked) < 20:
        asked.append(pupil.follow(change=flat_f))
    assert asked[0] == (range(3), "right", 100) and asked[-1] == (range(2), "right", about(60))
    assert ASSIGNMENT_TRIES < len(asked) <= ASSIGNMENT_TRIES + DRILL_TRIES
    pupil.day = 1
    assert pupil.follow() == asked[0]
    pupil.day = 2
    assert (pupil.step.title, pupil.step.detail) == ("Little tune", "Bars 1 to 4, right hand")


def test_secure_bars_are_those_last_played_right_with_both_hands(pupil):
    shares = []
    for how in (
        {"hands": "right"},
        {"bars": range(2)},
        {"change": wrong_bass},
        {"bars": range(1, 3), "hands": "left"},
        {"bars": range(1, 3)},
        {"bars": range(2), "change": flat_f},
    ):
        pupil.play(**how)
        pupil.library.takes.add(pupil.id, pupil.piece, noise(len(shares)))
        shares.append(secure_share(pupil.overview.played[pupil.piece]))
    assert shares == [0, 0.5, 0.75, 0.75, 1, 0.75]


def test_the_diary_counts_checked_takes_and_never_a_missed_day(pupil):
    for pupil.day in (-4, -2, -1):
        take = pupil.play()
    pupil.day = 0
    pupil.library.takes.add(pupil.id, pupil.piece, noise(seconds=5))
    diary = pupil.overview.diary
    assert (diary.days, diary.seconds[-2:]) == (3, (take.seconds, 0))
    assert diary.words == "22 seconds this week · 2 days in a row"
    pupil.day = 1
    assert pupil.overview.diary.words == "22 seconds this week"


def test_a_take_is_compared_with_its_like(pupil):
    def compared(take):
        change = compare_with_previous(pupil.library, take.id)
        return change and (change.earlier_id, change.compared)

    pupil.play(range(1, 2))
    assert compared(whole := pupil.play(change=flat_f)) is None
    assert compared(pupil.play(range(1, 3))) == (whole.id, "Bars 2 to 3")
    assert compared(right := pupil.play(hands="right")) is None
    assert compared(pupil.play(hands="right")) == (right.id, "Right hand")
    again = pupil.play(change=wrong_bass)
    assert compared(again) == (whole.id, "")
    assert compare_with_previous(pupil.library, again.id).after == again.figures.accuracy


def test_a_new_student_starts_at_level_one_and_pieces_can_be_searched(pupil):
    pupil.library.trash.remove(pupil.piece)
    add_built_in_pieces(pupil.library)
    pieces = pupil.library.pieces.all()
    assert level_of(pupil.library.pieces.get(pupil.step.task.piece_id)) == 1
    assert all(map(level_of, pieces))
    assert [each.title for each in pieces if matches(each, "FRERE trad")] == ["Frère Jacques"]
    assert {level_of(each) for each in pieces if matches(each, "level 2")} == {2}
