"""The week that a student sends to their teacher: every review, and first the sounds that are most wanted."""

from datetime import date

from pianotutor.formats.io.files import PathLike
from pianotutor.library import Library, StoredTake, export_takes
from pianotutor.library.exchange.archive import MOST_ITEMS
from pianotutor.library.exchange.notebooks import notebook_news
from pianotutor.library.sqlite.database import now
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.practice.planning.overview import overview_of

_WEEK_SECONDS = 7 * 24 * 3600


def week_of(library: Library, student_id: str) -> list[StoredTake]:
    """The checked takes of the last seven days, and all since a current assignment came.

    First are those that met an assignment or came nearest, then those with a comment, then each piece's latest and
    its best, and then the rest from the newest.
    """
    current = [each for each in library.assignments.all(student_id) if each.is_current(date.today())]
    since = min((now() - _WEEK_SECONDS, *(library.assignments.arrived(each.id) for each in current)))
    keys = {each.key for each in current}
    takes = [
        take
        for take in library.takes.all(student_id)
        if take.reviewed and (take.recorded >= since or not keys.isdisjoint(take.assigned))
    ]
    assigned = {each.take.id for each in overview_of(library, student_id).current if each.take}
    latest = {take.piece_id: take.id for take in reversed(takes)}.values()
    best = {take.piece_id: take.id for take in sorted(takes, key=_merit)}.values()
    takes.sort(
        key=lambda take: (take.id not in assigned, not take.comments, take.id not in latest, take.id not in best)
    )
    return takes[:MOST_ITEMS]


def export_week(library: Library, student_id: str, path: PathLike, progress: Progress = ignore_progress) -> list[str]:
    """Returns a sentence for each take that is damaged."""
    if not ((takes := week_of(library, student_id)) or notebook_news(library, student_id)):
        raise StorageError("There are no takes from this week to send yet. Record one first.")
    return export_takes(library, [take.id for take in takes], path, progress, kind="week", student_id=student_id)


def _merit(take: StoredTake) -> tuple[float, float]:
    return (take.figures.coverage, take.figures.grade or take.figures.accuracy) if take.figures else (0, 0)
