"""Whose a file is. A name may suggest it, a take's id says nothing, and only a person decides."""

import shutil
from itertools import count

import pytest

from pianotutor.library import (
    Library,
    check_library,
    export_assignments,
    export_takes,
    people_in,
    receive,
    restore_backup,
)
from pianotutor.music.errors import StorageError
from pianotutor.practice.planning.overview import overview_of
from pianotutor.practice.planning.week import export_week
from tests.library.samples import FIXTURES, add_take, contents, performance, receive_as, review
from tests.practice.pupil import Pupil

_numbers = count()


def week(library, student_id):
    export_week(library, student_id, path := library.folder / f"{next(_numbers)}.pianoweek")
    return path


def homework(library, student_id):
    export_assignments(library, student_id, path := library.folder / f"{next(_numbers)}.pianoassignments")
    return path


def owners(library):
    return sorted(take.student for take in library.takes.all())


def notes(library):
    return {each.name: [one.terms.note for one in library.assignments.all(each.id)] for each in library.students.all()}


def ids(library):
    return {each.name: each.id for each in library.students.all()}


def play(library, name):
    return add_take(library, name, performance([60, 21 + next(_numbers) % 80]), review=review())


@pytest.fixture
def teacher(other):
    """With an assignment each for Ana and Ben."""
    for name in ("Ana", "Ben"):
        Pupil(other, name).assign(note=f"For {name}")
    return other


@pytest.fixture
def released(tmp_path):
    """Ben played under Ana's name at home, so the teacher's library guessed that he is Ana. So did another Ana's."""
    shutil.unpack_archive(FIXTURES / "written-by-b49fcd8.zip", tmp_path / "released")
    return tmp_path / "released"


def test_a_name_links_nobody_and_makes_no_twin_but_a_choice_is_remembered(library, teacher):
    take = play(library, "Ana")
    with pytest.raises(StorageError, match="may be a student who is here already"):
        receive(teacher, week(library, take.student_id))
    assert (list(ids(teacher)), owners(teacher)) == (["Ana", "Ben"], [])
    receive_as(teacher, week(library, take.student_id), ids(teacher)["Ben"])
    library.students.rename(take.student_id, "Me")
    play(library, "Me")
    receive(teacher, week(library, take.student_id))
    assert owners(teacher) == ["Ben", "Ben"]
    receive(library, homework(teacher, ids(teacher)["Ben"]))  # One choice serves both directions.
    assert notes(library) == {"Me": ["For Ben"]}


def test_two_homes_that_both_took_one_childs_file_are_not_both_believed(library, teacher, tmp_path):
    homes = (library, Library(tmp_path / "namesake"))
    students = [play(home, "Ana").student_id for home in homes]
    for home, student in zip(homes, students, strict=True):
        receive_as(home, homework(teacher, ids(teacher)["Ana"]), student)
    receive(teacher, week(homes[0], students[0]))
    assert [each.student_id for each in people_in(teacher, week(homes[1], students[1]))] == [None]


@pytest.mark.parametrize("mover", ["home", "teacher"])
def test_a_take_played_under_a_siblings_name_follows_its_move_and_nothing_else_does(library, teacher, mover, tmp_path):
    bens = play(library, "Ana")
    here = ids(library) | {"Ben": library.students.add("Ben").id}
    for name in here:
        receive_as(library, homework(teacher, ids(teacher)[name]), here[name])
    receive(teacher, old := week(library, here["Ana"]))
    if mover == "home":
        library.takes.move(bens.id, here["Ben"])
    else:
        teacher.takes.move(bens.id, ids(teacher)["Ben"])
        teacher.marks.comment(bens.id, "Well done, Ben")
        export_takes(teacher, [bens.id], tmp_path / "reply")
        assert receive(library, tmp_path / "reply").counts == {"moved": 1}
    for name in here:
        play(library, name)
        receive(teacher, week(library, here[name]))
        receive(library, homework(teacher, ids(teacher)[name]))
    assert receive(teacher, old).counts == {"elsewhere": 1}
    assert owners(teacher) == owners(library) == ["Ana", "Ben", "Ben"]
    assert notes(library) == {"Ana": ["For Ana"], "Ben": ["For Ben"]}


def test_a_wrong_link_at_home_is_undone_with_all_that_came_of_it(library, teacher):
    me, there = play(library, "Ana").student_id, ids(teacher)
    teacher.students.set_strictness(there["Ben"], "strict")
    receive_as(library, bens := homework(teacher, there["Ben"]), me)
    receive(teacher, week(library, me))
    assert owners(teacher) == ["Ben"]
    (link,) = library.links.of(me)
    assert (link.name, library.links.undo(link.id)) == ("Ben", None)
    assert (notes(library), library.students.strictness(me)) == ({"Ana": []}, "usual")
    for path in (bens, homework(teacher, there["Ben"])):
        assert people_in(library, path)[0].student_id is None
    receive_as(library, homework(teacher, there["Ana"]), me)
    receive(teacher, week(library, me))
    assert (owners(teacher), notes(library)) == (["Ana"], {"Ana": ["For Ana"]})


