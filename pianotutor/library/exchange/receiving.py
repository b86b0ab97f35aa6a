"""Opening the files that go between lessons. Doing it twice, or with an older file, changes nothing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.io import limits
from pianotutor.formats.io.files import PathLike
from pianotutor.formats.result import bars_needed
from pianotutor.library.assignments import merge_assignment
from pianotutor.library.bar_places import moved_span, parse_places, places_of
from pianotutor.library.exchange import transfer
from pianotutor.library.exchange.archive import (
    ArchiveReader,
    Manifest,
    PieceEntry,
    StudentEntry,
    TakeEntry,
    read_archive,
)
from pianotutor.library.exchange.notebooks import merge_notebook, read_notebook
from pianotutor.library.exchange.people import Choice, Person, admit, choose_by_name, merge_strictness, person_of
from pianotutor.library.library import Library
from pianotutor.library.notebook.entries import RECORDINGS, VERDICTS, WRITING
from pianotutor.library.pieces import follow_bars, insert_piece, read_revision, read_stored_score
from pianotutor.library.sqlite.database import now
from pianotutor.library.sqlite.tables import tables
from pianotutor.library.students import shared_id_of
from pianotutor.library.trash import was_deleted
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.review import Review
from pianotutor.music.score import Score


@dataclass
class Received:
    """What came of opening one or more files."""

    student_ids: list[str] = field(default_factory=list)
    take_ids: list[str] = field(default_factory=list)
    """Of the files' takes, those that are now here."""
    counts: Counter[str] = field(default_factory=Counter)
    """By the keys of `_COUNT_WORDS`."""
    new_students: list[str] = field(default_factory=list)
    """Their names."""
    problems: list[str] = field(default_factory=list)
    """A sentence for each take or file that could not be used."""

    def include(self, other: "Received") -> None:
        self.student_ids = list(dict.fromkeys((*self.student_ids, *other.student_ids)))
        self.take_ids += other.take_ids
        self.counts += other.counts
        self.new_students += other.new_students
        self.problems += other.problems

    @property
    def left_out_deleted(self) -> bool:
        return self.counts["deleted takes"] + self.counts["deleted assignments"] > 0

    @property
    def text(self) -> str:
        """All that happened but the problems."""
        sentences = [f"“{name}” is added as a new student." for name in self.new_students]
        sentences += [f"{words}: {self.counts[key]}." for key, words in _COUNT_WORDS.items() if self.counts[key]]
        return " ".join(sentences) or ("" if self.problems else "This holds nothing that the library did not have.")


_COUNT_WORDS = {
    "assignments": "Assignments that are new or changed",
    "scores": "Scores that were corrected",
    "verdicts": "Assignments that are passed or sent back",
    "ticks": "Assignments that were ticked off for a day",
    "writing": "Changes to the writing on the music",
    "recordings": "Models and spoken notes that are new or changed",
    "added": "New takes",
    "changed": "Takes with new comments, corrections or sound",
    "moved": "Takes that the sender had moved to this student",
    "elsewhere": "Takes that stay with another student here",
    "deleted takes": "Takes left out, because you had deleted them or their piece",
    "deleted assignments": "Assignments left out, because you had deleted their piece",
}
_COUNTED_AS: dict[str, str] = {
    **dict.fromkeys(VERDICTS, "verdicts"),
    **dict.fromkeys(WRITING, "writing"),
    **dict.fromkeys(RECORDINGS, "recordings"),
    "ticked": "ticks",
}


def people_in(library: Library, path: PathLike) -> list[Person]:
    """The student whose file it is. A released file of assignments may hold a whole class."""
    with read_archive(path) as archive, library.database.read() as connection:
        return [person_of(connection, entry) for entry in archive.manifest().students]


def receive(
    library: Library,
    path: PathLike,
    choices: Sequence[Choice] | None = None,
    progress: Progress = ignore_progress,
    bring_back: bool = False,
) -> Received:
    """Merges takes, a week or assignments. Only the parts of the students in ``choices`` are read.

    Without any, it is refused unless there is no doubt whose it is. What was deleted here is left out, unless
    ``bring_back``. Assignments merge wholly or not at all, and so does each take.
    """
    if choices is None:
        choices = choose_by_name(library, people_in(library, path), None)
    received, before = Received(), {row["id"] for row in library.database.rows("SELECT id FROM students")}
    with read_archive(path) as archive:
        manifest = archive.manifest()
        entries = {entry.id: entry for entry in manifest.students}
        for choice in (each for each in choices if each.person_id in entries):
            merge = _Merge(library, archive, manifest, entries[choice.person_id], choice, bring_back, received)
            if manifest.kind == "assignments":
                merge.assignments()
            else:
                merge.takes(Path(path).name, progress)
            try:
                merge.notebook(Path(path).name)
            except ValueError as error:
                received.problems.append(f"The notebook in {Path(path).name} cannot be used: {error}.")
    received.student_ids = list(dict.fromkeys(received.student_ids))
    received.new_students = [library.students.get(each).name for each in received.student_ids if each not in before]
    return received


