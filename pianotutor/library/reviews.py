"""The rows of reviews and marks. Each function works inside its caller's transaction."""

import json
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, replace
from functools import lru_cache
from sqlite3 import Connection

from pianotutor.formats.io.records import Record, compact_json, from_record, parse_json, to_record
from pianotutor.formats.result import check_notes, result_from_json, result_to_json
from pianotutor.library.bar_places import places_of
from pianotutor.library.errors import HOW_TO_MEND, DamagedLibraryError
from pianotutor.library.marks.corrections import TeacherMark, apply_marks
from pianotutor.library.progress.attempts import Attempt, attempts_of, moved_attempts, pack_attempts, unpack_attempts
from pianotutor.library.progress.figures import figures_of, tally_of
from pianotutor.library.sqlite.tables import ID, Values
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Review
from pianotutor.music.revision import moved_bars

_CHECKSUM = re.compile(r'(.*),"crc":(\d+)}')


def pack_review(review: Review) -> bytes:
    """As the table holds it: its JSON, compressed."""
    return zlib.compress(compact_json(result_to_json(review)).encode())


@lru_cache(maxsize=1)
def unpack_review(packed: bytes) -> Review:
    """The last one is kept, because a review that has just been stored is read at once, and twice."""
    try:
        return review_from(parse_json(zlib.decompress(packed)))
    except (zlib.error, ValueError, TypeError) as error:
        raise DamagedLibraryError(f"The stored review is damaged. {HOW_TO_MEND}") from error


def good_review(connection: Connection, take_id: str) -> Review | None:
    """As it was analysed; None if there is none that can be read."""
    packed, _ = packed_review(connection, take_id)
    with suppress(StorageError):
        return None if packed is None else unpack_review(packed)
    return None


def corrected_review(connection: Connection, take_id: str) -> Review | None:
    """Like `good_review`, with the teacher's corrections applied."""
    review = good_review(connection, take_id)
    return review and apply_marks(review, marks_of(connection, take_id)).review


def review_from(record: Record) -> Review:
    """The review in a JSON record, checked."""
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
    statement = "INSERT OR REPLACE INTO reviews (take, analysed, tally, review) VALUES (?, ?, '', ?)"
    connection.execute(statement, (take_id, analysed, packed))


def marks_of(connection: Connection, take_id: str) -> list[TeacherMark]:
    return [mark for mark, _ in stored_marks(connection, take_id) if mark]


def stored_marks(connection: Connection, take_id: str) -> list[tuple[TeacherMark | None, bool]]:
    """Each mark, or what is left of it, and whether it is sound."""
    found: list[tuple[TeacherMark | None, bool]] = []
    for mark_id, text in connection.execute(
        "SELECT id, CAST(mark AS TEXT) FROM marks WHERE take = ? ORDER BY id", (take_id,)
    ):
        try:
            found.append((parse_mark(mark_id, text), True))
        except ValueError:
            found.append((_remains_of_comment(mark_id, text), False))
    return found


def parse_mark(mark_id: str, text: str) -> TeacherMark:
    """A `ValueError` if it is damaged. Marks are written as ASCII."""
    return _checked_mark(mark_id, checked_json(text))


def checked_json(text: str) -> Record:
    """What was stored `with_checksum`; a `ValueError` if it has changed."""
    summed = _CHECKSUM.fullmatch(text)
    if not (summed and text.isascii() and zlib.crc32(summed[1].encode()) == int(summed[2])):
        raise ValueError("the mark has been changed")
    return parse_json(text)


def with_checksum(text: str) -> str:
    """A mark's JSON as it is stored. One that has a checksum keeps it, right or wrong."""
    fields = text.removesuffix("}")
    return text if _CHECKSUM.fullmatch(text) else f'{fields},"crc":{zlib.crc32(fields.encode())}}}'


def _checked_mark(mark_id: str, record: object) -> TeacherMark:
    mark = from_record(TeacherMark, record)
    check_notes(mark.notes)
    if mark.id != mark_id or not ID.fullmatch(mark_id) or not mark.is_sensible:
        raise ValueError("the mark holds values that a mark cannot have")
    return mark


def _remains_of_comment(mark_id: str, text: str) -> TeacherMark | None:
    """A comment with a wrong letter is still worth reading. Its date of change lets any good copy replace it."""
    with suppress(ValueError, RecursionError):
        mark = _checked_mark(mark_id, json.loads(text, strict=False))
        return replace(mark, changed=0.0) if mark.kind == "comment" else None
    return None


def take_of(table: str, row: Values) -> str | None:
    """The take whose figures may depend on this row."""
    return row.get("id" if table == "takes" else "take")


def put_mark(connection: Connection, take_id: str, mark: TeacherMark) -> None:
    """Follow with `refresh_figures`, unless the mark is a comment."""
    values = (take_id, mark.id, mark.kind, mark.removed, with_checksum(compact_json(to_record(mark))))
    connection.execute("INSERT OR REPLACE INTO marks VALUES (?, ?, ?, ?, ?)", values)


def refresh_figures(connection: Connection, take_id: str) -> None:
    """Brings the figures that lists and charts read up to date with the review and its corrections."""
    if (review := corrected_review(connection, take_id)) is None or not review.judged:
        return
    connection.execute(
        """UPDATE takes SET accuracy = ?, correct = ?, mistakes = ?, tempo = ?, coverage = ?, grade = ?, habits = ?
        WHERE id = ?""",
        (*astuple(figures_of(review)), take_id),
    )
    moved = _bars_now(connection, take_id, review)
    tally = compact_json(to_record(tally_of(review, moved)))
    attempts = pack_attempts(moved_attempts(attempts_of(review), moved))
    connection.execute("UPDATE reviews SET tally = ?, attempts = ? WHERE take = ?", (tally, attempts, take_id))


def stored_attempts(connection: Connection, take_id: str) -> tuple[Attempt, ...]:
    """If they are damaged, they are worked out again."""
    row = connection.execute("SELECT CAST(attempts AS BLOB) FROM reviews WHERE take = ?", (take_id,)).fetchone()
    with suppress(ValueError, zlib.error):
        return unpack_attempts(row[0] or b"") if row else ()
    review = corrected_review(connection, take_id)
    return moved_attempts(attempts_of(review), _bars_now(connection, take_id, review)) if review else ()


def _bars_now(connection: Connection, take_id: str, review: Review) -> Callable[[int], range]:
    """From a bar of the review to the bars of the piece as it is now."""
    (piece_id,) = connection.execute("SELECT piece FROM takes WHERE id = ?", (take_id,)).fetchone() or ("",)
    judged, present = places_of(connection, piece_id, review.revision), places_of(connection, piece_id)
    return lambda bar: moved_bars(range(bar, bar + 1), judged, present)
