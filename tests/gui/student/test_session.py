"""Today's practice in the window, and the everyday tools."""

# ruff: noqa: F811

import numpy as np
import pytest
from PySide6.QtCore import QUrl

from pianotutor.gui.kit.settings import Settings
from pianotutor.gui.review.manual import ManualView
from pianotutor.gui.student import result
from pianotutor.gui.student.metronome import Metronome
from pianotutor.library import Library
from pianotutor.practice.planning.routine import NEW
from tests import tunes
from tests.gui.student.test_live import piano  # noqa: F401
from tests.gui.user import wait_for
from tests.playing import line
from tests.practice.pupil import Pupil


def listening(user, title):
    page = user.screens.recording
    wait_for(lambda: user.screens.current is page and page.title.text() == title and page.status.text() == "Play now")
    return page


def test_a_child_goes_from_the_first_start_to_the_next_steps_without_touching_the_computer(
    piano, start_app, monkeypatch
):
    monkeypatch.setattr(result, "PAUSE_MILLISECONDS", 300)
    child = start_app()
    child.introduce("Robin", NEW)
    child.click("Start today's practice", settle=False)
    page = listening(child, "Middle C")
    wait_for(lambda: 60 in page.keys.marks)
    assert (page.keys.isVisible(), page.keys.named, page.way.mode) == (True, True, "wait")
    piano(line(*[60] * 6, start=0.1, step=0.35))
    listening(child, "Five fingers")
    assert child.screens.result.headline.text() == "Every note right!"
    child.click("Cancel")
    assert [step.done for step in child.home.today.plan] == [True, False, False]


def test_a_step_with_a_tempo_clicks_ends_by_itself_and_names_the_wrong_note(virtual_keyboard, user, monkeypatch):
    monkeypatch.setattr(result, "PAUSE_MILLISECONDS", 300)
    pupil = Pupil(user.library, "Sam")
    user.session.settings.student = pupil.id
    pupil.assign(bars=(0, 1), hands="right", tempo=150, accuracy=1.0)
    user.window.next_steps.begin(pupil.step)
    page = user.screens.recording
    wait_for(lambda: user.sounds and page.recording)
    assert page.recording.counting
    user.session.playback.player.playing = False
    listening(user, "Little tune")
    first = page.recording
    virtual_keyboard.play([note for note in tunes.played((0, 1), faulty=True, start=0) if note.pitch > 60])
    wait_for(lambda: user.screens.current is user.screens.result or page.recording not in (first, None))
    assert user.screens.result.headline.text() == "Bar 2, right hand: F instead of F sharp"


def test_listen_plays_the_bars_and_then_the_take_starts_afresh_in_the_way_chosen_before(
    virtual_keyboard, user, tmp_path
):
    user.drop(tunes.score_file(tmp_path))
    user.home.way.modes.activated.emit(3)
    user.click("Record")
    page = listening(user, "Little tune")
    wait_for(lambda: page.sheet.ready)
    assert [page.sheet._is_hidden(bar) for bar in range(4)] == [False, False, False, True]
    user.click("Listen")
    assert (page.recording, page.status.text(), len(user.sounds)) == (None, "Listen", 1)
    user.session.playback.player.playing = False
    listening(user, "Little tune")
    virtual_keyboard.play(tunes.played(start=0))
    user.click("Stop")
    user.click("Hide more bars")
    listening(user, "Little tune")
    assert [page.sheet._is_hidden(bar) for bar in range(4)] == [False, True, False, True]


def test_settings_belong_to_the_student_and_those_of_format_1_go_to_each(tmp_path):
    library = Library(tmp_path)
    ana, ben = (library.students.add(name).id for name in ("Ana", "Ben"))
    (tmp_path / "window.ini").write_text(f"[General]\nformat=1\nstudent={ana}\nnote_names=true\nsheet_percent=130\n")
    settings = Settings(tmp_path)
    settings.migrate(library)
    settings.note_names = False
    assert (settings.sheet_percent, settings.has_routine) == (130, False)
    settings.student = ben
    settings.migrate(library)
    assert (settings.note_names, settings.sheet_percent) == (True, 130)
    settings.student = ana
    assert not settings.note_names


def test_the_metronome_clicks_by_itself_at_its_tempo(user):
    def start(dialog):
        metronome = dialog.findChild(Metronome)
        metronome.tempo.setValue(120)
        metronome.button.click()
        wait_for(lambda: user.sounds)

    user.will_answer(None, start)
    user.menu("Metronome…")
    ((samples, rate, loop),) = user.sounds
    clicks = np.flatnonzero(np.diff((samples != 0).astype(int)) > 0) / rate
    assert (loop, np.diff(clicks)) == ((0, 2), pytest.approx([0.5] * 3))
    assert not user.session.playback.player.playing


def test_help_opens_the_manual_and_its_links_lead_on(user):
    seen = []

    def read(dialog):
        view = dialog.findChild(ManualView)
        seen.append(view.toPlainText())
        view.anchorClicked.emit(QUrl("teacher.md#who-is-who"))
        seen.append(view.textCursor().block().text())

    user.will_answer(None, read)
    user.menu("Manual")
    assert (seen[0].startswith("Practising with Piano Tutor"), seen[1]) == (True, "Who is who")
