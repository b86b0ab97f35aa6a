"""The people who play."""

from dataclasses import dataclass
from typing import get_args

from pianotutor.library.sqlite.database import Database, new_id, now, only, required_name
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Strictness


@dataclass(frozen=True)
class Student:
    id: str
    name: str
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
            self._select(None),
            key=lambda student: (-(student.last_played or 0) if student.new_takes else 1, student.name.casefold()),
        )

    def get(self, student_id: str) -> Student:
        return only(self._select(student_id), "student")

    def add(self, name: str) -> Student:
        student = Student(new_id(), required_name(name))
        self._database.change("INSERT INTO students (id, name) VALUES (?, ?)", student.id, student.name, of="student")
        return student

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

    def set_strictness(self, student_id: str, strictness: Strictness) -> None:
        """Takes that are checked already keep their reviews."""
        if strictness not in get_args(Strictness):
            raise StorageError(f"Strictness must be gentle, usual or strict, not {strictness!r}.")
        when = now(after=self.chosen_strictness(student_id)[1])
        statement = "UPDATE students SET strictness = ?, strictness_set = ? WHERE id = ?"
        self._database.change(statement, strictness, when, student_id, of="student")

    def _select(self, student_id: str | None) -> list[Student]:
        rows = self._database.rows(
            """SELECT id, name, coalesce(takes, 0), coalesce(new_takes, 0), last_played,
                CASE WHEN strictness IN ('gentle', 'strict') THEN strictness ELSE 'usual' END FROM students LEFT JOIN (
                SELECT student, count(*) AS takes, sum(new) AS new_takes, max(recorded) AS last_played
                FROM live_takes GROUP BY student) ON student = id
            WHERE removed IS NULL AND id = coalesce(?, id)""",
            student_id,
        )
        return [Student(*row) for row in rows]
