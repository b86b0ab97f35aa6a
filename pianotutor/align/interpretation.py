"""One way to read a take: its runs through the score, and what they make of each note."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pianotutor.align.free_keys import AllowedKeys, with_added_trills
from pianotutor.align.hands import hands_heard, octave_slips, with_hands
from pianotutor.align.matching import match_notes, ornament_strokes
from pianotutor.align.selection import spans_aside
from pianotutor.align.timeline import Run, lay_out, only
from pianotutor.music.alignment import Alignment, Span, within
from pianotutor.music.review import HandChoice
from pianotutor.music.score import Score
from pianotutor.music.take import Note


@dataclass(frozen=True, eq=False)
class Interpretation:
    score: Score
    played: Sequence[Note]
    """In the score's key."""
    runs: Sequence[Run]
    stops: Sequence[float]
    """Seconds that no passage lasts beyond."""
    gain: float
    """How much better the score explains the take than chance does, in nats."""
    foreign: tuple[Span, ...] = ()
    aside: tuple[Span, ...] = ()

    @cached_property
    def alignment(self) -> Alignment:
        fit = self.gain / max(len(self.played), 1)
        timelines, due = lay_out(self.score, self.runs, self.stops)
        return Alignment(timelines, with_added_trills(due, self.played), fit, foreign=self.foreign, aside=self.aside)

    @cached_property
    def matches(self) -> dict[int, int]:
        return match_notes(self.alignment.due, self.played)

    @cached_property
    def slips(self) -> dict[int, tuple[int, int]]:
        return octave_slips(self.alignment.due, self.played, self.matches)

    @cached_property
    def strays(self) -> list[Note]:
        """The played notes that the score neither asks for nor allows, in any octave."""
        explained = {*self.matches.values(), *ornament_strokes(self.alignment.due, self.played)}
        explained.update(heard for heard, _ in self.slips.values())
        allowed = AllowedKeys(self.score, self.alignment.timelines)
        return [
            note
            for index, note in enumerate(self.played)
            if not (index in explained or within(self.foreign, note.onset) or allowed.allows(note))
        ]

    def without(self, foreign: tuple[Span, ...]) -> "Interpretation":
        if not foreign:
            return self
        runs = only(self.runs, lambda visit: not within(foreign, visit.seconds))
        return replace(self, runs=runs, stops=[*self.stops, *(start for start, _ in foreign)], foreign=foreign)

    def in_bars(self, bars: range | None) -> "Interpretation":
        """Without what was played of other bars. It stays whole if none of these was played."""
        if bars is None or not (runs := only(self.runs, lambda visit: visit.chord.bar in bars)):
            return self
        elsewhere = [visit.seconds for run in self.runs for visit in run if visit.chord.bar not in bars]
        chosen = replace(self, runs=runs, stops=[*self.stops, *elsewhere])
        return replace(chosen, aside=spans_aside(self.score, bars, chosen.alignment.timelines, elsewhere))

    def for_hands(self, hands: HandChoice) -> Alignment:
        alignment = self.alignment
        if hands != "auto":
            return with_hands(alignment, [hands] * len(alignment.timelines))
        return with_hands(alignment, hands_heard(alignment, {*self.matches, *self.slips}))
