"""Bringing files in: what each is for, and a queue of many takes."""

import logging
import os
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from pianotutor.formats.io.files import PathLike
from pianotutor.formats.io.sniff import HEAD_BYTES, Kind, open_input, sniff
from pianotutor.formats.profile import PROFILE_SUFFIX
from pianotutor.library import (
    ASSIGNMENTS_SUFFIX,
    BACKUP_SUFFIX,
    Choice,
    Library,
    Received,
    StoredTake,
    archive_kind,
    receive,
)
from pianotutor.library.exchange.archive import KINDS
from pianotutor.library.pages.without_notes import NO_SCORE_ID
from pianotutor.library.sqlite.database import now
from pianotutor.music.errors import Cancelled, PianoTutorError, StorageError
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.take import Performance
from pianotutor.practice.importing.recognising import recognise_take
from pianotutor.practice.importing.repertoire import no_score_piece
from pianotutor.practice.reviewing.checking import Method, read_file
from pianotutor.practice.task import Task

SOUND_SUFFIXES = (".wav", ".flac", ".ogg", ".opus", ".mp3", ".m4a", ".aac", ".aif", ".aiff", ".mp4", ".mov", ".webm")
PAGE_SUFFIXES = (".pdf", ".jpg", ".jpeg", ".png", ".heic", ".heif", ".tif", ".tiff", ".webp")
_SCORE_SUFFIXES = (*PAGE_SUFFIXES, ".xml", ".musicxml", ".mxl", ".mscz", ".mscx")

# Takes are recognised by content, so this lists only what often lies beside them and is surely none.
_BYSTANDERS = {".txt", ".md", ".html", ".csv", ".json", ".ini", ".db", ".docx"}
_BYSTANDERS |= {*_SCORE_SUFFIXES, ".piano", ".pianobackup", ASSIGNMENTS_SUFFIX}

_log = logging.getLogger(__name__)


class Use(Enum):
    SCORE = auto()
    """Also whatever is of no use: the score reader knows best what to advise."""
    TAKE = auto()
    MIDI = auto()
    SHARED = auto()
    """Takes, a week or assignments from another library."""
    BACKUP = auto()
    PROFILE = auto()
    FOLDER = auto()


def use_of(path: Path, otherwise: Use = Use.SCORE) -> Use:
    """Reads only the start of the file, or the index of an archive."""
    if path.is_dir():
        return Use.FOLDER
    try:
        with open_input(path, StorageError) as file:
            head = file.read(HEAD_BYTES)
    except (PianoTutorError, OSError):
        return otherwise
    kind = sniff(head)
    if kind is Kind.ZIP and (archive := archive_kind(path)):
        return Use.BACKUP if archive == "backup" else Use.SHARED
    by_content = {Kind.SOUND: Use.TAKE, Kind.MIDI: Use.MIDI, Kind.MUSICXML: Use.SCORE}
    by_content |= dict.fromkeys((Kind.PDF, Kind.PICTURE), Use.SCORE)
    by_name = dict.fromkeys(KINDS, Use.SHARED) | {PROFILE_SUFFIX: Use.PROFILE, BACKUP_SUFFIX: Use.BACKUP}
    by_name |= dict.fromkeys(SOUND_SUFFIXES, Use.TAKE) | dict.fromkeys((".mxl", ".mscz", ".mscx"), Use.SCORE)
    return by_content.get(kind) or by_name.get(path.suffix.lower(), otherwise)


def take_files(folder: PathLike) -> list[Path]:
    """The files in a folder and below it that may be recordings, by name. Hidden files and folders are left out."""
    return [path for path in _files_in(folder) if _may_be_take(path) and use_of(path) is not Use.SHARED]


def shared_files(folders: Sequence[Path]) -> list[Path]:
    """Likewise, the takes and weeks from other libraries."""
    return [
        path for folder in folders for path in _files_in(folder) if _may_be_take(path) and use_of(path) is Use.SHARED
    ]


