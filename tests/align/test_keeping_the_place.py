"""Playing that is the piece, though it does not come chord by chord."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor import check
from pianotutor.music.score import Score, ScoreNote
from pianotutor.music.take import Aids, Note, Performance
from tests.playing import Student, bars_of, faults, line, minuet, repertoire, tune

A, B, C, D = (60, 62, 64, 65), (67, 71, 69, 72), (76, 74, 77, 79), (59, 55, 57, 53)
WIDE = (43, 50, 59, 67, 71, 74), (40, 47, 55, 64, 71, 76), (36, 43, 52, 60, 67, 76), (38, 45, 54, 62, 69, 78)


def review_of(score, *lines, **options):
    return check(score, Performance(tuple(note for notes in lines for note in notes), **options))


def changed(score, place, **fields):
    notes = (replace(note, **fields) if (note.bar, note.beat)[: len(place)] == place else note for note in score.notes)
    return replace(score, notes=tuple(notes))


@pytest.mark.parametrize("step", [0.08, 0.3])
@pytest.mark.parametrize("rolled", [True, False], ids=["marked", "unmarked"])
def test_slowly_rolled_chords_keep_the_place(step, rolled):
    rolls = [note for index, chord in enumerate(WIDE) for note in line(*chord, start=9 + 2 * index, step=step)]
    score = changed(tune(A, WIDE, B), (1,), rolled=rolled)
    review = review_of(score, line(*A, step=2), rolls, line(*B, start=17, step=2))
    assert (bars_of(review), faults(review), len(review.notes)) == ([(0, 2)], [], 32)


@settings(max_examples=15)
@given(dice=st.randoms(), longest=st.sampled_from([0.5, 2.0, 8.0]))
def test_chords_that_were_waited_for_are_right_however_their_keys_come(dice, longest):
    written = [note for note in minuet().notes if note.bar < 8 and not note.optional]
    now, notes = 1.0, []
    for note in sorted(written, key=lambda note: (note.bar, note.beat, dice.random())):
        now += dice.uniform(0.1, longest)
        notes.append(Note(note.pitch, now, now + 0.3))
    review = review_of(minuet(), notes, aids=Aids(waited=True))
    assert (faults(review), len(review.notes), review.hands) == ([], len(written), "both")


def test_a_slow_grace_note_is_not_extra():
    grace = ScoreNote("g", 43, 1, 0, 0.1, "right", "G2", optional=True)
    review = review_of(tune(A, B, extras=[grace]), line(*A, *B, step=1.5), [Note(43, 6.0, 7)])
    assert (faults(review), len(review.notes)) == ([], 9)


def test_a_bass_note_a_little_after_the_next_of_the_tune_is_late_and_not_wrong():
    bass = [ScoreNote(f"b{bar}", 48, bar, 0, 4, "left", "C3") for bar in range(3)]
    played = [Note(48, onset, onset + 0.5) for onset in (1, 2.1, 2.6)]
    assert faults(review_of(tune(A, B, C, extras=bass), line(*A, *B, *C, step=0.2), played)) == []


def test_a_theme_is_not_placed_at_its_reprise():
    score = tune(A, B, C, D, A, B)
    assert bars_of(check(score, Student(score).play([0, 1]).take)) == [(0, 1)]


HIGH = [tuple(key + 12 for key in bar) for bar in (A, B)]


@pytest.mark.parametrize("bars", [(*HIGH, A, B, C, D), (D, C, A, B, *HIGH)], ids=["first", "last"])
def test_a_missed_8va_is_a_wrong_octave_and_no_restart(bars):
    review = review_of(tune(*bars), line(*(key - 12 * (bar in HIGH) for bar in bars for key in bar)))
    assert bars_of(review) == [(0, len(bars) - 1)]
    assert [(pattern.kind, len(pattern.notes)) for pattern in review.patterns] == [("octave", 16)]


def test_a_long_missed_8va_over_a_left_hand_is_no_restart():
    twinkle = next(score for score in repertoire() if score.title.startswith("Twinkle"))
    order, high = [*range(6), *range(2, 10)], range(6, 10)
    notes = [
        replace(note, id=f"{note.id}-{bar}", bar=bar, pitch=note.pitch + 12 * (bar in high and note.hand == "right"))
        for bar, copied in enumerate(order)
        for note in twinkle.notes
        if note.bar == copied
    ]
    score = Score("8va", twinkle.bars[:1] * len(order), tuple(notes), tuple(range(len(order))))
    review = check(score, Student(twinkle).play(order).take)
    assert (bars_of(review), {pattern.kind for pattern in review.patterns}) == ([(0, 13)], {"octave"})


def test_going_back_after_a_pause_is_no_missed_8va():
    score = tune(D, A, B, *HIGH)
    review = check(score, Student(score).play([0, 1, 2]).wait(2).play([1, 2]).take)
    assert (bars_of(review), faults(review)) == ([(0, 2), (1, 2)], [])


@pytest.mark.parametrize("keys", [(48, 55, 60, 64), (60,)])
def test_letting_go_of_the_last_chord_is_not_playing_it_again(keys):
    last = 48, 55, 60, 64
    held, dampers = [Note(key, 5, 15) for key in last], [Note(key, 15, 15.1, 0.9, 30) for key in keys]
    review = review_of(tune(A, B, [last]), line(*A, *B), held, dampers)
    assert (bars_of(review), faults(review), len(review.notes), review.warnings) == ([(0, 2)], [], 12, ())


def test_a_hunt_for_the_next_note_is_part_of_the_attempt():
    hunt = 77, 75, 75, 77, 78, 77, 77, 75, 78, 77
    review = review_of(tune(A, B, C, D), line(*A, *B, *hunt, *C, *D))
    assert (bars_of(review), faults(review)) == ([(0, 3)], [("extra", key) for key in hunt])


def test_a_trill_that_the_file_has_lost_is_no_mistake():
    score = tune(A, (67, 48, 52, 48), B)
    score = changed(score, (1, 0), length=4)
    trill = line(*[67, 69] * 12, start=3, step=0.08)
    review = review_of(score, line(*A, None, 48, 52, 48, *B), trill)
    assert (bars_of(review), faults(review)) == ([(0, 2)], [])


def test_a_trill_on_the_last_note_goes_on_over_the_bar_line():
    score = changed(tune(A, B, (74,), (36,) * 4), (2,), length=5, ornament=(74, 76))
    score = changed(score, (3,), hand="left")
    review = review_of(score, line(*A, *B, 74), line(*[76, 74] * 6, start=5.9, step=0.13))
    assert (faults(review), len(review.notes), review.warnings) == ([], 21, ())
