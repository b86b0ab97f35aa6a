"""Heads on their lines and spaces, and the stems, beams and accidentals that go with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import exp
from operator import attrgetter

import numpy as np

from pianotutor.omr.image.detection.network import Find
from pianotutor.omr.image.detection.vocabulary import FAINT, LIKELY, RIVAL, SPACE, place_of
from pianotutor.omr.image.preparing.faults import is_ruled
from pianotutor.omr.symbols import Ordered, PrintedPage, Segment, Staff, Stem, Symbol

_FARTHEST_STEP = 20
"""From the middle line."""
_LEDGER_INK = 440
"""The sum of two rows that lie on a line."""
_STRETCHES = np.linspace(0, 0.24, 9).tolist()
_STEM = 3.4 * SPACE
_OTHER_COUNT = 0.02
"""The least chance of a second count of flags that the metre may choose."""


@dataclass(eq=False)
class _Head:
    find: Find
    symbol: Symbol

    def points(self, up: bool) -> float:
        """The chance that it has a stem that way."""
        return 1 - float(self.find.traits["up" if up else "down"][0])


def add_notes(page: PrintedPage, finds: dict[str, list[Find]], grey: np.ndarray) -> None:
    """A faint head counts only on a stem. Anywhere else it is something unknown."""
    near = {each: _staves_near(each, page, grey) for each in finds["head"] if each.chance > FAINT}
    far = [(each, own) for each, own in near.items() if own and own[0].distance(each.x, each.y) > SPACE]
    # Plates have ledger lines wider apart than the staff's, by the same share throughout a page.
    stretch = max(_STRETCHES, key=lambda share: sum(np.log(sum(_places(*each, share).values()) + 0.01) for each in far))
    found = (_Head(each, _head(each, _places(each, own, stretch))) for each, own in near.items())
    heads = Ordered((head for head in found if head.symbol.place), lambda head: head.find.x)
    page.stems = _stems(heads, [each for each in finds["tip"] if each.chance > FAINT], grey)
    stemmed = {symbol for stem in page.stems for symbol in stem.heads}
    for head in heads.things:
        if head.symbol in stemmed or (head.find.chance > LIKELY and head.find.name != "black"):
            page.symbols.append(head.symbol)
        elif head.find.chance > LIKELY:
            page.symbols.append(replace(head.symbol, kind="unknown"))
    page.symbols += [_accidental(each, heads, page) for each in finds["accidental"] if each.chance > FAINT]


def _staves_near(find: Find, page: PrintedPage, grey: np.ndarray) -> list[Staff]:
    nearest = sorted(page.staves, key=lambda staff: staff.distance(find.x, find.y))[:2]
    within = (s for s in nearest if s.left < find.x < s.right and abs(s.step(find.x, find.y) - 4) < _FARTHEST_STEP)
    return [staff for staff in within if _has_ledgers(find, staff, staff is page.staves[0], grey)]


def _places(find: Find, staves: Sequence[Staff], stretch: float) -> dict[tuple[Staff, int], float]:
    """How well each line and space suits a head's height, and the ledger lines that the network counts."""
    chances = {}
    for staff in staves:
        exact = staff.step(find.x, find.y)
        for step in range(round(exact) - 2, round(exact) + 3):
            beyond = step - min(max(step, 0), 8)
            miss = (exact - step - stretch * beyond) / (0.19 + 0.025 * abs(beyond))
            chances[staff, step] = exp(-(miss**2) / 2) * float(find.traits["place"][place_of(step)] + 0.03)
    return chances


def _head(find: Find, chances: dict[tuple[Staff, int], float]) -> Symbol:
    height = SPACE * (0.7 if find.has("small") > LIKELY else 1.0)
    box = find.x - find.width / 2, find.y - height / 2, find.x + find.width / 2, find.y + height / 2
    symbol = Symbol("head", find.name, *box, find.y, others=find.others)
    if chances:
        symbol.place, rival, *_ = sorted(chances, key=chances.__getitem__, reverse=True)
        if chances[rival] > RIVAL * sum(chances.values()):
            is_same_staff = rival[0] is symbol.place[0]
            symbol.other_step, symbol.confidence = (rival[1], 1.0) if is_same_staff else (None, LIKELY)
    return symbol


def _has_ledgers(head: Find, staff: Staff, is_first: bool, grey: np.ndarray) -> bool:
    """Whether a head beyond a staff has the first of its ledger lines. The note of a metronome mark has none."""

    def is_lined(y: float, down: int, across: float) -> bool:
        rows, columns = (slice(max(round(at - by), 0), round(at + by)) for at, by in ((y, down), (head.x, across)))
        band = grey[rows, columns].astype(int)
        return len(band) > 1 and bool((band[1:] + band[:-1]).max(axis=1).min() < _LEDGER_INK)

    distance, is_above = staff.distance(head.x, head.y), head.y < staff.top(head.x)
    # At the head of a page, letters may look like the first line, but not like one that sticks out of the head.
    may_be_mark = is_first and is_above and distance > 0.8 * SPACE and head.traits["up"][0] < LIKELY
    if may_be_mark and not is_lined(head.y, 9, head.width / 2 + 1.5):
        return False
    first_line = staff.top(head.x) - SPACE if is_above else staff.bottom(head.x) + SPACE
    return distance < 1.7 * SPACE or is_lined(first_line, 4, 4)


