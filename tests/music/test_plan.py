"""What a score asks, along the way that it is played."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.music.plan import Plan, plans_of
from pianotutor.music.review import Passage
from pianotutor.music.score import Bar, Mark, Score
from tests.formats import notation as n

WHOLE = n.note("C")
LEVELS = {"p": 50, "mf": 70, "f": 82}


def score_of(order, *marks):
    bars = tuple(Bar(str(index + 1), 4) for index in range(max(order) + 1))
    return Score("", bars, (), tuple(order), marks=tuple(sorted(marks, key=lambda mark: mark.bar)))


def level(name, bar, **more):
    return Mark("dynamic", bar, 0, value=LEVELS[name], text=name, **more)


def levels(plan, hand="right"):
    return [(each.text, each.start, each.end) for each in plan.levels(hand)]


def passages(*spans):
    return [Passage(first, last, 0, 0, "both") for first, last in spans]


def test_a_level_in_the_first_ending_does_not_hold_in_the_second():
    score = score_of((0, 1, 2, 0, 1, 3), level("f", 0), level("p", 2))
    assert levels(Plan(score)) == [("f", 0, 8), ("p", 8, 12), ("f", 12, 24)]
    assert [name for name, _, _ in levels(Plan(score, [3]))] == ["f"]


def test_going_back_brings_back_the_level_of_that_place():
    score = score_of((0, 1, 2, 1, 2), level("mf", 0), level("p", 2))
    assert [name for name, _, _ in levels(Plan(score))] == ["mf", "p", "mf", "p"]


def test_a_repeat_is_the_second_time_and_a_restart_is_not():
    score = score_of((0, 1, 2, 1, 2, 3), level("f", 1, time=1), level("p", 1, time=2))
    plans = plans_of(score, passages((0, 1), (1, 2), (1, 3)))
    assert [plan.level_at("right", 5) for plan in plans] == [82, 82, 50]


def test_a_hand_has_its_own_level_and_leaves_the_other_s_open():
    score = score_of(range(4), level("mf", 0), level("f", 1, hand="left"), level("p", 3))
    assert levels(Plan(score), "left") == [("mf", 0, 4), ("f", 4, 12), ("p", 12, 16)]
    assert levels(Plan(score), "right") == [("mf", 0, 4), ("p", 12, 16)]


def test_a_rit_ends_at_a_jump_and_swing_goes_on():
    plan = Plan(score_of((0, 1, 0, 2), Mark("swing", 0, 0, 12), Mark("slower", 1, 0, 8)))
    assert [(each.start, each.end) for each in plan.spans("slower")] == [(4, 8)]
    assert [(each.start, each.end) for each in plan.spans("swing")] == [(0, 8), (8, 12), (12, 16)]


def test_dots_under_a_slur_are_portato():
    first = n.note("C", 1, n.STACCATO, n.SLUR) + n.note("D", 1, n.STACCATO, n.SLURRED) + n.note("E", 2, n.STACCATO)
    score = n.piece(first, n.note("F", 2, n.SLUR) + n.note("G", 2, n.SLURRED))
    touch = [Plan(score).articulation(note, quarter) for quarter, note in score.unfolded()]
    assert touch == ["portato", "portato", "staccato", "legato", "plain"]


@settings(max_examples=40, derandomize=True)
@given(st.lists(st.integers(0, 5), min_size=1, max_size=12), st.lists(st.integers(0, 5), min_size=1, max_size=8))
def test_any_way_through_has_one_tempo_and_at_most_one_level_at_each_place(order, bars):
    score = score_of((*order, 5), level("p", 0), Mark("louder", 1, 2, 6), level("f", 3), level("mf", 4, hand="left"))
    plan = Plan(score, bars)
    assert plan.starts[0] == pytest.approx(4 * bars[0])
    assert sum(each.end - each.start for each in plan.tempos) == pytest.approx(4 * len(bars))
    assert all(old.end <= new.start for old, new in pairwise(plan.levels("right")))
    assert all(30 <= plan.level_at("left", quarter) <= 112 for quarter in plan.starts)
