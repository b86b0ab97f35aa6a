"""Reading what is left in a damaged database. It works on a copy in memory, and never fails."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from sqlite3 import Connection, Row

from pianotutor.library.repair.row_checks import usable_values
from pianotutor.library.sqlite.tables import SQL_ERRORS, Table, Values, blank, connect, has_its_schema, quoted

_PAGE_SIZE, _PAGE_COUNT = slice(16, 18), slice(28, 32)
"""Where the file's header has them (sqlite.org/fileformat.html). A count of 0 is taken from the file's size."""
_TABLE_LEAF = 13
_ROWS_PAST_THE_LAST_KNOWN = 1000
_MOST_ROWS = 1_000_000


def open_remains(data: bytes, relatives: Sequence[bytes] = ()) -> Connection | None:
    """The first page says where each table starts. If it is lost, that of a snapshot or a new library stands in."""
    with closing(blank(1)) as new:  # Only a library of the first release has no snapshot.
        donors = (data, *relatives, new.serialize())
    for donor in donors:
        page_size = int.from_bytes(donor[_PAGE_SIZE])
        if not 0 < page_size < min(len(donor), len(data)):
            continue
        grafted = bytearray(data)
        grafted[:page_size] = donor[:page_size]
        grafted[_PAGE_COUNT] = bytes(4)
        connection = connect()
        with suppress(*SQL_ERRORS):
            connection.deserialize(grafted)
            # The first lets a table start beyond the end of a file that was cut short.
            connection.executescript("PRAGMA writable_schema = ON; PRAGMA cell_size_check = ON")
            if has_its_schema(connection):
                return connection
        connection.close()
    return None


def read_rows(connection: Connection, table: Table) -> dict[int, Values]:
    """By rowid. Of a row on a lost page there is still what the table's indexes repeat."""
    rows: dict[int, Values] = {}

    def note(found: Iterator[Row]) -> None:
        for rowid, row in map(_split, found):
            if isinstance(rowid, int):
                rows.setdefault(rowid, {}).update(usable_values(table, row))

    # A scan ends at the first bad page, so each goes from both ends.
    for index, columns in table.indexes.items():
        for order in ("ASC", "DESC") if all(columns) else ():
            query = f"SELECT rowid, {quoted(columns)} FROM {table.name} INDEXED BY {index} ORDER BY [{columns[0]}]"
            note(_until_damage(connection, f"{query} {order}"))
    whole_row = f"SELECT rowid, * FROM {table.name}"
    try:
        note(connection.execute(whole_row))
    except SQL_ERRORS:
        note(_until_damage(connection, f"{whole_row} ORDER BY rowid DESC"))
        last = max((rowid for rowid in rows if rowid < _MOST_ROWS), default=0)
        for rowid in range(1, last + _ROWS_PAST_THE_LAST_KNOWN):
            note(_until_damage(connection, f"{whole_row} WHERE rowid = ?", rowid))
        unread = {rowid: table.key_of(row) for rowid, row in rows.items() if len(row) < len(table.types)}
        for rowid, row in _rows_on_any_leaf(connection, table) if unread else ():
            if unread.get(rowid) == table.key_of(row) and len(usable_values(table, row)) == len(table.types):
                rows[rowid] = row
    return rows


def _rows_on_any_leaf(connection: Connection, table: Table) -> Iterator[tuple[int, Values]]:
    """A lost inner page cuts off the leaves below it. So every leaf, of whichever table, is read as if it were this."""
    data = connection.serialize()
    page_size = int.from_bytes(data[_PAGE_SIZE])
    for page in (number for number, kind in enumerate(data[::page_size], 1) if kind == _TABLE_LEAF):
        with suppress(*SQL_ERRORS):
            connection.execute("UPDATE sqlite_master SET rootpage = ? WHERE name = ?", (page, table.name))
            connection.executescript("PRAGMA writable_schema = RESET; PRAGMA writable_schema = ON")
            yield from map(_split, connection.execute(f"SELECT rowid, * FROM {table.name}"))


def _split(row: Row) -> tuple[int, Values]:
    return row[0], dict(zip(row.keys()[1:], row[1:], strict=True))


def _until_damage(connection: Connection, query: str, *values: object) -> Iterator[Row]:
    with suppress(*SQL_ERRORS):
        yield from connection.execute(query, values)
