"""Bars in which something is played but nothing is required, such as slashes or a bar that a scanner lost.

The search gains by every note that it can place, so it tends to find that playing somewhere else in the piece.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise
from statistics import median

from pianotutor.align.chords import ChordGraph
from pianotutor.align.evidence import Evidence
from pianotutor.align.path import JUMP, HeardChord
from pianotutor.music.score import Score

_SLOWEST = 1.6
"""How much longer a gap may take than the pace around it gives."""
_PACE_STEPS = 8


def gap_bars(score: Score) -> set[int]:
    """The indices of the bars that sound and have no required note."""
    starts = score.bar_starts()
    sounding = {note.bar for note in score.notes}
    for span in score.free:
        sounding.update(range(span.bar, bisect_left(starts, starts[span.bar] + span.beat + span.length)))
    return sounding - {note.bar for note in score.notes if not note.optional}


class _Bridges:
    def __init__(self, score: Score, graph: ChordGraph, evidence: Evidence) -> None:
        self.score, self.graph, self.evidence = score, graph, evidence

    def time(self, anchor: HeardChord) -> float:
        return float(self.evidence.seconds[anchor.moment])

    def pace(self, anchors: Sequence[HeardChord]) -> float:
        """Seconds played for a second written."""
        steps = [
            (self.time(b) - self.time(a), self.graph.steps[b.step]) for a, b in pairwise(anchors) if b.step != JUMP
        ]
        return median([played / max(step.seconds[-1], 1e-3) for played, step in steps] or [1.0])

    def could_last(self, bars: range, pace: float, first: HeardChord, last: HeardChord) -> bool:
        written = sum(self.score.bars[bar].quarters * 60 / self.score.bars[bar].tempo for bar in bars)
        return self.time(last) - self.time(first) <= _SLOWEST * pace * written

    def cross(self, path: list[HeardChord], index: int) -> None:
        """If a gap follows this anchor, and the path leaves it and comes out on time at the far side, go straight."""
        graph, anchor = self.graph, path[index]
        bar, pace = graph.chords[anchor.chord].bar, self.pace(path[max(index - _PACE_STEPS, 0) : index + 1])
        steps = range(graph.first_step[anchor.chord], graph.first_step[anchor.chord + 1])
        if not steps and self.could_last(range(bar, len(self.score.bars)), pace, anchor, path[-1]):
            del path[index + 1 :]
        if not steps or graph.chords[graph.steps[steps[0]].route[0]].bar == bar:
            return
        ways = {graph.steps[step].route[-1]: step for step in reversed(steps)}
        longest = _SLOWEST * pace * max(graph.steps[step].seconds[-1] for step in steps)
        arrivals, has_jumped = [], False
        for later in range(index + 1, bisect_right(path, self.time(anchor) + longest, key=self.time)):
            has_jumped |= path[later].step == JUMP
            if has_jumped and (step := ways.get(path[later].chord)) is not None:
                share = (self.time(path[later]) - self.time(anchor)) / (pace * graph.steps[step].seconds[-1] + 1e-3)
                if 1 / _SLOWEST <= share <= _SLOWEST:
                    arrivals.append((len(graph.steps[step].route), abs(share - 1), later, step))
        if arrivals:
            _, _, later, step = min(arrivals)
            path[index + 1 : later + 1] = [replace(path[later], step=step)]


def bridge_gaps(score: Score, graph: ChordGraph, evidence: Evidence, path: Sequence[HeardChord]) -> list[HeardChord]:
    """The path without the detours that it made in the time of a gap."""
    gaps, bridges, kept = gap_bars(score), _Bridges(score, graph, evidence), list(path)
    opening = next(bar for bar in count() if bar not in gaps)
    for index, anchor in enumerate(kept if opening else ()):
        if index and anchor.step == JUMP and graph.chords[anchor.chord].bar == opening:
            if bridges.could_last(range(opening), bridges.pace(kept[index : index + _PACE_STEPS]), kept[0], anchor):
                kept = kept[index:]
            break
    # Crossing shortens the list ahead of the loop.
    for index, anchor in enumerate(kept):
        if graph.chords[anchor.chord].bar + 1 in gaps:
            bridges.cross(kept, index)
    return kept
