"""The aligner's search, run on a take that is still being played.

A moment is searched for good once nothing can change its evidence. The later ones are searched again whenever
the strokes change.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import fields
from itertools import islice
from operator import attrgetter

import numpy as np

from pianotutor.align.chords import ChordGraph
from pianotutor.align.evidence import REACH_SECONDS, Evidence, gather_evidence, moments
from pianotutor.align.path import JUMP, HeardChord, Search
from pianotutor.live.hearing import LiveStrokes
from pianotutor.music.take import PLAYED, Note

_SPREAD_SECONDS, _STILL_TO_COME = 0.1, -1.2
"""While a chord is this young, a note that it lacks may be on its way, and costs only so much."""
_GRADES = (0.15, 0.5, 0.9)
"""The search runs again when a stroke passes one of these confidences."""
_SAME_STROKE_SECONDS, _MOST_OPEN = 0.05, 60
_STRETCH_ANCHORS, _NEAR_QUARTERS = 4, 1.0
_NEW_GROUND_COST, _RESTART_GAIN = 3.0, 2.5


class Tracker:
    """The likeliest way through a chord graph for the strokes so far."""

    def __init__(self, graph: ChordGraph, passed: int = 0) -> None:
        """The first ``passed`` settled strokes are left out."""
        self._search = Search(graph, gather_evidence(()))
        self._moments, self._notes = 0, passed
        """How many are searched for good."""
        self._beam, self._last_played = self._search.beam, -np.inf
        self._searched: dict[tuple[int, int], float] = {}
        self._young = False
        self._entry_costs = self._search.entry_costs
        self._quarters = np.array([chord.quarter for chord in graph.chords])
        self._visited, self._restarts = np.zeros((2, len(graph.chords)), bool)

    def seconds(self, anchor: HeardChord) -> float:
        return float(self._search.evidence.seconds[anchor.moment])

    def path(self) -> Iterator[HeardChord]:
        """The likeliest way here, from the latest anchor back."""
        return self._search.trace(0) if len(self._search.beam) else iter(())

    def gain_since(self, seconds: float) -> float:
        """In nats, along the likeliest way."""
        before = next((anchor.score for anchor in self.path() if self.seconds(anchor) < seconds), 0.0)
        return next((anchor.score for anchor in self.path()), 0.0) - before

    def update(self, heard: LiveStrokes) -> bool:
        """False if there is nothing new."""
        fresh = heard.settled[self._notes :] + heard.recent
        notable = [note for note in heard.since(heard.settled_until - REACH_SECONDS) if note.confidence >= _GRADES[0]]
        state = {(note.pitch, bisect_right(_GRADES, note.confidence)): note.onset for note in notable}
        news = any(abs(onset - self._searched.get(key, -1)) > _SAME_STROKE_SECONDS for key, onset in state.items())
        young = any(note.onset > heard.seconds - _SPREAD_SECONDS for note in notable)
        if not fresh or not (news or young != self._young or len(fresh) > _MOST_OPEN):
            return False
        self._young = young
        self._searched = state
        start = bisect_left(heard.settled, fresh[0].onset - REACH_SECONDS, hi=self._notes, key=attrgetter("onset"))
        notes = heard.settled[start : self._notes] + fresh
        self._lay_down(gather_evidence(notes, self._notes - start), start, heard.seconds)
        self._search.rewind(self._moments, self._beam)
        for moment, group in enumerate(moments(fresh), self._moments):
            self._search.advance(moment)
            if fresh[group[-1]].onset + REACH_SECONDS < heard.settled_until:
                self._settle([fresh[index] for index in group])
        return True

    def _settle(self, notes: list[Note]) -> None:
        self._moments, self._notes, self._beam = self._moments + 1, self._notes + len(notes), self._search.beam
        self._last_played = max([self._last_played, *(note.onset for note in notes if note.confidence >= PLAYED)])

        path = list(islice(self.path(), _STRETCH_ANCHORS))
        if len(path) == _STRETCH_ANCHORS and all(anchor.step != JUMP for anchor in path[:-1]):
            self._learn_jumps(path[-1])

    def _learn_jumps(self, anchor: HeardChord) -> None:
        """With no hindsight, a jump is best guessed from the player's past: to old ground, and to where they began."""
        here = np.abs(self._quarters - self._quarters[anchor.chord]) <= _NEAR_QUARTERS
        self._visited |= here
        self._restarts |= here & (anchor.step == JUMP)
        self._search.entry_costs = (
            self._entry_costs + _NEW_GROUND_COST * ~self._visited - _RESTART_GAIN * self._restarts
        )

    def _lay_down(self, new: Evidence, first_note: int, now: float) -> None:
        """Write the open moments after the settled ones."""
        new.strokes[new.strokes >= 0] += first_note
        unknown = np.isinf(new.pauses)
        new.pauses[unknown] = np.maximum(new.seconds[unknown] - self._last_played, 0)
        young = new.seconds > now - _SPREAD_SECONDS
        new.gains[young] = np.maximum(new.gains[young], _STILL_TO_COME)
        end, tables = self._moments + len(new.seconds), {}
        for name in (field.name for field in fields(Evidence)):
            table, rows = getattr(self._search.evidence, name), getattr(new, name)
            if len(table) < end:
                table = np.resize(table, (2 * end, *rows.shape[1:]))
            table[self._moments : end] = rows
            tables[name] = table
        self._search.evidence = Evidence(**tables)
