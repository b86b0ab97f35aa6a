"""A review in a few kind and true sentences: what went well, and where to work."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, islice
from operator import attrgetter
from statistics import median

from pianotutor.feedback.advice import Spot, attempts_by_bar, spots_of
from pianotutor.feedback.habits import Habit, bars_of, habits, is_local
from pianotutor.feedback.mistakes import Mistake, mistakes
from pianotutor.feedback.stars import ASPECT_NAMES, aspect_stars, stars
from pianotutor.feedback.words import bar_list, bar_range, counted, runs
from pianotutor.music.mistakes import accuracy
from pianotutor.music.review import ASPECTS, Grades, Review

_MOST_PRAISE, _MOST_NAMED = 3, 5
_STEADY_TEMPO = 0.1
_NOTABLE_BARS = 4
_NOTABLE_NOTES = 8
_HEADLINES = (
    (0.95, "Very well played!"),
    (0.85, "Good work! Most of it is there."),
    (0.65, "You are getting there."),
    (0.0, "A start! Take it slowly, a few bars at a time."),
)
"""By accuracy, for a review with no grades."""
_VERDICTS = ((4.5, "Very well played!"), (3.5, "Good work!"), (2.5, "You are getting there."), (0, "A start!"))
"""By stars."""
_GOOD_STARS = 4.5
_PARTS = {"pedal": "pedalling", "balance": "balance of the hands", "evenness": "evenness"}
"""Kinds of remark that the name of their aspect would not bring to mind."""


@dataclass(frozen=True)
class Summary:
    """What the student reads first."""

    headline: str
    praise: tuple[str, ...]
    spots: tuple[Spot, ...]
    """The most pressing first. Doubtful mistakes make no spot."""
    accuracy: float
    other_habits: tuple[Habit, ...] = ()
    """Those that are not among the spots."""


def summarise(review: Review) -> Summary:
    """A headline, praise, and the spots to work on."""
    found, share = mistakes(review.notes), accuracy(review.notes)
    if not review.notes:
        return Summary("No notes of the piece were heard.", (), (), share)
    praise, named = _praise(review, found), habits(review)
    all_right = "Every note that you played was right!" if review.not_played else "Every note was right!"
    if any(notice.kind == "other-hand" for notice in review.notices):
        headline, praise = "That was the other hand!", iter(())
    elif review.grades:
        headline = _verdict(review.grades, named)
        praise = praise if found else chain([all_right], praise)
    else:
        headline = next(text for least, text in _HEADLINES if share >= least) if found else all_right
    spots = spots_of(review, named)
    others = tuple(habit for habit in named if all(spot.habit is not habit for spot in spots))
    return Summary(headline, tuple(islice(praise, _MOST_PRAISE)), spots, share, others)


def _verdict(grades: Grades, named: Sequence[Habit]) -> str:
    # Poor notes or poor time are no good work, however fine the rest is.
    basics = min(stars(grade) for grade in (grades.notes, grades.rhythm, grades.pulse) if grade is not None)
    verdict = next(text for least, text in _VERDICTS if min(stars(grades.overall), basics + 0.5) >= least)
    name, fewest = min(aspect_stars(grades).items(), key=lambda aspect: aspect[1])
    worst = max(
        (habit for habit in named if ASPECT_NAMES[habit.aspect] == name), key=attrgetter("weight"), default=None
    )
    work = _PARTS.get(worst.remarks[0].kind if worst else "", name.lower())
    return verdict if fewest >= _GOOD_STARS else f"{verdict} Now work on the {work}."


def _praise(review: Review, found: Sequence[Mistake]) -> Iterator[str]:
    correct = Counter(note.hand for note in review.notes if note.label == "correct")
    faulty = {ASPECTS[remark.kind] for remark in review.remarks}
    if found:
        stretches = groupby(review.bars, lambda bar: (bar.passage, bar.mistakes))
        run = max((list(bars) for (_, count), bars in stretches if not count), key=len, default=[])
        if len(run) >= _NOTABLE_BARS:
            yield f"{bar_range(run[0].bar, run[-1].bar)} had no {'wrong notes' if faulty else 'mistakes'}."
        for hand in ("right", "left"):
            if correct[hand] >= _NOTABLE_NOTES and all(mistake.notes[0].hand != hand for mistake in found):
                yield f"Your {hand} hand played every note right."
    if len(runs(mended := _mended(review))) > _MOST_NAMED:
        yield f"{counted(len(mended), 'bar')} were right when you played them again."
    elif len(mended) == 1:
        yield f"{bar_list(mended)} was right when you played it again."
    elif mended:
        yield f"{bar_list(mended)} were right when you played them again."
    if review.grades and review.grades.rhythm is not None and not faulty & {"rhythm", "pulse"}:
        yield "Your rhythm was right."
    tempos = [bar.tempo for bar in review.bars if bar.tempo]
    waited = any(bar.hesitations for bar in review.bars)
    judged = review.grades is None or review.grades.pulse is not None
    if judged and not waited and not faulty & {"rhythm", "pulse"} and _is_steady(tempos):
        yield "You kept a steady beat."
    if not review.not_played:
        yield "You played every bar of the piece."
    if correct and (found or not review.grades):
        yield f"You played {counted(correct.total(), 'note')} right."


def _is_steady(tempos: Sequence[float]) -> bool:
    """Most bars are near the usual tempo, and the last third is near the first."""
    if len(tempos) < _NOTABLE_BARS:
        return False
    usual, third = median(tempos), len(tempos) // 3
    strays = sum(abs(tempo / usual - 1) > _STEADY_TEMPO for tempo in tempos)
    return strays <= len(tempos) // 5 and abs(median(tempos[-third:]) / median(tempos[:third]) - 1) <= _STEADY_TEMPO


def _mended(review: Review) -> dict[int, str]:
    """The names of the bars that had wrong notes at first, and nothing wrong at last."""
    remarked = {(remark.passage, bar) for remark in filter(is_local, review.remarks) for bar in bars_of(remark)}
    return {
        index: bars[-1].bar
        for index, bars in attempts_by_bar(review).items()
        if bars[0].mistakes and bars[-1].correct and not bars[-1].mistakes and (bars[-1].passage, index) not in remarked
    }
