"""A student's record: the repertoire with its dates, and the report on a term. Lesson notes are in neither."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from pianotutor.feedback.report_outline import Comment, ReportOutline, ReportSection
from pianotutor.feedback.stars import stars
from pianotutor.feedback.words import counted
from pianotutor.library import Library, StoredTake
from pianotutor.library.pages.without_notes import NO_SCORE_ID
from pianotutor.practice.planning.assignment_status import AssignmentStatus
from pianotutor.practice.planning.diary import minutes
from pianotutor.practice.planning.overview import Overview
from pianotutor.practice.planning.played import day_of

COLUMNS = ("Piece", "Begun", "Last played", "Finished", "Stars")
_WHOLE = 0.9
"""The share of its bars from which a take is one of the piece."""


@dataclass(frozen=True)
class RepertoirePiece:
    """A piece that the student has played or was set."""

    piece_id: str
    title: str
    begun: date
    last_played: date | None
    finished: date | None
    """When an assignment of all of it, with both hands, was first met or passed."""
    stars: float | None
    """Of the latest take of all of it."""

    @property
    def cells(self) -> tuple[str, ...]:
        """Under `COLUMNS`."""
        days = (self.begun, self.last_played, self.finished)
        return self.title, *(day_words(day) if day else "" for day in days), f"{self.stars:g}" if self.stars else ""


def day_words(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def repertoire_of(library: Library, overview: Overview, until: date = date.max) -> list[RepertoirePiece]:
    """As it stood on a day, the last begun first."""
    takes, standings = defaultdict[str, list[StoredTake]](list), defaultdict[str, list[AssignmentStatus]](list)
    for take in library.takes.all(overview.student_id):
        if take.reviewed and day_of(take.recorded) <= until:
            takes[take.piece_id].append(take)
    for each in overview.standings:
        if day_of(each.assignment.created) <= until:
            standings[each.assignment.terms.piece_id].append(each)
    found = []
    for piece in (each for each in overview.pieces.values() if each.id != NO_SCORE_ID):
        played, assigned = [day_of(take.recorded) for take in takes[piece.id]], standings[piece.id]
        whole = (
            each for each in assigned if (each.assignment.terms.bars, each.assignment.terms.hands) == (None, "both")
        )
        finished = min((each.met_on for each in whole if each.met_on and each.met_on <= until), default=None)
        figures = (take.figures for take in takes[piece.id] if take.figures and take.figures.coverage >= _WHOLE)
        last = next((stars(each.grade) for each in figures if each.grade is not None), None)
        if days := [*played, *(day_of(each.assignment.created) for each in assigned)]:
            found.append(RepertoirePiece(piece.id, piece.title, min(days), max(played, default=None), finished, last))
    return sorted(found, key=lambda each: each.begun, reverse=True)


def term_report(
    library: Library, overview: Overview, first: date, last: date, words: str, author: str
) -> ReportOutline:
    """For the parents. The teacher's words come first."""
    takes = [
        take
        for take in library.takes.all(overview.student_id)
        if take.reviewed and first <= day_of(take.recorded) <= last
    ]
    assigned = [
        each
        for each in overview.standings
        if day_of(each.assignment.created) <= last and each.assignment.terms.day >= first
    ]
    in_hand = {*(take.piece_id for take in takes), *(each.assignment.terms.piece_id for each in assigned)}
    pieces = [each for each in reversed(repertoire_of(library, overview, last)) if each.piece_id in in_hand]
    days, seconds = len({day_of(take.recorded) for take in takes}), sum(take.seconds for take in takes)
    practice = f"{counted(len(takes), 'take')} on {counted(days, 'day')}, {minutes(seconds)} in all." * bool(takes)
    sections = (
        ReportSection(
            "Pieces",
            columns=COLUMNS,
            rows=[each.cells for each in pieces],
            note="The stars are of 5, for the latest take.",
        ),
        ReportSection(
            "Assignments",
            columns=("For", "Assignment", "Result"),
            rows=[(day_words(each.assignment.terms.day), each.name, _result(each, last)) for each in assigned],
        ),
        ReportSection(
            "Practice", [practice] * bool(practice), note="Only what was recorded and reached the teacher counts."
        ),
    )
    return ReportOutline(
        title=library.students.get(overview.student_id).name,
        about=f"Piano, {day_words(first)} to {day_words(last)}",
        lead=[ReportSection(f"From {author or 'the teacher'}", comments=[Comment(words)])] * bool(words),
        sections=list(filter(None, sections)),
    )


def _result(status: AssignmentStatus, last: date) -> str:
    if status.met_on and status.met_on <= last:
        return "Passed" if status.verdict else "Met"
    if status.state == "untried":
        return "Not tried" if status.has_target else ""
    return "In progress" if status.has_target or status.tries or status.verdict else status.result.capitalize()
