"""Cuts a piece into the sections in which it is learned: about four bars each, ending where a phrase does."""

from collections import defaultdict
from collections.abc import Collection
from itertools import accumulate, pairwise
from math import log2

from pianotutor.music.plan import Plan
from pianotutor.music.score import Score, ScoreNote

_USUAL_BARS, _MOST_BARS = 4, 8
_MOST_NOTES = 64
"""Dense music is learned in fewer bars at a time."""
_NEAR = 1e-3


def sections_of(score: Score, named: Collection[int] = ()) -> tuple[range, ...]:
    """The cuts that cost least, by how far each section is from its usual length and how well it ends.

    One always starts at each of the ``named`` bars.
    """
    count = len(score.bars)
    if not count:
        return ()
    by_bar: dict[int, list[ScoreNote]] = defaultdict(list)
    for note in (each for each in score.notes if not each.optional):
        by_bar[note.bar].append(note)
    notes = [0, *accumulate(len(by_bar[bar]) for bar in range(count))]
    # A pickup belongs to the phrase that it leads into, and is not counted.
    bars = [0, *accumulate(min(each.quarters * each.metre[1] / (4 * each.metre[0]), 1) for each in score.bars)]
    closes = _closes(score, by_bar)
    best: list[tuple[float, int]] = [(0.0, 0)]
    for stop in range(1, count + 1):
        costs = []
        for start in range(max(stop - _MOST_BARS - 1, 0, *(bar for bar in named if bar < stop)), stop):
            size = max((bars[stop] - bars[start]) / _USUAL_BARS, (notes[stop] - notes[start]) / _MOST_NOTES, 0.01)
            costs.append((best[start][0] + 4 * log2(size) ** 2 + 0.5 - closes[stop - 1], start))
        best.append(min(costs))
    cuts = [count]
    while cuts[0]:
        cuts.insert(0, best[cuts[0]][1])
    return tuple(range(*each) for each in pairwise(cuts))


def _closes(score: Score, by_bar: dict[int, list[ScoreNote]]) -> list[float]:
    """How surely each bar ends a phrase. It is negative where a slur or a tie goes on."""
    starts, plan = score.bar_starts(), Plan(score, range(len(score.bars)))
    slurs, holds = plan.spans("slur", hand="right"), plan.spans("fermata", "breath")
    turns = {edge for bar, following in pairwise(score.order) if following != bar + 1 for edge in (bar, following - 1)}
    closes = []
    for index, (bar, (start, end)) in enumerate(zip(score.bars, pairwise(starts), strict=True)):
        tune = [note for note in by_bar[index] if note.hand == "right"] or by_bar[index]
        last = max((note.beat for note in tune), default=0.0)
        following = score.bars[min(index + 1, len(score.bars) - 1)]
        is_new = (bar.fifths, bar.metre, bar.movement) != (following.fifths, following.metre, following.movement)
        tied = any(note.beat + note.length > bar.quarters + _NEAR for note in tune)
        slurred = any(each.start < end - _NEAR < each.end for each in slurs)
        breathes = any(start <= each.end - _NEAR < end for each in holds)
        closes.append(4 * (index in turns or is_new) + breathes + (1 - last / bar.quarters) - (tied or slurred))
    return closes
