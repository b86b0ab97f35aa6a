"""What the classifier is told."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.dsp.level import take_level
from pianotutor.dsp.resample import ANALYSIS_RATE as RATE
from pianotutor.ear.features import FRAME_SECONDS
from pianotutor.ear.strokes import Strokes
from pianotutor.engines.auto.candidates import gather_candidates
from pianotutor.engines.auto.classifier import chances
from pianotutor.engines.auto.extractor import FeatureExtractor
from pianotutor.engines.auto.features import recurrence, touch
from pianotutor.engines.auto.features.tables import LOGIT_SCALE, chords
from pianotutor.music.alignment import DueNote
from pianotutor.music.experience import Experience
from pianotutor.music.pitch import KEY_COUNT, LOWEST_KEY
from pianotutor.music.score import ScoreNote
from pianotutor.music.take import Note
from pianotutor.piano.synth import play

SECONDS = 8


def candidates_of(rows):
    """Each row is a pitch, an onset, the network's log-odds, and whether the note is written."""
    traces, notes, due = np.full((round(SECONDS / FRAME_SECONDS), KEY_COUNT), -11.0), [], []
    for pitch, onset, logit, written in sorted(rows, key=lambda row: row[1]):
        traces[round(onset / FRAME_SECONDS), pitch - LOWEST_KEY] = logit
        notes.append(Note(pitch, onset, onset + 0.3, 1 / (1 + np.exp(-logit))))
        if written:
            note = ScoreNote("", pitch, 0, 0, 1, "right", "")
            due.append(DueNote(note, 0, onset, onset + 0.3, onset - 0.25, onset + 0.25, True))
    return gather_candidates(Strokes(tuple(notes), traces, traces), due, SECONDS)


def chord(onset, logits):
    return [(pitch, onset, logit, True) for pitch, logit in logits.items()]


def row_of(candidates, pitch, onset):
    return ((candidates.keys == pitch - LOWEST_KEY) & (candidates.onsets == onset)).argmax()


def test_twins_are_the_same_chord_elsewhere_and_not_the_same_key_in_another():
    rows = chord(1, {48: 8, 55: 8, 60: 6}) + chord(2, {48: 8, 55: 8, 60: 6}) + chord(3, {48: 8, 55: 8, 60: -3})
    rows += chord(4, {41: 8, 57: 8, 60: -1}) + chord(5, {48: 8, 55: 8}) + [(60, 5, -2.0, False)]
    candidates = candidates_of(rows)
    features = recurrence.repeated_chords(
        candidates, chords(candidates), SimpleNamespace(loudness=np.zeros(len(candidates.keys)))
    )
    asked = candidates.doubtful.tolist().index(row_of(candidates, 60, 3))
    for name, count, logit in (("twins_written", 2, 6), ("twins_unwritten", 1, -2)):
        known = count / (count + 0.3) / LOGIT_SCALE
        assert features[name][asked, :3] == pytest.approx(
            [np.log1p(count), known * logit, known * (-3 - logit)], abs=0.02
        )


def test_a_note_does_not_count_toward_its_own_faintness():
    plain = [row for onset in range(1, 5) for row in chord(onset, {48: 8, 60: 8})]
    told = []
    for logit in (-8, -5, 8):
        candidates = candidates_of(plain + chord(5, {48: 8, 60: logit}))
        features = touch.faintness(candidates)
        told.append([features["faint_in_take"][row_of(candidates, 60, onset)] for onset in (5, 1)])
    own, other = np.swapaxes(told, 0, 1)
    assert (own == own[2]).all()
    assert (other > other[2]).tolist() == [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]]


def test_the_ceiling_shows_a_bass_note_left_out_under_its_partials():
    rows = [row for onset in range(1, 7) for row in chord(onset, {53: 2, 65: 8, 72: 8})]
    sound = play([Note(pitch, onset, onset + 0.5) for pitch, onset, *_ in rows if (pitch, onset) != (53, 4)], RATE)
    candidates = candidates_of(rows)
    ceilings = FeatureExtractor(sound, take_level(sound), 0.0, None).extract(candidates)[0]["dictionary_ceiling"][:, 0]
    assert candidates.onsets[candidates.doubtful].tolist() == [1, 2, 3, 4, 5, 6]
    assert ceilings[3] < np.delete(ceilings, 3).min() - 0.5


@given(
    st.lists(
        st.tuples(st.integers(21, 108), st.floats(0, SECONDS - 0.1), st.floats(-2.5, 3), st.booleans()),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from([0.0, 1.0]),
    st.sampled_from([0.0, 1000.0]),
)
def test_any_candidates_in_silence_or_noise_get_a_chance(rows, loudness, remembered):
    sound = loudness * np.random.default_rng(0).standard_normal(SECONDS * RATE, np.float32)
    experience = Experience(np.full((3, KEY_COUNT, KEY_COUNT), remembered))
    candidates = candidates_of(rows)
    features, *_ = FeatureExtractor(sound, 1.0, 0.0, None, experience).extract(candidates)
    assert all(np.abs(values).max() < 20 for values in features.values())
    assert chances(features).shape == candidates.doubtful.shape
