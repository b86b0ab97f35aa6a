"""A review in a few kind and true sentences: what went well, and where to work."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, islice
from statistics import median

from pianotutor.feedback.habits import Habit, bars_of, habits, in_context, is_local
from pianotutor.feedback.mistakes import Mistake, mistakes, octave_habits
from pianotutor.feedback.stars import aspect_stars, stars
from pianotutor.feedback.words import bar_list, bar_range, counted, runs
from pianotutor.music.mistakes import accuracy, attempt_weights
from pianotutor.music.pitch import spoken
from pianotutor.music.review import ASPECTS, BarFigures, Grades, Review

MOST_SPOTS = 3
LONGEST_SPOT = 4
"""In bars."""

_MOST_PRAISE, _MOST_NAMED = 3, 5
_HESITATION_WEIGHT = 0.5
_EARLIER_ATTEMPT_WEIGHT = 0.3
_POLISH_WEIGHT = 0.4
"""Dynamics and touch come after the right notes at the right time."""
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


@dataclass(frozen=True)
class Spot:
    """Bars to work on: for their wrong notes, or for a habit that shows in them."""

    first_bar: int
    last_bar: int
    where: str
    """Such as "Bars 3 to 4". For a habit, wherever it shows."""
    advice: str
    mistakes: int
    habit: Habit | None = None

    @property
    def text(self) -> str:
        return self.habit.text if self.habit else f"{self.where}: {self.advice}"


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
    praise = _praise(review, found)
    all_right = "Every note that you played was right!" if review.not_played else "Every note was right!"
    if review.grades:
        headline = _verdict(review.grades)
        praise = praise if found else chain([all_right], praise)
    else:
        headline = next(text for least, text in _HEADLINES if share >= least) if found else all_right
    named = habits(review)
    misplaced = [set(habit.notes) for habit in octave_habits(review)]
    sure = [each for each in found if not (each.doubtful or any(each.notes[0].id in notes for notes in misplaced))]
    needs = [*_note_spots(review, sure), *_habit_spots(review, named)]
    needs += [_octave_spot(review, [each for each in found if each.notes[0].id in notes]) for notes in misplaced]
    spots = tuple(spot for _, spot in sorted(needs, key=lambda need: (-need[0], need[1].first_bar))[:MOST_SPOTS])
    others = tuple(habit for habit in named if all(spot.habit is not habit for spot in spots))
    return Summary(headline, tuple(islice(praise, _MOST_PRAISE)), spots, share, others)


def _verdict(grades: Grades) -> str:
    verdict = next(text for least, text in _VERDICTS if stars(grades.overall) >= least)
    name, fewest = min(aspect_stars(grades).items(), key=lambda aspect: aspect[1])
    return verdict if fewest >= _GOOD_STARS else f"{verdict} Now work on the {name.lower()}."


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
    if len(tempos) >= _NOTABLE_BARS and not waited and not faulty & {"rhythm", "pulse"}:
        usual = median(tempos)
        if sum(abs(tempo / usual - 1) > _STEADY_TEMPO for tempo in tempos) <= len(tempos) // 5:
            yield "You kept a steady beat."
    if not review.not_played:
        yield "You played every bar of the piece."
    if correct and (found or not review.grades):
        yield f"You played {counted(correct.total(), 'note')} right."


def _mended(review: Review) -> dict[int, str]:
    """The names of the bars that had wrong notes at first, and nothing wrong at last."""
    remarked = {(remark.passage, bar) for remark in filter(is_local, review.remarks) for bar in bars_of(remark)}
    return {
        index: bars[-1].bar
        for index, bars in _attempts(review).items()
        if bars[0].mistakes and bars[-1].correct and not bars[-1].mistakes and (bars[-1].passage, index) not in remarked
    }


def _attempts(review: Review) -> dict[int, list[BarFigures]]:
    attempts: dict[int, list[BarFigures]] = {}
    for bar in review.bars:
        attempts.setdefault(bar.bar_index, []).append(bar)
    return attempts


def _note_spots(review: Review, sure: Sequence[Mistake]) -> Iterator[tuple[float, Spot]]:
    """Each grows from the worst bar left, over neighbours that need work too, and comes with its need."""
    attempts = _attempts(review)
    counts = Counter((mistake.notes[0].passage, mistake.notes[0].bar_index) for mistake in sure)
    hesitation = 0 if review.grades else _HESITATION_WEIGHT  # With grades come remarks, which name the waits.
    need = {}
    for index, bars in attempts.items():
        *earlier, last = (counts[bar.passage, index] + hesitation * len(bar.hesitations) for bar in bars)
        if weight := last + _EARLIER_ATTEMPT_WEIGHT * sum(earlier) / max(len(earlier), 1):
            need[index] = weight
    ranges = []
    while need:
        first = last_bar = max(need, key=lambda index: (need[index], -index))
        total = need.pop(first)
        while last_bar - first + 1 < LONGEST_SPOT and (beside := [i for i in (first - 1, last_bar + 1) if i in need]):
            index = max(beside, key=need.__getitem__)
            first, last_bar, total = min(first, index), max(last_bar, index), total + need.pop(index)
        ranges.append((-total, first, last_bar))
    for total, first, last_bar in sorted(ranges)[:MOST_SPOTS]:
        here = [mistake for mistake in sure if first <= mistake.notes[0].bar_index <= last_bar]
        where = bar_range(attempts[first][0].bar, attempts[last_bar][0].bar)
        yield -total, Spot(first, last_bar, where, _advice(here, review), len(here))


def _octave_spot(review: Review, here: Sequence[Mistake]) -> tuple[float, Spot]:
    """The first bars in which a hand was an octave off."""
    written, played = here[0].notes[0], here[0].notes[-1]
    bars = [bar for bar in review.bars if bar.passage == written.passage and bar.bar_index >= written.bar_index]
    last = bars[:LONGEST_SPOT][-1]
    advice = f"Move your {written.hand} hand {'down' if played.pitch > written.pitch else 'up'} an octave."
    return len(here), Spot(written.bar_index, last.bar_index, bar_range(written.bar, last.bar), advice, len(here))


def _habit_spots(review: Review, named: Sequence[Habit]) -> Iterator[tuple[float, Spot]]:
    """A spoilt bar is as pressing as a wrong note. A habit takes several bars to practise."""
    attempts = attempt_weights(review.bars)
    for habit in named:
        need = sum(remark.weight * attempts.get((remark.passage, remark.last_bar), 0) for remark in habit.remarks)
        need *= _POLISH_WEIGHT if habit.aspect in ("dynamics", "articulation") else 1
        passage = review.passages[habit.remarks[0].passage]
        last = min(in_context(habit.remarks[0], review).start + LONGEST_SPOT - 1, passage.last_bar)
        if need:
            yield need, Spot(max(last - LONGEST_SPOT + 1, passage.first_bar), last, habit.where, habit.advice, 0, habit)


def _advice(here: Sequence[Mistake], review: Review) -> str:
    if not here:
        return "You stopped to think here. Try it slowly, without stopping."
    tips = dict.fromkeys(map(_tip, here))
    if len(tips) <= 2:
        return " ".join(tips)
    hand = here[0].notes[0].hand
    if any(mistake.notes[0].hand != hand for mistake in here):
        return "Play each hand alone, then both together slowly."
    if review.hands == "both":
        return f"Play the {hand} hand alone and slowly, looking at each note."
    return f"Play the {hand} hand slowly, looking at each note."


def _tip(mistake: Mistake) -> str:
    written, played = mistake.notes[0], mistake.notes[-1]
    name, hand = spoken(written.name), f"the {written.hand} hand"
    if mistake.kind == "missing":
        return f"Remember the {name} in {hand}."
    if mistake.kind == "extra":
        return f"An extra {name} slipped into {hand}."
    if written.pitch % 12 == played.pitch % 12:
        return f"Play the {'lower' if played.pitch > written.pitch else 'higher'} {name} in {hand}."
    return f"Play {name}, not {spoken(played.name)}, in {hand}."
