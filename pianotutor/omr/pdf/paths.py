"""From painted paths to segments: stems, bar lines, ledger lines, beams, slurs and dashed lines."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import attrgetter
from statistics import median

from pianotutor.omr.pdf.content import PaintedPath
from pianotutor.omr.pdf.outlines import Contour, Point, bounds
from pianotutor.omr.symbols import PrintedPage, Segment, Symbol

_SQUARE = 0.02
"""The greatest slope of a line that is level or upright."""


def straight_lines(paths: Sequence[PaintedPath]) -> tuple[list[Segment], list[PaintedPath]]:
    """The straight lines, whether stroked or filled as thin boxes, and the paths that are something else."""
    lines: list[Segment] = []
    shapes = []
    for path in paths:
        if not path.filled or all(len(contour.points) == 2 for contour in path.contours):
            for contour in path.contours:
                if contour.curved:
                    shapes.append(path._replace(contours=[contour]))
                else:
                    lines += [_stroked(a, b, path) for a, b in pairwise(contour.points) if a != b]
        elif all(bars := [_filled(contour, path.pen) for contour in path.contours]):
            lines += filter(None, bars)
        else:
            shapes.append(path)
    return lines, shapes


def _stroked(start: Point, end: Point, path: PaintedPath) -> Segment:
    (x0, y0), (x1, y1) = sorted((start, end))
    if x1 - x0 <= _SQUARE * abs(y1 - y0):
        return Segment("upright", x0, min(y0, y1), x0, max(y0, y1), path.pen)
    is_level = abs(y1 - y0) <= min(_SQUARE * (x1 - x0), 0.2)
    return Segment("dashes" if path.dashed else "level" if is_level else "slant", x0, y0, x1, y1, path.pen)


def _filled(contour: Contour, pen: float) -> Segment | None:
    """The line that a box makes, or a beam with its upright ends. Corners may be rounded."""
    left, top, right, bottom = bounds([contour])
    width, height, area = right - left, bottom - top, contour.area()
    if area >= 0.9 * width * height and not (contour.curved and width < 2 * height < 4 * width):
        if height > width:
            return Segment("upright", (left + right) / 2, top, (left + right) / 2, bottom, width + pen)
        return Segment("level", left, (top + bottom) / 2, right, (top + bottom) / 2, height + pen)
    if contour.curved or len(contour.points) > 10:
        return None
    ends = [[y for x, y in contour.points if abs(x - edge) < 0.05 * width] for edge in (left, right)]
    thickness = area / width
    if any(abs(max(ys) - min(ys) - thickness) > 0.3 * thickness for ys in ends):
        return None
    y0, y1 = ((max(ys) + min(ys)) / 2 for ys in ends)
    return Segment("slant", left, y0, right, y1, thickness + pen)


def classify(lines: Sequence[Segment], shapes: Sequence[PaintedPath], page: PrintedPage) -> None:
    """Add them to a page that has its staves, which give the scale."""
    space = median(staff.space for staff in page.staves)
    for line in lines:
        if line.kind in ("level", "slant") and 0.24 * space < line.thickness < 1.1 * space:
            line.kind = "beam"
    page.segments += _with_dashes_joined(lines, space)
    for shape in shapes:
        left, top, right, bottom = bounds(shape.contours)
        width, height = (right - left + shape.pen) / space, (bottom - top + shape.pen) / space
        if height > 3 and width < 4 and any(0 < staff.left - left < 5 * space for staff in page.staves):
            page.symbols.append(Symbol("brace", "", left, top, right, bottom, bottom))
        elif 0.2 < width < 0.65 and abs(width - height) < 0.1:
            page.symbols.append(Symbol("dot", "", left, top, right, bottom, (top + bottom) / 2))
        else:
            page.segments += filter(None, (_curve(contour, space) for contour in shape.contours))


def _curve(contour: Contour, space: float) -> Segment | None:
    """A slur or a tie: a thin arc, drawn as a line or as a crescent."""
    (x0, y0), (x1, y1) = min(contour.points), max(contour.points)
    if x1 - x0 < 0.4 * space:
        return None
    curve = Segment("curve", x0, y0, x1, y1)
    sags = [y - curve.y_at(x) for x, y in contour.points]
    curve.bulge = max(sags, key=abs)
    is_closed = abs(contour.points[0][0] - contour.points[-1][0]) < 0.3 * (x1 - x0)
    if is_closed and contour.area() > 0.4 * space * (x1 - x0 + abs(y1 - y0)):
        return None
    return curve if abs(curve.bulge) > 0.08 * space else None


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
