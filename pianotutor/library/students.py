"""The people who play."""

import re
import unicodedata
from dataclasses import dataclass
from sqlite3 import Connection
from typing import get_args

from pianotutor.library.pianos import unused_name
from pianotutor.library.sqlite.database import Database, new_id, now, one_line, only, required_name
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Strictness


@dataclass(frozen=True)
class Student:
    id: str
    name: str
    """The second of two namesakes has "(2)" after it."""
    takes: int = 0
    new_takes: int = 0
    last_played: float | None = None
    strictness: Strictness = "usual"
    """How the student's takes are to be judged."""


class Students:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Student]:
        """Those with new takes first, the latest of them on top; then the rest by name."""
        return sorted(
            self._select(),
            key=lambda student: (-(student.last_played or 0) if student.new_takes else 1, student.name.casefold()),
        )

    def get(self, student_id: str) -> Student:
        return only([each for each in self._select() if each.id == student_id], "student")

    def add(self, name: str) -> Student:
        with self._database.write() as connection:
            student_id = insert_student(connection, name)
        return self.get(student_id)

    def merge(self, student_id: str, into_id: str) -> None:
        """Two entries are one child: all that the first one has goes to the other, and it is gone."""
        if self.get(student_id) == self.get(into_id):
            raise StorageError("Choose two different students.")
        with self._database.write() as connection:
            for table in ("takes", "assignments", "notebook", "aliases"):
                connection.execute(f"UPDATE {table} SET student = ? WHERE student = ?", (into_id, student_id))
            connection.execute("DELETE FROM students WHERE id = ?", (student_id,))
            connection.execute("INSERT OR REPLACE INTO deleted VALUES (?, 'merged')", (student_id,))

    def rename(self, student_id: str, name: str) -> None:
        self._database.change(
            "UPDATE students SET name = ? WHERE id = ?", required_name(name), student_id, of="student"
        )

    def strictness(self, student_id: str) -> Strictness:
        return self.chosen_strictness(student_id)[0]

    def chosen_strictness(self, student_id: str) -> tuple[Strictness, float]:
        """With the time of the choice, which is 0 if nobody has made one."""
        rows = self._database.rows("SELECT strictness, strictness_set FROM students WHERE id = ?", student_id)
        choice, when = only(rows, "student")
        return (choice, when) if choice in get_args(Strictness) and isinstance(when, float) else ("usual", 0.0)

    def strictness_is_fixed(self, student_id: str) -> bool:
        """Whether it came with assignments from the student's teacher, who alone can change it."""
        query = "SELECT 1 FROM students WHERE id = ? AND strictness_from = 'assignments'"
        return bool(self._database.rows(query, student_id))

    def set_strictness(self, student_id: str, strictness: Strictness) -> None:
        """Takes that are checked already keep their reviews."""
        if strictness not in get_args(Strictness):
            raise StorageError(f"Strictness must be gentle, usual or strict, not {strictness!r}.")
        if self.strictness_is_fixed(student_id):
            raise StorageError("The teacher who sent the assignments has chosen this. Ask them to change it.")
        when = now(after=self.chosen_strictness(student_id)[1])
        statement = "UPDATE students SET strictness = ?, strictness_set = ?, strictness_from = NULL WHERE id = ?"
        self._database.change(statement, strictness, when, student_id, of="student")

    def _select(self) -> list[Student]:
        rows = self._database.rows(
            """SELECT id, name, coalesce(takes, 0), coalesce(new_takes, 0), last_played,
                CASE WHEN strictness IN ('gentle', 'strict') THEN strictness ELSE 'usual' END FROM students LEFT JOIN (
                SELECT student, count(*) AS takes, sum(new) AS new_takes, max(recorded) AS last_played
                FROM live_takes GROUP BY student) ON student = id
            WHERE removed IS NULL ORDER BY students.rowid"""
        )
        students: list[Student] = []
        for student_id, name, *figures in rows:
            students.append(Student(student_id, unused_name(name, (each.name for each in students)), *figures))
        return students


def folded_name(name: str) -> str:
    """For comparing. Accents count, however they are encoded; case does not."""
    return unicodedata.normalize("NFC", one_line(name).casefold())


def plain_name(name: str) -> str:
    """Folded, and without the number that tells namesakes apart."""
    return re.sub(r" \(\d+\)$", "", folded_name(name))


def insert_student(connection: Connection, name: str) -> str:
    """Returns the new student's id."""
    student_id = new_id()
    connection.execute("INSERT INTO students (id, name) VALUES (?, ?)", (student_id, required_name(name)))
    return student_id


def shared_id_of(connection: Connection, student_id: str) -> str:
    """The id that stands for the student in files."""
    return str(
        connection.execute("SELECT coalesce(shared_id, id) FROM students WHERE id = ?", (student_id,)).fetchone()[0]
    )
