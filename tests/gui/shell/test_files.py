"""Files as people hand them to the window, and the library's upkeep."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QListWidget

from pianotutor.formats.profile import save_profile
from pianotutor.music.profile import PianoProfile
from pianotutor.piano.synth import builtin_profile
from tests import tunes


def test_each_unusable_file_gets_its_own_advice_and_changes_nothing(user, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    for name, content, advice in (
        ("page.pdf", b"%PDF-1.7", "page.pdf"),
        ("empty.wav", b"", "empty"),
        ("broken.pianotake", b"PK\x03\x04 and no more", "broken.pianotake"),
        ("broken.piano", b"nothing", "broken.piano"),
        ("gone.mid", None, "no such file"),
    ):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        user.drop(tmp_path / name)
        assert advice in user.banner and "went wrong" not in user.banner
        assert user.screens.current is user.home
    assert len(user.library.pieces.all()) == 1 and not user.library.takes.all()


def test_a_lone_midi_file_is_asked_about(user, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    midi = tunes.midi_file(tmp_path / "either.mid", tunes.played())
    user.will_answer("OK", lambda dialog: dialog.findChild(QComboBox).setCurrentIndex(1))
    user.drop(midi)
    assert user.screens.current is user.review

    user.will_answer("OK")
    user.menu("Open recent", "either.mid")
    assert user.home.piece.file_name == "either.mid"


def test_files_named_at_the_start_are_opened(start_app, tmp_path):
    files = [tunes.midi_file(tmp_path / "take.mid", tunes.played()), tunes.score_file(tmp_path)]
    assert start_app(files=files).review.title.text() == "Little tune"


def test_the_piano_is_taken_from_among_other_instruments_and_that_can_be_changed(user, tmp_path):
    def tick_only_the_flute(dialog):
        parts = dialog.findChild(QListWidget)
        assert [parts.item(place).checkState() for place in (0, 1)] == [Qt.CheckState.Unchecked, Qt.CheckState.Checked]
        parts.item(0).setCheckState(Qt.CheckState.Checked)
        parts.item(1).setCheckState(Qt.CheckState.Unchecked)

    user.drop(tunes.score_file(tmp_path, flute=True))
    assert len(user.home.focus.score.notes) == 20
    user.will_answer("Use these", tick_only_the_flute)
    user.click("Choose the part…")
    assert [note.name for note in user.home.focus.score.notes] == ["B5"] * 4
    assert len(user.home.pieces.rows) == 1


def test_a_chosen_piano_plays_the_music_as_written(user, tmp_path):
    built_in = builtin_profile()
    an_octave_up = {pitch: built_in.sounds[min(pitch + 12, 108)][:16000] for pitch in built_in.sounds}
    save_profile(PianoProfile("Mine", built_in.rate, an_octave_up, frozenset(an_octave_up)), tmp_path / "Mine.piano")
    user.drop(tunes.score_file(tmp_path), tmp_path / "Mine.piano")
    assert user.window.top_bar.piano_button.text() == "Mine"

    def strongest():
        user.home.transport.play_key(57)
        user.settle()
        return tunes.strongest_hertz(*user.sounds[-1][:2])

    mine = strongest()
    user.menu("Piano", "Any piano")
    assert mine == pytest.approx(2 * strongest(), rel=0.02)


def test_a_backup_brings_everything_to_a_new_computer(user, start_app, tmp_path):
    user.drop(tunes.score_file(tmp_path), tunes.midi_file(tmp_path / "take.mid", tunes.played()))
    user.will_choose(tmp_path / "all.pianobackup")
    user.menu("Back up the library…")

    elsewhere = start_app(tmp_path / "new computer")
    elsewhere.will_answer("Restore")
    elsewhere.drop(tmp_path / "all.pianobackup")
    assert "Takes added: 1" in elsewhere.banner
    assert elsewhere.window.top_bar.student_button.text() == "Robin"
    assert elsewhere.home.pieces.rows[0].tag == "100% secure"


def test_the_setup_wizard_is_offered_at_first_start_and_can_be_skipped(start_app, virtual_microphone):
    user, seen = start_app(), []
    user.will_answer(None, lambda dialog: seen.append(type(dialog).__name__))
    user.click("Set up my piano…")
    user.introduce("")
    user.will_answer(None, lambda dialog: seen.append(type(dialog).__name__))
    user.menu("Piano", "Pianos and their reports…")
    assert seen == ["SetupWizard", "PianoManager"]
    assert user.screens.current is user.home and user.session.piano_path() is None
