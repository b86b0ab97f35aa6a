"""What a score asks along the way that it is played: tempo and freedom, each hand's level, touch and pedal.

The judge, "As written" and play-along read the marks only through a `Plan`.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from operator import attrgetter, itemgetter
from typing import Literal

import numpy as np

from pianotutor.music.review import Passage
from pianotutor.music.score import SETS_TEMPO, Hand, Mark, MarkKind, Score, ScoreNote

Articulation = Literal["legato", "portato", "staccato", "plain"]

UNMARKED_LEVEL = 70.0
_HAIRPIN_STEPS, _SOFTEST, _LOUDEST = 14, 30, 112
_LASTING: tuple[MarkKind, ...] = ("swing", "pedal", "free", "octave")
"""These hold wherever they reach on the page, even if the bar where they start was skipped."""
_SAME_TEMPO = 0.04
_NEAR = 1e-6
_START = attrgetter("start")


@dataclass(frozen=True)
class Stretch:
    """From where to where a mark holds, in the quarters of its plan."""

    kind: MarkKind
    start: float
    end: float
    value: float = 0.0
    text: str = ""
    hand: Hand | None = None


class Plan:
    """What is asked in some bars, played one after the other: by default the whole piece, with its repeats.

    Places are quarters along these bars, counted on from the first one's place in `Score.bar_starts`. So in bars that
    follow each other on the page they are the printed places. A stretch may start before the first bar.
    ``turn`` says which time through the first bar this is, as an index into `Score.order`.
    """

    def __init__(self, score: Score, bars: Sequence[int] | None = None, turn: int | None = None) -> None:
        self.score, self.bars = score, score.order if bars is None else bars
        self._printed = score.bar_starts()
        if turn is None:
            turn = _next_turn(score.order, -1, self.bars[0])
        before = score.order[:turn] if turn >= 0 else tuple(range(self.bars[0]))
        self._route = (*before, *self.bars)
        origin = self._printed[self.bars[0]] - sum(score.bars[bar].quarters for bar in before)
        self._places = list(accumulate((score.bars[bar].quarters for bar in self._route), initial=origin))
        self.starts = self._places[len(before) :]
        """Where each of the bars starts, and last their end."""
        self._marks = self._met_marks()
        self._stretches: dict[MarkKind, list[Stretch]] = defaultdict(list)
        for stretch in self._lay_out():
            if stretch.end >= self.starts[0]:
                self._stretches[stretch.kind].append(stretch)
        doubtful = (span for bar, span in zip(self.bars, pairwise(self.starts), strict=True) if score.bars[bar].doubt)
        self._stretches["free"] += [Stretch("free", *span) for span in doubtful]

    def spans(self, *kinds: MarkKind, hand: Hand | None = None) -> list[Stretch]:
        """The stretches of these kinds in order, or only those that concern one ``hand``.

        A ``pedal`` with a text is a word such as "con pedale", which leaves the changes to the player.
        """
        found = (stretch for kind in kinds for stretch in self._stretches.get(kind, ()))
        return sorted((each for each in found if hand is None or each.hand in (None, hand)), key=_START)

    def levels(self, hand: Hand) -> list[Stretch]:
        """The hand's written levels in turn. Where one ends before the next starts, the score leaves it open."""
        return [level for level in self._levels[hand] if level.end > self.starts[0] + _NEAR]

    def level_at(self, hand: Hand, quarter: float) -> float:
        """The hand's loudness on MIDI's scale, hairpins included. It is `UNMARKED_LEVEL` before the first mark."""
        return float(np.interp(quarter, *self._curves[hand]))

    def articulation(self, note: ScoreNote, quarter: float) -> Articulation:
        """How the note at this place leads to the next. Dots under a slur are portato, its last note included."""
        starts, ends = self._slurs[note.hand]
        reach = ends[bisect_right(starts, quarter + _NEAR)]
        if note.staccato:
            return "portato" if quarter < reach + _NEAR else "staccato"
        return "legato" if quarter < reach - _NEAR else "plain"

    @cached_property
    def tempos(self) -> list[Stretch]:
        """The bars, divided wherever a player may take a new tempo. The value is in quarters a minute.

        The kind is ``metronome`` for a figure, ``tempo`` for a word that suggests one, and ``free`` where the
        value is only the file's or the tutor's own idea.
        """
        settings, found = _tempo_settings(self.score), []
        places = zip(self.bars, pairwise(self.starts), strict=True)
        for setting, group in groupby(places, lambda place: settings[place[0]]):
            (bar, (start, _)), (_, (_, end)) = itemgetter(0, -1)(list(group))
            found.append(Stretch(setting.kind, start, end, self.score.bars[bar].tempo, setting.text))
        return found

    def bar_tempos(self, opening: float | None = None) -> list[float]:
        """Quarters a minute for each of the bars. From a chosen ``opening`` tempo, only marked changes are made."""
        written = [self.score.bars[bar].tempo for bar in self.bars]
        if not opening:
            return written
        changes = any(mark.kind in SETS_TEMPO and mark.bar for mark in self.score.marks)
        return [opening * (tempo / written[0] if changes else 1) for tempo in written]

    def _met_marks(self) -> list[list[Mark]]:
        """For each bar of the route, the marks in it that hold that time through."""
        in_bar = defaultdict(list)
        for mark in self.score.marks:
            in_bar[mark.bar].append(mark)
        written, visits, met = Counter(self.score.order), Counter[int](), []
        for bar in self._route:
            visits[bar] += 1
            times = (0, 2) if visits[bar] > 1 or written[bar] < 2 else (0, 1)
            met.append([mark for mark in in_bar[bar] if mark.time in times])
        return met

    def _lay_out(self) -> Iterator[Stretch]:
        """Each mark, once for each time that it is met. A jump cuts it off."""
        route, places = self._route, self._places
        jumps = [step for step in range(1, len(route)) if route[step] != route[step - 1] + 1]
        for first, stop in pairwise([0, *jumps, len(route)]):
            if places[stop] < self.starts[0]:
                continue
            shift, entry = places[first] - self._printed[route[first]], places[first]
            limit = places[stop] if stop < len(route) else np.inf
            skipped = route[first - 1] + 1 if first else 0
            earlier = self.score.marks[: bisect_left(self.score.marks, route[first], key=attrgetter("bar"))]
            going_back = route[first] < skipped
            reaching = [mark for mark in earlier if mark.length and (going_back or mark.kind in _LASTING)]
            for mark in (*reaching, *(mark for marks in self._marks[first:stop] for mark in marks)):
                start = self._printed[mark.bar] + mark.beat + shift
                if mark.bar >= route[first] or start + mark.length > entry + _NEAR:
                    end = min(start + mark.length, limit)
                    yield Stretch(mark.kind, max(start, entry), end, mark.value, mark.text, mark.hand)

    @cached_property
    def _levels(self) -> dict[Hand, list[Stretch]]:
        return {hand: self._levels_of(hand) for hand in ("right", "left")}

    def _levels_of(self, hand: Hand) -> list[Stretch]:
        changes: list[tuple[float, Mark | None]] = [(self._places[0], None)]
        on_entering: dict[int, Mark | None] = {}
        for step, bar in enumerate(self._route):
            # Going back brings back the level that the place had the first time.
            if step and bar <= self._route[step - 1] and bar in on_entering:
                changes.append((self._places[step], on_entering[bar]))
            on_entering.setdefault(bar, changes[-1][1])
            levels = [mark for mark in self._marks[step] if mark.kind == "dynamic"]
            for mark in sorted(levels, key=lambda mark: (mark.beat, mark.hand is not None)):
                place, (since, level) = self._places[step] + mark.beat, changes[-1]
                if mark.hand in (None, hand):
                    changes.append((place, mark if mark.value else None))
                elif level and level.hand is None and place > since + 1:
                    # A mark beside the other hand's staff is often meant for both.
                    changes.append((place, None))
        return [
            Stretch("dynamic", start, end, mark.value, mark.text, mark.hand)
            for (start, mark), (end, _) in pairwise([*changes, (self._places[-1], None)])
            if mark and end > start + _NEAR
        ]

    @cached_property
    def _curves(self) -> dict[Hand, tuple[np.ndarray, np.ndarray]]:
        return {hand: self._curve_of(hand) for hand in ("right", "left")}

    def _curve_of(self, hand: Hand) -> tuple[np.ndarray, np.ndarray]:
        """A hairpin leads to the level at its end, or else a step further."""
        signs = sorted([*self._levels[hand], *self.spans("louder", "softer", hand=hand)], key=_START)
        quarters, levels = [self._places[0] - 1], [UNMARKED_LEVEL]
        for index, sign in enumerate(signs):
            level, start = levels[-1], max(sign.start, quarters[-1] + 3 * _NEAR)
            goal, end = sign.value, start
            if sign.kind != "dynamic":
                way, after = 1 if sign.kind == "louder" else -1, signs[index + 1 : index + 2]
                end = max(min([sign.end, *(each.start for each in after)]), start)
                arrivals = [each.value for each in after if each.kind == "dynamic" and each.start <= end + 1]
                goal = next((value for value in arrivals if way * (value - level) > 0), level + way * _HAIRPIN_STEPS)
            quarters += [start - 2 * _NEAR, end - _NEAR]
            levels += [level, min(max(goal, _SOFTEST), _LOUDEST)]
        return np.array(quarters), np.array(levels)

    @cached_property
    def _slurs(self) -> dict[Hand, tuple[list[float], list[float]]]:
        """For each hand, where its slurs start, and how far the first so many of them reach."""
        found: dict[Hand, tuple[list[float], list[float]]] = {}
        for hand in ("right", "left"):
            slurs = self.spans("slur", hand=hand)
            reaches = accumulate((slur.end for slur in slurs), max, initial=-np.inf)
            found[hand] = [slur.start for slur in slurs], list(reaches)
        return found


