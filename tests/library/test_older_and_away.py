"""A database that is put back in time, a folder that is not there, and deleting for good."""

import shutil
import zipfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pianotutor.library import Library, check_library
from pianotutor.library.sqlite import database
from pianotutor.library.sqlite.tables import connect
from pianotutor.music.errors import StorageError
from tests.library.damage import edit, zero_table
from tests.library.samples import add_take, contents, performance, review

pytestmark = pytest.mark.usefixtures("backup")


def names(library):
    return sorted(student.name for student in library.students.all())


def student(library, name):
    return next(each.id for each in library.students.all() if each.name == name)


def delete_for_good(library, item_id):
    library.trash.remove(item_id)
    library.trash.empty()


def files_with(library, text):
    return [path.name for path in library.folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]


class TestOlderDatabase:
    @pytest.mark.parametrize("met_by", ["opening", "reading", "writing", "closing"])
    @pytest.mark.parametrize("count_too", [False, True])
    def test_nothing_newer_is_lost_and_the_user_is_told(self, library, met_by, count_too):
        paths = [library.database.path, *library.folder.glob("snapshots/changes" if count_too else "none")]
        older = {path: path.read_bytes() for path in paths}
        library.students.rename(student(library, "Cleo"), "Chloe")
        library.marks.comment(add_take(library, "Dan", review=review()).id, "Newer.")
        before = contents(library)
        for path, data in older.items():
            path.write_bytes(data)
        if met_by == "opening":
            library = Library()
        elif met_by == "closing":
            library.database.snapshot()
        elif met_by == "writing":
            with pytest.raises(StorageError, match="try again"), library.database.write():
                pass
        assert (contents(library), names(library)) == (before, ["Ana", "Ben", "Chloe", "Dan"])
        assert [("older copy" in each.text, each.complete) for each in library.database.repairs] == [(True, True)]
        assert (Library().database.repairs, check_library(library).damaged) == ([], ())

    @pytest.mark.parametrize("changes_there", [1, 9])
    def test_what_only_the_other_copy_has_is_kept_too(self, library, tmp_path, changes_there):
        elsewhere = Library(shutil.copytree(library.folder, tmp_path / "laptop"))
        for number in range(changes_there):
            elsewhere.students.add(f"Eve {number}")
        take = add_take(library, "Dan", review=review())
        shutil.copyfile(elsewhere.database.path, library.database.path)
        opened = Library()
        assert (opened.takes.get(take.id), len(names(opened))) == (take, 4 + changes_there)

    def test_it_does_not_bring_back_who_was_deleted_for_good(self, library):
        older = library.database.path.read_bytes()
        delete_for_good(library, student(library, "Ana"))
        library.database.path.write_bytes(older)
        assert (names(opened := Library()), check_library(opened).damaged) == (["Ben", "Cleo"], ())

    def test_one_from_an_earlier_release_is_known_by_what_it_lacks(self, tmp_path):
        zipfile.ZipFile(Path(__file__).with_name("fixtures") / "library-3.zip").extractall(tmp_path / "old")
        (path,) = (tmp_path / "old").rglob("library.sqlite")
        path.with_name("snapshots").mkdir(exist_ok=True)
        latest = shutil.copyfile(path, path.with_name("snapshots") / "latest.sqlite")
        with closing(connect(latest)) as connection:
            connection.execute("INSERT INTO students (id, name) VALUES (?, 'Newer')", ("0" * 32,))
        assert "Newer" in names(Library(path.parent))

    @pytest.mark.parametrize("ruin", ["older", "deleted", "bad page"])
    def test_a_repair_that_may_have_undone_an_edit_says_so(self, library, monkeypatch, ruin):
        monkeypatch.setattr(database, "SMALL_BYTES", 0)
        path, older = library.database.path, library.database.path.read_bytes()
        library.students.rename(student(library, "Cleo"), "Chloe")
        {"older": lambda: path.write_bytes(older), "deleted": path.unlink}.get(
            ruin, lambda: zero_table(library, "students")
        )()
        (repair,) = (opened := Library()).database.repairs
        assert (names(opened)[2], repair.complete, "may have been undone" in repair.text) == ("Cleo", False, True)


class TestFolderAway:
    @pytest.fixture(params=["gone", "empty mount point", "dangling link"])
    def put_back(self, request, library, tmp_path):
        library.folder.rename(tmp_path / "unplugged")
        if request.param == "empty mount point":
            library.folder.mkdir()
        elif request.param == "dangling link":
            with suppress(OSError):
                library.folder.symlink_to(tmp_path / "disk" / "library")
            if not library.folder.is_symlink():
                pytest.skip("this user may not make links")
        undo = {"gone": lambda: None, "empty mount point": library.folder.rmdir}.get(
            request.param, library.folder.unlink
        )
        return lambda: (undo(), (tmp_path / "unplugged").rename(library.folder))

    def test_nothing_is_made_in_its_place_and_all_goes_on_when_it_is_back(self, library, put_back):
        adding = lambda: library.takes.add("student", "piece", performance())  # noqa: E731
        for use in (Library, library.students.all, lambda: library.students.add("Dan"), adding, library.trash.empty):
            with pytest.raises(StorageError, match=r"is not there\. Plug in its disk"):
                use()
        library.database.snapshot()
        put_back()
        assert (names(library), library.database.repairs) == (["Ana", "Ben", "Cleo"], [])

    def test_a_new_home_is_a_new_library_and_so_is_the_old_one_on_request(self, library, tmp_path, monkeypatch):
        shutil.rmtree(library.folder)
        with pytest.raises(StorageError, match="pianotutor library --new"):
            Library()
        assert names(Library(may_be_new=True)) == names(Library()) == []
        monkeypatch.setenv("PIANOTUTOR_HOME", str(tmp_path / "never" / "used"))
        assert names(Library()) == []


class TestDeletingForGood:
    def test_no_file_keeps_a_trace(self, library):
        take = add_take(library, "Xanthippe", review=review())
        library.marks.comment(take.id, "A private remark. " * 200)
        library.pianos.learned.add(None, take.id, replace(review(), traces=np.zeros((5, 88))))
        # As a build of SQLite that does not wipe free pages leaves them.
        edit(library, "PRAGMA secure_delete = OFF; CREATE TABLE spare AS SELECT * FROM marks; DROP TABLE spare")
        kept = [each for each in library.takes.all() if each.id != take.id]
        delete_for_good(library, take.student_id)
        assert files_with(library, "Xanthippe") + files_with(library, "private remark") == []
        assert (list(library.folder.rglob(f"{take.id}*")), library.takes.all()) == ([], kept)
        assert len(library.database.snapshots.all()) == 2

    def test_only_the_damaged_copies_that_hold_it_go_too(self, library):
        zero_table(library, "marks")
        library.database.check()
        without = list(library.folder.glob("damaged-*"))
        later = library.students.add("Xanthippe")
        zero_table(library, "marks")
        library.database.check()
        delete_for_good(library, later.id)
        assert (files_with(library, "Xanthippe"), list(library.folder.glob("damaged-*"))) == ([], without)
