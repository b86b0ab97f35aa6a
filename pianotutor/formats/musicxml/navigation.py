"""The order in which bars are played: repeats, endings, D.C., D.S., Fine and codas.

After a D.C. or D.S., repeats are left out and last endings are taken, unless the score says otherwise.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from pianotutor.formats.io import limits
from pianotutor.formats.musicxml.signs import MOST_PASSES, Signs


@dataclass(frozen=True)
class _Ending:
    first: int
    last: int
    passes: frozenset[int]


def playing_order(signs: Sequence[Signs]) -> tuple[list[int], list[str]]:
    """Bar indices as played, each at least once, and warnings about signs that could not be followed."""
    player = _Player([replace(sign) for sign in signs])
    order = player.play()
    if len(set(order)) < len(signs):
        warning = "The repeat signs and jumps contradict each other, so the bars are expected in the order printed."
        return list(range(len(signs))), [warning]
    return order, player.warnings


def _find_endings(signs: Sequence[Signs]) -> list[list[_Ending]]:
    """The brackets, in groups that belong to one repeat."""
    starts = [bar for bar, sign in enumerate(signs) if sign.ending is not None]
    groups: list[list[_Ending]] = []
    for first, following in pairwise([*starts, len(signs)]):
        passes = signs[first].ending or frozenset()
        reach = next((bar for bar in range(first + 1, following) if signs[bar].opens), following)
        closing = next((bar for bar in range(first, reach) if signs[bar].closes), None)
        last = next((bar for bar in range(first, following) if signs[bar].ending_stops), first)
        leads_on = closing == following - 1 and following < len(signs) and 1 not in (signs[following].ending or ())
        if closing is not None and (1 in passes or leads_on):
            # A long ending often has its bracket over its first bar only.
            last = closing
        ending = _Ending(first, last, passes)
        adjoins = groups and groups[-1][-1].last + 1 == first and len(groups[-1]) < MOST_PASSES
        if adjoins and (1 not in passes or signs[first - 1].closes):
            groups[-1].append(ending)
        else:
            groups.append([ending])
    return [_numbered(group) for group in groups if len(group) > 1 or _is_first_ending(group[0], signs)]


def _is_first_ending(ending: _Ending, signs: Sequence[Signs]) -> bool:
    """Whether a lone bracket is ever skipped."""
    return (1 in ending.passes or not ending.passes) and bool(signs[ending.last].closes or signs[ending.last].jumps)


def _numbered(group: list[_Ending]) -> list[_Ending]:
    """The group as it is if its numbers make sense, otherwise numbered in turn."""
    stated = sorted(turn for ending in group for turn in ending.passes)
    if all(ending.passes for ending in group) and stated == list(range(1, len(stated) + 1)):
        return group
    return [replace(ending, passes=frozenset({turn})) for turn, ending in enumerate(group, 1)]


def _passes(group: list[_Ending]) -> int:
    """How often a section with these endings is played. After a lone bracket comes one more pass without it."""
    return max(max(ending.passes) for ending in group) + (len(group) == 1)


def _returning(group: list[_Ending]) -> list[_Ending]:
    """The endings that lead back to the start of their section: all but one that serves the last pass only."""
    last_only = {_passes(group)}
    return [ending for ending in group if ending.passes != last_only or ending is not group[-1]]


class _Player:
    def __init__(self, signs: list[Signs]) -> None:
        self.warnings: list[str] = []
        self._signs = signs
        self._groups = {group[0].first: group for group in _find_endings(signs)}
        """By the bar at which the endings part."""
        self._forks = {ending.last: fork for fork, group in self._groups.items() for ending in _returning(group)}
        """For the last bar of each ending that leads back, where its group parts."""
        self._starts = self._match_repeats()
        self._turns: Counter[int] = Counter()
        """For each repeat under way, how often it has gone back."""
        self._jumped: set[int] = set()
        self._jump: int | None = None
        """The D.C. or D.S. whose bars are being played again."""
        self._has_fine = any(sign.fine for sign in signs)
        self._has_to_coda = any(sign.to_coda is not None for sign in signs)
        if not self._has_fine and not self._has_to_coda:
            # A minuet ends where its trio begins, whether or not it says so.
            for before, sign in pairwise(signs):
                before.fine = sign.trio

    def _match_repeats(self) -> dict[int, int]:
        """Where each repeat goes back to, by its closing bar or the first bar of its endings."""
        starts: dict[int, int] = {}
        opened: list[int] = []
        section = 0
        last_bars = {group[-1].last for group in self._groups.values()}
        for bar, sign in enumerate(self._signs):
            if sign.opens:
                opened.append(bar)
            if bar in last_bars and bar not in self._forks and not opened:
                # A closing repeat on the last ending means something only if an outer or a new repeat is open.
                sign.closes = 0
            if bar in self._groups or (sign.closes and bar not in self._forks):
                starts[bar] = opened.pop() if opened else section
            if sign.closes or sign.final or bar in last_bars:
                section = bar + 1
        return starts

    def play(self) -> list[int]:
        order: list[int] = []
        bar = 0
        while (bar := self._enter(bar)) < len(self._signs):
            order.append(bar)
            limits.require_within(len(order), limits.UNFOLDED_BARS, "bars once its repeats are written out")
            bar = self._leave(bar)
        return order

    def _takes_repeat(self, bar: int) -> bool:
        return self._jump is None or self._signs[self._jump].repeats_after_jump or self._signs[bar].repeats_after_jump

    def _enter(self, bar: int) -> int:
        """The bar that is played on arriving at this one: another, where an ending is to be skipped."""
        while group := self._groups.get(bar):
            if self._takes_repeat(group[0].last):
                chosen = next((ending for ending in group if self._turns[bar] + 1 in ending.passes), None)
            else:
                leaving = (ending for ending in reversed(group) if self._leaves_piece(ending))
                chosen = next(leaving, group[-1] if len(group) > 1 else None)
            if chosen is None or chosen.last not in self._forks:
                self._turns[bar] = 0
            if chosen:
                bar = chosen.first
                break
            bar = group[-1].last + 1
        if self._jump is not None and bar > self._jump:
            self._jump = None
        return bar

    def _leaves_piece(self, ending: _Ending) -> bool:
        return any(sign.fine or sign.to_coda is not None for sign in self._signs[ending.first : ending.last + 1])

    def _leave(self, bar: int) -> int:
        sign = self._signs[bar]
        again, onward = self._repeat(bar)
        if again is not None:
            return again
        if (jump := self._jump) is not None:
            until = self._signs[jump].until
            if sign.to_coda is not None and not (until == "fine" and self._has_fine):
                coda = self._find(range(jump + 1, len(self._signs)), "coda", sign.to_coda)
                return jump + 1 if coda is None else coda
            if sign.fine and not (until == "coda" and self._has_to_coda):
                # Whatever is printed after the jump, such as another movement, still follows.
                return jump + 1
        if sign.jumps and bar not in self._jumped and bar > 0:
            self._jumped.add(bar)
            target = self._find(range(bar, -1, -1), "segno", sign.dal_segno) if sign.dal_segno is not None else 0
            if target is not None:
                self._jump = bar
                self._turns.clear()
                return target
            self.warnings.append("The score has a D.S. but no segno sign before it, so that jump is left out.")
        return onward

    def _repeat(self, bar: int) -> tuple[int | None, int]:
        """The bar to go back to, if a repeat ends here and has a pass left; and the bar that follows otherwise."""
        sign = self._signs[bar]
        repeat, passes, onward = bar, sign.closes, bar + 1
        if bar in self._forks:
            repeat = self._forks[bar]
            group = self._groups[repeat]
            passes = 0 if sign.jumps and not sign.closes else _passes(group)
            onward = group[-1].last + 1
        if self._turns[repeat] + 1 < passes and self._takes_repeat(bar):
            self._turns[repeat] += 1
            return self._starts[repeat], onward
        if passes:
            self._turns[repeat] = 0
        return None, onward

    def _find(self, bars: range, kind: str, name: str | None) -> int | None:
        """The nearest of the bars with a segno or coda of that name, or else with any."""
        marked = [bar for bar in bars if getattr(self._signs[bar], kind) is not None]
        return next((bar for bar in marked if getattr(self._signs[bar], kind) == name), marked[0] if marked else None)
