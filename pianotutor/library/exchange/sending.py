"""Writing the files that go between lessons. Each is for one student, and holds nothing of any other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from pianotutor.formats.io.files import PathLike, writing
from pianotutor.library.errors import HOW_TO_MEND, DamagedLibraryError
from pianotutor.library.exchange import transfer
from pianotutor.library.exchange.archive import (
    ASSIGNMENTS_SUFFIX,
    ArchiveKind,
    ArchiveWriter,
    Manifest,
    PieceEntry,
    StudentEntry,
    TakeEntry,
    TakeOrigin,
    write_archive,
)
from pianotutor.library.exchange.notebooks import entries_to_send, notebook_news, pack_notebook
from pianotutor.library.library import Library
from pianotutor.library.links import Link
from pianotutor.library.notebook.entries import WRITING, NotebookEntry
from pianotutor.library.pianos import file_stem, unused_name
from pianotutor.library.sounds import TO_SEND, check_sound, opus_of
from pianotutor.library.takes import StoredTake
from pianotutor.library.terms import Assignment
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress, ignore_progress, part

WEEK_BYTES = 18_000_000
"""Sounds are added to a week up to this size, which leaves it under the 20 MB that e-mail carries."""
_WEEK_PAGE_BYTES = WEEK_BYTES // 2


def assignments_to_send(library: Library, student_id: str | None = None) -> list[Assignment]:
    """All that is current, and word of what was withdrawn. The note of those is not for the other side to read."""
    current = (each for each in library.assignments.all(student_id, withdrawn=True) if each.is_current(date.today()))
    return [replace(each, terms=replace(each.terms, note="")) if each.withdrawn else each for each in current]


def has_news_for(library: Library, student_id: str) -> bool:
    """Whether `export_assignments` has anything to write."""
    return bool(assignments_to_send(library, student_id) or notebook_news(library, student_id))


def export_assignments(library: Library, student_id: str, path: PathLike) -> list[str]:
    """With the notebook, and the pieces that were lately written in. Returns a sentence if anything is left out."""
    sent, news = assignments_to_send(library, student_id), notebook_news(library, student_id)
    if not (sent or news):
        raise StorageError("There are no assignments to send. Set one first.")
    with write_archive(path, library.folder) as archive:
        student = _student(library, student_id)
        assigned = (each.terms.piece_id for each in sent if not each.withdrawn)
        piece_ids = dict.fromkeys(filter(None, (*assigned, *(each.piece_id for each in news if not each.removed))))
        pieces = tuple(
            _pack_piece(library, each, transfer.good_revisions(library, each), archive) for each in piece_ids
        )
        sent = [replace(each, student_id=student.id) for each in sent]
        archive.put_manifest(Manifest("assignments", (student,), pieces, (), assignments=tuple(sent)))
        return _pack_notebook(library, student.id, entries_to_send(library, student_id, piece_ids), archive)


def export_class(library: Library, student_ids: Sequence[str], parent: Path) -> Path:
    """Makes a new folder in ``parent`` with a file for each of these students, and returns it."""
    with writing(parent):
        folder = parent / unused_name(f"Assignments {date.today()}", (each.name for each in parent.iterdir()))
        folder.mkdir()
    stems: list[str] = []
    for student in (each for each in library.students.all() if each.id in student_ids):
        stems.append(unused_name(file_stem(student.name), stems))
        export_assignments(library, student.id, folder / (stems[-1] + ASSIGNMENTS_SUFFIX))
    return folder


def export_takes(
    library: Library,
    take_ids: Sequence[str],
    path: PathLike,
    progress: Progress = ignore_progress,
    *,
    kind: ArchiveKind = "take",
    whole: bool = False,
    student_id: str | None = None,
) -> list[str]:
    """One student's takes, with their sound as Opus. Returns a sentence for each that is damaged.

    A take that goes back to where it came from holds only what is new, unless ``whole``.
    A week holds every review, and as many sounds as fit, in the order given. With ``student_id`` it may have no
    takes. The student's notebook goes along, but a ``whole`` file has only the writing on its own pieces.
    """
    takes = [library.takes.get(each) for each in take_ids]
    if len(owners := {*(take.student_id for take in takes), *filter(None, [student_id])}) != 1:
        raise StorageError("A file holds the takes of one student. Select the takes of one, and send those.")
    student, damaged = _student(library, student_id := owners.pop()), []
    links = () if whole or kind == "week" else [link.id for link in library.links.of(student_id)]
    own = {each.key for each in library.assignments.all(student_id, withdrawn=True)}
    with write_archive(path, library.folder) as archive:
        entries, revisions = {}, defaultdict[str, set[str]](set)
        for take in takes:
            try:
                entry, review, _ = transfer.read_take(library, take.id)
                returning = entry.origin.sender in links
                needed = transfer.good_revisions(library, take.piece_id, review.revision if review else "")
            except (ValueError, DamagedLibraryError) as error:
                if len(takes) == 1:
                    raise _cannot_share(error) from error
                damaged.append(f"{take.described} is damaged, and is left out.")
                continue
            if not returning or any(needed):
                revisions[take.piece_id] |= needed
            if review and not (returning and entry.analysed == entry.origin.sender_analysed):
                transfer.pack_review(review, take.id, archive)
            else:
                entry = replace(entry, analysed=None)
            assigned = tuple(key for key in entry.assigned or () if key in own)
            entries[take] = replace(entry, student=student.id, assigned=assigned, origin=TakeOrigin()), returning
        going = {take.piece_id for take, (_, returning) in entries.items() if not returning}
        page_bytes = _WEEK_PAGE_BYTES if kind == "week" else None
        pieces = tuple(
            _pack_piece(library, piece_id, needed, archive, page_bytes if piece_id in going else 0)
            for piece_id, needed in revisions.items()
        )
        for done, (take, (entry, returning)) in enumerate(entries.items()):
            room = WEEK_BYTES - archive.size if kind == "week" else None
            share = part(progress, done / len(entries), (done + 1) / len(entries))
            try:
                has_sound = not returning and _pack_sound(library, take, entry, archive, room, share)
            except ValueError as error:
                if len(takes) == 1 and kind == "take":
                    raise _cannot_share(error) from error
                has_sound = False
                damaged.append(f"The sound of {take.described} is damaged, and is left out.")
            archive.put_record(f"takes/{take.id}.json", replace(entry, sound_left_out=not has_sound))
        piece_ids = {take.piece_id for take in entries}
        written = entries_to_send(library, student_id)
        if whole:
            written = [each for each in written if each.piece_id in piece_ids and each.kind in WRITING]
        damaged += _pack_notebook(library, student.id, written, archive)
        archive.put_manifest(Manifest(kind, (student,), pieces, tuple(each.id for each in entries)))
    return damaged


def _pack_notebook(library: Library, sent_as: str, entries: list[NotebookEntry], archive: ArchiveWriter) -> list[str]:
    left_out = pack_notebook(library, archive, sent_as, entries, WEEK_BYTES)
    words = f"Models and spoken notes that are left out, being damaged or too much for an e-mail: {len(left_out)}."
    return [words] * bool(left_out)


def _cannot_share(cause: Exception) -> Exception:
    is_worded = isinstance(cause, StorageError)
    return cause if is_worded else DamagedLibraryError(f"This take cannot be shared: {cause}. {HOW_TO_MEND}")


def _student(library: Library, student_id: str) -> StudentEntry:
    """With the links that a person chose. A guess is not passed on, nor a name from another library."""
    entry = transfer.pack_student(library, student_id)
    links = tuple(Link(link.id, "", link.chosen) for link in entry.links if link.chosen)
    return replace(entry, id=entry.shared_id or entry.id, shared_id=None, links=links)


def _pack_piece(
    library: Library, piece_id: str, revisions: set[str], archive: ArchiveWriter, up_to: int | None = None
) -> PieceEntry:
    """With its pages, unless they would take the file past ``up_to`` bytes."""
    entry = transfer.pack_piece(library, library.pieces.get(piece_id), archive, revisions)
    return transfer.with_pages(library, entry, archive, None if up_to is None else up_to - archive.size)


def _pack_sound(
    library: Library, take: StoredTake, entry: TakeEntry, archive: ArchiveWriter, room: int | None, progress: Progress
) -> bool:
    """False if there is none, or no room for it. A digital piano's notes are small, and always go."""
    progress(0.0)
    path = library.takes.sound_path(take.id, take.kind)
    if not take.has_sound:
        return False
    if take.kind == "midi":
        check_sound(path, take.kind, entry.take.known_digest)
        archive.put(f"sounds/{path.name}", path.read_bytes())
        return True
    if room is not None and TO_SEND.size(take.seconds) > room:
        return False
    archive.put(f"sounds/{take.id}.opus", opus_of(path, take.seconds, TO_SEND, progress), packed=False)
    return True
