"""Tempo, rubato and the click, on a digital piano so that only the judge is on trial."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor import Note, Performance, check
from pianotutor.music.take import Aids
from pianotutor.piano.as_written import written_notes
from pianotutor.practice.recording.backing import Backing
from pianotutor.practice.task import Task
from tests.formats import notation as n
from tests.gui.user import ListedPlayer
from tests.judge.test_remarks import faults, piece

QUARTERS = [(1, 1, 1, 1)] * 16


def steps_of(score, seconds, start=1.0):
    """Each note takes its own time."""
    onsets = start + np.cumsum([0, *seconds])
    notes = zip(score.notes, onsets.tolist(), seconds, strict=False)
    return Performance(tuple(Note(note.pitch, onset, onset + 0.95 * length) for note, onset, length in notes))


def at_tempos(score, *tempos):
    """One tempo for each equal part of the piece."""
    return steps_of(score, (60 / np.repeat(tempos, len(score.notes) // len(tempos))).tolist())


def names(review):
    return [remark.fault for remark in review.remarks]


@pytest.mark.parametrize(("last", "found"), [(145, ["rushing"]), (92, ["dragging"]), (126, [])])
def test_a_tempo_that_creeps(last, found):
    score = piece(QUARTERS)
    review = check(score, at_tempos(score, *np.linspace(116, last, 64)))
    assert names(review) == found
    assert all(remark.facts.played == pytest.approx(last, rel=0.04) for remark in review.remarks)


@pytest.mark.parametrize("word", ["Allegro", "più mosso", "q = 126", "rychleji"])
def test_a_new_tempo_under_any_word_is_no_fault(word):
    score = piece(QUARTERS, bar1=n.metronome(84), bar9=n.words(word))
    assert not check(score, at_tempos(score, 84, 126)).remarks


def test_a_word_that_says_nothing_of_time_frees_none():
    score = piece(QUARTERS, bar1=n.metronome(84), bar9=n.words("dolce"))
    assert names(check(score, at_tempos(score, 84, 110))) == ["rushing"]


def test_each_metronome_mark_counts_for_its_own_bars():
    score = piece(QUARTERS, bar1=n.metronome(120), bar9=n.metronome(60))
    assert faults(check(score, at_tempos(score, 120))) == [("9", "fast")]


@pytest.mark.parametrize(("after", "found"), [("", []), ("a tempo", ["dragging"])])
def test_only_a_tempo_asks_for_the_old_speed_after_a_rit(after, found):
    score = piece(QUARTERS, bar6=n.words("rit."), bar10=n.words(after))
    assert names(check(score, at_tempos(score, *[100] * 5, 95, 88, 80, *[74] * 8))) == found


def test_a_doubtful_bar_is_free_time():
    score = piece(QUARTERS)
    take = steps_of(score, [0.6] * 21 + [1.8] + [0.6] * 42)
    doubted = replace(score, bars=tuple(replace(bar, doubt="rhythm" * (bar.name == "6")) for bar in score.bars))
    assert (names(check(score, take)), names(check(doubted, take))) == (["wait"], [])


def test_time_that_is_all_free_gets_no_stars():
    score = piece(QUARTERS, bar1=n.words("Freely"))
    review = check(score, at_tempos(score, 90))
    assert (review.grades.rhythm, review.grades.pulse) == (None, None)
    assert {each.aspect for each in review.not_judged if each.reason == "free-time"} == {"rhythm", "pulse"}


@settings(max_examples=8, derandomize=True)
@given(st.integers(0, 1000))
def test_rubato_is_no_fault_and_a_stop_within_it_is(seed):
    score, rng = piece([(0.5,) * 8] * 16), np.random.default_rng(seed)
    phrase = np.array([1.5, 1.2, 1, 0.9, 0.8, 0.8, 0.85, 0.9, 1, 1, 1, 1.1, 1.15, 1.25, 1.4, 2.1])
    seconds = 0.3 * np.tile(phrase, 8) * rng.lognormal(0, 0.04, 128)
    assert not check(score, steps_of(score, seconds.tolist())).remarks
    seconds[69] += 1.2
    assert faults(check(score, steps_of(score, seconds.tolist()))) == [("9", "wait")]


def along(score, take, tempo=100, hand=None):
    """The take against a backing whose music starts at one second."""
    backing, player = Backing(score, Task("", "", tempo=tempo), True, hand), ListedPlayer()
    backing.play(player, np.zeros(1))
    backing.keep_time(player, 1 + backing.seconds)
    return check(score, replace(take, aids=Aids(hand=hand, clicks=tuple(backing.clicks(take.seconds)))))


@pytest.mark.parametrize(("tempo", "fault"), [(128, "ahead"), (103, "ahead"), (96, "behind"), (50, "behind")])
def test_another_tempo_than_the_click_s(tempo, fault):
    score = piece(QUARTERS)
    review = along(score, at_tempos(score, tempo))
    assert set(names(review)) == {fault}
    assert review.grades.overall < 0.8


@pytest.mark.parametrize(("late", "found"), [(0, []), (0.35, []), (-0.15, ["ahead"])])
def test_a_steady_lag_may_be_the_loudspeaker_s(late, found):
    score = piece(QUARTERS)
    assert names(along(score, steps_of(score, [60 / 70] * 64, 1 + late), 70)) == found


def test_whoever_loses_a_beat_is_with_the_metronome_again_and_not_with_the_other_hand():
    score = piece(QUARTERS)
    take = steps_of(score, [0.6] * 21 + [1.2] + [0.6] * 42)
    assert names(along(score, take)) == ["wait"]
    assert sorted(names(along(score, take, hand="right"))) == ["behind", "wait"]


def test_the_click_takes_a_marked_change_of_tempo_and_no_rit():
    score = piece(QUARTERS, bar1=n.metronome(120), bar9=n.metronome(80), bar15=n.words("rit."))
    notes = written_notes(score, tempo=60)
    assert np.diff([note.onset for note in notes])[[0, -1]] == pytest.approx([1, 1.5])
    take = Performance(tuple(replace(note, onset=note.onset + 1, offset=note.offset + 1) for note in notes))
    assert not along(score, take, 60).remarks


def test_a_repeat_may_ask_for_another_octave():
    bars = ["".join(n.note(name, 1) for name in bar) for bar in ("CDEF", "GECE", "DFAF", "GFED")]
    bass = n.back() + n.note("C3", staff=2, voice=2)
    music = [n.TWO_STAVES + bars[0] + bass, *(bar + bass for bar in bars[1:3]), bars[3] + bass + n.close()]
    plain, asked = n.piece(*music), n.piece(n.words("Repeat 8va") + music[0], *music[1:])
    notes = written_notes(plain)
    take = Performance(tuple(replace(x, pitch=x.pitch + 12 * (x.onset > 9.5 and x.pitch > 50)) for x in notes))
    assert [{note.label for note in check(score, take).notes} == {"correct"} for score in (plain, asked)] == [
        False,
        True,
    ]
