"""Checking a take, reading its review, and giving it to another student or piece."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pianotutor.engines import ENGINES
from pianotutor.feedback.report_outline import TeacherWords
from pianotutor.library import Comparison, Library, MarkedReview, StoredTake, compare_with_previous
from pianotutor.music.errors import StorageError, TakeError
from pianotutor.music.experience import Experience
from pianotutor.music.inside import Inside
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.review import Hands, Review, Strictness, Transcription
from pianotutor.music.revision import BarPlaces, moved_bars
from pianotutor.music.score import Score
from pianotutor.music.take import Take
from pianotutor.practice.lessons.lesson import Lesson, lesson_of, student_score
from pianotutor.practice.lessons.verdicts import teacher_words
from pianotutor.practice.reviewing.learning import experience, remember
from pianotutor.practice.task import Task

_READING_SHARE = 0.1

_analysing = threading.Lock()


@contextmanager
def one_analysis_at_a_time(progress: Progress) -> Iterator[None]:
    """Each analysis takes every core and much memory. The wait can be cancelled."""
    while not _analysing.acquire(timeout=0.05):
        progress(0.0)
    try:
        yield
    finally:
        _analysing.release()


@dataclass(frozen=True)
class Method:
    """The user's choices at the moment that an analysis was asked for, safe to hand to another thread."""

    piano_path: Path | None = None
    engine: str = "auto"
    hands: Hands | Literal["auto"] = "auto"
    inside: bool = False
    experience: Experience | None = None

    def experienced(self, library: Library, without: str | None = None) -> "Method":
        """With what earlier takes have taught of this piano. Call it in a job."""
        return replace(self, experience=experience(library, self.piano_path, without))

    def for_take(self, library: Library, take: StoredTake) -> "Method":
        """Without this computer's piano for a take that was played elsewhere, unless the engine cannot do without."""
        is_here = take.played_here or take.id in library.pianos.learned.takes(self.piano_path)
        needed = self.engine in ENGINES and ENGINES[self.engine].needs_profile
        return self if is_here or needed else replace(self, piano_path=None)

    def piano(self) -> PianoProfile | None:
        """Slow the first time: call it in a job."""
        return _load_piano(self.piano_path, self.piano_path.stat().st_mtime_ns) if self.piano_path else None

    def options(self) -> dict[str, Any]:
        """For `analysis.check`."""
        chosen = {"engine": self.engine, "hands": self.hands, "inside": self.inside, "experience": self.experience}
        return {"piano": self.piano(), **chosen}

    def check(self, library: Library, task: Task, take: Take, progress: Progress) -> Review:
        """As strictly as the student's teacher has chosen."""
        from pianotutor.analysis import check

        score = student_score(library, task.student_id, task.piece_id)
        if not score.bars:
            return Review((), (), (), (), (), task.hands, take.seconds, "", score.title, revision=score.revision)
        strictness = library.students.strictness(task.student_id)
        with one_analysis_at_a_time(progress):
            return check(score, take, bars=task.bars, progress=progress, strictness=strictness, **self.options())

    def transcribe(self, take: Take, progress: Progress) -> Transcription:
        from pianotutor.analysis import transcribe

        with one_analysis_at_a_time(progress):
            return transcribe(take, piano=self.piano(), engine=self.engine, inside=self.inside, progress=progress)


@dataclass(frozen=True)
class OpenTake:
    """All that a review's page shows."""

    take: StoredTake
    score: Score
    marked: MarkedReview
    change: Comparison | None
    whole_take_id: str | None
    """For a take of some bars, the last one before it that was not."""
    strictness: Strictness = "usual"
    """The student's, which may have changed since the review was made."""
    bar_places: tuple[BarPlaces, BarPlaces] = ((), ())
    """Those of ``score``, and those of the piece as it is now, by which ``take`` counts."""
    foreign_score: bool = False
    """It was checked against a correction that is not this library's, such as the student's own."""
    lesson: Lesson | None = None
    teacher: TeacherWords | None = None

    @property
    def asked_bars(self) -> range | None:
        """The take's, as ``score`` counts them."""
        return self.take.bars and moved_bars(self.take.bars, *self.bar_places[::-1])

    def bars_now(self, bars: range) -> range:
        """Bars of ``score``, in the piece as it is now."""
        return moved_bars(bars, *self.bar_places)


