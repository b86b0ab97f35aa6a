"""Whether a row is as it was written. SQLite keeps no checksums, so each value has to vouch for itself."""

import hashlib
import zlib
from collections.abc import Callable
from sqlite3 import Connection

from pianotutor.formats.io.records import from_record, parse_json
from pianotutor.library.bar_places import parse_places
from pianotutor.library.notebook.entries import entry_from
from pianotutor.library.reviews import parse_mark
from pianotutor.library.sounds import SoundFacts
from pianotutor.library.sqlite.tables import ID, Garbled, Table, Values
from pianotutor.library.terms import assignment_from

_KEYED_BY_ID = ("students", "aliases", "pieces", "takes", "assignments", "deleted", "notebook")


def piece_id_of(data: bytes, part: str | None) -> str:
    return hashlib.sha256(f"{part or ''}\0".encode() + data).hexdigest()[:32]


def is_score_of(piece_id: str, data: object, part: str | None) -> bool:
    return isinstance(data, bytes) and piece_id_of(data, part) == piece_id


def is_id_map(text: str) -> bool:
    """Whether it is JSON that gives notes distinct ids, which can stand in MusicXML and SVG as they are."""
    try:
        ids = list(parse_json(text).values())
    except ValueError:
        return False
    return len({each for each in ids if isinstance(each, str) and each.isascii() and each.isalnum()}) == len(ids)


def usable_values(table: Table, row: Values) -> Values:
    """Without those that their column cannot hold."""
    usable = {column: value for column, value in row.items() if column in table.types and table.fits(column, value)}
    if table.name in _KEYED_BY_ID and not ID.fullmatch(usable.get(table.key[0], "")):
        usable.pop(table.key[0], None)
    return usable


def is_sound(connection: Connection, table: Table, row: Values) -> bool:
    """``connection`` is where the rows that it refers to are looked up."""
    if len(usable_values(table, row)) < len(table.types) or any(isinstance(each, Garbled) for each in row.values()):
        return False
    try:
        return table.name not in _CHECKS or bool(_CHECKS[table.name](connection, row))
    except (ValueError, zlib.error):
        return False


def _is_its_pieces_score(connection: Connection, row: Values) -> bool:
    piece = connection.execute("SELECT part FROM pieces WHERE id = ?", (row["piece"],)).fetchone()
    return is_score_of(row.get("id") or row["piece"], row["data"], piece["part"] if piece else None)


def _is_a_revision(connection: Connection, row: Values) -> bool:
    parse_places(row["bar_places"])
    return _is_its_pieces_score(connection, row) and is_id_map(row["note_ids"])


def _is_a_take(connection: Connection, row: Values) -> bool:
    from_record(SoundFacts, parse_json(row["sound"]))
    return row["kind"] in ("audio", "midi") and ID.fullmatch(row["digest"]) is not None


# A table that is not listed is checked for the types of its values alone.
_CHECKS: dict[str, Callable[[Connection, Values], object]] = {
    "scores": _is_its_pieces_score,
    "revisions": _is_a_revision,
    "pages": lambda _, row: ID.fullmatch(row["picture"]),
    "takes": _is_a_take,
    "reviews": lambda _, row: zlib.decompress(row["review"]),
    "marks": lambda _, row: parse_mark(row["id"], row["mark"]),
    "assignments": lambda _, row: assignment_from(row),
    "notebook": lambda _, row: entry_from(row),
}
