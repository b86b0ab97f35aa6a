"""The whole library in one file, and back."""

import tempfile
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.files import PathLike, writing
from pianotutor.library import transfer
from pianotutor.library.archive import LARGEST_SOUND, ArchiveReader, Manifest, read_archive, write_archive
from pianotutor.library.library import Library
from pianotutor.library.pianos import SUFFIX, file_stem
from pianotutor.library.pieces import insert_piece
from pianotutor.music.errors import ProfileError, StorageError
from pianotutor.music.progress import Progress, ignore_progress

BACKUP_SUFFIX = ".pianobackup"


def write_backup(library: Library, path: PathLike, progress: Progress = ignore_progress) -> None:
    """Everything but the trash. The library stays usable meanwhile."""
    takes = library.takes.all()[::-1]
    with write_archive(path) as archive:
        for done, take in enumerate(takes):
            progress(done / len(takes))
            transfer.pack_take(library, take.id, archive)
        # Listed after the takes, so that a student added meanwhile is in rather than a take without one.
        student_ids = dict.fromkeys([*(each.id for each in library.students.all()), *(t.student_id for t in takes)])
        students = tuple(transfer.pack_student(library, student_id) for student_id in student_ids)
        pieces = tuple(transfer.pack_piece(library, piece, archive) for piece in library.pieces.all())
        pianos = library.pianos.all()
        for index, piano in enumerate(pianos):
            archive.put_file(f"pianos/{index}", piano)
        kept = {piece.id for piece in pieces}
        take_ids = tuple(take.id for take in takes if take.piece_id in kept)
        archive.put_manifest(Manifest("backup", students, pieces, take_ids, tuple(piano.stem for piano in pianos)))
        progress(1.0)


def restore_backup(library: Library, path: PathLike, progress: Progress = ignore_progress) -> int:
    """Brings back what the backup holds, and returns the number of takes added.

    It merges, so work done since the backup stays, and a restore that was cut short can be run again.
    Damaged parts are reported at the end, after all the rest has been restored.
    """
    added, problems = 0, []
    with read_archive(path, "backup") as archive:
        manifest = archive.manifest()
        with library.database.write() as connection:
            students = _restore_students(connection, manifest)
            pieces = set()
            for entry in manifest.pieces:
                try:
                    insert_piece(connection, *transfer.unpack_piece(archive, entry))
                    pieces.add(entry.id)
                except ValueError as error:
                    problems.append(error)
        for done, take_id in enumerate(manifest.takes):
            progress(done / len(manifest.takes))
            try:
                added += _restore_take(library, archive, take_id, students, pieces)
            except ValueError as error:
                problems.append(error)
        for index, name in enumerate(manifest.pianos):
            try:
                _restore_piano(library, archive, index, name)
            except (ValueError, ProfileError) as error:
                problems.append(ValueError(f"the piano {file_stem(name)} is unreadable ({error})"))
    if problems:
        raise StorageError(
            f"{Path(path).name} is damaged: {problems[0]}. {len(problems)} of its items could not be restored; "
            "all the rest were."
        )
    progress(1.0)
    return added


def _restore_students(connection: Connection, manifest: Manifest) -> dict[str, str]:
    """Each student's id here, by the id in the backup."""
    students = {entry.id: entry.id for entry in manifest.students}
    for entry in manifest.students:
        here = students[entry.id] = transfer.match_student(connection, entry, others=set(students.values()))
        transfer.link_student(connection, here, entry.aliases if here == entry.id else (entry.id, *entry.aliases))
    return students


def _restore_take(
    library: Library, archive: ArchiveReader, take_id: str, students: dict[str, str], pieces: set[str]
) -> bool:
    arrival = transfer.unpack_take(archive, take_id)
    entry, facts = arrival.entry, arrival.entry.take
    if entry.student not in students or entry.piece not in pieces:
        raise ValueError("a take lacks its student or its piece")
    with library.takes.new_sound(take_id, facts.kind), library.database.write() as connection:
        added, _ = transfer.merge_take(connection, arrival, take_id, students[entry.student])
        if not entry.sound_lost:
            transfer.unpack_sound(library, archive, facts, take_id)
        if added:
            connection.execute("UPDATE takes SET new = ? WHERE id = ?", (entry.new, take_id))
    return added


def _restore_piano(library: Library, archive: ArchiveReader, index: int, name: str) -> None:
    with writing(library.folder), tempfile.TemporaryDirectory(dir=library.folder) as folder:
        path = Path(folder, file_stem(name) + SUFFIX)
        archive.copy(f"pianos/{index}", LARGEST_SOUND, path)
        library.pianos.add_file(path)
