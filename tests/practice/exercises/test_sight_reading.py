from functools import cache
from itertools import groupby, pairwise

import pytest

from pianotutor.music.pitch import is_black
from pianotutor.practice.exercises import score_of
from pianotutor.practice.exercises.levels import LEVELS
from pianotutor.practice.exercises.sight_reading import reading
from pianotutor.sheets.notation.spelling import Spelling
from tests.practice.exercises.playing import assert_five_stars, fingered

pytestmark = pytest.mark.parametrize("level", LEVELS)

PROMISED = {
    # The most sharps or flats, the lowest and highest key, the metres, the tune's lengths, its widest leap in steps.
    1: (0, 48, 67, {(4, 4), (3, 4)}, {1, 2, 3, 4}, 2),
    2: (1, 45, 76, {(4, 4), (3, 4), (2, 4)}, {0.5, 1, 2, 3, 4}, 3),
    3: (1, 45, 76, {(4, 4), (3, 4)}, {0.5, 1, 2, 3, 4}, 4),
    4: (2, 44, 78, {(4, 4), (3, 4), (2, 4)}, {0.5, 1, 1.5, 2, 3, 4}, 4),
    5: (3, 44, 84, {(4, 4), (3, 4), (6, 8)}, {0.5, 1, 1.5, 2, 3, 4}, 4),
    6: (4, 43, 84, {(4, 4), (3, 4), (2, 4), (6, 8)}, {0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4}, 4),
}


@cache
def scores(level):
    return [score_of(reading(level, seed)) for seed in range(20)]


def step(note):
    return Spelling.of(note.name).step


def phrases(score, level):
    """The tune, four bars at a time."""
    tune = [note for note in score.notes if level <= 2 or note.hand == "right"]
    return [list(phrase) for _, phrase in groupby(tune, lambda note: note.bar // 4)]


def test_it_keeps_to_its_levels_keys_range_and_rhythms(level):
    signs, lowest, highest, metres, lengths, leap = PROMISED[level]
    for score in scores(level):
        assert abs(score.bars[0].fifths) <= signs and score.bars[0].metre in metres
        assert len(score.bars) == (16 if level >= 5 else 8)
        assert all(lowest <= note.pitch <= highest for note in score.notes)
        for phrase in phrases(score, level):
            assert {note.length for note in phrase} <= lengths
            assert max(abs(step(one) - step(other)) for one, other in pairwise(phrase)) <= leap
        together = len({(note.bar, note.hand) for note in score.notes}) > len(score.bars)
        assert together == (level >= 3)


def test_it_asks_and_answers_in_its_key(level):
    for score in scores(level):
        question, answer, *_ = parts = phrases(score, level)
        tonic, fifths = parts[-1][-1], score.bars[0].fifths
        minor = tonic.pitch % 12 == (7 * fifths + 9) % 12
        assert minor or tonic.pitch % 12 == 7 * fifths % 12
        in_key = {0, 2, 3, 5, 7, 8, 11} if minor else {0, 2, 4, 5, 7, 9, 11}
        assert {(note.pitch - tonic.pitch) % 12 for note in score.notes} <= in_key
        assert (question[-1].pitch - tonic.pitch) % 12 in (2, 7, 11)
        assert abs(step(answer[-2]) - step(answer[-1])) == 1 and (answer[-1].pitch - tonic.pitch) % 12 == 0
        openings = [[(note.name[:-1], note.beat) for note in part if note.bar % 4 < 2] for part in (question, answer)]
        assert openings[0] == openings[1]
        for part in parts:
            assert [note.beat for note in part if note.bar % 4 == 0] == [n.beat for n in part if n.bar % 4 == 2]
            assert 6 not in {abs(one.pitch - other.pitch) for one, other in pairwise(part)}
        if level >= 3:
            assert min(note.pitch for note in score.notes if note.bar == tonic.bar) % 12 == tonic.pitch % 12


def test_the_printed_finger_puts_the_whole_phrase_under_the_hand(level):
    for score in scores(level):
        printed = dict(fingered(score, "right") + fingered(score, "left"))
        lowest = {}
        for phrase in phrases(score, level):
            hand = phrase[0].hand
            for finger in printed[phrase[0]]:
                lowest[hand] = step(phrase[0]) - (finger - 1 if hand == "right" else 5 - finger)
            assert all(0 <= step(note) - lowest[hand] <= 4 for note in phrase)
            assert not any(is_black(note.pitch) for note in phrase if hand == "right" and step(note) == lowest[hand])
        left = [note.pitch for note in score.notes if note.hand == "left"]
        assert max(left) - min(left) <= 10
        assert max(left) < min(note.pitch for note in score.notes if note.hand == "right")


def test_it_is_new_each_time_and_the_same_for_its_seed(level):
    assert len({tuple((note.pitch, note.length) for note in score.notes) for score in scores(level)}) == 20
    assert score_of(reading(level, 3)) == scores(level)[3]


def test_played_as_written_it_gets_five_stars(level):
    for score in scores(level):
        assert_five_stars(score)
