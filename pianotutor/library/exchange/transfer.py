"""Moving students, pieces and takes into an archive, and merging them out of one."""

import zlib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from sqlite3 import Connection

from pianotutor.formats.io import limits
from pianotutor.formats.io.files import atomic_path
from pianotutor.formats.io.records import from_record, to_record
from pianotutor.library import reviews
from pianotutor.library.exchange.archive import (
    LARGEST_JSON,
    LARGEST_SOUND,
    ArchiveReader,
    ArchiveWriter,
    PieceEntry,
    StudentEntry,
    TakeEntry,
)
from pianotutor.library.library import Library
from pianotutor.library.marks.corrections import LATEST_TIME, Mark
from pianotutor.library.pianos import unused_name
from pianotutor.library.pieces import Piece
from pianotutor.library.repair.health import MARK, REVIEW, SOUND
from pianotutor.library.repair.placeholders import UNKNOWN_STUDENT
from pianotutor.library.repair.row_checks import is_score_of, is_sound
from pianotutor.library.sounds import check_sound, is_good_sound, sound_name
from pianotutor.library.sqlite.database import one_line, only
from pianotutor.library.sqlite.tables import ID, Garbled, tables
from pianotutor.library.takes import TakeFacts, insert_take, revive_take, take_facts, take_row
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Review


@dataclass(frozen=True)
class Arrival:
    """A take read from an archive and found sound, but not yet in the library."""

    entry: TakeEntry
    review: Review | None


def pack_student(library: Library, student_id: str) -> StudentEntry:
    (name,) = only(library.database.rows("SELECT name FROM students WHERE id = ?", student_id), "student")
    aliases = library.database.rows("SELECT alias FROM aliases WHERE student = ?", student_id)
    known_as = tuple(alias for (alias,) in aliases if ID.fullmatch(alias))
    return StudentEntry(student_id, name, known_as, *library.students.chosen_strictness(student_id))


def pack_piece(library: Library, piece: Piece, archive: ArchiveWriter) -> PieceEntry:
    archive.put(f"scores/{piece.id}", library.pieces.stored_source(piece.id))
    return PieceEntry(piece.id, piece.title, piece.composer, piece.file_name, piece.part)


def pack_good_piece(library: Library, piece_id: str, archive: ArchiveWriter) -> PieceEntry:
    """Refuses a damaged score, as the other side would."""
    library.pieces.source(piece_id)
    return pack_piece(library, library.pieces.get(piece_id), archive)


def pack_take(library: Library, take_id: str, archive: ArchiveWriter) -> list[str]:
    """Packs only what can be unpacked, and returns the parts that were damaged. `ValueError` if nothing can be."""
    with library.database.read() as connection:
        row = only(connection.execute("SELECT * FROM takes WHERE id = ?", (take_id,)).fetchall(), "take")
        packed, analysed = reviews.packed_review(connection, take_id)
        review = zlib.decompress(packed) if packed and reviews.good_review(connection, take_id) else None
        stored = reviews.stored_marks(connection, take_id)
    # The words of a deleted comment are not for the other side to read.
    sent = tuple(replace(mark, text="", notes=(), remarks=()) if mark.removed else mark for mark, _ in stored if mark)
    owners, lost = (row["student"], row["piece"]), not library.takes.has_good_sound(take_id)
    entry = TakeEntry(take_facts(row), *owners, row["new"], analysed if review else None, sent, lost)
    from_record(TakeEntry, to_record(entry)).check(take_id)
    archive.put_record(f"takes/{take_id}.json", entry)
    if review:
        archive.put(f"reviews/{take_id}.json", review)
    if not lost:
        sound = library.takes.sound_path(take_id, row["kind"])
        archive.put_file(f"sounds/{sound.name}", sound)
    faults = {
        SOUND: lost,
        REVIEW: row["accuracy"] is not None and not review,
        MARK: not all(sound for _, sound in stored),
    }
    return [part for part, damaged in faults.items() if damaged]


def unpack_score(archive: ArchiveReader, entry: PieceEntry) -> bytes:
    data = archive.read(f"scores/{entry.id}", limits.SCORE_BYTES)
    if not is_score_of(entry.id, data, entry.part):
        raise ValueError(f"its score has been changed ({one_line(entry.title)})")
    return data


def unpack_review(archive: ArchiveReader, entry: TakeEntry) -> Review | None:
    if entry.analysed is None:
        return None
    try:
        return reviews.review_from(archive.read_json(f"reviews/{entry.take.id}.json"))
    except StorageError as error:
        raise ValueError(f"its review is not usable ({error.__cause__ or error})") from error


def unpack_sound(library: Library, archive: ArchiveReader, facts: TakeFacts, take_id: str) -> None:
    """Gives the library's take its sound, unless it has a good one."""
    path = library.takes.sound_path(take_id, facts.kind)
    if is_good_sound(path, facts.kind, facts.known_digest):
        return
    with atomic_path(path) as temporary:
        limit = LARGEST_SOUND if facts.kind == "audio" else LARGEST_JSON
        archive.copy(f"sounds/{sound_name(facts.id, facts.kind)}", limit, temporary)
        check_sound(temporary, facts.kind, facts.known_digest)


