"""A teacher's corrections and comments. Each call returns an id that the trash can remove, which undoes it."""

from dataclasses import replace
from sqlite3 import Connection
from typing import Any

from pianotutor.feedback.habits import Habit
from pianotutor.feedback.mistakes import Mistake
from pianotutor.feedback.remarks import own_fault
from pianotutor.feedback.stars import MOST_STARS
from pianotutor.feedback.words import bar_range
from pianotutor.formats.result import check_notes
from pianotutor.library import reviews
from pianotutor.library.marks.corrections import HEARD_TOLERANCE, LONGEST_COMMENT, TeacherMark, TeacherMarkKind
from pianotutor.library.pieces import Pieces
from pianotutor.library.sqlite.database import Database, new_id, now, one_line, only
from pianotutor.library.takes import Takes, require_row
from pianotutor.music.errors import StorageError
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, spell
from pianotutor.music.review import Remark, ReviewedNote
from pianotutor.music.score import Bar

ADDED_NOTE_SECONDS = 0.25


class Marks:
    """The marks of all takes in a library."""

    def __init__(self, database: Database, pieces: Pieces, takes: Takes) -> None:
        self._database = database
        self._pieces = pieces
        self._takes = takes

    def confirm(self, take_id: str, fault: Mistake | Habit, author: str = "") -> str:
        return self._judge(take_id, "confirm", author, fault)

    def dismiss(self, take_id: str, fault: Mistake | Habit, author: str = "") -> str:
        """A missing note becomes correct, and an extra note or a habit's remarks go."""
        return self._judge(take_id, "dismiss", author, fault)

    def add_missing(self, take_id: str, note: ReviewedNote, author: str = "") -> str:
        """This written note was not played."""
        return self._add(take_id, "add", author, (_as_missing(note),))

    def add_wrong_key(self, take_id: str, note: ReviewedNote, pitch: int, author: str = "") -> str:
        """This pitch was played in place of the written note."""
        if pitch == note.pitch:
            raise StorageError("That is the key that is written. Choose the key that was played instead.")
        played = _as_extra(note, pitch, self._written_bar(take_id, note.bar_index))
        return self._add(take_id, "add", author, (_as_missing(note), played))

    def add_extra(self, take_id: str, pitch: int, onset: float, author: str = "") -> str:
        """This pitch was played at this second of the take, and is not written."""
        marked = self._takes.review(take_id)
        if marked is None or not marked.review.notes or not marked.review.bars:
            raise StorageError("This take has no review to add a mistake to. Analyse it first.")
        review = marked.review
        bar = min(review.bars, key=lambda bar: (max(bar.start - onset, onset - bar.end, 0), -bar.start))
        onset = min(max(onset, bar.start), bar.end)
        written = self._written_bar(take_id, bar.bar_index)
        # A second counts as an octave: the hand that was near in both struck it.
        near = min(review.notes, key=lambda note: abs(note.onset - onset) + abs(note.pitch - pitch) / 12)
        with_it = (n for n in review.notes if n.bar_index == bar.bar_index and abs(n.onset - onset) <= HEARD_TOLERANCE)
        share = min((onset - bar.start) / max(bar.end - bar.start, 1e-3), 0.99)
        beat = next((note.beat for note in with_it), share * written.quarters)
        placed = replace(
            near, onset=onset, offset=onset + ADDED_NOTE_SECONDS, bar=bar.bar, bar_index=bar.bar_index, beat=beat
        )
        return self._add(take_id, "add", author, (_as_extra(placed, pitch, written),))

    def comment(
        self, take_id: str, text: str, note: ReviewedNote | None = None, bar_index: int | None = None, author: str = ""
    ) -> str:
        """On a note, on a bar or, with neither, on the whole take."""
        notes, place = ((note,), note.bar_index) if note else ((), bar_index)
        return self._add(take_id, "comment", author, notes, _comment_text(text), place)

    def give_verdict(self, take_id: str, text: str, stars: float | None, author: str = "") -> str:
        """It replaces any earlier one. With neither text nor stars, the take is left to the tutor again."""
        if stars is not None and not 1 <= stars <= MOST_STARS:
            raise StorageError(f"The stars must be from 1 to {MOST_STARS}.")
        return self._add(take_id, "verdict", author, (), text.strip() and _comment_text(text), stars=stars)

    def add_remark(self, take_id: str, kind: str, text: str, bars: range, passage: int, author: str = "") -> str:
        """In the teacher's own words, on these bars of one passage. It weighs as one bar of that kind's aspect."""
        marked = self._takes.review(take_id)
        attempts = marked.review.bars if marked and marked.review.grades else ()
        if not (played := [bar for bar in attempts if bar.passage == passage and bar.bar_index in bars]):
            raise StorageError("A remark needs bars that were played in a take with stars. Write a comment instead.")
        first, last, advice = played[0], played[-1], _comment_text(text)
        remark = Remark(
            "", kind, own_fault(advice), first.start, last.end, first.bar, first.bar_index, last.bar_index, passage,
            1.0, 1.0, f"{bar_range(first.bar, last.bar)}: {advice}", advice,
        )  # fmt: skip
        return self._add(take_id, "add", author, (), remarks=(remark,))

    def edit_comment(self, comment_id: str, text: str) -> None:
        with self._database.write() as connection:
            change_mark(connection, comment_id, text=_comment_text(text))

    def _judge(self, take_id: str, kind: TeacherMarkKind, author: str, fault: Mistake | Habit) -> str:
        if isinstance(fault, Mistake):
            return self._add(take_id, kind, author, fault.notes)
        # The ids of notes mean nothing in another analysis.
        return self._add(take_id, kind, author, (), remarks=tuple(replace(each, notes=()) for each in fault.remarks))

    def _add(
        self,
        take_id: str,
        kind: TeacherMarkKind,
        author: str,
        notes: tuple[ReviewedNote, ...],
        text: str = "",
        bar_index: int | None = None,
        remarks: tuple[Remark, ...] = (),
        stars: float | None = None,
    ) -> str:
        check_notes(notes)
        with self._database.write() as connection:
            require_row(connection, "take", take_id)
            created = now(after=max((mark.created for mark in reviews.marks_of(connection, take_id)), default=0.0))
            mark = TeacherMark(
                new_id(), kind, one_line(author), created, created, False, notes, text, bar_index, remarks, stars
            )
            _store(connection, take_id, mark)
        return mark.id

    def _written_bar(self, take_id: str, bar_index: int) -> Bar:
        marked = self._takes.review(take_id)
        revision = marked.review.revision if marked else None
        return self._pieces.score(self._takes.get(take_id).piece_id, revision).bars[bar_index]


