"""Who the student in a file is here. Only a link says so: a name may suggest one, and a take's id says nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from sqlite3 import Connection

from pianotutor.library.exchange.archive import StudentEntry
from pianotutor.library.library import Library
from pianotutor.library.links import Link, links_of, put_link
from pianotutor.library.marks.corrections import LATEST_TIME
from pianotutor.library.sqlite.database import now, one_line
from pianotutor.library.students import folded_name, insert_student, plain_name, shared_id_of
from pianotutor.library.takes import require_row
from pianotutor.music.errors import StorageError


@dataclass(frozen=True)
class Person:
    """A student in a file."""

    id: str
    name: str
    student_id: str | None
    """Who that is here; None until somebody has said."""
    claimed: tuple[str, ...] = ()
    """Students here to whom a link leads that is not to be trusted."""
    deleted: bool = False
    """They were deleted here. One who is still in the trash is among the claimed."""


@dataclass(frozen=True)
class Choice:
    """The answer to "who is this?"."""

    person_id: str
    student_id: str | None = None
    """None for somebody new, unless the person has a link already."""


def person_of(connection: Connection, entry: StudentEntry) -> Person:
    ids = {entry.id, *(link.id for link in entry.links)}
    student_id, claimed = _linked(connection, entry), tuple(_claimed(connection, ids))
    query = "SELECT 1 FROM deleted WHERE kind = 'student' AND id = ?"
    deleted = not claimed and any(connection.execute(query, (each,)).fetchone() for each in ids)
    if connection.execute("SELECT 1 FROM students WHERE id = ? AND removed IS NOT NULL", (student_id,)).fetchone():
        student_id, deleted = None, True
    return Person(entry.id, name_of(entry), student_id, claimed, deleted)


def suggested(library: Library, person: Person) -> list[str]:
    """The ids of the students who may be this person: by their first name, or by a doubtful link."""
    first = plain_name(person.name).split()[:1]
    alike = (each.id for each in library.students.all() if plain_name(each.name).split()[:1] == first)
    return list(dict.fromkeys((*alike, *person.claimed)))


def choose_by_name(library: Library, people: Sequence[Person], name: str | None) -> list[Choice]:
    """For where no question can be asked. ``name`` says who in the file is meant; an error, if that leaves doubt."""
    known = [Choice(each.id) for each in people if each.student_id]
    if known and (name is None or len(people) == 1):
        return known
    if name is None:
        (person, *others), how = people, "Say who is meant with --student NAME, or open it in the window."
        if others:
            raise StorageError(f"It is for several students. {how}")
        if person.deleted or suggested(library, person):
            doubt = "was deleted here" if person.deleted else "may be a student who is here already"
            raise StorageError(f"It names “{person.name}”, who {doubt}. {how}")
        return [Choice(person.id)]
    named = [each for each in people if folded_name(each.name) == folded_name(name)]
    if len(named) != 1:
        count = "several students" if named else "nobody"
        raise StorageError(f"It holds {count} called “{name}”. Check the name, or open it in the window.")
    (person,) = named
    # A namesake who is linked to somebody else is another child.
    namesakes = [each.id for each in library.students.all() if plain_name(each.name) == plain_name(name)]
    free = [each for each in namesakes if each in person.claimed] or [
        each for each in namesakes if not library.links.of(each)
    ]
    fits = [person.student_id] if person.student_id else person.claimed if person.deleted else free
    if len(fits) > 1:
        raise StorageError(f"Several students here may be “{name}”. Open it in the window to choose one.")
    return [Choice(person.id, *fits)]


def admit(connection: Connection, entry: StudentEntry, choice: Choice) -> str:
    """Stores the link, and returns the student's id here."""
    known = person_of(connection, entry).student_id
    student_id = choice.student_id or known or insert_student(connection, name_of(entry))
    require_row(connection, "student", student_id)
    connection.execute("UPDATE students SET removed = NULL WHERE id = ?", (student_id,))
    chosen = next((link.chosen for link in links_of(connection, student_id) if link.id == entry.id), None)
    if chosen is None and (choice.student_id or not known or _is_vouched_for(connection, student_id, entry)):
        chosen = now()
    put_link(connection, student_id, Link(entry.id, name_of(entry), chosen))
    if not (choice.student_id or known):
        merge_strictness(connection, student_id, entry, "student")
    return student_id


def merge_strictness(connection: Connection, student_id: str, entry: StudentEntry, source: str | None) -> None:
    """The later choice holds, so an old file does not undo it. One that comes with assignments also outranks a choice
    made here. ``source`` is the kind of file, and None for a backup."""
    connection.execute(
        """UPDATE students SET strictness = :choice, strictness_set = :time,
            strictness_from = iif(strictness_from = 'assignments', strictness_from, :source)
        WHERE id = :id AND :time > 0 AND (coalesce(strictness_set, 0) < :time
            OR :source = 'assignments' AND (strictness_from ISNULL OR strictness_set = :time))""",
        {
            "choice": entry.strictness,
            "time": min(entry.strictness_set, LATEST_TIME),
            "id": student_id,
            "source": source,
        },
    )


def name_of(entry: StudentEntry) -> str:
    return one_line(entry.name) or "Student"


def _linked(connection: Connection, entry: StudentEntry) -> str | None:
    """By a link that was chosen here; or by one that was chosen there, or guessed, if nothing speaks against it."""
    query = "SELECT student FROM aliases WHERE alias = ? AND chosen IS NOT NULL"
    if row := connection.execute(query, (entry.id,)).fetchone():
        return str(row["student"])
    ids = {entry.id, *(link.id for link in entry.links)}
    claimed = _claimed(connection, ids)
    if len(claimed) != 1 or connection.execute("SELECT 1 FROM deleted WHERE id = ?", (entry.id,)).fetchone():
        return None
    ((student_id, name),) = claimed.items()
    others = {link.id for link in links_of(connection, student_id)} - ids - {shared_id_of(connection, student_id)}
    agrees = _is_vouched_for(connection, student_id, entry) or plain_name(name) == plain_name(entry.name)
    return student_id if agrees and not others else None


def _claimed(connection: Connection, ids: set[str]) -> dict[str, str]:
    """The students who have one of these ids, or a link to one; each with their name."""
    query = """SELECT id, name FROM students
        WHERE coalesce(shared_id, id) = :id OR id IN (SELECT student FROM aliases WHERE alias = :id)"""
    return {row["id"]: row["name"] for each in sorted(ids) for row in connection.execute(query, {"id": each})}


def _is_vouched_for(connection: Connection, student_id: str, entry: StudentEntry) -> bool:
    """Whether somebody at the other library chose to link their student to this one."""
    chosen_here = (link.id for link in links_of(connection, student_id) if link.chosen)
    return not {shared_id_of(connection, student_id), *chosen_here}.isdisjoint(
        link.id for link in entry.links if link.chosen
    )
