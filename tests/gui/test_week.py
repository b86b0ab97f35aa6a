"""From one lesson to the next, between the teacher's library and the student's."""

import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit

from pianotutor.library import Library, export_assignments, receive
from pianotutor.practice.planning.week import export_week
from tests import tunes
from tests.gui.student.test_recording import play
from tests.gui.user import wait_for
from tests.library.samples import FIXTURES, add_take, noise
from tests.library.test_revisions import NATURAL
from tests.practice.pupil import Pupil, wrong_bass

NOTE = "Mind the <b>F sharp</b>"


def class_rows(user):
    table = user.teacher.class_table
    items = map(table.topLevelItem, range(table.topLevelItemCount()))
    return [(item.text(0), item.text(2), item.text(4)) for item in items]


def choose(name):
    def fill(dialog):
        box = dialog.findChild(QComboBox)
        assert box.currentIndex() == -1 and not dialog.accept_button.isEnabled()
        box.setCurrentText(name)

    return fill


def set_two_bars(form):
    wait_for(lambda: form.last.count())
    for place in range(form.students.count()):
        form.students.item(place).setCheckState(Qt.CheckState.Checked)
    form.first.setCurrentIndex(2)
    form.last.setCurrentIndex(1)
    assert not form.accept_button.isEnabled() and "last bar comes before" in form.problem.text()
    form.first.setCurrentIndex(0)
    form.tempo.setValue(150)
    form.target.setCurrentText("95% of the notes right")
    form.note.setPlainText(NOTE)


def test_assign_open_follow_the_plan_send_back_and_see_it_met(user, teacher, virtual_microphone, tmp_path):
    teacher.drop(tunes.score_file(tmp_path))
    for name in ("Robin", "Sam"):
        teacher.library.students.add(name)
    teacher.press("Ctrl+3")
    teacher.will_answer("Assign", set_two_bars)
    teacher.click("Assign…")
    teacher.will_choose(tmp_path)
    teacher.click("Send…")

    assert sorted(path.stem for path in tmp_path.glob("Assignments */*")) == ["Robin", "Sam"]
    user.will_answer("OK", choose("Robin"))
    user.drop(*tmp_path.glob("Assignments */Robin.pianoassignments"))
    assert [student.name for student in user.library.students.all()] == ["Robin"]
    warm_up, assigned, *_ = user.home.today.plan
    assert (warm_up.detail[:7], assigned.detail) == ("G major", "Bars 1 to 2, tempo 150, 95% right")
    assert f"Teacher: {NOTE}" in user.home.assigned.text
    for faulty, verdict in ((True, "Not yet"), (False, "met: 100%")):
        user.home.today.steps.entered_on.emit(assigned)
        wait_for(lambda: user.screens.recording.recording)
        assert user.screens.recording.recording.task.advice == NOTE
        play(user, virtual_microphone, tunes.played((0, 1), faulty))
        wait_for(lambda: user.screens.current is user.screens.result and user.screens.result.coming.text())
        assert verdict in user.screens.result.verdict.text()
        user.click("Stop for now")
    assert user.home.today.plan[1].done and "seconds today" in user.home.today.diary.text()
    assert user.home.pieces.rows[0].tag == "50% secure"
    user.will_choose(tmp_path / "robin")
    user.click("Send my week…")

    for notice in ("New takes: 2", "holds nothing"):
        teacher.drop(tmp_path / "robin.pianoweek")
        assert notice in teacher.banner
    assert [row.tag for row in teacher.teacher.assignments.rows.rows] == ["met"]
    teacher.click("Class overview")
    assert class_rows(teacher) == [("Robin", "1 of 7", "1 of 1 met"), ("Sam", "0 of 7", "0 of 1 met")]
    for mistakes in (True, False):
        teacher.click("Next new take")
        assert any(not each.doubtful for each in teacher.review.focus.mistakes) == mistakes
    assert not teacher.review.next_panel.button.isVisible()


def test_a_student_is_asked_once_and_can_undo_the_answer(user, tmp_path):
    pupil = Pupil(Library(tmp_path / "teacher"), "R. Smith")
    pupil.assign()
    export_assignments(pupil.library, pupil.id, tmp_path / "homework")
    user.will_answer("OK", choose("Robin"))
    for notice in ("changed: 1", "holds nothing"):
        user.drop(tmp_path / "homework")
        assert notice in user.banner
    assert [each.name for each in user.library.students.all()] == ["Robin"]
    assert "The whole piece" in user.home.assigned.text
    user.will_answer("Undo this link…", lambda _: user.will_answer("Undo the link"))
    user.window.top_bar.student_button.menu().aboutToShow.emit()
    user.menu("My links to teachers…")
    assert ("link is undone" in user.banner, user.library.assignments.all()) == (True, [])


def test_enter_alone_makes_nobody_a_classmate(start_app, tmp_path):
    shutil.unpack_archive(FIXTURES / "written-by-b49fcd8.zip", tmp_path / "released")
    user, path = start_app(), tmp_path / "released" / "class.pianoassignments"
    user.will_answer(None, lambda dialog: QTest.keyClick(dialog, Qt.Key.Key_Return))
    user.drop(path)
    assert user.library.students.all() == []
    user.will_answer("OK", choose("Cleo"))
    user.drop(path)
    assert (user.session.student().name, "For Cleo" in user.home.assigned.text) == ("Cleo", True)
    assert len(user.library.students.all()) == len(user.library.assignments.all()) == 1


