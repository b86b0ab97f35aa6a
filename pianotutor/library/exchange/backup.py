"""The whole library in one file, and back."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.io.files import UNFINISHED_PREFIX, PathLike, move_file, writing
from pianotutor.formats.io.records import to_record
from pianotutor.library.assignments import merge_assignment
from pianotutor.library.errors import GoneError
from pianotutor.library.exchange import transfer
from pianotutor.library.exchange.archive import (
    LARGEST_SOUND,
    ArchiveReader,
    ArchiveWriter,
    Manifest,
    archive_kind,
    read_archive,
    write_archive,
)
from pianotutor.library.exchange.notebooks import merge_notebook, pack_notebook, read_notebook
from pianotutor.library.exchange.people import merge_strictness, name_of, person_of
from pianotutor.library.library import Library
from pianotutor.library.links import Link, put_link
from pianotutor.library.pianos import SUFFIX, file_stem, unused_name
from pianotutor.library.pieces import insert_piece
from pianotutor.library.repair import health
from pianotutor.library.repair.placeholders import UNKNOWN_STUDENT
from pianotutor.library.sqlite.database import now
from pianotutor.library.sqlite.tables import Garbled, tables
from pianotutor.library.takes import StoredTake
from pianotutor.library.terms import Assignment
from pianotutor.library.trash import IN_THE_TRASH
from pianotutor.music.errors import ProfileError, StorageError
from pianotutor.music.progress import Progress, ignore_progress


def write_backup(library: Library, path: PathLike, progress: Progress = ignore_progress) -> list[str]:
    """Everything but the trash, read to its end. The library stays usable meanwhile.

    Returns a sentence for each damaged item, of which the backup has no good copy. All the rest can be restored.
    """
    with suppress(StorageError):  # A library that cannot be written to must still be backed up.
        library.database.mend()
    damaged: list[str] = []
    with write_archive(path, library.folder) as archive:
        takes = _pack_takes(library, archive, damaged, progress)
        # Listed after the takes, so that a student added meanwhile is in rather than a take without one.
        student_ids = dict.fromkeys([*(each.id for each in library.students.all()), *(t.student_id for t in takes)])
        students = tuple(transfer.pack_student(library, student_id) for student_id in student_ids)
        pieces = library.pieces.all()
        entries = tuple(
            transfer.with_pages(library, transfer.pack_piece(library, piece, archive), archive) for piece in pieces
        )
        damaged += (health.damage_to_piece(each) for each in pieces if not library.pieces.is_good(each.id))
        damaged += (health.damage_to_pages(each) for each in pieces if not library.pages.are_good(each.id))
        pianos: list[str] = []
        for piano in library.pianos.all():
            if library.pianos.is_good(piano):
                archive.put_file(f"pianos/{len(pianos)}", piano)
                pianos.append(piano.stem)
            else:
                damaged.append(health.damage_to_piano(piano))
        kept = {piece.id for piece in pieces}
        take_ids = tuple(take.id for take in takes if take.piece_id in kept)
        assignments = tuple(
            each
            for each in library.assignments.all(withdrawn=True)
            if each.student_id in student_ids and (each.terms.piece_id in kept or not each.terms.piece_id)
        )
        for student in students:
            lost = pack_notebook(library, archive, student.id, library.notebook.all(student.id, removed=True))
            damaged += (health.damage_to_recording(student.name, each) for each in lost)
        damaged += health.unsound_entries(library, ["assignments", "notebook"])
        senders = library.database.rows("SELECT id, sender FROM assignments WHERE sender IS NOT NULL")
        deleted = library.database.rows(f"SELECT id, kind FROM deleted UNION {IN_THE_TRASH}")
        pairs = (tuple((row[0], row[1]) for row in rows) for rows in (senders, deleted))
        archive.put_manifest(Manifest("backup", students, entries, take_ids, tuple(pianos), assignments, *pairs))
        progress(1.0)
        if damaged and Path(path).is_file() and archive_kind(path) == "backup":
            damaged.append(f"The backup of that name may hold good copies, so it is kept as {_set_aside(Path(path))}.")
    return damaged


def restore_backup(library: Library, path: PathLike, progress: Progress = ignore_progress) -> int:
    """Brings back what the backup holds, mends what is damaged here, and returns the number of takes added.

    It merges, so work done since the backup stays, and a restore that was cut short can be run again.
    Damaged parts are reported at the end, after all the rest has been restored.
    """
    added = 0
    problems: list[str] = []
    library.database.check()
    with read_archive(path, backup=True) as archive:
        manifest = archive.manifest()
        with library.database.write() as connection:
            students = _restore_students(connection, manifest)
            for entry in manifest.pieces:
                # Even with no score the piece goes in: its takes must have their place until a good copy comes.
                data = b""
                with _noting(problems):
                    data = transfer.unpack_score(archive, entry)
                insert_piece(connection, entry.piece, data)
                with _noting(problems):
                    transfer.unpack_revisions(connection, archive, entry, adopt=True)
                with _noting(problems):
                    transfer.unpack_pages(library, connection, archive, entry)
            for assignment in manifest.assignments:
                with _noting(problems):
                    _restore_assignment(connection, assignment, students)
            for there, here in students.items():
                with _noting(problems):
                    problems += merge_notebook(library, connection, archive, here, read_notebook(archive, there, None))[
                        1
                    ]
            for assignment_id, sender in manifest.senders:
                statement = "UPDATE assignments SET sender = coalesce(sender, ?) WHERE id = ?"
                connection.execute(statement, (sender, assignment_id))
            connection.executemany(
                """INSERT OR IGNORE INTO deleted SELECT ?1, ?2 WHERE ?1 NOT IN (SELECT id FROM takes
                UNION SELECT id FROM pieces UNION SELECT id FROM students UNION SELECT alias FROM aliases)""",
                manifest.deleted,
            )
        pieces = {entry.id for entry in manifest.pieces}
        for done, take_id in enumerate(manifest.takes):
            progress(done / len(manifest.takes))
            with _noting(problems):
                added += _restore_take(library, archive, take_id, students, pieces, problems)
        for index, name in enumerate(manifest.pianos):
            try:
                _restore_piano(library, archive, index, name)
            except (ValueError, ProfileError) as error:
                problems.append(f"the piano {file_stem(name)} is unreadable ({error})")
    library.database.snapshot()
    if problems:
        raise StorageError(
            f"{Path(path).name} is damaged: {problems[0]}. {len(problems)} of its items could not be restored; "
            "all the rest were."
        )
    progress(1.0)
    return added


def _pack_takes(library: Library, archive: ArchiveWriter, damaged: list[str], progress: Progress) -> list[StoredTake]:
    takes, packed = library.takes.all()[::-1], []
    for done, take in enumerate(takes):
        progress(done / len(takes))
        try:
            entry, review, faults = transfer.read_take(library, take.id)
            lost = take.has_sound and not library.takes.has_good_sound(take.id)
            archive.put_record(f"takes/{take.id}.json", replace(entry, sound_lost=lost))
            if review:
                transfer.pack_review(review, take.id, archive)
            if take.has_sound and not lost:
                sound = library.takes.sound_path(take.id, take.kind)
                archive.put_file(f"sounds/{sound.name}", sound)
            damaged += [health.damage_to_take(take, part) for part in [health.SOUND] * lost + faults]
            packed.append(take)
        except GoneError:
            pass  # Deleted meanwhile.
        except (ValueError, TypeError) as error:
            damaged.append(f"{take.described} is left out: {error}.")
    return packed


def _set_aside(path: Path) -> str:
    stem = unused_name(f"{path.stem} (earlier)", (each.stem for each in path.parent.iterdir()))
    return move_file(path, path.with_stem(stem)).name


@contextmanager
def _noting(problems: list[str]) -> Iterator[None]:
    """Damage in the archive ends only this block."""
    try:
        yield
    except ValueError as error:
        problems.append(str(error))


def _restore_students(connection: Connection, manifest: Manifest) -> dict[str, str]:
    """Each student's id here, by the id in the backup."""
    students = {entry.id: entry.id for entry in manifest.students}
    for entry in manifest.students:
        name, shared = name_of(entry), replace(entry, id=entry.shared_id or entry.id)
        if not tables()["students"].find(connection, [entry.id]):
            same = person_of(connection, shared).student_id or _unused_namesake(connection, name)
            if same and same not in students.values():
                students[entry.id] = same
                put_link(connection, same, Link(shared.id, name, now()))
            else:
                tables()["students"].insert(connection, {"id": entry.id, "name": name, "shared_id": entry.shared_id})
        here = students[entry.id]
        (name_here,) = connection.execute("SELECT name FROM students WHERE id = ?", (here,)).fetchone()
        is_lost = name_here == UNKNOWN_STUDENT or isinstance(name_here, Garbled) or "\0" in name_here
        tables()["students"].update(connection, {"id": here, "removed": None, "name": name if is_lost else name_here})
        for link in entry.links:
            query = (
                "SELECT 1 FROM aliases WHERE alias = :id UNION SELECT 1 FROM deleted WHERE (id, kind) = (:id, 'link')"
            )
            if not connection.execute(query, {"id": link.id}).fetchone():
                put_link(connection, here, link)
        merge_strictness(connection, here, entry, None)
    return students


