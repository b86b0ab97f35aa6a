"""What teachers have set. Whether it is met is never stored: each library reads that from its takes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from sqlite3 import Connection

from pianotutor.library.pieces import Pieces
from pianotutor.library.sqlite.database import Database, new_id, now, one_line, only
from pianotutor.library.sqlite.tables import Values, tables
from pianotutor.library.takes import require_row
from pianotutor.library.terms import Assignment, Terms, assignment_from, assignment_row
from pianotutor.music.errors import StorageError


class Assignments:
    def __init__(self, database: Database, pieces: Pieces) -> None:
        self._database, self._pieces = database, pieces

    def all(self, student_id: str | None = None, withdrawn: bool = False) -> list[Assignment]:
        """The one due first comes first. One whose piece is deleted counts as withdrawn. Damaged ones are left out."""
        rows = self._database.rows(
            """SELECT assignments.*, pieces.removed FROM assignments
            JOIN students ON students.id = student LEFT JOIN pieces ON pieces.id = piece
            WHERE students.removed IS NULL AND student = coalesce(?, student) ORDER BY due, created, assignments.id""",
            student_id,
        )
        found = []
        for row in rows:
            with suppress(ValueError):
                found.append(assignment_from(dict(row) | {"withdrawn": row["withdrawn"] or row["removed"]}))
        return [each for each in found if withdrawn or not each.withdrawn]

    def arrived(self, assignment_id: str) -> float:
        """When it came or was set, by this computer's clock."""
        rows = self._database.rows("SELECT coalesce(arrived, created) FROM assignments WHERE id = ?", assignment_id)
        return float(only(rows, "assignment")[0])

    def was_set_here(self, assignment_id: str) -> bool:
        return bool(self._database.rows("SELECT 1 FROM assignments WHERE id = ? AND sender IS NULL", assignment_id))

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
        if _what_to_play(new.terms) != _what_to_play(old.terms):
            new = replace(new, created=new.changed)
        with self._database.write() as connection:
            merge_assignment(connection, new, arrived=now())

    def _check(self, terms: Terms) -> None:
        try:
            terms.check(None if terms.only_words else self._pieces.score(terms.piece_id))
            if terms.only_words and not terms.are_words:
                raise ValueError("without a piece it needs some words, and has no bars, tempo or target")
        except ValueError as error:
            raise StorageError(f"This cannot be assigned: {error}.") from error


def merge_assignment(
    connection: Connection, assignment: Assignment, sender: str | None = None, arrived: float | None = None
) -> bool:
    """The later change holds. Returns whether the student would notice a difference.

    ``sender`` is the link that it comes by, which also says whose it is. ``arrived`` is by default when it was made.
    """
    table, row = tables()["assignments"], assignment_row(assignment) | {"author": one_line(assignment.author)}
    if not tables()["pieces"].find(connection, [row["piece"]]):
        row["piece"] = None
    row |= {"arrived": arrived or assignment.created, "sender": sender}
    if (here := table.find(connection, [assignment.id])) is None:
        return table.insert(connection, row) and not assignment.withdrawn
    if sender is None:
        row |= {"student": here["student"], "sender": here["sender"]}
    if here["created"] == row["created"]:
        row["arrived"] = here["arrived"]
    with suppress(ValueError):  # Any good copy replaces a damaged one.
        assignment_from(here)
        if _rank(row) < _rank(here) or (_rank(row), row["student"]) == (_rank(here), here["student"]):
            return False
    table.update(connection, row)
    return not (assignment.withdrawn and (here["withdrawn"] or not (here["piece"] or here["only_words"])))


def _rank(row: Values) -> tuple[float, bool, bool]:
    return row["changed"], bool(row["withdrawn"]), bool(row["piece"])


def _what_to_play(terms: Terms) -> object:
    return terms.note if terms.only_words else (terms.piece_id, terms.bars, terms.hands)