def _tempo_settings(score: Score) -> list[Mark]:
    """For each printed bar, the mark that gave it its tempo, or a ``free`` one from where that was left open."""
    starts = score.bar_starts()

    def bar_under(quarter: float) -> int:
        """What stands in the second half of a bar counts from the next."""
        bar = min(bisect_right(starts, quarter + _NEAR), len(score.bars)) - 1
        return bar + (quarter - starts[bar] > score.bars[bar].quarters / 2)

    placed = [(starts[mark.bar] + mark.beat, mark) for mark in score.marks]
    begun = {round(at, 4) for at, mark in placed if mark.kind in ("a-tempo", "slower", "faster")}
    bent = {round(at + mark.length, 4) for at, mark in placed if mark.kind in ("slower", "faster")}
    # Only "a tempo" says where a rit. leaves the player, and only a rit. says what "a tempo" goes back to.
    opened = {bar_under(at) for at in bent - begun}
    opened |= {bar_under(at) for at, mark in placed if mark.kind == "a-tempo" and round(at, 4) not in bent}
    opened |= {bar_under(at) for at, mark in placed if mark.kind in ("word", "free")}
    given = {bar_under(at): mark for at, mark in placed if mark.kind in SETS_TEMPO}
    settings: list[Mark] = []
    for index, (before, bar) in enumerate(pairwise((score.bars[0], *score.bars))):
        is_new = before.metre[1] != bar.metre[1] or before.movement != bar.movement
        if index in given and given[index].kind != "new-tempo":
            settings.append(given[index])
        elif (
            not index or index in given or index in opened or is_new or abs(bar.tempo / before.tempo - 1) > _SAME_TEMPO
        ):
            settings.append(Mark("free", index, 0.0))
        else:
            settings.append(settings[-1])
    return settings


