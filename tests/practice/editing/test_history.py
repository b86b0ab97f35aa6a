"""A mended piece keeps its takes and assignments, here and at the student's."""

import pytest

from pianotutor.feedback.mistakes import mistakes
from pianotutor.library import Library, export_assignments, receive
from pianotutor.library.progress.history import piece_history
from pianotutor.practice.editing import bar_lines, notes
from pianotutor.practice.editing.editor import Editor
from pianotutor.practice.planning.week import export_week
from pianotutor.practice.reviewing.checking import Method, check_take, read_take
from tests import tunes
from tests.library.samples import receive_as
from tests.practice.pupil import Pupil, flat_f


def mend(pupil, selected, *edit):
    editor = Editor(pupil.library, pupil.piece)
    editor.select(*selected)
    editor.change(*edit)
    editor.accept_bar()
    editor.save()
    pupil.score = pupil.library.pieces.score(pupil.piece)


def assigned_bars(pupil):
    return [each.terms.bars for each in pupil.library.assignments.all(pupil.id)]


@pytest.mark.parametrize("kind", ["wrong", "missing", "extra"])
def test_a_false_mistake_becomes_a_correction(library, kind):
    pupil = Pupil(library)
    true = Editor(library, pupil.piece)
    true.select(1, 0, 2)
    true.change(*{"wrong": (notes.set_key, 65), "missing": (notes.remove,), "extra": (notes.add_key, 74)}[kind])
    take = library.takes.add(pupil.id, pupil.piece, type(pupil.player())(true.score).play(range(4)).take)
    (mistake,) = mistakes(check_take(library, take.id, Method()).marked.review.notes)
    editor = Editor(library, pupil.piece)
    assert (mistake.kind, editor.follow(mistake, "")) == (kind, True)
    editor.save()
    assert mistakes(check_take(library, take.id, Method()).marked.review.notes) == []


def test_an_assignment_and_its_take_stay_with_their_music_when_a_bar_before_is_split(library):
    pupil = Pupil(library)
    pupil.assign(bars=(2, 3), accuracy=1.0)
    take = pupil.play(range(2, 4))
    mend(pupil, (0, 0, 2), bar_lines.split_bar)
    assert (assigned_bars(pupil), library.takes.get(take.id).bars, pupil.standing[0]) == ([(3, 4)], range(3, 5), "met")
    assert (piece_history(library, pupil.id, pupil.piece).heat[0] == 1).tolist() == [False] * 3 + [True] * 2
    assert read_take(library, take.id).asked_bars == range(2, 4)
    assert [each.bar_index for each in check_take(library, take.id, Method()).marked.review.bars] == [3, 4]
    mend(pupil, (3,), bar_lines.join_bars)
    assert (assigned_bars(pupil), pupil.standing[0]) == ([(3, 3)], "met")


def test_a_teachers_bar_lines_reach_the_student_even_past_their_own_later_correction(library, tmp_path):
    ana, pupil = Pupil(Library(tmp_path / "studio")), Pupil(library)
    ana.assign(bars=(2, 3), accuracy=1.0)
    export_assignments(ana.library, ana.id, tmp_path / "first")
    receive_as(library, tmp_path / "first", pupil.id)
    mend(ana, (0, 0, 2), bar_lines.split_bar)
    export_assignments(ana.library, ana.id, tmp_path / "second")

    mend(pupil, (0,), bar_lines.remove_bar)
    take = pupil.play(range(1, 3))
    export_week(library, pupil.id, tmp_path / "week")
    receive(ana.library, tmp_path / "week")
    assert (assigned_bars(pupil), ana.library.takes.get(take.id).bars, ana.standing[0]) == (
        [(1, 2)],
        range(3, 5),
        "met",
    )

    receive(library, tmp_path / "second")
    assert library.pieces.score(pupil.piece) == ana.score
    assert (assigned_bars(pupil), pupil.standing[0]) == ([(3, 4)], "met")


def test_a_teacher_is_told_of_a_students_correction_and_can_take_it_over(library, tmp_path):
    ana, pupil = Pupil(Library(tmp_path / "studio")), Pupil(library)
    mend(pupil, (1, 0, 2), notes.set_accidental, 0)
    take = pupil.play(change=flat_f)
    export_week(library, pupil.id, tmp_path / "week")
    receive_as(ana.library, tmp_path / "week", ana.id)
    assert (read_take(library, take.id).foreign_score, read_take(ana.library, take.id).foreign_score) == (False, True)
    editor = Editor(ana.library, ana.piece)
    editor.go_back_to(pupil.score.revision)
    editor.save()
    assert tunes.F_SHARP not in {note.pitch for note in ana.library.pieces.score(ana.piece).notes}
    assert not read_take(ana.library, take.id).foreign_score
