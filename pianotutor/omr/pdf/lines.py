"""The straight lines among painted paths: those of staves, stems, bar lines, beams and dashed lines."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import atan2
from operator import attrgetter

from pianotutor.omr.pdf.content import PaintedPath
from pianotutor.omr.pdf.outlines import Contour, Point, bounds
from pianotutor.omr.symbols import PrintedPage, Segment

_SQUARE = 0.02
"""The greatest slope of a line that is level or upright."""


def straight_lines(paths: Sequence[PaintedPath]) -> tuple[list[Segment], list[PaintedPath]]:
    """The straight lines, whether stroked or filled as thin boxes, and the paths that are something else."""
    lines: list[Segment] = []
    shapes = []
    for path in paths:
        if not path.filled or all(len(set(contour.points)) <= 2 for contour in path.contours):
            for contour in path.contours:
                if contour.curved or _is_flattened(contour):
                    shapes.append(path._replace(contours=[contour]))
                else:
                    lines += [_stroked(a, b, path) for a, b in pairwise(contour.points) if a != b]
        elif all(bars := [_filled(contour, path.pen) for contour in path.contours]):
            lines += filter(None, bars)
        else:
            shapes.append(path)
    return lines, shapes


def _is_flattened(contour: Contour) -> bool:
    """Some printer drivers turn a curve into many short lines, each nearly in line with the last."""
    headings = [atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(contour.points) if a != b]
    return sum(0.005 < abs(a - b) < 0.6 for a, b in pairwise(headings)) >= 4


def _stroked(start: Point, end: Point, path: PaintedPath) -> Segment:
    (x0, y0), (x1, y1) = sorted((start, end))
    if x1 - x0 <= _SQUARE * abs(y1 - y0):
        return Segment("upright", x0, min(y0, y1), x0, max(y0, y1), path.pen)
    is_level = abs(y1 - y0) <= min(_SQUARE * (x1 - x0), 0.2)
    return Segment("dashes" if path.dashed else "level" if is_level else "slant", x0, y0, x1, y1, path.pen)


def _filled(contour: Contour, pen: float) -> Segment | None:
    """The line that a box makes, or a beam with its upright ends. Corners may be rounded."""
    contour = contour._replace(curved=contour.curved or len(contour.points) > 10)
    left, top, right, bottom = bounds([contour])
    width, height, area = right - left, bottom - top, contour.area()
    if area >= 0.9 * width * height and not (contour.curved and width < 2 * height < 4 * width):
        if height > width:
            return Segment("upright", (left + right) / 2, top, (left + right) / 2, bottom, width + pen)
        return Segment("level", left, (top + bottom) / 2, right, (top + bottom) / 2, height + pen)
    if contour.curved:
        return None
    ends = [[y for x, y in contour.points if abs(x - edge) < 0.05 * width] for edge in (left, right)]
    thickness = area / width
    if any(abs(max(ys) - min(ys) - thickness) > 0.3 * thickness for ys in ends):
        return None
    y0, y1 = ((max(ys) + min(ys)) / 2 for ys in ends)
    return Segment("slant", left, y0, right, y1, thickness + pen)


def add_lines(lines: Sequence[Segment], page: PrintedPage, space: float) -> None:
    for line in lines:
        if line.kind in ("level", "slant") and 0.24 < line.thickness / page.nearest_staff(line.x, line.y0).space < 1.1:
            line.kind = "beam"
    page.segments += _with_dashes_joined(lines, space)


def _with_dashes_joined(lines: Sequence[Segment], space: float) -> Iterator[Segment]:
    """Some programs draw a dashed line dash by dash. Ledger lines are longer than any dash."""
    rows: dict[int, list[Segment]] = {}
    for line in lines:
        if line.kind == "level" and line.x1 - line.x0 < 1.25 * space:
            rows.setdefault(round(10 * line.y0 / space), []).append(line)
        else:
            yield line
    for row in rows.values():
        runs: list[list[Segment]] = []
        for line in sorted(row, key=attrgetter("x0")):
            if runs and line.x0 - runs[-1][-1].x1 < 1.3 * space:
                runs[-1].append(line)
            else:
                runs.append([line])
        for run in runs:
            if len(run) > 2:
                yield Segment("dashes", run[0].x0, run[0].y0, run[-1].x1, run[0].y0, run[0].thickness)
            yield from run
