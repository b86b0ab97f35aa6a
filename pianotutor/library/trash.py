"""Deleting that can be undone. Nothing leaves the disk until the trash is emptied."""

from contextlib import suppress
from dataclasses import dataclass
from sqlite3 import Connection
from typing import Literal

from pianotutor.formats.io.files import remove_file
from pianotutor.library.marks.store import change_mark
from pianotutor.library.notebook.store import Notebook, change_entry
from pianotutor.library.pages.pictures import PagePictures
from pianotutor.library.pianos import Pianos
from pianotutor.library.sqlite.database import Database, now
from pianotutor.library.sqlite.tables import tables
from pianotutor.library.takes import Takes, revive_piece, revive_take

_TABLES = ("students", "pieces", "takes")
IN_THE_TRASH = """SELECT id, 'take' FROM takes WHERE id NOT IN (SELECT id FROM live_takes)
    UNION SELECT id, 'piece' FROM pieces WHERE removed IS NOT NULL
    UNION SELECT id, 'student' FROM students WHERE removed IS NOT NULL
    UNION SELECT shared_id, 'student' FROM students WHERE removed IS NOT NULL AND shared_id IS NOT NULL
    UNION SELECT alias, 'student' FROM aliases JOIN students ON id = student WHERE removed IS NOT NULL"""
"""Rows for the table `deleted`: each id by which a file could bring back something that is in the trash."""


@dataclass(frozen=True)
class Removed:
    id: str
    kind: Literal["student", "piece", "take"]
    name: str
    removed: float


class Trash:
    def __init__(
        self, database: Database, takes: Takes, pianos: Pianos, pages: PagePictures, notebook: Notebook
    ) -> None:
        self._database = database
        self._takes = takes
        self._pianos = pianos
        self._pages = pages
        self._notebook = notebook

    def remove(self, item_id: str) -> None:
        """Removes a student, piece, take, mark or notebook entry. A student or a piece takes its takes along."""
        self._set_removed(item_id, now())

    def restore(self, item_id: str) -> None:
        self._set_removed(item_id, None)

    def all(self) -> list[Removed]:
        """Last removed first."""
        rows = self._database.rows(
            """SELECT * FROM (
                SELECT id, 'student', name, removed FROM students
                UNION ALL SELECT id, 'piece', title, removed FROM pieces
                UNION ALL SELECT takes.id, 'take', students.name || ': ' || title, takes.removed
                    FROM takes JOIN students ON students.id = student JOIN pieces ON pieces.id = piece
            ) WHERE removed IS NOT NULL ORDER BY removed DESC"""
        )
        return [Removed(*row) for row in rows]

    def empty(self) -> None:
        """Deletes for good, removed piano profiles too. Only the ids are remembered."""
        with self._database.write() as connection:
            doomed = connection.execute(
                "SELECT id, kind FROM takes WHERE id NOT IN (SELECT id FROM live_takes)"
            ).fetchall()
            query = "SELECT picture FROM pages JOIN pieces ON id = piece WHERE removed IS NOT NULL"
            pictures = [picture for (picture,) in connection.execute(query)]
            connection.execute(f"INSERT OR REPLACE INTO deleted {IN_THE_TRASH}")
            for table in _TABLES:
                connection.execute(f"DELETE FROM {table} WHERE removed IS NOT NULL")
        # The rows go first: a crash here leaves a spare file, never a take with no sound.
        for path in (*(self._takes.sound_path(*row) for row in doomed), *self._pianos.removed()):
            with suppress(OSError):
                remove_file(path)
        self._pages.remove_unused(pictures)
        self._notebook.purge()
        self._pianos.learned.drop_everywhere({row["id"] for row in doomed})
        self._database.purge()

    def _set_removed(self, item_id: str, when: float | None) -> None:
        with self._database.write() as connection:
            if when is None:
                revive_piece(connection, item_id)
            statements = (f"UPDATE {table} SET removed = ? WHERE id = ?" for table in _TABLES)
            if not any(connection.execute(statement, (when, item_id)).rowcount for statement in statements):
                change = change_entry if tables()["notebook"].find(connection, [item_id]) else change_mark
                change(connection, item_id, removed=when is not None)
            elif when is None:
                revive_take(connection, item_id)


def was_deleted(connection: Connection, kind: Literal["piece", "take"], item_id: str) -> bool:
    """Whether it is in the trash, or was deleted for good and has not been added since."""
    row = connection.execute(f"SELECT removed FROM {kind}s WHERE id = ?", (item_id,)).fetchone()
    return bool(
        row["removed"] if row else connection.execute("SELECT 1 FROM deleted WHERE id = ?", (item_id,)).fetchone()
    )
