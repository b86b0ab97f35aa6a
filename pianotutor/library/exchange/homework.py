"""The two files that go between lessons: assignments with their scores, and a student's week of takes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pianotutor.formats.io.files import PathLike
from pianotutor.library.assignments import merge_assignment
from pianotutor.library.exchange import transfer
from pianotutor.library.exchange.archive import ArchiveReader, Manifest, StudentEntry, read_archive, write_archive
from pianotutor.library.exchange.sharing import merge_shared, unpack_piece
from pianotutor.library.library import Library
from pianotutor.library.pieces import insert_piece
from pianotutor.library.repair.health import SOUND
from pianotutor.library.sqlite.database import now
from pianotutor.library.takes import StoredTake, require_row
from pianotutor.library.terms import Assignment
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress, ignore_progress

ASSIGNMENTS_SUFFIX, WEEK_SUFFIX = ".pianoassignments", ".pianoweek"
MOST_STUDENTS, MOST_PIECES, MOST_ITEMS = 200, 500, 2000
MOST_UNPACKED = 500_000_000
"""Bytes in all but the sounds, which are never packed."""

_WEEK_SECONDS = 7 * 24 * 3600


@dataclass(frozen=True)
class Received:
    student_ids: tuple[str, ...]
    added: int
    """Assignments that were added, changed or withdrawn; or takes that were added or changed."""
    problems: tuple[str, ...] = ()
    """A sentence for each take that could not be used."""


def export_assignments(library: Library, student_ids: Sequence[str], path: PathLike) -> None:
    """All that is current for these students, and word of what was withdrawn."""
    chosen = (each for each in library.assignments.all(withdrawn=True) if each.student_id in student_ids)
    sent = [_as_sent(each) for each in chosen if each.is_current(date.today())]
    if not sent:
        raise StorageError("There are no assignments to send. Set one first.")
    with write_archive(path, library.folder) as archive:
        students = (transfer.pack_student(library, each) for each in dict.fromkeys(each.student_id for each in sent))
        piece_ids = dict.fromkeys(each.terms.piece_id for each in sent if not each.withdrawn)
        pieces = tuple(transfer.pack_good_piece(library, each, archive) for each in piece_ids)
        manifest = Manifest("assignments", tuple(students), pieces, (), assignments=tuple(sent))
        if _is_too_long(manifest):
            raise StorageError("These are too many assignments for one file. Send them to fewer students at a time.")
        archive.put_manifest(manifest)


def strangers_in(library: Library, path: PathLike) -> list[StudentEntry]:
    """Those whom a file of assignments is for, if this library knows none of them."""
    with read_archive(path, "assignments") as archive, library.database.read() as connection:
        students = _manifest(archive).students
        return [] if transfer.find_students(connection, students) else list(students)


def import_assignments(library: Library, path: PathLike, who: tuple[str, str | None] | None = None) -> Received:
    """Merges them wholly or not at all. Doing it twice, or with an older file, changes nothing.

    Only the students who are known here get theirs; if none is, all are added. ``who`` settles it instead: the id
    of one student in the file, and that student's id here or None for a new one.
    """
    with read_archive(path, "assignments") as archive:
        manifest = _manifest(archive)
        for assignment in manifest.assignments:
            assignment.check()
        entries = {entry.id: entry for entry in manifest.students}
        if not manifest.assignments or any(each.student_id not in entries for each in manifest.assignments):
            raise ValueError("it does not say whose assignments it holds")
        with library.database.read() as connection:
            known = transfer.find_students(connection, manifest.students)
        owners: dict[str, str | None] = dict([who] if who else known or dict.fromkeys(entries))
        wanted = [each for each in manifest.assignments if each.student_id in owners]
        scores = _checked_scores(archive, manifest, [each for each in wanted if not each.withdrawn])
        with library.database.write() as connection:
            here = {}
            for entry in (entries[each] for each in owners if each in entries):
                here[entry.id] = owner = owners[entry.id] or transfer.add_student(connection, entry)
                require_row(connection, "student", owner)
                transfer.welcome_student(connection, owner, entry)
                transfer.link_student(connection, owner, (entry.id, *entry.aliases), insist=who is not None)
                transfer.merge_strictness(connection, owner, entry)
            for piece in manifest.pieces:
                if piece.id in scores:
                    insert_piece(connection, piece.piece, scores[piece.id])
            arrivals = (replace(each, student_id=here[each.student_id]) for each in wanted)
            changes = sum(merge_assignment(connection, each) for each in arrivals)
    return Received(tuple(here.values()), changes)


def week_of(library: Library, student_id: str) -> list[StoredTake]:
    """The checked takes of the last seven days, and all since a current assignment was set. Oldest first."""
    current = (each for each in library.assignments.all(student_id) if each.is_current(date.today()))
    since = min((now() - _WEEK_SECONDS, *(each.created for each in current)))
    return [take for take in library.takes.all(student_id) if take.figures and take.recorded >= since][::-1]


def export_week(library: Library, student_id: str, path: PathLike, progress: Progress = ignore_progress) -> list[str]:
    """Returns a sentence for each take that is too damaged to go."""
    takes, packed, left_out = week_of(library, student_id)[-MOST_ITEMS:], [], []
    if not takes:
        raise StorageError("There are no takes from this week to send yet. Record one first.")
    with write_archive(path, library.folder) as archive:
        pieces = {}
        for piece_id in list(dict.fromkeys(take.piece_id for take in reversed(takes)))[:MOST_PIECES]:
            with suppress(StorageError):
                pieces[piece_id] = transfer.pack_good_piece(library, piece_id, archive)
        for done, take in enumerate(takes):
            progress(done / len(takes))
            with suppress(ValueError):
                if take.piece_id in pieces and SOUND not in transfer.pack_take(library, take.id, archive):
                    packed.append(take.id)
                    continue
            left_out.append(f"{take.described} could not be packed, and is left out.")
        student = transfer.pack_student(library, student_id)
        archive.put_manifest(Manifest("week", (student,), tuple(pieces.values()), tuple(packed)))
    return left_out


def import_week(library: Library, path: PathLike, progress: Progress = ignore_progress) -> Received:
    """Each take merges as a shared one does, and a bad one does not stop the rest.

    Weeks overlap, so a take that was deleted here stays in the trash.
    """
    owners, added, problems = [], 0, []
    deleted = {each.id for each in library.trash.all()}
    with read_archive(path, "week") as archive:
        manifest = _manifest(archive)
        if len(manifest.students) != 1:
            raise ValueError("it does not hold the week of exactly one student")
        take_ids = [each for each in dict.fromkeys(manifest.takes) if each not in deleted]
        for done, take_id in enumerate(take_ids):
            progress(done / len(take_ids))
            try:
                merged = merge_shared(library, archive, manifest, take_id)
            except ValueError as error:
                problems.append(f"A take in {Path(path).name} cannot be used: {error}.")
                continue
            owners.append(merged.take.student_id)
            added += merged.added or merged.changes > 0
    return Received(tuple(dict.fromkeys(owners)), added, tuple(problems))


def _as_sent(assignment: Assignment) -> Assignment:
    """The note of a withdrawn one is not for the other side to read."""
    return replace(assignment, terms=replace(assignment.terms, note="")) if assignment.withdrawn else assignment


def _is_too_long(manifest: Manifest) -> bool:
    items = len(manifest.takes) + len(manifest.assignments)
    return len(manifest.students) > MOST_STUDENTS or len(manifest.pieces) > MOST_PIECES or items > MOST_ITEMS


def _manifest(archive: ArchiveReader) -> Manifest:
    if archive.unpacked_size() > MOST_UNPACKED:
        raise ValueError(f"unpacked, it is over the limit of {MOST_UNPACKED // 1_000_000} MB")
    manifest = archive.manifest()
    if _is_too_long(manifest):
        limits = f"{MOST_STUDENTS} students, {MOST_PIECES} pieces and {MOST_ITEMS:,} takes or assignments"
        raise ValueError(f"it is over the limit of {limits}")
    return manifest


def _checked_scores(archive: ArchiveReader, manifest: Manifest, assignments: list[Assignment]) -> dict[str, bytes]:
    """By the id of each piece that these are set in."""
    scores = {}
    for piece_id in dict.fromkeys(each.terms.piece_id for each in assignments):
        _, scores[piece_id], score = unpack_piece(archive, manifest, piece_id)
        for each in assignments:
            if each.terms.piece_id == piece_id:
                each.terms.check(score)
    return scores
