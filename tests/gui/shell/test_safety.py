"""What the window says of damage, and the ways out that it offers."""

import pytest
from PySide6.QtWidgets import QCheckBox, QDialog, QLabel, QPlainTextEdit

from pianotutor.devices import recording_file
from pianotutor.gui.kit.dialogs import Question
from pianotutor.gui.shell.app import open_library
from pianotutor.library import Library, write_backup
from tests.gui.user import wait_for
from tests.library.damage import edit, lose_snapshots, zero_table
from tests.library.samples import add_take, files_no_larger_than, noise, performance, review


@pytest.fixture
def library():
    library = Library()
    add_take(library, sound=performance(), review=review())
    return library


def report_on_screen(user):
    wait_for(lambda: any(each.isVisible() for each in user.window.findChildren(QDialog)))
    (dialog,) = (each for each in user.window.findChildren(QDialog) if each.isVisible())
    texts = [each.text() for each in dialog.findChildren(QLabel)]
    return " ".join(texts + [each.toPlainText() for each in dialog.findChildren(QPlainTextEdit)])


@pytest.mark.parametrize(("table", "while_running"), [("students", False), ("pieces", False), ("takes", True)])
def test_a_zeroed_page_is_repaired_and_told_of(library, start_app, table, while_running):
    if not while_running:
        zero_table(library, table)
    user = start_app()
    if while_running:
        zero_table(library, table)
        user.menu("Teacher")
    assert "Taken from the automatic snapshot" in report_on_screen(user)
    user.click("Close")
    user.menu("Teacher")
    assert [take.student for take in user.teacher.takes.takes] == ["Ana"]


def test_a_check_names_the_damage_and_leads_to_the_backup_that_mends_it(library, start_app, tmp_path):
    write_backup(library, tmp_path / "good.pianobackup")
    next(library.folder.glob("takes/*")).unlink()
    user = start_app()
    user.will_choose(tmp_path / "later.pianobackup")
    user.menu("Back up the library…")
    assert "The backup lacks" in report_on_screen(user)
    user.click("Close")
    user.menu("Check the library")
    assert "The sound of Ana's take of “Scale”" in report_on_screen(user)
    user.will_choose(tmp_path / "good.pianobackup")
    user.click("Restore a backup…", settle=False)
    user.will_answer("Restore")
    wait_for(lambda: "restored" in user.banner)
    user.menu("Check the library")
    assert "The library is sound" in user.banner


def test_a_take_whose_review_is_damaged_is_checked_again(library, start_app):
    lose_snapshots(library)
    edit(library, "UPDATE reviews SET review = x'00', tally = ''")
    user = start_app()
    user.window.checking.open_take(library.takes.all()[0].id)
    user.settle()
    assert user.review.opened.take.figures.correct == 16


def test_a_take_recovered_on_a_full_disk_waits_and_is_not_offered_as_free_play(library, start_app):
    (take,), path = library.takes.all(), recording_file.new_recording_path(library.recordings_folder)
    file = recording_file.RecordingFile(path, 8000)
    file.append(noise(seconds=3).samples)
    file.close()
    (library.folder / "window.ini").write_text(f"[recording]\n{path.stem}={take.student_id} {take.piece_id}\n")
    with files_no_larger_than(20_000):
        user = start_app()
    assert "waiting" in user.banner and "disk" in user.banner
    user.click("Try again")
    assert "recovered: Scale" in user.banner and len(library.takes.all()) == 2


@pytest.mark.parametrize("answer", ["cancel", "put back", "afresh"])
def test_a_library_that_is_away_is_waited_for_or_begun_anew(library, qapp, tmp_path, monkeypatch, answer):
    library.folder.rename(tmp_path / "unplugged")

    def ask(question):
        assert "Plug in its disk" in " ".join(label.text() for label in question.findChildren(QLabel))
        if answer == "put back":
            (tmp_path / "unplugged").rename(library.folder)
        question.findChild(QCheckBox).setChecked(answer == "afresh")
        return answer != "cancel"

    monkeypatch.setattr(Question, "ask", ask)
    opened = open_library()
    assert (opened and len(opened.takes.all())) == {"cancel": None, "put back": 1, "afresh": 0}[answer]
