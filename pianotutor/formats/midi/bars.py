"""The bar lines of a MIDI score."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from math import inf

from pianotutor.formats.io import limits
from pianotutor.formats.midi.song import KeyPress, Song
from pianotutor.formats.midi.spelling import likely_signature
from pianotutor.music.score import Bar

TINY = 1e-6
"""Quarters of rounding error."""
_NEAR = 0.05
"""Quarters by which a played or humanised note may miss its place and still be meant there."""

Metre = tuple[int, int]


def lay_out_bars(song: Song, keys: Sequence[KeyPress], covered: Sequence[KeyPress]) -> tuple[list[float], list[Bar]]:
    """The quarter at which each bar starts, and the bars for ``keys``, which reach as far as the onsets of ``covered``.

    Where the music keeps to the file's beat, a downbeat played a hair early is moved onto its bar line, so that it is
    reported in the right bar. No other note is moved.
    """
    everything = sorted((key for stream in song.streams for key in stream.keys), key=lambda key: key.start)
    metres = {0.0: (4, 4)} | song.metres
    regular = keeps_to_a_grid(everything)
    if regular and list(song.metres) == [0.0] and (upbeat := _unmarked_upbeat(everything, metres[0.0])):
        metres[upbeat] = metres[0.0]
    spans = _spans(metres, max(key.start for key in covered) + _NEAR * regular, max(key.end for key in covered))
    starts = [start for start, _, _ in spans]
    if regular:
        for key in keys:
            key.start = max(key.start, starts[bisect_right(starts, key.start + _NEAR) - 1])
    pickup = len(spans) > 1 and _is_pickup(spans[0], spans[1], everything[0].start if regular else 0.0)
    signatures = sorted(song.signatures.items())
    if not any(song.signatures.values()):
        # Many programs write C major whatever the key.
        signatures = [(0.0, likely_signature(key.pitch for key in keys))]
    slowest, fastest = limits.TEMPO_RANGE
    bars = []
    for index, (start, quarters, metre) in enumerate(spans):
        seconds = song.clock.seconds(start + quarters) - song.clock.seconds(start)
        tempo = min(max(round(60 * quarters / max(seconds, TINY), 6), slowest), fastest)
        fifths = signatures[max(0, bisect_right(signatures, (start + _NEAR, inf)) - 1)][1]
        bars.append(
            Bar(str(index + 1 - pickup), quarters, tempo, fifths, spans[1][2] if pickup and not index else metre)
        )
    return starts, bars


def _quarters(metre: Metre) -> float:
    return 4 * metre[0] / metre[1]


def _spans(metres: dict[float, Metre], last_onset: float, last_release: float) -> list[tuple[float, float, Metre]]:
    """The start, length and metre of each bar. A time signature starts a new bar wherever it stands."""
    changes = sorted(metres.items(), reverse=True)
    spans: list[tuple[float, float, Metre]] = []
    start, metre = 0.0, changes[-1][1]
    # A last chord may be held into further bars, but a stuck one should not add pages of them.
    while start <= last_onset + TINY or start < min(last_release - 0.5, last_onset + 16):
        limits.require_within(len(spans) + 1, limits.SCORE_BARS, "bars")
        while changes and changes[-1][0] <= start + _NEAR:
            metre = changes.pop()[1]
        quarters = _quarters(metre)
        if changes and changes[-1][0] < start + quarters - _NEAR:
            quarters = changes[-1][0] - start
        spans.append((start, quarters, metre))
        start += quarters
    return spans


def _is_pickup(first: tuple[float, float, Metre], second: tuple[float, float, Metre], first_onset: float) -> bool:
    """Whether the first bar is short, or silent for at least its first half."""
    _, quarters, metre = first
    is_short = quarters < _quarters(metre) - TINY or (metre != second[2] and quarters < second[1])
    return is_short or quarters / 2 - _NEAR <= first_onset < quarters - _NEAR


def keeps_to_a_grid(keys: Sequence[KeyPress], within: float = _NEAR) -> bool:
    """Whether the file's beats are the music's. They are not in playing recorded without a metronome."""
    near = sum(any(abs(key.start - round(key.start * parts) / parts) < within for parts in (3, 4)) for key in keys)
    return near >= 0.85 * len(keys)


def _unmarked_upbeat(keys: Sequence[KeyPress], metre: Metre) -> float:
    """The length of an upbeat that starts the file with nothing to mark it, or 0.

    Its bar lines are then misplaced, which shows: long notes fall on another beat, and the last chord is no downbeat.
    """
    bar = _quarters(metre)
    if keys[0].start > _NEAR or keys[-1].start < 4 * bar:
        return 0.0
    longest: dict[float, float] = defaultdict(float)
    for key in keys:
        place = round(key.start * 4) / 4
        longest[place] = max(longest[place], min(key.end - key.start, bar))
    weights: dict[float, float] = defaultdict(float)
    for place, length in longest.items():
        weights[place % bar] += length
    strongest = max(weights, key=weights.__getitem__)
    ends_off_the_downbeat = max(longest) % bar > 0
    is_clear = weights[strongest] > 1.5 * weights[0.0]
    return strongest if is_clear and ends_off_the_downbeat and strongest <= bar / 2 else 0.0
