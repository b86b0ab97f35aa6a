"""The paths that are no straight lines: slurs, dots, braces, and any symbol that was turned into its outline."""

from collections.abc import Iterator, Sequence
from math import dist
from operator import attrgetter

from pianotutor.omr.pdf import shapes
from pianotutor.omr.pdf.content import PaintedPath
from pianotutor.omr.pdf.glyphs import shaped
from pianotutor.omr.pdf.outlines import Bounds, Contour, bounds
from pianotutor.omr.pdf.words import Letter
from pianotutor.omr.symbols import Ordered, PrintedPage, Segment, Staff, Symbol

_FEW_POINTS = 28
"""Of an outline made of at most four curves."""


def add_shapes(paths: Sequence[PaintedPath], page: PrintedPage) -> list[Letter]:
    """Add them to the page, and return those that are letters."""
    letters: list[Letter] = []
    seen: dict[tuple[float, ...], shapes.Likeness] = {}
    has_clefs, has_heads = bool(page.of("clef")), len(page.of("head")) > 2
    waiting = list(reversed(paths))
    while waiting:
        path = waiting.pop()
        box = left, top, right, bottom = bounds(path.contours)
        space = page.nearest_staff(right, top).space
        width, height = (right - left + path.pen) / space, (bottom - top + path.pen) / space
        first, is_single = path.contours[0], len(path.contours) == 1
        is_round = (
            len(path.contours) <= 2
            and abs(width - height) < 0.1
            and first.area() > 0.7 * (right - left) * (bottom - top)
        )
        if height > 3 and width < 4 and any(_is_before(staff, box) for staff in page.staves):
            page.symbols.append(Symbol("brace", "", *box, bottom))
        elif is_round and is_single and 0.2 < width < 0.65:
            page.symbols.append(Symbol("dot", "", *box, (top + bottom) / 2))
        elif is_round and 0.85 < width < 1.3 and first.curved and has_clefs:
            # A head with room for the note's name.
            name, rim = "black" if path.filled and is_single else "half", path.pen / 2
            page.symbols.append(
                Symbol("head", name, left - rim, top - rim, right + rim, bottom + rim, (top + bottom) / 2)
            )
        elif is_single and (len(first.points) < _FEW_POINTS or width > 5) and (curve := _curve(first, space)):
            page.segments.append(curve)
        elif path.filled and min(width, height) > 0.2:
            key = (
                sum(len(each.points) for each in path.contours),
                round(width, 1),
                round(height, 1),
                *(round(a, 1) for a in _start(path, space)),
            )
            if key not in seen:
                seen[key] = shapes.likenesses(path.contours, space)[0]
            # Where the notes are glyphs, a path is more likely part of a picture.
            if seen[key].distance < (shapes.CLOSE / 2 if has_heads else shapes.FAR):
                symbol, size = shaped(seen[key], box)
                if symbol.kind == "words":
                    letters.append((symbol, size))
                else:
                    page.symbols.append(symbol)
            elif len(parts := list(_apart(path.contours))) > 1:
                waiting += [path._replace(contours=part) for part in reversed(parts)]
            elif is_single and (curve := _curve(first, space)):
                page.segments.append(curve)
            elif not has_heads and max(width, height) < 4:
                page.symbols.append(Symbol("unknown", "", *box, (top + bottom) / 2))
    return letters


def _is_before(staff: Staff, box: Bounds) -> bool:
    left, top, _, bottom = box
    return 0 < staff.left - left < 5 * staff.space and top < staff.bottom(left) and staff.top(left) < bottom


def _start(path: PaintedPath, space: float) -> tuple[float, float]:
    (x, y), (left, top, _, _) = path.contours[0].points[0], bounds(path.contours)
    return (x - left) / space, (y - top) / space


def _apart(contours: Sequence[Contour]) -> Iterator[list[Contour]]:
    """One path may hold several symbols or a whole word. A contour belongs to the one before if it lies in it."""
    part: list[Contour] = []
    for contour in contours:
        if part:
            (a, b, c, d), (left, top, right, bottom) = bounds(part), bounds([contour])
            if not (a < (left + right) / 2 < c or left < (a + c) / 2 < right) or top > 2 * d - b or bottom < 2 * b - d:
                yield part
                part = []
        part.append(contour)
    yield part


def _curve(contour: Contour, space: float) -> Segment | None:
    """A slur or a tie: a thin arc, drawn as a line or as a crescent."""
    points = contour.points
    one = max(points, key=lambda point: dist(point, points[0]))
    (x0, y0), (x1, y1) = sorted((one, max(points, key=lambda point: dist(point, one))))
    length = dist((x0, y0), (x1, y1))
    if length < 0.25 * space or x1 - x0 < 0.1 * length:
        return None
    if dist(points[0], points[-1]) < 0.3 * length and contour.area() > 0.4 * space * length:
        return None
    sags = [((y - y0) * (x1 - x0) - (x - x0) * (y1 - y0)) / length for x, y in points]
    bulge = max(sags, key=abs)
    is_one_sided = length > 5 * space or min(max(sags), -min(sags)) < 0.5 * abs(bulge)
    return Segment("curve", x0, y0, x1, y1, bulge=bulge) if abs(bulge) > 0.05 * space and is_one_sided else None


def join_ruled_accidentals(page: PrintedPage, space: float) -> None:
    """A sharp or a natural may be drawn as two thin uprights and two thick slants."""
    short = (line for line in page.drawn("upright") if line.y1 - line.y0 < 3.3 * space)
    uprights = Ordered(short, attrgetter("x"))
    slants = Ordered((b for b in page.drawn("beam") if b.x1 - b.x0 < 1.2 * space and b.y1 < b.y0), attrgetter("x"))
    for upper in slants.things:
        for lower in slants.between(upper.x - 0.05 * space, upper.x + 0.05 * space):
            y = (upper.y_at(upper.x) + lower.y_at(upper.x)) / 2
            posts = [s for s in uprights.between(upper.x0 - 0.1 * space, upper.x1 + 0.1 * space) if s.y0 < y < s.y1]
            if 0.7 * space < lower.y0 - upper.y0 < 1.3 * space and len(posts) == 2:
                name = "sharp" if posts[0].x - upper.x0 > 0.12 * space else "natural"
                top, bottom = min(post.y0 for post in posts), max(post.y1 for post in posts)
                page.symbols.append(Symbol("accidental", name, upper.x0, top, upper.x1, bottom, y))
                page.segments = [each for each in page.segments if each not in (upper, lower, *posts)]


def tell_block_rests(page: PrintedPage) -> None:
    """A whole rest and a half rest have one shape, which as a path is also a short beam's: only their places differ."""
    uprights = Ordered(page.drawn("upright"), attrgetter("x"))
    for block in page.drawn("beam"):
        staff = page.nearest_staff(block.x, block.y0)
        space, half = staff.space, block.thickness / 2
        near = uprights.between(block.x0 - 0.2 * space, block.x1 + 0.2 * space)
        is_free = not any(line.y0 - space < block.y0 < line.y1 + space for line in near)
        if is_free and abs(block.y0 - block.y1) < 0.05 * space and 0.9 < (block.x1 - block.x0) / space < 1.8:
            page.segments.remove(block)
            page.symbols.append(Symbol("rest", "half", block.x0, block.y0 - half, block.x1, block.y0 + half, block.y0))
    for rest in (each for each in page.of("rest") if each.name in ("whole", "half")):
        step = page.nearest_staff(rest.x, rest.y).step(rest.x, rest.y)
        if abs(step % 1 - 0.5) < 0.25 and -1 < step < 9:
            rest.name = "whole" if step % 2 > 1 else "half"
