"""Whose take of which piece a file is: the student from its folders, and the piece from its notes.

No student is guessed. A folder may be named for a month or an app, so only a person makes a student of one.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pianotutor.library import Library, Student
from pianotutor.library.sqlite.database import one_line
from pianotutor.library.students import folded_name, plain_name
from pianotutor.music.errors import Cancelled, PianoTutorError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.practice.importing.files import take_files
from pianotutor.practice.importing.recognising import recognise_take
from pianotutor.practice.reviewing.checking import read_file
from pianotutor.practice.task import Task


@dataclass(frozen=True)
class FileToImport:
    """A row of the table that is looked over before an import."""

    path: Path
    folders: tuple[str, ...]
    """From the one that was chosen down to the file's own."""
    student: Student | None
    """None until somebody chooses; with no id, one to be added."""
    piece_id: str = ""
    """Nothing while it is to be recognised."""


def sort_files(
    library: Library, files: Sequence[Path], folders: Sequence[Path], *, player_id: str = ""
) -> list[FileToImport]:
    """A file is a student's if its folders name that one student and no other.

    ``player_id`` is a student who is opening single files at home. Those are theirs, unless a folder names another.
    """
    known = library.students.all()
    player = next((student for student in known if student.id == player_id), None)
    found = [(path, path.parent, player) for path in files]
    found += [(path, top, None) for top in folders for path in take_files(top)]
    rows = {}
    for path, top, otherwise in found:
        names = (top.name, *path.relative_to(top).parts[:-1])
        named = {student for name in names for student in _namesakes(known, name)}
        rows[path] = FileToImport(path, names, named.pop() if len(named) == 1 else None if named else otherwise)
    return list(rows.values())


def student_called(known: Sequence[Student], name: str) -> Student | None:
    """The one student of that name, or a new one if there is none. None for a blank, and among namesakes."""
    if named := _namesakes(known, name):
        return named[0] if len(named) == 1 else None
    return Student("", name) if (name := unicodedata.normalize("NFC", one_line(name))) else None


def tasks_for(library: Library, rows: Sequence[FileToImport]) -> list[tuple[Path, Task]]:
    """For each file that has a student. Adds those who are new, each once."""
    chosen = [(row, row.student) for row in rows if row.student]
    new = {folded_name(student.name): student.name for _, student in chosen if not student.id}
    ids = {key: library.students.add(name).id for key, name in new.items()}
    return [(row.path, Task(student.id or ids[folded_name(student.name)], row.piece_id)) for row, student in chosen]


def recognise_file(library: Library, path: Path, student_id: str, progress: Progress = ignore_progress) -> str:
    """The id of its piece, or nothing. What is wrong with the file is left for the import to say."""
    try:
        take, rest = read_file(path, progress)
        return recognise_take(library, take, student_id, rest)
    except Cancelled:
        raise
    except PianoTutorError:
        return ""


def _namesakes(known: Sequence[Student], name: str) -> list[Student]:
    """Those of that name, and the others of it, whom lists give a number."""
    wanted = folded_name(name)
    if all(folded_name(each.name) != wanted for each in known):
        return []
    return [each for each in known if wanted in (folded_name(each.name), plain_name(each.name))]
