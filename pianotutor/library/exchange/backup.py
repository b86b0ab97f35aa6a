"""The whole library in one file, and back."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.io.files import UNFINISHED_PREFIX, PathLike, move_file, writing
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
from pianotutor.library.library import Library
from pianotutor.library.pianos import SUFFIX, file_stem, unused_name
from pianotutor.library.pieces import insert_piece
from pianotutor.library.repair import health
from pianotutor.library.repair.row_checks import is_score_of
from pianotutor.library.takes import StoredTake
from pianotutor.library.terms import Assignment
from pianotutor.music.errors import ProfileError, StorageError
from pianotutor.music.progress import Progress, ignore_progress

BACKUP_SUFFIX = ".pianobackup"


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
        entries = tuple(transfer.pack_piece(library, piece, archive) for piece in pieces)
        changed = (
            each for each in pieces if not is_score_of(each.id, library.pieces.stored_source(each.id), each.part)
        )
        damaged += map(health.damage_to_piece, changed)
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
            if each.student_id in student_ids and (each.withdrawn or each.terms.piece_id in kept)
        )
        damaged += health.unsound_entries(library, ["assignments"])
        archive.put_manifest(Manifest("backup", students, entries, take_ids, tuple(pianos), assignments))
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
    with read_archive(path, "backup") as archive:
        manifest = archive.manifest()
        with library.database.write() as connection:
            students = _restore_students(connection, manifest)
            for entry in manifest.pieces:
                # Even with no score the piece goes in: its takes must have their place until a good copy comes.
                data = b""
                with _noting(problems):
                    data = transfer.unpack_score(archive, entry)
                insert_piece(connection, entry.piece, data)
            for assignment in manifest.assignments:
                with _noting(problems):
                    _restore_assignment(connection, assignment, students)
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
            damaged += [health.damage_to_take(take, part) for part in transfer.pack_take(library, take.id, archive)]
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
        here = students[entry.id] = transfer.match_student(connection, entry, others=set(students.values()))
        transfer.link_student(connection, here, entry.aliases if here == entry.id else (entry.id, *entry.aliases))
        transfer.merge_strictness(connection, here, entry)
    return students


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
        added, _ = transfer.merge_take(connection, transfer.Arrival(entry, review), take_id, students[entry.student])
        if not entry.sound_lost:
            with _noting(problems):
                transfer.unpack_sound(library, archive, entry.take, take_id)
        if added:
            connection.execute("UPDATE takes SET new = ? WHERE id = ?", (entry.new, take_id))
    return added


def _restore_piano(library: Library, archive: ArchiveReader, index: int, name: str) -> None:
    with writing(library.folder), tempfile.TemporaryDirectory(prefix=UNFINISHED_PREFIX, dir=library.folder) as folder:
        path = Path(folder, file_stem(name) + SUFFIX)
        archive.copy(f"pianos/{index}", LARGEST_SOUND, path)
        library.pianos.add_file(path)
