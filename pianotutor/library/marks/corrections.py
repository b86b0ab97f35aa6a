"""A teacher's marks laid over a review.

A mark states a fact about the take, such as "this written note was played here". It finds its note by
pitch, place and time, never by id, and so holds for any later analysis of the take.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from pianotutor.feedback.findings import worded
from pianotutor.feedback.habits import Habit, habits
from pianotutor.feedback.mistakes import Mistake
from pianotutor.feedback.stars import MOST_STARS, grade_of
from pianotutor.formats.result import LATEST_SECOND
from pianotutor.library.marks.on_remarks import RemarkMarking
from pianotutor.music.mistakes import recount
from pianotutor.music.review import Remark, Review, ReviewedNote

TeacherMarkKind = Literal["confirm", "dismiss", "add", "comment", "verdict"]
Verdict = Literal["confirmed", "added"]

LONGEST_COMMENT = 10_000
LATEST_TIME = 10_000_000_000
"""Unix time in the year 2286. Dates beyond the calendar's range could not be shown."""
HEARD_TOLERANCE = 0.15
"""Seconds by which two analyses may disagree about one stroke."""
DUE_TOLERANCE = 2.0
"""The same for a written note. Where a missing note was due is a guess that moves with the alignment."""


@dataclass(frozen=True)
class TeacherMark:
    """A correction or a comment, as it is stored and shared."""

    id: str
    kind: TeacherMarkKind
    author: str
    created: float
    changed: float
    """Of two copies of a mark, the one changed later wins."""
    removed: bool = False
    notes: tuple[ReviewedNote, ...] = ()
    """The mistake, or the note commented on, as it stood in the review of the time."""
    text: str = ""
    bar_index: int | None = None
    remarks: tuple[Remark, ...] = ()
    """Those confirmed or dismissed, likewise; or one that the teacher has added."""
    stars: float | None = None
    """In a verdict. They take the place of the tutor's."""

    @property
    def is_sensible(self) -> bool:
        labels = [note.label for note in self.notes]
        is_mistake = labels in ([], ["missing"], ["extra"], ["missing", "extra"])
        return (
            (len(labels) <= 1 if self.kind == "comment" else is_mistake)
            and len(self.text) <= LONGEST_COMMENT
            and min((self.bar_index or 0, *(note.bar_index for note in self.notes))) >= 0
            and all(0 <= time <= LATEST_TIME for time in (self.created, self.changed))
            and all(map(_is_sensible, self.remarks))
            and (self.stars is None or 1 <= self.stars <= MOST_STARS)
        )


def _is_sensible(remark: Remark) -> bool:
    return (
        0 <= remark.bar_index <= remark.last_bar
        and max(abs(remark.onset), abs(remark.offset)) <= LATEST_SECOND
        and remark.weight >= 0
        and max(len(remark.text), len(remark.advice)) <= LONGEST_COMMENT
    )


@dataclass(frozen=True)
class TakeComment:
    """A comment, placed in the present review."""

    id: str
    text: str
    author: str
    created: float
    bar_index: int | None
    """None for a comment on the whole take."""
    note_id: str | None
    """None for a comment on a bar, and when its note is no longer in the review."""


@dataclass(frozen=True)
class MarkedReview:
    """A review as the teacher has corrected it."""

    review: Review
    """With the corrections applied to its notes, bars, patterns, remarks and grades."""
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    """By the id of the note or the remark."""
    dismissed: tuple[tuple[str, Mistake], ...] = ()
    """Each with the id of the correction that dismissed it."""
    comments: tuple[TakeComment, ...] = ()
    dismissed_habits: tuple[tuple[str, Habit], ...] = ()
    """Like ``dismissed``."""
    last_word: TeacherMark | None = None
    """The teacher's latest verdict on the whole take. Its stars are the review's."""


def apply_marks(review: Review, marks: Iterable[TeacherMark]) -> MarkedReview:
    """Where corrections disagree, the later one holds."""
    live = sorted((mark for mark in marks if not mark.removed), key=lambda mark: (mark.created, mark.id))
    if not live:
        return MarkedReview(review)
    marking, remarking = _Marking(review), RemarkMarking(review)
    for mark in live:
        if mark.kind == "dismiss":
            marking.dismiss(mark)
            remarking.dismiss(mark.id, mark.remarks)
        elif mark.kind in ("confirm", "add"):
            marking.affirm(mark)
            remarking.confirm(mark.id, mark.remarks)
    comments = tuple(marking.comment(mark) for mark in live if mark.kind == "comment" and mark.text)
    if any(mark.kind not in ("comment", "verdict") for mark in live):
        review = worded(remarking.corrected(marking.corrected()))
    marking.verdicts |= dict.fromkeys(remarking.confirmed, "confirmed")
    gone = tuple((mark_id, habit) for mark_id, some in remarking.dismissed.items() for habit in habits(review, some))
    verdict = next((mark for mark in reversed(live) if mark.kind == "verdict"), None)
    if verdict and verdict.stars and review.grades:
        review = replace(review, grades=replace(review.grades, overall=grade_of(verdict.stars)))
    last_word = verdict if verdict and (verdict.text or verdict.stars) else None
    return MarkedReview(review, marking.verdicts, tuple(marking.dismissed), comments, gone, last_word)