def _unused_namesake(connection: Connection, name: str) -> str | None:
    """One who has only typed their name, as on a new computer before the backup is at hand."""
    query = """SELECT id FROM students WHERE name = ? AND removed IS NULL AND id NOT IN (
        SELECT student FROM takes UNION SELECT student FROM assignments UNION SELECT student FROM aliases
        UNION SELECT student FROM notebook)"""
    return next((row["id"] for row in connection.execute(query, (name,)).fetchall()), None)


def _restore_assignment(connection: Connection, assignment: Assignment, students: dict[str, str]) -> None:
    assignment.check()
    if assignment.student_id not in students:
        raise ValueError("an assignment lacks its student")
    merge_assignment(connection, replace(assignment, student_id=students[assignment.student_id]))


def _restore_take(
    library: Library,
    archive: ArchiveReader,
    take_id: str,
    students: dict[str, str],
    pieces: set[str],
    problems: list[str],
) -> bool:
    """A damaged review does not cost the sound, nor a damaged sound the review and the comments."""
    entry, review = archive.take(take_id), None
    if entry.student not in students or entry.piece not in pieces:
        raise ValueError("a take lacks its student or its piece")
    with _noting(problems):
        review = transfer.unpack_review(archive, entry)
    with library.takes.new_sound(take_id, entry.take.kind), library.database.write() as connection:
        added = not tables()["takes"].find(connection, [take_id])
        transfer.merge_take(connection, entry, review, take_id, students[entry.student])
        with _noting(problems):
            transfer.unpack_sound(library, connection, archive, entry, take_id)
        if added:
            tables()["takes"].update(connection, {"id": take_id, "new": entry.new, **to_record(entry.origin)})
    return added


def _restore_piano(library: Library, archive: ArchiveReader, index: int, name: str) -> None:
    with writing(library.folder), tempfile.TemporaryDirectory(prefix=UNFINISHED_PREFIX, dir=library.folder) as folder:
        path = Path(folder, file_stem(name) + SUFFIX)
        archive.copy(f"pianos/{index}", LARGEST_SOUND, path)
        library.pianos.add_file(path)