def check_take(library: Library, take_id: str, method: Method, progress: Progress = ignore_progress) -> OpenTake:
    """Checks a stored take and keeps the review. If that fails, the take and any earlier review stay."""
    take = library.takes.get(take_id)
    task = Task(take.student_id, take.piece_id, take.bars)
    method = method.for_take(library, take)
    if take_id in library.pianos.learned.takes(method.piano_path) or method.piano_path:
        method = method.experienced(library, without=take_id)
    review = method.check(library, task, library.takes.sound(take_id), progress)
    library.takes.set_review(take_id, review)
    return read_take(library, take_id, review.inside)


def check_file(
    library: Library, path: Path, task: Task, method: Method, progress: Progress = ignore_progress
) -> OpenTake:
    """A file that is refused adds nothing to the library, and one that is there already is checked again.

    Only a profile says which piano a file is of. Without one, it neither teaches nor gains from other takes.
    """
    who = (task.student_id, task.piece_id)
    take, rest = read_file(path, progress)
    stored = library.takes.find(*who, take)
    method = method.experienced(library, stored.id if stored else None) if method.piano_path else method
    review = method.check(library, task, take, rest)
    if stored:
        library.takes.set_review(stored.id, review)
    else:
        stored = library.takes.add(*who, take, name=path.stem, bars=task.bars, review=review)
    if method.piano_path:
        remember(library, method.piano_path, stored.id, review)
    return read_take(library, stored.id, review.inside)


def read_file(path: Path, progress: Progress) -> tuple[Take, Progress]:
    """The take in a file, and what is left of the progress for its analysis."""
    from pianotutor.formats.take import load_take

    return load_take(path, progress=part(progress, 0, _READING_SHARE)), part(progress, _READING_SHARE, 1)


def needs_checking(library: Library, take_id: str) -> bool:
    """It never was checked, or its review is damaged."""
    return not library.takes.has_good_review(take_id)


def read_take(library: Library, take_id: str, inside: Inside | None = None) -> OpenTake:
    take, marked = library.takes.get(take_id), library.takes.review(take_id)
    if marked is None:
        raise StorageError("This take has not been checked yet.")
    marked = replace(marked, review=replace(marked.review, inside=inside))
    others = library.takes.all(take.student_id, take.piece_id) if take.bars else []
    whole = next((each.id for each in others if not each.bars and each.figures and each.recorded < take.recorded), None)
    lesson = lesson_of(library, take.student_id, take.piece_id, marked.review.revision)
    score, change = lesson.score, compare_with_previous(library, take_id)
    places = library.pieces.bar_places(take.piece_id, score.revision), library.pieces.bar_places(take.piece_id)
    revisions = library.pieces.revisions(take.piece_id)
    foreign = any(each.id == score.revision and not (each.adopted or each.own) for each in revisions)
    strictness, teacher = library.students.strictness(take.student_id), teacher_words(library, take, marked)
    return OpenTake(take, score, marked, change, whole, strictness, places, foreign, lesson, teacher)


def move_take(library: Library, take_id: str, student_id: str | None = None, piece_id: str | None = None) -> StoredTake:
    """Under another piece it is a new, unchecked take. The old one waits in the trash, with its review and marks."""
    take = library.takes.get(take_id)
    student_id, piece_id = student_id or take.student_id, piece_id or take.piece_id
    if piece_id == take.piece_id:
        library.takes.move(take_id, student_id)
        return library.takes.get(take_id)
    sound = library.takes.sound(take_id)
    moved = library.takes.find(student_id, piece_id, sound)
    moved = moved or library.takes.add(
        student_id, piece_id, sound, take.name, take.recorded, played_here=take.played_here
    )
    library.trash.remove(take_id)
    return moved


def move_takes(
    library: Library,
    take_ids: Sequence[str],
    student_id: str | None,
    piece_id: str | None,
    method: Method,
    progress: Progress = ignore_progress,
) -> list[str]:
    """Each is checked against another piece before it goes there. Returns why any stayed where it was."""
    refusals = []
    for done, take in enumerate(map(library.takes.get, take_ids)):
        share, review = part(progress, done / len(take_ids), (done + 1) / len(take_ids)), None
        try:
            if piece_id and piece_id != take.piece_id:
                task = Task(student_id or take.student_id, piece_id)
                review = method.for_take(library, take).check(library, task, library.takes.sound(take.id), share)
        except (TakeError, StorageError) as error:
            refusals.append(f"{take.described} was not moved. {error}")
            continue
        moved = move_take(library, take.id, student_id, piece_id)
        if review:
            library.takes.set_review(moved.id, review)
    return refusals


@lru_cache(maxsize=1)
def _load_piano(path: Path, modified: int) -> PianoProfile:
    from pianotutor.formats.profile import load_profile

    return load_profile(path)
