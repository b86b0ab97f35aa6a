"""Finding the staves among a page's straight lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

from pianotutor.omr.symbols import Ordered, Segment, Staff

_SAME_HEIGHT = 0.15
_SPACES = 1.5, 30.0
"""The least and the greatest distance between two lines of a staff, in points."""
_SHORTEST = 8
"""In staff spaces."""


@dataclass(eq=False)
class _Rule:
    """A level line, which may be drawn bar by bar."""

    y: float
    left: float
    right: float
    pieces: list[Segment]


def find_staves(lines: Sequence[Segment]) -> tuple[list[Staff], list[Segment]]:
    """The staves from the top down, and the lines that are no part of one."""
    rules = Ordered(_rules([line for line in lines if line.kind == "level"]), attrgetter("y"))
    staves: list[Staff] = []
    used: set[Segment] = set()
    for top in rules.things:
        if top.pieces[0] in used:
            continue
        slack = max(0.02 * (top.right - top.left), 2.0)
        below = rules.between(top.y + _SPACES[0], top.y + 5.2 * _SPACES[1])
        alike = [top, *(r for r in below if abs(r.left - top.left) < slack and abs(r.right - top.right) < slack)]
        five = _five(alike)
        if five:
            used.update(piece for rule in five for piece in rule.pieces)
            staves.append(Staff(((top.left, top.y), (top.right, top.y)), (five[-1].y - top.y) / 4))
    return staves, [line for line in lines if line not in used]


def _five(rules: Sequence[_Rule]) -> Sequence[_Rule]:
    """The first five, if they are evenly spaced and long. Six such lines are a tablature or a table."""
    gaps = [lower.y - upper.y for upper, lower in pairwise(rules[:6])]
    space = sum(gaps[:4]) / 4
    if len(gaps) < 4 or space > _SPACES[1] or any(abs(gap - space) > 0.12 * space for gap in gaps[:4]):
        return ()
    if rules[0].right - rules[0].left < _SHORTEST * space or rules[0].pieces[0].thickness > 0.35 * space:
        return ()
    return rules[:5]


def _rules(levels: list[Segment]) -> list[_Rule]:
    rows: list[list[Segment]] = []
    for line in sorted(levels, key=attrgetter("y0")):
        if rows and line.y0 - rows[-1][0].y0 < _SAME_HEIGHT:
            rows[-1].append(line)
        else:
            rows.append([line])
    rules: list[_Rule] = []
    for row in rows:
        latest: dict[int, _Rule] = {}
        for line in sorted(row, key=attrgetter("x0")):
            # A beam may lie on a line of the staff.
            weight = next(
                (each for each in latest if abs(each - 100 * line.thickness) < 10), round(100 * line.thickness)
            )
            last = latest.get(weight)
            if last and line.x0 < last.right + 1:
                last.right = max(last.right, line.x1)
                last.pieces.append(line)
            else:
                latest[weight] = _Rule(line.y0, line.x0, line.x1, [line])
                rules.append(latest[weight])
    return [rule for rule in rules if rule.right - rule.left > _SHORTEST * _SPACES[0]]
