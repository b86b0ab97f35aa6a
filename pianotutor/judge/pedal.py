"""Whether notes ring on into those that follow. What counts is what still sounds, whatever the foot or the fingers did.

One harmony that rings through the next is a blur in any music. Steps of a tune that ring together are a blur only in
plain music: in a fuller texture, good pianists pedal through most of them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

from pianotutor.judge.findings import NEAR, Finding, PlayedChord, PlayedNotes, Reliability, between
from pianotutor.music.plan import Plan
from pianotutor.music.review import ReviewedNote

_HARMONY_SECONDS, _STEP_SECONDS = 0.5, 0.15
"""How long the old may sound with the new. A legato, and a pedal that is changed after the beat, take less."""
_HARMONY_SHARE, _STEP_SHARE = 0.35, 0.6
"""Of all changes of harmony, and of all steps of the tune, so many make a habit."""
_FEWEST_CHANGES, _FEWEST_STEPS = 3, 8
_IN_A_ROW = 4
"""So many blurred harmonies one after the other count, however clean the rest is."""
_PLAIN_NOTES_IN_A_BAR, _PLAIN_NOTES_IN_THE_TUNE = 8, 1.1
_HARMONY_WEIGHT, _STEP_WEIGHT = 0.6, 0.4
"""For each bar."""


class _Change(NamedTuple):
    """A place at which a sound should have stopped."""

    passage: int
    bar: int
    blurred: bool


class Pedalling:
    """Judges the blur in one take."""

    def __init__(self, playing: PlayedNotes, reliability: Reliability, tolerance: float) -> None:
        self.playing, self.tolerance = playing, tolerance
        self._ends = {(note.pitch, note.onset): note.offset for note in reliability.ringing}

    def _rings(self, note: ReviewedNote, until: float) -> bool:
        return self._ends.get((note.pitch, note.onset), note.offset) > until

    def _harmonies(self, passage: int, plan: Plan) -> Iterator[_Change]:
        """The bar lines after which a note of the left hand no longer belongs."""
        right, left = (self.playing.lines.get((passage, hand), []) for hand in ("right", "left"))
        starts = self.playing.starts
        for bar, chords in groupby(left, attrgetter("bar")):
            old, line = list(chords), starts[bar + 1]
            middle = fmean(starts[bar + 1 : bar + 3])
            new = [chord for hand in (right, left) for chord in between(hand, line, middle)]
            if not new or _pedal_holds(plan, old[-1].quarter, line):
                continue
            belonging = {note.pitch % 12 for chord in new for note in chord.written} | {
                note.pitch % 12 for chord in old for note in chord.written if chord.quarter + note.length > line + NEAR
            }
            until = min(chord.onset for chord in new) + _HARMONY_SECONDS * self.tolerance
            if foreign := [note for chord in old for note in chord.played if note.pitch % 12 not in belonging]:
                yield _Change(passage, bar + 1, any(self._rings(note, until) for note in foreign))

    def _steps(self, passage: int, plan: Plan) -> Iterator[_Change]:
        """The steps of a tone or less in the right hand. The last note may ring as long as it likes."""
        for chord, after in pairwise(self.playing.lines.get((passage, "right"), [])[:-1]):
            note, ended = chord.played[-1], chord.quarter + chord.written[-1].length < after.quarter + NEAR
            stepwise = 0 < abs(after.played[-1].pitch - note.pitch) <= 2
            if stepwise and ended and not _pedal_holds(plan, chord.quarter, after.quarter):
                yield _Change(passage, after.bar, self._rings(note, after.onset + _STEP_SECONDS * self.tolerance))

    def findings(self) -> list[Finding]:
        """One for each run of blurred bars."""
        plans = list(enumerate(self.playing.plans))
        harmonies = [change for each in plans for change in self._harmonies(*each)]
        steps = [change for each in plans for change in self._steps(*each)] if _is_plain(self.playing.chords) else []
        weights = dict.fromkeys(_habit(steps, _STEP_SHARE, _FEWEST_STEPS), _STEP_WEIGHT)
        runs = (list(run) for blurred, run in groupby(harmonies, attrgetter("blurred")) if blurred)
        muddy = _habit(harmonies, _HARMONY_SHARE, _FEWEST_CHANGES)
        muddy = muddy or [change for run in runs if len(run) >= _IN_A_ROW for change in run]
        weights |= dict.fromkeys(muddy, _HARMONY_WEIGHT)
        found: list[Finding] = []
        for change, weight in sorted(weights.items()):
            start, end = self.playing.starts[change.bar : change.bar + 2]
            if found and (found[-1].passage, found[-1].end) == (change.passage, start):
                found[-1] = replace(found[-1], end=end, weight=found[-1].weight + weight)
            else:
                found.append(Finding("pedal", "blurred", change.passage, start, end, weight, 1.0))
        return found


def _pedal_holds(plan: Plan, struck: float, quarter: float) -> bool:
    """Whether the score itself keeps the pedal down from one place beyond another."""
    written = (press for press in plan.spans("pedal", "sostenuto") if not press.text)
    return any(press.start < struck + NEAR and press.end > quarter + NEAR for press in written)


def _is_plain(chords: Sequence[PlayedChord]) -> bool:
    """A single line with few notes under it."""
    tune = [len(chord.written) for chord in chords if chord.written[0].hand == "right"]
    bars = len({(chord.played[0].passage, chord.bar) for chord in chords})
    notes = sum(len(chord.written) for chord in chords)
    return sum(tune) <= _PLAIN_NOTES_IN_THE_TUNE * len(tune) and notes <= _PLAIN_NOTES_IN_A_BAR * bars


def _habit(changes: Sequence[_Change], share: float, fewest: int) -> list[_Change]:
    blurred = [change for change in changes if change.blurred]
    return blurred if len(blurred) >= max(fewest, share * len(changes)) else []
