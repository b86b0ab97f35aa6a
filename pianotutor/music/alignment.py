"""Where and when the written notes fall in a take."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.review import Passage
from pianotutor.music.score import IN_ORDER, Hand, Score, ScoreNote
from pianotutor.music.take import Note

Span = tuple[float, float]
Misplaced = tuple[Hand, int]
"""A hand that is an octave off, and 12 or -12."""


def within(spans: Sequence[Span], seconds: float) -> bool:
    """The spans are in order, and do not overlap."""
    after = bisect_right(spans, seconds, key=lambda span: span[0])
    return after > 0 and seconds < spans[after - 1][1]


def moved(note: ScoreNote, transposed: int, misplaced: Misplaced | None = None) -> ScoreNote:
    """The note on the key where it is played, with its id and name as written."""
    semitones = transposed + (misplaced[1] if misplaced and misplaced[0] == note.hand else 0)
    if not semitones:
        return note
    return replace(note, pitch=note.pitch + semitones, ornament=tuple(key + semitones for key in note.ornament))


def likeness(transposed: int) -> float:
    """How much a fit counts when the take lies so many semitones from the score."""
    return 0.85 if transposed % 12 else 0.9 if transposed else 1.0


def moved_score(score: Score, transposed: int, misplaced: Misplaced | None) -> Score:
    notes = (moved(note, transposed, misplaced) for note in score.notes)
    return replace(score, notes=tuple(sorted(notes, key=IN_ORDER)))


@dataclass(frozen=True)
class DueNote:
    """One attempt at a written note. Times are seconds in the take."""

    written: ScoreNote
    passage: int
    onset: float
    offset: float
    earliest: float
    latest: float
    """A stroke of the key between ``earliest`` and ``latest`` can be this note."""
    required: bool
    """False for optional notes and for a hand that is left out."""
    spread: float = 0.0
    """Seconds from the first key of its chord to the last, if they came one by one."""

    def later(self, seconds: float) -> "DueNote":
        return replace(
            self, **{name: getattr(self, name) + seconds for name in ("onset", "offset", "earliest", "latest")}
        )


@dataclass(frozen=True, eq=False)
class Timeline:
    """The chords of one passage. Positions count quarters from the start of the printed score."""

    passage: Passage
    quarters: np.ndarray = field(repr=False)
    seconds: np.ndarray = field(repr=False)
    heard: np.ndarray = field(repr=False)
    """Whether each chord's time was heard, and not interpolated."""
    pace: float
    """The usual seconds for a quarter, which carries on beyond the first and last chord."""

    def seconds_at(self, quarter: float) -> float:
        beyond = quarter - min(max(quarter, self.quarters[0]), self.quarters[-1])
        return float(np.interp(quarter, self.quarters, self.seconds) + beyond * self.pace)

    def times_at(self, quarters: np.ndarray) -> np.ndarray:
        """`seconds_at` for many at once."""
        beyond = quarters - quarters.clip(self.quarters[0], self.quarters[-1])
        return np.asarray(np.interp(quarters, self.quarters, self.seconds) + beyond * self.pace)

    def quarter_at(self, seconds: float) -> float:
        beyond = seconds - min(max(seconds, self.seconds[0]), self.seconds[-1])
        return float(np.interp(seconds, self.seconds, self.quarters) + beyond / self.pace)


@dataclass(frozen=True)
class Alignment:
    """A take laid over a score, passage by passage."""

    timelines: tuple[Timeline, ...]
    due: tuple[DueNote, ...]
    """Sorted by onset."""
    fit: float
    """How much better the score explains the take than chance does, in nats for each note heard."""
    transposed: int = 0
    """Semitones by which the take lies above the score. The due notes are as written."""
    misplaced: Misplaced | None = None
    """Beyond that."""
    foreign: tuple[Span, ...] = ()
    """When something else was played, such as a scale."""
    aside: tuple[Span, ...] = ()
    """When the player was outside the bars that were asked for."""

    @property
    def merit(self) -> float:
        """For a choice among scores or parts. Of two that fit alike, as written beats octaves, which beat keys."""
        return self.fit * likeness(self.transposed) if self.timelines else 0.0

    def as_played(self) -> "Alignment":
        """With the due notes on the keys where the player's hands were."""
        if not (self.transposed or self.misplaced):
            return self
        shifted = (replace(due, written=moved(due.written, self.transposed, self.misplaced)) for due in self.due)
        due = tuple(due for due in shifted if LOWEST_KEY <= due.written.pitch <= HIGHEST_KEY)
        return replace(self, due=due, transposed=0, misplaced=None)

    def expected(self) -> tuple[Note, ...]:
        """The notes that an engine should listen for, with a prior as their confidence."""
        notes = []
        for due in self.due:
            if due.required or due.written.optional:
                notes.append(Note(due.written.pitch, due.onset, due.offset, 1.0 if due.required else 0.5))
                others = set(due.written.ornament) - {due.written.pitch}
                notes += [Note(pitch, due.onset, due.offset, 0.5) for pitch in sorted(others)]
        return tuple(notes)
