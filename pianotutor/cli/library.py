"""The command that adds to the library and reports on it."""

from argparse import Namespace
from pathlib import Path

from pianotutor.cli.outputs import Outputs
from pianotutor.cli.terminal import progress_bar, warn
from pianotutor.formats.result import write_json
from pianotutor.library import (
    ASSIGNMENTS_SUFFIX,
    BACKUP_SUFFIX,
    WEEK_SUFFIX,
    Library,
    archive_kind,
    check_library,
    import_assignments,
    import_take,
    import_week,
    restore_backup,
)
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress

_COUNTS = ("students", "pieces", "takes", "comments", "corrections", "pianos")
_KINDS = {BACKUP_SUFFIX: "backup", ASSIGNMENTS_SUFFIX: "assignments", WEEK_SUFFIX: "week"}


def library(arguments: Namespace) -> None:
    for path in arguments.add:
        if not path.exists():
            raise StorageError(f"There is no file {path}. Nothing was added.")
    opened = Library(may_be_new=arguments.new)
    outputs = Outputs({"json": arguments.json}, [*arguments.add, opened.database.path])
    refusals = []
    try:
        for path in arguments.add:
            try:
                with progress_bar("Adding") as progress:
                    _add(opened, path, progress)
            except StorageError as error:
                refusals.append(str(error) if path.name in str(error) else f"{path.name}: {error}")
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
    lines += [*health.mended, *health.damaged]
    advice = "Good copies mend these: pianotutor library --add BACKUP_OR_SHARED_TAKE"
    outputs.show("\n".join([*lines, advice if health.damaged else "All that is in the library can be read."]))


def _add(opened: Library, path: Path, progress: Progress) -> None:
    """The content says what a file is. The name only chooses the words for one that is none of ours."""
    kind = archive_kind(path) or _KINDS.get(path.suffix.lower())
    if kind == "backup":
        restore_backup(opened, path, progress)
    elif kind == "assignments":
        import_assignments(opened, path)
    elif kind != "week":
        import_take(opened, path)
    elif problems := import_week(opened, path, progress).problems:
        raise StorageError(f"{problems[0]} Takes left out: {len(problems)}; all the rest were added.")
