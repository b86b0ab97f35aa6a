from dataclasses import replace

import numpy as np
import pytest

from pianotutor.library import Figures, Library, data_folder
from pianotutor.music.errors import ProfileError, ScoreError, StorageError
from pianotutor.music.take import Audio
from tests.library.samples import TUNE, add_take, contents, midi_bytes, noise, performance, review, small_profile


def test_the_folder_is_the_platforms_unless_one_is_named(pianotutor_home, monkeypatch):
    assert Library().folder == pianotutor_home
    monkeypatch.delenv("PIANOTUTOR_HOME")
    assert data_folder().name == "pianotutor"


def test_a_take_comes_back_as_it_went_in(library):
    sound = noise(dropouts=((0.02, 0.03),), warnings=("Clipped.",))
    take = add_take(library, sound=sound, name="first", recorded=1e9, bars=range(1, 3), review=review(bars=range(1, 3)))
    again = Library()
    read = again.takes.sound(take.id)
    assert np.array_equal(read.samples, sound.samples)
    assert (read.rate, read.dropouts, read.warnings) == (8000, sound.dropouts, sound.warnings)
    assert again.takes.all() == [take]
    assert (take.student, take.title, take.name, take.bars, take.kind) == (
        "Ana",
        "Scale",
        "first",
        range(1, 3),
        "audio",
    )
    assert take.figures == Figures(accuracy=1.0, correct=8, mistakes=0, tempo=120.0, coverage=0.5)
    assert again.takes.review(take.id).review == review(bars=range(1, 3))


@pytest.mark.parametrize("level", [1e-6, 30.0])
def test_very_quiet_and_very_loud_takes_keep_their_level(library, level):
    sound = Audio(noise().samples * np.float32(level), 8000)
    read = library.takes.sound(add_take(library, sound=sound).id)
    assert np.abs(read.samples - sound.samples).max() < level * 1e-6


def test_a_rate_that_flac_refuses_is_lowered(library):
    read = library.takes.sound(add_take(library, sound=noise(rate=705_601)).id)
    assert (read.rate, read.seconds) == (48_000, pytest.approx(0.1, abs=1e-3))


def test_a_midi_take_with_no_review(library):
    take = add_take(library, sound=performance())
    assert library.takes.sound(take.id) == performance()
    assert (take.kind, take.figures, library.takes.review(take.id)) == ("midi", None, None)


def test_a_refused_take_leaves_no_file(library):
    with pytest.raises(StorageError, match="no longer in the library"):
        library.takes.add("nobody", "nothing", noise())
    with pytest.raises(StorageError, match="no sound"):
        add_take(library, sound=noise(seconds=0))
    assert not list((library.folder / "takes").iterdir())


def test_a_lost_sound_is_reported_and_the_review_stays(library):
    take = add_take(library, review=review())
    library.takes.sound_path(take.id, take.kind).unlink()
    with pytest.raises(StorageError, match="missing or damaged"):
        library.takes.sound(take.id)
    assert library.takes.review(take.id).review == review()


def test_students_with_new_takes_come_first(library):
    library.students.add("ben")
    library.takes.mark_seen(add_take(library, "Ana", recorded=30).id)
    add_take(library, "Cleo", recorded=10)
    add_take(library, "Zoe", recorded=20)
    listed = [(each.name, each.takes, each.new_takes) for each in library.students.all()]
    assert listed == [("Zoe", 1, 1), ("Cleo", 1, 1), ("Ana", 1, 0), ("ben", 0, 0)]


def test_names_stay_text(library):
    student = library.students.add(" Robert'); DROP TABLE\nstudents;-- \udcff")
    assert library.students.get(student.id).name == "Robert'); DROP TABLE students;-- ?"
    with pytest.raises(StorageError, match="empty"):
        library.students.rename(student.id, " ")


def test_each_student_sees_their_own_last_take_of_a_piece(library):
    unplayed = library.pieces.add(midi_bytes(TUNE[::2]), "Other.mid")
    last = add_take(library, recorded=20, review=review(missing={1}))
    add_take(library, recorded=10)
    add_take(library, "Ben", recorded=30)
    listed = [(piece.id, piece.takes, piece.last_take) for piece in library.pieces.all(last.student_id)]
    assert listed == [(last.piece_id, 2, last), (unplayed.id, 0, None)]


def test_the_same_file_is_one_piece_and_a_bad_one_none(library, tmp_path):
    (tmp_path / "Copy.mid").write_bytes(midi_bytes())
    piece = library.pieces.add(midi_bytes(), "Scale.mid")
    library.pieces.rename(piece.id, "Warm-up")
    assert library.pieces.add_file(tmp_path / "Copy.mid") == replace(piece, title="Warm-up")
    assert library.pieces.score(piece.id).title == "Warm-up"
    with pytest.raises(ScoreError):
        library.pieces.add(b"not music", "notes.txt")
    assert len(library.pieces.all()) == 1
    assert library.pieces.add(midi_bytes(), "Scale.mid", part=[1]).part == "1"


def test_a_take_can_go_to_another_student(library):
    take, ben = add_take(library), library.students.add("Ben")
    library.takes.move(take.id, ben.id)
    assert (library.takes.all(take.student_id), library.takes.get(take.id).student) == ([], "Ben")


@pytest.mark.parametrize(("field", "kind"), [("id", "take"), ("student_id", "student"), ("piece_id", "piece")])
def test_deleting_can_be_undone(library, field, kind):
    item_id = getattr(add_take(library, review=review(wrong={3})), field)
    before = contents(library)
    library.trash.remove(item_id)
    assert library.takes.all() == []
    assert [(each.id, each.kind) for each in library.trash.all()] == [(item_id, kind)]
    library.trash.restore(item_id)
    assert (contents(library), library.trash.all()) == (before, [])


def test_restoring_a_take_brings_its_student_back(library):
    take = add_take(library)
    library.trash.remove(take.id)
    library.trash.remove(take.student_id)
    library.trash.restore(take.id)
    assert library.takes.all() == [take]


def test_emptying_the_trash_frees_only_what_was_removed(library):
    kept, lost = add_take(library), add_take(library, "Ben", review=review())
    library.trash.remove(lost.student_id)
    library.trash.empty()
    assert [path.stem for path in (library.folder / "takes").iterdir()] == [kept.id]
    with pytest.raises(StorageError, match="no longer"):
        library.trash.restore(lost.id)


def test_piano_names_never_escape_or_overwrite(library):
    paths = [library.pianos.add(small_profile(name)) for name in ("Hall", "hall", "../../up", "CON", "")]
    assert [path.stem for path in paths] == ["Hall", "hall (2)", "_.._up", "_CON", "Piano"]
    assert set(library.pianos.all()) == set(paths)


def test_pianos_are_exported_imported_removed_and_restored(library, other, tmp_path):
    library.pianos.export(library.pianos.add(small_profile("Hall")), tmp_path / "Sent.piano")
    path = other.pianos.add_file(tmp_path / "Sent.piano")
    assert other.pianos.add_file(tmp_path / "Sent.piano") == path
    removed = other.pianos.remove(path)
    assert other.pianos.all() == []
    assert [other.pianos.restore(removed)] == other.pianos.all() == [path]
    (tmp_path / "bad.piano").write_text("no")
    with pytest.raises(ProfileError):
        other.pianos.add_file(tmp_path / "bad.piano")
