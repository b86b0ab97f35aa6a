"""Paths and the outlines of glyphs, as polygons."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

Point = tuple[float, float]
Bounds = tuple[float, float, float, float]
_WEIGHTS = [((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3) for t in (1 / 6, 1 / 3, 0.5, 2 / 3, 5 / 6)]


class Contour(NamedTuple):
    points: list[Point]
    curved: bool

    def area(self) -> float:
        points = self.points
        return abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(points, [*points[1:], points[0]], strict=True))) / 2


def bounds(contours: Iterable[Contour]) -> Bounds:
    """The least x and y, and the greatest."""
    xs, ys = zip(*(point for contour in contours for point in contour.points), strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def contours_of(path: Iterable[Sequence[Any]], matrix: Sequence[float]) -> list[Contour]:
    """A path in a PDF's own operators, such as ``("l", x, y)``, moved by a matrix."""
    a, b, c, d, e, f = matrix
    contours: list[Contour] = []
    for operator, *figures in path:
        given = [(a * x + c * y + e, b * x + d * y + f) for x, y in zip(figures[::2], figures[1::2], strict=True)]
        if operator == "m" or not contours:
            contours += [Contour(given[-1:], False)] if given else []
            continue
        points = contours[-1].points
        if operator in "lh":
            points += given or points[:1]
            continue
        controls = [points[-1]] * (1 + (operator == "v")) + given + given[-1:] * (operator == "y")
        (x0, y0), (x1, y1), (x2, y2), (x3, y3) = controls
        points += [(p * x0 + q * x1 + r * x2 + s * x3, p * y0 + q * y1 + r * y2 + s * y3) for p, q, r, s in _WEIGHTS]
        points.append((x3, y3))
        contours[-1] = Contour(points, True)
    return [contour for contour in contours if len(contour.points) > 1]
