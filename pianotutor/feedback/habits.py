"""Remarks as a teacher gives them: each habit once, with its bars."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import mode

from pianotutor.feedback.remarks import stated_figures
from pianotutor.feedback.words import bar_list, in_sentence
from pianotutor.music.review import ASPECTS, Remark, Review

_MOST_LOCAL_BARS = 4


@dataclass(frozen=True)
class Habit:
    """The remarks with one fault and hand."""

    remarks: tuple[Remark, ...]
    """Those that ``advice`` describes come first."""
    where: str
    """Such as "Bars 2, 6 and 10"."""
    advice: str
    """With the commonest figures. It ends with the bars where they were different."""

    @property
    def key(self) -> str:
        """The same from take to take."""
        return habit_key(self.remarks[0])

    @property
    def aspect(self) -> str:
        return ASPECTS[self.remarks[0].kind]

    @property
    def weight(self) -> float:
        return sum(remark.weight for remark in self.remarks)

    @property
    def text(self) -> str:
        return f"{self.where}: {in_sentence(self.advice)}"


def habit_key(remark: Remark) -> str:
    """The same for the remarks of one habit, in any take."""
    return f"{remark.fault}/{remark.hand or ''}"


def bars_of(remark: Remark) -> range:
    return range(remark.bar_index, remark.last_bar + 1)


def is_local(remark: Remark) -> bool:
    """Whether it points at a place, and is not about a whole passage."""
    return len(bars_of(remark)) <= _MOST_LOCAL_BARS


def in_context(remark: Remark, review: Review) -> range:
    """The bars that it takes to hear it: a wait or a contrast needs the bar before, and a length the bar after."""
    passage = review.passages[remark.passage]
    first = remark.bar_index - (remark.kind in ("hesitation", "dynamics") and remark.bar_index > passage.first_bar)
    return range(first, remark.last_bar + 1 + (remark.kind == "rhythm" and remark.last_bar < passage.last_bar))


def habits(review: Review, remarks: Iterable[Remark] | None = None) -> list[Habit]:
    """Of these remarks, by default the review's, in the order in which they first show."""
    groups: dict[str, list[Remark]] = {}
    for remark in review.remarks if remarks is None else remarks:
        groups.setdefault(habit_key(remark), []).append(remark)
    names = review.bar_names
    return [_habit(group, names) for group in groups.values()]


def _habit(remarks: Sequence[Remark], names: Mapping[int, str]) -> Habit:
    def places(some: Iterable[Remark]) -> dict[int, str]:
        return {index: name for each in some for index, name in _named_bars(each, names).items()}

    figures = [stated_figures(remark) for remark in remarks]
    usual = mode(figures)
    alike = [remark for remark, stated in zip(remarks, figures, strict=True) if stated == usual]
    unlike = [remark for remark, stated in zip(remarks, figures, strict=True) if stated != usual]
    here, advice = places(alike), alike[0].advice
    if elsewhere := {index: name for index, name in places(unlike).items() if index not in here}:
        advice += f" Likewise in {bar_list(elsewhere, inline=True)}."
    return Habit((*alike, *unlike), bar_list(here), advice)


def _named_bars(remark: Remark, names: Mapping[int, str]) -> dict[int, str]:
    indices = bars_of(remark) if is_local(remark) else filter(bars_of(remark).__contains__, names)
    return {remark.bar_index: remark.bar} | {index: names[index] for index in indices if index in names}
