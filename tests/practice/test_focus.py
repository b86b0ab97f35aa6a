"""The parts of the window that need no window."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.analysis import check
from pianotutor.feedback.words import runs
from pianotutor.formats.score import read_score
from pianotutor.gui.review.plots.heatmaps import pattern_heatmap, spectrogram_heatmap, tensor_heatmap
from pianotutor.music.inside import ActivationSpan, Inside
from pianotutor.music.score import Bar
from pianotutor.music.take import Audio, Performance
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.practice.task import count_of, without_start
from tests import tunes


@cache
def drilled():
    score = read_score(tunes.score_xml().encode(), "tune")
    notes = tunes.played((0, 1, 2), faulty=True) + tunes.played((1, 2, 3), faulty=True, start=8.0)
    return score, check(score, Performance(tuple(notes)))


def focused():
    focus = Focus()
    focus.show(*drilled())
    return focus


def test_the_cursor_meets_every_written_note_as_it_sounds():
    timeline = focused().timeline
    for note in drilled()[1].notes:
        if note.label == "correct":
            assert timeline.at_place(note.bar_index, note.beat, note.passage).seconds == pytest.approx(
                note.onset, abs=0.02
            )
            cursor = timeline.at_time(note.onset + 0.01)
            assert (cursor.passage, cursor.bar_index, round(cursor.beat)) == (note.passage, note.bar_index, note.beat)
    assert timeline.at_time(7.0).bar_index is None


def test_stepping_goes_through_every_mistake_and_round_again():
    focus, visited = focused(), []
    for _ in range(5):
        focus.step_mistake(1)
        visited.append(focus.selection.mistake)
    assert len(focus.mistakes) == 4 and visited == [*focus.mistakes, focus.mistakes[0]]
    focus.select_bars(range(1, 2), passage=1)
    focus.step_mistake(-1)
    assert focus.selection.mistake == focus.mistakes[1]


@given(
    st.lists(st.tuples(st.sampled_from(["mistake", "note", "bar", "extend", "time"]), st.floats(-1, 14)), max_size=12)
)
def test_whatever_is_selected_is_in_the_attempt_that_the_sheet_shows(moves):
    focus = focused()
    for kind, number in moves:
        step = 1 if number > 4 else -1
        if kind == "time":
            focus.select_time(number)
        elif kind == "note":
            focus.step_note(step, focus.review.notes)
        elif kind == "mistake":
            focus.step_mistake(step)
        else:
            focus.step_bar(step, kind == "extend")
        if selection := focus.selection:
            assert 0 <= selection.bars.start < selection.bars.stop <= 4 and selection.span[0] < selection.span[1]
            assert focus.timeline.attempt(selection.bars[0], focus.attempt).passage == selection.passage


@given(st.sets(st.integers(0, 30)))
def test_runs_hold_each_bar_once_and_never_touch(bars):
    found = runs(tuple(bars))
    assert [bar for run in found for bar in run] == sorted(bars)
    assert not {run.stop for run in found} & bars


@pytest.mark.parametrize(
    ("metre", "tempo", "count"),
    [((4, 4), 100, (4, 100)), ((3, 4), 112, (3, 112)), ((6, 8), 90, (4, 60)), ((2, 2), 160, (4, 80))],
)
def test_the_count_in_goes_by_the_beat_that_is_felt(metre, tempo, count):
    assert count_of(Bar("1", 4, tempo, 0, metre)) == count


def test_cutting_the_count_in_moves_the_dropouts():
    audio = without_start(Audio(np.arange(50.0), 10, ((0.1, 0.5), (1.5, 2.5), (3.0, 4.0))), 2.0)
    assert audio.samples[0] == 20 and audio.dropouts == ((0.0, 0.5), (1.0, 2.0))


@given(st.integers(1, 40), st.floats(3, 7200))
def test_a_note_stays_a_visible_diagonal_at_any_zoom(depth, seconds):
    inside = Inside(0.02, (ActivationSpan(61, 50, np.eye(depth, dtype=np.float32)),), {}, np.zeros(0))
    picture = tensor_heatmap(inside, range(60, 63), depth, 0, seconds)
    rows, columns = np.nonzero(picture.shades == 1)
    assert list(rows) == list(range(depth, 2 * depth)) and list(columns) == sorted(columns)
    column_seconds = (picture.right - picture.left) / picture.shades.shape[1]
    assert picture.left + columns[0] * column_seconds == pytest.approx(1.0, abs=column_seconds)
    assert picture.shades.shape[1] <= 1200


def test_spectrogram_and_pattern_put_a_tone_at_its_pitch():
    def brightest(picture):
        share = (picture.shades.sum(axis=1).argmax() + 0.5) / len(picture.shades)
        return picture.bottom + share * (picture.top - picture.bottom)

    tone = Audio(np.sin(2 * np.pi * 440 * np.arange(44100) / 44100).astype(np.float32), 44100)
    assert brightest(spectrogram_heatmap(tone, 0, 1)) == pytest.approx(69, abs=0.4)
    hertz = np.arange(0, 8000, 4.0)
    inside = Inside(0.02, (), {69: np.tile(hertz == 440, (3, 1)).astype(np.float32)}, hertz)
    assert brightest(pattern_heatmap(inside, 69)) == pytest.approx(69, abs=0.4)
