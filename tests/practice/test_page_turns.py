from hypothesis import given
from hypothesis import strategies as st

from pianotutor.practice.recording.page_turns import PageTurner

LINES = [range(first, first + 4) for first in range(0, 24, 4)]


def laid(route, room=2, **options):
    stand = PageTurner(route, **options)
    stand.set_lines(LINES, room)
    return stand


def play(stand, bars):
    for bar in bars:
        stand.follow(bar, 0.0)
    return stand.rows


def test_the_page_turns_only_when_the_last_line_is_reached():
    stand = laid(range(24), room=3)
    assert play(stand, range(8)) == [(0,), (1,), (2,)]
    assert play(stand, [8]) == [(2,), (3,), (4,)]
    assert play(stand, range(9, 24)) == [(3,), (4,), (5,)]


def test_both_ways_are_in_view_at_a_repeat_and_only_one_the_second_time():
    route = [*range(12), *range(24)]
    stand = laid(route)
    assert (play(stand, range(9)), stand.coming) == ([(2,), (0, 3)], 0)
    assert play(stand, [9, 10, 11, 0]) == [(0,), (1,)]
    assert play(stand, range(1, 9)) == [(2,), (3,)]
    assert play(laid(route), range(13)) == [(3,), (4,)]
    assert play(laid(route, free=False), range(9)) == [(2,), (0,)]


def test_a_jump_moves_the_page_only_once_it_has_lasted():
    stand = laid(range(24))
    for now, bar in enumerate((1, 17, 1, 17)):
        stand.follow(bar, now)
        assert stand.rows == [(0,), (1,)]
    stand.follow(17, 4.0)
    assert stand.rows == [(4,), (5,)]


def test_a_page_turned_by_hand_stays_until_the_player_moves():
    stand = laid(range(24))
    stand.turn_by_hand(1)
    assert play(stand, [0]) == [(1,), (2,)]
    assert play(stand, [1]) == [(0,), (1,)]


@given(st.integers(0, 23), st.integers(0, 23), st.integers(2, 5), st.booleans(), st.booleans())
def test_the_next_bar_is_always_in_view(one, other, room, loop, free):
    route = [*range(max(one, other) + 1), *range(min(one, other), 24)]
    stand = laid(route, room, loop=loop, free=free)
    for bar, following in zip(route, route[1:] + route[:1] * loop, strict=False):
        rows = play(stand, [bar])
        assert (bar // 4,) in rows and any(following // 4 in row for row in rows)
        assert len(rows) <= room and all(rows)


def test_beginning_again_after_the_end_turns_the_page_at_once_and_the_repeat_is_due_again():
    route = [*range(12), *range(24)]
    stand = laid(route)
    assert play(stand, [*route, 0]) == [(0,), (1,)]
    assert play(stand, range(1, 9)) == [(2,), (0, 3)]
