"""The events of a standard MIDI file.

mido refuses files that every player opens (unknown chunks, running status after a system message, impossible key
signatures), so the few events that matter here are read directly.
"""

import re
import struct
from dataclasses import dataclass
from typing import NamedTuple

from pianotutor.formats.io import limits

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, SYSTEM, META = 0x80, 0x90, 0xB0, 0xC0, 0xF0, 0xFF
TRACK_NAME, INSTRUMENT_NAME, END_OF_TRACK, TEMPO, TIME_SIGNATURE, KEY_SIGNATURE = 0x03, 0x04, 0x2F, 0x51, 0x58, 0x59
BANK, SUSTAIN, RESET_CONTROLLERS = 0, 64, 121
NOTES_OFF = (120, 123, 124, 125, 126, 127)
"""The controllers that end their channel's notes: all sound off, all notes off, and the four changes of mode."""
PEDAL_DOWN = 64

_KEPT_METAS = {TRACK_NAME, INSTRUMENT_NAME, TEMPO, TIME_SIGNATURE, KEY_SIGNATURE}
_KEPT_CONTROLS = {BANK, SUSTAIN, RESET_CONTROLLERS, *NOTES_OFF}
_SYSTEM_LENGTHS = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_KEPT_SYSTEM_BYTES = 8
"""Enough for a message that sets one parameter."""
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_MOST_EVENTS = 8 * limits.FILE_NOTES
_TOO_LARGE = "Export one piece at a time."


class MidiError(Exception):
    """A MIDI file cannot be read. Its reader passes the message on as an error of a score or of a take."""


class Event(NamedTuple):
    tick: int
    kind: int
    """The status without its channel, or `META`. A note-on of velocity 0 is a `NOTE_OFF`."""
    channel: int
    number: int
    """The key, controller, program or meta type."""
    value: int = 0
    data: bytes = b""


@dataclass(frozen=True)
class Track:
    events: list[Event]
    end: int
    whole: bool
    """False where the data broke off or stopped making sense."""


@dataclass(frozen=True)
class MidiFile:
    tracks: list[Track]
    layout: int
    """Type 0 has all channels in one track, and in type 2 the tracks follow one another."""
    division: int
    """Ticks a quarter if positive; otherwise an SMPTE frame rate and ticks a frame."""
    whole: bool


def parse(data: bytes) -> MidiFile:
    if len(data) > limits.MIDI_BYTES:
        raise MidiError(f"It is larger than the limit of {limits.MIDI_BYTES // limits.MEGABYTE} MB. {_TOO_LARGE}")
    start = data.find(b"MThd")
    if start < 0 or len(data) < start + 14:
        raise MidiError("The MIDI file is cut short. Export or download it again.")
    layout, promised, division = struct.unpack_from(">HHh", data, start + 8)
    if division == 0 or (division < 0 and division & 0xFF == 0):
        raise MidiError("The MIDI file is damaged: its header gives no unit of time. Export or download it again.")
    tracks: list[Track] = []
    events = notes = 0
    position = _next_track(data, start + 14)
    while position >= 0 and len(tracks) < 0xFFFF:
        body = position + 8
        end = _track_end(data, body)
        track = _read_track(data[body:end], _MOST_EVENTS - events, limits.FILE_NOTES - notes)
        tracks.append(track)
        events += len(track.events)
        notes += sum(event.kind == NOTE_ON for event in track.events)
        position = _next_track(data, end)
    return MidiFile(tracks, layout, division, len(tracks) >= promised and all(track.whole for track in tracks))


def _next_track(data: bytes, position: int) -> int:
    """Where the next track chunk starts, past unknown chunks and padding, or -1."""
    while not data.startswith(b"MTrk", position) and _CHUNK_NAME.match(data, position):
        following = position + 8 + int.from_bytes(data[position + 4 : position + 8])
        if following > len(data):
            break
        position = following
    return data.find(b"MTrk", position)


def _track_end(data: bytes, body: int) -> int:
    """The stated end if a track ends there. A recorder that was switched off leaves a wrong length."""
    end = body + int.from_bytes(data[body - 4 : body])
    if end <= len(data) and (data.endswith(b"\xff\x2f\x00", body, end) or data.startswith(b"MTrk", end)):
        return end
    following = data.find(b"MTrk", body)
    return following if following >= 0 else len(data)


def _read_track(data: bytes, most_events: int, most_notes: int) -> Track:
    events: list[Event] = []
    position = tick = running = notes = 0
    try:
        while position < len(data):
            delta, position = _quantity(data, position)
            status = data[position]
            if status >= 0x80:
                position += 1
            elif running:
                status = running
            else:
                return Track(events, tick, whole=False)
            tick += delta
            if status < 0xF0:
                running, kind = status, status & 0xF0
                number = min(data[position], 127)
                value = 0 if kind in (PROGRAM, 0xD0) else min(data[position + 1], 127)
                position += 1 if kind in (PROGRAM, 0xD0) else 2
                kind = NOTE_OFF if kind == NOTE_ON and not value else kind
                notes += kind == NOTE_ON
                if kind in (NOTE_OFF, NOTE_ON, PROGRAM) or (kind == CONTROL and number in _KEPT_CONTROLS):
                    events.append(Event(tick, kind, status & 0x0F, number, value))
            elif status == META:
                number = data[position]
                if number == END_OF_TRACK:
                    break
                length, position = _quantity(data, position + 1)
                if number in _KEPT_METAS:
                    events.append(Event(tick, META, 0, number, data=data[position : position + length]))
                position += length
            elif status in (0xF0, 0xF7):
                length, position = _quantity(data, position)
                if status == SYSTEM:
                    start = data[position : position + min(length, _KEPT_SYSTEM_BYTES)]
                    events.append(Event(tick, SYSTEM, 0, 0, data=start))
                position += length
            else:
                position += _SYSTEM_LENGTHS.get(status, 0)
            if notes > most_notes or len(events) > most_events:
                raise MidiError(f"It holds more than the limit of {limits.FILE_NOTES:,} notes. {_TOO_LARGE}")
    except (IndexError, OverflowError):
        return Track(events, tick, whole=False)
    return Track(events, tick, whole=position <= len(data))


def _quantity(data: bytes, position: int) -> tuple[int, int]:
    """A variable-length number, and the position after it."""
    value = 0
    for index in range(position, position + 4):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    raise OverflowError
