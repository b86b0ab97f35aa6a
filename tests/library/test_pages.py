"""Pieces on the user's own pages: kept, sent and mended."""

import zipfile
from dataclasses import replace
from datetime import date

import pytest
from PIL import Image

from pianotutor.formats.pages.choice import pages_at
from pianotutor.library import (
    Library,
    Terms,
    check_library,
    export_assignments,
    receive,
    restore_backup,
    write_backup,
)
from pianotutor.library.disk_usage import disk_usage
from pianotutor.library.exchange import sending
from pianotutor.library.progress.history import next_new_take
from pianotutor.music.errors import StorageError
from pianotutor.practice.importing.repertoire import add_pages
from pianotutor.practice.planning.overview import overview_of
from pianotutor.practice.planning.week import export_week
from pianotutor.practice.reviewing.checking import Method, check_take
from tests import paper, tunes
from tests.library.damage import zero_table
from tests.library.samples import FIXTURES, export_take, import_take, noise, repack


@pytest.fixture
def book(tmp_path):
    return paper.scan(tmp_path / "First_book.pdf", 5)


def picture(tmp_path, number):
    return paper.photo(tmp_path / "page.jpg", number).read_bytes()


@pytest.fixture
def pieces(library, tmp_path):
    """Two that share page 2."""
    return [
        library.pieces.add(
            tunes.score_xml(title).encode(), "book.pdf", pictures={n: picture(tmp_path, n) for n in pages}
        )
        for title, pages in (("One", (1, 2)), ("Two", (2, 3)))
    ]


def shown(library, piece):
    return [paper.number_on(Image.open(page.file)) for page in library.pieces.score(piece.id).pages]


def pages_in(path):
    with zipfile.ZipFile(path) as file:
        return sum(name.startswith("pages/") for name in file.namelist())


def assign(library, pieces, path):
    student = library.students.add("Ana")
    for piece in pieces:
        library.assignments.add([student.id], Terms(piece.id, date.today().isoformat(), stars=4))
    export_assignments(library, student.id, path)
    return path


def recorded(library, piece):
    student = (library.students.all() or [library.students.add("Ana")])[0]
    return library.takes.add(student.id, piece.id, noise(seconds=1))


def test_only_the_chosen_pages_of_a_book_are_kept_and_the_same_choice_is_the_same_piece(library, book):
    piece, why = add_pages(library, pages_at(book, "3-4"))
    assert (piece.title, shown(library, piece), bool(why)) == ("First book, page 3", [3, 4], True)
    assert add_pages(library, replace(pages_at(book, [4, 3]), name="Copy.pdf"))[0] == piece
    assert len(list(library.pages.folder.iterdir())) == 2
    assert disk_usage(library).pages == sum(path.stat().st_size for path in library.pages.folder.iterdir())
    assert add_pages(library, pages_at(book, "4"))[0] != piece


def test_a_piece_without_notes_is_assigned_recorded_commented_on_and_sent_back(library, other, tmp_path):
    piece, _ = add_pages(library, pages_at(paper.photo(tmp_path / "Waltz.jpg", 7)))
    receive(other, assign(library, [piece], tmp_path / "a.pianoassignments"))
    (student,) = other.students.all()
    assert shown(other, piece) == [7]
    assert [(each.state, each.asked) for each in overview_of(other, student.id).current] == [
        ("untried", "The whole piece")
    ]
    opened = check_take(other, recorded(other, piece).id, Method())
    assert (opened.take.figures, opened.marked.review.judged) == (None, False)
    export_week(other, student.id, tmp_path / "w.pianoweek")
    receive(library, tmp_path / "w.pianoweek")
    take = next_new_take(library, "")
    overview = overview_of(library, take.student_id)
    assert (overview.current[0].state, overview.diary.days) == ("tried", 1)
    library.marks.comment(take.id, "Lovely.")
    export_take(library, take.id, tmp_path / "reply.pianotake")
    assert import_take(other, tmp_path / "reply.pianotake").comments == 1
    assert pages_in(tmp_path / "reply.pianotake") == 0
    assert check_library(library).damaged == check_library(other).damaged == ()


