import pytest

from pianotutor.library import receive, restore_backup, write_backup
from pianotutor.music.errors import Cancelled, StorageError
from tests.library.samples import FIXTURES, add_take, contents, performance, receive_as, repack


def test_a_backup_restores_everything_on_a_new_computer_and_only_once(library, other, backup):
    assert (restore_backup(other, backup), restore_backup(other, backup)) == (2, 0)
    assert contents(other) == contents(library)
    assert other.students.all() == library.students.all()
    assert other.takes.sound(other.takes.all()[0].id) == performance()
    assert [path.name for path in other.pianos.all()] == ["Hall.piano"]


def test_restoring_brings_back_what_was_deleted_and_keeps_newer_work(library, backup):
    newer = add_take(library)
    before = contents(library)
    library.trash.remove(next(take.id for take in library.takes.all(newer.student_id) if take.comments))
    library.trash.empty()
    assert restore_backup(library, backup) == 1
    assert contents(library) == before


def test_namesakes_stay_apart_and_keep_their_links_and_what_was_deleted(library, other, tmp_path):
    library.students.add("Ana")
    second, shared = library.students.add("Ana"), FIXTURES / "take-1.pianotake"
    (take_id,) = receive_as(library, shared, second.id).take_ids
    library.trash.remove(take_id)
    write_backup(library, tmp_path / "backup")
    restore_backup(other, tmp_path / "backup")
    assert [student.name for student in other.students.all()] == ["Ana", "Ana (2)"]
    assert (receive(other, shared).student_ids, other.takes.all()) == ([second.id], [])


def test_a_name_typed_on_a_new_computer_makes_no_twin_but_one_who_has_played_stays_apart(other, backup):
    typed, played = other.students.add("Ana"), add_take(other, "Ben")
    restore_backup(other, backup)
    assert sorted(each.name for each in other.students.all()) == ["Ana", "Ben", "Ben (2)", "Cleo"]
    assert (len(other.takes.all(typed.id)), other.takes.all(played.student_id)) == (1, [played])
    assert (restore_backup(other, backup), len(other.students.all())) == (0, 4)


def test_a_damaged_sound_in_a_backup_costs_nothing_else(library, other, backup):
    repack(backup, lambda name, data: (name.replace(".flac", ".flak"), data))
    with pytest.raises(StorageError, match="1 of its items"):
        restore_backup(other, backup)
    assert (contents(other), len(other.pianos.all())) == (contents(library), 1)
    assert [other.takes.has_good_sound(take.id) for take in other.takes.all()] == [True, False]


def test_one_lost_sound_does_not_prevent_a_backup(library, other, backup):
    next((library.folder / "takes").glob("*.flac")).unlink()
    write_backup(library, backup)
    restore_backup(other, backup)
    assert contents(other) == contents(library)


def test_a_cancelled_backup_leaves_the_last_one(library, backup):
    def cancel(share):
        if share:
            raise Cancelled

    last = backup.read_bytes()
    with pytest.raises(Cancelled):
        write_backup(library, backup, cancel)
    assert backup.read_bytes() == last


def test_the_first_format_stays_readable(library):
    assert restore_backup(library, FIXTURES / "backup-1.pianobackup") == 2
    assert [(take.student, take.kind, take.comments) for take in library.takes.all()] == [
        ("Ben", "midi", 0),
        ("Ana", "audio", 1),
    ]
