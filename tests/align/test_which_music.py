"""Takes in another key, of another piece, or with other playing in them."""

import random
import re
from dataclasses import replace
from itertools import accumulate, cycle, islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor import check
from pianotutor.align.chords import chord_graph
from pianotutor.align.transposition import find_transposition
from pianotutor.analysis import recognise
from pianotutor.music.errors import WrongPieceError
from pianotutor.music.score import Bar, FreeKeys, ScoreNote
from pianotutor.music.take import Note, Performance, transpose
from tests import tunes
from tests.playing import Student, bars_of, faults, line, minuet, repertoire, tune

WHOLE = range(16)
SCALE = (55, 57, 59, 60, 62, 64, 66, 67, 69, 71, 72, 74, 72, 71, 69, 67, 66, 64, 62, 60, 59, 57)
PHRASES = (60, 62, 64, 65), (67, 71, 69, 72), (76, 74, 77, 79), (59, 55, 57, 53)


def piece(title):
    return next(score for score in repertoire() if score.title.startswith(title))


def with_scales(student, count, step=0.25):
    student.notes += line(*islice(cycle(SCALE), count), start=student.now, step=step)
    return student.wait(count * step)


@settings(max_examples=12)
@given(shift=st.integers(-19, 24), seed=st.integers(0, 99), hands=st.sampled_from(["both", "right"]))
def test_a_transposed_take_is_judged_as_if_it_were_not(shift, seed, hands):
    student = Student(minuet(), seed).play(range(8), hands=hands, slips=0.08)
    plain, shifted = (check(minuet(), Performance(tuple(transpose(student.notes, by)))) for by in (0, shift))
    assert (plain.transposed, shifted.transposed) == (0, shift)
    assert shifted.notes == plain.notes
    assert len(shifted.warnings) == len(plain.warnings) + bool(shift)


@pytest.mark.parametrize(
    ("shift", "hands", "words"),
    [(2, "both", "two semitones higher.*transpose button is"), (-12, "right", "an octave lower.*your hand starts")],
)
def test_the_likely_cause_is_named(shift, hands, words):
    student = Student(minuet()).play(range(8), hands=hands, change=lambda note: note.pitch + shift)
    (warning,) = check(minuet(), student.take).warnings
    assert re.search(words, warning)


def test_a_figure_that_the_score_has_on_two_keys_is_not_transposed():
    score = tune((60, 62, 64, 65), (67, 60, 64, 60), (65, 67, 69, 70), (72, 65, 69, 65))
    assert find_transposition(chord_graph(score, range(4)), Student(score).play([2, 3]).notes) == 0


@pytest.mark.parametrize(("hand", "step", "shift"), [("right", 12, 0), ("left", -12, 0), ("right", -12, 3)])
def test_one_hand_an_octave_off_is_one_habit(hand, step, shift):
    score = piece("Ode")
    student = Student(score).play(range(8), change=lambda note: note.pitch + shift + step * (note.hand == hand))
    review = check(score, student.take)
    assert (review.hands, review.transposed, bars_of(review)) == ("both", shift, [(0, 7)])
    (pattern,) = review.patterns
    assert pattern.text.startswith(f"The {hand} hand was an octave too {'high' if step > 0 else 'low'}")
    assert set(pattern.notes) == {note.id for note in review.notes if note.label != "correct"}


def test_a_hand_that_strays_by_an_octave_for_one_attempt_is_not_left_out():
    student = Student(minuet()).play(WHOLE).wait(2)
    review = check(minuet(), student.play(range(4), change=lambda n: n.pitch - 12 * (n.hand == "left")).take)
    assert [passage.hands for passage in review.passages] == ["both", "both"]


@pytest.mark.parametrize("title", ["Twinkle", "Jingle", "Minuet"])
def test_another_tune_over_the_same_chords_is_refused(title):
    score, dice = piece(title), random.Random(1)
    keys = sorted({note.pitch for note in score.notes if note.hand == "right"})
    student = Student(score).play(range(12), change=lambda n: n.pitch if n.hand == "left" else dice.choice(keys))
    with pytest.raises(WrongPieceError):
        check(score, student.take)


@pytest.mark.parametrize("seed", range(4))
def test_a_beginner_who_tries_a_wrong_key_before_most_notes_is_reviewed(seed):
    score, dice = tune((67, 74, 71, 67), (74, 71, 67, 74), (76, 76, 74, 71), (67, 74, 76, 74)), random.Random(seed)
    keys = [key for note in score.notes for key in (dice.choice((69, 72)), note.pitch)[dice.random() < 0.35 :]]
    onsets = accumulate(dice.uniform(0.3, 1.0) for _ in keys)
    take = Performance(tuple(Note(key, onset, onset + 0.2) for key, onset in zip(keys, onsets, strict=True)))
    review = check(score, take)
    assert (bars_of(review), review.warnings) == ([(0, 3)], ())


def test_a_few_notes_that_two_tunes_share_do_not_make_them_one():
    with pytest.raises(WrongPieceError):
        check(piece("Lightly"), Student(piece("Au clair")).play(range(16), hands="right").take)


def test_the_tune_over_wrong_chords_is_reviewed():
    student = Student(piece("Twinkle")).play(range(12), change=lambda note: note.pitch + 3 * (note.hand == "left"))
    assert bars_of(check(piece("Twinkle"), student.take)) == [(0, 11)]


