"""What the judges of time and touch look at, and what they give back."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from operator import attrgetter

from pianotutor.music.plan import Plan
from pianotutor.music.review import Obstacle, RemarkKind, ReviewedNote
from pianotutor.music.score import Hand, Score, ScoreNote
from pianotutor.music.take import Note

NEAR = 1e-4
"""Quarters of rounding error."""


@dataclass(frozen=True)
class Reliability:
    """How far the notes' loudness and lengths can be trusted."""

    pedal: Sequence[tuple[float, float]] = ()
    """Where the dampers were, or may have been, off the strings."""
    by_ear: bool = False
    loudness_scale: float = 1.0
    """Turns differences of velocity into MIDI's."""
    obstacle: Obstacle | None = None
    """What hides both loudness and lengths, if the recorder or the engine does."""
    ringing: Sequence[Note] = ()
    """By ear, each stroke for as long as it sounded. The notes that are judged end where their keys came up."""
    colour: Mapping[int, float] = field(default_factory=dict)
    """By key, how much louder than the others it seems on this piano and in this room, if a profile tells."""


@dataclass(frozen=True)
class Finding:
    """A remark before it is tied to notes and times. It concerns what lies from one quarter up to another."""

    kind: RemarkKind
    fault: str
    passage: int
    start: float
    end: float
    weight: float
    margin: float
    """How far it lies beyond what is allowed, from 0 (just) to 1 (twice as far) and more."""
    hand: Hand | None = None
    written: float = 0.0
    played: float = 0.0
    mark: str = ""
    """These three become its `RemarkFacts`."""


@dataclass(frozen=True)
class PlayedChord:
    """The written notes that one hand played together, from low to high."""

    quarter: float
    written: tuple[ScoreNote, ...]
    played: tuple[ReviewedNote, ...]

    @property
    def bar(self) -> int:
        return self.written[0].bar

    @property
    def onset(self) -> float:
        return min(note.onset for note in self.played)

    @property
    def offset(self) -> float:
        return max(note.offset for note in self.played)

    @property
    def velocity(self) -> int:
        return max(note.velocity or 0 for note in self.played)


class PlayedNotes:
    """The labelled notes of a take, by passage and by place in the score."""

    def __init__(self, score: Score, notes: Sequence[ReviewedNote], plans: Sequence[Plan]) -> None:
        self.score, self.starts, self.plans = score, score.bar_starts(), plans
        self.written = {note.id: note for note in score.notes}

        def place(note: ReviewedNote) -> tuple[int, float]:
            return note.passage, self.starts[note.bar_index] + note.beat

        self._notes = sorted((note for note in notes if note.score_id), key=lambda note: (place(note), note.pitch))
        self._places = [place(note) for note in self._notes]

    def notes(self, passage: int, start: float, end: float) -> list[ReviewedNote]:
        first, last = (bisect_left(self._places, (passage, quarter - NEAR)) for quarter in (start, end))
        return self._notes[first:last]

    @cached_property
    def lines(self) -> dict[tuple[int, Hand], list[PlayedChord]]:
        """What each hand played rightly in each passage, in order. Ornaments have a touch of their own."""
        written = {name: note for name, note in self.written.items() if not note.optional and not note.ornament}
        lines: dict[tuple[int, Hand], list[PlayedChord]] = {}
        for (passage, quarter), group in groupby(zip(self._places, self._notes, strict=True), lambda pair: pair[0]):
            right = [note for _, note in group if note.label == "correct" and note.score_id in written]
            for hand, played in groupby(sorted(right, key=attrgetter("hand")), attrgetter("hand")):
                notes = tuple(played)
                chord = PlayedChord(quarter, tuple(written[note.score_id or ""] for note in notes), notes)
                lines.setdefault((passage, hand), []).append(chord)
        return lines

    @cached_property
    def chords(self) -> list[PlayedChord]:
        """Those of all the `lines`."""
        return [chord for line in self.lines.values() for chord in line]


def between(line: Sequence[PlayedChord], start: float, end: float) -> Sequence[PlayedChord]:
    """The chords from one quarter up to another."""
    first, last = (bisect_left(line, quarter - NEAR, key=attrgetter("quarter")) for quarter in (start, end))
    return line[first:last]
