"""The verdict on a take. Times are seconds in the take; bar indices point into `Score.bars`."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pianotutor.music.experience import Waveforms
from pianotutor.music.inside import Inside
from pianotutor.music.score import Hand
from pianotutor.music.take import Note

Label = Literal["correct", "missing", "extra"]
Hands = Literal["both", "left", "right"]
HandChoice = Hands | Literal["auto"]
Strictness = Literal["gentle", "usual", "strict"]
RemarkKind = Literal["rhythm", "hesitation", "tempo", "dynamics", "balance", "articulation"]

ASPECTS: dict[RemarkKind, str] = {
    "rhythm": "rhythm",
    "hesitation": "pulse",
    "tempo": "pulse",
    "dynamics": "dynamics",
    "balance": "dynamics",
    "articulation": "articulation",
}
"""The field of `Grades` that each kind of remark counts toward."""

SURE = 0.75
"""A mistake with less confidence is drawn faint and worded "check this"."""


@dataclass(frozen=True)
class ReviewedNote:
    id: str
    """Unique in this review. Another analysis of the same take may number its notes differently."""
    label: Label
    pitch: int
    onset: float
    """For a missing note, where it was due."""
    offset: float
    bar: str
    confidence: float
    """The chance that the label is right."""
    name: str
    """Such as ``F#4``."""
    hand: Hand
    bar_index: int
    beat: float
    """Quarters from the start of the bar."""
    passage: int
    """Index into `Review.passages`."""
    score_id: str | None = None
    """The `ScoreNote.id`; None for an extra note and for the notes of an ornament."""
    linked: str | None = None
    """For a wrong key, the id of the other note of the missing and extra pair."""
    timing: float | None = None
    """Seconds late (early if negative) against the pulse of the notes around it."""
    velocity: int | None = None


@dataclass(frozen=True)
class Passage:
    """A run through consecutive printed bars. Any jump, a written repeat too, starts a new one."""

    first_bar: int
    last_bar: int
    start: float
    end: float
    hands: Hands


@dataclass(frozen=True)
class BarFigures:
    """One attempt at one bar."""

    bar: str
    bar_index: int
    passage: int
    start: float
    end: float
    correct: int
    mistakes: int
    """A wrong key counts once."""
    accuracy: float
    """correct / (correct + mistakes), and 1 for a bar of rests."""
    tempo: float | None
    """Quarter notes a minute, hesitations left out."""
    hesitations: tuple[tuple[float, float], ...] = ()
    """Spans in which the player waited."""


@dataclass(frozen=True)
class Pattern:
    """Several mistakes with one likely cause."""

    kind: Literal["key-signature", "octave", "every-attempt"]
    text: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Remark:
    """A finding other than a wrong note."""

    id: str
    """Unique in this review."""
    kind: RemarkKind
    fault: str
    """Such as ``cut-short``. Remarks with the same fault and hand are one habit."""
    onset: float
    offset: float
    bar: str
    bar_index: int
    last_bar: int
    passage: int
    confidence: float
    weight: float
    """How many bars' worth of the take it spoils."""
    text: str
    """Such as "Bar 3: hold the half note for two beats. It got about one."."""
    advice: str
    """The text without its place."""
    hand: Hand | None = None
    notes: tuple[str, ...] = ()
    """The ids of the notes concerned."""


@dataclass(frozen=True)
class Grades:
    """From 0 to 1, which is one to five stars. None where the score or the take gives no ground."""

    overall: float
    notes: float
    rhythm: float | None = None
    pulse: float | None = None
    dynamics: float | None = None
    articulation: float | None = None


@dataclass(frozen=True)
class Review:
    notes: tuple[ReviewedNote, ...]
    """Sorted by onset."""
    passages: tuple[Passage, ...]
    bars: tuple[BarFigures, ...]
    """In the order played."""
    not_played: tuple[int, ...]
    """Bars never attempted."""
    patterns: tuple[Pattern, ...]
    hands: Hands
    seconds: float
    engine: str
    title: str = ""
    cents: float = 0.0
    """The piano's tuning against A = 440 Hz."""
    dropouts: tuple[tuple[float, float], ...] = ()
    warnings: tuple[str, ...] = ()
    inside: Inside | None = field(default=None, compare=False, repr=False)
    """Only when asked for, and never stored."""
    remarks: tuple[Remark, ...] = ()
    """Sorted by onset."""
    grades: Grades | None = None
    """None in a review from a release that gave none."""
    strictness: Strictness = "usual"
    transposed: int = 0
    """Semitones by which the whole take lies above the score. The notes are given as if it did not."""
    waited: bool = False
    """The music waited for the player, so only the notes are judged."""
    traces: np.ndarray | None = field(default=None, compare=False, repr=False)
    """What the network heard, for `learn`. A result file does not hold it."""
    waveforms: Waveforms = field(default_factory=dict, compare=False, repr=False)
    """Likewise, how each key sounded."""


@dataclass(frozen=True)
class Transcription:
    notes: tuple[Note, ...]
    seconds: float
    engine: str
    cents: float = 0.0
    warnings: tuple[str, ...] = ()
    inside: Inside | None = field(default=None, compare=False, repr=False)
