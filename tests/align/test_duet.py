import pytest

from tests.formats.notation import ensemble, read, rest
from tests.judge.test_free_keys import BASS, TUNE, keys, played, review_of, written
from tests.playing import faults, line


@pytest.fixture
def duet():
    return read(ensemble(("Student", [rest(), *written(TUNE)]), ("Teacher", written([BASS[3], *BASS]))))


def test_the_part_that_was_played_alone_is_checked(duet):
    review = review_of(duet, played(BASS))
    assert (faults(review), len(review.notes)) == ([], 24)
    assert "The part that was checked is Teacher." in review.warnings
    assert {note.score_id for note in review.notes} <= {note.id for note in duet.notes}


def test_a_flawless_teacher_does_not_cover_for_the_student(duet):
    faltering = [None if place % 4 == 2 else key for place, key in enumerate(keys(TUNE))]
    review = review_of(duet, line(*faltering, start=3), played([BASS[3], *BASS]))
    assert faults(review) == [("missing", key) for key in keys(TUNE)[2::4]]
    assert len(review.notes) == 24
