"""Ties and slurs. They look alike: a tie joins a head to the next one on the same line or space."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from operator import attrgetter

from pianotutor.omr.assembly.model import Head, PrintedChord, System
from pianotutor.omr.symbols import Ordered, Segment

_STRUCK_AGAIN = {"staccato", "staccatissimo", "tenuto"}
_FAINT_TIE, _SURE_TIE = 0.2, 0.55
_Placed = tuple[PrintedChord, Head]


@dataclass
class _Open:
    """The curves that leave a line at its end."""

    ties: list[tuple[int, Head]] = field(default_factory=list)
    ending: list[tuple[Head, float]] = field(default_factory=list)
    """In a picture, the heads that last to the end, each with the chance that a tie leaves it."""
    slurs: list[tuple[int, PrintedChord]] = field(default_factory=list)


def read_curves(systems: Sequence[System]) -> None:
    """Needs the onsets, and the degrees of the heads."""
    arriving, numbers = _Open(), count()
    for system in systems:
        line = _Line(system)
        leaving = _Open()
        for curve in (line.read_seen_ties if system.page.is_picture else line.read_ties)(arriving, leaving):
            line.read_slur(curve, arriving, leaving, next(numbers) % 16 + 1)
        arriving = leaving


class _Line:
    def __init__(self, system: System) -> None:
        self._system, self._space = system, system.space
        self._chords = Ordered((event for event in system.events if event.heads), attrgetter("centre"))
        self._heads = Ordered(((e, head) for e in system.events for head in e.heads), lambda pair: pair[1].symbol.x)
        self._starts: dict[PrintedChord, int] = {}
        self._end = 0
        for bar in system.bars:
            self._starts |= {event: self._end + event.onset for event in bar.events}
            self._end += bar.length
        self._first = min((event.centre for event in self._chords.things), default=0.0)
        self._last = max((event.centre for event in self._chords.things), default=0.0)

    def _leaves(self, curve: Segment) -> bool:
        return curve.x1 > max(self._system.bars[-1].right - 1.6 * self._space, self._last + 0.8 * self._space)

    def _arrives(self, curve: Segment) -> bool:
        return curve.x0 < self._first - 0.8 * self._space

    def _ends(self, curve: Segment, is_start: bool) -> list[tuple[float, _Placed]]:
        """The heads that one end of a tie may belong to, each with a cost."""
        x, y, space = *((curve.x0, curve.y0) if is_start else (curve.x1, curve.y1)), self._space
        near = self._heads.between(x - 4 * space, x + 0.7 * space) if is_start else []
        near = near or ([] if is_start else self._heads.between(x - 0.7 * space, x + 3.5 * space))
        ends = []
        for event, head in near:
            # The end lies off the head's middle, toward the side that the tie bends to.
            off = (y - head.symbol.y) / space * (1 if curve.bulge > 0 else -1)
            if -0.45 < off < 1.35:
                ends.append((abs(off - 0.45) + 0.15 * abs(x - head.symbol.x) / space, (event, head)))
        return ends

    def read_ties(self, arriving: _Open, leaving: _Open) -> list[Segment]:
        """Returns the other curves."""
        curves = [segment for segment in self._system.segments if segment.kind == "curve"]
        options: list[tuple[float, Segment, Head | None, Head | None]] = []
        for curve in (each for each in curves if abs(each.y1 - each.y0) < 0.8 * self._space):
            starts, stops = self._ends(curve, True), self._ends(curve, False)
            for cost, (event, head) in starts:
                options += [(cost + more, curve, head, to[1]) for more, to in stops if self._ties((event, head), to)]
                if self._leaves(curve) and self._starts[event] + event.length >= self._end:
                    options.append((cost + 1.5, curve, head, None))
            if self._arrives(curve):
                options += [(cost + 1.5, curve, None, head) for cost, (e, head) in stops if not self._starts[e]]
        taken: set[Segment] = set()
        left: set[Head | None] = set()
        for _, curve, first, second in sorted(options, key=lambda option: option[0]):
            if curve in taken or (first and first in left) or (second and second.tie_stop):
                continue
            if second is None:
                # Only the next line tells a tie from a slur, so it is kept as both.
                assert first
                leaving.ties.append((self._system.place(first.staff), first))
                left.add(first)
                taken.add(curve)
                continue
            if first is None:
                same = (h for place, h in arriving.ties if h.degree == second.degree and not h.tie_start)
                if (first := next(same, None)) is None:
                    continue
            first.tie_start = second.tie_stop = True
            second.tied_from = first
            left.add(first)
            taken.add(curve)
        return [curve for curve in curves if curve not in taken or self._leaves(curve)]

    def read_seen_ties(self, arriving: _Open, leaving: _Open) -> list[Segment]:
        """As `read_ties`, from a picture's ties. Those whose timing fits are taken, and the faint ones doubted."""
        ties = {
            (end, x, y): each
            for each in self._system.page.drawn("tie")
            for end, x, y in ((0, each.x0, each.y0), (1, each.x1, each.y1))
        }
        by_tie = {ties.get((0, head.symbol.x, head.symbol.y)): (event, head) for event, head in self._heads.things}
        taken: list[tuple[Head, Head]] = []
        unseen: list[Head] = []
        for event, head in self._heads.things:
            to, onward = (ties.get((end, head.symbol.x, head.symbol.y)) for end in (1, 0))
            first, chance = None, to.confidence if to else 0.0
            if to and to in by_tie:
                first = by_tie[to][1] if self._ties(by_tie[to], (event, head)) else None
            elif not self._starts[event]:
                first, left = next((each for each in arriving.ending if each[0].degree == head.degree), (None, 0.0))
                chance = (chance + left) / 2
            if first and chance > _FAINT_TIE:
                # Of a chord's ties, the inner ones are easily missed.
                before = next((each.heads for each in self._chords.things if first in each.heads), None)
                degrees = {each.degree for each in before or [own for own, _ in arriving.ending]}
                unseen += [each for each in event.heads if each.degree in degrees]
                head.may_be_tied = chance < _SURE_TIE
                if chance > (_FAINT_TIE + _SURE_TIE) / 2:
                    first.tie_start = head.tie_stop = True
                    head.tied_from = first
                    taken.append((first, head))
            if self._starts[event] + event.length >= self._end and not event.signs & _STRUCK_AGAIN:
                leaving.ending.append((head, onward.confidence if onward else 0.0))
        for head in unseen:
            head.may_be_tied |= not head.tie_stop

        def is_tie(curve: Segment) -> bool:
            starts, stops = ({head for _, (_, head) in self._ends(curve, end)} for end in (True, False))
            return any(first in starts and second in stops for first, second in taken)

        return [each for each in self._system.segments if each.kind == "curve" and not is_tie(each)]

    def _ties(self, first: _Placed, second: _Placed) -> bool:
        (one, head), (other, next_head) = first, second
        if head.degree != next_head.degree or other.x <= one.x or one.signs & _STRUCK_AGAIN:
            return False
        start, stop = self._starts[one], self._starts[other]
        near = self._heads.between(head.symbol.right, next_head.symbol.left)
        between = [each for event, each in near if event not in (one, other) and each.staff is head.staff]
        is_struck_between = any(each.degree == head.degree for each in between)
        if stop == start + one.length:
            return not (one.grace and is_struck_between)
        # A broken chord may be tied to the chord that it builds.
        built = {each.degree for each in other.heads}
        is_built = (len(built) > 1 or one.grace) and all(each.degree in built for each in between)
        return stop >= start and is_built and not is_struck_between

    def _chord_at(self, x: float, y: float, bulge: float) -> PrintedChord | None:
        space = self._space

        def cost(event: PrintedChord) -> float:
            wrong_side = (y < event.top - space) if bulge > 0 else (y > event.bottom + space)
            return (1.5 * abs(event.centre - x) + event.distance(y)) / space + 3 * wrong_side

        nearest = min(self._chords.between(x - 3 * space, x + 3 * space), key=cost, default=None)
        return nearest if nearest and cost(nearest) < 7 else None

    def read_slur(self, curve: Segment, arriving: _Open, leaving: _Open, number: int) -> None:
        system = self._system
        if system.page.nearest_staff(curve.x, curve.y_at(curve.x)) not in system.staves:
            return
        first = None if self._arrives(curve) else self._chord_at(curve.x0, curve.y0, curve.bulge)
        last = None if self._leaves(curve) else self._chord_at(curve.x1, curve.y1, curve.bulge)
        if first and self._leaves(curve):
            leaving.slurs.append((system.place(first.staff), first))
        elif self._arrives(curve):
            staff = last.staff if last else system.page.nearest_staff(curve.x, curve.y0)
            same = [each for each in arriving.slurs if staff in system.staves and each[0] == system.place(staff)]
            if same:
                arriving.slurs.remove(same[0])
                first = same[0][1]
                leaving.slurs += same[:1] * self._leaves(curve)
        if first and last and first is not last:
            first.slurs.append(("start", number))
            last.slurs.append(("stop", number))
