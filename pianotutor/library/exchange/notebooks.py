"""A student's notebook into an archive, and out of one. The teacher's own notes go only into a backup."""

from collections import Counter
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from sqlite3 import Connection

from pianotutor.formats.io.files import atomic_path
from pianotutor.formats.io.records import from_record
from pianotutor.library.exchange.archive import LARGEST_JSON, ArchiveReader, ArchiveWriter
from pianotutor.library.library import Library
from pianotutor.library.notebook.entries import PRIVATE, WRITING, NotebookEntry, entry_from, entry_row
from pianotutor.library.sounds import check_sound
from pianotutor.library.sqlite.database import now, one_line
from pianotutor.library.sqlite.tables import tables
from pianotutor.library.terms import GRACE

MOST_ENTRIES = 20_000


@dataclass(frozen=True)
class _Member:
    """``notebooks/STUDENT.json``. The sound of a recording is in ``sounds/``, under its id."""

    entries: tuple[NotebookEntry, ...]


def _shared(library: Library, student_id: str) -> list[NotebookEntry]:
    """Writing and deletions go both ways. All else goes only from where it was made."""
    entries = (each for each in library.notebook.all(student_id, removed=True) if each.kind not in PRIVATE)
    return [each for each in entries if each.kind in WRITING or each.removed or each.sender is None]


def _is_recent(entry: NotebookEntry) -> bool:
    return entry.changed > now() - GRACE.total_seconds()


def notebook_news(library: Library, student_id: str) -> list[NotebookEntry]:
    """What was lately made here, or deleted. It is worth a file even with no assignment and no take."""
    return [each for each in _shared(library, student_id) if _is_recent(each) and (each.removed or not each.sender)]


def entries_to_send(library: Library, student_id: str, assigned: Container[str] = ()) -> list[NotebookEntry]:
    """Recordings are large, so they go only while they are new, or their piece is assigned."""
    return [
        replace(each, sender=None)
        for each in _shared(library, student_id)[-MOST_ENTRIES:]
        if not each.sound or each.removed or each.piece_id in assigned or _is_recent(each)
    ]


def pack_notebook(
    library: Library, archive: ArchiveWriter, sent_as: str, entries: Iterable[NotebookEntry], up_to: int | None = None
) -> list[NotebookEntry]:
    """Returns the recordings that are left out: those that are damaged, or would take it past ``up_to`` bytes."""
    packed, left_out = [], []
    for entry in sorted(entries, key=lambda each: -each.created):
        if entry.sound and not entry.removed:
            path = library.notebook.sound_path(entry)
            if not library.notebook.has_good_sound(entry) or (up_to and archive.size + path.stat().st_size > up_to):
                left_out.append(entry)
                continue
            archive.put_file(f"sounds/{path.name}", path)
        packed.append(entry.as_removed() if entry.removed else entry)
    if packed:
        archive.put_record(f"notebooks/{sent_as}.json", _Member(tuple(packed)))
    return left_out


def read_notebook(archive: ArchiveReader, sent_as: str, link: str | None) -> list[NotebookEntry]:
    """With the ``link`` by which they come, or with None as a backup has them. A `ValueError` if it is damaged."""
    if not archive.has(name := f"notebooks/{sent_as}.json"):
        return []
    entries = from_record(_Member, archive.read_json(name)).entries
    if link and len(entries) > MOST_ENTRIES:
        raise ValueError(f"it is over the limit of {MOST_ENTRIES:,} entries")
    for entry in entries:
        entry.check()
    return [
        replace(each, author=one_line(each.author), sender=link or each.sender)
        for each in entries
        if not (link and each.kind in PRIVATE)
    ]


def merge_notebook(
    library: Library, connection: Connection, archive: ArchiveReader, student_id: str, entries: Iterable[NotebookEntry]
) -> tuple[Counter[str], list[str]]:
    """How many of each kind have changed, and why any recording could not be used.

    An entry whose piece is not here waits for a later file.
    """
    changes, problems = Counter[str](), []
    for entry in entries:
        if not entry.piece_id or tables()["pieces"].find(connection, [entry.piece_id]):
            try:
                changes[entry.kind] += _merge(library, connection, archive, student_id, entry)
            except ValueError as error:
                problems.append(str(error))
    return +changes, problems


def _merge(
    library: Library, connection: Connection, archive: ArchiveReader, student_id: str, entry: NotebookEntry
) -> bool:
    """The later change holds, and any good copy replaces a damaged one. Returns whether it shows."""
    table, known = tables()["notebook"], None
    if row := table.find(connection, [entry.id]):
        if row["student"] != student_id and (entry.sender is None or row["sender"] != entry.sender):
            return False
        entry = replace(entry, sender=row["sender"])
        with suppress(ValueError):
            known = entry_from(row)
    if known and (known.kind, known.piece_id) != (entry.kind, entry.piece_id):
        raise ValueError("it claims to be an entry that is already here, but differs from it")
    kept = known if known and _rank(known) >= _rank(entry) else entry
    mended = False
    if entry.sound and kept.sound == entry.sound and not kept.removed and not library.notebook.has_good_sound(kept):
        sound, path, mended = entry.sound, library.notebook.new_sound_path(kept), True
        with atomic_path(path) as temporary:
            temporary.write_bytes(archive.read(f"sounds/{path.name}", LARGEST_JSON))
            check_sound(temporary, sound.kind, sound.digest, sound.seconds)
    (table.update if row else table.insert)(connection, entry_row(student_id, kept))
    was_shown = known is not None and not known.removed
    return mended or (kept is not known and (was_shown or not kept.removed))


def _rank(entry: NotebookEntry) -> tuple[float, bool, str]:
    return entry.changed, entry.removed, "" if entry.removed else entry.text
