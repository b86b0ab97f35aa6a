"""A teacher's day: takes come in, are marked, and go back."""

import csv
import os

import mido
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QPlainTextEdit

from pianotutor.gui.kit.displays.progress import ProgressView
from pianotutor.gui.review.overlay import head_rects
from pianotutor.sheets.marks.symbols import LIGHT as INK
from tests import tunes
from tests.gui.user import LEFT, pdf_fills, wait_for
from tests.library.samples import TUNE, midi_bytes

REMARK = "Mind the <b>F sharp</b> & count aloud"


def write(text):
    return lambda dialog: dialog.findChild(QPlainTextEdit).setPlainText(text)


def strike(pitch):
    return lambda dialog: QTest.mouseClick(
        dialog.keyboard, LEFT, pos=dialog.keyboard.key_rect(pitch).center().toPoint()
    )


@pytest.fixture
def imported(teacher, tmp_path):
    """Three takes by a new student, of which two are faulty, from a folder that also holds a broken file."""
    folder = tmp_path / "lesson"
    folder.mkdir()
    for number in range(3):
        path = tunes.midi_file(folder / f"take {number}.mid", tunes.played(faulty=number < 2, start=number + 1))
        os.utime(path, (1e9, 1e9 + 3600 * number))
    (folder / "take 1 copy.wav").write_bytes(b"RIFF\0\0\0\0WAVEjunk")
    teacher.drop(tunes.score_file(tmp_path))
    teacher.will_choose(folder)
    teacher.will_answer("Import", lambda dialog: dialog.findChildren(QComboBox)[0].setCurrentText("Sam"))
    teacher.click("Import a folder…")
    wait_for(lambda: len(teacher.teacher.takes.takes) == 3)
    teacher.settle()
    return teacher


def test_a_teacher_from_import_to_returned_comments(user, teacher, tmp_path):
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", tunes.played(faulty=True)))
    user.will_choose(tmp_path / "to teacher")
    user.click("Send to my teacher…")

    assert teacher.teacher.title.text() == "Your students"
    teacher.drop(tmp_path / "to teacher.pianotake")
    page = teacher.review
    assert page.subtitle.text().startswith("Robin")
    before = page.opened.take.figures.accuracy
    teacher.press("N")
    teacher.will_answer("Save", write(REMARK))
    teacher.press("M")
    teacher.press("C")
    teacher.press("D")
    marked = ["Bar 2, right hand: F instead of F sharp confirmed", "Bar 3, left hand: C is missing dismissed"]
    assert teacher.mistakes_listed() == marked
    assert page.opened.take.figures.accuracy > before

    sheet = teacher.sheet_ready()
    teacher.click_sheet(sheet, next(box for head, box in head_rects(sheet.pages) if head.pitch == 79).center())
    teacher.will_answer("Add", strike(81))
    teacher.press("A")
    assert "Bar 4, right hand: A instead of G added" in teacher.mistakes_listed()
    teacher.press("Ctrl+Z")
    assert teacher.mistakes_listed() == marked
    teacher.menu("Check this take again")
    assert teacher.mistakes_listed() == marked
    teacher.will_choose(tmp_path / "back.pianotake")
    teacher.click("Send back…")

    for notice in ("new comments", "holds nothing"):
        user.drop(tmp_path / "back.pianotake")
        assert notice in user.banner
        assert [(row.text, row.detail) for row in user.review.comments.list.rows] == [
            (REMARK, "Bar 2, F sharp · Teacher · Today")
        ]
    assert user.review.comments.isVisible() and not user.session.settings.teaching
    assert user.mistakes_listed() == marked
    assert len(user.library.takes.all()) == 1


def test_a_folder_is_imported_past_a_bad_file_and_new_takes_come_first(imported):
    page = imported.teacher
    assert page.queue.status.text() == "Imported: 3. Not imported: 1."
    assert "take 1 copy.wav" in page.queue.refusals.toPlainText()
    assert [(row.text, row.tag) for row in page.students.rows] == [("Sam", "3 new")]
    assert ("Bar 2, right hand: F instead of F sharp", "2 of 3 takes") in [(r.text, r.tag) for r in page.recurring.rows]

    imported.click_row(page.recurring, "is missing")
    assert imported.review.focus.selection.mistake.text == "Bar 3, left hand: C is missing"
    seen = imported.review.opened.take.id
    imported.click("Back")
    assert page.students.rows[0].tag == "2 new"
    assert page.takes.takes[-1].id == seen


