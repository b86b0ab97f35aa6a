"""A keyboard's MIDI messages as the moves of one player's keys and sustain pedal."""

from collections import deque
from collections.abc import Collection
from math import inf
from typing import Any

from pianotutor.formats.midi.events import NOTES_OFF, PEDAL_DOWN, RESET_CONTROLLERS, SUSTAIN
from pianotutor.formats.midi.kits import DRUM_CHANNEL, played_on_keys
from pianotutor.formats.midi.performance import DOUBLED_SECONDS
from pianotutor.formats.parts import on_keyboard
from pianotutor.music.key_event import KeyEvent

_MOST_UNDECIDED = 128


class KeyTracker:
    """Follows one take. It has no clock and no thread of its own.

    Channel 10 usually carries the keyboard's rhythm. Its messages are held back until they show themselves to be
    the player's, and are passed over once a key is struck on any other channel.
    """

    def __init__(self) -> None:
        self.held: dict[int, int] = {}
        """The channel of each key that is down."""
        self._struck: dict[int, float] = {}
        self._pedalled: set[int] = set()
        self._undecided: deque[tuple[Any, float]] = deque(maxlen=_MOST_UNDECIDED)
        self._is_rhythm: bool | None = None
        self._latest = 0.0

    def follow(self, data: list[int], seconds: float) -> list[KeyEvent]:
        """What a message changes. With no ``data`` only the time passes, which may decide about channel 10."""
        import mido

        message, events = mido.parse(data), []
        channel = getattr(message, "channel", None)
        if channel == DRUM_CHANNEL and self._is_rhythm is None:
            self._undecided.append((message, seconds))
        elif channel == DRUM_CHANNEL and not self._is_rhythm:
            events = self._apply(message, seconds)
        elif channel not in (None, DRUM_CHANNEL):
            if _is_press(message) and not self._is_rhythm:
                self._is_rhythm, events = True, self._let_go([DRUM_CHANNEL], seconds)
            events += self._apply(message, seconds)
        if self._is_rhythm is None and played_on_keys(self._undecided_strokes(seconds)):
            self._is_rhythm = False
            events += [event for each, at in self._undecided for event in self._apply(each, max(at, self._latest))]
        self._latest = events[-1].seconds if events else self._latest
        return events

    def finish(self, seconds: float) -> list[KeyEvent]:
        """Ends whatever still sounds."""
        return self._let_go(range(16), seconds)

    def _undecided_strokes(self, now: float) -> list[tuple[int, float]]:
        strokes, ends = [], dict[int, float]()
        for message, seconds in reversed(self._undecided):
            if _is_press(message):
                strokes.append((message.note, ends.get(message.note, now) - seconds))
            if message.type in ("note_on", "note_off"):
                ends[message.note] = seconds
        return strokes

    def _apply(self, message: Any, seconds: float) -> list[KeyEvent]:
        channel = message.channel
        if _is_press(message):
            return self._press(message, seconds)
        if message.type in ("note_on", "note_off"):
            return self._release([message.note] if self.held.get(message.note) == channel else [], seconds)
        if message.is_cc(SUSTAIN) and message.value >= PEDAL_DOWN:
            return self._pedal(self._pedalled | {channel}, seconds)
        if message.is_cc(SUSTAIN) or message.is_cc(RESET_CONTROLLERS):
            return self._pedal(self._pedalled - {channel}, seconds)
        if message.is_cc() and message.control in NOTES_OFF:
            return self._release([pitch for pitch, own in self.held.items() if own == channel], seconds)
        return []

    def _let_go(self, channels: Collection[int], seconds: float) -> list[KeyEvent]:
        pitches = [pitch for pitch, channel in self.held.items() if channel in channels]
        return self._release(pitches, seconds) + self._pedal(self._pedalled.difference(channels), seconds)

    def _press(self, message: Any, seconds: float) -> list[KeyEvent]:
        """A layered sound's second copy of a note changes nothing."""
        pitch = message.note
        if not on_keyboard(pitch) or seconds - self._struck.get(pitch, -inf) <= DOUBLED_SECONDS:
            return []
        # A good action repeats a key that has not come all the way up.
        events = self._release([pitch] if pitch in self.held else [], seconds)
        self._struck[pitch], self.held[pitch] = seconds, message.channel
        return [*events, KeyEvent("press", seconds, pitch, message.velocity)]

    def _release(self, pitches: list[int], seconds: float) -> list[KeyEvent]:
        self.held = {pitch: channel for pitch, channel in self.held.items() if pitch not in pitches}
        return [KeyEvent("release", seconds, pitch) for pitch in sorted(pitches)]

    def _pedal(self, channels: set[int], seconds: float) -> list[KeyEvent]:
        """The pedal is down for as long as it is on any of the ``channels``."""
        moved, self._pedalled = bool(channels) != bool(self._pedalled), channels
        return [KeyEvent("pedal_down" if channels else "pedal_up", seconds)] if moved else []


def _is_press(message: Any) -> bool:
    return bool(message.type == "note_on" and message.velocity)
