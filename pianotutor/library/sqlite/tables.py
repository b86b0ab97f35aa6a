"""A database's tables as SQLite describes them, so that checks and repairs follow the schema as it grows."""

import re
import sqlite3
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from pianotutor.library.sqlite import schema

Values = dict[str, Any]
"""A row, or as much of one as is known, by column."""

ID = re.compile(r"[0-9a-f]{32}")
SQL_ERRORS = (sqlite3.DatabaseError, UnicodeDecodeError)
"""The second arises when SQLite's complaint quotes damaged text."""

_TYPES: dict[str, tuple[type, ...]] = {"TEXT": (str,), "BLOB": (bytes,), "INTEGER": (int,), "REAL": (float, int)}


class Garbled(str):
    """Stored text that was not UTF-8. The bad bytes have been replaced."""


@dataclass(frozen=True)
class Table:
    name: str
    types: Mapping[str, str]
    required: frozenset[str]
    key: tuple[str, ...]
    parents: Mapping[int, tuple[str, tuple[str, ...]]]
    """By the number of each foreign key: the table that it refers to, and the columns here that hold its key."""
    indexes: Mapping[str, tuple[str, ...]]

    def fits(self, column: str, value: object) -> bool:
        if value is None:
            return column not in self.required
        return isinstance(value, _TYPES.get(self.types[column], object)) and not (
            isinstance(value, str) and "\0" in value
        )

    def find(self, connection: Connection, key: Sequence[object]) -> Values | None:
        row = connection.execute(f"SELECT * FROM {self.name} WHERE {self._is_key}", key).fetchone()
        return dict(row) if row else None

    def insert(self, connection: Connection, row: Values) -> bool:
        """False if the row breaks one of the table's rules, and so was left out."""
        statement = f"INSERT OR IGNORE INTO {self.name} ({quoted(list(row))}) VALUES ({', '.join('?' * len(row))})"
        return bool(connection.execute(statement, list(row.values())).rowcount)

    def update(self, connection: Connection, row: Values) -> None:
        statement = f"UPDATE {self.name} SET ({quoted(list(row))}) = ({', '.join('?' * len(row))}) WHERE {self._is_key}"
        connection.execute(statement, [*row.values(), *self.key_of(row)])

    def key_of(self, row: Values) -> tuple[object, ...]:
        return tuple(row.get(column) for column in self.key)

    @property
    def _is_key(self) -> str:
        return " AND ".join(f'"{column}" = ?' for column in self.key)


def quoted(columns: Sequence[str]) -> str:
    return ", ".join(f"[{column}]" for column in columns)


def connect(path: Path | None = None, wait: float = 0.0) -> Connection:
    """To a file that exists, or to a new database in memory. ``wait`` is the patience with a lock, in seconds."""
    if path is not None and not path.exists():
        raise sqlite3.DatabaseError(f"{path.name} is missing")
    connection = sqlite3.connect(path or ":memory:", wait, isolation_level=None)
    connection.row_factory, connection.text_factory = sqlite3.Row, _decode
    return connection


def version_of(connection: Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def changes_of(connection: Connection) -> int:
    """How many transactions have changed it. The count is in a field of the header that SQLite's copies keep."""
    return int(connection.execute("PRAGMA application_id").fetchone()[0])


def set_changes(connection: Connection, count: int) -> None:
    connection.execute(f"PRAGMA application_id = {count}")


def migrate(connection: Connection, version: int) -> None:
    for step in schema.MIGRATIONS[version_of(connection) : version]:
        for statement in step:
            connection.execute(statement) if isinstance(statement, str) else statement(connection)
    connection.execute(f"PRAGMA user_version = {version}")


def blank(version: int) -> Connection:
    """An empty library's database, in memory."""
    connection = connect()
    migrate(connection, version)
    return connection


def tables(version: int | None = None) -> Mapping[str, Table]:
    """Those of this version of the schema, or of the latest, in the order that they were made."""
    return _described(schema.MIGRATIONS[:version])[0]


def has_its_schema(connection: Connection) -> bool:
    """Whether the tables and views are those of the version that the database states."""
    version = version_of(connection)
    if not 0 < version <= len(schema.MIGRATIONS):
        return False
    columns = _described(schema.MIGRATIONS[:version])[1]
    return all(_columns(connection, name) == expected for name, expected in columns.items())


def is_whole(connection: Connection) -> bool:
    """Reads every page. It cannot see damage inside a value, which is for `row_checks`."""
    return (
        has_its_schema(connection)
        and connection.execute("PRAGMA integrity_check(1)").fetchone()[0] == "ok"
        and not connection.execute("PRAGMA foreign_key_check").fetchone()
    )


def deleted_ids(connection: Connection) -> set[str]:
    """Of what was deleted for good, as far as this version of the database remembers."""
    remembers = "deleted" in tables(version_of(connection))
    return {row["id"] for row in connection.execute("SELECT id FROM deleted")} if remembers else set()


def _decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return Garbled(data.decode(errors="replace"))


def _columns(connection: Connection, name: str) -> list[str]:
    return [column["name"] for column in connection.execute(f"PRAGMA table_info({name})")]


@cache
def _described(steps: tuple[schema.Migration, ...]) -> tuple[dict[str, Table], dict[str, list[str]]]:
    """The tables, and the columns of the tables and the views."""
    query = "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite%'"
    with closing(blank(len(steps))) as connection:
        kinds = dict(connection.execute(query).fetchall())
        described = {name: _describe(connection, name) for name, kind in kinds.items() if kind == "table"}
        return described, {name: _columns(connection, name) for name in kinds}


def _describe(connection: Connection, name: str) -> Table:
    columns = connection.execute(f"PRAGMA table_info({name})").fetchall()
    links = defaultdict(list)
    for link in connection.execute(f"PRAGMA foreign_key_list({name})"):
        links[link["id"]].append(link)
    indexes = [index["name"] for index in connection.execute(f"PRAGMA index_list({name})")]
    return Table(
        name,
        {column["name"]: column["type"] for column in columns},
        frozenset(column["name"] for column in columns if column["notnull"] or column["pk"]),
        tuple(column["name"] for column in sorted(columns, key=lambda column: column["pk"]) if column["pk"]),
        {number: (same[0]["table"], tuple(link["from"] for link in same)) for number, same in links.items()},
        {each: tuple(row["name"] for row in connection.execute(f"PRAGMA index_info({each})")) for each in indexes},
    )