def written_tempo(score: Score, bar: int = 0) -> float | None:
    """The bar's quarters a minute, or None if nothing in the score says how fast it goes."""
    is_marked = any(mark.kind in ("metronome", "tempo") and mark.bar <= max(bar, 1) for mark in score.marks)
    return score.bars[bar].tempo if is_marked else None


def plans_of(score: Score, passages: Sequence[Passage]) -> list[Plan]:
    """A plan for each passage of a take. A passage that takes a written repeat is the second time through."""
    plans, turn = [], -1
    for passage in passages:
        bars = range(passage.first_bar, passage.last_bar + 1)
        plans.append(Plan(score, bars, _next_turn(score.order, turn, passage.first_bar)))
        for bar in bars:
            turn = _next_turn(score.order, turn, bar)
    return plans


def _next_turn(order: Sequence[int], turn: int, bar: int) -> int:
    """Where in the order a player is who goes from that turn to this bar; -1 for a bar that is never reached."""
    if order[turn + 1 : turn + 2] == (bar,):
        return turn + 1
    turns = [index for index, each in enumerate(order) if each == bar]
    earlier, later = [index for index in turns if index <= turn], [index for index in turns if index > turn]
    if earlier and (bar <= order[turn] or not later):
        return earlier[-1]
    return later[0] if later else -1
