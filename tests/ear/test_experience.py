"""What is learned from a review, on traces that are planted."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.ear.experience import of_single_notes, of_take
from pianotutor.music.review import ReviewedNote
from pianotutor.piano.synth import builtin_profile

C, OCTAVE = 60 - 21, 72 - 21


def note(label, pitch, onset):
    return ReviewedNote("", label, pitch, onset, onset + 0.3, "1", 1.0, "", "right", 0, 0.0, 0)


def traces(crosstalk):
    """Middle C at each of the first four seconds, with its octave at these log-odds."""
    table = np.full((300, 88), -10.0)
    table[50:250:50, C], table[50:250:50, OCTAVE] = 8, crosstalk
    return table


RIGHT = [note("correct", 60, onset) for onset in (1.0, 2.0, 3.0, 4.0)]


def test_right_notes_teach_how_a_key_and_its_crosstalk_show():
    count, total, _ = of_take(traces(-1), RIGHT).sums
    assert (count[C, C], total[C, C], count[C, OCTAVE], total[C, OCTAVE]) == (4, 32, 4, -4)
    assert count.sum() == 4 * 88


def test_a_transposed_take_teaches_the_keys_that_were_struck():
    lower = [replace(each, pitch=55) for each in RIGHT]
    assert np.array_equal(of_take(traces(-1), lower, transposed=5).sums, of_take(traces(-1), RIGHT).sums)


@given(st.sets(st.sampled_from([1.0, 2.0, 3.0, 4.0]), min_size=1), st.floats(-3, 9))
def test_a_mistake_that_stands_is_not_learned_even_where_it_went_unnoticed(noticed, crosstalk):
    extra = [note("extra", 72, onset) for onset in noticed]
    assert of_take(traces(crosstalk), RIGHT + extra).sums[0, C, OCTAVE] == 0
    missing = [replace(each, label="missing") if each.onset in noticed else each for each in RIGHT]
    assert of_take(traces(crosstalk), missing).sums[0, C, C] == 0


@pytest.mark.parametrize(
    ("label", "pitch", "kept"),
    [("extra", 72, False), ("extra", 79, False), ("missing", 60, False), ("extra", 62, True)],
)
def test_a_waveform_is_kept_unless_a_mistake_that_stands_may_be_in_it(label, pitch, kept):
    mistake, waveforms = note(label, pitch, 2.0), {C: "of middle C", OCTAVE: "of a key that was never right"}
    assert list(of_take(traces(-1), [*RIGHT, mistake], waveforms=waveforms).waveforms) == [C] * kept
    assert list(of_take(traces(-1), [*RIGHT, mistake], [mistake], waveforms=waveforms).waveforms) == [C]


def test_a_plain_stroke_that_was_not_graded_is_no_crosstalk():
    assert of_take(traces(6), RIGHT).sums[0, C, OCTAVE] == 0


def test_dismissed_mistakes_are_learned_whether_or_not_the_review_still_holds_them():
    wrongly = [*(note("extra", 72, each.onset) for each in RIGHT), replace(RIGHT[0], label="missing")]
    as_analysed, as_corrected = (of_take(traces(6), notes, wrongly).sums for notes in (RIGHT[1:] + wrongly, RIGHT))
    assert np.array_equal(as_analysed, as_corrected)
    assert (as_analysed[0, C, C], as_analysed[0, C, OCTAVE], as_analysed[1, C, OCTAVE]) == (4, 4, 24)


def test_single_notes_show_each_recorded_key_above_all_others():
    recorded = [48, 55, 60, 67, 76]
    count, total, _ = of_single_notes(replace(builtin_profile(), recorded=frozenset(recorded))).sums
    assert (np.flatnonzero(count.any(axis=1)) + 21).tolist() == recorded
    assert [total[pitch - 21].argmax() + 21 for pitch in recorded] == recorded
