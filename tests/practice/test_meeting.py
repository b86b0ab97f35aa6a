from dataclasses import replace

import pytest

from pianotutor import pieces
from pianotutor.analysis import check
from pianotutor.feedback.mistakes import mistakes
from pianotutor.music.take import Aids
from pianotutor.practice.planning.played import secure_share
from tests.practice.pupil import Pupil, flat_f


@pytest.mark.parametrize(
    ("terms", "playing", "result"),
    [
        ({}, {"bars": range(3)}, "3 of its 4 bars"),
        ({"accuracy": 0.5}, {"hands": "right"}, "not all of it with both hands"),
        ({"hands": "left"}, {"hands": "right"}, "not all of it with the left hand"),
        ({"tempo": 120}, {"tempo": 90}, "too slow at tempo"),
        ({"tempo": 60}, {"tempo": 120}, "too fast at tempo"),
        ({"accuracy": 1.0}, {"change": flat_f}, "95% right"),
        ({"stars": 5.0}, {"change": flat_f}, "of 5 stars"),
    ],
)
def test_it_is_met_only_by_what_was_asked(pupil, terms, playing, result):
    pupil.assign(**terms)
    assert pupil.standing == ("untried", "")
    pupil.play(**playing)
    assert pupil.standing[0] == "tried" and result in pupil.standing[1]
    pupil.play(tempo=terms.get("tempo", 150), hands=terms.get("hands", "both"))
    assert pupil.standing[0] == "met"
    pupil.play(**playing)
    assert pupil.standing[0] == "met"


@pytest.mark.parametrize("target", [{"accuracy": 0.95}, {"stars": 4.5}])
@pytest.mark.parametrize(("bars", "state"), [((0, 1), "tried"), ((2, 3), "met")])
def test_in_a_longer_take_only_the_assigned_bars_count(pupil, target, bars, state):
    pupil.assign(bars=bars, **target)
    pupil.play(change=flat_f)
    assert pupil.standing[0] == state


def test_a_take_for_which_the_music_waited_meets_nothing(pupil):
    pupil.assign(stars=3.0)
    take = replace(pupil.player().play(range(4)).take, aids=Aids(waited=True))
    pupil.library.takes.add(pupil.id, pupil.piece, take, review=check(pupil.score, take))
    assert pupil.standing == ("tried", "played in wait mode")


def test_a_clean_run_is_not_pieced_together(pupil):
    pupil.assign(accuracy=1.0)
    pupil.play(range(2))
    pupil.play(range(2, 4))
    pupil.keep(pupil.player().play([0, 1], change=flat_f).wait(1).play([1, 2, 3]))
    assert pupil.standing[0] == "tried"
    pupil.keep(pupil.player().play(range(4), change=flat_f).wait(2).play(range(4)))
    assert pupil.standing[0] == "met"


def test_stopping_at_every_bar_is_not_playing_in_tempo(pupil):
    pupil.assign(tempo=150)
    player = pupil.player()
    for bar in range(4):
        player.play([bar]).wait(1.5)
    pupil.keep(player)
    assert pupil.standing[1].startswith("too slow")


def test_earlier_takes_do_not_count_and_a_teacher_s_corrections_do(pupil):
    pupil.day = -1
    pupil.play()
    pupil.day = 0
    pupil.assign(accuracy=1.0)
    take = pupil.play(change=flat_f)
    assert pupil.standing[0] == "tried"
    pupil.library.marks.dismiss(take.id, *mistakes(pupil.library.takes.review(take.id).review.notes))
    assert pupil.standing[0] == "met"


def test_three_days_of_trying_is_stuck(pupil):
    pupil.assign(accuracy=1.0)
    for pupil.day in range(3):
        assert not pupil.overview.stuck
        pupil.play(change=flat_f)
    assert [each[:22] for each in pupil.overview.stuck] == ["Little tune: 95% right", "Little tune: bars 1 to"]


@pytest.mark.parametrize("piece", pieces.pieces()[-3:], ids=lambda piece: piece.name)
def test_a_real_piece_played_right_without_repeats_is_met_and_secure(library, piece):
    pupil = Pupil(library, score=piece.path.read_bytes())
    assignment = pupil.assign(accuracy=1.0)
    library.assignments.edit(assignment.id, replace(assignment.terms, tempo=pupil.score.bars[0].tempo))
    pupil.keep(pupil.player().play(list(dict.fromkeys(pupil.score.order[::-1]))[::-1]))
    assert (pupil.standing[0], secure_share(pupil.overview.played[pupil.piece])) == ("met", 1)
