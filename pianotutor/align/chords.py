"""The score as a graph of chords: once for both hands, and once for each hand alone."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from pianotutor.music.pitch import HIGHEST_KEY, KEY_COUNT, LOWEST_KEY
from pianotutor.music.review import Hands
from pianotutor.music.score import Score, ScoreNote

SETTINGS: tuple[Hands, ...] = ("both", "left", "right")
NO_KEY = KEY_COUNT
"""Pads the rows of `ChordGraph.keys`."""

_SAME_CHORD_SECONDS, _SAME_CHORD_QUARTERS = 0.04, 0.11
"""A MIDI score that was played in has the notes of one chord this far apart."""
_MOST_KEYS = 8
_MOST_SKIPPED = 4
_SKIPPED_NOTE_COST, _SKIPPED_CHORD_COST = 0.7, 1.8
_UNWRITTEN_TURN_COST = 1.0
SMALL_CHORDS_IN_A_BAR = 6
"""So many chords of small notes are a passage, such as a cadenza, and no mere ornament."""


@dataclass(frozen=True)
class Chord:
    """The written notes that one hand, or both, strike together."""

    hands: Hands
    bar: int
    quarter: float
    """From the start of the printed score."""
    last_quarter: float
    pitches: tuple[int, ...]
    small: bool = False
    """All its notes are optional. It can be followed, and is passed over for nothing."""
    rolled: bool = False
    """Its keys may come one by one."""
    ornament: tuple[int, ...] = ()
    """The keys of the ornaments that begin with it or go on over it."""


class Transition(NamedTuple):
    """A way to play on from one chord to a later one."""

    route: tuple[int, ...]
    """The chords passed over, and last the one reached."""
    seconds: tuple[float, ...]
    """The written time to each chord of the route."""
    cost: float


@dataclass(frozen=True, eq=False)
class ChordGraph:
    """The chords of a score, and the ways to play on from each."""

    chords: list[Chord]
    keys: np.ndarray
    """Shape (chords, notes), counted from the lowest key."""
    holds: np.ndarray
    """Whether a chord holds a key, shape (chords, 89)."""
    ornaments: np.ndarray
    """Whether a key belongs to its ornament, in the same shape."""
    steps: list[Transition]
    first_step: np.ndarray
    """The steps out of chord ``c`` are ``steps[first_step[c]:first_step[c + 1]]``."""
    waits: bool = False
    """The music waited for the player, so any chord may come key by key, and rhythm tells nothing."""


def _gather(score: Score, notes: Sequence[ScoreNote], hands: Hands, small: bool) -> list[Chord]:
    starts = score.bar_starts()
    # Where no bar line is a turning point, a played-in chord may lie across one.
    straight = score.order == tuple(range(len(score.bars)))
    groups: list[tuple[int, list[float], list[ScoreNote]]] = []
    for note in notes:
        quarter = starts[note.bar] + note.beat
        reach = _SAME_CHORD_SECONDS * score.bars[note.bar].tempo / 60
        together = groups and quarter - groups[-1][1][0] <= min(reach, _SAME_CHORD_QUARTERS)
        if not (together and (straight or groups[-1][0] == note.bar)):
            groups.append((note.bar, [], []))
        groups[-1][1].append(quarter)
        groups[-1][2].append(note)
    chords = []
    trilled: list[ScoreNote] = []
    for bar, at, own in groups:
        trilled = [n for n in (*trilled, *own) if n.ornament and starts[n.bar] + n.beat + n.length > at[0] + 1e-6]
        pitches, ornament = {note.pitch for note in own}, {key for note in trilled for key in note.ornament}
        rolled = any(note.rolled for note in own)
        chords.append(Chord(hands, bar, at[0], at[-1], tuple(sorted(pitches)), small, rolled, tuple(sorted(ornament))))
    return chords


def written_chords(score: Score, hands: Hands, bars: range, with_small: bool = False) -> list[Chord]:
    """The chords of one hand setting, in printed order."""
    playable = (note for note in score.notes if LOWEST_KEY <= note.pitch <= HIGHEST_KEY)
    notes = [note for note in playable if note.bar in bars and hands in ("both", note.hand)]
    chords = _gather(score, [note for note in notes if not note.optional], hands, small=False)
    if with_small:
        taken = {(note.bar, note.beat) for note in notes if not note.optional}
        between = [note for note in notes if not note.role and (note.bar, note.beat) not in taken]
        small = _gather(score, between, hands, small=True)
        counts = Counter(chord.bar for chord in small)
        chords += [chord for chord in small if counts[chord.bar] >= SMALL_CHORDS_IN_A_BAR]
    return sorted(chords, key=lambda chord: chord.quarter)


def _next_bars(score: Score) -> dict[int, dict[int, float]]:
    """The cost of each bar that may follow a bar: as written, or straight on past a repeat or a jump."""
    following: dict[int, dict[int, float]] = defaultdict(dict)
    for bar in range(len(score.bars) - 1):
        following[bar][bar + 1] = _UNWRITTEN_TURN_COST
    for bar, after in pairwise(score.order):
        following[bar][after] = 0.0 if after == bar + 1 else _UNWRITTEN_TURN_COST / 2
    return following


def _single_steps(score: Score, chords: Sequence[Chord], chain: Sequence[int]) -> dict[int, list[Transition]]:
    """For each chord of a chain through the score, the steps to those that can come straight after it."""
    starts, following = score.bar_starts(), _next_bars(score)
    opening = {chords[index].bar: index for index in reversed(chain)}

    def written(bar: int, quarters: float) -> float:
        return quarters * 60 / score.bars[bar].tempo

    steps: dict[int, list[Transition]] = {index: [] for index in chain}
    for index, after in zip_longest(chain, chain[1:]):
        chord = chords[index]
        if after is not None and chords[after].bar == chord.bar:
            steps[index].append(Transition((after,), (written(chord.bar, chords[after].quarter - chord.quarter),), 0.0))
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
                    steps[index].append(Transition((opening[bar],), (seconds,), total))
                else:
                    ends.append((bar, elapsed + written(bar, score.bars[bar].quarters), total))
    return steps


def _steps_from(chord: int, singles: dict[int, list[Transition]], passing: Sequence[float]) -> list[Transition]:
    """``passing`` is the cost of leaving out each chord."""
    frontier = singles.get(chord, [])
    steps = list(frontier)
    for _ in range(_MOST_SKIPPED):
        frontier = [
            Transition(
                route + more.route, (*seconds, seconds[-1] + more.seconds[0]), cost + passing[route[-1]] + more.cost
            )
            for route, seconds, cost in frontier[: 2 * _MOST_SKIPPED]
            for more in singles[route[-1]]
        ]
        steps += frontier
    return steps


def chord_graph(score: Score, bars: range, with_small: bool = False, waits: bool = False) -> ChordGraph:
    """The graph of the given bars for each of `SETTINGS`. ``with_small`` adds the passages in small notes."""
    chords: list[Chord] = []
    required: dict[int, list[Transition]] = {}
    complete: dict[int, list[Transition]] = {}
    for hands in SETTINGS:
        own = written_chords(score, hands, bars, with_small)
        chain = range(len(chords), len(chords) + len(own))
        chords += own
        required |= _single_steps(score, chords, [index for index in chain if not chords[index].small])
        if any(chord.small for chord in own):
            complete |= _single_steps(score, chords, chain)
    passing = [_SKIPPED_CHORD_COST + _SKIPPED_NOTE_COST * len(chord.pitches) for chord in chords]
    small_bars = {chord.bar for chord in chords if chord.small}
    steps: list[Transition] = []
    first_step = [0]
    for index, chord in enumerate(chords):
        steps += _steps_from(index, required, passing)
        if chord.bar in small_bars or any(chords[step.route[0]].small for step in complete.get(index, ())):
            ways = _steps_from(index, complete, passing)
            steps += [step for step in ways if chord.small or chords[step.route[-1]].small]
        first_step.append(len(steps))
    width = min(max((len(chord.pitches) for chord in chords), default=1), _MOST_KEYS)
    keys = np.full((len(chords), width), NO_KEY)
    holds, ornaments = np.zeros((2, len(chords), KEY_COUNT + 1), bool)
    for index, chord in enumerate(chords):
        own_keys = [pitch - LOWEST_KEY for pitch in chord.pitches]
        keys[index, : len(own_keys)] = own_keys[-width:]
        holds[index, own_keys] = True
        for pitch in chord.ornament:
            if LOWEST_KEY <= pitch <= HIGHEST_KEY:
                ornaments[index, pitch - LOWEST_KEY] = True
    return ChordGraph(chords, keys, holds, ornaments, steps, np.array(first_step), waits)
