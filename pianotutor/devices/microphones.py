"""The computer's microphones. They are remembered by name, since their numbers change with every plug."""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from pianotutor.devices.portaudio import portaudio, wait_for_closing_streams
from pianotutor.music.errors import DeviceError

_ALSA_PLUGINS = re.compile(r"lavrate|samplerate|speex(rate)?|upmix|vdownmix|dsnoop|oss|jack|surround\d+|front")
_ALSA_CARD = re.compile(r" \(hw:\d+,\d+\)$")
_MME_LETTERS = 31


@dataclass(frozen=True)
class Microphone:
    """An input as the system lists it. ``rate`` is the one that it prefers."""

    name: str
    rate: int
    channels: int
    default: bool

    def has_name(self, name: str | None) -> bool:
        """By its whole name, or by as much of it as Windows' oldest sound system, MME, gives."""
        return name is not None and name.strip() in (self.name, self.name[:_MME_LETTERS].strip())


def list_microphones() -> list[Microphone]:
    """Each one once, the system's default first. Raises `DeviceError` without PortAudio. May take a moment."""
    wait_for_closing_streams()
    with portaudio() as sounddevice:
        return list(_listed(sounddevice).values())


def listed_name(stored: str | None, microphones: Iterable[Microphone]) -> str:
    """The name under which a microphone that was once chosen is listed now; empty if it is not."""
    return min((each.name for each in microphones if each.has_name(stored)), key=lambda n: n != stored, default="")


def find_microphone(sounddevice: Any, name: str | None) -> tuple[int, Microphone]:
    """PortAudio's number for the microphone of this name or, if it is gone, for the default."""
    listed = _listed(sounddevice)
    if not listed:
        raise DeviceError(no_microphone_advice())
    wanted = listed_name(name, listed.values()) or name
    # An earlier release offered every entry, so a stored choice may be one that is no longer listed.
    entries = [*listed.items(), *_entries(sounddevice).items()]
    return next((entry for entry in entries if entry[1].name == wanted), entries[0])


def no_microphone_advice() -> str:
    advice = "No microphone was found. Plug one in and try again."
    if sys.platform.startswith("linux"):
        advice += " If there is one, install the sound plugins with `sudo apt install libasound2-plugins`."
    return advice


def _entries(sounddevice: Any) -> dict[int, Microphone]:
    """Every input of every sound system, by PortAudio's number."""
    default = sounddevice.default.device[0]
    return {
        device["index"]: Microphone(name, round(device["default_samplerate"]), channels, device["index"] == default)
        for device in sounddevice.query_devices()
        if (channels := device["max_input_channels"])
        and not _ALSA_PLUGINS.fullmatch(name := _ALSA_CARD.sub("", device["name"]).strip())
    }


def _listed(sounddevice: Any) -> dict[int, Microphone]:
    entries = _entries(sounddevice)
    found: dict[int, Microphone] = {}
    candidates = _windows_microphones(sounddevice, entries) or entries
    for index, microphone in sorted(candidates.items(), key=lambda entry: not entry[1].default):
        if all(microphone.name != other.name for other in found.values()):
            found[index] = microphone
    return found


def _windows_microphones(sounddevice: Any, entries: dict[int, Microphone]) -> dict[int, Microphone]:
    """Windows has an entry for each microphone in each of its sound systems, and some that are no microphone.

    WASAPI has just the real ones, with whole names. Each is opened through the first system in which its name is
    unmistakable. That is usually MME, which takes any rate and any thread.
    """
    found = {}
    for system in sounddevice.query_hostapis():
        real = {index: entries[index] for index in system["devices"] if index in entries and "WASAPI" in system["name"]}
        for own, microphone in real.items():
            others = [other for index, other in real.items() if index != own]
            twins = (
                index
                for index, entry in entries.items()
                if microphone.has_name(entry.name) and not any(other.has_name(entry.name) for other in others)
            )
            index = next(twins, own)
            found[index] = replace(entries[index], name=microphone.name, default=own == system["default_input_device"])
    return found
