"""Where tuplets may start: under a figure, or unmarked where the notes are grouped like one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pianotutor.omr.assembly.model import QUARTER, VALUES, PrintedChord, Ratio, ReadBar
from pianotutor.omr.symbols import Symbol

_PLAIN_VALUES = set(VALUES.values())
_MOST = 24


class TupletStart(NamedTuple):
    ratio: Ratio
    written: int
    """The printed length of all its notes."""
    cost: float
    """Negative where a figure speaks for it."""
    is_guess: bool = False
    """Neither a figure nor a beam does."""


Starts = dict[PrintedChord, list[TupletStart]]


def _ratios(count: int) -> list[Ratio]:
    """What so many notes may stand for, the likeliest first."""
    if count in (2, 4, 8):
        return [(count, 3 if count < 8 else 6)]
    below = 1 << (count.bit_length() - 1)
    compound = 3 * below // (4 if count < 3 * below // 2 else 2)
    normals = [below, compound, 2 * below] if count % 3 else [below, 6] if count == 9 else [below]
    return [(count, normal) for normal in normals if normal != count and QUARTER % count == 0]


def marked_tuplets(bar: ReadBar, events: Sequence[PrintedChord]) -> Starts:
    """A figure stands at the middle of its notes. One that is upright and has no bracket may be a fingering."""
    starts: Starts = defaultdict(list)
    space = bar.system.space
    for _, figure in bar.system.loose("words"):
        count = figure.name.partition(":")[0]
        if not (bar.left < figure.x < bar.right and count.isdecimal() and len(count) < 3 and 2 <= int(count) <= _MOST):
            continue
        bracket = _bracket(figure, bar)
        is_sure = bracket is not None or figure.style == "italic"
        options = []
        for run in _runs(events, figure, int(count)):
            left, right = run[0].x, run[-1].x + run[-1].symbols[0].width
            stems = [event.stem.x if event.stem else event.centre for event in (run[0], run[-1])]
            miss = min(abs(figure.x - (left + right) / 2), abs(figure.x - sum(stems) / 2))
            if bracket:
                miss = abs(bracket[0] - left) / 2 + max(right - bracket[1], 0) + max(bracket[1] - right, 0) / 6
            distance = min(event.distance(figure.middle) for event in run)
            is_whole = run[0].group == run
            if miss < 1.3 * space and distance < (7 if bracket else 4.5) * space:
                options.append(((miss + 0.3 * distance) / space - is_whole - 0.5 * (len(run) == int(count)), run))
        for rank, (_, run) in enumerate(sorted(options, key=lambda option: option[0])[:3]):
            cost = (-2.0 if is_sure else 0.4) if rank == 0 else 0.6
            for index, ratio in enumerate(_ratios(int(count))):
                starts[run[0]].append(TupletStart(ratio, sum(event.written for event in run), cost + 0.5 * index))
    return starts


def _bracket(figure: Symbol, bar: ReadBar) -> tuple[float, float] | None:
    """The ends of the lines that run from a figure to both sides."""
    space = bar.system.space
    lines = [
        s
        for s in bar.system.segments
        if s.kind in ("level", "slant") and abs(s.y_at(figure.x) - figure.middle) < 0.8 * space
    ]
    left = [line.x0 for line in lines if -0.2 * space < figure.left - line.x1 < 1.5 * space]
    right = [line.x1 for line in lines if -0.2 * space < line.x0 - figure.right < 1.5 * space]
    return (min(left), max(right)) if left and right else None


def _runs(events: Sequence[PrintedChord], figure: Symbol, count: int) -> Iterator[list[PrintedChord]]:
    """The runs of notes around a figure that divide into so many equal parts."""
    lines = {tuple(event.group) for event in events if event.group and not event.grace}
    for staff in {event.staff for event in events}:
        own = [event for event in events if event.staff is staff]
        lines.add(tuple(own))
        for up in (True, False):
            lines.add(tuple(event for event in own if event.up in (up, None)))
            lines.add(tuple(event for event in own if event.up == up))
    seen = set()
    for line in sorted(lines, key=lambda line: [(event.x, event.top) for event in line]):
        for first in (index for index, event in enumerate(line) if event.x < figure.x):
            written = line[first].written
            for last in range(first + 1, min(len(line), first + 2 * count + 2)):
                if line[last].x - line[last - 1].x < 0.3 * line[last].staff.space:
                    break
                written += line[last].written
                run = line[first : last + 1]
                if line[last].right > figure.x and written / count in _PLAIN_VALUES and run not in seen:
                    seen.add(run)
                    yield list(run)


def _with_rest(first: PrintedChord, other: PrintedChord) -> bool:
    rest, beamed = (first, other) if first.rest else (other, first)
    is_alike = bool(rest.rest) and rest.staff is beamed.staff and rest.value == beamed.value and first.x < other.x
    return is_alike and beamed.group[:1] == [beamed] and sum(each.written for each in beamed.group) == 2 * rest.value


def unmarked_tuplets(bar: ReadBar, events: Sequence[PrintedChord]) -> Starts:
    """Triplets anywhere, best where a beam holds just them, and other tuplets that have a beam of their own."""
    starts: Starts = defaultdict(list)
    for event in events:
        group = event.group
        earlier = sum(each.written for each in group[: group.index(event)]) if group else 0
        whole = sum(each.written for each in group)
        for unit in {event.value, event.value // 2, event.value * 2} & _PLAIN_VALUES:
            if event.written < 3 * unit <= 6 * QUARTER:
                fits = bool(group) and whole % (3 * unit) == 0 == earlier % (3 * unit)
                # A rest may be the first or the last of the three.
                fits |= unit == event.value and any(_with_rest(event, each) for each in events)
                cost = (0.7 if fits else 1.6) + 0.5 * (unit != event.value)
                if fits or unit <= event.value:
                    starts[event].append(TupletStart((3, 2), 3 * unit, cost, not fits))
        if group and event is group[0]:
            count = whole // min(each.value for each in group)
            is_compound = bar.metre is not None and bar.metre[0] % 3 == 0 and bar.metre[1] >= 8
            if 1 < count <= _MOST and count not in (3, 6, 12, 16, 24) and (is_compound or count not in (2, 4, 8)):
                starts[event] += [
                    TupletStart(ratio, whole, 1.4 + 0.5 * rank) for rank, ratio in enumerate(_ratios(count))
                ]
    return starts