def test_a_folder_is_sorted_in_a_table_and_a_take_is_moved_afterwards(teacher, tmp_path):
    teacher.drop(tunes.score_file(tmp_path))
    teacher.library.pieces.add(midi_bytes(), "Scale.mid")
    for name in ("Ana", "Ben"):
        (tmp_path / "class" / name).mkdir(parents=True)
    tunes.midi_file(tmp_path / "class/Ana/a.mid", tunes.played())
    (tmp_path / "class/Ben/b.mid").write_bytes(midi_bytes(TUNE[:14]))

    def look_over(dialog):
        ana, ben = map(dialog.table.topLevelItem, range(2))
        wait_for(lambda: ben.text(2) == "Scale")
        assert (ana.text(1), dialog.accept_button.isEnabled()) == ("Not chosen yet", False)
        dialog.levels.activated.emit(dialog.levels.findText("Ana, Ben"))
        assert (ana.text(1), ana.text(2), teacher.library.students.all()) == ("Ana (new)", "Little tune", [])
        ben.setSelected(True)
        dialog.students.setCurrentText("Benjamin")

    def owners():
        return sorted((take.title, take.student) for take in teacher.library.takes.all())

    teacher.will_answer("Import", look_over)
    teacher.drop(tmp_path / "class")
    assert owners() == [("Little tune", "Ana"), ("Scale", "Benjamin")]
    teacher.click_row(teacher.teacher.students, "Benjamin")
    teacher.will_answer("Move", lambda dialog: dialog.findChildren(QComboBox)[0].setCurrentText("Ana"))
    teacher.click("Move…")
    assert owners() == [("Little tune", "Ana"), ("Scale", "Ana")]


def test_namesakes_are_chosen_from_the_list_and_a_file_with_no_student_is_left_out(teacher, tmp_path):
    teacher.drop(tunes.score_file(tmp_path))
    _, second = teacher.library.students.add("Ana"), teacher.library.students.add("Ana")
    for name in ("Ana", "WhatsApp Audio"):
        (tmp_path / "class" / name).mkdir(parents=True)
        tunes.midi_file(tmp_path / "class" / name / "a.mid", tunes.played())

    def look_over(dialog):
        assert "left out: 2 of 2" in dialog.status.text()
        dialog.table.topLevelItem(1).setSelected(False)
        QTest.keyClicks(dialog.students, "Ana")
        assert dialog.entries[0].student is None
        dialog.students.activated.emit([each.id for each in teacher.library.students.all()].index(second.id))
        assert "left out: 1 of 2" in dialog.status.text()

    teacher.will_answer("Import", look_over)
    teacher.drop(tmp_path / "class")
    assert [take.student_id for take in teacher.library.takes.all()] == [second.id]
    assert len(teacher.library.students.all()) == 2


def test_two_takes_side_by_side(imported):
    imported.click("Compare")
    page = imported.screens.compare
    assert [heading.text() for heading in page.headings] == ["Mended: 2", "Still there: 0", "New: 0"]
    assert "from 90% to 100%" in page.subtitle.text()
    imported.click_row(page.lists[0], "is missing")
    assert page.earlier.focus.selection.bars == page.later.focus.selection.bars == range(2, 3)
    assert page.earlier.transport.playing


def test_a_student_s_progress_opens_from_any_take(imported):
    shown = []
    imported.will_answer("Close", lambda dialog: shown.extend(dialog.findChild(ProgressView).accuracy.points))
    imported.click("Progress")
    assert [round(accuracy) for _, accuracy, _ in shown] == [90, 90, 100]


def test_deleting_can_be_undone_at_once_or_later(imported):
    page = imported.teacher
    page.takes.table.selectAll()
    imported.click("Delete")
    assert not page.takes.takes
    imported.click("Undo")
    assert len(page.takes.takes) == 3

    imported.menu("Delete this student")
    assert not page.students.rows
    imported.will_answer("Close", lambda dialog: imported.button("Bring it back", dialog).click())
    imported.menu("Recently deleted…")
    assert len(page.takes.takes) == 3


def test_a_dismissed_mistake_can_be_brought_back_and_a_comment_edited(imported):
    QTest.keyClick(imported.teacher.takes.table, Qt.Key.Key_Down)
    imported.click("Open")
    for keys in ("N", "D"):
        imported.press(keys)
    imported.click_row(imported.review.mistakes.list, "instead of")
    imported.click("Confirm")
    assert len(imported.review.focus.mistakes) == 2

    comments = imported.review.comments.list
    imported.will_answer("Save", write("First"))
    imported.press("M")
    imported.click_row(comments, "First")
    imported.will_answer("Save", write("Second"))
    imported.click("Edit…")
    assert [row.text for row in comments.rows] == ["Second"]
    imported.press("Ctrl+Z")
    assert [row.text for row in comments.rows] == ["First"]


def test_every_export_holds_the_review(imported, tmp_path):
    QTest.keyClick(imported.teacher.takes.table, Qt.Key.Key_Down)
    imported.click("Open")
    imported.will_answer("Save", write(REMARK))
    imported.press("M")
    imported.will_choose(tmp_path / "report")
    for entry in ("Export a PDF…", "Export a web page…", "Export a table of notes (CSV)…", "Export MIDI…"):
        imported.menu(entry)
        assert imported.screens.current is imported.review and "Saved as" in imported.banner

    assert "Mind the &lt;b&gt;F sharp" in (tmp_path / "report.html").read_text("utf-8")
    with (tmp_path / "report.csv").open(encoding="utf-8-sig") as table:
        assert [row["label"] for row in csv.DictReader(table)].count("missing") == 2
    assert len(mido.MidiFile(tmp_path / "report.mid").tracks) >= 3
    fills = pdf_fills(tmp_path / "report.pdf")
    assert fills[INK.correct] > fills[INK.missing] > 1  # Each is once in the key to the marks.

    imported.will_choose(tmp_path / "nowhere" / "report.pdf")
    imported.menu("Export a PDF…")
    assert "nowhere" in imported.banner and "Saved" not in imported.banner
