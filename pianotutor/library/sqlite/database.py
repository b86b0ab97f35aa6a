"""Transactions on the library's SQLite file.

Each has a connection of its own, so threads and other running copies share only SQLite's locks. The
journal is the rollback kind: unlike a write-ahead log it lets a library on a full disk still be read.
Damage is repaired where it is met, at opening or later, by putting a new file in the old one's place.
A file that has had fewer changes than the library is known to have had is an older copy, and counts as damage.
"""

import os
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from pianotutor.formats.io.files import remove_file, writing
from pianotutor.library import reviews
from pianotutor.library.errors import DamagedLibraryError, GoneError, away
from pianotutor.library.repair.rebuild import SET_ASIDE_PREFIX, Repair, repair
from pianotutor.library.repair.snapshots import Snapshots
from pianotutor.library.sqlite import schema
from pianotutor.library.sqlite.tables import (
    SQL_ERRORS,
    changes_of,
    connect,
    deleted_ids,
    is_whole,
    migrate,
    set_changes,
    version_of,
)
from pianotutor.music.errors import StorageError

Found = TypeVar("Found")

DATABASE_NAME = "library.sqlite"
WAIT_SECONDS = 30.0
"""How long to wait for another writer."""
LONGEST_NAME = 200
SMALL_BYTES, SNAPSHOT_SECONDS = 1_000_000, 300.0
"""A database this small gets a snapshot after every change, and a larger one at most this often."""

_BELIEVABLE_VERSIONS = range(256)

_PROBLEMS = {
    sqlite3.SQLITE_FULL: "the disk is full. Free some space and try again",
    sqlite3.SQLITE_IOERR: "the disk is full or failing. Free some space and try again",
    sqlite3.SQLITE_BUSY: "another copy of Piano Tutor is keeping it busy. Close that copy and try again",
    sqlite3.SQLITE_READONLY: "it is read-only. Check the folder's permissions",
    sqlite3.SQLITE_PERM: "it is read-only. Check the folder's permissions",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened. Check the folder's permissions and that the disk has room",
}


class _Interrupted(DamagedLibraryError):
    """By damage that has since been repaired."""


def is_library(folder: Path) -> bool:
    """Whether it holds anything that a library could be opened or rebuilt from. An empty mount point does not."""
    return any(os.path.exists(folder / name) for name in (DATABASE_NAME, "takes", "snapshots"))