def _stems(heads: Ordered[_Head], tips: Sequence[Find], grey: np.ndarray) -> list[Stem]:
    """Each tip takes the head at its other end. A head that no tip is seen for may still tell of its stem."""
    stems: dict[Stem, Find | None] = {}
    owned: set[_Head] = set()

    def beside(head: _Head) -> list[Stem]:
        return [stem for stem in stems if abs(stem.line.x - head.find.x) < 2 * SPACE and _is_on(head, stem)]

    for tip in sorted(tips, key=attrgetter("chance"), reverse=True):
        up = tip.name == "up"
        cost, root = min(_roots(tip, up, heads), key=lambda pair: pair[0], default=(0.0, None))
        if root and cost < 5 * tip.chance and not any(_is_same(tip, root, stem) for stem in beside(root)):
            stems[_stem(root, up, tip)] = tip
            owned.add(root)
    # From the outside in, so that a chord's root comes first.
    for head in sorted(heads.things, key=lambda each: each.find.y * (each.points(False) - each.points(True))):
        up = head.points(True) > head.points(False)
        if head in owned or head.find.name == "whole":
            continue
        if near := [stem for stem in beside(head) if _is_usual_side(head, stem) or _has_second(head, stem, heads)]:
            max(near, key=lambda stem: _fit(head, stem)).heads.append(head.symbol)
        elif head.find.chance > LIKELY < head.points(up):
            stem = _stem(head, up, None)
            if shorter := next((each for each in stems if _goes_on(each, stem, grey)), None):
                shorter.heads.insert(0, head.symbol)
                line = shorter.line
                line.y0, line.y1 = min(line.y0, head.find.y), max(line.y1, head.find.y)
            else:
                stems[stem] = None
    _join_beams({stem: tip for stem, tip in stems.items() if tip}, grey)
    for stem in (each for each, tip in stems.items() if not tip):
        # A tip under a beam is the one most easily missed.
        x, end = stem.line.x, stem.line.y0 if stem.up else stem.line.y1
        over = (each for each in stems if each.beam and each.up == stem.up and each.beam.x0 < x < each.beam.x1)
        if other := next((each for each in over if each.beam and abs(each.beam.y_at(x) - end) < 3 * SPACE), None):
            stem.beam, stem.flags = other.beam, stem.flags or other.flags
    return list(stems)


def _roots(tip: Find, up: bool, heads: Ordered[_Head]) -> Iterator[tuple[float, _Head]]:
    for head in heads.between(tip.x - 1.4 * SPACE, tip.x + 1.4 * SPACE):
        find, way = head.find, 1 if up else -1
        length, aside = way * (find.y - tip.y), abs(find.x + way * find.width / 2 - tip.x) / SPACE
        if 1.3 * SPACE < length < 2.5 * tip.height and aside < 0.6:
            miss = np.log(length / tip.height)
            unlike = 2 * (1 - head.points(up)) + 3 * (find.name == "whole") + 2 * (1 - find.chance)
            yield float(5 * abs(miss) + 2 * aside + unlike), head


def _stem(root: _Head, up: bool, tip: Find | None) -> Stem:
    find = root.find
    counts = find.traits["up" if up else "down"][1:] + 0.01
    if tip:
        # The tip sees the flags from nearer.
        counts = np.sqrt(counts) * (tip.traits["count"] + 0.001)
    counts = counts / counts.sum()
    first, second = np.argsort(-counts)[:2].tolist()
    x, end = find.x + find.width / (2 if up else -2), tip.y if tip else find.y - (_STEM if up else -_STEM)
    line = Segment("upright", x, min(end, find.y), x, max(end, find.y))
    return Stem(line, up, [root.symbol], first, second if counts[second] > _OTHER_COUNT else None)


def _is_on(head: _Head, stem: Stem) -> bool:
    find, line = head.find, stem.line
    top, bottom = (line.y0 + SPACE, line.y1 + 0.2 * SPACE) if stem.up else (line.y0 - 0.2 * SPACE, line.y1 - SPACE)
    return abs(abs(find.x - line.x) - find.width / 2) < 0.45 * SPACE and top < find.y < bottom


