"""The command that adds to the library and reports on it."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from pianotutor.cli.outputs import Outputs
from pianotutor.cli.terminal import progress_bar, warn
from pianotutor.formats.pages.choice import PageChoice, page_numbers, pages_at
from pianotutor.formats.result import write_json
from pianotutor.formats.score import about_score
from pianotutor.library import BACKUP_SUFFIX, Library, archive_kind, check_library, people_in, receive, restore_backup
from pianotutor.library.disk_usage import disk_usage, megabytes
from pianotutor.library.exchange.people import choose_by_name
from pianotutor.music.errors import ScoreError, StorageError
from pianotutor.music.progress import Progress
from pianotutor.practice.importing.files import Use, use_of
from pianotutor.practice.importing.repertoire import add_pages, pieces_in

_COUNTS = ("students", "pieces", "takes", "comments", "corrections", "pianos")


def library(arguments: Namespace) -> None:
    for path in arguments.add:
        if not path.exists():
            raise StorageError(f"There is no file {path}. Nothing was added.")
    numbers = page_numbers(arguments.pages)
    scores = [path for path in arguments.add if use_of(path, Use.SHARED) in (Use.SCORE, Use.FOLDER)]
    opened = Library(may_be_new=arguments.new)
    outputs = Outputs({"json": arguments.json}, [*arguments.add, opened.database.path])
    refusals, outcomes = [], []
    try:
        for source in pieces_in(scores):
            try:
                with progress_bar("Adding") as progress:
                    outcomes.append(_add_piece(opened, source, numbers, progress))
            except ScoreError as error:
                refusals.append(str(error))
        for path in (path for path in arguments.add if path not in scores):
            try:
                with progress_bar("Adding") as progress:
                    outcome, problems = _add(opened, path, arguments.student, progress)
                outcomes.append(f"{path.name}: {outcome}")
                refusals += problems
            except StorageError as error:
                refusals.append(str(error) if path.name in str(error) else f"{path.name} was not added. {error}")
        with progress_bar("Reading") as progress:
            health = check_library(opened, progress)
    finally:
        warn([*(repair.text for repair in opened.database.repairs), *refusals])
    restored = any(archive_kind(path) == "backup" for path in arguments.add)
    losses = [repair.text for repair in opened.database.repairs if not (repair.complete or restored)]
    counts = {name: getattr(health, name) for name in _COUNTS}
    damaged = [*losses, *refusals, *health.mended, *health.damaged]
    outputs.write("json", lambda path: write_json({**counts, "damaged": damaged}, path))
    lines = [str(opened.folder), ", ".join(f"{name}: {count}" for name, count in counts.items()).capitalize()]
    lines += [f"Size: {megabytes(disk_usage(opened).total)}", *outcomes, *refusals, *health.mended, *health.damaged]
    advice = "Good copies mend these: pianotutor library --add BACKUP_OR_SHARED_TAKE"
    outputs.show("\n".join([*lines, advice if health.damaged else "All that is in the library can be read."]))


def _add_piece(opened: Library, source: Path | PageChoice, numbers: tuple[int, ...] | None, progress: Progress) -> str:
    with about_score(source.name):
        source = (pages_at(source) or source) if isinstance(source, Path) else source
    if isinstance(source, Path):
        piece, why = opened.pieces.add_file(source), ""
    else:
        piece, why = add_pages(opened, replace(source, numbers=numbers), progress)
    added = f"{source.name}: “{piece.title}” is among the pieces{', with no notes' * bool(why)}."
    return " ".join(filter(None, (added, why, *opened.pieces.score(piece.id).warnings)))


def _add(opened: Library, path: Path, student: str | None, progress: Progress) -> tuple[str, list[str]]:
    """What came of it, and what could not be used. The name only chooses the words for a file that is none of ours."""
    kind = archive_kind(path)
    if kind == "backup" or (kind is None and path.suffix.lower() == BACKUP_SUFFIX):
        return f"Takes restored: {restore_backup(opened, path, progress)}.", []
    received = receive(opened, path, choose_by_name(opened, people_in(opened, path), student), progress)
    advice = " To bring them back, open the file in the window." * received.left_out_deleted
    return received.text + advice, received.problems
