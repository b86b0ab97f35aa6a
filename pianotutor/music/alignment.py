"""Where and when the written notes fall in a take."""

from dataclasses import dataclass, field

import numpy as np

from pianotutor.music.review import Passage
from pianotutor.music.score import ScoreNote
from pianotutor.music.take import Note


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

    def quarter_at(self, seconds: float) -> float:
        beyond = seconds - min(max(seconds, self.seconds[0]), self.seconds[-1])
        return float(np.interp(seconds, self.seconds, self.quarters) + beyond / self.pace)


@dataclass(frozen=True)
class Alignment:
    timelines: tuple[Timeline, ...]
    due: tuple[DueNote, ...]
    """Sorted by onset."""
    fit: float
    """How much better the score explains the take than chance does, in nats for each note heard."""

    def expected(self) -> tuple[Note, ...]:
        """The notes that an engine should listen for, with a prior as their confidence."""
        notes = []
        for due in self.due:
            if due.required or due.written.optional:
                notes.append(Note(due.written.pitch, due.onset, due.offset, 1.0 if due.required else 0.5))
                others = set(due.written.ornament) - {due.written.pitch}
                notes += [Note(pitch, due.onset, due.offset, 0.5) for pitch in sorted(others)]
        return tuple(notes)
