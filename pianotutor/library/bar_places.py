"""Bars as the revisions of a piece count them. Assignments, takes and their figures count those of the present one."""

from contextlib import suppress
from itertools import pairwise
from sqlite3 import Connection

from pianotutor.formats.io import limits
from pianotutor.music.revision import BarPlaces, moved_bars


def places_text(places: BarPlaces) -> str:
    return " ".join(map(repr, map(float, places)))


def parse_places(text: str) -> BarPlaces:
    """A `ValueError` if they are damaged."""
    places = tuple(map(float, text.split()))
    if not all(one < other for one, other in pairwise((-1e-9, *places, limits.SCORE_BARS))):
        raise ValueError("its bars are out of order")
    return places


def places_of(connection: Connection, piece_id: str, revision: str | None = None) -> BarPlaces:
    """Without ``revision``, those of the present one."""
    query = """SELECT bar_places FROM revisions WHERE piece = ?1 AND iif(?2 ISNULL, adopted, id = ?2)
        ORDER BY adopted DESC, id DESC"""
    row = connection.execute(query, (piece_id, revision)).fetchone()
    with suppress(ValueError):
        return parse_places(str(row[0])) if row else ()
    return ()


def moved_span(bars: tuple[int, int], source: BarPlaces, target: BarPlaces) -> tuple[int, int]:
    """`moved_bars` for a first and a last bar."""
    moved = moved_bars(range(bars[0], bars[1] + 1), source, target)
    return moved[0], moved[-1]
