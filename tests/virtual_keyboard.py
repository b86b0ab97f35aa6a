"""A MIDI keyboard with no hardware: a real RtMidi port on a private JACK server.

`tests/conftest.py` gives every test the fixture `virtual_keyboard`. Child processes find the keyboard too.
"""

import os
import shutil
import subprocess
import time

import mido
import pytest

from pianotutor.devices import keyboards
from tests.virtual_microphone import lacking, wait_until

JACK = "mido.backends.rtmidi/UNIX_JACK"


class VirtualKeyboard:
    """Plugged in from the start. `name` is what the app lists."""

    def __init__(self, maker="Keyboard"):
        self.name, self._maker, self._port = f"{maker}:keys", maker, None
        self.plug_in()

    def plug_in(self):
        binding = keyboards._binding()
        self._port = binding.MidiOut(getattr(binding, "RtMidiAPI", int)(keyboards._SYSTEMS["UNIX_JACK"]), self._maker)
        self._port.open_virtual_port("keys")
        wait_until(lambda: self.name in keyboards.list_keyboards())

    def unplug(self):
        if self._port:
            self._port.delete()
            self._port = None
            wait_until(lambda: self.name not in keyboards.list_keyboards())

    def send(self, kind, **fields):
        """Any message, as mido names it."""
        self._port.send_message(mido.Message(kind, **fields).bytes())

    def press(self, *pitches, velocity=64):
        for pitch in pitches:
            self.send("note_on", note=pitch, velocity=velocity)

    def release(self, *pitches):
        self.press(*pitches, velocity=0)

    def pedal(self, down):
        self.send("control_change", control=64, value=127 * down)

    def play(self, notes):
        """Plays `Note`s in real time, and returns when the last is released."""
        moves = [move for n in notes for move in ((n.onset, n.velocity, n.pitch), (n.offset, 0, n.pitch))]
        start = time.monotonic()
        for seconds, velocity, pitch in sorted(moves):
            time.sleep(max(start + seconds - time.monotonic(), 0))
            self.press(pitch, velocity=velocity)


@pytest.fixture(scope="session")
def jack_server():
    """The environment in which a process finds the server."""
    if not shutil.which("jackd"):
        lacking("the virtual keyboard needs Linux and the package jackd2")
    name = f"pianotutor-{os.getpid()}"
    environment = {"JACK_DEFAULT_SERVER": name, "JACK_NO_START_SERVER": "1", "JACK_NO_AUDIO_RESERVATION": "1"}
    # --sync makes the server wait ten times -t milliseconds for a late client, so a busy machine loses no message.
    command = ["jackd", "--no-realtime", "--sync", "-t", "100", "-n", name, "-d", "dummy", "-r", "48000", "-p", "512"]
    quiet = {"env": os.environ | environment, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **quiet) as server:
        try:
            wait_until(lambda: subprocess.run(["jack_lsp"], **quiet).returncode == 0)
            yield environment | {"MIDO_BACKEND": JACK}
        finally:
            keyboards.close_listing_ports()
            server.terminate()


@pytest.fixture
def virtual_keyboard(jack_server, monkeypatch):
    for name, value in jack_server.items():
        monkeypatch.setenv(name, value)
    keyboard = VirtualKeyboard()
    yield keyboard
    keyboard.unplug()