def score_files(folders: Sequence[Path]) -> list[Path]:
    """Likewise, the PDFs, pictures and files of notes. A MIDI file there is taken for a recording."""
    named = (path for folder in folders for path in _files_in(folder) if path.suffix.lower() in _SCORE_SUFFIXES)
    return [path for path in named if use_of(path, Use.TAKE) is Use.SCORE]


def _may_be_take(path: Path) -> bool:
    return path.suffix.lower() not in _BYSTANDERS


def _files_in(folder: PathLike) -> list[Path]:
    if not Path(folder).is_dir():
        raise StorageError(f"There is no folder {os.fspath(folder)}.")
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(filter(Path.is_file, found), key=lambda path: str(path).casefold())


@dataclass(frozen=True)
class Waiting:
    path: Path
    task: Task
    """One with no piece has it recognised, and failing that is kept under “No score”."""
    method: Method


@dataclass(frozen=True)
class Imported:
    """What became of one file: its take, or why there is none."""

    path: Path
    take: StoredTake | None
    error: str | None


class ImportQueue:
    """Files that wait, and what became of those before. Give the first to `import_file`, and its result to `finish`."""

    def __init__(self) -> None:
        self.waiting: deque[Waiting] = deque()
        self.results: list[Imported] = []

    def add(self, paths: Iterable[Path], task: Task, method: Method) -> None:
        """Files that come while none are waiting begin a new import."""
        if not self.waiting:
            self.results = []
        self.waiting.extend(Waiting(path, task, method) for path in paths)

    def finish(self, result: Imported) -> None:
        self.waiting.popleft()
        self.results.append(result)

    @property
    def refusals(self) -> list[str]:
        """Each names its file."""
        refused = ((result.path.name, result.error) for result in self.results if result.error)
        return [error if name in error else f"{name}: {error}" for name, error in refused]


def import_file(library: Library, file: Waiting, progress: Progress = ignore_progress) -> Imported:
    """Raises only `Cancelled`. A file that is refused adds nothing, nor does one that is in the library already."""
    path = file.path
    progress(0.0)
    try:
        take = _add_recording(library, file, progress)
    except Cancelled:
        raise
    except PianoTutorError as error:
        return Imported(path, None, str(error))
    except Exception as error:  # Even a fault of ours in one file must not cost the teacher the rest.
        _log.exception("Importing %s failed", path)
        return Imported(path, None, f"{path.name} could not be analysed ({type(error).__name__}: {error}).")
    return Imported(path, take, None)


def receive_all(
    library: Library,
    files: Sequence[tuple[Path, Choice | None]],
    bring_back: bool = False,
    progress: Progress = ignore_progress,
) -> Received:
    """Merges files from other libraries, each for the student chosen. One that is refused does not stop the rest."""
    received = Received()
    for done, (path, choice) in enumerate(files):
        share = part(progress, done / len(files), (done + 1) / len(files))
        try:
            received.include(receive(library, path, [choice] if choice else None, share, bring_back))
        except StorageError as error:
            received.problems.append(str(error))
    return received


def _add_recording(library: Library, file: Waiting, progress: Progress) -> StoredTake:
    path, task = file.path, file.task
    take, rest = read_file(path, progress)
    if not task.piece_id:
        task = replace(task, piece_id=recognise_take(library, take, task.student_id, part(rest, 0, 0.3)))
        rest = part(rest, 0.3, 1)
    if task.piece_id in ("", NO_SCORE_ID):
        task = replace(task, piece_id=no_score_piece(library).id)
    who = (task.student_id, task.piece_id)
    if isinstance(take, Performance) and path.read_bytes() == library.pieces.source(task.piece_id):
        raise StorageError(f"{path.name} is the score itself, not a take of it.")
    if known := library.takes.find(*who, take):
        return known
    review = file.method.check(library, task, take, rest)
    recorded = min(max(path.stat().st_mtime, 0.0), now())
    return library.takes.add(
        *who, take, path.stem, recorded, task.bars, review, played_here=bool(file.method.piano_path)
    )
