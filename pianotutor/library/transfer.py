"""Moving students, pieces and takes into an archive, and merging them out of one."""

import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from sqlite3 import Connection

from pianotutor.formats import limits
from pianotutor.formats.files import atomic_path
from pianotutor.library import reviews
from pianotutor.library.archive import (
    LARGEST_JSON,
    LARGEST_SOUND,
    ArchiveReader,
    ArchiveWriter,
    PieceEntry,
    StudentEntry,
    TakeEntry,
)
from pianotutor.library.corrections import Mark
from pianotutor.library.database import one_line, only
from pianotutor.library.library import Library
from pianotutor.library.pianos import unused_name
from pianotutor.library.pieces import Piece, piece_id_of
from pianotutor.library.sounds import check_sound, sound_name
from pianotutor.library.takes import TakeFacts, insert_take, revive_take, take_facts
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
    return StudentEntry(student_id, name, tuple(alias for (alias,) in aliases))


def pack_piece(library: Library, piece: Piece, archive: ArchiveWriter) -> PieceEntry:
    archive.put(f"scores/{piece.id}", library.pieces.source(piece.id))
    return PieceEntry(piece.id, piece.title, piece.composer, piece.file_name, piece.part)


def pack_take(library: Library, take_id: str, archive: ArchiveWriter) -> bool:
    """Returns whether its sound was there to pack."""
    with library.database.read() as connection:
        row = only(connection.execute("SELECT * FROM takes WHERE id = ?", (take_id,)).fetchall(), "take")
        packed, analysed = reviews.packed_review(connection, take_id)
        marks = reviews.marks_of(connection, take_id)
    # The words of a deleted comment are not for the other side to read.
    sent = tuple(replace(mark, text="", notes=()) if mark.removed else mark for mark in marks)
    try:
        review = None if packed is None else zlib.decompress(packed)
    except zlib.error:
        review = None  # The sound is what cannot be made again.
    sound = library.takes.sound_path(take_id, row["kind"])
    owners, lost = (row["student"], row["piece"]), not sound.is_file()
    entry = TakeEntry(take_facts(row), *owners, row["new"], analysed if review else None, sent, lost)
    archive.put_record(f"takes/{take_id}.json", entry)
    if review:
        archive.put(f"reviews/{take_id}.json", review)
    if not lost:
        archive.put_file(f"sounds/{sound.name}", sound)
    return not lost


def unpack_piece(archive: ArchiveReader, entry: PieceEntry) -> tuple[Piece, bytes]:
    data = archive.read(f"scores/{entry.id}", limits.SCORE_BYTES)
    if piece_id_of(data, entry.part) != entry.id:
        raise ValueError("its score has been changed")
    return Piece(entry.id, entry.title, entry.composer, entry.file_name, entry.part), data


def unpack_take(archive: ArchiveReader, take_id: str) -> Arrival:
    entry = archive.take(take_id)
    if entry.analysed is None:
        return Arrival(entry, None)
    try:
        return Arrival(entry, reviews.review_from(archive.read_json(f"reviews/{take_id}.json")))
    except StorageError as error:
        raise ValueError(f"its review is not usable ({error.__cause__ or error})") from error


def unpack_sound(library: Library, archive: ArchiveReader, facts: TakeFacts, take_id: str) -> None:
    """Gives the library's take its sound, unless it has a good one."""
    path = library.takes.sound_path(take_id, facts.kind)
    if path.exists():
        try:
            return check_sound(path, facts.kind)
        except ValueError:
            pass
    with atomic_path(path) as temporary:
        limit = LARGEST_SOUND if facts.kind == "audio" else LARGEST_JSON
        archive.copy(f"sounds/{sound_name(facts.id, facts.kind)}", limit, temporary)
        check_sound(temporary, facts.kind)


def match_student(connection: Connection, entry: StudentEntry, others: Collection[str] = ()) -> str:
    """The id here of a student from elsewhere, who is added if need be. ``others`` are known to be other people.

    A name alone matches only a student who is not yet linked to another library: two children can share one.
    """
    name = one_line(entry.name) or "Student"
    here = connection.execute(
        "SELECT id, name, id IN (SELECT student FROM aliases) AS linked FROM students WHERE removed IS NULL"
    ).fetchall()
    query = "SELECT student FROM aliases WHERE alias = :id UNION ALL SELECT id FROM students WHERE id = :id"
    known = (
        row[0] for each in (entry.id, *entry.aliases) for row in connection.execute(query, {"id": each}).fetchall()
    )
    unlinked = (row for row in here if not row["linked"] and row["id"] not in others)
    namesakes = (row["id"] for row in unlinked if row["name"].casefold() == name.casefold())
    if student_id := next(known, None) or next(namesakes, None):
        connection.execute("UPDATE students SET removed = NULL WHERE id = ?", (student_id,))
        return str(student_id)
    name = unused_name(name, (row["name"] for row in here))
    connection.execute("INSERT INTO students (id, name) VALUES (?, ?)", (entry.id, name))
    return entry.id


def link_student(connection: Connection, student_id: str, aliases: Iterable[str], insist: bool = False) -> None:
    """Has these ids from elsewhere mean this student; with ``insist``, even if they meant another."""
    statement = f"INSERT OR {'REPLACE' if insist else 'IGNORE'} INTO aliases VALUES (?, ?)"
    connection.executemany(statement, [(alias, student_id) for alias in aliases])


def merge_take(connection: Connection, arrival: Arrival, take_id: str, student_id: str) -> tuple[bool, int]:
    """Returns whether the take was added, and how many of its review and marks were added or changed."""
    entry = arrival.entry
    row = connection.execute("SELECT piece, digest, kind FROM takes WHERE id = ?", (take_id,)).fetchone()
    if row is None:
        insert_take(connection, entry.take, student_id, entry.piece)
    elif tuple(row) != (entry.piece, entry.take.digest, entry.take.kind):
        raise ValueError("it claims to be a take that is already here, but differs from it")
    revive_take(connection, take_id)
    changes = _merge_marks(connection, take_id, entry.marks)
    packed, analysed = reviews.packed_review(connection, take_id)
    if arrival.review and entry.analysed is not None and (packed is None or entry.analysed > analysed):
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
