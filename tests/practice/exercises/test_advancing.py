from dataclasses import replace
from itertools import count

import pytest

from pianotutor.analysis import check
from pianotutor.feedback.stars import stars
from pianotutor.library import Library
from pianotutor.music.take import Performance
from pianotutor.piano.as_written import written_notes
from pianotutor.practice.exercises import as_piece, next_reading
from pianotutor.practice.exercises.keys import Key
from pianotutor.practice.exercises.reading_level import ReadingLevel, standing
from pianotutor.practice.exercises.sight_reading import reading
from pianotutor.practice.exercises.technique import scale
from tests.library.samples import export_take, import_take

MANY = range(2, 200, 4)


class Reader:
    """Plays in time, with loud and soft the wrong way round."""

    def __init__(self, library):
        self.library, self.id, self._clock = library, library.students.add("Robin").id, count(1)

    def play(self, level, seed=None, wrong=(), **part):
        now = next(self._clock)
        piece = as_piece(self.library, reading(level, seed or now))
        score = self.library.pieces.score(piece.id)
        notes = [replace(note, velocity=140 - note.velocity) for note in written_notes(score, **part)]
        notes = [replace(note, pitch=note.pitch + (at in wrong)) for at, note in enumerate(notes)]
        take = Performance(tuple(notes))
        self.library.takes.add(self.id, piece.id, take, recorded=now, review=check(score, take))
        return standing(self.library, self.id)


@pytest.fixture
def reader(library):
    return Reader(library)


def test_three_good_ones_in_a_row_lead_up(reader, library):
    assert standing(library, reader.id) == ReadingLevel(1)
    assert [reader.play(1), reader.play(1, wrong=MANY)] == [ReadingLevel(1, 1), ReadingLevel(1, 0)]
    assert [reader.play(1) for _ in range(3)] == [ReadingLevel(1, 1), ReadingLevel(1, 2), ReadingLevel(2, moved=1)]
    assert next_reading(library, reader.id).title.startswith("Sight-reading, level 2")
    assert reader.play(2) == ReadingLevel(2, 1)
    assert standing(library, library.students.add("Sam").id) == ReadingLevel(1)


def test_three_poor_ones_lead_down_and_the_levels_have_ends(reader):
    assert [reader.play(3, wrong=MANY) for _ in range(3)][1:] == [ReadingLevel(3), ReadingLevel(2, moved=-1)]
    assert [reader.play(1, wrong=MANY) for _ in range(3)][-1] == ReadingLevel(1)
    assert [reader.play(6) for _ in range(3)][-1].level == 6


def test_only_a_whole_first_try_counts(reader):
    assert [reader.play(3, 77, wrong=MANY), reader.play(3, 77)] == [ReadingLevel(3)] * 2
    assert [reader.play(3, bars=range(4)), reader.play(3, hands="right"), reader.play(1, hands="left")] == [
        ReadingLevel(3),
        ReadingLevel(3),
        ReadingLevel(1),
    ]


def test_dynamics_the_wrong_way_round_hold_nobody_back(reader, library):
    assert reader.play(5, seed=4, wrong=[9]) == ReadingLevel(5, 1)
    assert stars(library.takes.review(library.takes.all()[0].id).review.grades.overall) < 4


def test_a_piece_that_is_in_the_library_is_not_offered_again(reader, library, monkeypatch):
    reader.play(1, seed=5)
    seeds = iter((5, 6))
    monkeypatch.setattr("random.getrandbits", lambda _: next(seeds))
    assert next_reading(library, reader.id) == reading(1, 6)


def test_an_exercise_is_one_piece_that_is_listed_once_it_is_added(library):
    tune = scale(Key(1))
    played = as_piece(library, tune)
    added = as_piece(library, tune, listed=True)
    assert (played.id, played.title) == (added.id, "G major scale, one octave, right hand")
    assert (played.listed, added.listed, as_piece(library, tune).listed) == (False, True, True)


def test_a_shared_take_brings_its_level_and_stays_out_of_the_teachers_list(reader, library, tmp_path):
    reader.play(4)
    export_take(library, library.takes.all()[0].id, tmp_path / "sent.pianotake")
    teachers = Library(tmp_path / "teacher")
    import_take(teachers, tmp_path / "sent.pianotake")
    assert standing(teachers, teachers.students.all()[0].id) == ReadingLevel(4, 1)
    assert [piece.listed for piece in teachers.pieces.all()] == [False]
