"""Which channels play drums: channel 10, and any that a bank or an XG, GS or GM2 message makes a kit."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import itemgetter

from pianotutor.formats.midi import events as midi

DRUM_CHANNEL = 9

_BEAT_KEYS = frozenset({21, 22, 31, 33, 34, 35, 36, 37, 38, 39, 40, 42, 44, 46, 49, 51, 54, 56, 75, 76, 77})
"""What rhythms and metronomes mostly strike: clicks, sticks, bass and snare drums, cymbals and wood blocks."""
_HELD_SECONDS, _HELD_SHARE = 0.08, 0.25
_GM2_KIT, _GM2_MELODY, _XG_KITS = 120, 121, (126, 127)
_XG_ON = re.compile(rb"\x43[\x10-\x1f]\x4c\x00\x00\x7e")
_XG_PART_MODE = re.compile(rb"\x43[\x10-\x1f]\x4c\x08([\x00-\x0f])\x07(.)", re.DOTALL)
_GS_RESET = re.compile(rb"\x41.\x42\x12(\x40|\x00)\x00\x7f", re.DOTALL)
_GS_RHYTHM_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])\x15(.)", re.DOTALL)
_GS_CHANNELS = (DRUM_CHANNEL, *range(9), *range(10, 16))
"""GS counts its parts from the drums."""

_Change = tuple[float, int, int]
"""Quarter, track and value."""


def played_on_keys(strokes: Sequence[tuple[int, float]]) -> bool:
    """Whether notes on channel 10, each a pitch and its seconds, come from a keyboard that is set to that channel.

    Fingers hold their keys and go all over the keyboard, while a rhythm taps the same few drums.
    """
    held = sum(pitch not in _BEAT_KEYS and seconds >= _HELD_SECONDS for pitch, seconds in strokes)
    return held >= max(_HELD_SHARE * len(strokes), 1)


class Kits:
    """The kits of one file, gathered as it is read."""

    def __init__(self) -> None:
        self._banks: dict[int, list[_Change]] = defaultdict(list)
        self._modes: dict[int, list[_Change]] = defaultdict(list)
        self._is_gs = self._is_xg = False
        self.usual_channel: int | None = DRUM_CHANNEL
        """The one that is a kit unless a message says otherwise."""

    def read(self, event: midi.Event, track: int, quarter: float) -> None:
        """Take in a bank select or a system message."""
        if event.kind == midi.CONTROL:
            self._banks[event.channel].append((quarter, track, event.value))
        elif found := _XG_PART_MODE.match(event.data):
            self._modes[found[1][0]].append((quarter, track, found[2][0]))
        elif found := _GS_RHYTHM_PART.match(event.data):
            self._modes[_GS_CHANNELS[found[1][0] & 0x0F]].append((quarter, track, found[2][0]))
        self._is_gs |= bool(_GS_RESET.match(event.data))
        self._is_xg |= bool(_XG_ON.match(event.data))

    def on(self, channel: int, track: int) -> Callable[[float], bool]:
        """Tells whether the channel is a kit at a quarter. Tracks on two ports may share a channel's number."""
        own = [change for change in self._banks[channel] if change[1] == track]
        banks, modes = (sorted(each, key=itemgetter(0)) for each in (own or self._banks[channel], self._modes[channel]))
        # In GS, the last two banks hold an older synthesiser's pianos.
        kits = (_GM2_KIT,) if self._is_gs and not self._is_xg else (_GM2_KIT, *_XG_KITS)
        usual = channel == self.usual_channel

        def is_kit(quarter: float) -> bool:
            bank, mode = _latest(banks, quarter), _latest(modes, quarter)
            return bank in kits or (usual and bank != _GM2_MELODY if mode is None else mode > 0)

        return is_kit


def _latest(changes: list[_Change], quarter: float) -> int | None:
    index = bisect_right(changes, quarter, key=itemgetter(0))
    return changes[index - 1][2] if index else None