def change_mark(connection: Connection, mark_id: str, **changes: Any) -> None:
    (take_id,) = only(connection.execute("SELECT take FROM marks WHERE id = ?", (mark_id,)).fetchall(), "item")
    mark = only([mark for mark in reviews.marks_of(connection, take_id) if mark.id == mark_id], "item")
    _store(connection, take_id, replace(mark, changed=now(after=mark.changed), **changes))


def _store(connection: Connection, take_id: str, mark: TeacherMark) -> None:
    reviews.put_mark(connection, take_id, mark)
    if mark.kind != "comment":
        reviews.refresh_figures(connection, take_id)


def _as_missing(note: ReviewedNote) -> ReviewedNote:
    if note.label == "extra":
        raise StorageError("That note is not in the score, so it cannot be missing. Choose a written note.")
    return replace(note, label="missing")


def _as_extra(place: ReviewedNote, pitch: int, bar: Bar) -> ReviewedNote:
    if not LOWEST_KEY <= pitch <= HIGHEST_KEY:
        raise StorageError("A piano has no such key. Choose one from A0 to C8.")
    name = spell(pitch, bar.fifths)
    return replace(place, label="extra", pitch=pitch, name=name, score_id=None, timing=None, velocity=None)


def _comment_text(text: str) -> str:
    if not 0 < len(text.strip()) <= LONGEST_COMMENT:
        raise StorageError(f"A comment needs some text, and at most {LONGEST_COMMENT:,} characters.")
    return text.strip()
