"""The verdict on a take. Times are seconds in the take; bar indices point into `Score.bars`.

The judge gives facts. `feedback.findings` makes each ``text`` from them when a review is made, read or corrected.
"""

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
RemarkKind = Literal[
    "rhythm", "evenness", "hesitation", "tempo", "dynamics", "balance", "articulation", "pedal", "ornament"
]  # fmt: skip
PatternKind = Literal["key-signature", "octave", "same-key", "every-attempt"]
NoticeKind = Literal["transposed", "other-bars", "only-chosen-bars", "flat-piano", "ungraded-notes", "other-hand"]
Obstacle = Literal[
    "waited", "few-right-notes", "too-short", "no-note-values", "no-tempo", "unmarked", "no-tune", "no-touch",
    "too-close", "too-fine", "ringing", "automatic-gain", "accompanied", "other-engine", "free-time",
]  # fmt: skip
"""Why something was not judged. `feedback.unjudged` spells each out."""

ASPECTS: dict[str, str] = {
    "ornament": "notes",
    "rhythm": "rhythm",
    "evenness": "rhythm",
    "hesitation": "pulse",
    "tempo": "pulse",
    "dynamics": "dynamics",
    "balance": "dynamics",
    "articulation": "articulation",
    "pedal": "articulation",
}
"""The field of `Grades` that each kind of remark counts toward."""

SURE = 0.75
"""A mistake with less confidence is drawn faint and worded "check this"."""


@dataclass(frozen=True)
class ReviewedNote:
    """A note that was written, played or both, with its label."""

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
class PatternFacts:
    """What a pattern's notes do not show."""

    throughout: bool = False
    """The hand was in the wrong octave for nearly all of the take."""
    attempts: int = 0
    """How often the place was played."""


@dataclass(frozen=True)
class Pattern:
    """Several mistakes with one likely cause."""

    kind: PatternKind
    text: str
    notes: tuple[str, ...]
    facts: PatternFacts | None = None
    """None in a review that kept only the words."""


@dataclass(frozen=True)
class RemarkFacts:
    """What was written and played: in quarters for a length, seconds for a wait, quarters a minute for a tempo."""

    written: float = 0.0
    played: float = 0.0
    mark: str = ""
    """The sign or the word in the score."""
    metre: tuple[int, int] = (4, 4)

    def __post_init__(self) -> None:
        if min(self.metre) < 1:
            raise ValueError("a metre is out of range")


@dataclass(frozen=True)
class Remark:
    """A finding other than a wrong note."""

    id: str
    """Unique in this review."""
    kind: str
    """A `RemarkKind`, unless it is in a correction from a later release."""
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
    text: str = ""
    """Such as "Bar 3: hold the half note for two beats. It got about one."."""
    advice: str = ""
    """The text without its place."""
    hand: Hand | None = None
    notes: tuple[str, ...] = ()
    """The ids of the notes concerned."""
    facts: RemarkFacts | None = None
    """None in a review that kept only the words."""


@dataclass(frozen=True)
class Notice:
    """Something to say once about the whole take. Its text is also among the review's warnings."""

    kind: NoticeKind
    bars: tuple[str, str] = ("", "")
    """The names of the first and the last that were asked for."""
    count: int = 0
    onset: float = 0.0
    """How many notes were not graded, and when the first came."""
    text: str = ""


@dataclass(frozen=True)
class NotJudged:
    """Something of which the review says nothing, good or bad."""

    aspect: str
    """A field of `Grades`, or a part of one: ``tempo``, ``hairpins``, ``balance``, ``slurs`` or ``pedal``."""
    reason: str
    """An `Obstacle`, unless it is from a later release."""
    text: str = ""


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
    """What was right and wrong in one take of one score."""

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
    revision: str = ""
    """The `Score.revision` that was judged."""
    traces: np.ndarray | None = field(default=None, compare=False, repr=False)
    """What the network heard, for `learn`. A result file does not hold it."""
    waveforms: Waveforms = field(default_factory=dict, compare=False, repr=False)
    """Likewise, how each key sounded."""
    notices: tuple[Notice, ...] = ()
    not_judged: tuple[NotJudged, ...] = ()

    @property
    def judged(self) -> bool:
        """False for a take of a piece whose notes are not known. Such a review holds nothing but the take's length."""
        return self.engine != ""

    @property
    def bar_names(self) -> dict[int, str]:
        """Of the bars that were played, by index."""
        return {bar.bar_index: bar.bar for bar in self.bars}


@dataclass(frozen=True)
class Transcription:
    """The notes of a take, heard with no score."""

    notes: tuple[Note, ...]
    seconds: float
    engine: str
    cents: float = 0.0
    warnings: tuple[str, ...] = ()
    inside: Inside | None = field(default=None, compare=False, repr=False)
