"""A model's tempo and rubato become what is right."""

import random
from dataclasses import replace

import numpy as np
import pytest

from pianotutor.music.progress import ignore_progress
from pianotutor.music.take import Performance
from pianotutor.piano.as_written import written_notes
from pianotutor.pieces import demo
from pianotutor.practice.lessons.lesson import lesson_of
from pianotutor.practice.lessons.models import add_model
from pianotutor.practice.reviewing.checking import Method
from pianotutor.practice.task import Task
from tests.practice.pupil import Pupil

BARS = range(12)


@pytest.fixture
def ana(library):
    return Pupil(library, score=demo()[0].read_bytes())


def bent(ana, tempo, stretches=None, bars=BARS):
    """``stretches`` gives for some quarters how many times their time they take."""
    factors = [(stretches or {}).get(quarter, 1.0) for quarter in range(3 * len(bars) + 1)]
    clock = 1 + np.cumsum([0, *factors]) * 60 / tempo

    def at(quarter):
        return float(np.interp(quarter, range(len(clock)), clock))

    notes = written_notes(ana.score, bars, 60)
    return Performance(tuple(replace(note, onset=at(note.onset), offset=at(note.offset)) for note in notes))


def check(ana, take):
    return Method().check(ana.library, Task(ana.id, ana.piece), take, ignore_progress)


def model(ana, take):
    return add_model(ana.library, ana.id, ana.piece, take, check(ana, take))


def timing(review):
    return [each.text for each in review.remarks if each.kind in ("rhythm", "hesitation", "tempo", "evenness")]


def test_the_model_s_tempo_is_the_piece_s_for_this_student_until_it_is_only_an_example(ana):
    entry_id = model(ana, bent(ana, 66))
    assert [bar.tempo for bar in lesson_of(ana.library, ana.id, ana.piece).score.bars] == pytest.approx(
        [66] * len(ana.score.bars), abs=0.5
    )
    assert timing(check(ana, bent(ana, 68))) == []
    assert timing(check(ana, bent(ana, 120))) == [
        "Bars 1 to 12: you played at about 120, and the model goes at 66. Take more time."
    ]
    assert timing(check(Pupil(ana.library, "Ben", demo()[0].read_bytes()), bent(ana, 120))) == []
    ana.library.notebook.edit(entry_id, example=True)
    assert timing(check(ana, bent(ana, 120))) == []


def test_a_breath_of_the_model_is_no_hesitation_and_one_elsewhere_still_is(ana):
    breathing = bent(ana, 110, {11: 2.6})
    assert timing(check(ana, breathing))
    model(ana, breathing)
    assert timing(check(ana, breathing)) == timing(check(ana, bent(ana, 110))) == []
    assert timing(check(ana, bent(ana, 100, {11: 1.8}))) == []
    for take in (bent(ana, 110, {11: 5.0}), bent(ana, 110, {29: 2.6})):
        (remark,) = timing(check(ana, take))
        assert "waited" in remark


def test_a_plain_rit_of_the_model_is_asked_for(ana):
    slowing = bent(ana, 110, dict(enumerate((1.15, 1.25, 1.35, 1.5, 1.65, 1.8), 18)))
    model(ana, slowing)
    assert timing(check(ana, slowing)) == []
    assert timing(check(ana, bent(ana, 110))) == [
        "Bars 7 to 8: slow down here, as the model does. The tempo stayed the same."
    ]


@pytest.mark.parametrize("seed", range(4))
def test_whoever_plays_as_the_model_does_hears_nothing_of_time(ana, seed):
    chance = random.Random(seed)
    swells = np.convolve([chance.gauss(0, 0.4) for _ in range(40)], [0.25, 0.5, 0.25], "valid")
    stretches = dict(enumerate(np.exp(swells))) | {chance.randrange(3, 30): 2.5}
    model(ana, bent(ana, chance.uniform(60, 140), stretches))
    tempo = lesson_of(ana.library, ana.id, ana.piece).score.bars[0].tempo
    copied = {quarter: each * chance.uniform(0.96, 1.04) for quarter, each in stretches.items()}
    assert timing(check(ana, bent(ana, tempo, copied))) == []


def test_the_bars_of_a_passage_are_found_in_it(ana):
    model(ana, bent(ana, 60, bars=range(4, 8)))
    (found,) = lesson_of(ana.library, ana.id, ana.piece).models
    assert (found.bars, found.span(range(2)), found.place_at(0.1)) == ([4, 5, 6, 7], None, None)
    assert found.span(range(5, 7)) == pytest.approx((4, 10), abs=0.1)
    assert found.span(range(7, 9)) == pytest.approx((10, 13), abs=0.2)
    assert found.place_at(5.5) == pytest.approx((5, 1.5), abs=0.01)
