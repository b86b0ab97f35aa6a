"""When each chord of a bar is struck.

Note values alone do not say, where rests are hidden, voices come and go, or tuplets are unmarked. So the chords are
taken from left to right, each after one of the voices that are sounding or as a new one, and the readings that cost
least are kept (a beam search). A reading costs more the less it agrees with what stands above what, with the beams,
with the metre and with the spacing.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf, log
from typing import NamedTuple

from pianotutor.omr.assembly.model import PLAIN, QUARTER, PrintedChord, Ratio, ReadBar, dotted
from pianotutor.omr.assembly.tuplets import Starts

_NEW_VOICE, _DROPPED_VOICE, _OTHER_STAFF = 1.0, 0.8, 0.9
_GUESS, _MISREAD, _BROKEN = 3.0, 3.5, 8.0
_SHORT_BAR, _LONG_BAR, _PAST_THE_END = 5.5, 5.0, 1.0
_PICKUP = 1.5
_MARGIN = 9.0
_BY_HAND = 0.4
"""The spaces by which the staves of a picture, often of a plate that was cut by hand, may be out of line."""


class _Voice(NamedTuple):
    end: int
    last: int
    """The index of its latest chord or rest."""
    awaits: int
    """The index of the next chord under the same beam, or -1."""
    ratio: Ratio
    left: int
    """The printed length that its tuplet still lacks."""


class Placed(NamedTuple):
    onset: int
    length: int
    ratio: Ratio
    printed: tuple[int, int]
    """Its value and its dots."""
    follows: int
    tuplet_edge: str
    """``start``, ``stop``, or ``guess`` for the start of one that nothing on the page shows."""


class BarReading(NamedTuple):
    cost: float
    strain: float
    """The part of the cost that contradicts the page."""
    voices: tuple[_Voice, ...]
    onsets: tuple[int, ...]
    placed: tuple[Placed, ...]
    end: int


def displaced(events: Sequence[PrintedChord]) -> dict[PrintedChord, float]:
    """Chords that may have been moved aside for another voice, past other chords: each with that voice's x."""
    moved: dict[PrintedChord, float] = {}
    for index, event in enumerate(events):
        space = event.staff.space
        near = [each for each in events[max(index - 8, 0) : index] if 0.3 * space < event.x - each.x < 4 * space]
        partner = next((each for each in near if _collide(each, event)), None)
        if partner and any(
            0.3 * space < each.x - partner.x and each is not event and each.x < event.x + 0.3 * space for each in events
        ):
            is_touching = event.left - partner.right < (0.4 + 0.9 * partner.dots) * space
            if is_touching:
                moved[event] = moved.get(partner, partner.x)
    return moved


def readings(bar: ReadBar, events: Sequence[PrintedChord], starts: Starts, width: int) -> list[BarReading]:
    """The likeliest readings of a bar's chords and rests, sorted by x, that differ in an onset; the best first."""
    search = _Search(bar, events, starts)
    states = [BarReading(0.0, 0.0, (), (), (), 0)]
    for index in range(len(events)):
        best: dict[tuple[object, ...], BarReading] = {}
        for state in states:
            for after in search.steps(state, index):
                key = after.onsets, after.voices
                if key not in best or after.cost < best[key].cost:
                    best[key] = after
        states = _pruned(sorted(best.values(), key=lambda state: state.cost), width)
    finished: dict[tuple[int, ...], BarReading] = {}
    for state in sorted((search.finish(state) for state in states), key=lambda state: state.cost):
        finished.setdefault(state.onsets, state)
    rivals = list(finished.values())[:6]
    if len(rivals) > 1:
        rivals = [each._replace(cost=each.cost + _uneven(events, each, bar.right)) for each in rivals]
    return sorted(rivals, key=lambda state: state.cost)