def _goes_on(stem: Stem, other: Stem, grey: np.ndarray) -> bool:
    """Whether a stem runs on past its root to another's. The tip of a wide chord does not see its lowest head."""
    top, bottom = (stem.line.y1, other.line.y1) if stem.up else (other.line.y0, stem.line.y0)
    is_in_line = stem.up == other.up and abs(stem.line.x - other.line.x) < 0.4 * SPACE and 0 < bottom - top < 6 * SPACE
    return is_in_line and is_ruled(grey, stem.line.x, top, bottom, SPACE / 2)


def _is_same(tip: Find, root: _Head, stem: Stem) -> bool:
    """In close print a head may also touch the next note's stem."""
    return stem.up == (tip.name == "up") and (abs(stem.line.x - tip.x) < 0.6 * SPACE or root.symbol in stem.heads)


def _is_usual_side(head: _Head, stem: Stem) -> bool:
    return (head.find.x < stem.line.x) == stem.up


def _has_second(head: _Head, stem: Stem, heads: Ordered[_Head]) -> bool:
    """Only the next line or space being taken puts a head on the other side."""
    others = (each for each in heads.between(stem.line.x - SPACE, stem.line.x + SPACE) if _is_on(each, stem))
    return any(_is_usual_side(each, stem) and abs(each.find.y - head.find.y) < 0.8 * SPACE for each in others)


def _fit(head: _Head, stem: Stem) -> float:
    return head.points(stem.up) + 0.4 * _is_usual_side(head, stem) + 0.5 * (head.symbol.name == stem.heads[0].name)


def _join_beams(tips: dict[Stem, Find], grey: np.ndarray) -> None:
    """A tip with a beam to its right joins the next that has one to its left, if a beam could slope so."""
    beamed = Ordered((stem for stem, tip in tips.items() if stem.flags or stem.other_flags), lambda stem: stem.line.x)
    links: list[tuple[float, Stem, Stem]] = []
    for stem in beamed.things:
        tip = tips[stem]
        for other in beamed.between(tip.x + 0.5 * SPACE, tip.x + 16 * SPACE):
            far, rise = (tips[other].x - tip.x) / SPACE, abs(tips[other].y - tip.y) / SPACE
            is_alike = (tip.has("small") > LIKELY) == (tips[other].has("small") > LIKELY)
            if not is_alike or rise > min(0.8 + 0.6 * far, 3.0) + (stem.up != other.up):
                continue
            is_inked = _is_beam(tip, tips[other], stem.up, grey) if stem.up == other.up else 0.5
            if (chance := (tip.has("right") + tips[other].has("left") + 2 * is_inked) / 4) > 0.55:
                links.append((far + 2 * rise + 3 * (stem.up != other.up) + 6 * (1 - chance), stem, other))
    following: dict[Stem, Stem] = {}
    taken: set[Stem] = set()
    for _, stem, other in sorted(links, key=lambda link: link[0]):
        if stem not in following and other not in taken:
            following[stem] = other
            taken.add(other)
    for first in (each for each in following if each not in taken):
        group = [first]
        while group[-1] in following:
            group.append(following[group[-1]])
        start, end = tips[first], tips[group[-1]]
        beam = Segment("beam", start.x, start.y, end.x, end.y)
        for stem in group:
            stem.beam = beam
            if not stem.flags:
                stem.flags, stem.other_flags = stem.other_flags or 1, None


def _is_beam(left: Find, right: Find, up: bool, grey: np.ndarray) -> float:
    """The share of the way from one tip to the other that is thickly inked."""
    xs, ys = (np.linspace(*ends, 12)[1:-1] for ends in ((left.x, right.x), (left.y, right.y)))
    rows = (ys + (1 if up else -1) * np.arange(-2, 7)[:, None]).astype(int).clip(0, len(grey) - 1)
    return float(((grey[rows, xs.astype(int).clip(0, grey.shape[1] - 1)] < 140).sum(axis=0) >= 3).mean())


def _accidental(find: Find, heads: Ordered[_Head], page: PrintedPage) -> Symbol:
    """It is put level with the head that it most likely belongs to, or else on a line or space of its staff."""

    def cost(y: float, step: int, gap: float) -> float:
        return ((y - find.y) / (0.2 * SPACE)) ** 2 / 2 - np.log(find.traits["place"][step % 2] + 0.05) + gap / SPACE / 3

    staff = page.nearest_staff(find.x, find.y)
    step = round(staff.step(find.x, find.y))
    heights = {each: staff.bottom(find.x) - each * staff.space / 2 for each in (step - 1, step, step + 1)}
    options = [(cost(y, each, 6 * SPACE), y) for each, y in heights.items()]
    for head in heads.between(find.x + 0.5 * SPACE, find.x + 5 * SPACE):
        assert head.symbol.place
        options.append((cost(head.find.y, head.symbol.place[1], head.find.x - find.x), head.find.y))
    y = min(options)[1]
    box = find.x - find.width / 2, y - 1.3 * SPACE, find.x + find.width / 2, y + 1.3 * SPACE
    return Symbol("accidental", find.name, *box, y, find.chance, others=find.others)
