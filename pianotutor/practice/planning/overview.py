"""Where a student stands: in each piece, in each assignment, and over the week."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from pianotutor.library import Library, Piece, StoredTake, Student
from pianotutor.library.notebook.entries import VERDICTS
from pianotutor.library.pages.without_notes import NO_SCORE_ID
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.score import EXERCISE
from pianotutor.practice.importing.repertoire import level_of
from pianotutor.practice.planning.assignment_status import (
    STUCK_DAYS,
    AssignmentStatus,
    status_of,
    status_of_words,
    with_verdict,
)
from pianotutor.practice.planning.diary import Diary, diary_of
from pianotutor.practice.planning.drills import Drill, drills_of
from pianotutor.practice.planning.played import PiecePlayed, day_of, read_played
from pianotutor.practice.planning.routine import Routine

_SET_ASIDE = timedelta(days=21)
"""A piece that was not played for so long is no longer drilled."""


@dataclass(frozen=True)
class Overview:
    """All that one student's plan and the teacher's pages are made from."""

    student_id: str
    today: date
    pieces: dict[str, Piece]
    """By id, the last played first. Exercises that were only tried are left out."""
    played: dict[str, PiecePlayed]
    """Of those that have checked takes or assignments, and of the next new one."""
    standings: tuple[AssignmentStatus, ...]
    drills: tuple[Drill, ...]
    diary: Diary
    routine: Routine
    in_hand: tuple[str, ...]
    """The pieces played lately, the one last practised in parts first, and then the next new one."""
    todays_takes: tuple[StoredTake, ...]
    checked: frozenset[str]
    """Every piece that has a checked take, exercises included."""

    @property
    def current(self) -> list[AssignmentStatus]:
        return [each for each in self.standings if each.is_current(self.today)]

    @property
    def stuck(self) -> list[str]:
        """Assignments, and bars that went wrong on several days and still do."""
        found = [f"{each.title}: {each.result}" for each in self.current if each.state == "stuck"]
        for drill in (each for each in self.drills if each.wrong_days >= STUCK_DAYS):
            found.append(f"{self.pieces[drill.piece_id].title}: {self.place_of(drill).lower()}")
        return found

    def place_of(self, drill: Drill) -> str:
        return self.played[drill.piece_id].outline.words(drill.bars)


def overview_of(
    library: Library,
    student_id: str,
    today: date | None = None,
    progress: Progress = ignore_progress,
    routine: Routine | None = None,
) -> Overview:
    """Only with a ``routine`` is a new piece looked for."""
    today = today or date.today()
    takes, assignments = library.takes.all(student_id), library.assignments.all(student_id)
    assigned = {each.terms.piece_id for each in assignments}
    pieces = {each.id: each for each in library.pieces.all(student_id) if each.listed or each.id in assigned}
    checked = {take.piece_id for take in takes if take.figures}
    new = _next_new(pieces.values(), {take.piece_id for take in takes if take.reviewed}, routine) if routine else []
    played: dict[str, PiecePlayed] = {}
    for piece in read_played(
        library, student_id, takes, (each for each in pieces if each in {*checked, *assigned, *new})
    ):
        progress(len(played) / len(pieces))
        played[piece.piece_id] = piece
    entries = library.notebook.all(student_id, *VERDICTS, "ticked")
    found = (
        status_of(library, each, played[piece_id], pieces[piece_id].title, today)
        if piece_id
        else status_of_words(each, entries, today)
        for each in assignments
        if not (piece_id := each.terms.piece_id) or piece_id in played
    )
    standings = tuple(with_verdict(each, entries) for each in found)
    lately = [each for each in played.values() if each.takes and today - each.takes[-1].day <= _SET_ASIDE]
    drills = tuple(drill for piece in lately for drill in drills_of(piece, today))
    lately.sort(key=lambda piece: -max((each.take.recorded for each in piece.takes if each.take.bars), default=0))
    return Overview(
        student_id,
        today,
        pieces,
        played,
        standings,
        drills,
        diary_of(takes, today),
        routine or Routine(),
        (*(each.piece_id for each in lately), *new),
        tuple(take for take in takes if take.reviewed and day_of(take.recorded) == today),
        frozenset(checked),
    )


def _next_new(pieces: Iterable[Piece], known: Iterable[str], routine: Routine) -> list[str]:
    """The student's own music before the built-in pieces, and of those the ones at their level."""

    def distance(piece: Piece) -> float:
        level = level_of(piece)
        return -1 if level is None else abs(level - routine.level - 0.1)

    new = (each for each in pieces if each.id not in (*known, NO_SCORE_ID))
    return [each.id for each in sorted((each for each in new if each.composer != EXERCISE), key=distance)[:1]]


def class_overview(library: Library, progress: Progress = ignore_progress) -> list[tuple[Student, Overview]]:
    """By name."""
    students = sorted(library.students.all(), key=lambda student: student.name.casefold())
    return [(student, overview_of(library, student.id, progress=progress)) for student in students]
