import sys

import pytest
from PySide6.QtCore import Qt

from pianotutor.formats.profile import load_profile
from pianotutor.gui.studio.wizard import SetupWizard
from pianotutor.music.take import Note
from pianotutor.piano.calibration.setup import CHORDS, Setup
from pianotutor.piano.synth import play
from tests.piano.sounds import RATE, heard_live, struck


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=40000)


@pytest.fixture
def strike(virtual_microphone):
    """Lets go of the keys held, and holds these."""
    sounding = []

    def strike(*keys, velocity=64):
        while sounding:
            sounding.pop().kill()
        notes = [Note(key, 0.4, 4, velocity=velocity) for key in keys]
        sounding.append(virtual_microphone.play(play(notes, RATE), RATE, wait=False))

    return strike


def choose(box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def test_from_the_first_page_to_a_saved_profile(strike, show, pianos, until):
    wizard = show(SetupWizard(pianos))
    until(lambda: wizard.page and wizard.page.check)
    microphone, keys, soft, chords, naming = wizard.pages
    assert "middle C" in microphone.prompt.text()
    strike(60)
    until(lambda: microphone.check.clearance_db)
    assert microphone.prompt.text() == "The microphone sounds good"
    wizard.next_button.click()

    choose(keys.size_choice, "25 keys")
    assert not wizard.next_button.isEnabled()
    strike(62)
    until(keys.answer.text)
    assert keys.answer.text() == "That was D4. The marked key is further to the left."
    assert (keys.prompt.text(), keys.keyboard.marks[62]) == ("Play middle C", "missing")
    for key in (60, 64, 68, 72, 56, 52, 48):
        assert keys.keyboard.marks[key] == "accent_fill"
        strike(key)
        until(lambda key=key: key in wizard.setup.strokes)

    until(lambda: wizard.page is soft)
    strike(60, velocity=25)
    until(lambda: wizard.page is chords)
    for chord in CHORDS:
        until(lambda chord=chord: chords.keyboard.marks == dict.fromkeys(chord, "accent_fill"))
        strike(*chord)
        until(lambda: "correct" in chords.keyboard.marks.values())
        assert chords.keyboard.marks == dict.fromkeys(chord, "correct")

    until(lambda: wizard.page is naming)
    naming.name.setText("Music room")
    wizard.next_button.click()
    until(wizard.result)
    profile = load_profile(wizard.profile_path)
    assert (profile.name, profile.recorded) == ("Music room", set(range(48, 73, 4)))
    assert profile.softest == pytest.approx((25 / 64) ** 1.7, rel=0.1)
    assert list(pianos.folder.iterdir()) == [wizard.profile_path]
    assert wizard.microphone == microphone.choice.currentText()


def test_it_resumes_redoes_a_key_and_tells_of_a_lost_microphone(virtual_microphone, show, pianos, until, qtbot):
    Setup(pianos.folder / "unfinished").offer(heard_live(struck(60))[0].stroke)
    wizard = show(SetupWizard(pianos))
    until(wizard.next_button.isEnabled)
    assert "go on where you stopped" in wizard.banner.text
    wizard.next_button.click()
    keys = wizard.page
    assert keys.prompt.text() == "Play E4"
    qtbot.mouseClick(keys.keyboard, Qt.MouseButton.LeftButton, pos=keys.keyboard.key_rect(61).center().toPoint())
    assert keys.prompt.text() == "Play C sharp 4"
    virtual_microphone.unplug()
    until(lambda: "disconnected" in wizard.device_banner.text)
    wizard.close_button.click()
    assert (wizard.result(), wizard.profile_path) == (0, None)
    assert list(Setup(pianos.folder / "unfinished").strokes) == [60]


def test_without_portaudio_it_says_what_to_install_and_can_be_skipped(show, pianos, until, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    wizard = show(SetupWizard(pianos))
    until(lambda: "PortAudio" in wizard.device_banner.text)
    assert not wizard.next_button.isEnabled()
    wizard.close_button.click()
    assert not wizard.isVisible()
