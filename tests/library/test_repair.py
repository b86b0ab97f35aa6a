"""A damaged database."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pianotutor.library import DamagedLibraryError, Library, check_library, restore_backup
from pianotutor.library.sqlite import database, schema
from pianotutor.library.sqlite.tables import tables
from pianotutor.music.errors import StorageError
from tests.library.damage import PAGE, edit, lose_snapshots, overwrite, zero_table
from tests.library.samples import add_take, contents, files_no_larger_than, performance, review

pytestmark = pytest.mark.usefixtures("backup")

RUINS = {
    "emptied": lambda library: library.database.path.write_bytes(b""),
    "deleted": lambda library: library.database.path.unlink(),
    "overwritten": lambda library: library.database.path.write_bytes(b"ruined" * 5000),
    "cut short": lambda library: library.database.path.write_bytes(library.database.path.read_bytes()[: 5 * PAGE + 9]),
    "without a table": lambda library: edit(library, "DROP TABLE marks"),
    "without rows": lambda library: edit(library, "".join(f"DELETE FROM {name};" for name in tables())),
}


def everything(library):
    return contents(library), library.students.all(), library.pieces.all()


def copy_of(library, folder):
    shutil.rmtree(folder, ignore_errors=True)
    return shutil.copytree(library.folder, folder) / "library.sqlite"


def test_any_page_that_is_zeroed_costs_nothing(library, tmp_path):
    for start in range(0, library.database.path.stat().st_size, PAGE):
        overwrite(copy_of(library, tmp_path / "copy"), start)
        repaired = Library(tmp_path / "copy")
        assert everything(repaired) == everything(library), start
        assert [repair.complete for repair in repaired.database.repairs] == [True]


def test_with_no_snapshot_it_costs_no_take_and_a_backup_brings_back_the_rest(library, backup, tmp_path):
    lose_snapshots(library)
    for start in range(0, library.database.path.stat().st_size, PAGE):
        overwrite(copy_of(library, tmp_path / "copy"), start)
        repaired = Library(tmp_path / "copy")
        sounds = {take.id: repaired.takes.sound(take.id).seconds for take in repaired.takes.all()}
        assert sounds == {take.id: take.seconds for take in library.takes.all()}, start
        assert contents(repaired) == contents(library) or "Lost wholly or in part" in repaired.database.repairs[0].text
        restore_backup(repaired, backup)
        assert (contents(repaired), check_library(repaired)) == (contents(library), check_library(library)), start
        lose_snapshots(library)


@pytest.mark.parametrize("ruin", RUINS)
def test_a_ruined_database_comes_back_from_its_snapshot_and_says_so(library, ruin):
    before = everything(library)
    RUINS[ruin](library)
    ruined = library.database.path.exists() and library.database.path.read_bytes()
    with pytest.raises(DamagedLibraryError, match="pianotutor library"):
        Library(repair=False)
    repaired = Library()
    assert everything(repaired) == before
    assert "automatic snapshot" in repaired.database.repairs[0].text
    assert [path.read_bytes() for path in library.folder.glob("damaged-*")] == ([ruined] if ruined else [])
    assert Library().database.repairs == []


@pytest.mark.parametrize("ruin", ["emptied", "deleted", "overwritten"])
def test_with_no_snapshot_either_the_loss_is_told_and_the_sounds_stay(library, backup, ruin):
    before = contents(library)
    lose_snapshots(library)
    RUINS[ruin](library)
    repaired = Library()
    assert "no whole snapshot" in repaired.database.repairs[0].text
    assert "belong to no take: 2" in check_library(repaired).damaged[0]
    restore_backup(repaired, backup)
    assert (contents(repaired), check_library(repaired).damaged) == (before, ())


def test_rows_newer_than_the_snapshot_are_saved_from_around_a_bad_page(library, monkeypatch):
    monkeypatch.setattr(database, "SMALL_BYTES", 0)
    takes = [add_take(library, sound=performance(), name="long name " * 20) for _ in range(30)]
    library.students.rename(takes[0].student_id, "Anna")
    data = library.database.path.read_bytes()
    overwrite(library.database.path, data.index(takes[15].id.encode() + takes[15].student_id.encode()) // PAGE * PAGE)
    after = {take.id: take for take in Library().takes.all()}
    assert [after[take.id].name == take.name for take in takes[::15] + takes[-1:]] == [True, False, True]
    assert {(after[take.id].student, after[take.id].seconds) for take in takes} == {("Anna", takes[0].seconds)}


def test_rows_below_a_lost_inner_page_are_saved_with_no_snapshot(library, monkeypatch):
    monkeypatch.setattr(database, "SMALL_BYTES", 0)
    for number in range(12):
        library.marks.comment(add_take(library, name="long name " * 20, review=review()).id, f"{number}. " * 200)
    before = everything(library)
    lose_snapshots(library)
    for name in ("takes", "reviews", "marks"):
        zero_table(library, name)
    assert everything(Library()) == before


def test_a_damaged_snapshot_is_passed_over_and_then_replaced(library):
    before = contents(library)
    library.database.snapshots.all()[0].write_bytes(b"ruined" * 1000)
    for from_the_latest in (False, True):
        RUINS["emptied"](library)
        repaired = Library()
        assert (contents(repaired), repaired.database.repairs[0].complete) == (before, from_the_latest)


@pytest.mark.parametrize("ruin", [RUINS["deleted"], RUINS["emptied"], lambda library: zero_table(library, "takes")])
def test_damage_in_the_middle_of_a_session_is_repaired_and_announced(library, ruin):
    before, announced = everything(library), []
    library.database.on_repair = lambda: announced.append(True)
    ruin(library)
    assert (everything(library), announced) == (before, [True])


def test_a_change_that_meets_damage_can_be_made_again(library):
    take = add_take(library, review=review())
    zero_table(library, "marks")
    with pytest.raises(DamagedLibraryError, match="try again"):
        library.marks.comment(take.id, "Good.")
    library.marks.comment(take.id, "Good.")
    assert check_library(library).comments == 2


def test_a_repair_that_finds_no_room_changes_nothing(library):
    before = everything(library)
    zero_table(library, "students")
    files = {path: path.read_bytes() for path in library.folder.rglob("*") if path.is_file()}
    with files_no_larger_than(1000), pytest.raises(StorageError, match="disk"):
        Library()
    assert {path: path.read_bytes() for path in library.folder.rglob("*") if path.is_file()} == files
    assert everything(Library()) == before


def test_what_was_deleted_for_good_stays_deleted(library, monkeypatch):
    monkeypatch.setattr(database, "SMALL_BYTES", 0)
    for item in (*library.students.all(), *library.pieces.all()):
        library.trash.remove(item.id)
    library.trash.empty()
    assert Library().database.repairs == []
    zero_table(library, "takes")
    assert Library().trash.all() == []


def test_tables_and_columns_of_a_later_schema_are_saved_too(library, monkeypatch):
    step = (
        "CREATE TABLE goals (id INTEGER PRIMARY KEY, student TEXT NOT NULL REFERENCES students, stars REAL NOT NULL)",
        "ALTER TABLE takes ADD COLUMN goal INTEGER REFERENCES goals",
    )
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, step))
    zero_table(library, "pieces")
    later = Library()
    with later.database.write() as connection:
        connection.execute("INSERT INTO goals SELECT 7, student, 4.5 FROM takes LIMIT 1")
        connection.execute("UPDATE takes SET goal = 7")
    query = "SELECT stars FROM takes LEFT JOIN goals ON goal = goals.id"
    zero_table(later, "goals")
    assert [stars for (stars,) in Library().database.rows(query)] == [4.5, 4.5]
    lose_snapshots(later)
    zero_table(later, "goals")
    assert [stars for (stars,) in Library().database.rows(query)] == [None, None]


def test_every_table_has_what_a_repair_needs(library):
    for table in tables().values():
        assert table.key and all(table.types.values())
        library.database.rows(f"SELECT rowid FROM {table.name}")


@settings(max_examples=25)
@given(data=st.data())
def test_random_damage_ends_in_a_library_that_can_be_checked(library, tmp_path, data):
    path = copy_of(library, tmp_path / "copy")
    used = [place for place, byte in enumerate(path.read_bytes()) if byte and place > 100]
    for share in data.draw(st.lists(st.floats(0, 0.999), min_size=1, max_size=4)):
        overwrite(path, used[int(share * len(used))], data.draw(st.binary(min_size=1, max_size=40)))
    repaired = Library(path.parent)
    assert check_library(repaired).takes >= 2 or repaired.trash.all()
    assert not repaired.database.check()
