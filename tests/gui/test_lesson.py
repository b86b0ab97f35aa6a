"""What a teacher says, writes and plays, on its way to the student's library and back."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QLineEdit, QSpinBox

from pianotutor.formats.score import read_score
from pianotutor.gui.review import overlay
from pianotutor.gui.review.transport import IN_TURN
from pianotutor.music.plan import written_tempo
from tests import tunes
from tests.gui.student.test_recording import play, wait_for_the_end
from tests.gui.test_week import choose
from tests.gui.user import LEFT, wait_for


def click_note(user, sheet, pitch):
    wait_for(lambda: sheet.ready)
    user.click_sheet(
        sheet, next(rect for head, rect in overlay.head_rects(sheet.pages) if head.pitch == pitch).center()
    )


def write(user, tool, pitch):
    user.click(tool)
    click_note(user, user.window.lessons.screen.sheet, pitch)


def written(score):
    names = {note.id: note.name for note in score.notes}
    return {(each.kind, each.text, names.get(each.anchor.note_id), each.by_teacher) for each in score.writing}


def assign_all(form):
    wait_for(lambda: form.last.count())


def test_a_verdict_a_fingering_and_a_model_go_to_another_library_and_back(user, teacher, tmp_path):
    teacher.drop(tunes.score_file(tmp_path))
    teacher.library.students.add("Robin")
    teacher.press("Ctrl+3")
    teacher.will_answer("Assign", assign_all)
    teacher.click("Assign…")
    teacher.click("Their music")
    write(teacher, "3", tunes.F_SHARP)
    slower = [replace(note, onset=1.5 * note.onset, offset=1.5 * note.offset) for note in tunes.played()]
    teacher.will_choose(tunes.midi_file(tmp_path / "model.mid", slower))
    teacher.click("Open a recording as a model")
    assert [row.tag for row in teacher.window.lessons.screen.recordings.rows.rows] == ["model"]
    teacher.will_choose(tmp_path / "lesson")
    teacher.click("Send…")

    user.will_answer("OK", choose("Robin"))
    user.drop(tmp_path / "lesson.pianoassignments")
    assert written(user.home.focus.score) == {("finger", "3", "F#4", True)}
    assert round(written_tempo(user.home.focus.score)) == 100, "the model's tempo, and not the file's 150"
    user.click("Write on the music")
    write(user, "4", tunes.F_SHARP)
    assert "stays" in user.window.lessons.screen.hint.text()
    write(user, "Ring", tunes.BASS_C)
    user.click("Back")
    user.will_answer("OK", lambda dialog: dialog.findChild(QComboBox).setCurrentIndex(1))
    user.drop(tunes.midi_file(tmp_path / "take.mid", tunes.played(faulty=True)))
    transport = user.review.views.transport
    transport.source.choose(IN_TURN)
    user.click("Listen")
    assert transport.whose.text() == "Now: the model"
    user.click("Back")
    user.will_choose(tmp_path / "week")
    user.click("Send my week…")

    def pass_it(form):
        form.words.setPlainText("Lovely <b>tone</b>")
        form.stars.setCurrentText("5 of 5 stars")
        next(iter(form.outcomes.values())).setCurrentText("Pass it")

    teacher.drop(tmp_path / "week.pianoweek")
    assert written(teacher.review.focus.score) == {("finger", "3", "F#4", True), ("ring", "", "C3", False)}
    teacher.will_answer("Save", pass_it)
    teacher.click("My verdict…")
    teacher.will_choose(tmp_path / "reply")
    teacher.click("Send back…")

    user.drop(tmp_path / "reply.pianotake")
    assert "Lovely <b>tone</b>" in user.review.verdict.text and "passed!" in user.review.verdict.text
    assert "Not yet" not in user.review.next_panel.verdict.text()
    user.click("Back")
    assert "Passed by Teacher" in user.home.assigned.text and user.library.takes.all()[0].figures.grade == 1


def test_a_teacher_gives_a_piece_its_tempo_and_names_a_section(teacher, tmp_path):
    (path := tmp_path / "tune.musicxml").write_text(tunes.score_xml().replace('<sound tempo="150"/>', ""))
    assert written_tempo(read_score(path.read_bytes(), "tune")) is None
    teacher.drop(path)
    teacher.library.students.add("Robin")
    teacher.press("Ctrl+3")
    teacher.click("Their music")
    teacher.will_answer("OK", lambda dialog: dialog.findChild(QSpinBox).setValue(72))
    write(teacher, "Tempo", 67)
    teacher.will_answer("OK", lambda dialog: dialog.findChild(QLineEdit).setText("Answer"))
    write(teacher, "Section", 64)
    score = teacher.window.lessons.screen.lesson.score
    assert [written_tempo(score, bar) for bar in range(4)] == [72] * 4
    assert [(each.text, each.anchor.bar) for each in score.writing if each.kind == "section"] == [("Answer", 2)]
    for _ in range(2):
        teacher.press("Ctrl+Z")
    assert written_tempo(teacher.window.lessons.screen.lesson.score) is None


def test_an_assignment_of_words_is_ticked_off_and_a_terms_report_is_saved(user, tmp_path):
    def only_words(form):
        form.note.setPlainText("Clap the rhythm")

    user.press("Ctrl+3")
    user.will_answer("Assign", only_words)
    user.click("Assign…")
    user.click("Notes and repertoire")
    user.will_answer("Save", lambda form: form.words.setPlainText("Wrists low"))
    user.click("Write a note…")
    assert [row.text for row in user.teacher.record.notes.rows] == ["Wrists low"]
    user.will_choose(tmp_path / "term")
    user.will_answer("Save as a PDF…", lambda form: form.words.setPlainText("A good term."))
    user.click("Term's report…")
    assert (tmp_path / "term.pdf").read_bytes().startswith(b"%PDF")

    user.press("Ctrl+1")
    step = user.home.today.plan[-1]
    assert (step.title, step.done) == ("Clap the rhythm", False)
    user.will_answer("I have done it today")
    user.home.today.steps.entered_on.emit(step)
    user.settle()
    assert user.home.today.plan[-1].done


def test_a_child_does_not_reach_the_class(start_app):
    child = start_app(gated=True)
    child.introduce("Robin")

    def answer(off):
        return lambda gate: QTest.keyClicks(gate.answer, str(gate.factors[0] * gate.factors[1] + off))

    child.will_answer("Go on", answer(1))
    QTest.mouseClick(child.button("Teacher"), LEFT, Qt.KeyboardModifier.NoModifier)
    assert child.screens.current is child.home and child.window.top_bar.tabs.index == 0
    child.will_answer("Go on", answer(0))
    child.press("Ctrl+3")
    assert child.screens.current is child.teacher
    child.window.close()
    again = start_app(child.library.folder, gated=True)
    assert again.screens.current is again.home, "a family's computer does not start where a parent left it"


def test_a_model_and_a_spoken_note_are_recorded_and_are_no_takes(virtual_microphone, teacher, tmp_path):
    teacher.drop(tunes.score_file(tmp_path))
    teacher.library.students.add("Robin")
    teacher.press("Ctrl+3")
    teacher.click("Their music")
    screen = teacher.window.lessons.screen
    teacher.click("Record a model", settle=False)
    play(teacher, virtual_microphone, tunes.played())
    teacher.click("Stop")
    wait_for_the_end(teacher)
    assert (teacher.screens.current, [each.bars for each in screen.lesson.models]) == (screen, [[0, 1, 2, 3]])
    teacher.will_answer("Stop and keep it", lambda form: wait_for(form.accept_button.isEnabled))
    teacher.click("Record a spoken note…")
    assert [row.tag for row in screen.recordings.rows.rows] == ["spoken", "model"]
    assert teacher.library.takes.all() == []
    teacher.click_row(screen.recordings.rows, "The whole piece")
    teacher.click("Mend the score")
    assert "look at: 0" in teacher.banner
    teacher.click("Done")
    assert teacher.screens.current is screen