def find_student(connection: Connection, entry: StudentEntry, others: Collection[str] = ()) -> str | None:
    """The id here of a student from elsewhere. ``others`` are known to be other people.

    A name alone matches only a student who is not yet linked to another library: two children can share one.
    """
    name = _name_of(entry)
    unlinked = connection.execute(
        "SELECT id, name FROM students WHERE removed IS NULL AND id NOT IN (SELECT student FROM aliases)"
    ).fetchall()
    query = "SELECT student FROM aliases WHERE alias = :id UNION ALL SELECT id FROM students WHERE id = :id"
    known = (
        row[0] for each in (entry.id, *entry.aliases) for row in connection.execute(query, {"id": each}).fetchall()
    )
    namesakes = (row["id"] for row in unlinked if row["name"].casefold() == name.casefold() and row["id"] not in others)
    return next(known, None) or (next(namesakes, None) if name != UNKNOWN_STUDENT else None)


def find_students(connection: Connection, entries: Sequence[StudentEntry]) -> dict[str, str]:
    """The ids here of those who are known, by their ids elsewhere. A student whom two of them fit is neither."""
    found = {entry.id: here for entry in entries if (here := find_student(connection, entry))}
    counts = Counter(found.values())
    return {there: here for there, here in found.items() if counts[here] == 1 or there == here}


def add_student(connection: Connection, entry: StudentEntry) -> str:
    taken = (name for (name,) in connection.execute("SELECT name FROM students WHERE removed IS NULL"))
    name = unused_name(_name_of(entry), taken)
    connection.execute("INSERT OR IGNORE INTO students (id, name) VALUES (?, ?)", (entry.id, name))
    return entry.id


def welcome_student(connection: Connection, student_id: str, entry: StudentEntry) -> None:
    """Out of the trash, and with the entry's name if the one here is lost."""
    connection.execute("UPDATE students SET removed = NULL WHERE id = ?", (student_id,))
    (name_here,) = connection.execute("SELECT name FROM students WHERE id = ?", (student_id,)).fetchone()
    if name_here == UNKNOWN_STUDENT or isinstance(name_here, Garbled) or "\0" in name_here:
        connection.execute("UPDATE students SET name = ? WHERE id = ?", (_name_of(entry), student_id))


def match_student(connection: Connection, entry: StudentEntry, others: Collection[str] = ()) -> str:
    """Like `find_student`, but one who is not here is added."""
    student_id = find_student(connection, entry, others) or add_student(connection, entry)
    welcome_student(connection, student_id, entry)
    return student_id


def _name_of(entry: StudentEntry) -> str:
    return one_line(entry.name) or "Student"


def link_student(connection: Connection, student_id: str, aliases: Iterable[str], insist: bool = False) -> None:
    """Has these ids from elsewhere mean this student; with ``insist``, even if they meant another."""
    statement = f"INSERT OR {'REPLACE' if insist else 'IGNORE'} INTO aliases (alias, student) VALUES (?, ?)"
    connection.executemany(statement, [(alias, student_id) for alias in aliases])


def merge_strictness(connection: Connection, student_id: str, entry: StudentEntry) -> None:
    """The later choice holds, so a teacher's reaches the student and an old file does not undo it."""
    connection.execute(
        """UPDATE students SET strictness = :choice, strictness_set = :time
        WHERE id = :id AND coalesce(strictness_set, 0) < :time""",
        {"choice": entry.strictness, "time": min(entry.strictness_set, LATEST_TIME), "id": student_id},
    )


def merge_take(connection: Connection, arrival: Arrival, take_id: str, student_id: str) -> tuple[bool, int]:
    """Returns whether the take was added, and how many of its review and marks were added or changed."""
    entry = arrival.entry
    table = tables()["takes"]
    if (row := table.find(connection, [take_id])) is None:
        insert_take(connection, entry.take, student_id, entry.piece)
    elif row["digest"] == take_id or not is_sound(connection, table, row):
        table.update(connection, take_row(replace(entry.take, id=take_id)))
    elif (row["piece"], row["kind"]) != (entry.piece, entry.take.kind) or entry.take.known_digest not in (
        "",
        row["digest"],
    ):
        raise ValueError("it claims to be a take that is already here, but differs from it")
    revive_take(connection, take_id)
    changes = _merge_marks(connection, take_id, entry.marks)
    _, analysed = reviews.packed_review(connection, take_id)
    if (
        arrival.review
        and entry.analysed is not None
        and (entry.analysed > analysed or not reviews.good_review(connection, take_id))
    ):
        reviews.put_review(connection, take_id, reviews.pack_review(arrival.review), entry.analysed)
        changes += 1
    if changes:
        reviews.refresh_figures(connection, take_id)
    return row is None, changes


def _merge_marks(connection: Connection, take_id: str, marks: tuple[Mark, ...]) -> int:
    here = {mark.id: mark for mark in reviews.marks_of(connection, take_id)}
    changes = 0
    for mark in marks:
        known = here.get(mark.id)
        if known is None or _rank(mark) > _rank(known):
            kept = replace(known, removed=True, changed=mark.changed) if known and mark.removed else mark
            reviews.put_mark(connection, take_id, replace(kept, author=one_line(kept.author)))
            changes += not (mark.removed and (known is None or known.removed))
    return changes


def _rank(mark: Mark) -> tuple[float, bool, str]:
    """The same order on both sides, even for two changes in one millisecond."""
    return mark.changed, mark.removed, "" if mark.removed else mark.text
