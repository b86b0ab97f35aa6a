"""All that a student's notebook adds to a piece."""

from dataclasses import dataclass, replace

from pianotutor.library import Library, NotebookEntry
from pianotutor.library.notebook.entries import RECORDINGS, WRITING
from pianotutor.music.score import Score
from pianotutor.practice.lessons.model_marks import with_models
from pianotutor.practice.lessons.models import ModelTake
from pianotutor.practice.lessons.tempos import with_written_tempos
from pianotutor.practice.lessons.writing import placed_writing


@dataclass(frozen=True)
class Lesson:
    """One student's copy of a piece."""

    score: Score
    """With its writing, and with the tempo and the rubato of its models."""
    models: tuple[ModelTake, ...] = ()
    spoken: tuple[NotebookEntry, ...] = ()
    """Both oldest first."""


def lesson_of(library: Library, student_id: str, piece_id: str, revision: str | None = None) -> Lesson:
    """``revision`` is as for `Pieces.score`."""
    score = library.pieces.score(piece_id, revision)
    if not (entries := library.notebook.all(student_id, *WRITING, *RECORDINGS, piece_id=piece_id)):
        return Lesson(score)
    models = tuple(ModelTake(each, score) for each in entries if each.kind == "model")
    writing = placed_writing(score, entries, library.pieces.bar_places(piece_id, score.revision))
    score = with_models(score, [each for each in models if not each.entry.example])
    score = with_written_tempos(replace(score, writing=writing))
    return Lesson(score, models, tuple(each for each in entries if each.kind == "spoken"))


def student_score(library: Library, student_id: str, piece_id: str) -> Score:
    """The one to show to this student, and to judge them by."""
    return lesson_of(library, student_id, piece_id).score
