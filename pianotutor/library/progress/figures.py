"""What lists and charts need of a review, small enough to read for thousands of takes."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

from pianotutor.feedback.habits import Habit, bars_of, habits, is_local
from pianotutor.feedback.mistakes import Mistake, mistakes
from pianotutor.music.mistakes import accuracy, share_right
from pianotutor.music.review import Grades, Review


@dataclass(frozen=True)
class Figures:
    """A corrected review in a few numbers, as a list of takes shows it."""

    accuracy: float
    correct: int
    mistakes: int
    tempo: float | None
    """The median over the bars played, in quarter notes a minute."""
    coverage: float
    """The share of the piece's bars that were attempted."""
    grade: float | None = None
    habits: int | None = None
    """How many different remarks. Both are None for a review with no grades."""


@dataclass(frozen=True)
class BarTally:
    """All of a take's attempts at one bar."""

    bar_index: int
    bar: str
    correct: int
    mistakes: int

    @property
    def accuracy(self) -> float:
        return share_right(self.correct, self.mistakes)


@dataclass(frozen=True)
class Slip:
    """Where a take has a mistake or a habit. Its review has the rest."""

    place: str
    """A key of `faults_by_place`."""
    bar_index: int


@dataclass(frozen=True)
class Tally:
    """A corrected review bar by bar, as the charts show it."""

    bars: tuple[BarTally, ...]
    slips: tuple[Slip, ...]
    grades: Grades | None = None
    remarked: tuple[int, ...] = ()
    """The bars that a remark points at."""


def figures_of(review: Review) -> Figures:
    played, tempos = len(review.bar_names), [bar.tempo for bar in review.bars if bar.tempo]
    return Figures(
        accuracy(review.notes),
        sum(note.label == "correct" for note in review.notes),
        len(mistakes(review.notes)),
        float(median(tempos)) if tempos else None,
        played / max(played + len(review.not_played), 1),
        review.grades.overall if review.grades else None,
        len(habits(review)) if review.grades else None,
    )


def tally_of(review: Review, moved: Callable[[int], range] = lambda bar: range(bar, bar + 1)) -> Tally:
    """``moved`` leads from the review's bars to those that are tallied."""
    attempts = defaultdict(list)
    for bar in review.bars:
        for index in moved(bar.bar_index):
            attempts[index].append(bar)
    bars = tuple(
        BarTally(index, same[0].bar, sum(bar.correct for bar in same), sum(bar.mistakes for bar in same))
        for index, same in sorted(attempts.items())
    )
    slips = [
        Slip(place, moved((fault.notes if isinstance(fault, Mistake) else fault.remarks)[0].bar_index)[0])
        for place, fault in faults_by_place(review).items()
    ]
    remarked = sorted({moved(bar)[0] for remark in filter(is_local, review.remarks) for bar in bars_of(remark)})
    return Tally(bars, tuple(slips), review.grades, tuple(remarked))


def faults_by_place(review: Review) -> dict[str, Mistake | Habit]:
    """Each place that surely went wrong, once, and each habit that spoils a bar or more."""
    sure = {place_of(mistake): mistake for mistake in mistakes(review.notes) if not mistake.doubtful}
    return {**sure, **{habit.key: habit for habit in habits(review) if habit.weight >= 1}}


def place_of(mistake: Mistake) -> str:
    """The same, from take to take, for one written note going wrong in any way, or one extra key in one bar."""
    note = mistake.notes[0]
    beat = "extra" if mistake.kind == "extra" else f"{note.beat:.3f}"
    return f"{note.bar_index}/{beat}/{note.pitch}"