def test_a_piece_without_notes_can_be_given_some_and_keeps_its_takes(library, tmp_path):
    piece, _ = add_pages(library, pages_at(paper.photo(tmp_path / "Tune.jpg")))
    take = library.takes.add(library.students.add("Ana").id, piece.id, noise())
    check_take(library, take.id, Method())
    library.pieces.revise(piece.id, tunes.score_xml().encode(), "tune.musicxml")
    assert (len(library.pieces.score(piece.id).bars), shown(library, piece)) == (4, [1])
    assert library.takes.get(take.id).without_notes


def test_pages_travel_once_each(library, other, pieces, tmp_path):
    sent, backup = assign(library, pieces, tmp_path / "a.pianoassignments"), tmp_path / "all.pianobackup"
    write_backup(library, backup)
    export_take(library, recorded(library, pieces[1]).id, take := tmp_path / "t.pianotake")
    assert list(map(pages_in, (sent, backup, take))) == [3, 3, 2]
    receive(other, sent)
    restore_backup(restored := Library(tmp_path / "restored"), backup)
    import_take(third := Library(tmp_path / "third"), take)
    assert [shown(each, pieces[1]) for each in (other, restored, third)] == [[2, 3]] * 3
    assert len(list(other.pages.folder.iterdir())) == 3


def test_a_week_leaves_out_pages_that_have_no_room(library, tmp_path, monkeypatch):
    piece, _ = add_pages(library, pages_at(paper.photo(tmp_path / "Waltz.jpg")))
    take = check_take(library, recorded(library, piece).id, Method()).take
    monkeypatch.setattr(sending, "_WEEK_PAGE_BYTES", 2000)
    export_week(library, take.student_id, tmp_path / "w.pianoweek")
    assert pages_in(tmp_path / "w.pianoweek") == 0


def test_a_file_with_a_changed_page_is_refused(library, other, pieces, tmp_path):
    path = assign(library, pieces, tmp_path / "a.pianoassignments")
    repack(path, lambda name, data: (name, data + b"!" * name.startswith("pages/")))
    with pytest.raises(StorageError, match="a page has been changed"):
        receive(other, path)
    assert not other.pieces.all()


def test_a_damaged_page_is_reported_and_a_backup_mends_it(library, pieces, tmp_path):
    write_backup(library, tmp_path / "good.pianobackup")
    (library.pages.folder / library.pages.of(pieces[0].id)[0].picture).write_bytes(b"\0" * 100)
    (damage,) = check_library(library).damaged
    assert "A page of “One”" in damage
    assert write_backup(library, tmp_path / "later.pianobackup") == [damage]
    restore_backup(library, tmp_path / "good.pianobackup")
    assert (check_library(library).damaged, shown(library, pieces[0])) == ((), [1, 2])


def test_a_repair_of_the_database_keeps_the_pages(library, pieces):
    zero_table(library, "pages")
    assert shown(Library(), pieces[1]) == [2, 3]


def test_emptying_the_trash_deletes_the_pages_that_no_other_piece_has(library, pieces):
    library.trash.remove(pieces[0].id)
    assert len(list(library.pages.folder.iterdir())) == 3
    library.trash.empty()
    assert (len(list(library.pages.folder.iterdir())), shown(library, pieces[1])) == (2, [2, 3])


def test_the_first_format_of_pages_stays_readable(library):
    restore_backup(library, FIXTURES / "pages-2.pianobackup")
    (take,) = library.takes.all()
    assert (take.title, take.without_notes, take.comments) == ("Waltz", True, 1)
    assert (shown(library, library.pieces.get(take.piece_id)), check_library(library).damaged) == ([2], ())