@dataclass
class _Merge:
    """Of one student's part of a file."""

    library: Library
    archive: ArchiveReader
    manifest: Manifest
    sender: StudentEntry
    choice: Choice
    bring_back: bool
    received: Received

    def assignments(self) -> None:
        own = [each for each in self.manifest.assignments if each.student_id == self.sender.id]
        with_piece = [each for each in own if not (each.withdrawn or each.terms.only_words)]
        pieces = {each: self._piece(each) for each in {each.terms.piece_id for each in with_piece}}
        for each in own:
            each.check()
            each.terms.check(pieces[each.terms.piece_id][2] if each in with_piece else None)
        with self.library.database.write() as connection:
            student_id, counts = admit(connection, self.sender, self.choice), Counter[str]()
            merge_strictness(connection, student_id, self.sender, "assignments")
            deleted = {each for each in pieces if was_deleted(connection, "piece", each)}
            for each in own:
                if each in with_piece:
                    # An assignment that is new or changed asks for its piece again. An old one does not.
                    query = "SELECT 1 FROM assignments WHERE id = ? AND changed >= ?"
                    is_old = connection.execute(query, (each.id, each.changed)).fetchone()
                    if is_old and not self.bring_back and each.terms.piece_id in deleted:
                        counts["deleted assignments"] += 1
                        continue
                    entry, data, _ = pieces[each.terms.piece_id]
                    counts["scores"] += self._store_piece(connection, entry, data, adopt=True)
                    each = replace(each, terms=replace(each.terms, bars=_bars_here(connection, entry, each.terms.bars)))
                changed = merge_assignment(connection, replace(each, student_id=student_id), self.sender.id, now())
                counts["assignments"] += changed or each.terms.piece_id in deleted
        self.received.include(Received([student_id], counts=counts))

    def notebook(self, file_name: str) -> None:
        """A piece that a teacher has written in comes along, unless it was deleted here."""
        if not (entries := read_notebook(self.archive, self.sender.id, self.sender.id)):
            return
        assigned = {each.terms.piece_id for each in self.manifest.assignments if not each.withdrawn}
        brought = {each.id for each in self.manifest.pieces if self.manifest.kind == "assignments"} - assigned
        pieces = [self._piece(each) for each in brought.intersection(entry.piece_id for entry in entries)]
        with self.library.database.write() as connection:
            student_id, counts = admit(connection, self.sender, self.choice), Counter[str]()
            for entry, data, _ in pieces:
                if not was_deleted(connection, "piece", entry.id):
                    counts["scores"] += self._store_piece(connection, entry, data, adopt=True)
            changes, problems = merge_notebook(self.library, connection, self.archive, student_id, entries)
        counts.update(_COUNTED_AS[kind] for kind in changes.elements())
        problems = [f"An entry of the notebook in {file_name} cannot be used: {each}." for each in problems]
        self.received.include(Received([student_id], counts=+counts, problems=problems))

    def takes(self, file_name: str, progress: Progress) -> None:
        take_ids = list(dict.fromkeys(self.manifest.takes))
        for done, take_id in enumerate(take_ids):
            progress(done / len(take_ids))
            try:
                self.received.include(self._take(self.archive.take(take_id)))
            except ValueError as error:
                if len(take_ids) == 1:
                    raise
                self.received.problems.append(f"A take in {file_name} cannot be used: {error}.")

    def _take(self, entry: TakeEntry) -> Received:
        """After a `ValueError` nothing has changed."""
        review, facts = transfer.unpack_review(self.archive, entry), entry.take
        piece = self._piece(entry.piece) if any(each.id == entry.piece for each in self.manifest.pieces) else None
        with self.library.takes.new_sound(facts.id, facts.kind), self.library.database.write() as connection:
            student_id = admit(connection, self.sender, self.choice)
            # The same recording may have come earlier as a plain sound file.
            here = connection.execute(
                """SELECT id, student, sender, coalesce(moved, 0) AS moved FROM takes
                WHERE id = :id OR (student, piece, digest) = (:student, :piece, :digest) ORDER BY id != :id""",
                {"id": facts.id, "student": student_id, "piece": entry.piece, "digest": facts.digest},
            ).fetchone()
            take_id, is_anothers = (here["id"], here["student"] != student_id) if here else (facts.id, False)
            if is_anothers and entry.moved <= here["moved"]:
                return Received([student_id], counts=Counter(elsewhere=1))
            deleted = was_deleted(connection, "take", take_id) or was_deleted(connection, "piece", entry.piece)
            if deleted and not self.bring_back:
                return Received([student_id], counts=Counter({"deleted takes": 1}))
            if not here and not (piece and (review or not entry.sound_left_out)):
                raise ValueError("it holds only the marks on a take, and that take is not in this library")
            # A correction that comes back with a reply is the teacher's. A student's must not change the class's score.
            is_reply = self.manifest.kind == "take" and here is not None and here["sender"] is None
            if is_reply:
                merge_strictness(connection, student_id, self.sender, "reply")
            corrected = self._store_piece(connection, *piece[:2], adopt=is_reply) if piece else False
            if (
                review
                and review.revision
                and not tables()["revisions"].find(connection, [entry.piece, review.revision])
            ):
                raise ValueError("its review is of a score that it does not hold")
            first = read_stored_score(piece[1], piece[0].file_name, piece[0].part) if piece else None
            counts = connection.execute("SELECT bar_places FROM revisions WHERE piece = ?", (entry.piece,))
            most = len((first or self.library.pieces.score(entry.piece, "")).bars)
            if _bars_needed(entry, review) > max([most, *(len(str(places).split()) for (places,) in counts)]):
                raise ValueError("its review does not fit its score")
            if piece:
                entry = replace(entry, take=replace(facts, bars=_bars_here(connection, piece[0], facts.bars)))
            changed = transfer.merge_take(connection, entry, review, take_id, student_id)
            changed |= transfer.unpack_sound(self.library, connection, self.archive, entry, take_id)
            self._note_origin(connection, entry, take_id, student_id, is_new=here is None)
            outcome = "added" if here is None or deleted else "moved" if is_anothers else "changed" * changed
            if outcome:
                connection.execute("UPDATE takes SET new = 1 WHERE id = ?", (take_id,))
        return Received([student_id], [take_id], Counter(filter(None, (outcome, "scores" * corrected))))

    def _note_origin(self, connection: Connection, entry: TakeEntry, take_id: str, owner: str, is_new: bool) -> None:
        """A take that was here before is the sender's only if it is in their week: any other file may be a reply."""
        is_theirs = self.manifest.kind == "week" and self.sender.id != shared_id_of(connection, owner)
        connection.execute(
            """UPDATE takes SET sender = ?1, sender_analysed = coalesce(?2, sender_analysed)
            WHERE id = ?3 AND (?4 OR sender = ?1 OR (?5 AND NOT played_here))""",
            (self.sender.id, entry.analysed, take_id, is_new, is_theirs),
        )

    def _store_piece(self, connection: Connection, entry: PieceEntry, data: bytes, adopt: bool) -> bool:
        """Returns whether a piece that was here has been corrected."""
        query = "SELECT (SELECT max(adopted) FROM revisions WHERE piece = pieces.id) FROM pieces WHERE id = ?"
        before = connection.execute(query, (entry.id,)).fetchone()
        insert_piece(connection, entry.piece, data)
        transfer.unpack_pages(self.library, connection, self.archive, entry)
        theirs = replace(entry, revisions=tuple(replace(each, own=False) for each in entry.revisions))
        latest, query_news = entry.latest, "SELECT 1 FROM revisions WHERE (piece, id) = (?, ?) AND adopted >= ?"
        is_news = latest and not connection.execute(query_news, (entry.id, latest.id, latest.adopted)).fetchone()
        if is_news and self.manifest.kind == "assignments":
            # A teacher's new correction holds, even where the student has made one since.
            places = places_of(connection, entry.id)
            connection.execute("UPDATE revisions SET adopted = NULL WHERE piece = ? AND own", (entry.id,))
            follow_bars(connection, entry.id, places)
        transfer.unpack_revisions(connection, self.archive, theirs, adopt or before is None)
        return before not in (None, connection.execute(query, (entry.id,)).fetchone())

    def _piece(self, piece_id: str) -> tuple[PieceEntry, bytes, Score]:
        """With its first file, and its score as the sender has it now."""
        entry = next((each for each in self.manifest.pieces if each.id == piece_id), None)
        if entry is None:
            raise ValueError("its score is missing")
        data = transfer.unpack_score(self.archive, entry)
        try:
            score = read_stored_score(data, entry.file_name, entry.part)
            if entry.latest:
                latest = self.archive.read(f"scores/{entry.id}/{entry.latest.id}", limits.SCORE_BYTES)
                score = read_revision(latest, entry.file_name, entry.part)
            return entry, data, score
        except ScoreError as error:
            raise ValueError(f"its score is not usable ({error})") from error


def _bars_here(connection: Connection, entry: PieceEntry, bars: tuple[int, int] | None) -> tuple[int, int] | None:
    """A first and a last bar of the sender's score, as this library's counts them."""
    theirs = parse_places(entry.latest.bar_places if entry.latest else "")
    return bars and moved_span(bars, theirs, places_of(connection, entry.id))


def _bars_needed(entry: TakeEntry, review: Review | None) -> int:
    indices = (
        *(entry.take.bars or ()),
        *(mark.bar_index for mark in entry.marks if mark.bar_index is not None),
        *(note.bar_index for mark in entry.marks for note in mark.notes),
    )
    return max(max(indices, default=-1) + 1, bars_needed(review) if review else 0)
