"""A phrase in the wrong octave, as under an 8va that was overlooked.

Music often says a phrase again an octave away. The search then finds it where it is written on those keys, between two
jumps that the player never made.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from pianotutor.align.chords import Chord, ChordGraph
from pianotutor.align.evidence import Evidence
from pianotutor.align.path import JUMP, Anchor

_FEWEST_CHORDS, _NEAR_BARS = 3, 16
_LONGEST_BREATH, _SLACK_SECONDS = 1.6, 0.2
"""Whoever waits so many times as long as is written may well have gone back."""


def _notes(chord: Chord) -> frozenset[int]:
    return frozenset(pitch % 12 for pitch in chord.pitches)


class _Mender:
    def __init__(self, graph: ChordGraph, evidence: Evidence) -> None:
        self.graph, self.evidence = graph, evidence

    def _steps(self, chord: int) -> list[int]:
        steps = range(self.graph.first_step[chord], self.graph.first_step[chord + 1])
        return sorted(steps, key=lambda step: self.graph.steps[step].cost)

    def _copy(self, phrase: Sequence[Anchor], chord: int) -> list[Anchor] | None:
        """The phrase laid over the chords from this one on, if they have its notes, and mostly in another octave."""
        chords, steps = self.graph.chords, self.graph.steps
        copy = [replace(phrase[0], chord=chord)]
        for anchor in phrase[1:]:
            length, notes = len(steps[anchor.step].route), _notes(chords[anchor.chord])
            ways = (step for step in self._steps(copy[-1].chord) if len(steps[step].route) == length)
            if (step := next((way for way in ways if _notes(chords[steps[way].route[-1]]) == notes), None)) is None:
                return None
            copy.append(replace(anchor, chord=steps[step].route[-1], step=step))
        moved = sum(chords[a.chord].pitches != chords[b.chord].pitches for a, b in zip(phrase, copy, strict=True))
        return copy if 2 * moved > len(phrase) else None

    def _join(self, before: Anchor, after: Anchor, pace: float) -> int | None:
        """The step from one to the other, if it leaves nothing out and was taken in time."""
        waited = self.evidence.seconds[after.moment] - self.evidence.seconds[before.last_moment]
        for step in self._steps(before.chord):
            way = self.graph.steps[step]
            if way.route == (after.chord,) and waited <= _LONGEST_BREATH * pace * way.seconds[0] + _SLACK_SECONDS:
                return step
        return None

    def _places(self, anchor: Anchor) -> Iterable[int]:
        chords, heard = self.graph.chords, self.graph.chords[anchor.chord]
        for direction in (-1, 1):
            for index in range(anchor.chord + direction, len(chords) if direction > 0 else -1, direction):
                if chords[index].hands != heard.hands or abs(chords[index].bar - heard.bar) > _NEAR_BARS:
                    break
                if _notes(chords[index]) == _notes(heard):
                    yield index

    def mend(self, before: list[Anchor], phrase: list[Anchor], after: list[Anchor]) -> None:
        """Move the phrase to where it joins the stretches on both sides of it, if there is such a place."""
        played = self.evidence.seconds[phrase[-1].moment] - self.evidence.seconds[phrase[0].moment]
        pace = played / (sum(self.graph.steps[anchor.step].seconds[-1] for anchor in phrase[1:]) + 1e-3)
        for place in self._places(phrase[0]):
            if copy := self._copy(phrase, place):
                into = self._join(before[-1], copy[0], pace) if before else JUMP
                out = self._join(copy[-1], after[0], pace) if after else JUMP
                if into is not None and out is not None:
                    phrase[:] = replace(copy[0], step=into), *copy[1:]
                    after[:1] = [replace(anchor, step=out) for anchor in after[:1]]
                    return


def mend_octaves(graph: ChordGraph, evidence: Evidence, phrases: Sequence[list[Anchor]]) -> list[Anchor]:
    """Joins the phrases, each of which begins with a jump, into a path. One that is drilled stays where it is."""
    beginnings, mender = Counter(phrase[0].chord for phrase in phrases), _Mender(graph, evidence)
    for before, phrase, after in zip([[], *phrases], phrases, [*phrases[1:], []], strict=False):
        is_apart = phrase[0].step == JUMP and (before or after) and beginnings[phrase[0].chord] <= 2
        if is_apart and len(phrase) >= _FEWEST_CHORDS:
            mender.mend(before, phrase, after)
    return [anchor for phrase in phrases for anchor in phrase]