def test_a_teacher_merges_a_twin_sends_back_two_takes_and_gets_back_what_was_deleted(teacher, tmp_path):
    pupil, known = Pupil(Library(tmp_path / "home"), "Annie"), teacher.library.students.add("Ana")
    takes = [pupil.play(), pupil.play()]
    export_week(pupil.library, pupil.id, week := tmp_path / "week")
    teacher.will_answer("OK", choose("Somebody new"))
    teacher.drop(week)
    assert "“Annie” is added as a new student" in teacher.banner
    teacher.will_answer("OK", lambda dialog: (choose("Ana")(dialog), teacher.will_answer("Merge")))
    teacher.menu("Merge with another student…")
    assert [(each.id, each.takes) for each in teacher.library.students.all()] == [(known.id, 2)]

    for take in takes:
        teacher.library.marks.comment(take.id, "Good.")
    teacher.teacher.takes.table.selectAll()
    teacher.will_choose(tmp_path / "back.pianotake")
    teacher.click("Send back…")
    assert receive(pupil.library, tmp_path / "back.pianotake").counts == {"changed": 2}

    teacher.click("Delete")
    teacher.drop(week)
    assert ("you had deleted them or their piece: 1" in teacher.banner, len(teacher.library.takes.all())) == (True, 1)
    teacher.click("Bring them back")
    assert len(teacher.library.takes.all()) == 2


def test_a_folder_of_weeks_asks_once_for_each_sender_and_cancel_leaves_one_out(teacher, tmp_path):
    known = teacher.library.students.add("Ana")
    (tmp_path / "mail").mkdir()
    for name in ("Annie", "Ben"):
        pupil = Pupil(Library(tmp_path / name), name)
        for number in (1, 2):
            pupil.play()
            export_week(pupil.library, pupil.id, tmp_path / "mail" / f"{name} {number}.pianoweek")
    teacher.will_answer("OK", lambda dialog: (choose("Ana")(dialog), teacher.will_answer("Cancel")))
    teacher.drop(tmp_path / "mail")
    assert [(each.id, each.takes) for each in teacher.library.students.all()] == [(known.id, 2)]
    assert teacher.banner == "New takes: 2."


def test_a_corrected_score_keeps_the_piece_and_its_takes(user, tmp_path):
    pupil = Pupil(user.library)
    pupil.play()
    (tmp_path / "corrected.musicxml").write_bytes(NATURAL)
    user.will_choose(tmp_path / "corrected.musicxml")
    user.will_answer("OK", lambda dialog: dialog.findChild(QComboBox).setCurrentText("Little tune"))
    user.menu("Use a corrected score…")
    assert "has the corrected score" in user.banner
    assert (user.library.pieces.source(pupil.piece), [each.takes for each in user.library.pieces.all()]) == (
        NATURAL,
        [1],
    )


def test_the_size_is_shown_and_old_takes_become_opus_only_at_a_click(user):
    take = add_take(user.library, sound=noise(seconds=5, rate=44_100), recorded=1e9)
    for button, suffix in (("Close", ".flac"), ("Keep old takes as Opus", ".opus")):
        user.will_answer(button)
        user.menu("Size of the library…")
        assert user.library.takes.sound_path(take.id, "audio").suffix == suffix


def test_an_assignment_is_changed_withdrawn_and_brought_back(teacher):
    Pupil(teacher.library).assign(bars=(1, 2), hands="left")
    teacher.press("Ctrl+3")
    rows = teacher.teacher.assignments.rows
    teacher.will_answer("Save", lambda form: (wait_for(form.last.count), form.tempo.setValue(80)))
    teacher.click("Change…")
    teacher.click("Withdraw")
    assert not rows.rows
    teacher.press("Ctrl+Z")
    assert [row.text for row in rows.rows] == ["Little tune: Bars 2 to 3, left hand, tempo 80, 95% right"]


def test_a_drill_keeps_its_advice_and_a_piece_is_found_by_search(user, monkeypatch):
    pupil, asked = Pupil(user.library), []
    user.library.pieces.add(tunes.score_xml("Étude").encode(), "other.musicxml")
    monkeypatch.setattr(user.screens.recording, "start", lambda task, *_: asked.append(task))
    user.window.checking.open_take(pupil.play(change=wrong_bass).id)
    user.settle()
    user.click(user.review.summary.practise_buttons[0].accessibleName())
    assert [(task.bars, task.advice) for task in asked] == [(range(2, 3), "Play C, not D, in the left hand.")]
    user.screens.go(user.home)
    user.settle()
    QTest.keyClicks(user.home.search, "etude ")
    assert [row.text for row in user.home.pieces.rows] == ["Étude"]
    QTest.keyClick(user.home.search, Qt.Key.Key_Return)
    user.settle()
    assert user.home.title.text() == "Étude"


@pytest.mark.parametrize(("author", "teacher"), [("robin", ""), ("Ms Lee", "Ms Lee")])
def test_the_first_release_s_author_becomes_the_teacher_unless_it_is_a_student(start_app, author, teacher):
    (library := Library()).students.add("Robin")
    (library.folder / "window.ini").write_text(f"[General]\nformat=1\nauthor={author}\n")
    settings = start_app().session.settings
    assert (settings.teacher, settings.store.contains("author")) == (teacher, False)


def test_marks_are_never_signed_with_a_student_s_name(user):
    take = Pupil(user.library).play(change=wrong_bass)

    def comment(name=None):
        def fill(dialog):
            QTest.keyClicks(dialog.findChild(QPlainTextEdit), "Well")
            if name:
                dialog.findChild(QLineEdit).setText(name)

        user.window.checking.open_take(take.id)
        user.settle()
        user.will_answer("Save", fill)
        user.press("M")

    comment()
    user.press("Ctrl+3")
    comment()
    comment("Ms Lee")
    user.press("Ctrl+1")
    comment("Dad")
    user.press("Ctrl+3")
    comment()
    authors = [each.author for each in user.library.takes.review(take.id).comments]
    assert authors == ["Ana", "", "Ms Lee", "Dad", "Ms Lee"]
