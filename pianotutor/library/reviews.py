"""The rows of reviews and marks. Each function works inside its caller's transaction."""

import zlib
from dataclasses import astuple
from sqlite3 import Connection

from pianotutor.formats.records import Record, compact_json, from_record, parse_json, to_record
from pianotutor.formats.result import result_from_json, result_to_json
from pianotutor.library.corrections import Mark, apply_marks
from pianotutor.library.figures import figures_of, tally_of
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Review


def pack_review(review: Review) -> bytes:
    return zlib.compress(compact_json(result_to_json(review)).encode())


def unpack_review(packed: bytes) -> Review:
    try:
        return review_from(parse_json(zlib.decompress(packed)))
    except (zlib.error, ValueError) as error:
        raise StorageError("The stored review is damaged. Analyse the take again.") from error


def review_from(record: Record) -> Review:
    review = result_from_json(record, "The review")
    if not isinstance(review, Review):
        raise ValueError("its review is a transcription")
    return review


def packed_review(connection: Connection, take_id: str) -> tuple[bytes | None, float]:
    """The analysis as it came, and when it was made; None and 0 if there is none."""
    row = connection.execute("SELECT review, analysed FROM reviews WHERE take = ?", (take_id,)).fetchone()
    return (row[0], row[1]) if row else (None, 0.0)


def put_review(connection: Connection, take_id: str, packed: bytes, analysed: float) -> None:
    """Follow with `refresh_figures`."""
    connection.execute("INSERT OR REPLACE INTO reviews VALUES (?, ?, '', ?)", (take_id, analysed, packed))


def marks_of(connection: Connection, take_id: str) -> list[Mark]:
    rows = connection.execute("SELECT mark FROM marks WHERE take = ? ORDER BY id", (take_id,))
    return [parse_mark(row[0]) for row in rows]


def parse_mark(text: str) -> Mark:
    return from_record(Mark, parse_json(text))


def put_mark(connection: Connection, take_id: str, mark: Mark) -> None:
    """Follow with `refresh_figures`, unless the mark is a comment."""
    values = (take_id, mark.id, mark.kind, mark.removed, compact_json(to_record(mark)))
    connection.execute("INSERT OR REPLACE INTO marks VALUES (?, ?, ?, ?, ?)", values)


def refresh_figures(connection: Connection, take_id: str) -> None:
    """Brings the figures that lists and charts read up to date with the review and its corrections."""
    packed, _ = packed_review(connection, take_id)
    if packed is None:
        return
    review = apply_marks(unpack_review(packed), marks_of(connection, take_id)).review
    connection.execute(
        "UPDATE takes SET accuracy = ?, correct = ?, mistakes = ?, tempo = ?, coverage = ? WHERE id = ?",
        (*astuple(figures_of(review)), take_id),
    )
    tally = compact_json(to_record(tally_of(review)))
    connection.execute("UPDATE reviews SET tally = ? WHERE take = ?", (tally, take_id))
