import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pianotutor.feedback.mistakes import mistakes
from pianotutor.formats.result import load_result, result_from_json, result_to_json, save_result, score_to_json
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Transcription
from pianotutor.music.score import Bar, Score, ScoreNote
from pianotutor.music.take import Note
from tests.library.samples import FIXTURES, review

INDICES = st.sets(st.integers(0, 15), max_size=4)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=4,
)


def test_the_fixed_fields_are_there(tmp_path):
    save_result(review(wrong={3}), tmp_path / "r.json")
    written = json.loads((tmp_path / "r.json").read_text("ascii"))
    fixed = {"label": "missing", "pitch": 66, "onset": 1.5, "offset": 1.75, "bar": "1", "confidence": 0.9}
    assert written["format"] == 1
    assert written["notes"][3].items() >= fixed.items()
    assert written["summary"] == {"correct": 15, "missing": 1, "extra": 1, "mistakes": 1, "accuracy": 0.9375}
    assert written["mistakes"][0]["text"] == "Bar 1, right hand: F instead of F sharp"


@given(INDICES, INDICES, INDICES)
def test_a_review_survives_the_round_trip(missing, wrong, extra):
    original = review(missing, wrong, extra - wrong)
    read = result_from_json(json.loads(json.dumps(result_to_json(original))))
    assert replace(read, bars=()) == replace(original, bars=())
    assert [bar.accuracy for bar in read.bars] == pytest.approx([bar.accuracy for bar in original.bars], abs=1e-6)


def test_a_transcription_of_numpy_numbers_has_no_label_or_bar(tmp_path):
    note = Note(np.int64(60), np.float32(1.52), np.float64(2), np.float32(0.5), np.int32(70))
    save_result(Transcription((note,), 3.0, "auto"), tmp_path / "t.json")
    assert not {"label", "bar"} & json.loads((tmp_path / "t.json").read_text())["notes"][0].keys()
    assert load_result(tmp_path / "t.json").notes == (Note(60, 1.52, 2.0, 0.5, 70),)


def test_the_first_format_stays_readable_and_its_fields_stay_written():
    stored = json.loads((FIXTURES / "review-1.json").read_text())
    read = load_result(FIXTURES / "review-1.json")
    assert [mistake.kind for mistake in mistakes(read.notes)] == ["wrong", "missing", "extra"]
    written = result_to_json(read)
    assert written.keys() >= stored.keys()
    for kind in ("notes", "bars", "passages"):
        assert all(new.items() >= old.items() for new, old in zip(written[kind], stored[kind], strict=True))
    assert load_result(FIXTURES / "transcription-1.json").notes[1] == Note(62, 0.5, 0.75)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 2, "notes": []}', "newer Piano Tutor"),
        ('{"notes": []}', "not a review"),
        ('{"format": 1, "kind": "review"}', "missing required field `notes`"),
        ("[" * 100_000, "not JSON"),
    ],
    ids=["newer", "foreign", "incomplete", "nested"],
)
def test_other_files_are_refused_in_plain_words(tmp_path, text, cause):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(StorageError, match=cause):
        load_result(tmp_path / "r.json")


@pytest.mark.parametrize(
    "change",
    [
        {"pitch": 500},
        {"pitch": True},
        {"onset": float("nan")},
        {"offset": 1e12},
        {"label": "maybe"},
        {"name": ""},
        {"passage": 3},
        {"bar_index": -1},
        {"linked": "nobody"},
        {"id": "n1"},
        {"confidence": 2},
    ],
    ids=str,
)
def test_an_impossible_note_is_refused(change):
    record = result_to_json(review())
    record["notes"][0] |= change
    with pytest.raises(StorageError, match="damaged"):
        result_from_json(record)


@given(st.data(), JSON_VALUES)
def test_any_value_anywhere_is_refused_or_harmless(data, value):
    record = result_to_json(review(wrong={3}))
    holder = data.draw(st.sampled_from([record, record["notes"][3], record["bars"][0], record["passages"][0]]))
    holder[data.draw(st.sampled_from(sorted(holder)))] = value
    try:
        read = result_from_json(record)
    except StorageError:
        return
    assert json.dumps(result_to_json(read), allow_nan=False)


def test_a_score_is_listed_in_playing_order_with_optional_notes_apart():
    notes = (
        ScoreNote("a", 60, 0, 0.0, 4.0, "right", "C4"),
        ScoreNote("g", 64, 1, 1.0, 0.0, "right", "E4", optional=True),
        ScoreNote("b", 50, 1, 1.0, 2.0, "left", "D3"),
    )
    record = score_to_json(Score("", (Bar("7", 4), Bar("8", 3)), notes, (0, 0, 1)))
    listed = [[note[key] for key in ("pitch", "quarter", "length", "bar", "hand")] for note in record["notes"]]
    assert listed == [[60, 0, 4, "7", "right"], [60, 4, 4, "7", "right"], [50, 9, 2, "8", "left"]]
    assert [note["pitch"] for note in record["optional_notes"]] == [64]
