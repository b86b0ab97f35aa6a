"""PDFs and photos in the window: adding them, playing from them, and pieces without notes."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from pianotutor.gui.kit.theme import LIGHT
from pianotutor.gui.review.screen import COMMENTS, MISTAKES
from pianotutor.gui.teacher.assigning import AssignmentForm
from tests import paper, tunes
from tests.gui.student.test_recording import play, sure_mistakes, wait_for_the_end
from tests.gui.test_week import choose, set_two_bars
from tests.gui.user import LEFT, pixels_of, wait_for
from tests.omr.image.camera import exposed, photograph
from tests.omr.image.test_pictures import BOOK, scanned
from tests.sheets.printed import printed_tune


def is_own(sheet):
    wait_for(lambda: sheet.ready)
    return all(line.background.picture for each in sheet.pages for line in each.page.plain.lines)


def test_a_piece_is_picked_from_a_long_book_and_turned_by_hand(virtual_microphone, user, tmp_path):
    def pick(picker):
        assert picker.choice.numbers == (1,)
        for page in (160, 150):
            picker.start.page.setValue(page)
        assert picker.choice.numbers == (150,), "one page stays one while leafing"
        picker.end.page.setValue(149)
        assert not picker.accept_button.isEnabled()
        picker.end.page.setValue(151)
        wait_for(lambda: picker.start.ready and picker.end.ready)
        assert picker.start.preview.picture != picker.end.preview.picture

    user.will_answer("Add", pick)
    user.drop(paper.scan(tmp_path / "Primer.pdf", 200))
    assert "“Primer, page 150” is among the pieces, without notes" in user.banner
    assert [page.number for page in user.home.focus.score.pages] == [150, 151]
    assert is_own(user.home.sheet) and "not judged" in user.home.about_score.text()
    assert not user.home.transport.isVisible() and not user.home.page_switch.isVisible()

    user.click("Record", settle=False)
    stand = user.screens.recording.sheet
    wait_for(lambda: len(stand.lines) > 6)
    user.press("PgDown", settle=False)
    user.press("Right", settle=False)
    assert stand.turner.rows == [(2,), (3,)] and not user.screens.recording.choices.isVisible()
    wait_for(lambda: user.screens.recording.recording.seconds > 1)
    user.click("Stop")
    assert user.screens.current is user.review and is_own(user.review.views.sheet)
    assert "not judged" in user.review.summary.text and not user.review.side_tabs.buttons[MISTAKES].isVisible()


def test_photos_are_one_piece_that_is_heard_commented_on_and_assigned(user, tmp_path):
    user.will_answer("Add", lambda picker: picker.title.setText("Waltz"))
    user.drop(*(paper.photo(tmp_path / f"IMG_{number}.jpg", number) for number in (10, 9)))
    assert (user.home.piece.title, len(user.home.focus.score.pages)) == ("Waltz", 2)
    user.drop(tunes.sound_file(tmp_path / "take.wav", tunes.played(bars=(0,))))
    assert {note.pitch for note in user.review.views.roll.notes} >= {67, 69, 71}
    assert not pixels_of(user.review.views.roll, LIGHT.correct), "what was not judged is not shown as right"
    user.click("Listen")
    assert user.sounds
    user.will_answer("Save", lambda dialog: QTest.keyClicks(dialog.focusWidget(), "Slower here"))
    user.press("M")
    assert user.review.side_tabs.index == COMMENTS and user.review.views.roll.notes
    user.menu("Correct the score…")
    assert "no notes to correct" in user.banner

    user.session.taught = user.session.student().id
    form = AssignmentForm(user.window, user.session)
    user.settle()
    assert form.accept_button.isEnabled() and form.terms.bars is None and not form.first.isVisibleTo(form)
    form.deleteLater()


def test_the_second_piece_of_a_page_is_picked_by_a_click_on_its_first_line(user):
    def pick(picker):
        QTest.mouseClick(user.button("Next page", picker.start), LEFT)
        wait_for(lambda: picker.start.ready and picker.end.ready)
        view = picker.start.preview
        QTest.mouseClick(view, LEFT, pos=view.place_of(view.lines[1]).center().toPoint())
        picker.end.line.setCurrentIndex(0)
        assert not picker.accept_button.isEnabled()
        picker.end.line.setCurrentIndex(2)

    user.will_choose(paper.SMALL_BOOK)
    user.will_answer("Add", pick)
    user.click("Add a piece…")
    score = user.home.focus.score
    assert [note.name for note in score.notes if note.hand == "right"] == " ".join(tunes.MELODY).split()
    assert [page.number for page in score.pages] == [2] and is_own(user.home.sheet)


def test_cancelling_the_picker_adds_nothing(user, tmp_path):
    user.will_answer("Cancel")
    user.drop(paper.scan(tmp_path / "page.pdf"))
    assert user.screens.current is user.home and not user.library.pieces.all()


def test_a_recording_of_no_known_piece_is_kept_with_no_score(user, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    stranger = [replace(note, pitch=40 + 7 * step % 23) for step, note in enumerate(tunes.played() * 2)]
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "other.mid", stranger))
    user.will_answer("OK", lambda dialog: QTest.keyClick(dialog.findChild(QComboBox), Qt.Key.Key_End))
    user.click("Choose the piece…")
    assert user.review.title.text() == "No score" and user.review.views.roll.notes
    assert not user.review.views.sheet.isVisible()


def test_the_music_in_a_folder_is_added_and_beside_takes_only_on_request(teacher, tmp_path):
    for name in ("music", "mixed"):
        (folder := tmp_path / name).mkdir()
        paper.scan(folder / f"{name}.pdf")
    tunes.score_file(tmp_path / "music")
    tunes.midi_file(tmp_path / "mixed" / "take.mid", tunes.played())
    teacher.drop(tmp_path / "music")
    assert {piece.title for piece in teacher.library.pieces.all()} == {"music", "Little tune"}
    asked = []

    def decline(question):
        asked.append(question.windowTitle())
        teacher.will_answer("Cancel", lambda table: asked.append(table.windowTitle()))
        question.reject()

    teacher.will_answer(None, decline)
    teacher.drop(tmp_path / "mixed")
    assert asked == ["Add the music in this folder too?", "Import takes"] and len(teacher.library.pieces.all()) == 2


def test_one_switch_shows_the_notes_as_read_on_every_screen(user, tmp_path):
    score = printed_tune(tmp_path, doubtful=2)
    picture = (tmp_path / "printed.png").read_bytes()
    user.session.settings.piece = user.library.pieces.add(score.musicxml.encode(), "a.pdf", pictures={1: picture}).id
    user.session.changed.emit()
    user.settle()
    assert is_own(user.home.sheet) and "1 bar may be misread" in user.home.about_score.text()
    user.click("As read")
    assert not is_own(user.home.sheet)
    user.will_answer("OK", lambda dialog: dialog.findChild(QComboBox).setCurrentIndex(1))
    user.drop(tunes.midi_file(tmp_path / "take.mid", tunes.played()))
    assert user.review.views.page_switch.isChecked() and not is_own(user.review.views.sheet)
    QTest.mouseClick(user.review.views.page_switch, LEFT)
    user.settle()
    assert is_own(user.review.views.sheet) and not user.home.page_switch.isChecked()


def pick_the_little_tune(picker):
    picker.start.page.setValue(2)
    wait_for(lambda: picker.start.ready and picker.end.ready)
    picker.start.line.setCurrentIndex(1)


def test_a_pdf_is_followed_reviewed_mended_assigned_and_opened_elsewhere(virtual_microphone, user, start_app, tmp_path):
    user.will_answer("Add", pick_the_little_tune)
    user.drop(paper.SMALL_BOOK)
    user.click("Record", settle=False)
    stand = user.screens.recording.sheet
    play(user, virtual_microphone, tunes.played(faulty=True))
    assert all(page.lines[0].background.picture for page in stand.lines) and pixels_of(stand, LIGHT.correct)
    user.click("Stop")
    wait_for_the_end(user)
    sheet = user.review.views.sheet
    assert sure_mistakes(user) == ["Bar 2, right hand: F instead of F sharp", "Bar 3, left hand: C is missing"]
    assert is_own(sheet) and pixels_of(sheet, LIGHT.missing)

    user.press("N")
    user.click("The score is wrong here…")
    assert is_own(user.window.editing.screen.page)
    user.click("Done")
    assert sure_mistakes(user) == ["Bar 3, left hand: C is missing"]

    user.press("Ctrl+3")
    user.will_answer("Assign", set_two_bars)
    user.click("Assign…")
    user.will_choose(tmp_path / "homework")
    user.click("Send…")
    other = start_app(tmp_path / "other")
    other.introduce("Robin")
    other.will_answer("OK", choose("Robin"))
    other.drop(tmp_path / "homework.pianoassignments")
    assert "Bars 1 to 2" in other.home.assigned.text and is_own(other.home.sheet)
    assert [note.name for note in other.home.focus.score.notes if note.bar == 1][-2:] == ["F4", "D4"]


def test_a_bad_photo_is_named_at_once_and_a_good_one_is_read_and_shown_flat(user, tmp_path):
    photo = photograph(scanned(BOOK, 1), (2200, 1650), 93, 12)
    exposed(photo, blur=4).save(tmp_path / "shaken.jpg")
    photo.save(tmp_path / "Little tune.jpg")

    def see_the_fault(picker):
        wait_for(lambda: picker.start.ready)
        assert "blurred" in picker.start.fault.text() and picker.start.fault.isVisible()

    def pick(picker):
        wait_for(lambda: picker.start.ready and picker.end.ready)
        picker.start.line.setCurrentIndex(1)

    user.will_answer("Cancel", see_the_fault)
    user.drop(tmp_path / "shaken.jpg")
    user.will_answer("Add", pick)
    user.drop(tmp_path / "Little tune.jpg")
    score = user.home.focus.score
    assert [note.name for note in score.notes if note.hand == "right"] == " ".join(tunes.MELODY).split()
    assert score.title == "Little tune" and is_own(user.home.sheet)
