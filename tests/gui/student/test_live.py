"""Following, page turns, wait mode and playing along, through the virtual microphone and a real MIDI port."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from pianotutor.gui.kit import sources
from pianotutor.gui.kit.theme import LIGHT
from pianotutor.gui.student import music_stand
from pianotutor.library import sounds
from pianotutor.live.follower import Follower
from pianotutor.piano import synth
from pianotutor.piano.as_written import written_notes
from pianotutor.practice.recording.backing import Backing
from pianotutor.practice.reviewing.clips import SYNTH_RATE
from pianotutor.practice.task import Task
from tests import tunes
from tests.gui.student.test_recording import sure_mistakes, wait_for_the_cue, wait_for_the_end
from tests.gui.user import pixels_of, wait_for
from tests.playing import line


@pytest.fixture(params=["virtual_microphone", "virtual_keyboard"])
def piano(request):
    """Call it to play some notes while the window runs. Ask for it before `user`."""
    device = request.getfixturevalue(request.param)

    def play(notes):
        if request.param == "virtual_keyboard":
            hands = threading.Thread(target=device.play, args=(notes,))
            hands.start()
            wait_for(lambda: not hands.is_alive())
        else:
            process = device.play(tunes.sound(notes), tunes.RATE, wait=False)
            wait_for(lambda: process.poll() is not None)

    return play


def record(user, tmp_path, path=None):
    user.drop(path or tunes.score_file(tmp_path))
    user.click("Record")
    wait_for_the_cue(user)
    wait_for(lambda: user.screens.recording.sheet.ready)
    return user.screens.recording


def choose(user, mode, hands=None):
    page = user.screens.recording
    before = page.recording
    user.click(mode, settle=False)
    if hands:
        page.choices.hands.activated.emit(page.choices.hands.findText(hands))
    wait_for(lambda: page.recording not in (None, before))


def marked(page, label="correct"):
    return [mark.pitch for mark in sorted(page.sheet.sight.marks, key=lambda mark: mark.onset) if mark.label == label]


def bars_in_view(page):
    return {bar.bar_index for row in page.sheet.turner.rows for line in row for bar in page.sheet.lines[line].bars}


def test_the_music_follows_and_the_page_turns_before_it_is_needed(piano, user, tmp_path, monkeypatch):
    keys = [60 + (index * 5) % 12 + (index // 12) % 7 for index in range(160)]
    page = record(user, tmp_path, tunes.midi_file(tmp_path / "Study.mid", line(*keys, start=0)))
    user.settle()
    first, second, third = ([bar.bar_index for bar in each.bars] for each in page.sheet.lines[:3])
    assert bars_in_view(page) == {*first, *second}
    assert pixels_of(page.sheet, LIGHT.correct) == 0

    monkeypatch.setattr(music_stand, "_lines", lambda *_, **__: pytest.fail("engraved again"))
    notes = written_notes(page.recording.score, [*first[-2:], second[0]], 220)
    piano([replace(note, onset=note.onset + 0.2, offset=note.offset + 0.2) for note in notes])
    wait_for(lambda: marked(page)[-4:] == [note.pitch for note in notes[-4:]] and third[0] in bars_in_view(page))
    assert page.sheet.sight.cursor == (second[0], 3)
    assert bars_in_view(page) == {*second, *third}
    assert pixels_of(page.sheet, LIGHT.correct) > 150
    user.click("Marks")
    assert pixels_of(page.sheet, LIGHT.correct) == 0


def test_wait_mode_waits_for_one_hand_and_judges_only_its_notes(piano, user, tmp_path):
    page = record(user, tmp_path)
    page.choices.last.activated.emit(1)
    choose(user, "Wait for me", "Right hand")
    wait_for_the_cue(user)
    user.click("Keys")
    piano(line(67, 69, 65, start=0.2, step=0.35))
    wait_for(lambda: marked(page, "extra") == [65])
    assert (marked(page), page.sheet.sight.cursor) == ([67, 69], (0, 2))
    wait_for(lambda: list(page.keys.marks) == [71])
    assert pixels_of(page.sheet, LIGHT.extra) > 30

    piano(line(71, 74, 72, 69, 66, 62, start=0.1, step=0.3))
    wait_for_the_end(user)
    review = user.review.focus.review
    assert (review.waited, review.remarks, review.grades.rhythm, review.grades.pulse) == (True, (), None, None)
    assert [note.pitch for note in review.notes if note.label != "correct"] == [65]
    assert "notes only" in user.review.summary.text
    user.menu("Check this take again")
    assert user.review.focus.review.waited


def test_wait_mode_passes_a_note_by_with_a_button_or_a_page_turning_pedal(virtual_keyboard, user, tmp_path):
    page = record(user, tmp_path)
    assert not page.skip_button.isVisible()
    choose(user, "Wait for me", "Right hand")
    wait_for_the_cue(user)
    user.click("Skip")
    wait_for(lambda: page.sheet.sight.cursor == (0, 1))
    user.press("Right")
    wait_for(lambda: page.sheet.sight.cursor == (0, 2))


def test_the_other_hand_from_the_loudspeaker_is_not_the_students(user, virtual_microphone, tmp_path, monkeypatch):
    notes = [note for note in tunes.played((0, 1, 2), start=0.15) if note.pitch > 60]
    backing_alone = Backing.sound

    def with_the_student(backing, *tuning):
        """In one stream, so that however busy the machine is, the two hands fall together in the same way."""
        sound, student = backing_alone(backing, *tuning), synth.play(notes, SYNTH_RATE)
        student = np.pad(student, (round(-backing.seconds * SYNTH_RATE), len(sound)))
        return sound + student[: len(sound)] * bool(backing.notes)

    monkeypatch.setattr(Backing, "sound", with_the_student)
    page = record(user, tmp_path)
    page.choices.last.activated.emit(2)
    choose(user, "Play along", "Right hand")
    wait_for(lambda: page.recording.counted)
    live = page.recording
    wait_for_the_end(user)
    take = user.library.takes.sound(user.review.opened.take.id)
    assert [pitch for _, pitch in take.aids.accompaniment] == [55, 50, 48]
    for verdicts in (live.sight.marks, user.review.focus.review.notes):
        found = [(each.label, each.pitch) for each in sorted(verdicts, key=lambda each: each.onset)]
        assert found == [("correct", note.pitch) for note in notes]


def test_the_sound_is_packed_during_the_take(user, virtual_microphone, tmp_path, monkeypatch):
    monkeypatch.setattr(sounds, "create_flac", lambda *_: 1 / 0)
    page = record(user, tmp_path)
    choose(user, "Play along", "Both hands")
    wait_for(lambda: len(page.recording.counted) == 4)
    virtual_microphone.play(tunes.sound(tunes.played((0, 1), start=0.3)), tunes.RATE, wait=False)
    wait_for(lambda: len(marked(page)) > 5)
    user.click("Stop")
    assert user.library.takes.has_good_sound(user.review.opened.take.id)


@pytest.mark.parametrize("update", [lambda *_: 1 / 0, lambda *_: time.sleep(0.1)], ids=["raises", "falls behind"])
def test_a_failing_follower_costs_neither_take_nor_review(user, virtual_microphone, tmp_path, monkeypatch, update):
    page = record(user, tmp_path)
    monkeypatch.setattr(Follower, "update", update)
    process = virtual_microphone.play(tunes.sound(tunes.played((0, 1), faulty=True)), tunes.RATE, wait=False)
    wait_for(lambda: process.poll() is not None)
    wait_for(lambda: "still being recorded" in page.advice.text())
    assert not user.banner
    user.click("Stop")
    assert sure_mistakes(user) == ["Bar 2, right hand: F instead of F sharp"]


def test_a_keyboard_is_found_when_plugged_in_and_unplugging_keeps_the_take(virtual_keyboard, user, tmp_path):
    virtual_keyboard.unplug()
    user.drop(tunes.score_file(tmp_path))
    wait_for(lambda: user.screens.recording.sources.keyboard is None)
    virtual_keyboard.plug_in()
    wait_for(lambda: virtual_keyboard.name in user.banner)
    advice = "Play F sharp, <b>not</b> F."
    user.window.checking.record(Task(user.session.student().id, user.home.piece.id, range(1), "right", 80, advice))
    wait_for_the_cue(user)
    page = user.screens.recording
    assert (page.subtitle.text(), page.task_advice.text()) == ("Bar 1 · right hand · tempo 80", advice)
    assert page.choices.tempo.text() == "Tempo 80"
    virtual_keyboard.pedal(True)
    virtual_keyboard.play([replace(note, velocity=90) for note in line(67, 69, 71, 74, start=0, step=0.2)])
    wait_for(lambda: len(marked(page)) == 4)
    virtual_keyboard.unplug()
    wait_for_the_end(user)
    assert "disconnected" in user.banner
    assert [(note.label, note.velocity) for note in user.review.focus.review.notes] == [("correct", 90)] * 4
    assert user.library.takes.sound(user.review.opened.take.id).pedal


def test_the_microphone_can_be_preferred_to_a_midi_socket(virtual_microphone, user, tmp_path, monkeypatch):
    # No real port: PortAudio would join its JACK server, and abort when that has gone.
    monkeypatch.setattr(sources, "list_keyboards", lambda: ["Audio interface"])
    user.screens.recording.sources.look()
    assert user.screens.recording.sources.keyboard == "Audio interface"
    user.screens.recording.sources.box.activated.emit(0)
    assert record(user, tmp_path).recording.recorder.by_ear


def test_free_play_draws_its_notes_as_they_come(piano, user):
    user.click("Free play")
    user.click("Record")
    wait_for_the_cue(user)
    roll = user.screens.recording.roll
    piano(line(60, 64, 67, start=0.2, step=0.3))
    wait_for(lambda: {note.pitch for note in roll.sight.strokes} == {60, 64, 67})
    image, keys = roll.grab().toImage(), user.screens.recording.keys
    columns = {
        pitch: {image.pixel(round(keys.key_rect(pitch).center().x()), y) for y in range(image.height())}
        for pitch in (60, 62)
    }
    assert len(columns[60]) > len(columns[62]) == 1
    user.click("Stop")
    assert [note.pitch for note in user.screens.free_play.transcription.notes] == [60, 64, 67]
