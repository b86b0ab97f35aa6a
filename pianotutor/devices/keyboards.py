"""The computer's MIDI keyboards, by names that stay the same from one plug to the next.

Ports come from RtMidi, in whichever binding has a wheel for this Python, and mido reads their messages. mido's own
ports know only one binding, drop the driver's time stamps, and leak when they are polled.
"""

import atexit
import ctypes
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from itertools import filterfalse
from typing import Any

from pianotutor.music.errors import DeviceError

NO_KEYBOARD = "No MIDI keyboard was found. Plug one in with its USB cable, switch it on and try again."

_BINDINGS = ("rtmidi", "supriya_midi")
_SYSTEMS = {"MACOSX_CORE": 1, "LINUX_ALSA": 2, "UNIX_JACK": 3, "WINDOWS_MM": 4}
"""RtMidi's numbers."""
_USUAL_SYSTEMS = {"darwin": "MACOSX_CORE", "win32": "WINDOWS_MM"}
_ALSA_SEQUENCER = "/dev/snd/seq"
_CHANGING_PARTS = {
    "LINUX_ALSA": re.compile(r"^([^:]+):(?=\1)| \d+:\d+$"),
    "WINDOWS_MM": re.compile(r"^\d+- |(?<=\()\d+- | \d+$"),
}
_ALWAYS_THERE = "Midi Through"
_LOOPBACK = re.compile(r"loop ?(back|midi|be)|\bIAC(?![a-z])|midi yoke|virmidi|virtual raw midi|network session", re.I)
_QUEUED_MESSAGES = 16384

_lock = threading.Lock()
_listing_ports: dict[str, "MidiPort"] = {}


def list_keyboards() -> list[str]:
    """Raises `DeviceError`, with the reason, where MIDI cannot be had. Quick enough to poll for new keyboards.

    Poll from one lasting thread, such as the window's: macOS tells of new devices only the thread that first asked.
    """
    system = _system()
    with _lock:
        if system not in _listing_ports:
            _listing_ports[system] = MidiPort()
        return list(_listing_ports[system].keyboards())


def is_loopback(name: str) -> bool:
    """Whether the port only passes on what other programs send. A computer may have one and no keyboard at all."""
    return bool(_LOOPBACK.search(name))


def default_keyboard(names: Iterable[str]) -> str | None:
    """The port to listen to when nobody has chosen one."""
    return next(filterfalse(is_loopback, names), None)


@atexit.register
def close_listing_ports() -> None:
    """Closes the ports that `list_keyboards` keeps open."""
    with _lock:
        while _listing_ports:
            _listing_ports.popitem()[1].close()


class MidiPort:
    """A MIDI input. It is polled, so the driver's thread never waits for Python. Failures are `DeviceError`."""

    def __init__(self) -> None:
        self._system, self._binding = _system(), _binding()
        if self._system == "LINUX_ALSA" and not os.path.exists(_ALSA_SEQUENCER):
            raise DeviceError("MIDI keyboards need ALSA's sequencer. Load it with `sudo modprobe snd-seq`.")
        number = getattr(self._binding, "RtMidiAPI", int)(_SYSTEMS[self._system])
        with self._reporting("The computer's MIDI system cannot be started"):
            self._input = self._binding.MidiIn(number, "Piano Tutor", _QUEUED_MESSAGES)

    def keyboards(self) -> dict[str, int]:
        """The number of each keyboard that is plugged in now, by its name."""
        with self._reporting("The MIDI keyboards cannot be listed"):
            # python-rtmidi would read the names as Latin-1 on Windows, and as Mac Roman on macOS.
            ports = self._input.get_ports("utf-8") if self._binding.__name__ == "rtmidi" else self._input.get_ports()
        changing = _CHANGING_PARTS.get(self._system)
        found: dict[str, int] = {}
        for number, port in enumerate(ports):
            if port and not port.startswith(_ALWAYS_THERE):
                name = changing.sub("", port) if changing else port
                names = [name, *(f"{name} ({twin + 2})" for twin in range(len(found)))]
                found[next(each for each in names if each not in found)] = number
        return found

    def open(self, number: int) -> None:
        """Starts listening to the keyboard of this number in `keyboards`."""
        with self._reporting("The MIDI keyboard cannot be opened. Close other programs that use it, and try again"):
            # Some drivers count the time since the last message even if that was one to ignore.
            self._input.ignore_types(True, False, False)
            self._input.open_port(number, "input")

    def messages(self) -> list[tuple[list[int], float]]:
        """The bytes of each message since the last call, and the driver's seconds since the message before it."""
        with self._reporting("The MIDI keyboard cannot be read. Plug it in again"):
            return list(iter(self._input.get_message, None))

    def close(self) -> None:
        """Never fails: the keyboard may be gone."""
        try:
            with self._reporting("The MIDI keyboard cannot be closed"):
                self._input.close_port()
        except DeviceError:
            # RtMidi has freed a buffer that its destructor would free again (rtmidi#376), so that must never run.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._input))
        else:
            self._input.delete()

    @contextmanager
    def _reporting(self, trouble: str) -> Iterator[None]:
        try:
            yield
        except (self._binding.RtMidiError, RuntimeError, OSError, ValueError) as error:
            raise DeviceError(f"{trouble} ({str(error).rstrip('.')}).") from error


def _system() -> str:
    """The one that mido's variable names, as in MIDO_BACKEND=mido.backends.rtmidi/UNIX_JACK, or else the usual one."""
    asked = os.environ.get("MIDO_BACKEND", "").partition("/")[2]
    return asked if asked in _SYSTEMS else _USUAL_SYSTEMS.get(sys.platform, "LINUX_ALSA")


def _binding() -> Any:
    if sys.platform == "linux" and not any(name in sys.modules for name in _BINDINGS):
        with suppress(OSError):  # A wheel's own copy of JACK may be too old to talk to the system's server.
            ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    for name in _BINDINGS:
        if find_spec(name):
            try:
                return import_module(name)
            except ImportError as error:
                raise DeviceError(f"MIDI keyboards cannot be used, because {name} does not load: {error}.") from error
    raise DeviceError(
        "MIDI keyboards cannot be used: Piano Tutor installs their library only where it needs no compiler, and this "
        "Python has none. Try `pip install --pre supriya-midi`, or install Piano Tutor with an earlier Python."
    )