def _pruned(states: list[BarReading], width: int) -> list[BarReading]:
    """The cheapest, with only a few of each time reached, so that one early mistake cannot crowd out the rest."""
    kept: list[BarReading] = []
    counts: dict[int, int] = {}
    for state in states:
        now = state.onsets[-1]
        counts[now] = counts.get(now, 0) + 1
        if counts[now] <= max(width // 6, 4) and state.cost < states[0].cost + _MARGIN:
            kept.append(state)
    return kept[:width]


class _Search:
    def __init__(self, bar: ReadBar, events: Sequence[PrintedChord], starts: Starts) -> None:
        self._events, self._full, self._starts = events, bar.full, starts
        self._short = _PICKUP if bar.may_be_short else _SHORT_BAR
        places = {event: index for index, event in enumerate(events)}
        self._next = [-1] * len(events)
        for event in events:
            beamed = sorted(places[each] for each in event.group if each in places)
            self._next[places[event]] = next((index for index in beamed if index > places[event]), -1)
        self._beamed = set(self._next)
        self._together, self._apart = _alignment(events, _BY_HAND * bar.system.page.is_picture)
        self._heights = [(event.top + event.bottom) / 2 / event.staff.space for event in events]

    def steps(self, state: BarReading, index: int) -> Iterator[BarReading]:
        event, now = self._events[index], state.onsets[-1] if index else 0
        together, apart = self._together[index], self._apart[index]
        ways: list[tuple[int, _Voice | None, float, float]] = []
        for each in state.voices:
            strain = together if each.end == now else apart
            if each.end >= now and strain < inf and (cost := self._link(each, index)) < inf:
                ways.append((each.end, each, cost, strain))
            if each.awaits == index and each.end != now > state.onsets[each.last] and together < 1:
                # The value before it may be misread, and then its place in the column counts for more.
                ways.append((now, each, 0.0, together + _MISREAD))
        if index not in self._beamed:
            if together < inf:
                ways.append((now, None, _NEW_VOICE if now else 0.0, together))
            if index:
                ends = {voice.end for voice in state.voices if voice.end > now}
                ways += [(end, None, _NEW_VOICE, apart) for end in ends]
                # After a rest that is not printed.
                guesses = {now + event.written, now + event.written // 2, self._full - self._beam_length(index)}
                guesses |= {now + step - now % step for step in (QUARTER, QUARTER // 2)}
                ways += [(time, None, 0.0, apart + _GUESS) for time in guesses - ends if time > now]
        if not ways:
            ways.append((now + (event.written if apart < together else 0), None, 0.0, _BROKEN))
        for onset, voice, cost, strain in ways:
            others = [each for each in state.voices if each is not voice]
            kept = tuple(each for each in others if each.end >= onset or each.awaits > index)
            cost += sum(_DROPPED_VOICE + 3 * (each.left > 0) for each in others if each not in kept)
            strain += sum(_MISREAD / 2 for each in kept if now <= each.end < onset)
            follows = voice.last if voice else -1
            awaits = voice.awaits if voice and event.rest else self._next[index]
            for length, ratio, left, printed, edge, more in self._lengths(event, voice, onset):
                end = onset + length
                more += _PAST_THE_END * (0 < self._full < end)
                yield BarReading(
                    state.cost + cost + strain + more,
                    state.strain + strain,
                    (*kept, _Voice(end, index, awaits, ratio, left)),
                    (*state.onsets, onset),
                    (*state.placed, Placed(onset, length, ratio, printed, follows, edge)),
                    max(state.end, end),
                )

    def _beam_length(self, index: int) -> int:
        return sum(each.written for each in self._events[index].group or [self._events[index]])

    def _link(self, voice: _Voice, index: int) -> float:
        """The cost of a chord's going on with a voice."""
        last, event = self._events[voice.last], self._events[index]
        if index in self._beamed or (voice.awaits >= 0 and event.heads):
            return 0.0 if voice.awaits == index else inf
        turns = None not in (last.up, event.up) and last.up != event.up
        leap = min(abs(self._heights[index] - self._heights[voice.last]), 8.0)
        return _OTHER_STAFF if last.staff is not event.staff else 0.1 * turns + 0.01 * leap

    def _lengths(
        self, event: PrintedChord, voice: _Voice | None, onset: int
    ) -> Iterator[tuple[int, Ratio, int, tuple[int, int], str, float]]:
        """Each with its ratio, what its tuplet then lacks, its value and dots, the tuplet's edge and a cost."""
        counts = [(event.written, (event.value, event.dots), 0.0)]
        if event.other_dots is not None:
            counts.append((dotted(event.value, event.other_dots), (event.value, event.other_dots), 0.4))
        if event.other_value:
            counts.append((dotted(event.other_value, event.dots), (event.other_value, event.dots), 0.7))
        for written, printed, cost in counts:
            if voice and voice.left:
                (actual, normal), left = voice.ratio, voice.left - written
                edge = "" if left > 0 else "stop"
                yield written * normal // actual, voice.ratio, max(left, 0), printed, edge, cost + _BROKEN * (left < 0)
                continue
            yield written, PLAIN, 0, printed, "", cost + 2.0 * (onset % (QUARTER >> 6) != 0)
            for (actual, normal), whole, more, is_guess in self._starts.get(event, ()):
                if more > 0 and voice and voice.ratio == (actual, normal):
                    more /= 3
                more += 1.5 * (more > 0 and 2 * onset % (whole * normal // actual) != 0)
                yield (
                    written * normal // actual,
                    (actual, normal),
                    whole - written,
                    printed,
                    "guess" if is_guess else "start",
                    cost + more,
                )

    def finish(self, state: BarReading) -> BarReading:
        cost = sum(_DROPPED_VOICE * (voice.end < state.end) + 3 * (voice.left > 0) for voice in state.voices)
        if self._full and state.end != self._full:
            cost += self._short if state.end < self._full else _LONG_BAR
        return state._replace(cost=state.cost + cost)


def _alignment(events: Sequence[PrintedChord], slack: float) -> tuple[list[float], list[float]]:
    """For each, the cost of being struck with the one before it, and that of being struck later."""
    columns: list[list[PrintedChord]] = []
    for event in events:
        if columns and event.column - columns[-1][0].column < 0.3 * event.staff.space:
            columns[-1].append(event)
        else:
            columns.append([event])
    together, apart = [], []
    for before, column in pairwise([[], *columns]):
        space = column[0].staff.space
        gap = (column[0].column - before[-1].column) / space if before else 0.0
        is_loose = any(not event.stem for event in before + column)
        if not before:
            costs = 0.0, inf
        elif gap < 3.4 and any(_collide(one, other) for one in before for other in column):
            costs = (0.0, 1.5) if gap < 1.45 else (0.5 if gap < 2 else 1.0, 0.0)
        elif gap < (0.9 if is_loose else 0.6) + slack * (before[-1].staff is not column[0].staff):
            costs = 0.3, 0.5
        elif gap < 1.5 and any(event.value >= 4 * QUARTER for event in before + column):
            costs = 0.7, 0.0
        else:
            costs = 2.0 + gap if gap < 3.4 else inf, 0.0
        together += [costs[0], *[0.0] * (len(column) - 1)]
        apart.append(costs[1])
        for a, b in pairwise(column):
            apart.append(0.7 if slack and (a.rest or b.rest) else 4.0 if b.column - a.column < 0.08 * space else 2.0)
    return together, apart


def _collide(one: PrintedChord, other: PrintedChord) -> bool:
    """Whether they would run into each other in one column, so that one of them would be moved aside."""
    if one.staff is not other.staff or (one.group and one.group is other.group):
        return False
    slack = (1.6 if one.rest or other.rest else 0.7) * one.staff.space
    if one.up is not None and other.up is not None and one.up != other.up:
        upper, lower = (one, other) if one.up else (other, one)
        return upper.bottom > lower.top - slack
    is_crowded = other.left - one.right < 0.45 * one.staff.space
    return is_crowded and min(one.distance(other.top), one.distance(other.bottom), other.distance(one.top)) < slack


def _uneven(events: Sequence[PrintedChord], reading: BarReading, right: float) -> float:
    """How far the room after each onset is from growing with the root of its length, as engravers space it."""
    lefts: dict[int, float] = {}
    inks: dict[int, float] = {reading.end: right}
    for event, onset in zip(events, reading.onsets, strict=True):
        lefts.setdefault(onset, event.x)
        inks[onset] = min(inks.get(onset, inf), event.x, *(h.accidental.x for h in event.heads if h.accidental))
    floor = 0.5 * events[0].staff.space
    misses = [log(max(inks[b] - lefts[a], floor)) - 0.55 * log(b - a) for a, b in pairwise(sorted(inks))]
    usual = sorted(misses)[len(misses) // 2]
    return 4 * sum(min((miss - usual) ** 2, 0.3) for miss in misses)
