"""Where a student stands: in each piece, in each assignment, and over the week."""

from dataclasses import dataclass
from datetime import date, timedelta

from pianotutor.library import Library, Piece, Student
from pianotutor.library.notebook.entries import VERDICTS
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.practice.planning.assignment_status import (
    STUCK_DAYS,
    AssignmentStatus,
    status_of,
    status_of_words,
    with_verdict,
)
from pianotutor.practice.planning.diary import Diary, diary_of
from pianotutor.practice.planning.drills import Drill, drills_of
from pianotutor.practice.planning.played import PiecePlayed, read_played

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
    """Of those that have checked takes or assignments."""
    standings: tuple[AssignmentStatus, ...]
    drills: tuple[Drill, ...]
    diary: Diary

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
    library: Library, student_id: str, today: date | None = None, progress: Progress = ignore_progress
) -> Overview:
    today = today or date.today()
    takes, assignments = library.takes.all(student_id), library.assignments.all(student_id)
    assigned = {each.terms.piece_id for each in assignments}
    pieces = {each.id: each for each in library.pieces.all(student_id) if each.listed or each.id in assigned}
    checked = {take.piece_id for take in takes if take.figures}
    played: dict[str, PiecePlayed] = {}
    for piece in read_played(library, takes, (each for each in pieces if each in checked or each in assigned)):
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
    lately = (each for each in played.values() if each.takes and today - each.takes[-1].day <= _SET_ASIDE)
    drills = tuple(drill for piece in lately for drill in drills_of(piece, today))
    return Overview(student_id, today, pieces, played, standings, drills, diary_of(takes, today))


def class_overview(library: Library, progress: Progress = ignore_progress) -> list[tuple[Student, Overview]]:
    """By name."""
    students = sorted(library.students.all(), key=lambda student: student.name.casefold())
    return [(student, overview_of(library, student.id, progress=progress)) for student in students]
