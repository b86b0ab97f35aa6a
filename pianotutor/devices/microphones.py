"""The computer's microphones. They are remembered by name, since their numbers change with every plug."""

import re
import sys
from dataclasses import dataclass
from typing import Any

from pianotutor.devices.portaudio import portaudio, wait_for_closing_streams
from pianotutor.music.errors import DeviceError

_ALSA_PLUGINS = re.compile(r"lavrate|samplerate|speex(rate)?|upmix|vdownmix|dsnoop|oss|jack|surround\d+|front")
_ALSA_CARD = re.compile(r" \(hw:\d+,\d+\)$")


@dataclass(frozen=True)
class Microphone:
    name: str
    rate: int
    channels: int
    default: bool


def list_microphones() -> list[Microphone]:
    """The system's default comes first. Raises `DeviceError` without PortAudio. May take a moment."""
    wait_for_closing_streams()
    with portaudio() as sounddevice:
        return list(_by_index(sounddevice).values())


def find_microphone(sounddevice: Any, name: str | None) -> tuple[int, Microphone]:
    """PortAudio's number for the microphone of this name or, if it is gone, for the default."""
    microphones = list(_by_index(sounddevice).items())
    if not microphones:
        raise DeviceError(no_microphone_advice())
    return next((entry for entry in microphones if entry[1].name == name), microphones[0])


def no_microphone_advice() -> str:
    advice = "No microphone was found. Plug one in and try again."
    if sys.platform.startswith("linux"):
        advice += " If there is one, install the sound plugins with `sudo apt install libasound2-plugins`."
    return advice


def permission_hint() -> str:
    """Where this system mutes or forbids the microphone."""
    if sys.platform == "darwin":
        return "Allow Piano Tutor in System Settings > Privacy & Security > Microphone."
    if sys.platform == "win32":
        return "Let desktop apps use it in Settings > Privacy & security > Microphone."
    return "Check that it is not muted in the system's Sound settings, under Input."


def _by_index(sounddevice: Any) -> dict[int, Microphone]:
    default = sounddevice.default.device[0]
    found: dict[int, Microphone] = {}
    for device in sorted(sounddevice.query_devices(), key=lambda device: device["index"] != default):
        name, channels = _ALSA_CARD.sub("", device["name"]), device["max_input_channels"]
        # Windows lists a microphone once for each of its sound systems.
        known = any(microphone.name == name for microphone in found.values())
        if channels and not known and not _ALSA_PLUGINS.fullmatch(name):
            rate = round(device["default_samplerate"])
            found[device["index"]] = Microphone(name, rate, channels, device["index"] == default)
    return found
