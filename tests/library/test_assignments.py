import json
import random
import shutil
import time
import zipfile
from dataclasses import replace

import pytest

from pianotutor.library import (
    Library,
    check_library,
    export_assignments,
    export_class,
    receive,
    restore_backup,
    write_backup,
)
from pianotutor.library.exchange import archive
from pianotutor.music.errors import StorageError
from pianotutor.practice.planning.overview import overview_of
from pianotutor.practice.planning.week import export_week
from tests import tunes
from tests.library.samples import FIXTURES, contents, receive_as, repack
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
    export_assignments(ana.library, ana.id, tmp_path / "ana")
    return tmp_path / "ana"


@pytest.fixture
def pupil(library, sent):
    """Ana at home, who has her assignment."""
    pupil = Pupil(library, "Annie")
    receive_as(library, sent, pupil.id)
    return pupil


def resend(ana, library, tmp_path):
    export_assignments(ana.library, ana.id, tmp_path / "again")
    return receive(library, tmp_path / "again")


def notes(library):
    return sorted(each.terms.note for each in library.assignments.all())


def rewrite(path, change):
    def in_manifest(name, data):
        if name == "pianotutor.json":
            change(record := json.loads(data))
            data = json.dumps(record)
        return name, data

    repack(path, in_manifest)


def test_there_and_back_and_twice_changes_nothing(library, ana, sent, pupil, tmp_path):
    assert "nothing that the library did not have" in receive(library, sent).text
    assert library.assignments.all() == [replace(ana.assignment, student_id=pupil.id)]
    pupil.play(range(2), 100, hands="right", change=flat_f)
    pupil.follow()
    assert export_week(library, pupil.id, tmp_path / "week") == []
    assert [receive(ana.library, tmp_path / "week").counts for _ in range(2)] == [{"added": 2}, {}]
    assert ana.standing == pupil.standing and ana.standing[0] == "met"


def test_a_class_gets_a_folder_with_a_file_each_that_holds_nothing_of_the_others(ana, tmp_path):
    Pupil(ana.library, "Ana").assign(note="For the other Ana")
    students = ana.library.students.all()
    folder = export_class(ana.library, [each.id for each in students], tmp_path)
    assert sorted(path.stem for path in folder.iterdir()) == ["Ana", "Ana (2)", "Ben"]
    for student in students:
        with zipfile.ZipFile(folder / f"{student.name}.pianoassignments") as file:
            manifest = json.loads(file.read("pianotutor.json"))
        assert [each["id"] for each in manifest["students"]] == [student.id]
        assert [each["id"] for each in manifest["assignments"]] == [ana.library.assignments.all(student.id)[0].id]
    assert export_class(ana.library, [ana.id], tmp_path) != folder


@pytest.mark.parametrize("seed", range(4))
def test_edits_and_withdrawals_arrive_in_any_order(library, ana, tmp_path, seed):
    files, assignments, second = [], ana.library.assignments, ana.assign(note="Second")
    for change in (
        lambda: None,
        lambda: assignments.edit(ana.assignment.id, ana.terms(note="Slower")),
        lambda: assignments.withdraw(second.id),
    ):
        change()
        files.append(tmp_path / str(len(files)))
        export_assignments(ana.library, ana.id, files[-1])
    for path in random.Random(seed).sample(files, 3):
        receive(library, path)
    assert notes(library) == ["Slower"]


@pytest.mark.parametrize("hours", [3, -3])
def test_only_a_take_made_after_it_arrived_counts_whatever_the_clocks_say(library, other, tmp_path, monkeypatch, hours):
    ana, pupil, clock = Pupil(other), Pupil(library), time.time
    with monkeypatch.context() as wrong:
        wrong.setattr(time, "time", lambda: clock() + hours * 3600)
        ana.assign()
    before = pupil.play()
    export_assignments(other, ana.id, tmp_path / "set")
    receive_as(library, tmp_path / "set", pupil.id)
    assert pupil.standing[0] == "untried"
    after = pupil.play()
    export_week(library, pupil.id, tmp_path / "week")
    assert set(receive(other, tmp_path / "week").take_ids) == {before.id, after.id}
    for side in (pupil, ana):
        (standing,) = side.overview.standings
        assert (standing.state, [each.take.id for each in standing.tries]) == ("met", [after.id])


