"""Reading everything in the library to its end."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pianotutor.library import reviews
from pianotutor.library.library import Library
from pianotutor.library.notebook.entries import RECORDINGS, NotebookEntry
from pianotutor.library.pieces import Piece
from pianotutor.library.repair.placeholders import UNKNOWN_STUDENT
from pianotutor.library.repair.row_checks import is_sound
from pianotutor.library.sqlite.tables import tables
from pianotutor.library.takes import StoredTake
from pianotutor.music.errors import ScoreError, StorageError
from pianotutor.music.progress import Progress, ignore_progress

SOUND, REVIEW, MARK = "The sound", "The review", "A comment or a correction"

_CHECKED_BY_ITEM = ("scores", "pages", "reviews", "marks")
_TABLE_WORDS = {"marks": "comments and corrections", "notebook": "notebooks"}


@dataclass(frozen=True)
class Health:
    """The counts leave out the trash."""

    students: int
    pieces: int
    takes: int
    comments: int
    corrections: int
    pianos: int
    mended: tuple[str, ...]
    damaged: tuple[str, ...]
    """A sentence for each item that is still damaged or missing."""


def check_library(library: Library, progress: Progress = ignore_progress) -> Health:
    """Repairs the database if need be, mends what the snapshots can, and reports the rest."""
    mended = mend_from_snapshots(library)
    students, pieces, takes = library.students.all(), library.pieces.all(), library.takes.all()
    damaged = [
        f"The name of a student is lost. Rename “{student.name}”."
        for student in students
        if student.name == UNKNOWN_STUDENT
    ]
    for piece in pieces:
        progress(0.0)
        try:
            library.pieces.score(piece.id)
        except (StorageError, ScoreError):
            damaged.append(damage_to_piece(piece))
        if not library.pages.are_good(piece.id):
            damaged.append(damage_to_pages(piece))
    for student in students:
        recordings = library.notebook.all(student.id, *RECORDINGS)
        lost = (each for each in recordings if not library.notebook.has_good_sound(each))
        damaged += [damage_to_recording(student.name, each) for each in lost]
    marks: Counter[bool] = Counter()
    for done, take in enumerate(takes):
        progress(done / len(takes))
        with library.database.read() as connection:
            stored = reviews.stored_marks(connection, take.id)
        marks.update(mark.kind == "comment" for mark, _ in stored if mark and not mark.removed)
        faults = [*_faults(library, take), *(MARK for _, sound in stored if not sound)]
        damaged += [damage_to_take(take, fault) for fault in faults]
    pianos = library.pianos.all()
    damaged += [damage_to_piano(path) for path in pianos if not library.pianos.is_good(path)]
    damaged += unsound_entries(library, [name for name in tables() if name not in _CHECKED_BY_ITEM])
    if strays := library.takes.stray_sounds():
        damaged.append(f"Sounds in {strays[0].parent} that belong to no take: {len(strays)}, such as {strays[0].name}.")
    library.database.snapshot(just_checked=True)
    progress(1.0)
    counts = (len(students), len(pieces), len(takes), marks[True], marks[False], len(pianos))
    return Health(*counts, tuple(mended), tuple(damaged))


def mend_from_snapshots(library: Library) -> list[str]:
    """Returns a sentence for each table in which something was mended."""
    counts = Counter(_TABLE_WORDS.get(table, table) for table in library.database.mend())
    return [f"Damaged {what} that were mended from the automatic snapshot: {count}." for what, count in counts.items()]


def damage_to_take(take: StoredTake, part: str) -> str:
    return f"{part} of {take.described} is missing or damaged."


def damage_to_piece(piece: Piece) -> str:
    return f"The score of “{piece.title}” is damaged. Adding its file again mends it."


def damage_to_pages(piece: Piece) -> str:
    return f"A page of “{piece.title}” is missing or damaged. Adding the same pages again mends it."


def damage_to_recording(student: str, entry: NotebookEntry) -> str:
    return f"A {'model' if entry.kind == 'model' else 'spoken note'} for {student} ({entry.day}) is missing or damaged."


def damage_to_piano(path: Path) -> str:
    return f"The piano “{path.stem}” is damaged."


def _faults(library: Library, take: StoredTake) -> Iterator[str]:
    if take.has_sound and not library.takes.has_good_sound(take.id):
        yield SOUND
    if take.reviewed and not library.takes.has_good_review(take.id):
        yield REVIEW


def unsound_entries(library: Library, names: list[str]) -> Iterator[str]:
    """A sentence for each of these tables that has damaged rows."""
    with library.database.read() as connection:
        counts = {
            name: sum(not is_sound(connection, table, dict(row)) for row in connection.execute(f"SELECT * FROM {name}"))
            for name, table in tables().items()
            if name in names
        }
    worded = {_TABLE_WORDS.get(name, name): count for name, count in counts.items() if count}
    return (f"Entries among the {name} that are damaged: {count}." for name, count in worded.items())
