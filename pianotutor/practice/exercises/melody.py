"""A phrase of melody on five keys: several are drawn within the rules of part-writing, and the shapeliest is kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from random import Random

from pianotutor.practice.exercises.keys import Scale
from pianotutor.practice.exercises.shorthand import ticks_of
from pianotutor.sheets.notation.grand_staff import TICKS

_DRAFTS = 12
"""More would make the tunes shapelier, and more alike."""
_SINGABLE = {0: (0,), 1: (1, 2), 2: (3, 4), 3: (5,), 4: (7,)}
"""The semitones in a move of so many steps, unless it is augmented or diminished."""
_LIKELIHOOD = {0: 1.0, 1: 5.0, 2: 2.0, 3: 0.7, 4: 0.7}
_OCTAVE, _FIFTH, _LEADING_NOTE = 0, 4, 6


@dataclass(frozen=True)
class Slot:
    """The place of a note that is still to be chosen."""

    bar: int
    value: str
    root: int
    """The degree on which the bar's chord stands."""
    bass: int | None
    stressed: bool

    def in_chord(self, degree: int) -> bool:
        return (degree - self.root) % 7 in (0, 2, 4) or self.is_seventh(degree)

    def is_seventh(self, degree: int) -> bool:
        """Of the dominant chord. It has to fall by a step."""
        return self.root == _FIFTH and (degree - self.root) % 7 == 6


@dataclass(frozen=True)
class Phrase:
    slots: Sequence[Slot]
    scale: Scale
    position: range
    """The degrees under the five fingers."""
    widest_leap: int
    closes: bool
    """On the tonic, by step. Any other phrase is left open."""

    def melody(self, chance: Random, opening: Sequence[int] = ()) -> list[int] | None:
        """The degree of each slot, the first of them as given. None if the rules leave no way."""
        drafts = []
        for _ in range(_DRAFTS):
            if (draft := next(self._ways(list(opening), chance), None)) is None:
                return None
            drafts.append(draft)
        return max(drafts, key=self._shapeliness)

    def _ways(self, line: list[int], chance: Random) -> Iterator[list[int]]:
        if len(line) == len(self.slots):
            yield line
            return
        allowed = [degree for degree in self.position if self._may_follow(line, degree)]
        # Exponential clocks put the choices in a random order that favours the likely ones.
        allowed.sort(key=lambda degree: chance.expovariate(_LIKELIHOOD[abs(degree - line[-1])] if line else 1))
        for degree in allowed:
            yield from self._ways([*line, degree], chance)

    def _may_follow(self, line: list[int], degree: int) -> bool:
        slot, last = self.slots[len(line)], len(line) == len(self.slots) - 1
        if (not slot.in_chord(degree) and (slot.stressed or last)) or (last and slot.is_seventh(degree)):
            return False
        if slot.stressed and slot.bass is not None and degree % 7 == slot.bass % 7 == _LEADING_NOTE:
            return False
        if not line:
            return True
        before, move = self.slots[len(line) - 1], degree - line[-1]
        if last and self.closes and (degree != 0 or abs(move) != 1):
            return False
        if abs(self.scale.pitch(degree) - self.scale.pitch(line[-1])) not in _SINGABLE[abs(move)]:
            return False
        passing = not (slot.in_chord(degree) and before.in_chord(line[-1]))
        if passing or ticks_of(before.value) < TICKS // 2:
            if abs(move) != 1:
                return False
        elif abs(move) > (self.widest_leap if ticks_of(before.value) >= TICKS else 2):
            return False
        if before.is_seventh(line[-1]) and move != -1:
            return False
        if not move and (line[-2:] == [degree, degree] or ticks_of(before.value) < TICKS):
            return False
        if len(line) > 1 and abs(leap := line[-1] - line[-2]) > 2 and leap * move > 0:
            return False
        if slot.bass is None or before.bass is None or slot.bass == before.bass or not move:
            return True
        above_bass = (degree - slot.bass) % 7
        return above_bass not in (_OCTAVE, _FIFTH) or above_bass != (line[-1] - before.bass) % 7

    def _shapeliness(self, line: list[int]) -> float:
        """Higher for a line that uses the hand, has one peak, echoes its motif, and neither sticks nor wobbles."""
        moves = [after - before for before, after in pairwise(line)]
        bars = [[line[at] for at in bar] for _, bar in groupby(range(len(line)), lambda at: self.slots[at].bar)]
        motif, echo = ([after - before for before, after in pairwise(bars[index])] for index in (0, 2))
        echoed = bars[0] != bars[2] and echo in (motif, [-move for move in motif])
        wobbles = sum(line[at : at + 2] == line[at + 2 : at + 4] for at in range(len(line) - 3))
        jumps = sum(abs(first) > 1 and abs(second) > 1 and first * second < 0 for first, second in pairwise(moves))
        return len(set(line)) + (line.count(max(line)) == 1) + 2 * echoed - wobbles - jumps - moves.count(0) / 2
