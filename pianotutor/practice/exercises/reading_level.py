"""The level that a student reads at, worked out from their takes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

from pianotutor.feedback.stars import aspect_stars, stars
from pianotutor.judge.grades import graded
from pianotutor.library import Library, Piece
from pianotutor.music.review import Review
from pianotutor.practice.exercises.levels import LEVELS
from pianotutor.practice.exercises.sight_reading import TITLE

IN_A_ROW, GOOD_STARS, POOR_STARS = 3, 4, 2

_READING_ASPECTS = ("rhythm", "pulse")
"""Beside the notes. Dynamics and touch hold nobody back."""
_NAME = re.compile(re.escape(TITLE).replace(r"\{level\}", r"(\d\d?)").replace(r"\{number\}", r"\d+"))


@dataclass(frozen=True)
class ReadingLevel:
    level: int = 1
    good: int = 0
    """The latest first tries at this level that went well, in a row."""
    moved: int = 0
    """1 if the latest try led up to this level, and -1 if it led down."""


def standing(library: Library, student_id: str, first: int = 1) -> ReadingLevel:
    """The level last read, or the next one up or down after `IN_A_ROW` good or poor first tries there."""
    tries = list(islice(_first_tries(library, student_id), IN_A_ROW))
    if not tries:
        return ReadingLevel(first)
    level = tries[0][0]
    verdicts = [verdict for _, verdict in takewhile(lambda each: each[0] == level, tries)]
    for step in (1, -1):
        if verdicts == [step] * IN_A_ROW and level + step in LEVELS:
            return ReadingLevel(level + step, moved=step)
    return ReadingLevel(level, len(list(takewhile(lambda verdict: verdict == 1, verdicts))))


def is_reading(title: str) -> bool:
    return _NAME.match(title) is not None


def _level_of(piece: Piece) -> int | None:
    """By the file's name, which renaming the piece leaves alone."""
    found = _NAME.match(piece.file_name)
    return int(found[1]) if found and int(found[1]) in LEVELS else None


def _first_tries(library: Library, student_id: str) -> Iterator[tuple[int, int]]:
    """The level and the verdict of each, latest first. A second try is no longer at sight."""
    levels = {piece.id: level for piece in library.pieces.all(student_id) if (level := _level_of(piece))}
    checked = [take for take in library.takes.all(student_id) if take.figures and take.piece_id in levels]
    first = {take.piece_id: take.id for take in checked}
    for take in checked:
        if first[take.piece_id] == take.id and library.takes.has_good_review(take.id):
            marked = library.takes.review(take.id)
            yield levels[take.piece_id], _verdict(marked.review) if marked else 0


def _verdict(review: Review) -> int:
    """1 for good, -1 for poor. Stars are for what was played, so a good try must also leave nothing out."""
    if review.waited:
        return 0
    grades = graded(review, _READING_ASPECTS).grades
    assert grades
    weakest = min(aspect_stars(grades).values())
    whole = not review.not_played and review.hands == "both" and not review.transposed % 12
    return 1 if whole and stars(grades.overall) >= GOOD_STARS else -1 if weakest <= POOR_STARS else 0
