"""The score as a graph of chords: once for both hands, and once for each hand alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pianotutor.music.pitch import HIGHEST_KEY, KEY_COUNT, LOWEST_KEY
from pianotutor.music.review import Hands
from pianotutor.music.score import Score

SETTINGS: tuple[Hands, ...] = ("both", "left", "right")
NO_KEY = KEY_COUNT
"""Pads the rows of `ChordGraph.keys`."""

_SAME_CHORD_SECONDS, _SAME_CHORD_QUARTERS = 0.04, 0.11
"""A MIDI score that was played in has the notes of one chord this far apart."""
_MOST_KEYS = 8
_MOST_SKIPPED = 4
_SKIPPED_NOTE_COST, _SKIPPED_CHORD_COST = 0.7, 1.8
_UNWRITTEN_TURN_COST = 1.0


@dataclass(frozen=True)
class Chord:
    hands: Hands
    bar: int
    quarter: float
    """From the start of the printed score."""
    last_quarter: float
    pitches: tuple[int, ...]


@dataclass(frozen=True)
class Step:
    """A way to play on from one chord to a later one."""

    route: tuple[int, ...]
    """The chords passed over, and last the one reached."""
    seconds: tuple[float, ...]
    """The written time to each chord of the route."""
    cost: float


@dataclass(frozen=True, eq=False)
class ChordGraph:
    chords: list[Chord]
    keys: np.ndarray
    """Shape (chords, notes), counted from the lowest key."""
    holds: np.ndarray
    """Whether a chord holds a key, shape (chords, 89)."""
    steps: list[Step]
    first_step: np.ndarray
    """The steps out of chord ``c`` are ``steps[first_step[c]:first_step[c + 1]]``."""


def _chords(score: Score, hands: Hands, bars: range) -> list[Chord]:
    starts = score.bar_starts()
    # Where no bar line is a turning point, a played-in chord may lie across one.
    straight = score.order == tuple(range(len(score.bars)))
    groups: list[tuple[int, list[float], set[int]]] = []
    for note in score.notes:
        playable = LOWEST_KEY <= note.pitch <= HIGHEST_KEY
        if note.optional or not playable or note.bar not in bars or hands not in ("both", note.hand):
            continue
        quarter = starts[note.bar] + note.beat
        reach = _SAME_CHORD_SECONDS * score.bars[note.bar].tempo / 60
        together = groups and quarter - groups[-1][1][0] <= min(reach, _SAME_CHORD_QUARTERS)
        if not (together and (straight or groups[-1][0] == note.bar)):
            groups.append((note.bar, [], set()))
        groups[-1][1].append(quarter)
        groups[-1][2].add(note.pitch)
    return [Chord(hands, bar, quarters[0], quarters[-1], tuple(sorted(pitches))) for bar, quarters, pitches in groups]


def _next_bars(score: Score) -> dict[int, dict[int, float]]:
    """The cost of each bar that may follow a bar: as written, or straight on past a repeat or a jump."""
    following: dict[int, dict[int, float]] = defaultdict(dict)
    for bar in range(len(score.bars) - 1):
        following[bar][bar + 1] = _UNWRITTEN_TURN_COST
    for bar, after in pairwise(score.order):
        following[bar][after] = 0.0 if after == bar + 1 else _UNWRITTEN_TURN_COST / 2
    return following


def _single_steps(score: Score, chords: Sequence[Chord], offset: int) -> list[list[Step]]:
    """For each chord of one hand setting, the steps to the chords that can come straight after it."""
    starts, following = score.bar_starts(), _next_bars(score)
    opening = {chord.bar: index for index, chord in reversed(list(enumerate(chords)))}

    def written(bar: int, quarters: float) -> float:
        return quarters * 60 / score.bars[bar].tempo

    steps: list[list[Step]] = [[] for _ in chords]
    for index, chord in enumerate(chords):
        if index + 1 < len(chords) and chords[index + 1].bar == chord.bar:
            seconds = written(chord.bar, chords[index + 1].quarter - chord.quarter)
            steps[index].append(Step((offset + index + 1,), (seconds,), 0.0))
            continue
        ends = [(chord.bar, written(chord.bar, starts[chord.bar + 1] - chord.quarter), 0.0)]
        seen: set[int] = set()
        while ends:
            ended, elapsed, cost = ends.pop()
            for bar in sorted(following[ended].keys() - seen):
                seen.add(bar)
                total = cost + following[ended][bar]
                if bar in opening:
                    seconds = elapsed + written(bar, chords[opening[bar]].quarter - starts[bar])
                    steps[index].append(Step((offset + opening[bar],), (seconds,), total))
                else:
                    ends.append((bar, elapsed + written(bar, score.bars[bar].quarters), total))
    return steps


def chord_graph(score: Score, bars: range) -> ChordGraph:
    """The graph of the given bars for each of `SETTINGS`."""
    chords: list[Chord] = []
    singles: list[list[Step]] = []
    for hands in SETTINGS:
        own = _chords(score, hands, bars)
        singles += _single_steps(score, own, len(chords))
        chords += own
    passing = [_SKIPPED_CHORD_COST + _SKIPPED_NOTE_COST * len(chord.pitches) for chord in chords]
    steps: list[Step] = []
    first_step = [0]
    for frontier in singles:
        steps += frontier
        for _ in range(_MOST_SKIPPED):
            frontier = [
                Step(
                    step.route + more.route,
                    (*step.seconds, step.seconds[-1] + more.seconds[0]),
                    step.cost + passing[step.route[-1]] + more.cost,
                )
                for step in frontier[: 2 * _MOST_SKIPPED]
                for more in singles[step.route[-1]]
            ]
            steps += frontier
        first_step.append(len(steps))
    width = min(max((len(chord.pitches) for chord in chords), default=1), _MOST_KEYS)
    keys = np.full((len(chords), width), NO_KEY)
    holds = np.zeros((len(chords), KEY_COUNT + 1), bool)
    for index, chord in enumerate(chords):
        own_keys = [pitch - LOWEST_KEY for pitch in chord.pitches]
        keys[index, : len(own_keys)] = own_keys[-width:]
        holds[index, own_keys] = True
    return ChordGraph(chords, keys, holds, steps, np.array(first_step))
