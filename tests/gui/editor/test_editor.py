"""Correct the score, by clicks, keys and the piano."""

from PySide6.QtTest import QTest

from pianotutor.gui.review import overlay
from pianotutor.music.take import Note
from tests import tunes
from tests.gui.student.test_live import piano  # noqa: F401
from tests.gui.user import LEFT, wait_for
from tests.practice.editing.test_from_take import misread_tune


def stored_names(user, bar):
    score = user.library.pieces.score(user.home.piece.id)
    return " ".join(note.name for note in score.notes if (note.bar, note.hand) == (bar, "right"))


def open_editor(user, path):
    user.drop(path)
    user.menu("Correct the score…")
    return user.window.editing.screen


def test_a_note_is_clicked_changed_heard_undone_and_kept(user, tmp_path):
    screen = open_editor(user, tunes.score_file(tmp_path))
    wait_for(lambda: screen.page.ready)
    rect = next(rect for head, rect in overlay.head_rects(screen.page.pages) if head.pitch == tunes.F_SHARP)
    user.click_sheet(screen.page, rect.center())
    assert screen.bar_name.text() == "Bar 2"
    user.click("Natural")
    user.press("Right")
    QTest.mouseClick(screen.keyboard, LEFT, pos=screen.keyboard.key_rect(60).center().toPoint())
    user.press("Del")
    user.press("Ctrl+Z")
    heard = len(user.sounds)
    user.press("Space")
    assert len(user.sounds) == heard + 1
    user.click("Done")
    assert (user.screens.current, stored_names(user, 1)) == (user.home, "C5 A4 F4 C4")
    assert user.home.focus.score == user.library.pieces.score(user.home.piece.id)

    user.menu("Correct the score…")
    user.button("Versions ▾").menu().aboutToShow.emit()
    user.menu("As it was first read")
    user.window.close()
    assert stored_names(user, 1) == tunes.MELODY[1]


def test_from_one_doubtful_bar_to_the_next_until_all_are_graded(user, tmp_path):
    long = "<step>B</step><octave>4</octave></pitch><duration>2</duration><voice>1</voice><type>half"
    short = long.replace(">2<", ">1<").replace("half", "quarter")
    bars = tunes.score_xml().split("<measure")
    bars = [
        bar.replace(short, long).replace("<backup><duration>4", "<backup><duration>5") if short in bar else bar
        for bar in bars
    ]
    (path := tmp_path / "scan.musicxml").write_text("<measure".join(bars))
    screen = open_editor(user, path)
    assert (screen.bar_name.text(), screen.status.text()) == ("Bar 1", "A hand is too long for 4/4.")
    for key in ("Right", "Right", "3", "Return"):
        user.press(key)
    assert (screen.bar_name.text(), screen.subtitle.text()) == ("Bar 3", "Little tune · Bars in doubt: 1")
    user.click("This bar is right")
    user.press("Ctrl+1")
    assert [bar.doubt for bar in user.library.pieces.score(user.home.piece.id).bars] == [""] * 4


def test_a_false_mistake_becomes_a_correction_and_the_take_is_checked_again(user, tmp_path):
    user.drop(tunes.score_file(tmp_path), tunes.sound_file(tmp_path / "take.wav", tunes.played(faulty=True)))
    user.press("N")
    user.click("The score is wrong here…")
    assert "what was played" in user.banner
    user.click("Done")
    assert (user.screens.current, user.mistakes_listed()) == (user.review, ["Bar 3, left hand: C is missing"])


def test_a_bar_is_played_in(piano, user, tmp_path):  # noqa: F811
    screen = open_editor(user, tunes.score_file(tmp_path))
    user.click("Play it in")
    wait_for(lambda: screen.listener.capture.seconds > 0.2)
    piano([Note(key, 0.2 + 0.4 * beat, 0.55 + 0.4 * beat) for beat, key in enumerate((67, 71, 72, 74))])
    wait_for(lambda: not screen.listener.busy)
    user.click("Done")
    assert stored_names(user, 0) == "G4 B4 C5 D5"
    assert not list(user.library.recordings_folder.iterdir())


def test_a_teacher_vouches_for_a_take_and_accepts_what_it_proposes_with_one_key(user, tmp_path):
    (path := tmp_path / "scan.musicxml").write_bytes(misread_tune())
    user.drop(path, tunes.midi_file(tmp_path / "take.mid", tunes.played()))
    user.press("Ctrl+3")
    user.click("Open")
    user.will_answer("It is right")
    user.menu("Mend the score by this take…")
    screen = user.window.editing.screen
    assert "settled: 1" in user.banner and "A instead of A flat" in screen.status.text()
    user.press("Return")
    user.click("Done")
    assert (user.screens.current, user.mistakes_listed()) == (user.review, [])
    assert [stored_names(user, bar) for bar in range(4)] == list(tunes.MELODY)
