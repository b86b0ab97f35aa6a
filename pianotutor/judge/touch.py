"""How long keys were held: staccato, legato, and long notes. Nothing is said where the pedal or the room hides it."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from math import isnan, nan
from operator import attrgetter

from pianotutor.judge.findings import NEAR, Finding, PlayedChord, PlayedNotes, Reliability, between
from pianotutor.music.alignment import Timeline
from pianotutor.music.plan import Plan
from pianotutor.music.score import Hand

_HELD_SHARE, _SHORT_SECONDS = 0.7, 0.2
_GAP_SHARE, _GAP_SECONDS = 0.2, 0.06
_LET_GO_SHARE, _LONG_SECONDS = 0.58, 0.7
_BLUR_SECONDS = 0.06
"""How exactly the end of a sound is heard."""
_UNHEARD_SECONDS = 0.12
"""A sound that seems shorter was lost under others."""
_FADED_SECONDS = 1.0
"""A note at middle C is surely heard for this long. An octave higher it is two thirds of that."""
_HABIT, _HABIT_SHARE, _HABIT_BY_EAR = 3, 0.25, 0.55
"""A fault of touch is named from this many times on, and one more in each four. The ear needs a greater share."""
_WEIGHT = 0.4

Verdicts = list[tuple[PlayedChord, float]]
"""Chords, each with how far it lies beyond what is allowed: below zero if it does not, NaN if it was not heard."""


class Touch:
    """Judges how long the keys of one take were held."""

    def __init__(self, playing: PlayedNotes, reliability: Reliability, tolerance: float) -> None:
        self.playing, self.pedal, self.tolerance, self.by_ear = (
            playing,
            sorted(reliability.pedal),
            tolerance,
            reliability.by_ear,
        )
        self._blur = _BLUR_SECONDS * reliability.by_ear

    def _pedalled(self, start: float, end: float) -> bool:
        last = bisect_right(self.pedal, (end,))
        return last > 0 and self.pedal[last - 1][1] > start

    def _faded(self, chord: PlayedChord) -> bool:
        """Whether the sound may have died away with its key still down, or its end is only a guess."""
        longest = _FADED_SECONDS * 1.5 ** ((60 - chord.played[0].pitch) / 12)
        return self.by_ear and (
            not _UNHEARD_SECONDS < chord.offset - chord.onset < longest or self._pedalled(chord.onset, chord.offset)
        )

    def _staccato(self, line: Sequence[PlayedChord], plan: Plan, timeline: Timeline) -> Verdicts:
        verdicts = []
        for chord in line:
            short = all(plan.articulation(note, chord.quarter) == "staccato" for note in chord.written)
            if short and not self._pedalled(chord.onset, chord.offset):
                due = timeline.seconds_at(chord.quarter + chord.written[0].length) - chord.onset
                longest = max(_HELD_SHARE * due, _SHORT_SECONDS + self._blur) * self.tolerance
                if longest < due * self.tolerance:
                    verdicts.append((chord, (min(note.offset for note in chord.played) - chord.onset) / longest - 1))
        return verdicts

    def _legato(self, line: Sequence[PlayedChord], plan: Plan, hand: Hand) -> Verdicts:
        verdicts = {}
        for slur in plan.spans("slur", hand=hand):
            for chord, after in pairwise(between(line, slur.start, slur.end + 2 * NEAR)):
                adjoins = any(abs(chord.quarter + note.length - after.quarter) < NEAR for note in chord.written)
                # A finger has to leave a key to strike it again, and cannot join whole chords.
                repeats = {note.pitch for note in chord.written} & {note.pitch for note in after.written}
                plain = len(chord.written) == 1 and not chord.written[0].staccato
                if adjoins and plain and not repeats:
                    widest = max(_GAP_SHARE * (after.onset - chord.onset), _GAP_SECONDS) + self._blur
                    margin = (after.onset - chord.offset) / (widest * self.tolerance) - 1
                    verdicts[chord.quarter] = chord, nan if self._faded(chord) else margin
        return [verdicts[quarter] for quarter in sorted(verdicts)]

    def _long_notes(self, line: Sequence[PlayedChord], plan: Plan, timeline: Timeline) -> Verdicts:
        verdicts = []
        # What the middle pedal holds does not show in a note's length, and a doubtful bar's lengths may be misread.
        unsure = {
            chord.quarter for each in plan.spans("sostenuto") for chord in between(line, each.start - 1, each.end)
        }
        for chord in line[:-1]:
            length = min(note.length for note in chord.written)
            due = min(timeline.seconds_at(chord.quarter + length) - chord.onset, length * timeline.pace)
            long = length >= 1.5 and due > _LONG_SECONDS and not any(note.staccato for note in chord.written)
            if long and not (self._faded(chord) or chord.quarter in unsure or plan.score.bars[chord.bar].doubt):
                shortest = _LET_GO_SHARE * due / self.tolerance - self._blur / 2
                verdicts.append((chord, 3 * (1 - (chord.offset - chord.onset) / shortest)))
        return verdicts

    def findings(self, timelines: Sequence[Timeline]) -> list[Finding] | None:
        found: list[Finding] = []
        judged = 0
        for (passage, hand), line in self.playing.lines.items():
            plan = self.playing.plans[passage]
            for fault, verdicts in (
                ("staccato-held", self._staccato(line, plan, timelines[passage])),
                ("legato-broken", self._legato(line, plan, hand)),
                ("let-go-early", self._long_notes(line, plan, timelines[passage])),
            ):
                sure = [verdict for verdict in verdicts if not isnan(verdict[1])]
                judged += len(sure)
                faulty = sum(margin > 0 for _, margin in verdicts)
                if faulty >= max(
                    _HABIT - 1 + len(verdicts) * _HABIT_SHARE, len(verdicts) * _HABIT_BY_EAR * self.by_ear
                ):
                    found += _by_bar(fault, passage, hand, sure)
        return found if judged >= _HABIT else None


def _by_bar(fault: str, passage: int, hand: Hand, verdicts: Verdicts) -> Iterator[Finding]:
    """A finding for each bar in which at least half of the chords have the fault."""
    for _, group in groupby(verdicts, lambda verdict: verdict[0].bar):
        here = list(group)
        faulty = [(chord, margin) for chord, margin in here if margin > 0]
        if 2 * len(faulty) >= len(here):
            first, last, margin = faulty[0][0], faulty[-1][0], max(margin for _, margin in faulty)
            length = min(map(attrgetter("length"), first.written))
            yield Finding(
                "articulation", fault, passage, first.quarter, last.quarter + 2 * NEAR, _WEIGHT, margin, hand, length
            )
