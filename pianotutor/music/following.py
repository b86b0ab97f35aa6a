"""What a student is shown while playing. Times are seconds in the take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pianotutor.music.review import Label
from pianotutor.music.score import ScoreNote
from pianotutor.music.take import Note


class Place(NamedTuple):
    """A point in the printed score."""

    bar: int
    """Index into `Score.bars`."""
    beat: float


@dataclass(frozen=True)
class LiveMark:
    """A key that the student was shown as right or wrong."""

    label: Label
    """``correct`` or ``extra``. A note is never called missing while there is time to play it."""
    pitch: int
    onset: float
    shown: float
    """How much of the take had been heard when it appeared."""
    bar_index: int
    beat: float
    score_id: str | None = None


class Sight(NamedTuple):
    """All that is to be seen at one moment. Nothing in it changes later."""

    cursor: Place | None = None
    marks: Sequence[LiveMark] = ()
    due: tuple[ScoreNote, ...] = ()
    sounding: frozenset[int] = frozenset()
    strokes: Sequence[Note] = ()
    """The latest, in free play."""
    seconds: float = 0.0


@dataclass(frozen=True)
class Following:
    """All that was shown during a take, for `pianotutor follow`."""

    notes: tuple[LiveMark, ...]
    """Every mark that was shown, later withdrawn or not."""
    cursor: tuple[tuple[float, int, float], ...]
    """Each move: the seconds heard, the bar's index and the beat."""
