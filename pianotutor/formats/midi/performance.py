"""A MIDI file from a digital piano, as a take."""

from bisect import bisect_right
from math import inf
from operator import itemgetter

from pianotutor.formats.io import limits
from pianotutor.formats.midi.events import MidiError
from pianotutor.formats.midi.roles import pitched_streams, played_live, without_layers
from pianotutor.formats.midi.song import ONLY_DRUMS, KeyPress, merge_doubles, read_song
from pianotutor.formats.parts import off_keyboard_warnings, on_keyboard
from pianotutor.music.errors import TakeError
from pianotutor.music.take import Note, Performance

DOUBLED_SECONDS = 0.02
"""No finger strikes a key twice in this time, but a piano that layers two sounds sends each note twice."""
_SHORTEST_SECONDS = 0.01


def read_performance(data: bytes) -> Performance:
    """The piano's notes, each lasting for as long as the key or the sustain pedal holds it."""
    try:
        song = read_song(data)
    except MidiError as problem:
        raise TakeError(str(problem)) from None
    lifts = {channel: _pedal_spans(moves) for channel, moves in song.pedals.items()}
    pitched = pitched_streams(song)
    played = played_live(song, pitched)
    streams = list(without_layers(song, played).values())
    last = max((key.end for stream in streams for key in stream.keys), default=0.0)
    seconds = song.clock.seconds
    keys = [
        KeyPress(
            key.pitch, seconds(key.start), seconds(_damped(key.end, lifts.get(stream.channel, []), last)), key.velocity
        )
        for stream in streams
        for key in stream.keys
    ]
    playable = [key for key in keys if on_keyboard(key.pitch)]
    if not playable:
        nothing = "The MIDI file has no piano notes in it. Check that the piano was connected, and record again."
        raise TakeError(ONLY_DRUMS if song.has_drums and not keys else nothing)
    if max(key.end for key in playable) > limits.TAKE_SECONDS:
        raise TakeError(limits.TAKE_TOO_LONG)
    warnings = song.warnings + off_keyboard_warnings(len(keys) - len(playable))
    if len(played) < len(pitched):
        warnings.append(f"The MIDI file has several instruments. Only this one was checked: {streams[0].label}.")
    notes = (
        Note(key.pitch, key.start, max(key.end, key.start + _SHORTEST_SECONDS), velocity=key.velocity)
        for key in merge_doubles(playable, DOUBLED_SECONDS)
    )
    spans = sorted(span for channel in {stream.channel for stream in streams} for span in lifts.get(channel, []))
    pedal = tuple((seconds(down), seconds(min(up, last))) for down, up in spans if down < last)
    return Performance(tuple(notes), tuple(warnings), pedal)


def _pedal_spans(moves: list[tuple[float, bool]]) -> list[tuple[float, float]]:
    """When the pedal went down, and when it came up again, if ever."""
    spans: list[tuple[float, float]] = []
    for quarter, down in moves:
        was_down = bool(spans) and spans[-1][1] == inf
        if down and not was_down:
            spans.append((quarter, inf))
        elif was_down and not down:
            spans[-1] = (spans[-1][0], quarter)
    return spans


def _damped(release: float, pedal: list[tuple[float, float]], last: float) -> float:
    """When the damper falls on a released key. A pedal that is never lifted holds until the ``last`` release."""
    index = bisect_right(pedal, release, key=itemgetter(0))
    lift = pedal[index - 1][1] if index else release
    return max(release, last if lift == inf else lift)
