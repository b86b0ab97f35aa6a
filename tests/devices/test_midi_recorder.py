"""MIDI keyboards, through real ports of the virtual keyboard and through stand-ins for other systems."""

import errno
import os
import subprocess
import sys
import time
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from pianotutor.devices import keyboards
from pianotutor.devices.keyboards import list_keyboards
from pianotutor.devices.midi_recorder import MidiRecorder
from pianotutor.devices.recording_file import recover, unfinished_recordings
from pianotutor.formats.take import load_take
from pianotutor.music.errors import DeviceError
from tests.virtual_keyboard import VirtualKeyboard
from tests.virtual_microphone import wait_until


def started(recorder):
    wait_until(lambda: recorder.started or recorder.ended)
    return recorder


def events_of(recorder, count):
    events = []
    wait_until(lambda: events.extend(recorder.read()) or len(events) >= count)
    return events


def pitches(take):
    return [note.pitch for note in take.notes]


@pytest.fixture
def recorder(virtual_keyboard, tmp_path):
    recorder = started(MidiRecorder(tmp_path))
    assert (recorder.problem, recorder.device) == (None, virtual_keyboard.name)
    yield recorder
    recorder.discard()


@pytest.fixture
def stand_in(monkeypatch):
    """RtMidi's input, on Windows, with one silent keyboard."""
    port = Mock(**{"get_ports.return_value": ["Digital Piano 0"], "get_message.return_value": None})
    binding = SimpleNamespace(__name__="rtmidi", MidiIn=lambda *_: port, RtMidiError=KeyError)
    monkeypatch.setenv("MIDO_BACKEND", "mido.backends.rtmidi/WINDOWS_MM")
    monkeypatch.setattr(keyboards, "_binding", lambda: binding)
    monkeypatch.setattr(keyboards, "_listing_ports", {})
    return port


def test_a_take_has_velocity_and_pedal_and_the_reader_has_its_clock(virtual_keyboard, recorder, tmp_path):
    virtual_keyboard.pedal(True)
    virtual_keyboard.press(60, velocity=30)
    virtual_keyboard.release(60)
    virtual_keyboard.press(67, velocity=110)
    events = events_of(recorder, 4)
    time.sleep(0.1)
    virtual_keyboard.pedal(False)
    events += events_of(recorder, 1)
    assert unfinished_recordings(tmp_path) == []
    take = recorder.stop()
    events += recorder.read()
    assert [event.kind for event in events] == ["pedal_down", "press", "release", "press", "pedal_up", "release"]
    assert [(note.pitch, note.velocity) for note in take.notes] == [(60, 30), (67, 110)]
    times = [seconds for note in take.notes for seconds in (note.onset, note.offset)]
    assert times == pytest.approx([events[1].seconds, events[4].seconds, events[3].seconds, recorder.seconds], abs=1e-3)
    assert (load_take(recorder.path), unfinished_recordings(tmp_path)) == (take, [recorder.path])
    recorder.discard()
    assert not list(tmp_path.iterdir())


def test_unplugging_keeps_the_take_and_the_keyboard_is_found_again(virtual_keyboard, recorder, tmp_path):
    virtual_keyboard.press(60, 64)
    events_of(recorder, 2)
    virtual_keyboard.unplug()
    wait_until(lambda: recorder.ended)
    take = recorder.stop()
    assert (pitches(take), "disconnected" in take.warnings[0], list_keyboards()) == ([60, 64], True, [])

    nothing = started(MidiRecorder(tmp_path))
    assert (nothing.stop().notes, nothing.problem) == ((), keyboards.NO_KEYBOARD)

    virtual_keyboard.plug_in()
    again = started(MidiRecorder(None, virtual_keyboard.name))
    virtual_keyboard.press(72)
    assert events_of(again, 1)[0].pitch == 72
    assert again.stop().warnings == ()


