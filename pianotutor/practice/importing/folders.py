"""Whose take of which piece a file is: the student from its folders, and the piece from its notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pianotutor.library import Library, Student
from pianotutor.library.sqlite.database import one_line
from pianotutor.music.errors import Cancelled, PianoTutorError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.practice.importing.files import Use, take_files, use_of
from pianotutor.practice.importing.recognising import recognise_take
from pianotutor.practice.importing.repertoire import plain_words
from pianotutor.practice.reviewing.checking import read_file
from pianotutor.practice.task import Task

_SELF_NAMING = (Use.SHARED, Use.WEEK)
_TIMES = ("week", "lesson", "day", "term")


@dataclass(frozen=True)
class Entry:
    path: Path
    label: str
    """The path from the folder that was chosen."""
    student: Student | None
    """With no id, one to be added. A shared take or a week has none: it names its own."""
    piece_id: str = ""
    """Nothing while it is to be recognised."""


def sort_files(library: Library, files: Sequence[Path], folders: Sequence[Path], usual_id: str = "") -> list[Entry]:
    """``usual_id`` is the student for files whose folders and names tell of nobody."""
    known = library.students.all()
    titles = [plain_words(piece.title) for piece in library.pieces.all()]
    usual = next((student for student in known if student.id == usual_id), None)
    found = [(path, path.parent) for path in files] + [(path, top) for top in folders for path in take_files(top)]
    entries = {}
    for path, top in found:
        below = path.relative_to(top).parts[:-1]
        # Of several folders that are chosen together, each is somebody's.
        places = (top.name, *below) if len(folders) > 1 and top in folders else below
        new = (Student("", one_line(name)) for name in places if _may_be_a_name(name, titles))
        student = (
            _named(known, (*places, top.name))
            or next(new, None)
            or _mentioned(known, path.stem)
            or usual
            or Student("", one_line(top.name) or "Student")
        )
        entries[path] = Entry(path, str(path.relative_to(top)), None if use_of(path) in _SELF_NAMING else student)
    return list(entries.values())


def tasks_for(library: Library, entries: Sequence[Entry]) -> list[Task | None]:
    """Adds the students who are new, each once."""
    new = {each.student.name.casefold(): each.student.name for each in entries if each.student and not each.student.id}
    ids = {key: library.students.add(name).id for key, name in new.items()}
    return [
        Task(each.student.id or ids[each.student.name.casefold()], each.piece_id) if each.student else None
        for each in entries
    ]


def recognise_file(library: Library, path: Path, student_id: str, progress: Progress = ignore_progress) -> str:
    """The id of its piece, or nothing. What is wrong with the file is left for the import to say."""
    try:
        take, rest = read_file(path, progress)
        return recognise_take(library, take, student_id, rest)
    except Cancelled:
        raise
    except PianoTutorError:
        return ""


def _named(known: Sequence[Student], folders: Sequence[str]) -> Student | None:
    names = [words for name in folders if (words := plain_words(name))]
    return next((student for name in names for student in known if plain_words(student.name) == name), None)


def _mentioned(known: Sequence[Student], file_name: str) -> Student | None:
    """The one whose name begins the file's name: a name further on may be part of a title."""
    words = plain_words(file_name)
    fits = (each for each in known if (name := plain_words(each.name)) and words[: len(name)] == name)
    return max(fits, key=lambda student: len(student.name), default=None)


def _may_be_a_name(folder: str, titles: Sequence[list[str]]) -> bool:
    """Folders are also named for dates, weeks and pieces."""
    words = plain_words(folder)
    is_dated = not any(word.isalpha() for word in words) or (words[0] in _TIMES and not "".join(words).isalpha())
    return not is_dated and words not in titles
