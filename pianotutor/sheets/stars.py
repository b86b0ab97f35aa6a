"""A row of stars as an SVG image, the same in the window and in the reports."""

from math import cos, pi, sin

from pianotutor.feedback.stars import MOST_STARS

GOLD = "#e9a412"
STARS_SHAPE = 1.1 * MOST_STARS
"""Width over height."""

_CORNERS = [(sin(k * pi / 5) * radius, -cos(k * pi / 5) * radius) for k, radius in enumerate((50, 23) * 5)]
"""Clockwise from the top, so that the last five and the first make the left half."""


def stars_svg(count: float, empty: str = "#d9d8de") -> str:
    """So many of five are gold, in halves."""

    def polygon(place: int, corners: list[tuple[float, float]], colour: str) -> str:
        points = " ".join(f"{55 + 110 * place + x:.0f},{54 + y:.0f}" for x, y in corners)
        return f'<polygon points="{points}" fill="{colour}"/>'

    shapes = [polygon(place, _CORNERS, GOLD if place + 1 <= count else empty) for place in range(MOST_STARS)]
    if count % 1:
        shapes.append(polygon(int(count), _CORNERS[5:] + _CORNERS[:1], GOLD))
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {100 * STARS_SHAPE:.0f} 100">{"".join(shapes)}</svg>'