def test_the_chosen_keyboard_is_heard_whatever_becomes_of_another(virtual_keyboard, tmp_path):
    other = VirtualKeyboard("Other")
    try:
        assert sorted(list_keyboards()) == [virtual_keyboard.name, other.name]
        assert "“Sold” was not found" in started(MidiRecorder(None, "Sold")).stop().warnings[0]
        recorder = started(MidiRecorder(tmp_path, other.name))
        virtual_keyboard.press(50)
        virtual_keyboard.unplug()
        unplugged = recorder.seconds
        wait_until(lambda: recorder.seconds > unplugged + 0.3 or recorder.ended)
        other.press(70)
        events_of(recorder, 1)
        assert (pitches(recorder.stop()), recorder.problem) == ([70], None)
    finally:
        other.unplug()


def test_a_take_survives_a_killed_process(virtual_keyboard, tmp_path):
    script = """
import pathlib, sys, time
from pianotutor.devices.midi_recorder import MidiRecorder
recorder = MidiRecorder(pathlib.Path(sys.argv[1]))
while not (recorder.started or recorder.ended):
    time.sleep(0.01)
print(flush=True)
time.sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            virtual_keyboard.press(60, 64)
            wait_until(lambda: any(bytes([0x90, 64]) in path.read_bytes() for path in tmp_path.iterdir()))
            assert unfinished_recordings(tmp_path) == []
        finally:
            process.kill()
    (path,) = unfinished_recordings(tmp_path)
    assert pitches(recover(path)) == [60, 64]


def test_a_full_disk_ends_the_take_and_keeps_it(virtual_keyboard, recorder, monkeypatch):
    monkeypatch.setattr(os, "fsync", Mock(side_effect=OSError(errno.ENOSPC, "No space left on device")))
    virtual_keyboard.press(60)
    wait_until(lambda: virtual_keyboard.press(62) or recorder.ended)
    assert "disk is full" in recorder.problem
    assert pitches(recorder.stop())[0] == 60


def test_recording_ends_after_a_silence_but_not_before_a_note_or_under_a_held_key(virtual_keyboard, tmp_path):
    recorder = started(MidiRecorder(tmp_path, stop_after_silence=0.1))
    for move in (lambda: virtual_keyboard.pedal(True), lambda: virtual_keyboard.press(60)):
        assert not list(tmp_path.iterdir())
        move()
        (event,) = events_of(recorder, 1)
        wait_until(lambda event=event: recorder.seconds > event.seconds + 0.2 or recorder.ended)
        assert not recorder.ended
    virtual_keyboard.release(60)
    wait_until(lambda: recorder.ended)
    assert (pitches(recorder.stop()), recorder.problem) == ([60], None)


def test_notes_that_came_during_a_stall_keep_their_rhythm(stand_in):
    waiting = [None, ([0x90, 60, 64], 0.0), ([0xFE], 0.05), ([0x90, 62, 64], 0.05), ([0x90, 64, 64], 0.15)]

    def get_message():
        time.sleep(0.3 * (len(waiting) == 4))
        return waiting.pop(0) if waiting else None

    stand_in.get_message = get_message
    recorder = MidiRecorder(None)
    first, *later = (event.seconds for event in events_of(recorder, 3))
    recorder.discard()
    assert later == pytest.approx([first + 0.1, first + 0.25])


def test_a_port_that_another_program_holds_is_said_to_be(stand_in):
    stand_in.open_port.side_effect = RuntimeError("error creating Windows MM MIDI input port.")
    recorder = started(MidiRecorder(None))
    assert ("Close other programs" in recorder.problem, recorder.stop().notes) == (True, ())
    stand_in.delete.assert_called_once()


@pytest.mark.parametrize(
    ("system", "ports", "names"),
    [
        (
            "WINDOWS_MM",
            ["P-45 0", "2- P-45 1", "MIDIIN2 (3- Keystation 88) 2"],
            ["P-45", "P-45 (2)", "MIDIIN2 (Keystation 88)"],
        ),
        ("LINUX_ALSA", ["Midi Through:Midi Through Port-0 14:0", "FP-10:FP-10 MIDI 1 24:0"], ["FP-10 MIDI 1"]),
        ("MACOSX_CORE", ["Keystation 88"], ["Keystation 88"]),
    ],
)
def test_names_leave_out_what_changes_from_plug_to_plug(stand_in, monkeypatch, system, ports, names):
    monkeypatch.setenv("MIDO_BACKEND", f"mido.backends.rtmidi/{system}")
    monkeypatch.setattr(keyboards, "_ALSA_SEQUENCER", os.devnull)
    stand_in.get_ports.return_value = ports
    assert list_keyboards() == names


def test_a_port_whose_close_fails_is_never_destroyed_and_the_take_is_kept(stand_in, tmp_path):
    waiting = [([0x90, 60, 64], 0.0)]
    stand_in.get_message = lambda: waiting.pop() if waiting else None
    stand_in.close_port.side_effect = RuntimeError("error closing Windows MM MIDI input port (midiInUnprepareHeader).")
    recorder = MidiRecorder(tmp_path)
    events_of(recorder, 1)
    stand_in.get_ports.return_value = []
    wait_until(lambda: recorder.ended)
    assert (pitches(recorder.stop()), "disconnected" in recorder.problem) == ([60], True)
    stand_in.delete.assert_not_called()


def test_a_port_whose_close_fails_is_not_destroyed_as_python_exits_either():
    script = """
