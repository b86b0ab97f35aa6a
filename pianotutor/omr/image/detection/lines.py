"""Bar lines, curves, hairpins, endings and dashed lines, from the points of them that the network marks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

import numpy as np

from pianotutor.omr.image.detection.network import Find
from pianotutor.omr.image.detection.vocabulary import FAINT, LIKELY, SPACE
from pianotutor.omr.image.preparing.faults import is_ruled
from pianotutor.omr.symbols import Ordered, PrintedPage, Segment, Staff, Symbol

_THIN, _THICK = 0.15 * SPACE, 0.5 * SPACE
_INK = 190
_SEEN = 10 * SPACE
"""No end sees further, so of a longer curve it tells only that it is long."""


def add_lines(page: PrintedPage, finds: dict[str, list[Find]], grey: np.ndarray) -> None:
    page.segments += _bar_lines(page, finds["bar"], grey)
    starts, stops = ([each for each in finds[family] if each.chance > FAINT / 2] for family in ("start", "stop"))
    page.segments += _spanners([each for each in starts if each.name != "ending"], stops)
    page.segments += _ties(page, starts, stops)
    for corner in (each for each in starts if each.name == "ending" and each.chance > LIKELY):
        page.segments += _ending(corner, grey)
    tracks = [each for each in finds["track"] if each.chance > LIKELY]
    for run in _runs([(each.x, each.y) for each in tracks if each.name == "dashes"], 2.5 * SPACE):
        (x0, y0), (x1, y1) = run[0], run[-1]
        page.segments.append(Segment("dashes", x0, y0, x1, y1))
    for run in _runs(sorted((each.y, each.x) for each in tracks if each.name == "arpeggiate"), SPACE):
        (top, x), (bottom, _) = run[0], run[-1]
        page.symbols.append(Symbol("sign", "arpeggiate", x - SPACE / 3, top, x + SPACE / 3, bottom, (top + bottom) / 2))


def _bar_lines(page: PrintedPage, finds: Sequence[Find], grey: np.ndarray) -> Iterator[Segment]:
    """The staves of a line vote on each, so that one that is missed in one staff is still found."""
    own = {s: [each for each in finds if s.distance(each.x, each.y) < SPACE] for s in page.staves}

    def runs_on(staff: Staff, at_start: bool) -> float:
        bars = [each for each in own[staff] if (each.x < staff.left + SPACE) == at_start and each.chance > LIKELY]
        return fmean([each.has("through") for each in bars] or [0.0])

    lines = [page.staves[:1]]
    for upper, lower in pairwise(page.staves):
        is_joined = max(runs_on(upper, True), runs_on(upper, False)) > LIKELY or is_ruled(
            grey, max(upper.left, lower.left), upper.bottom(0), lower.top(0), SPACE
        )
        lines += [] if is_joined else [[]]
        lines[-1].append(lower)
    for staves in lines:
        left = max(staff.left for staff in staves)
        yield Segment("upright", left, staves[0].top(left), left, staves[-1].bottom(left), _THIN)
        groups: list[list[Find]] = []
        for find in sorted((each for staff in staves for each in own[staff]), key=lambda each: each.x):
            groups += [] if groups and find.x - groups[-1][0].x < 1.2 * SPACE else [[]]
            groups[-1].append(find)
        for group in groups:
            best = max(group, key=lambda each: each.confidence)
            # Hardly anything else crosses the gap between two staves.
            crosses = any(is_ruled(grey, best.x, a.bottom(0), b.top(0), SPACE) for a, b in pairwise(staves))
            is_there = sum(find.chance for find in group) + 0.75 * crosses > LIKELY * len(staves)
            for x, thickness in _strokes(best) if is_there else ():
                for staff, below in pairwise([*staves, staves[-1]]):
                    end = below if runs_on(staff, False) > LIKELY else staff
                    yield Segment("upright", x, staff.top(x), x, end.bottom(x), thickness)


def _strokes(bar: Find) -> list[tuple[float, float]]:
    weights = [_THICK if name == "heavy" else _THIN for name in bar.name.split("-")]
    half = min(max(bar.width / 2 - 0.3 * SPACE, 0.35 * SPACE), 0.65 * SPACE)
    return list(zip([bar.x] if len(weights) == 1 else [bar.x - half, bar.x + half], weights, strict=True))


def _spanners(starts: Sequence[Find], stops: Sequence[Find]) -> Iterator[Segment]:
    """Each end tells how long its curve or hairpin is, which pairs them."""
    by_x, pairs = Ordered(stops, lambda each: each.x), []
    for start in starts:
        for stop in by_x.between(start.x + 0.4 * SPACE, start.x + max(4 * start.width, 60 * SPACE)):
            length, rise = stop.x - start.x, abs(stop.y - start.y)
            alike = sum(chance * dict(stop.names).get(name, 0.0) for name, chance in start.names)
            if alike > 0.1 and rise < min(2 * SPACE + length / 2, 8 * SPACE):
                misses = (abs(np.log(min(length, _SEEN) / min(end.width, _SEEN))) for end in (start, stop))
                cost = sum(misses) + rise / (2 * SPACE + length / 8) + length / (40 * SPACE) - np.log(alike)
                pairs.append((cost - np.log(start.chance * stop.chance) / 2, start, stop))
    taken: set[Find] = set()
    for cost, start, stop in sorted(pairs, key=lambda pair: pair[0]):
        if cost < 3.5 and not {start, stop} & taken and start.chance + stop.chance > LIKELY:
            taken |= {start, stop}
            yield from _spanner(start.name, start.x, start.y, stop.x, stop.y, (start.chance + stop.chance) / 2)


def _ties(page: PrintedPage, starts: Sequence[Find], stops: Sequence[Find]) -> Iterator[Segment]:
    """From each head to the next on its line or space, if curves' ends lie by them. At a line's ends, halves do."""
    by_x = {True: Ordered(starts, lambda each: each.x), False: Ordered(stops, lambda each: each.x)}

    def chance(head: Symbol, is_start: bool, name: str, length: float) -> float:
        way, best = 1 if is_start else -1, 0.0
        for end in by_x[is_start].between(*sorted((head.x - 0.5 * way * SPACE, head.x + 3 * way * SPACE))):
            if -0.4 < (end.y - head.y) / SPACE * (1 if name == "under" else -1) < 1.5:
                due = max(length - 2 * abs(end.x - head.x), SPACE)
                miss = np.log(min(end.width, _SEEN) / min(due, _SEEN))
                best = max(best, end.chance * dict(end.names)[name] * float(np.exp(-(miss**2))))
        return best

    rows: dict[tuple[Staff, int], list[Symbol]] = defaultdict(list)
    for head in page.of("head"):
        if head.place:
            rows[head.place].append(head)
    for (staff, _), heads in rows.items():
        for first, second in pairwise([None, *heads, None]):
            left, right = first.x if first else (second or heads[0]).x - 4 * SPACE, second.x if second else staff.right
            ends = [(head, head is first) for head in (first, second) if head]
            seen = max(fmean(chance(*end, name, right - left) for end in ends) for name in ("over", "under"))
            if seen > FAINT:
                yield Segment("tie", left, ends[0][0].y, right, ends[-1][0].y, confidence=seen)


def _spanner(name: str, x0: float, y0: float, x1: float, y1: float, confidence: float) -> Iterator[Segment]:
    if name in ("over", "under") and confidence > LIKELY:
        yield Segment("curve", x0, y0, x1, y1, bulge=SPACE / (2 if name == "under" else -2), confidence=confidence)
    elif abs(y1 - y0) < 2 * SPACE and confidence > LIKELY:
        for side in (-SPACE / 2, SPACE / 2):
            yield Segment("slant", x0, y0 + side * (name == "softer"), x1, y0 + side * (name == "louder"))


def _ending(corner: Find, grey: np.ndarray) -> list[Segment]:
    """Its line is followed to where the ink stops."""
    x, y = round(corner.x), max(round(corner.y), 3)
    inked = grey[y - 3 : y + 4, x + 2 :].min(axis=0) < _INK
    gaps = np.flatnonzero(np.convolve([*inked, 0, 0, 0], np.ones(3), "valid") == 0)
    end = x + 2 + int(gaps[0])
    hooks = [x, *[end] * is_ruled(grey, end - 1, y, y + 1.2 * SPACE, SPACE / 2)]
    return [Segment("level", x, y, end, y), *(Segment("upright", at, y, at, y + 2 * SPACE) for at in hooks)]


def _runs(points: Sequence[tuple[float, float]], widest_gap: float) -> list[list[tuple[float, float]]]:
    """Of points that are in order along their first coordinate, and stay close in the second."""
    runs: list[list[tuple[float, float]]] = []
    for along, across in points:
        near = (run for run in runs if along - run[-1][0] < widest_gap and abs(across - run[-1][1]) < 0.6 * SPACE)
        if (run := next(near, None)) is None:
            runs.append(run := [])
        run.append((along, across))
    return [run for run in runs if run[-1][0] - run[0][0] > 1.5 * SPACE]
