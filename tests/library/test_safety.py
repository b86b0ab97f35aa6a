"""Crashes, a full disk, other copies and other versions."""

import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from pianotutor.formats.io.files import UNFINISHED_PREFIX
from pianotutor.library import Library, piece_history, restore_backup, write_backup
from pianotutor.library.sqlite import database, schema
from pianotutor.music.errors import StorageError
from tests.library.damage import zero_table
from tests.library.samples import (
    FIXTURES,
    add_take,
    contents,
    export_take,
    files_no_larger_than,
    noise,
    receive_as,
    review,
)

PREAMBLE = """
import os, sys
from pianotutor.library import Library, reviews, write_backup
from tests.library.samples import add_take, review
"""


def start_copy(script):
    """Another running Piano Tutor, on this test's library."""
    return subprocess.Popen([sys.executable, "-c", PREAMBLE + script], cwd=Path(__file__).parents[2])


def assert_sound(library):
    assert not library.database.check()
    assert library.database.rows("PRAGMA foreign_key_check") == []
    for take in library.takes.all():
        assert library.takes.sound(take.id).seconds == take.seconds
        assert take.figures.correct == len(library.takes.review(take.id).review.notes)


@pytest.mark.parametrize(
    "crash",
    [
        "os.replace = lambda *paths: os._exit(9)",
        """
def spill_and_die(connection, take_id):
    connection.execute("PRAGMA cache_size = 1")
    connection.execute("UPDATE reviews SET review = zeroblob(200000)")
    os._exit(9)
reviews.refresh_figures = spill_and_die""",
    ],
    ids=["while writing the sound", "with half a transaction on disk"],
)
def test_a_crash_corrupts_nothing(library, crash):
    add_take(library, review=review())
    before = contents(library)
    assert start_copy(f"{crash}\nadd_take(Library(), review=review())").wait() == 9
    assert contents(Library()) == before
    add_take(library, review=review())
    assert_sound(library)


def test_what_a_crash_left_is_swept_but_not_another_copys_work(library):
    old, fresh = (library.folder / "takes" / f"{UNFINISHED_PREFIX}{name}.flac" for name in ("old", "fresh"))
    old.touch()
    fresh.touch()
    os.utime(old, (0, 0))
    Library()
    assert (old.exists(), fresh.exists()) == (False, True)


@pytest.mark.parametrize("room", [0, 3_000, 20_000])
def test_a_full_disk_is_reported_and_the_library_can_still_be_read(library, tmp_path, room):
    take = add_take(library, sound=noise(seconds=9), review=review())
    before, files = contents(library), set(library.folder.rglob("*"))
    attempts = (
        lambda: library.takes.add(take.student_id, take.piece_id, noise(seconds=3), review=review()),
        lambda: library.takes.add(take.student_id, take.piece_id, noise(), review=review()),
        lambda: library.takes.set_review(take.id, review(wrong={1})),
        lambda: library.marks.comment(take.id, "No room for this."),
        lambda: receive_as(library, FIXTURES / "take-1.pianotake", take.student_id),
        lambda: export_take(library, take.id, tmp_path / "take.pianotake"),
        lambda: write_backup(library, tmp_path / "all.pianobackup"),
    )
    for attempt in attempts:
        with files_no_larger_than(room), pytest.raises(StorageError, match="disk"):
            attempt()
        assert contents(library) == before
    with files_no_larger_than(room):
        assert contents(Library()) == before
    assert (set(library.folder.rglob("*")), list(tmp_path.iterdir())) == (files, [])
    assert_sound(library)


@pytest.mark.parametrize("cleaner", ["the next start", "the next backup"])
def test_a_killed_backup_is_cleared_away_but_not_one_that_is_running(library, other, tmp_path, cleaner):
    def clean(*_):
        Library() if cleaner == "the next start" else write_backup(other, disk / "other.pianobackup")

    add_take(library, review=review())
    (disk := tmp_path / "disk").mkdir()
    script = f"write_backup(Library(), {str(disk / 'all.pianobackup')!r}, lambda share: share and os._exit(9))"
    assert start_copy(script).wait() == 9
    assert list(disk.glob(".*"))
    clean()
    assert not list(disk.glob(".*"))
    write_backup(library, disk / "all.pianobackup", clean)
    assert restore_backup(other, disk / "all.pianobackup") == 1
    assert not list(Library().folder.glob("*.writing"))


def test_copies_that_meet_damage_together_repair_it_once_and_lose_nothing(library):
    add_take(library, review=review())
    zero_table(library, "students")
    copies = [start_copy("add_take(Library(), str(os.getpid()), review=review())") for _ in range(2)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda name: add_take(Library(), name, review=review()), "abc"))
    assert [copy.wait() for copy in copies] == [0, 0]
    assert (len(library.takes.all()), len(list(library.folder.glob("damaged-*")))) == (6, 1)
    assert_sound(library)


def test_a_disk_that_fills_in_the_last_block_of_a_sound_is_noticed(library):
    take = add_take(library, sound=noise(seconds=20), review=review())
    size = library.takes.sound_path(take.id, take.kind).stat().st_size
    with files_no_larger_than(size - 10), pytest.raises(StorageError, match="disk"):
        library.takes.add(take.student_id, take.piece_id, noise(seconds=20))
    assert library.takes.all() == [take]


def test_copies_and_threads_that_start_and_write_together_lose_nothing():
    def work(name):
        library = Library()
        for _ in range(5):
            library.marks.comment(add_take(library, name, review=review()).id, "Good.")

    script = "library = Library()\nfor _ in range(5): add_take(library, str(os.getpid()), review=review())"
    copies = [start_copy(script) for _ in range(2)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, "abc"))
    assert [copy.wait() for copy in copies] == [0, 0]
    library = Library()
    assert ([student.takes for student in library.students.all()], len(library.pieces.all())) == ([5] * 5, 1)
    assert_sound(library)


def test_a_copy_that_holds_the_lock_is_named_and_reading_goes_on(library, monkeypatch):
    monkeypatch.setattr(database, "WAIT_SECONDS", 0.05)
    with library.database.write():
        assert Library().students.all() == []
        with pytest.raises(StorageError, match="another copy"):
            library.students.add("Ana")


def test_a_library_of_the_first_version_opens(pianotutor_home):
    shutil.copytree(FIXTURES / "library-1", pianotutor_home)
    library = Library()
    midi, audio = library.takes.all()
    assert (len(library.takes.sound(midi.id).notes), library.takes.sound(audio.id).seconds) == (16, 0.1)
    assert library.takes.review(audio.id).comments[0].text == "F sharp!"
    assert piece_history(library, audio.student_id, audio.piece_id).heat.tolist() == [[0.75, 1, 0.8, 1]]


def test_a_migration_runs_wholly_or_not_at_all_and_old_copies_then_refuse(library, monkeypatch):
    add_take(library, review=review())
    before, released = contents(library), schema.MIGRATIONS
    step = "ALTER TABLE students ADD COLUMN grade INTEGER"
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step, "UPDATE no_such_table SET x = 1")))
    with pytest.raises(StorageError):
        Library()
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, (step,)))
    assert contents(Library()) == before
    with closing(sqlite3.connect(library.database.path)) as connection:
        assert connection.execute("SELECT grade FROM students").fetchall() == [(None,)]
    monkeypatch.setattr(schema, "MIGRATIONS", released)
    for attempt in (Library, lambda: library.students.add("Ben")):
        with pytest.raises(StorageError, match="newer Piano Tutor"):
            attempt()


def test_a_folder_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match="Cannot write"):
        Library(tmp_path / "file" / "library")