def test_free_chords_do_not_make_it_another_piece():
    score = replace(tune(*PHRASES), free=(FreeKeys(0, 0, 16, frozenset({36, 40, 43, 48})),))
    chords = [Note(key, 1 + eighth / 4, 1.2 + eighth / 4) for eighth in range(31) for key in (36, 40, 43, 48)]
    review = check(score, Performance((*Student(score).play(range(4)).notes, *chords)))
    assert (len(review.notes), faults(review)) == (16, [])


@pytest.mark.parametrize(("title", "shift"), [("Ode", 0), ("Lightly", 0), ("Greensleeves", -2)])
def test_a_take_is_recognised_among_the_pieces_and_refused_by_the_others(title, shift):
    score = piece(title)
    take = Student(score).play(range(8), slips=0.1).take
    take = Performance(tuple(transpose(take.notes, shift)))
    assert repertoire()[recognise(take, repertoire())] is score
    assert recognise(take, [other for other in repertoire() if other is not score]) is None


@pytest.mark.parametrize("pause", [0.0, 2.0])
def test_scales_before_between_and_after_are_not_graded(pause):
    student = with_scales(Student(minuet()), 30).wait(pause).play(range(8)).wait(pause)
    with_scales(with_scales(student, 44).wait(pause).play(range(8, 16)).wait(pause), 30)
    review = check(minuet(), student.take)
    assert faults(review) == []
    # Where scale and piece meet, a few notes can be read either way.
    assert len(review.notes) == pytest.approx(len(student.truth), abs=4)
    assert (len(review.passages), review.not_played) == (2, ())
    assert re.match(r"10\d notes", review.warnings[0])


def test_a_few_stray_notes_are_still_extra():
    student = with_scales(Student(minuet()).play(range(4)), 3).play(range(4, 8))
    assert faults(check(minuet(), student.take)) == [("extra", key) for key in SCALE[:3]]


@pytest.mark.parametrize("bars", [WHOLE, range(8), range(2, 13), range(3, 4)])
def test_going_straight_round_again_costs_nothing(bars):
    student = Student(minuet()).play([*bars] * 3, unsteady=0.05)
    assert student.disagreements(check(minuet(), student.take)) == ([], [])


@pytest.mark.parametrize("played", [True, False])
def test_a_cadenza_in_small_notes_is_followed_and_may_be_left_out(played):
    keys = (84, 83, 81, 80, 78, 75, 73, 70, 68, 66, 63, 61)
    small = [ScoreNote(f"s{key}", key, 2, place / 3, 1 / 3, "right", "C4", True) for place, key in enumerate(keys)]
    score = tune(*PHRASES[:2], (), *PHRASES[2:], extras=small)
    score = replace(score, bars=(*score.bars[:2], Bar("3", 4, 120), *score.bars[3:]))
    student = Student(score).play([0, 1])
    student.notes += line(*keys, start=student.now, step=0.4) if played else []
    review = check(score, student.wait(4.8 * played).play([3, 4]).take)
    assert (bars_of(review), faults(review), len(review.notes)) == ([(0, 4)], [], 16 + 12 * played)


class TestChosenBars:
    def bar_notes(self, bars):
        return sorted(note.id for note in minuet().notes if note.bar in bars and not note.optional)

    @pytest.mark.parametrize("bar", [1, 4, 9])
    @pytest.mark.parametrize("wrong", [0, 1])
    def test_leading_in_and_running_on_are_no_mistakes(self, bar, wrong):
        notes = Student(minuet()).play(range(bar - 1, bar + 2), change=lambda n: n.pitch + wrong * (n.bar != bar)).notes
        start, end = (1 + 3 * count * 60 / minuet().bars[0].tempo for count in (1, 2))
        take = Performance(tuple(note for note in notes if start - 0.7 < note.onset < end + 0.1))
        review = check(minuet(), take, bars=range(bar, bar + 1))
        assert (faults(review), review.warnings) == ([], ())
        assert sorted(note.score_id for note in review.notes) == self.bar_notes([bar])

    def test_a_wrong_first_note_is_a_mistake(self):
        score = tune(*PHRASES)
        take = Performance(tuple(line(62, 71, 69, 72, 76, 74, 77, 79)))
        assert ("extra", 62) in faults(check(score, take, bars=range(1, 3)))

    def test_of_the_whole_piece_only_they_are_graded(self):
        review = check(minuet(), Student(minuet()).play(WHOLE).take, bars=range(4, 6))
        assert sorted(note.score_id for note in review.notes) == self.bar_notes([4, 5])
        assert review.warnings == ("You played more than bars 5 to 6. Only what was selected is graded.",)

    def test_other_bars_of_the_piece_are_reviewed_instead(self):
        review = check(minuet(), Student(minuet()).play(range(13, 16)).take, bars=range(2, 3))
        assert bars_of(review) == [(13, 15)]
        assert "does not have bar 3" in review.warnings[0]


def test_by_ear_a_transposed_take_is_drawn_on_the_scores_keys(tmp_path):
    score = tune(*PHRASES)
    take = tunes.sound_file(tmp_path / "take.wav", transpose(Student(score).play(range(4)).notes, 3))
    review = check(score, take, inside=True)
    assert (review.transposed, faults(review), round(review.cents / 100)) == (3, [], 0)
    assert {note.pitch for note in score.notes} <= {span.pitch for span in review.inside.spans}
