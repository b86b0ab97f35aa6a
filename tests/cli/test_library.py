import json
import shutil
from pathlib import Path

from pianotutor.library import Library
from tests import paper
from tests.library.damage import lose_snapshots, overwrite, zero_table
from tests.library.samples import FIXTURES

BACKUP = FIXTURES / "backup-1.pianobackup"
NOTHING = {"students": 0, "pieces": 0, "takes": 0, "comments": 0, "corrections": 0, "pianos": 0, "damaged": []}


def report(tutor, *words):
    run = tutor("library", *words, "--json", "-")
    assert run.status == 0
    return json.loads(run.out)


def test_a_new_library_is_empty_and_files_are_added_once(tutor):
    assert report(tutor) == NOTHING
    first = report(tutor, "--add", BACKUP, FIXTURES / "take-1.pianotake")
    assert (first["students"], first["pieces"], first["takes"], first["comments"]) == (2, 1, 2, 1)
    assert report(tutor, "--add", BACKUP) == first
    assert "Students: 2, pieces: 1, takes: 2" in tutor("library").out


def test_damage_is_reported_with_status_0_and_mended_by_adding_a_backup(tutor, pianotutor_home):
    whole = report(tutor, "--add", BACKUP)
    overwrite(next(pianotutor_home.glob("takes/*.flac")), 500, bytes(100))
    assert "sound of Ana's" in report(tutor)["damaged"][0]
    assert report(tutor, "--add", BACKUP) == whole


def test_a_repair_is_told_and_counts_as_damage_only_if_something_may_be_lost(tutor):
    whole = report(tutor, "--add", BACKUP)
    zero_table(library := Library(), "takes")
    run = tutor("library", "--json", "report.json")
    assert (json.loads(Path("report.json").read_text()), "has been rebuilt" in run.err) == (whole, True)
    lose_snapshots(library)
    library.database.path.write_bytes(b"")
    assert "empty or missing" in report(tutor)["damaged"][0]


def test_a_file_of_no_use_is_named_and_the_rest_are_added(tutor, pianotutor_home):
    assert tutor("library", "--add", BACKUP, "absent.pianotake").status == 2
    found = report(tutor, "--add", "score.mid", BACKUP)
    assert (found["takes"], "score.mid is not a shared take" in found["damaged"][0]) == (2, True)
    assert "would overwrite" in tutor("library", "--json", pianotutor_home / "library.sqlite").err


def test_assignments_and_a_week_are_added_once(tutor):
    files = (FIXTURES / "assignments-1.pianoassignments", FIXTURES / "week-1.pianoweek")
    for _ in range(2):
        assert report(tutor, "--add", *files) == NOTHING | {"students": 1, "pieces": 1, "takes": 1}
    assert len(Library().assignments.all()) == 1
    Path("cut.pianoweek").write_bytes(files[1].read_bytes()[:-40])
    assert "not a week of takes" in report(tutor, "--add", "cut.pianoweek")["damaged"][0]


def test_a_library_that_is_away_is_not_replaced_unasked(tutor, pianotutor_home, tmp_path):
    report(tutor, "--add", BACKUP)
    pianotutor_home.rename(tmp_path / "unplugged")
    run = tutor("library")
    assert (run.status, "is not there" in run.err, pianotutor_home.exists()) == (2, True, False)
    assert report(tutor, "--new") == report(tutor) == NOTHING


def test_a_released_class_file_is_added_only_for_the_student_who_is_named(tutor, tmp_path):
    shutil.unpack_archive(FIXTURES / "written-by-b49fcd8.zip", tmp_path / "released")
    path = tmp_path / "released" / "class.pianoassignments"
    for words, cause in (((), "--student NAME"), (("--student", "Dora"), "nobody called")):
        found = report(tutor, "--add", path, *words)
        assert (found["students"], found["pieces"], cause in found["damaged"][0]) == (0, 0, True)
        assert "Cleo" not in found["damaged"][0]
    for students, name in ((1, "ben"), (1, "Ben"), (2, "Ana")):
        assert report(tutor, "--add", path, "--student", name) == NOTHING | {"students": students, "pieces": 1}
    library = Library()
    notes = {library.students.get(each.student_id).name: each.terms.note for each in library.assignments.all()}
    assert notes == {"Ana": "For Ana", "Ben": "For Ben"}


def test_a_namesake_is_neither_linked_nor_doubled_unasked(tutor, tmp_path):
    Library().students.add("Ana")
    shared = FIXTURES / "take-1.pianotake"
    found = report(tutor, "--add", shared)
    assert (found["students"], found["takes"], "--student NAME" in found["damaged"][0]) == (1, 0, True)
    assert "New takes: 1" in tutor("library", "--add", shared, "--student", "Ana").out
    run = tutor("library", "--add", FIXTURES / "week-1.pianoweek", "--student", "Ana")
    assert "“Ana (2)” is added as a new student" in run.out
    assert [each.takes for each in Library().students.all()] == [1, 1]


def test_pages_are_added_as_pieces_with_or_without_notes(tutor):
    photos = [paper.photo(Path(f"Waltz {number}.jpg"), number) for number in (10, 2)]
    run = tutor("library", "--add", *photos)
    assert "“Waltz 2” is among the pieces, with no notes" in run.out
    assert report(tutor, "--add", paper.scan(Path("book.pdf"), 3), "--pages", "2-3") == NOTHING | {"pieces": 2}
    assert [[page.number for page in Library().pages.of(each.id)] for each in Library().pieces.all()] == [
        [1, 2],
        [2, 3],
    ]
    assert "no page 4" in report(tutor, "--add", "book.pdf", "--pages", "4")["damaged"][0]
