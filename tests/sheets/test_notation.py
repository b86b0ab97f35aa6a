"""The notation made for a score that has only notes."""

from dataclasses import replace
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.formats.score import load_score, read_score
from pianotutor.music.score import Bar
from pianotutor.pieces import pieces
from pianotutor.sheets.engraving import engrave
from pianotutor.sheets.notation.free_time import free_bars, is_free
from pianotutor.sheets.notation.from_notes import notate
from pianotutor.sheets.notation.strict_time import strict_bars
from tests.sheets.reviews import score_of


def tune(*spans, bars=None):
    """From (bar, beat, length) of each note of the right hand."""
    return score_of([(72, *span, "right") for span in spans], bars)


def values(score):
    """The right hand: a dot for a dotted value, r for a rest, ~ for a tie and 3 for a triplet."""
    marks = {"rest": "r", "dot": ".", "time-modification": "3", "tie[@type='start']": "~"}
    return [
        note.findtext("type", "bar") + "".join(mark for path, mark in marks.items() if note.find(path) is not None)
        for note in fromstring(notate(score)).iterfind(".//note[staff='1']")
    ]


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([(0, 0, 1.5), (0, 1.5, 0.5), (0, 2, 2)], "quarter. eighth half"),
        ([(0, 0, 0.75), (0, 1, 0.8), (0, 2, 0.9)], "quarter quarter quarter quarterr"),
        ([(0, 0, 1 / 3), (0, 1 / 3, 1 / 3), (0, 2 / 3, 1 / 3), (0, 1, 3)], "eighth3 eighth3 eighth3 half."),
        ([(0, 3, 3)], "halfr quarterr quarter~ half halfr"),
        ([(0, 0.03, 0.9), (0, 0.97, 0.5), (0, 1.55, 0.4), (0, 1.96, 1.9)], "quarter eighth eighth half"),
    ],
)
def test_rhythms_are_written_as_a_musician_would(spans, expected):
    bars = [Bar(str(index), 4.0) for index in range(1 + expected.count("~"))]
    assert values(tune(*spans, bars=bars)) == expected.split()


@pytest.mark.parametrize("piece", pieces(), ids=lambda piece: piece.name)
def test_a_humanised_piece_reads_back_as_written(piece):
    score, rng = load_score(piece.path), np.random.default_rng(1)
    loose = [replace(n, beat=max(n.beat + rng.uniform(-0.03, 0.03), 0), length=n.length * 0.9) for n in score.notes]
    loose.sort(key=lambda note: (note.bar, note.beat))
    again = read_score(notate(replace(score, notes=tuple(loose))).encode(), "again.xml")
    assert [(n.bar, n.beat, n.name, n.length) for n in again.notes] == [
        (n.bar, n.beat, n.name, n.length) for n in score.notes
    ]


def test_even_playing_off_the_files_beat_looks_even():
    times = np.cumsum(np.random.default_rng(2).uniform(1.1, 1.3, 20))
    score = tune(*((int(time // 4), time % 4, 0.6) for time in times))
    assert is_free(score)
    assert values(score)[:-1] == ["quarter"] * 19
    assert "<time>" not in notate(score)


def test_a_hand_far_from_home_changes_clef():
    score = score_of([(pitch, bar, 0.0, 4.0, "left") for bar, pitch in enumerate((48, 62, 72, 62, 48))])
    clefs = [measure.findtext(".//clef[@number='2']/sign") for measure in fromstring(notate(score)).iter("measure")]
    assert clefs == ["F", None, "G", None, "F"]


@st.composite
def scores(draw):
    metres = draw(st.lists(st.sampled_from([(4, 4), (3, 4), (6, 8), (5, 8), (2, 2), (3, 16)]), min_size=1, max_size=4))
    lengths = [draw(st.just(4 * beats / unit) | st.floats(0.01, 9)) for beats, unit in metres]
    bars = [Bar(str(n), length, fifths=n - 2, metre=metres[n]) for n, length in enumerate(lengths)]
    share = st.floats(0, 0.999) | st.integers(0, 23).map(lambda slot: slot / 24)
    fields = (
        st.integers(21, 108),
        st.integers(0, len(bars) - 1),
        share,
        st.floats(0, 9),
        st.sampled_from(["left", "right"]),
    )
    notes = draw(st.lists(st.tuples(*fields), min_size=1, max_size=25))
    return score_of([(pitch, bar, at * lengths[bar], length, hand) for pitch, bar, at, length, hand in notes], bars)


@given(scores())
def test_each_note_is_written_once_whatever_its_timing(score):
    for bars in (strict_bars(score), free_bars(score)):
        heads = [head for staves in bars for events in staves for event in events for head in event.heads]
        assert sorted(head.id for head in heads if not head.tied_from) == sorted(note.id for note in score.notes)
        assert sum(head.tied_on for head in heads) == sum(head.tied_from for head in heads)
    assert len(fromstring(notate(score)).findall("part/measure")) == len(score.bars)


@given(scores())
def test_both_hands_fill_each_bar(score):
    for bar, staves in zip(score.bars, strict_bars(score), strict=True):
        right, left = (sum(event.ticks for event in events) / 48 for events in staves)
        assert right == left == pytest.approx(bar.quarters, abs=1 / 8)


@settings(max_examples=8)
@given(scores())
def test_verovio_draws_every_note_of_it(score):
    assert {head.score_id for page in engrave(score) for head in page.heads} == {note.id for note in score.notes}