def test_a_wrong_link_at_the_teachers_gives_up_its_takes_and_twins_are_merged(library, teacher):
    me, there = play(library, "Annie").student_id, ids(teacher)
    play(teacher, "Ben")
    receive_as(teacher, week(library, me), there["Ben"])
    twin = teacher.links.undo(teacher.links.of(there["Ben"])[0].id)
    assert owners(teacher) == ["Annie", "Ben"]
    teacher.students.merge(twin, there["Ana"])
    play(library, "Annie")
    receive(teacher, week(library, me))
    assert (owners(teacher), notes(teacher)) == (["Ana", "Ana", "Ben"], {"Ana": ["For Ana"], "Ben": ["For Ben"]})


@pytest.mark.parametrize("for_good", [False, True])
@pytest.mark.parametrize("kind", ["id", "piece_id", "student_id"])
def test_an_old_week_brings_back_nothing_unasked_and_says_what_it_left_out(library, other, kind, for_good):
    receive(other, old := week(library, play(library, "Ana").student_id))
    (take,) = other.takes.all()
    other.trash.remove(getattr(take, kind))
    if for_good:
        other.trash.empty()
    before = other.students.all(), other.pieces.all(), other.takes.all(), other.trash.all()
    if kind == "student_id":
        with pytest.raises(StorageError, match="was deleted here"):
            receive(other, old)
    else:
        assert "you had deleted" in receive(other, old).text
    assert (other.students.all(), other.pieces.all(), other.takes.all(), other.trash.all()) == before
    receive_as(other, old, None if for_good else take.student_id, bring_back=True)
    assert contents(other) == contents(library)


def test_what_the_last_release_wrote_opens_whole(released, tmp_path):
    restored = Library(tmp_path / "restored")
    restore_backup(restored, released / "teacher.pianobackup")
    for library in (Library(released / "teacher"), restored):
        health, ana = check_library(library), ids(library)["Ana"]
        assert (health.students, health.takes, health.comments, health.damaged, library.database.repairs) == (
            3,
            3,
            1,
            (),
            [],
        )
        assert [each.state for each in overview_of(library, ana).standings] == ["met"]
        assert [link.chosen for link in library.links.of(ana) if link.id != ana] == [None, None]
        assert (notes(library)["Cleo"], library.students.strictness(ids(library)["Ben"])) == (["For Cleo"], "gentle")
    assert contents(restored) == contents(Library(released / "teacher"))
    home = Library(released / "home")
    receive_as(home, released / "reply.pianotake", ids(home)["Ben"])
    assert [take.student for take in home.takes.all() if take.comments] == ["Ben"]


def test_only_the_chosen_part_of_a_released_class_file_is_read_and_a_sibling_gets_theirs(released):
    home, path = Library(released / "home"), released / "class.pianoassignments"
    assert [each.student_id for each in people_in(home, path)] == [ids(home)["Ana"], None, None]
    receive_as(home, path, ids(home)["Ben"], "Ben")
    assert notes(home) == {"Ana": ["For Ana"], "Ben": ["For Ben"]}
    assert b"Cleo" not in home.database.path.read_bytes()


@pytest.mark.parametrize("undo_first", [False, True])
def test_a_guessed_link_that_is_in_doubt_is_asked_about_and_its_takes_then_follow(released, undo_first):
    teacher, home = Library(released / "teacher"), Library(released / "home")
    if undo_first:
        teacher.links.undo(ids(home)["Ben"])
    for name in ("ben", "namesake"):
        assert people_in(teacher, released / f"{name}.pianoweek")[0].student_id is None
    receive_as(teacher, released / "ben.pianoweek", ids(teacher)["Ben"])
    assert owners(teacher) == owners(home) == ["Ana", "Ben", "Ben"]


def test_a_guessed_link_at_home_is_undone_with_the_other_childs_assignments(released):
    home = Library(released / "namesake")
    (link,) = home.links.of(ids(home)["Ana"])
    assert (link.chosen, notes(home)) == (None, {"Ana": ["For Ana"]})
    home.links.undo(link.id, at_home=True)
    assert (notes(home), owners(home)) == ({"Ana": []}, ["Ana"])
    assert not any(each.student_id for each in people_in(home, released / "class.pianoassignments"))