def test_other_music_starts_an_assignment_anew_and_another_date_does_not(library, ana, pupil, tmp_path):
    edition = Pupil(library, "Cleo", tunes.score_xml("Edition").encode())
    edition.id = pupil.id
    edition.play()
    pupil.follow()
    ana.library.assignments.edit(ana.assignment.id, replace(ana.assignment.terms, due="2199-01-01"))
    resend(ana, library, tmp_path)
    assert pupil.standing[0] == "met"
    piece = ana.library.pieces.add(library.pieces.source(edition.piece), "edition.musicxml")
    ana.library.assignments.edit(ana.assignment.id, replace(ana.terms(), piece_id=piece.id))
    resend(ana, library, tmp_path)
    assert pupil.standing[0] == "untried"
    edition.play()
    assert pupil.standing[0] == "met"


def test_deleting_a_piece_takes_its_assignment_from_the_student_too(library, ana, pupil, tmp_path):
    trash = ana.library.trash
    for change, count in (
        (trash.remove, 0),
        (trash.restore, 1),
        (lambda piece: (trash.remove(piece), trash.empty()), 0),
    ):
        change(ana.piece)
        assert (resend(ana, library, tmp_path).counts, len(notes(library))) == ({"assignments": 1}, count)


@pytest.mark.parametrize("for_good", [False, True])
def test_a_piece_deleted_at_home_comes_back_only_when_asked_or_set_again(library, ana, sent, pupil, tmp_path, for_good):
    for bring_back in (lambda: receive(library, sent, bring_back=True), lambda: resend(ana, library, tmp_path)):
        library.trash.remove(pupil.piece)
        if for_good:
            library.trash.empty()
        assert (receive(library, sent).left_out_deleted, library.pieces.all()) == (True, [])
        ana.library.assignments.edit(ana.assignment.id, ana.assignment.terms)
        assert (bring_back().counts, len(notes(library))) == ({"assignments": 1}, 1)


@pytest.mark.parametrize(
    "values",
    [
        {"bars": [0, 4]},
        {"bars": [2, 1]},
        {"tempo": 0},
        {"stars": 6, "accuracy": None},
        {"stars": 4},
        {"piece_id": ""},
        {"due": "9999-12-31"},
        {"due": "soon"},
        {"hands": "feet"},
        {"note": "x" * 1001},
        {"piece_id": "0" * 32},
        {"piece_id": "../score"},
    ],
)
def test_one_impossible_assignment_refuses_the_file_and_adds_nothing(library, sent, values):
    rewrite(sent, lambda record: record["assignments"][0]["terms"].update(values))
    with pytest.raises(StorageError, match="ana cannot be opened"):
        receive(library, sent)
    assert (library.students.all(), library.pieces.all()) == ([], [])


@pytest.mark.parametrize(("limit", "value"), [("MOST_STUDENTS", 0), ("MOST_ITEMS", 0), ("MOST_UNPACKED", 1000)])
def test_a_file_over_a_limit_is_refused(library, sent, monkeypatch, limit, value):
    monkeypatch.setattr(archive, limit, value)
    with pytest.raises(StorageError, match="over the limit"):
        receive(library, sent)


def test_what_cannot_be_played_cannot_be_assigned(ana):
    with pytest.raises(StorageError, match="does not have those bars"):
        ana.assign(bars=(3, 9))


def test_a_damaged_take_costs_a_week_only_that_take_and_a_lost_sound_no_review(library, other, tmp_path):
    pupil = Pupil(library)
    lost, changed, good = (pupil.play() for _ in range(3))
    library.takes.sound_path(lost.id, "midi").unlink()
    assert len(export_week(library, pupil.id, tmp_path / "week")) == 1
    repack(tmp_path / "week", lambda name, data: (name, b"{}" if name == f"sounds/{changed.id}.json" else data))
    assert len(receive(other, tmp_path / "week").problems) == 1
    assert {take.id: take.has_sound for take in other.takes.all()} == {good.id: True, lost.id: False}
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
    receive(library, FIXTURES / "assignments-1.pianoassignments")
    (student_id,) = receive(library, FIXTURES / "week-1.pianoweek").student_ids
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
