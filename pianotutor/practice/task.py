"""Before and after a recording: what was asked for, and the count-in."""

from dataclasses import dataclass, replace

from pianotutor.music.review import Hands
from pianotutor.music.score import Bar
from pianotutor.music.take import Audio, Take

_FASTEST_COUNT = 150


@dataclass(frozen=True)
class Task:
    """What is about to be recorded: who plays what, and what the screen asks of them meanwhile."""

    student_id: str
    piece_id: str
    bars: range | None = None
    hands: Hands = "both"
    tempo: float | None = None
    """The one to aim for, in quarter notes a minute; None leaves it to the player."""
    advice: str = ""
    """What led here: a review's advice, or a teacher's note."""


def count_of(bar: Bar) -> tuple[int, float]:
    """How many beats to count before this bar, and how many a minute. Quick beats are counted in groups."""
    beats, unit = bar.metre
    tempo = bar.tempo * unit / 4
    while tempo > _FASTEST_COUNT:
        group = 3 if beats % 3 == 0 else 2
        beats, tempo = max(beats // group, 1), tempo / group
    return beats if 3 <= beats <= 6 else 4, tempo


def without_start(take: Take, seconds: float) -> Take:
    """The take without its count-in, whose clicks are no notes. A digital piano does not hear them."""
    if not isinstance(take, Audio):
        return take
    dropouts = tuple((max(start - seconds, 0.0), end - seconds) for start, end in take.dropouts if end > seconds)
    return replace(take, samples=take.samples[round(seconds * take.rate) :], dropouts=dropouts)