import os, types
from pianotutor.devices import keyboards
class MidiIn:
    def __init__(self, *_): pass
    def close_port(self): raise RuntimeError("midiInUnprepareHeader")
    def __del__(self, abort=os._exit): abort(9)
keyboards._binding = lambda: types.SimpleNamespace(MidiIn=MidiIn, RtMidiError=KeyError)
keyboards.MidiPort().close()
"""
    windows = os.environ | {"MIDO_BACKEND": "mido.backends.rtmidi/WINDOWS_MM"}
    assert subprocess.run([sys.executable, "-c", script], env=windows).returncode == 0


def test_a_name_in_any_script_is_read_as_it_is_on_windows_too(virtual_keyboard, monkeypatch):
    other = VirtualKeyboard("Flügel 電子")
    try:
        with monkeypatch.context() as windows:
            windows.setattr(sys, "platform", "win32")  # The real binding chooses its encoding by this.
            assert other.name in list_keyboards()
    finally:
        other.unplug()


@pytest.mark.parametrize(
    "loopback", ["Default App Loopback (A)", "loopMIDI Port", "LoopBe Internal MIDI", "IAC Driver Bus 1", "IACドライバ"]
)
def test_a_loopback_port_is_opened_only_when_it_is_asked_for(stand_in, loopback):
    def opened(asked):
        recorder = started(MidiRecorder(None, asked))
        recorder.discard()
        return recorder.problem or recorder.device

    stand_in.get_ports.return_value = [f"{loopback} 0"]
    assert (opened(None), opened(loopback)) == (keyboards.NO_KEYBOARD, loopback)
    stand_in.get_ports.return_value += ["Zodiac Looper 1"]
    assert opened(None) == "Zodiac Looper"


def test_a_first_key_on_channel_10_is_heard_while_it_is_still_down(virtual_keyboard, recorder):
    virtual_keyboard.send("note_on", note=60, channel=9)
    (press,) = events_of(recorder, 1)
    assert [(note.pitch, note.onset) for note in recorder.stop().notes] == [(60, round(press.seconds, 3))]


def test_with_no_binding_the_reason_is_given(monkeypatch):
    monkeypatch.setattr(keyboards, "_BINDINGS", ("no_such_binding",))
    monkeypatch.setattr(keyboards, "_listing_ports", {})
    with pytest.raises(DeviceError, match="no compiler"):
        list_keyboards()
    assert "no compiler" in started(MidiRecorder(None)).problem
