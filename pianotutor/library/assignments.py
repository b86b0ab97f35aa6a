"""What teachers have set. Whether it is met is never stored: each library reads that from its takes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from sqlite3 import Connection

from pianotutor.library.pieces import Pieces
from pianotutor.library.sqlite.database import Database, new_id, now, one_line, only
from pianotutor.library.sqlite.tables import tables
from pianotutor.library.takes import require_row
from pianotutor.library.terms import Assignment, Terms, assignment_from, assignment_row
from pianotutor.music.errors import StorageError


class Assignments:
    def __init__(self, database: Database, pieces: Pieces) -> None:
        self._database, self._pieces = database, pieces

    def all(self, student_id: str | None = None, withdrawn: bool = False) -> list[Assignment]:
        """The one due first comes first. Those of a deleted student or piece are left out, and so are damaged ones."""
        rows = self._database.rows(
            """SELECT assignments.* FROM assignments
            JOIN students ON students.id = student LEFT JOIN pieces ON pieces.id = piece
            WHERE students.removed IS NULL AND student = coalesce(?, student)
            AND CASE WHEN withdrawn THEN ? ELSE pieces.id IS NOT NULL AND pieces.removed IS NULL END
            ORDER BY due, created, assignments.id""",
            student_id,
            withdrawn,
        )
        found = []
        for row in rows:
            with suppress(ValueError):
                found.append(assignment_from(dict(row)))
        return found

    def add(self, student_ids: Sequence[str], terms: Terms, author: str = "") -> list[Assignment]:
        """One for each student."""
        self._check(terms)
        time = now()
        made = [Assignment(new_id(), each, terms, author, time, time) for each in student_ids]
        with self._database.write() as connection:
            for assignment in made:
                require_row(connection, "student", assignment.student_id)
                merge_assignment(connection, assignment)
        return made

    def edit(self, assignment_id: str, terms: Terms) -> None:
        self._check(terms)
        self._change(assignment_id, terms)

    def withdraw(self, assignment_id: str, withdrawn: bool = True) -> None:
        """It stays in the library, so that the next file can take it away from the student too."""
        self._change(assignment_id, None, withdrawn)

    def _change(self, assignment_id: str, terms: Terms | None, withdrawn: bool = False) -> None:
        old = only([each for each in self.all(withdrawn=True) if each.id == assignment_id], "assignment")
        new = replace(old, terms=terms or old.terms, withdrawn=withdrawn, changed=now(after=old.changed))
        with self._database.write() as connection:
            merge_assignment(connection, new)

    def _check(self, terms: Terms) -> None:
        try:
            terms.check(self._pieces.score(terms.piece_id))
        except ValueError as error:
            raise StorageError(f"This cannot be assigned: {error}.") from error


def merge_assignment(connection: Connection, assignment: Assignment) -> bool:
    """The later change holds. Returns whether the student would notice a difference."""
    table, row = tables()["assignments"], assignment_row(assignment) | {"author": one_line(assignment.author)}
    if not tables()["pieces"].find(connection, [row["piece"]]):
        row["piece"] = None
    if (here := table.find(connection, [assignment.id])) is None:
        return table.insert(connection, row) and not assignment.withdrawn
    with suppress(ValueError):  # Any good copy replaces a damaged one.
        known = assignment_from(here)
        if (assignment.changed, assignment.withdrawn) <= (known.changed, known.withdrawn):
            return False
    table.update(connection, row | {"student": here["student"]})
    return not (assignment.withdrawn and here["withdrawn"])
