from dataclasses import dataclass

import numpy as np
import pytest

from pianotutor.formats.io.records import compact_json, from_record, to_record
from pianotutor.music.score import Hand


@dataclass(frozen=True)
class Sample:
    seconds: float = 0.0
    count: int = 0
    name: str = ""
    hand: Hand | None = None
    moves: tuple[tuple[float, int], ...] = ()
    tempo: float | None = None


def test_the_bytes_follow_the_annotations_and_not_the_kind_of_number():
    sample = Sample(1, np.float32(2), "é", "left", ((np.float32(0.1), np.int64(3)),), float("nan"))
    written = r'{"seconds":1.0,"count":2,"name":"\u00e9","hand":"left","moves":[[0.1,3]],"tempo":null}'
    assert compact_json(to_record(sample)) == written


def test_unknown_keys_are_passed_over_and_half_a_character_is_replaced():
    assert from_record(Sample, {"name": "F\udcfcr", "lat\udcfcer": 1e99, "moves": [[1, 2]]}) == Sample(
        name="F?r", moves=((1.0, 2),)
    )


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("seconds", float("inf")),
        ("tempo", float("nan")),
        ("count", 2**60),
        ("count", True),
        ("count", 1.5),
        ("name", b"bytes"),
        ("hand", "third"),
        ("moves", [[1.0]]),
    ],
)
def test_a_wrong_value_is_refused_by_the_name_of_its_field(field, value):
    with pytest.raises(ValueError, match=field):
        from_record(Sample, {field: value})
