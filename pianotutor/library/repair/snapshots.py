"""Two automatic copies of the database. Neither takes in damage that the one before it was free of."""

from collections.abc import Container, Iterator
from contextlib import closing, suppress
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.io.files import atomic_path, move_file, writing
from pianotutor.library.repair.row_checks import is_sound
from pianotutor.library.sqlite.tables import SQL_ERRORS, Table, Values, connect, is_empty, is_whole, tables, version_of


class Snapshots:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._latest, self._earlier = folder / "latest.sqlite", folder / "earlier.sqlite"

    def all(self) -> list[Path]:
        """Newest first."""
        return [path for path in (self._latest, self._earlier) if path.is_file()]

    def taken(self) -> float:
        """When the latest was, in Unix time; 0 if there is none."""
        with suppress(OSError):
            return self._latest.stat().st_mtime
        return 0.0

    def latest_has_rows(self) -> bool:
        with suppress(*SQL_ERRORS), closing(connect(self._latest)) as connection:
            return not is_empty(connection)
        return False

    def take(self, database: Connection) -> None:
        """Raises `ValueError` if the database is not whole."""
        with writing(self.folder):
            self.folder.mkdir(exist_ok=True)
        with atomic_path(self._latest) as temporary:
            with closing(connect(temporary)) as copy:
                copy.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
                database.backup(copy)
                if not is_whole(copy):
                    raise ValueError("the database is damaged")
                if self.all():
                    for table, row in self.sound_copies(copy, unchanged=set(self._fingerprints())):
                        table.update(copy, row)
            if self._latest.exists():
                move_file(self._latest, self._earlier)

    def sound_copies(self, connection: Connection, unchanged: Container[int] = ()) -> list[tuple[Table, Values]]:
        """Of the unsound rows in a database, as far as the snapshots have them."""
        found = []
        for table in tables(version_of(connection)).values():
            rows = connection.execute(f"SELECT * FROM {table.name}")
            changed = (dict(row) for row in rows if hash(tuple(row)) not in unchanged)
            for row in [row for row in changed if not is_sound(connection, table, row)]:
                if good := next((each for each in self._copies(table, row) if is_sound(connection, table, each)), None):
                    found.append((table, good))
        return found

    def _copies(self, table: Table, row: Values) -> Iterator[Values]:
        for path in self.all():
            copy = None
            with suppress(*SQL_ERRORS), closing(connect(path)) as connection:
                copy = table.find(connection, table.key_of(row))
            if copy:
                yield row | copy  # A snapshot from before a migration lacks the newer columns.

    def _fingerprints(self) -> Iterator[int]:
        with suppress(*SQL_ERRORS), closing(connect(self._latest)) as connection:
            for name in tables(version_of(connection)):
                yield from (hash(tuple(row)) for row in connection.execute(f"SELECT * FROM {name}"))
