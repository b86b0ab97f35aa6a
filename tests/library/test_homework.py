import json
import random
import shutil
from dataclasses import replace

import pytest

from pianotutor.library import (
    Library,
    check_library,
    export_assignments,
    export_week,
    import_assignments,
    import_week,
    restore_backup,
    strangers_in,
    write_backup,
)
from pianotutor.library.exchange import homework
from pianotutor.music.errors import StorageError
from pianotutor.practice.planning.overview import overview_of
from tests.library.samples import FIXTURES, contents, repack
from tests.practice.pupil import Pupil, flat_f


@pytest.fixture
def ana(other):
    """In the teacher's library, where Ben has an assignment too."""
    ana, ben = Pupil(other), Pupil(other, "Ben")
    ana.assignment = ana.assign(bars=(0, 1), hands="right", tempo=100, note="F♯, <b>not</b> F")
    ben.assign(stars=4.0, note="For Ben")
    return ana


@pytest.fixture
def sent(ana, tmp_path):
    export_assignments(ana.library, [each.id for each in ana.library.students.all()], tmp_path / "class")
    return tmp_path / "class"


def notes(library):
    return sorted(each.terms.note for each in library.assignments.all())


def rewrite(path, change):
    def in_manifest(name, data):
        if name == "pianotutor.json":
            change(record := json.loads(data))
            data = json.dumps(record)
        return name, data

    repack(path, in_manifest)


def test_there_and_back_and_twice_changes_nothing(library, ana, sent, tmp_path):
    pupil = Pupil(library, "ANA")
    assert strangers_in(library, sent) == []
    assert [import_assignments(library, sent).added for _ in range(2)] == [1, 0]
    assert library.assignments.all() == [replace(ana.assignment, student_id=pupil.id)]
    library.students.rename(pupil.id, "Annie")
    failed = pupil.play(range(2), 100, hands="right", change=flat_f)
    pupil.follow()
    assert export_week(library, pupil.id, tmp_path / "week") == []
    assert [import_week(ana.library, tmp_path / "week").added for _ in range(2)] == [2, 0]
    assert ana.standing == pupil.standing and ana.standing[0] == "met"
    ana.library.trash.remove(failed.id)
    assert (import_week(ana.library, tmp_path / "week").added, len(ana.library.takes.all())) == (0, 1)


def test_a_stranger_says_who_they_are_once(library, ana, sent):
    me = library.students.add("Me")
    assert {each.name for each in strangers_in(library, sent)} == {"Ana", "Ben"}
    import_assignments(library, sent, (ana.id, me.id))
    assert (strangers_in(library, sent), import_assignments(library, sent).student_ids) == ([], (me.id,))
    assert (notes(library), len(library.students.all())) == (["F♯, <b>not</b> F"], 1)


@pytest.mark.parametrize("seed", range(4))
def test_edits_and_withdrawals_arrive_in_any_order(library, ana, sent, tmp_path, seed):
    files, assignments = [sent], ana.library.assignments
    (bens,) = [each for each in assignments.all() if each.student_id != ana.id]
    for change in (
        lambda: assignments.edit(ana.assignment.id, ana.terms(note="Slower")),
        lambda: assignments.withdraw(bens.id),
    ):
        change()
        export_assignments(ana.library, [ana.id, bens.student_id], tmp_path / str(len(files)))
        files.append(tmp_path / str(len(files)))
    for path in random.Random(seed).sample(files, 3):
        import_assignments(library, path)
    assert notes(library) == ["Slower"]


@pytest.mark.parametrize(
    "values",
    [
        {"bars": [0, 4]},
        {"bars": [2, 1]},
        {"tempo": 0},
        {"stars": 6, "accuracy": None},
        {"stars": None, "accuracy": None},
        {"due": "9999-12-31"},
        {"due": "soon"},
        {"hands": "feet"},
        {"note": "x" * 1001},
        {"piece_id": "0" * 32},
        {"piece_id": "../score"},
    ],
)
def test_one_impossible_assignment_refuses_the_file_and_adds_nothing(library, sent, values):
    rewrite(sent, lambda record: record["assignments"][1]["terms"].update(values))
    with pytest.raises(StorageError, match="class cannot be opened"):
        import_assignments(library, sent)
    assert (library.students.all(), library.pieces.all()) == ([], [])


@pytest.mark.parametrize(("limit", "value"), [("MOST_STUDENTS", 1), ("MOST_ITEMS", 1), ("MOST_UNPACKED", 1000)])
def test_a_file_over_a_limit_is_refused(library, sent, monkeypatch, limit, value):
    monkeypatch.setattr(homework, limit, value)
    with pytest.raises(StorageError, match="over the limit"):
        import_assignments(library, sent)


def test_what_cannot_be_played_cannot_be_assigned(ana):
    with pytest.raises(StorageError, match="does not have those bars"):
        ana.assign(bars=(3, 9))


def test_a_damaged_take_costs_a_week_only_that_take(library, other, tmp_path):
    pupil = Pupil(library)
    lost, changed, good = (pupil.play() for _ in range(3))
    library.takes.sound_path(lost.id, "midi").unlink()
    assert len(export_week(library, pupil.id, tmp_path / "week")) == 1
    repack(tmp_path / "week", lambda name, data: (name, b"{}" if name == f"sounds/{changed.id}.json" else data))
    assert len(import_week(other, tmp_path / "week").problems) == 1
    assert [take.id for take in other.takes.all()] == [good.id]
    assert check_library(other).damaged == ()


def test_a_backup_holds_assignments_and_mends_a_damaged_one(library, ana, tmp_path):
    ana.library.assignments.withdraw(ana.assignment.id)
    write_backup(ana.library, tmp_path / "backup")
    restore_backup(library, tmp_path / "backup")
    assert library.assignments.all(withdrawn=True) == ana.library.assignments.all(withdrawn=True)
    with library.database.write() as connection:
        connection.execute("UPDATE assignments SET due = 'sOon'")
        shutil.rmtree(library.database.snapshots.folder)
    assert (notes(library), "assignments" in check_library(library).damaged[0]) == ([], True)
    restore_backup(library, tmp_path / "backup")
    assert (notes(library), check_library(library).damaged) == (["For Ben"], ())


def test_the_first_format_still_opens(library):
    import_assignments(library, FIXTURES / "assignments-1.pianoassignments")
    (student_id,) = import_week(library, FIXTURES / "week-1.pianoweek").student_ids
    (standing,) = overview_of(library, student_id).standings
    assert (standing.asked, standing.state) == ("Bars 1 to 2, right hand, tempo 100, 95% right", "met")
    assert (standing.assignment.terms.note, standing.assignment.author) == ("F♯, not F", "Ms Lee")


def test_a_released_library_gains_assignments_and_a_plan_and_loses_nothing(tmp_path):
    shutil.unpack_archive(FIXTURES / "written-by-82a5727.zip", tmp_path)
    library = Library(tmp_path / "library")
    before, take = contents(library), library.takes.all()[-1]
    library.assignments.add([take.student_id], replace(Pupil(library).terms(), piece_id=take.piece_id))
    for _ in ("worked out", "stored"):
        overview = overview_of(library, take.student_id)
        (played,) = overview.played[take.piece_id].takes
        assert [attempt.faulty for attempt in played.attempts] == [("right",), (), (), ()]
    assert (overview.standings[0].state, contents(library), library.database.repairs) == ("untried", before, [])
