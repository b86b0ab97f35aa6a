"""Which of the library's pieces a take is."""

from collections.abc import Callable
from contextlib import suppress

from pianotutor.library import Library
from pianotutor.music.errors import ScoreError, StorageError
from pianotutor.music.progress import Progress, part
from pianotutor.music.take import Take
from pianotutor.practice.reviewing.checking import one_analysis_at_a_time
from pianotutor.practice.task import Task


def recognise_take(library: Library, take: Take, student_id: str, progress: Progress) -> str:
    """The id of the piece, or nothing if it is none of them. Of two editions, the one that the student was set."""
    from pianotutor.analysis import recognise

    assigned = {each.terms.piece_id for each in library.assignments.all(student_id)}
    pieces = sorted(
        (each for each in library.pieces.all(student_id) if each.listed), key=lambda p: p.id not in assigned
    )
    scores = {}
    for done, piece in enumerate(pieces):
        progress(0.3 * done / len(pieces))
        with suppress(ScoreError, StorageError):
            if (score := library.pieces.score(piece.id)).bars:
                scores[piece.id] = score
    with one_analysis_at_a_time(progress):
        found = recognise(take, list(scores.values()), part(progress, 0.3, 1))
    return "" if found is None else list(scores)[found]


def other_piece(library: Library, task: Task, read: Callable[[Progress], Take], progress: Progress) -> str:
    """The id of the piece that was played in place of the task's, or nothing."""
    found = recognise_take(library, read(part(progress, 0, 0.1)), task.student_id, part(progress, 0.1, 1))
    return "" if found == task.piece_id else found
