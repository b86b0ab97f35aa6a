"""Two automatic copies of the database. Neither takes in damage that the one before it was free of."""

from collections.abc import Container, Iterator
from contextlib import closing, suppress
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.io.files import UNFINISHED_PREFIX, atomic_path, move_file, remove_file, writing
from pianotutor.library.repair.row_checks import is_sound
from pianotutor.library.sqlite.tables import (
    SQL_ERRORS,
    Table,
    Values,
    changes_of,
    connect,
    deleted_ids,
    is_whole,
    tables,
    version_of,
)


def is_ahead(snapshot: Connection, database: Connection) -> bool:
    """Whether the database cannot have grown from this snapshot: it is an older copy, or one that went another way."""
    lead = changes_of(database) - changes_of(snapshot)
    if lead < 0 or version_of(database) < version_of(snapshot):
        return True
    deleted = deleted_ids(database)

    def lacks(asked: str, held: str) -> bool:
        ids = {row[0] for row in database.execute(f"SELECT id FROM {held}")}
        return any(row[0] not in ids and deleted.isdisjoint(row) for row in snapshot.execute(asked))

    # Earlier releases counted no changes, so there only the rows can tell.
    named = (name for name, table in tables(version_of(snapshot)).items() if "id" in table.types and not lead)
    return lacks("SELECT id, student, piece FROM live_takes", "takes") or any(
        lacks(f"SELECT id FROM {name}", name) for name in named
    )


class Snapshots:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._latest, self._earlier = folder / "latest.sqlite", folder / "earlier.sqlite"
        self._count = folder / "changes"
        self._noted = 0

    def all(self) -> list[Path]:
        """Newest first."""
        return [path for path in (self._latest, self._earlier) if path.is_file()]

    def taken(self) -> float:
        """When the latest was, in Unix time; 0 if there is none."""
        with suppress(OSError):
            return self._latest.stat().st_mtime
        return 0.0

    def known_changes(self) -> int:
        """How many changes the database is known to have had, which may be more than the latest snapshot holds."""
        with suppress(OSError, ValueError):
            return max(int(self._count.read_bytes()[:9]), self._noted)
        return self._noted

    def note_changes(self, count: int) -> None:
        """In memory too, since a sync program may put back the file along with the database."""
        self._noted = count
        with suppress(OSError):
            self._count.write_bytes(b"%d" % count)

    def are_ahead_of(self, database: Connection) -> bool:
        """As `is_ahead`, for the latest. One that cannot be read proves nothing."""
        with suppress(*SQL_ERRORS), closing(connect(self._latest)) as latest:
            return is_ahead(latest, database)
        return False

    def replace_both(self, database: Connection) -> None:
        """Leaves nothing of what they held before."""
        for path in (self._earlier, *self.folder.glob(f"{UNFINISHED_PREFIX}*")):
            remove_file(path)
        self.take(database)
        self.take(database)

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
