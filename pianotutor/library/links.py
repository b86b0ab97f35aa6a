"""Links: which student of another library is which student here. A person chooses each once, and can undo it."""

from dataclasses import dataclass
from sqlite3 import Connection

from pianotutor.library.sqlite.database import Database, new_id, now, only
from pianotutor.library.students import insert_student
from pianotutor.library.takes import MOVED_NOW


@dataclass(frozen=True)
class Link:
    id: str
    """The student's id in the other library's files."""
    name: str = ""
    """Their name there, if it is known."""
    chosen: float | None = None
    """Unix time; None if an earlier release guessed the link."""


class Links:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, student_id: str) -> list[Link]:
        with self._database.read() as connection:
            return links_of(connection, student_id)

    def undo(self, link_id: str, at_home: bool = False) -> str | None:
        """Takes from the student what came by the link. The next file in either direction is asked about.

        Its assignments and notebook entries are deleted. Its takes go to a new student, whose id is returned.
        Earlier releases did not note what came by a link. ``at_home`` says that all such assignments did, and that no
        such take did.
        """
        with self._database.write() as connection:
            query = """SELECT student, coalesce(aliases.name, students.name) FROM aliases JOIN students ON id = student
                WHERE alias = ?"""
            student, name = only(connection.execute(query, (link_id,)).fetchall(), "link")
            values = {"student": student, "link": link_id, "at_home": at_home, "now": now(), "shared": new_id()}

            def run(statement: str) -> int:
                return connection.execute(statement, values).rowcount

            if run(
                "DELETE FROM assignments WHERE student = :student AND (sender = :link OR sender ISNULL AND :at_home)"
            ):
                run(
                    """UPDATE students SET strictness = NULL, strictness_set = NULL, strictness_from = NULL
                    WHERE id = :student"""
                )
            run("DELETE FROM notebook WHERE student = :student AND sender = :link")
            # The other library still has its half of the link. A new id ends that, and the takes follow as moved.
            run("UPDATE students SET shared_id = :shared WHERE id = :student")
            run(
                f"UPDATE takes SET {MOVED_NOW} WHERE student = :student AND sender ISNULL AND (played_here OR :at_home)"
            )
            if connection.execute("SELECT 1 FROM takes WHERE student = :student AND sender = :link", values).fetchone():
                values["other"] = other = insert_student(connection, name)
                run("UPDATE takes SET student = :other WHERE student = :student AND sender = :link")
                put_link(connection, other, Link(link_id, name, now()))
                return other
            _doubt_guessed_takes(connection, link_id)
            run("DELETE FROM aliases WHERE alias = :link")
            run("INSERT OR REPLACE INTO deleted VALUES (:link, 'link')")
        return None


def links_of(connection: Connection, student_id: str) -> list[Link]:
    query = "SELECT alias, coalesce(name, ''), chosen FROM aliases WHERE student = ? ORDER BY rowid"
    return [Link(*row) for row in connection.execute(query, (student_id,))]


def put_link(connection: Connection, student_id: str, link: Link) -> None:
    _doubt_guessed_takes(connection, link.id, unless=student_id)
    statement = "INSERT OR REPLACE INTO aliases (alias, student, name, chosen) VALUES (?, ?, ?, ?)"
    connection.execute(statement, (link.id, student_id, link.name, link.chosen))


def _doubt_guessed_takes(connection: Connection, link_id: str, unless: str = "") -> None:
    """A guess was wrong, and nothing tells which takes came by it. So the next file that holds one says whose it is."""
    connection.execute(
        """UPDATE takes SET moved = -1 WHERE moved ISNULL AND sender ISNULL AND NOT played_here
        AND student != ? AND student = (SELECT student FROM aliases WHERE alias = ? AND chosen ISNULL)""",
        (unless, link_id),
    )