class Database:
    """The library's file. It is checked, repaired and brought up to the latest schema as it opens."""

    def __init__(self, path: Path, sounds: Path, may_repair: bool = True) -> None:
        self.path, self._sounds, self._may_repair = path, sounds, may_repair
        self.snapshots = Snapshots(path.with_name("snapshots"))
        self.repairs: list[Repair] = []
        """Made since it was opened, for somebody to tell the user."""
        self.on_repair: Callable[[], object] = lambda: None
        """Called on whichever thread met the damage."""
        self.check()
        if self.rows("PRAGMA user_version")[0][0] < len(schema.MIGRATIONS):
            with self.write() as connection:
                migrate(connection, len(schema.MIGRATIONS))
        if may_repair:
            self.snapshot()

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """One consistent view. Keep it short: writers wait for it."""
        with self._repairing(), self._transaction("DEFERRED") as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """All of the block's changes, or none. There is one writer at a time, across processes."""
        with self._repairing(), self._locked(WAIT_SECONDS):
            with self._transaction("IMMEDIATE") as connection:
                yield connection
                set_changes(connection, changes := changes_of(connection) + 1)
            self.snapshots.note_changes(changes)
        with suppress(OSError):
            if self.path.stat().st_size <= SMALL_BYTES or abs(time.time() - self.snapshots.taken()) > SNAPSHOT_SECONDS:
                self.snapshot()

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        """The result of one query, which is asked again if it met damage."""
        with suppress(_Interrupted), self.read() as connection:
            return connection.execute(query, values).fetchall()
        with self.read() as connection:
            return connection.execute(query, values).fetchall()

    def change(self, statement: str, *values: object, of: str) -> None:
        """Runs a statement that must change a row. ``of`` says what the row is, for the message."""
        with self.write() as connection:
            if not connection.execute(statement, values).rowcount:
                raise gone(of)

    def check(self) -> bool:
        """Reads every page, and returns whether it had to repair the database."""
        try:
            if self._is_whole():
                return False
            if not self._may_repair:
                raise DamagedLibraryError(
                    f"The library in {self.path.parent} is damaged. Open Piano Tutor, or run `pianotutor library`."
                )
            with self._locked(WAIT_SECONDS):
                if self._is_whole():  # Another copy has just seen to it.
                    return True
                self._refuse_newer_snapshot()
                is_new = not (self.path.exists() or self.snapshots.all() or any(self._sounds.glob("*")))
                made = repair(self.path, self.snapshots, self._sounds)
        except sqlite3.DatabaseError as error:
            raise self._unusable(error) from error
        if not is_new:
            self.repairs.append(made)
            self.snapshot(just_checked=True)
            self.on_repair()
        return True

    def mend(self) -> list[str]:
        """Replaces unsound rows by their copies in a snapshot, and returns the table of each."""
        self.check()
        with self.read() as connection:
            copies = self.snapshots.sound_copies(connection)
        if copies:
            with self.write() as connection:
                for table, row in copies:
                    table.update(connection, row)
                    if take_id := reviews.take_of(table.name, row):
                        reviews.refresh_figures(connection, take_id)
        return [table.name for table, _ in copies]

    def snapshot(self, just_checked: bool = False) -> None:
        """Takes one if anything has changed since the last, and repairs any damage that it meets. It never fails."""
        with suppress(StorageError, OSError):
            if not just_checked and self.path.stat().st_mtime < self.snapshots.taken() <= time.time():
                return
            try:
                # A writer that holds the lock will take the snapshot itself.
                with self._locked(0.0), closing(connect(self.path, WAIT_SECONDS)) as connection:
                    if self._is_behind(connection):
                        raise ValueError("the database is an older copy")
                    self.snapshots.take(connection)
            except (*SQL_ERRORS, ValueError) as error:
                if _code(error) not in _PROBLEMS and not just_checked:
                    self.check()

    def purge(self) -> None:
        """After deleting for good: leaves no trace in the file's free space, in a snapshot or in a file set aside."""
        self.check()
        with (
            self._repairing(),
            self._locked(WAIT_SECONDS),
            writing(self.path),
            closing(connect(self.path, WAIT_SECONDS)) as connection,
        ):
            deleted = {each.encode() for each in deleted_ids(connection)}
            for path in list(self.path.parent.glob(f"{SET_ASIDE_PREFIX}*")):
                data = path.read_bytes()
                if any(each in data for each in deleted):
                    remove_file(path)
            connection.execute("VACUUM")
            self.snapshots.replace_both(connection)

    def require_folder(self) -> None:
        """Raises `StorageError` if it has gone, as when its disk is unplugged."""
        if not is_library(self.path.parent):
            raise away(self.path.parent)

    def _is_behind(self, connection: sqlite3.Connection) -> bool:
        return changes_of(connection) < self.snapshots.known_changes() or self.snapshots.are_ahead_of(connection)

    def _is_whole(self) -> bool:
        try:
            with self._transaction("DEFERRED") as connection:
                return is_whole(connection) and not self.snapshots.are_ahead_of(connection)
        except SQL_ERRORS as error:
            if _code(error) in _PROBLEMS:
                raise
            return False

    def _refuse_newer(self, connection: sqlite3.Connection) -> None:
        if version_of(connection) in _BELIEVABLE_VERSIONS[len(schema.MIGRATIONS) + 1 :]:
            raise StorageError(
                f"The library in {self.path.parent} was saved by a newer Piano Tutor. Update Piano Tutor."
            )

    def _refuse_newer_snapshot(self) -> None:
        for path in self.snapshots.all():
            with suppress(*SQL_ERRORS), closing(connect(path)) as connection:
                self._refuse_newer(connection)

    def _unusable(self, error: Exception) -> StorageError:
        self.require_folder()
        return StorageError(f"The library in {self.path.parent} cannot be used: {_PROBLEMS.get(_code(error), error)}.")

    @contextmanager
    def _repairing(self) -> Iterator[None]:
        try:
            yield
        except SQL_ERRORS as error:
            unreadable = _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
            if _code(error) not in _PROBLEMS and (self.check() or unreadable):
                raise _Interrupted("The library was damaged, and has been repaired. Please try again.") from error
            raise self._unusable(error) from error

    @contextmanager
    def _locked(self, wait: float) -> Iterator[None]:
        """Keeps writers, snapshots and repairs apart. A damaged database cannot be locked, so an empty one is."""
        self.require_folder()
        path = self.path.with_suffix(".lock")
        with suppress(OSError):
            if path.stat().st_size:
                os.truncate(path, 0)
        with closing(sqlite3.connect(path, wait, isolation_level=None)) as lock:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN IMMEDIATE")
            yield

    @contextmanager
    def _transaction(self, kind: str) -> Iterator[sqlite3.Connection]:
        self.require_folder()
        known = self.snapshots.known_changes()  # First, or another writer's change would make this file seem old.
        # Closing without a commit rolls back.
        with closing(connect(self.path, WAIT_SECONDS)) as connection:
            connection.executescript("PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON")
            connection.execute(f"BEGIN {kind}")
            self._refuse_newer(connection)
            if changes_of(connection) < known:
                raise sqlite3.DatabaseError("it is an older copy")
            yield connection
            connection.execute("COMMIT")


def new_id() -> str:
    """Unique across all libraries, so that a shared take keeps its ids."""
    return secrets.token_hex(16)


def now(after: float = 0.0) -> float:
    """Unix time, but later than ``after``: a change outranks the one it follows even if the clocks disagree."""
    return round(max(time.time(), after + 0.001), 3)


def gone(what: str) -> GoneError:
    return GoneError(f"That {what} is no longer in the library. It may have been deleted.")


def only(found: Sequence[Found], what: str) -> Found:
    """The row that was looked up by its id; a `GoneError` that names ``what`` if there is none."""
    if not found:
        raise gone(what)
    return found[0]


def one_line(text: str) -> str:
    """A name fit to store and to show in a list."""
    return " ".join(text.encode("utf-8", "replace").decode().replace("\0", "").split())[:LONGEST_NAME]


def required_name(text: str) -> str:
    """As `one_line`, and refuses a blank."""
    if not (name := one_line(text)):
        raise StorageError("A name cannot be empty. Type one.")
    return name


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