class _Marking:
    def __init__(self, review: Review) -> None:
        self.verdicts: dict[str, Verdict] = {}
        self.dismissed: list[tuple[str, Mistake]] = []
        self._review = review
        self._notes = {note.id: note for note in review.notes}
        self._ids_by_pitch: dict[int, list[str]] = {}
        for note in review.notes:
            self._ids_by_pitch.setdefault(note.pitch, []).append(note.id)

    def dismiss(self, mark: TeacherMark) -> None:
        found = [note for anchor in mark.notes if (note := self._find(anchor)) and note.label != "correct"]
        for note in found:
            self._unlink(note)
        for note in found:
            self.verdicts.pop(note.id, None)
            if note.label == "extra":
                self._notes.pop(note.id, None)
            else:
                self._notes[note.id] = replace(note, label="correct", confidence=1.0, linked=None)
        if found:
            self.dismissed.append((mark.id, Mistake(tuple(found))))

    def affirm(self, mark: TeacherMark) -> None:
        placed = [
            (anchor.label, note)
            for index, anchor in enumerate(mark.notes)
            if (note := self._find(anchor) or self._insert(anchor, f"mark-{mark.id}-{index}"))
        ]
        for _, note in placed:
            self._unlink(note)
        for (label, note), (_, other) in zip(placed, reversed(placed), strict=True):
            unheard = replace(note, timing=None, velocity=None) if label == "missing" else note
            linked = None if other is note else other.id
            self._notes[note.id] = replace(unheard, label=label, confidence=1.0, linked=linked)
            self.verdicts.setdefault(note.id, "confirmed" if mark.kind == "confirm" else "added")
        self.dismissed = [
            (mark_id, mistake)
            for mark_id, mistake in self.dismissed
            if not any(_same(note, anchor) for note in mistake.notes for anchor in mark.notes)
        ]

    def comment(self, mark: TeacherMark) -> TakeComment:
        note = (self._find(mark.notes[0]) or self._find_corrected(mark.notes[0])) if mark.notes else None
        bar_index = note.bar_index if note else mark.bar_index
        return TakeComment(mark.id, mark.text, mark.author, mark.created, bar_index, note.id if note else None)

    def corrected(self) -> Review:
        notes = tuple(sorted(self._notes.values(), key=lambda note: note.onset))
        wrong = {note.id for note in notes if note.label != "correct"}
        patterns = []
        for pattern in self._review.patterns:
            left = tuple(note_id for note_id in pattern.notes if note_id in wrong)
            mistakes_left = {frozenset((note_id, self._notes[note_id].linked or note_id)) for note_id in left}
            if left == pattern.notes or len(mistakes_left) > 1:
                patterns.append(replace(pattern, notes=left))
        return replace(self._review, notes=notes, bars=recount(self._review.bars, notes), patterns=tuple(patterns))

    def _find(self, anchor: ReviewedNote) -> ReviewedNote | None:
        same_key = (self._notes.get(note_id) for note_id in self._ids_by_pitch.get(anchor.pitch, ()))
        matches = (note for note in same_key if note and _same(note, anchor))
        return min(matches, key=lambda note: abs(note.onset - anchor.onset), default=None)

    def _find_corrected(self, anchor: ReviewedNote) -> ReviewedNote | None:
        """The same written note, where a revision of the score has changed its key or its beat."""
        alike = (
            n for n in self._notes.values() if (n.score_id, n.bar_index) == (anchor.score_id or "", anchor.bar_index)
        )
        return next((note for note in alike if abs(note.onset - anchor.onset) <= DUE_TOLERANCE), None)

    def _insert(self, anchor: ReviewedNote, note_id: str) -> ReviewedNote | None:
        """Adds a note that this analysis lacks, unless it found that bar not played at that time."""

        def distance(start: float, end: float) -> float:
            return max(start - anchor.onset, anchor.onset - end, 0.0)

        attempts = [bar for bar in self._review.bars if bar.bar_index == anchor.bar_index]
        bar = min(attempts, key=lambda bar: distance(bar.start, bar.end), default=None)
        if bar is None or distance(bar.start, bar.end) > DUE_TOLERANCE:
            return None
        self._notes[note_id] = replace(anchor, id=note_id, passage=bar.passage, linked=None)
        self._ids_by_pitch.setdefault(anchor.pitch, []).append(note_id)
        return self._notes[note_id]

    def _unlink(self, note: ReviewedNote) -> None:
        if partner := self._notes.get(note.linked or ""):
            self._notes[partner.id] = replace(partner, linked=None)


def _same(note: ReviewedNote, anchor: ReviewedNote) -> bool:
    if note.pitch != anchor.pitch or (note.label == "extra") != (anchor.label == "extra"):
        return False
    apart = abs(note.onset - anchor.onset)
    if anchor.label == "extra":
        return apart <= HEARD_TOLERANCE
    return note.bar_index == anchor.bar_index and abs(note.beat - anchor.beat) < 1e-3 and apart <= DUE_TOLERANCE
