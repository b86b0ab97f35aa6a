from dataclasses import replace

import pytest

from pianotutor import check
from pianotutor.align import align
from pianotutor.feedback.findings import worded
from pianotutor.feedback.mistakes import mistakes
from pianotutor.judge import judge
from pianotutor.music.mistakes import accuracy
from pianotutor.music.score import ScoreNote
from pianotutor.music.take import Note, Performance
from tests.playing import Student, faults, line, minuet, tune

UP, DOWN = (60, 62, 64, 66), (67, 69, 66, 62)
SCORE = tune(UP, DOWN, UP, fifths=1)
RIGHT = line(*UP, *DOWN, *UP)


def judged(notes, score=SCORE, dropouts=()):
    notes = sorted(notes, key=lambda note: note.onset)
    return worded(judge(score, align(score, notes, 20), notes, 20, "test", dropouts))


def texts(review):
    return [mistake.text for mistake in mistakes(review.notes)]


def test_a_wrong_key_is_one_linked_mistake():
    review = judged(line(*UP, 67, 69, 65, 62, *UP))
    missing, extra = mistakes(review.notes)[0].notes
    assert (missing.linked, extra.linked) == (extra.id, missing.id)
    assert missing.onset == extra.onset == 4.0
    assert texts(review) == ["Bar 2, right hand: F instead of F sharp"]
    assert accuracy(review.notes) == 11 / 12
    assert [(bar.correct, bar.mistakes, bar.accuracy) for bar in review.bars] == [(4, 0, 1), (3, 1, 0.75), (4, 0, 1)]


def test_a_missing_note_stands_where_it_was_due():
    review = judged(line(*UP, 67, None, 66, 62, *UP))
    assert texts(review) == ["Bar 2, right hand: A is missing"]
    assert mistakes(review.notes)[0].notes[0].onset == pytest.approx(3.5)


def test_an_extra_note_has_its_bar_and_beat():
    (extra,) = mistakes(judged([*RIGHT, Note(73, 3.75, 3.9)]).notes)[0].notes
    assert (extra.label, extra.name, extra.bar, extra.beat) == ("extra", "C#5", "2", pytest.approx(1.5))


def test_a_slip_that_is_put_right_is_only_an_extra_note():
    assert faults(judged([*line(*UP, 67, 68), *line(69, 66, 62, *UP, start=4.2)])) == [("extra", 68)]


def test_doubt_changes_the_wording_and_not_the_label():
    review = judged([*RIGHT[:5], replace(RIGHT[5], confidence=0.4), *RIGHT[6:]])
    assert texts(review) == ["Bar 2, right hand: A is missing (check this)"]
    assert mistakes(review.notes)[0].confidence == pytest.approx(0.6)


@pytest.mark.parametrize("played", [[], [Note(71, 3.38, 3.45)]])
def test_a_grace_note_is_no_mistake_played_or_not(played):
    grace = ScoreNote("grace", 71, 1, 1, 0, "right", "B4", optional=True)
    assert faults(judged([*RIGHT, *played], tune(UP, DOWN, UP, extras=[grace]))) == []


@pytest.mark.parametrize("played", [[], line(71, 69, 71, 69, start=3.6, step=0.09)])
def test_a_trill_is_no_mistake_played_or_not(played):
    notes = tuple(replace(note, ornament=(69, 71)) if note.pitch == 69 else note for note in SCORE.notes)
    assert faults(judged([*RIGHT, *played], replace(SCORE, notes=notes))) == []


@pytest.mark.parametrize(("quarters", "expected"), [(0.1, []), (0.25, [("missing", 69)])])
def test_one_stroke_answers_for_a_key_that_is_written_again_too_soon_to_repeat(quarters, expected):
    again = ScoreNote("again", 69, 1, 1 + quarters, 0.5, "right", "A4")
    score = replace(SCORE, notes=(*SCORE.notes[:6], again, *SCORE.notes[6:]))
    assert faults(judged(RIGHT, score)) == expected
    assert faults(judged([*RIGHT[:5], *RIGHT[6:]], score)) == [("missing", 69)] * 2


def test_a_rolled_chord_is_no_mistake():
    score = tune(UP, ((43, 50, 55, 59, 67), 69, 66, 62), UP)
    score = replace(score, notes=tuple(replace(note, rolled=(note.bar, note.beat) == (1, 0)) for note in score.notes))
    roll = line(43, 50, 55, 59, 67, start=2.9, step=0.13)
    assert faults(judged([*line(*UP), *roll, *line(69, 66, 62, *UP, start=3.9)], score)) == []


def test_notes_lost_in_a_dropout_are_not_graded():
    notes = line(*UP, 67, None, None, 62, *UP)
    assert len(faults(judged(notes))) == 2
    assert faults(judged(notes, dropouts=((3.3, 4.2),))) == []


def test_tempo_leaves_out_a_hesitation():
    review = judged([*line(*UP, 67, 69), *line(66, 62, *UP, start=6.0)])
    assert [bar.tempo for bar in review.bars] == pytest.approx([120] * 3)
    assert [bar.hesitations for bar in review.bars] == [(), ((4.0, 6.0),), ()]


def test_timing_and_loudness_of_a_note():
    review = judged([*RIGHT[:5], Note(69, 3.62, 3.9, velocity=100), *RIGHT[6:]])
    assert (review.notes[5].timing, review.notes[5].velocity) == (pytest.approx(0.12, abs=0.01), 100)
    assert max(abs(note.timing) for note in review.notes if note.pitch != 69) < 0.04


def test_a_forgotten_key_signature_is_named():
    review = check(SCORE, Performance(tuple(replace(n, pitch=65) if n.pitch == 66 else n for n in RIGHT)))
    (pattern,) = review.patterns
    assert (pattern.kind, len(pattern.notes)) == ("key-signature", 6)
    assert "three times you played F instead of F sharp" in pattern.text


def test_an_octave_slip_is_named():
    student = Student(minuet()).play(
        range(8), change=lambda n: n.pitch - 12 * (n.hand == "left" and n.bar in (2, 3, 4))
    )
    (pattern,) = check(minuet(), student.take).patterns
    assert pattern.kind == "octave"
    assert "left hand was an octave too low" in pattern.text


def test_the_same_mistake_on_every_attempt_is_named_and_a_single_one_is_not():
    first, second = line(*UP, 67, 71, 66, 62, *UP), line(60, None, 64, 66, 67, 71, 66, 62, *UP, start=9.0)
    (pattern,) = judged([*first, *second]).patterns
    assert pattern.text == "Bar 2, right hand: B instead of A, on both attempts."


def test_two_like_mistakes_in_a_bar_are_named_once():
    score = tune(UP, (67, 69, 67, 69), UP)
    attempt = (*UP, 67, 71, 67, 71, *UP)
    (pattern,) = judged([*line(*attempt), *line(*attempt, start=9.0)], score).patterns
    assert len(pattern.notes) == 8
