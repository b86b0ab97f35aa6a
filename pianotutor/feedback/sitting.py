"""A long sitting in a few lines: where the time went, what improved, and the mistakes that kept coming back."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import mean, median

from pianotutor.feedback.mistakes import Mistake, mistakes, octave_habits
from pianotutor.feedback.words import bar_range, counted, percent, runs, times
from pianotutor.music.mistakes import share_right
from pianotutor.music.review import BarFigures, Review

_MOST_PASSAGES, _MOST_MISTAKES = 12, 200
"""Up to so many can be listed one by one."""
_MOST_SECTIONS, _SHORTEST_SECTION, _MOST_RECURRING = 10, 2, 20
_BREAK_SECONDS = 8.0
"""A longer wait is no practice."""
_BETTER_SHARE, _FASTER = 0.03, 1.1


def is_sitting(review: Review) -> bool:
    """Whether the take is a session of practice, with too many attempts to list."""
    return len(review.passages) > _MOST_PASSAGES


@dataclass(frozen=True)
class Section:
    """Bars that were practised together."""

    bars: Sequence[BarFigures]
    """Every attempt at each, in the order played."""
    accuracy: tuple[float, float] | None
    tempo: tuple[float, float] | None
    """At first and at last, of the same bars with the same hands. None if nothing was played twice."""

    @property
    def seconds(self) -> float:
        waits = (end - start for bar in self.bars for start, end in bar.hesitations)
        return sum(bar.end - bar.start for bar in self.bars) - sum(wait for wait in waits if wait > _BREAK_SECONDS)

    @property
    def attempts(self) -> int:
        return len({bar.passage for bar in self.bars})

    @property
    def text(self) -> str:
        """Such as "Bars 5 to 8: 3 minutes, 14 attempts. Right notes rose from 80% to 95%."."""
        first, last = (edge(self.bars, key=lambda bar: bar.bar_index).bar for edge in (min, max))
        words = [f"{bar_range(first, last)}: {_duration(self.seconds)}, {counted(self.attempts, 'attempt')}."]
        before, after = self.accuracy or (0, 0)
        if abs(after - before) >= _BETTER_SHARE:
            words.append(f"Right notes {_way(before, after)} from {percent(before)} to {percent(after)}.")
        else:
            words.append(f"{percent(_share(self.bars))} right.")
        before, after = self.tempo or (1, 1)
        if max(before, after) >= _FASTER * min(before, after):
            words.append(f"The tempo {_way(before, after)} from {round(before)} to {round(after)}.")
        return " ".join(words)


def _way(before: float, after: float) -> str:
    return "rose" if after > before else "fell"


def _duration(seconds: float) -> str:
    return counted(max(round(seconds), 1), "second") if seconds < 90 else counted(round(seconds / 60), "minute")


def _share(bars: Sequence[BarFigures]) -> float:
    return share_right(sum(bar.correct for bar in bars), sum(bar.mistakes for bar in bars))


def _section(review: Review, indices: range) -> Section:
    bars = [bar for bar in review.bars if bar.bar_index in indices]
    alike: dict[tuple[int, str], list[BarFigures]] = defaultdict(list)
    for bar in bars:
        if bar.correct or bar.mistakes:
            alike[bar.bar_index, review.passages[bar.passage].hands].append(bar)
    thirds = [(tried[: (len(tried) + 2) // 3], tried[-len(tried) // 3 :]) for tried in alike.values() if len(tried) > 1]
    shares = [(_share(early), _share(late)) for early, late in thirds]
    timed = [[[bar.tempo for bar in part if bar.tempo] for part in pair] for pair in thirds]
    tempos = [(median(early), median(late)) for early, late in timed if early and late]

    def overall(pairs: Sequence[tuple[float, float]]) -> tuple[float, float] | None:
        return (mean(early for early, _ in pairs), mean(late for _, late in pairs)) if pairs else None

    return Section(bars, overall(shares), overall(tempos))


def sections(review: Review) -> list[Section]:
    """In the score's order, cut where attempts most often began or ended."""
    played = runs(bar.bar_index for bar in review.bars)
    edges = Counter(edge for passage in review.passages for edge in (passage.first_bar, passage.last_bar + 1))
    cuts = {edge for run in played for edge in (run.start, run.stop)}
    room = _MOST_SECTIONS - len(played)
    for edge, count in edges.most_common():
        if room > 0 and count > 1 and all(abs(edge - cut) >= _SHORTEST_SECTION for cut in cuts):
            cuts.add(edge)
            room -= 1
    found = (_section(review, range(*ends)) for ends in pairwise(sorted(cuts)))
    return [section for section in found if section.bars]


def sitting_lines(review: Review) -> list[str]:
    """Where most of the time went."""
    found = sections(review)
    longest = sorted(range(len(found)), key=lambda index: -found[index].seconds)[:_MOST_SECTIONS]
    total = _duration(sum(section.seconds for section in found))
    lines = [f"{total.capitalize()} of practice, in {counted(len(review.passages), 'attempt')}."]
    lines += [found[index].text for index in sorted(longest)]
    if others := len(found) - len(longest):
        lines.append(f"And a little of {counted(others, 'other passage')}.")
    return lines


def listed_mistakes(review: Review) -> tuple[list[tuple[Mistake, str]], str]:
    """The mistakes that a reader can take in, each with its words; and a sentence on those left out, or nothing.

    Of very many, those that came back most often are given once each.
    """
    named = {note for habit in octave_habits(review) for note in habit.notes}
    found = [mistake for mistake in mistakes(review.notes) if mistake.notes[0].id not in named]
    if len(found) <= (_MOST_RECURRING if is_sitting(review) else _MOST_MISTAKES):
        return [(mistake, mistake.text) for mistake in found], ""
    alike: dict[Hashable, list[Mistake]] = defaultdict(list)
    for mistake in found:
        alike[mistake.key, mistake.doubtful].append(mistake)
    groups = sorted(alike.values(), key=lambda group: (group[0].doubtful, -len(group)))[:_MOST_RECURRING]
    listed = [(group[0], group[0].text + f", {times(len(group))}" * (len(group) > 1)) for group in groups]
    rest = len(found) - sum(map(len, groups))
    return listed, f"And {counted(rest, 'rarer mistake')}. The CSV export has them all." if rest else ""
