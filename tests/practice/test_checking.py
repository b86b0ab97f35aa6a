import pytest

from pianotutor import analysis
from pianotutor.feedback.mistakes import mistakes
from pianotutor.library import Library
from pianotutor.music.errors import EngineError, StorageError, TakeError
from pianotutor.practice.reviewing.checking import Method, check_file, check_take, move_take, needs_checking
from pianotutor.practice.task import Task
from tests.library.samples import (
    TUNE,
    add_take,
    export_take,
    import_take,
    midi_bytes,
    performance,
    review,
    small_profile,
)

ONE_WRONG = (*TUNE[:3], 65, *TUNE[4:])


def test_checking_again_keeps_corrections_and_a_failure_keeps_the_review(library):
    take = add_take(library, sound=performance(ONE_WRONG))
    assert needs_checking(library, take.id)
    (wrong,) = mistakes(check_take(library, take.id, Method()).marked.review.notes)
    library.marks.dismiss(take.id, wrong)
    again = check_take(library, take.id, Method()).marked
    assert (mistakes(again.review.notes), len(again.dismissed), needs_checking(library, take.id)) == ([], 1, False)
    with pytest.raises(EngineError):
        check_take(library, take.id, Method(engine="admm"))
    assert library.takes.review(take.id) == again


def test_a_file_is_kept_once_and_a_refused_one_not_at_all(library, tmp_path):
    task = Task(library.students.add("Ana").id, library.pieces.add(midi_bytes(), "Scale.mid").id)
    (tmp_path / "monday.mid").write_bytes(midi_bytes(ONE_WRONG))
    (tmp_path / "broken.wav").write_bytes(b"RIFF")
    for _ in range(2):
        opened = check_file(library, tmp_path / "monday.mid", task, Method())
    with pytest.raises(TakeError):
        check_file(library, tmp_path / "broken.wav", task, Method())
    assert library.takes.all() == [opened.take]
    assert (opened.take.name, opened.take.figures.mistakes) == ("monday", 1)


def test_a_take_goes_to_another_student_with_its_review_and_comments(library):
    take = add_take(library, review=review(wrong={3}))
    library.marks.comment(take.id, "F sharp!")
    moved = move_take(library, take.id, student_id=library.students.add("Ben").id)
    assert (moved.id, moved.student, moved.comments, moved.figures) == (take.id, "Ben", 1, take.figures)


def test_a_take_goes_to_another_piece_unchecked_and_a_failed_move_leaves_it(library):
    take = add_take(library, sound=performance(), review=review(), name="monday")
    with pytest.raises(StorageError):
        move_take(library, take.id, piece_id="no such piece")
    assert library.takes.all() == [take]
    moved = move_take(library, take.id, piece_id=library.pieces.add(midi_bytes(TUNE[:8]), "Half.mid").id)
    assert library.takes.all() == [moved]
    assert (moved.title, moved.name, moved.recorded, moved.figures) == ("Half", "monday", take.recorded, None)
    assert library.takes.sound(moved.id) == performance()
    assert [each.id for each in library.trash.all()] == [take.id]


def test_only_a_take_that_was_played_here_is_checked_again_with_this_piano(library, tmp_path, monkeypatch):
    home, pianos = Library(tmp_path / "home"), []
    export_take(home, add_take(home, "Ben", performance(), review=review()).id, tmp_path / "sent")
    takes = (add_take(library, sound=performance()), import_take(library, tmp_path / "sent"))
    monkeypatch.setattr(analysis, "check", lambda *_, piano, **__: pianos.append(piano and piano.name) or review())
    studio = Method(library.pianos.add(small_profile("Studio")))
    for take in takes:
        check_take(library, take.id, studio)
    assert pianos == ["Studio", None]
