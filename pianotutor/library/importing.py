"""Analysing stored takes, and bringing in many files at once."""

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pianotutor.formats.files import PathLike
from pianotutor.library.archive import archive_kind
from pianotutor.library.corrections import MarkedReview
from pianotutor.library.database import gone, now
from pianotutor.library.library import Library
from pianotutor.library.sharing import TAKE_SUFFIX, import_take
from pianotutor.library.takes import StoredTake
from pianotutor.music.errors import Cancelled, PianoTutorError, StorageError
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.review import Hands
from pianotutor.music.take import Performance

if TYPE_CHECKING:
    from pianotutor.music.profile import PianoProfile

# Takes are recognised by content, so this lists only what often lies beside them and is surely none.
_BYSTANDERS = {".txt", ".md", ".pdf", ".jpg", ".jpeg", ".png", ".html", ".csv", ".json", ".ini", ".db", ".docx"}
_BYSTANDERS |= {".xml", ".musicxml", ".mxl", ".mscz", ".piano", ".pianobackup"}
_READING_SHARE = 0.15

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Imported:
    """What became of one file: its take, or why there is none."""

    path: Path
    take: StoredTake | None
    error: str | None


def analyse_take(
    library: Library,
    take_id: str,
    piano: "PianoProfile | PathLike | None" = None,
    engine: str = "auto",
    hands: Hands | Literal["auto"] = "auto",
    inside: bool = False,
    progress: Progress = ignore_progress,
) -> MarkedReview:
    """Checks a stored take and keeps the review. If that fails, the take and any earlier review stay."""
    from pianotutor.analysis import check

    take = library.takes.get(take_id)
    review = check(
        library.pieces.score(take.piece_id),
        library.takes.sound(take_id),
        piano=piano,
        engine=engine,
        hands=hands,
        bars=take.bars,
        inside=inside,
        progress=progress,
    )
    library.takes.set_review(take_id, review)
    marked = library.takes.review(take_id)
    if marked is None:
        raise gone("take")
    return replace(marked, review=replace(marked.review, inside=review.inside))


def take_files(folder: PathLike) -> list[Path]:
    """The files in a folder and below it that may be takes, by name. Hidden files and folders are left out."""
    if not Path(folder).is_dir():
        raise StorageError(f"There is no folder {os.fspath(folder)}.")
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    takes = (path for path in found if path.suffix.lower() not in _BYSTANDERS and path.is_file())
    return sorted(takes, key=lambda path: str(path).casefold())


def import_files(
    library: Library,
    paths: Iterable[PathLike],
    student_id: str | None,
    piece_id: str | None,
    piano: "PianoProfile | PathLike | None" = None,
    engine: str = "auto",
    progress: Progress = ignore_progress,
) -> Iterator[Imported]:
    """Analyses and adds each file in turn. Only `Cancelled` stops it, and what was added by then stays.

    Shared takes go to their own student and piece, and need neither id. A file that is refused adds
    nothing, and a recording that is already in the library is not added again.
    """
    files = [Path(path) for path in paths]
    add_recording = partial(_add_recording, library, student_id, piece_id, piano=piano, engine=engine)
    for done, path in enumerate(files):
        step = part(progress, done / len(files), (done + 1) / len(files))
        step(0.0)
        take, problem = None, None
        try:
            shared = path.suffix.lower() == TAKE_SUFFIX or archive_kind(path)
            take = import_take(library, path).take if shared else add_recording(path, step)
        except Cancelled:
            raise
        except PianoTutorError as error:
            problem = str(error)
        except Exception as error:  # Even a fault of ours in one file must not cost the teacher the rest.
            _log.exception("Importing %s failed", path)
            problem = f"{path.name} could not be analysed ({type(error).__name__}: {error})."
        yield Imported(path, take, problem)
    progress(1.0)


def _add_recording(
    library: Library, student_id: str | None, piece_id: str | None, path: Path, progress: Progress, **options: Any
) -> StoredTake:
    from pianotutor.analysis import check
    from pianotutor.formats.take import load_take

    if student_id is None or piece_id is None:
        raise StorageError(f"{path.name} does not say whose take of which piece it is. Choose a student and a piece.")
    take = load_take(path, progress=part(progress, 0, _READING_SHARE))
    if isinstance(take, Performance) and path.read_bytes() == library.pieces.source(piece_id):
        raise StorageError(f"{path.name} is the score itself, not a take of it.")
    if known := library.takes.find(student_id, piece_id, take):
        return known
    score = library.pieces.score(piece_id)
    review = check(score, take, progress=part(progress, _READING_SHARE, 1), **options)
    recorded = min(max(path.stat().st_mtime, 0.0), now())
    return library.takes.add(student_id, piece_id, take, name=path.stem, recorded=recorded, review=review)
