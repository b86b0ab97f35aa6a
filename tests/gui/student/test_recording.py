"""Recording in the window, through real PortAudio from the virtual microphone."""

import sys

import mido
import soundfile

from pianotutor.devices.recording_file import unfinished_recordings
from pianotutor.gui.kit.theme import LIGHT
from pianotutor.gui.student import recording
from tests import tunes
from tests.gui.user import pixels_of, wait_for


def wait_for_the_cue(user):
    wait_for(
        lambda: user.screens.current is not user.screens.recording or user.screens.recording.status.text() == "Play now"
    )
    assert user.screens.current is user.screens.recording, user.banner


def play(user, microphone, notes):
    """Returns the highest level that the meter showed."""
    wait_for_the_cue(user)
    process, levels = microphone.play(tunes.sound(notes), tunes.RATE, wait=False), []
    wait_for(lambda: levels.append(user.screens.recording.meter.decibels) or process.poll() is not None)
    return max(levels)


def wait_for_the_end(user):
    wait_for(lambda: not user.screens.busy)
    user.settle()


def sure_mistakes(user):
    return [mistake.text for mistake in user.review.focus.mistakes if not mistake.doubtful]


def test_a_student_from_first_start_to_a_second_better_take(start_app, virtual_microphone, tmp_path):
    user = start_app(built_in_pieces=True)
    assert user.screens.current is user.screens.welcome
    user.introduce("Robin")
    assert len(user.home.pieces.rows) >= 8
    user.drop(tunes.score_file(tmp_path))

    user.press("Space")
    assert play(user, virtual_microphone, tunes.played(faulty=True)) > -25
    user.press("Space")
    assert sure_mistakes(user) == ["Bar 2, right hand: F instead of F sharp", "Bar 3, left hand: C is missing"]
    assert not list(user.library.recordings_folder.iterdir())

    user.click(user.review.summary.practise_buttons[0].accessibleName())
    bars = user.screens.recording.recording.task.bars
    assert set(bars) & {1, 2} and len(bars) < 4
    play(user, virtual_microphone, tunes.played(bars))
    user.click("Stop")
    assert sure_mistakes(user) == []
    assert "Better than last time" in user.review.summary.text

    user.click("Back to the whole take")
    assert len(sure_mistakes(user)) == 2

    user.click("Back")
    secure = f"{25 * len({0, 3, *bars})}% secure"
    assert (user.home.pieces.rows[0].text, user.home.pieces.rows[0].tag) == ("Little tune", secure)
    user.click("Progress")
    (_, first, _), (_, second, _) = user.home.progress.accuracy.points
    assert first < second
    newest, oldest = user.home.progress.heat_map.heat[:, bars[0]]
    assert oldest < newest == 1


def test_the_count_in_is_cut_off_and_a_long_silence_ends_the_take(user, virtual_microphone, tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "SILENCE_SECONDS", 1.5)
    user.drop(tunes.score_file(tmp_path))
    user.home.count_in.click()
    user.click("Record", settle=False)
    wait_for(lambda: user.screens.recording.status.text() == "1  2  3")
    play(user, virtual_microphone, tunes.played((0, 1), start=0.1))
    wait_for_the_end(user)

    assert sure_mistakes(user) == []
    review = user.review.focus.review
    take = user.library.takes.sound(user.review.opened.take.id)
    assert abs(take.samples[: round((review.notes[0].onset - 0.06) * take.rate)]).max() < 0.05
    assert review.not_played == (2, 3)


def test_what_was_played_before_the_microphone_is_unplugged_is_reviewed(user, virtual_microphone, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    user.click("Record")
    play(user, virtual_microphone, tunes.played((0, 1)))
    virtual_microphone.unplug()
    wait_for_the_end(user)
    assert user.screens.current is user.review
    assert "ended early" in user.banner
    assert sum(note.label == "correct" for note in user.review.focus.review.notes) == 10


def test_a_silent_microphone_is_reported_at_once_and_the_gap_is_marked(user, virtual_microphone, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    user.click("Record")
    play(user, virtual_microphone, tunes.played((0, 1)))
    virtual_microphone.mute()
    wait_for(lambda: "silent" in user.banner)
    virtual_microphone.mute(False)
    wait_for(lambda: not user.banner)
    user.click("Stop")
    assert "lost some sound" in user.banner
    assert pixels_of(user.review.views.roll, LIGHT.warning) > 50


def test_a_take_survives_the_end_of_the_program(user, start_app, virtual_microphone, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    user.click("Record")
    play(user, virtual_microphone, tunes.played((0, 1), faulty=True))
    user.window.close()
    assert not user.library.takes.all()

    again = start_app()
    assert "recovered: Little tune" in again.banner
    again.click("Check it")
    assert sure_mistakes(again) == ["Bar 2, right hand: F instead of F sharp"]
    assert again.review.opened.take.student == "Robin"
    assert not unfinished_recordings(again.library.recordings_folder)


def test_free_play_shows_the_notes_and_saves_them(user, start_app, virtual_microphone, tmp_path):
    notes = tunes.played((0,))
    user.click("Free play")
    user.press("Space")
    play(user, virtual_microphone, notes)
    user.press("Space")
    assert pixels_of(user.screens.free_play.views.roll, LIGHT.accent) > 100

    user.will_choose(tmp_path / "mine")
    user.click("Save as MIDI…")
    struck = [each.note for each in mido.MidiFile(tmp_path / "mine.mid") if each.type == "note_on" and each.velocity]
    assert sorted(struck) == sorted(note.pitch for note in notes)
    user.click("Save the sound…")
    assert soundfile.info(tmp_path / "mine.flac").duration > 2

    user.window.close()
    again = start_app()
    assert not again.banner
    again.click("Free play")
    again.click("Show what I played last time")
    assert len(again.screens.free_play.transcription.notes) == len(notes)


def test_cancel_keeps_nothing(user, virtual_microphone, tmp_path):
    user.drop(tunes.score_file(tmp_path))
    user.click("Record")
    wait_for_the_cue(user)
    user.press("Esc")
    assert user.screens.current is user.home
    assert not user.library.takes.all() and not list(user.library.recordings_folder.iterdir())


def test_without_portaudio_the_window_says_what_to_install_and_still_checks_files(user, tmp_path, monkeypatch):
    class NoPortAudio:
        def find_spec(self, name, *_):
            if name == "sounddevice":
                raise OSError("PortAudio library not found")

    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr(sys, "meta_path", [NoPortAudio(), *sys.meta_path])
    user.drop(tunes.score_file(tmp_path))
    user.click("Record")
    wait_for_the_end(user)
    assert "install" in user.banner and "PortAudio" in user.banner
    user.drop(tunes.sound_file(tmp_path / "take.wav", tunes.played()))
    assert user.screens.current is user.review
