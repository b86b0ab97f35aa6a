"""What lists and charts need of a review, small enough to read for thousands of takes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from pianotutor.feedback.habits import bars_of, habits, is_local
from pianotutor.feedback.mistakes import Mistake, accuracy, mistakes
from pianotutor.music.review import BarFigures, Grades, Review


@dataclass(frozen=True)
class Figures:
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
    tempo: float | None


@dataclass(frozen=True)
class Slip:
    place: str
    """See `place_of` and `Habit.key`."""
    bar_index: int
    text: str


@dataclass(frozen=True)
class Tally:
    bars: tuple[BarTally, ...]
    slips: tuple[Slip, ...]
    """Each place that surely went wrong, once, and each habit that spoils a bar or more."""
    grades: Grades | None = None
    remarked: tuple[int, ...] = ()
    """The bars that a remark points at."""


def figures_of(review: Review) -> Figures:
    played = len({bar.bar_index for bar in review.bars})
    return Figures(
        accuracy(review.notes),
        sum(note.label == "correct" for note in review.notes),
        len(mistakes(review.notes)),
        _tempo(review.bars),
        played / max(played + len(review.not_played), 1),
        review.grades.overall if review.grades else None,
        len(habits(review)) if review.grades else None,
    )


def tally_of(review: Review) -> Tally:
    attempts = defaultdict(list)
    for bar in review.bars:
        attempts[bar.bar_index].append(bar)
    bars = tuple(
        BarTally(index, same[0].bar, sum(bar.correct for bar in same), sum(bar.mistakes for bar in same), _tempo(same))
        for index, same in sorted(attempts.items())
    )
    sure = {place_of(mistake): mistake for mistake in mistakes(review.notes) if not mistake.doubtful}
    slips = [Slip(place, each.notes[0].bar_index, each.text) for place, each in sure.items()]
    slips += [Slip(each.key, each.remarks[0].bar_index, each.text) for each in habits(review) if each.weight >= 1]
    remarked = sorted({bar for remark in filter(is_local, review.remarks) for bar in bars_of(remark)})
    return Tally(bars, tuple(slips), review.grades, tuple(remarked))


def pooled_accuracy(bars: Iterable[BarTally]) -> float:
    counts = [(bar.correct, bar.correct + bar.mistakes) for bar in bars]
    total = sum(judged for _, judged in counts)
    return sum(correct for correct, _ in counts) / total if total else 1.0


def place_of(mistake: Mistake) -> str:
    """The same, from take to take, for one written note going wrong in any way, or one extra key in one bar."""
    note = mistake.notes[0]
    beat = "extra" if mistake.kind == "extra" else f"{note.beat:.3f}"
    return f"{note.bar_index}/{beat}/{note.pitch}"


def _tempo(bars: Iterable[BarFigures]) -> float | None:
    tempos = [bar.tempo for bar in bars if bar.tempo]
    return float(median(tempos)) if tempos else None
