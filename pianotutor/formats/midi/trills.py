"""Trills in a MIDI score, which has no sign for them and spells out one way of playing each."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter

from pianotutor.formats.midi.song import Clock, KeyPress

_FEWEST_KEYS, _LONG_KEYS = 6, 12
_QUICK_SECONDS, _SLOWEST_SECONDS = 0.1, 0.16
"""From key to key, on average. Between the two, only a long alternation or one in small note values is a trill."""
_SMALL_QUARTERS = 0.17
_TOGETHER_SECONDS, _BREAK_SECONDS = 0.02, 0.2
_START = attrgetter("start")


def find_trills(keys: Sequence[KeyPress], clock: Clock) -> Iterator[list[KeyPress]]:
    """Each run of two neighbouring keys in quick alternation. ``keys`` is in order of time."""
    by_pitch: dict[int, list[KeyPress]] = defaultdict(list)
    for key in keys:
        by_pitch[key.pitch].append(key)

    def following(key: KeyPress, pitch: int) -> KeyPress | None:
        index = bisect_right(by_pitch[pitch], key.start, key=_START)
        return by_pitch[pitch][index] if index < len(by_pitch[pitch]) else None

    def seconds(first: KeyPress, second: KeyPress) -> float:
        return clock.seconds(second.start) - clock.seconds(first.start)

    def alternation(first: KeyPress, other: int) -> list[KeyPress]:
        run = [first]
        while (key := following(run[-1], other)) and _TOGETHER_SECONDS < seconds(run[-1], key) < _BREAK_SECONDS:
            again = following(run[-1], run[-1].pitch)
            if again and seconds(key, again) < _TOGETHER_SECONDS:
                break
            other = run[-1].pitch
            run.append(key)
        return run

    used: set[int] = set()
    for key in keys:
        if id(key) in used:
            continue
        run = max((alternation(key, key.pitch + step) for step in (1, 2, -1, -2)), key=len)
        if len(run) >= _FEWEST_KEYS:
            used.update(map(id, run))
            pace, value = seconds(key, run[-1]) / (len(run) - 1), (run[-1].start - key.start) / (len(run) - 1)
            if pace <= (_SLOWEST_SECONDS if len(run) >= _LONG_KEYS or value <= _SMALL_QUARTERS else _QUICK_SECONDS):
                yield run
