"""What to work on, the most pressing first. A habit takes one place, with all its bars."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import mode

from pianotutor.feedback.habits import Habit, in_context
from pianotutor.feedback.mistakes import Mistake, mistakes, octave_habits
from pianotutor.feedback.notices import other_hand_words
from pianotutor.feedback.remarks import is_teachers
from pianotutor.feedback.words import bar_list, bar_range
from pianotutor.music.mistakes import attempt_weights, gravities, spoilt_by
from pianotutor.music.pitch import spoken
from pianotutor.music.review import BarFigures, Pattern, Review

MOST_SPOTS = 3
LONGEST_SPOT = 4
"""In bars."""

_HESITATION_WEIGHT = 0.5
_EARLIER_ATTEMPT_WEIGHT = 0.3
_URGENCY = {"balance": 0.7, "dynamics": 0.3, "articulation": 0.3, "ornament": 0.3}
"""Against notes, time and a blur, which come first. What hides the tune comes next, and then the polish."""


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
    fault: str = ""
    """A remark's fault, a pattern's kind, or the commonest kind of mistake here."""
    pattern: Pattern | None = None

    @property
    def kind(self) -> str:
        """That of its remarks, or ``notes``."""
        return self.habit.remarks[0].kind if self.habit else "notes"

    @property
    def text(self) -> str:
        return self.habit.text if self.habit else f"{self.where}: {self.advice}"


Need = tuple[float, Spot]
"""A spot, after about how many bars it spoils."""


def spots_of(review: Review, named: Sequence[Habit]) -> tuple[Spot, ...]:
    """For the review's mistakes and these habits. Doubtful mistakes make no spot."""
    if review.bars and any(notice.kind == "other-hand" for notice in review.notices):
        advice = f"{other_hand_words(review)} Play the {'lower' if review.hands == 'left' else 'upper'} staff."
        bars = _from_bar(review, review.bars[0].passage, review.bars[0].bar_index)
        where = bar_range(bars[0].bar, bars[-1].bar)
        return (Spot(bars[0].bar_index, bars[-1].bar_index, where, advice, 0, fault="other-hand"),)
    found = mistakes(review.notes)
    gravity = dict(zip((each.notes[0].id for each in found), gravities(found, review.notes), strict=True))
    needs = list(_habit_spots(review, named))
    misplaced = octave_habits(review)
    for pattern in review.patterns:
        if pattern.kind in ("key-signature", "same-key") or pattern in misplaced:
            ids = set(pattern.notes)
            if here := [each for each in found if each.notes[0].id in ids]:
                needs.append(_pattern_spot(review, pattern, here))
            found = [each for each in found if each.notes[0].id not in ids]
    needs += _note_spots(review, [each for each in found if not each.doubtful], gravity)
    return tuple(spot for _, spot in sorted(needs, key=_rank)[:MOST_SPOTS])


def _rank(need: Need) -> tuple[bool, float, int]:
    """What the teacher has added comes first."""
    return not is_teachers(need[1].fault), -need[0], need[1].first_bar


def attempts_by_bar(review: Review) -> dict[int, list[BarFigures]]:
    attempts: dict[int, list[BarFigures]] = {}
    for bar in review.bars:
        attempts.setdefault(bar.bar_index, []).append(bar)
    return attempts


def _from_bar(review: Review, passage: int, first: int) -> list[BarFigures]:
    """As many bars as are practised at once."""
    return [bar for bar in review.bars if bar.passage == passage and bar.bar_index >= first][:LONGEST_SPOT]


def _note_spots(review: Review, sure: Sequence[Mistake], gravity: Mapping[str, float]) -> Iterator[Need]:
    """Each grows from the worst bar left, over neighbours that need work too."""
    attempts = attempts_by_bar(review)
    spoilt: dict[tuple[int, int], float] = defaultdict(float)
    for mistake in sure:
        spoilt[mistake.notes[0].passage, mistake.notes[0].bar_index] += gravity[mistake.notes[0].id]
    hesitation = 0 if review.grades else _HESITATION_WEIGHT  # With grades come remarks, which name the waits.
    need = {}
    for index, bars in attempts.items():
        *earlier, last = (spoilt[bar.passage, index] + hesitation * len(bar.hesitations) for bar in bars)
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
        fault = mode(mistake.kind for mistake in here) if here else "wait"
        yield -total, Spot(first, last_bar, where, _advice(here, review), len(here), fault=fault)


def _pattern_spot(review: Review, pattern: Pattern, here: Sequence[Mistake]) -> Need:
    """The first bars in which it shows. A misreading is practised in with each return, so each counts in full."""
    written, played = here[0].notes[0], here[0].notes[-1]
    names = {mistake.notes[0].bar_index: mistake.notes[0].bar for mistake in here}
    last = max((bar for bar in names if bar - written.bar_index < LONGEST_SPOT), default=written.bar_index)
    advice = " ".join(dict.fromkeys(map(_tip, here[:1] if pattern.kind == "same-key" else here)))
    if pattern.kind == "octave":
        advice = f"Move your {written.hand} hand {'down' if played.pitch > written.pitch else 'up'} an octave."
    elif pattern.kind == "key-signature":
        advice = f"Remember the key signature. {advice}"
    elif len(set(map(_tip, here))) > 1:
        advice += " The same slip comes at that point of each of these bars."
    weights = attempt_weights(review.bars)
    need = sum(weights.get((mistake.notes[0].passage, mistake.notes[0].bar_index), 0) for mistake in here)
    return need, Spot(written.bar_index, last, bar_list(names), advice, len(here), None, pattern.kind, pattern)


def _habit_spots(review: Review, named: Sequence[Habit]) -> Iterator[Need]:
    """A spoilt bar is as pressing as a wrong note. A habit takes several bars to practise."""
    attempts = attempt_weights(review.bars)
    for habit in named:
        first = habit.remarks[0]
        need = spoilt_by(habit.remarks, attempts)
        passage = review.passages[first.passage]
        last = min(in_context(first, review).start + LONGEST_SPOT - 1, passage.last_bar)
        start = max(last - LONGEST_SPOT + 1, passage.first_bar)
        if need:
            yield (
                need * _URGENCY.get(first.kind, 1),
                Spot(start, last, habit.where, habit.advice, 0, habit, first.fault),
            )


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
