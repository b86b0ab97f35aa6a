"""One take in one file, to send to a teacher and back: score, sound, review, corrections and comments."""

from dataclasses import dataclass

from pianotutor.formats.io.files import PathLike
from pianotutor.formats.result import bars_needed
from pianotutor.library.errors import HOW_TO_MEND, DamagedLibraryError
from pianotutor.library.exchange import transfer
from pianotutor.library.exchange.archive import ArchiveReader, Manifest, read_archive, write_archive
from pianotutor.library.library import Library
from pianotutor.library.pieces import Piece, insert_piece, read_stored_score
from pianotutor.library.repair.health import SOUND
from pianotutor.library.takes import StoredTake, require_row
from pianotutor.music.errors import ScoreError
from pianotutor.music.score import Score

TAKE_SUFFIX = ".pianotake"


@dataclass(frozen=True)
class Merged:
    take: StoredTake
    added: bool
    """False if the take was already in the library."""
    changes: int
    """Comments, corrections and reviews that the file added, changed or removed."""


def export_take(library: Library, take_id: str, path: PathLike) -> None:
    take = library.takes.get(take_id)
    with write_archive(path, library.folder) as archive:
        student = transfer.pack_student(library, take.student_id)
        piece = transfer.pack_good_piece(library, take.piece_id, archive)
        archive.put_manifest(Manifest("take", (student,), (piece,), (take_id,)))
        try:
            damaged = transfer.pack_take(library, take_id, archive)
        except ValueError as error:
            raise DamagedLibraryError(f"This take cannot be shared: {error}. {HOW_TO_MEND}") from error
        if SOUND in damaged:
            raise DamagedLibraryError(
                "The sound of this take is missing or damaged, so it cannot be shared. Restore a backup."
            )


def import_take(library: Library, path: PathLike, student_id: str | None = None) -> Merged:
    """Merges a shared take, wholly or not at all. Doing it twice, or with an older copy, changes nothing.

    A take that is new here goes to ``student_id`` if given, and so do later takes from the same sender.
    """
    with read_archive(path, "take") as archive:
        manifest = archive.manifest()
        if not len(manifest.students) == len(manifest.pieces) == len(manifest.takes) == 1:
            raise ValueError("it does not hold exactly one take")
        return merge_shared(library, archive, manifest, manifest.takes[0], student_id)


def unpack_piece(archive: ArchiveReader, manifest: Manifest, piece_id: str) -> tuple[Piece, bytes, Score]:
    entry = next((each for each in manifest.pieces if each.id == piece_id), None)
    if entry is None:
        raise ValueError("its score is missing")
    data = transfer.unpack_score(archive, entry)
    try:
        return entry.piece, data, read_stored_score(data, entry.file_name, entry.part)
    except ScoreError as error:
        raise ValueError(f"its score is not usable ({error})") from error


def merge_shared(
    library: Library, archive: ArchiveReader, manifest: Manifest, take_id: str, student_id: str | None = None
) -> Merged:
    """One take of the manifest's one student. After a `ValueError` nothing has changed."""
    entry = archive.take(take_id)
    piece, data, score = unpack_piece(archive, manifest, entry.piece)
    arrival, facts = transfer.Arrival(entry, transfer.unpack_review(archive, entry)), entry.take
    if _bars_needed(arrival) > len(score.bars):
        raise ValueError("its review does not fit its score")

    with library.takes.new_sound(facts.id, facts.kind), library.database.write() as connection:
        if student_id is not None:
            require_row(connection, "student", student_id)
        insert_piece(connection, piece, data)
        same = connection.execute("SELECT id, student FROM takes WHERE id = ?", (facts.id,)).fetchone()
        (sender,) = manifest.students
        owner = same["student"] if same else student_id or transfer.match_student(connection, sender)
        transfer.link_student(connection, owner, (sender.id, *sender.aliases), insist=owner == student_id)
        transfer.merge_strictness(connection, owner, sender)
        # The same recording may have come earlier as a plain sound file.
        twin = "SELECT id FROM takes WHERE student = ? AND piece = ? AND digest = ?"
        same = same or connection.execute(twin, (owner, piece.id, facts.digest)).fetchone()
        take_id = same["id"] if same else facts.id
        added, changes = transfer.merge_take(connection, arrival, take_id, owner)
        transfer.unpack_sound(library, archive, facts, take_id)
        if changes:
            connection.execute("UPDATE takes SET new = 1 WHERE id = ?", (take_id,))
    return Merged(library.takes.get(take_id), added, changes)


def _bars_needed(arrival: transfer.Arrival) -> int:
    marks = arrival.entry.marks
    indices = (
        *(arrival.entry.take.bars or ()),
        *(mark.bar_index or 0 for mark in marks),
        *(note.bar_index for mark in marks for note in mark.notes),
    )
    return max(max(indices, default=0) + 1, bars_needed(arrival.review) if arrival.review else 0)
