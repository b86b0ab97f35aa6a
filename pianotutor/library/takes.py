"""Takes, their sound and their reviews."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from sqlite3 import Connection, Row

from pianotutor.feedback.words import bar_list, counted
from pianotutor.formats.io.files import remove_file
from pianotutor.formats.io.records import compact_json, from_record, parse_json, to_record
from pianotutor.library import reviews
from pianotutor.library.encoder import Encoder
from pianotutor.library.errors import HOW_TO_MEND
from pianotutor.library.marks.corrections import LATEST_TIME, MarkedReview, apply_marks
from pianotutor.library.progress.figures import Figures, Tally, tally_of
from pianotutor.library.sounds import (
    OPUS_SUFFIX,
    Kind,
    SoundFacts,
    digest_of,
    is_good_sound,
    kind_of,
    read_sound,
    sound_name,
    write_sound,
)
from pianotutor.library.sqlite.database import Database, new_id, now, one_line, only
from pianotutor.library.sqlite.tables import ID, Values, tables
from pianotutor.library.terms import assignment_key
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Review
from pianotutor.music.take import Audio, Take

TAKE_COLUMNS = """live_takes.*,
    (SELECT count(*) FROM marks WHERE take = live_takes.id AND kind = 'comment' AND NOT removed) AS comments,
    EXISTS (SELECT 1 FROM marks WHERE take = live_takes.id AND kind = 'verdict' AND NOT removed) AS has_verdict,
    EXISTS (SELECT 1 FROM reviews WHERE take = live_takes.id) AS has_review,
    (SELECT CAST(tally AS TEXT) FROM reviews WHERE take = live_takes.id AND coverage < 1) AS partial_tally"""
MOVED_NOW = "moved = max(coalesce(moved, 0) + 0.001, :now)"
"""SQL that dates a move, later than the one before even if the clocks disagree."""
NO_SOUND = "The sound of this take was left out to keep the week's file small. The student can send the take by itself."


@dataclass(frozen=True)
class StoredTake:
    id: str
    student_id: str
    piece_id: str
    student: str
    title: str
    name: str
    """Such as the name of the file it came from; may be empty."""
    recorded: float
    """Unix time."""
    kind: Kind
    seconds: float
    bars: range | None
    """The bar indices asked for, in a take that practises some bars."""
    new: bool
    """Not looked at since it was added, or since a shared copy brought changes."""
    comments: int
    figures: Figures | None
    """With the teacher's corrections; None until the take is analysed."""
    has_sound: bool = True
    """False if it came in a week that had no room for its sound."""
    played_here: bool = field(default=True, compare=False)
    """On this computer's piano, as far as is known."""
    assigned: tuple[str, ...] = field(default=(), compare=False)
    """The `Assignment.key` of those in its piece that its library held when it was made."""
    without_notes: bool = field(default=False, compare=False)
    """Its piece had none, so it has a review to comment on, and no figures."""
    has_verdict: bool = field(default=False, compare=False)
    """A teacher has given one, or taken one back."""
    partial_tally: str | None = field(default=None, compare=False, repr=False)
    """As stored, if some of the piece was not played. It is read only for the takes that are looked at."""

    @property
    def reviewed(self) -> bool:
        return self.without_notes or self.figures is not None

    @cached_property
    def played(self) -> str:
        """Such as "Bars 3 to 6"; nothing for the whole piece. Only a review knows the bars' names."""
        with suppress(ValueError):
            if bars := from_record(Tally, parse_json(self.partial_tally or "")).bars:
                return bar_list({bar.bar_index: bar.bar for bar in bars})
        return counted(len(self.bars), "bar") if self.bars and not self.figures else ""

    @property
    def described(self) -> str:
        when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(min(max(self.recorded, 0), LATEST_TIME)))
        return f"{self.student}'s take of “{self.title}” ({when})"


@dataclass(frozen=True)
class TakeFacts:
    """What a take is in any library."""

    id: str
    name: str
    recorded: float
    kind: Kind
    seconds: float
    bars: tuple[int, int] | None
    """The first and the last bar index."""
    digest: str
    sound: SoundFacts

    @property
    def known_digest(self) -> str:
        """Empty for a take that a repair had to make out from its sound."""
        return "" if self.digest == self.id else self.digest


class Takes:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database = database
        self._folder = folder

    def all(
        self, student_id: str | None = None, piece_id: str | None = None, limit: int | None = None
    ) -> list[StoredTake]:
        """Newest first."""
        rows = self._database.rows(
            f"""SELECT {TAKE_COLUMNS} FROM live_takes WHERE student = coalesce(?, student)
            AND piece = coalesce(?, piece) ORDER BY recorded DESC, serial DESC LIMIT coalesce(?, -1)""",
            student_id,
            piece_id,
            limit,
        )
        return [stored_take(row) for row in rows]

    def get(self, take_id: str) -> StoredTake:
        rows = self._database.rows(f"SELECT {TAKE_COLUMNS} FROM live_takes WHERE id = ?", take_id)
        return stored_take(only(rows, "take"))

    def find(self, student_id: str, piece_id: str, take: Take) -> StoredTake | None:
        """The take that already holds this very recording, if there is one."""
        query = f"SELECT {TAKE_COLUMNS} FROM live_takes WHERE student = ? AND piece = ? AND abs(seconds - ?) < 1"
        rows = self._database.rows(query, student_id, piece_id, take.seconds)
        digest = digest_of(take) if rows else ""  # It is slow for a long take, and a student is waiting.
        return next((stored_take(row) for row in rows if row["digest"] == digest), None)

    def add(
        self,
        student_id: str,
        piece_id: str,
        take: Take,
        name: str = "",
        recorded: float | None = None,
        bars: range | None = None,
        review: Review | None = None,
        encoder: Encoder | None = None,
        played_here: bool = True,
    ) -> StoredTake:
        take_id, kind, digest = new_id(), kind_of(take), digest_of(take)
        flac = encoder.finish(take, digest) if encoder and isinstance(take, Audio) else None
        packed = None if review is None else reviews.pack_review(review)
        # The sound goes first: a crash then leaves a spare file, never a take with no sound.
        with self.new_sound(take_id, kind) as path:
            facts = TakeFacts(
                take_id,
                name,
                now() if recorded is None else recorded,
                kind,
                take.seconds,
                (bars[0], bars[-1]) if bars else None,
                digest,
                write_sound(take, path, flac),
            )
            with self._database.write() as connection:
                assigned = " ".join(assignments_held(connection, piece_id, facts.recorded))
                insert_take(connection, facts, student_id, piece_id, played_here=played_here, assigned=assigned)
                if packed is not None:
                    reviews.put_review(connection, take_id, packed, now())
                    reviews.refresh_figures(connection, take_id)
        return self.get(take_id)

    def sound(self, take_id: str) -> Take:
        facts = self._facts(take_id)
        if self._database.rows("SELECT 1 FROM takes WHERE id = ? AND sound_left_out", take_id):
            raise StorageError(NO_SOUND)
        path = self.sound_path(take_id, facts.kind)
        return read_sound(path, facts.kind, facts.sound, facts.known_digest, facts.seconds)

    def has_good_sound(self, take_id: str) -> bool:
        """Reads it to its end."""
        facts = self._facts(take_id)
        return is_good_sound(self.sound_path(take_id, facts.kind), facts.kind, facts.known_digest, facts.seconds)

    def has_good_review(self, take_id: str) -> bool:
        with self._database.read() as connection:
            return reviews.good_review(connection, take_id) is not None

    def stray_sounds(self) -> list[Path]:
        """Those that belong to no take, in the trash or out of it."""
        files = sorted(path for path in self._folder.iterdir() if ID.fullmatch(path.stem))
        known = {take_id for (take_id,) in self._database.rows("SELECT id FROM takes")}
        return [path for path in files if path.stem not in known]

    def set_review(self, take_id: str, review: Review) -> None:
        """Replaces the analysis. Corrections and comments stay, and apply to the new one."""
        packed = reviews.pack_review(review)
        with self._database.write() as connection:
            require_row(connection, "take", take_id)
            _, analysed = reviews.packed_review(connection, take_id)
            reviews.put_review(connection, take_id, packed, now(after=analysed))
            reviews.refresh_figures(connection, take_id)

    def review(self, take_id: str) -> MarkedReview | None:
        """None for a take that has not been analysed."""
        with self._database.read() as connection:
            require_row(connection, "take", take_id)
            packed, _ = reviews.packed_review(connection, take_id)
            stored = reviews.stored_marks(connection, take_id)
        if packed is None:
            return None
        review = reviews.unpack_review(packed)
        if not all(sound for _, sound in stored):
            warning = f"A comment or a correction of this take is damaged. {HOW_TO_MEND}"
            review = replace(review, warnings=(*review.warnings, warning))
        return apply_marks(review, (mark for mark, _ in stored if mark))

    def tallies(self, takes: list[StoredTake]) -> list[Tally]:
        """The figures of each take, bar by bar."""
        with self._database.read() as connection:
            return [_tally(connection, take.id) for take in takes]

    def mark_seen(self, take_id: str, seen: bool = True) -> None:
        self._database.change("UPDATE takes SET new = ? WHERE id = ?", not seen, take_id, of="take")

    def mark_all_seen(self, take_ids: Iterable[str], seen: bool = True) -> None:
        with self._database.write() as connection:
            connection.executemany("UPDATE takes SET new = ? WHERE id = ?", [(not seen, each) for each in take_ids])

    def move(self, take_id: str, student_id: str) -> None:
        """Gives the take to another student."""
        with self._database.write() as connection:
            require_row(connection, "take", take_id)
            require_row(connection, "student", student_id)
            connection.execute(
                f"UPDATE takes SET student = :student, {MOVED_NOW} WHERE id = :id AND student != :student",
                {"student": student_id, "id": take_id, "now": now()},
            )

    def sound_path(self, take_id: str, kind: str) -> Path:
        """Of the original, unless there is only a copy in Opus."""
        original = self._folder / sound_name(take_id, kind)
        copy = original.with_suffix(OPUS_SUFFIX)
        return copy if not original.exists() and copy.exists() else original

    @contextmanager
    def new_sound(self, take_id: str, kind: str) -> Iterator[Path]:
        """The place for a take's sound. If the block fails, a file that it made for nothing is taken away."""
        self._database.require_folder()
        path = self.sound_path(take_id, kind)
        existed = path.exists()
        try:
            yield path
        except BaseException:
            with suppress(StorageError, OSError):
                if not existed and not self._database.rows("SELECT 1 FROM takes WHERE id = ?", take_id):
                    remove_file(self.sound_path(take_id, kind))
            raise

    def _facts(self, take_id: str) -> TakeFacts:
        return take_facts(only(self._database.rows("SELECT * FROM takes WHERE id = ?", take_id), "take"))


def _tally(connection: Connection, take_id: str) -> Tally:
    """One that is damaged is worked out again."""
    with suppress(ValueError, TypeError):
        (text,) = connection.execute("SELECT tally FROM reviews WHERE take = ?", (take_id,)).fetchone()
        return from_record(Tally, parse_json(text))
    review = reviews.corrected_review(connection, take_id)
    return tally_of(review) if review else Tally((), ())


def require_row(connection: Connection, what: str, row_id: str) -> None:
    """``what`` is student, piece or take."""
    only(connection.execute(f"SELECT 1 FROM {what}s WHERE id = ?", (row_id,)).fetchall(), what)


def assignments_held(connection: Connection, piece_id: str, when: float, by: str = "arrived") -> tuple[str, ...]:
    """The keys of the assignments in a piece that were here at that time. A time in the future was a wrong clock's."""
    query = f"SELECT id, created FROM assignments WHERE piece = ? AND NOT ({by} > ? AND {by} <= ?)"
    latest = now() if by == "arrived" else LATEST_TIME
    return tuple(assignment_key(*row) for row in connection.execute(query, (piece_id, when + 0.001, latest)))


def insert_take(connection: Connection, facts: TakeFacts, student_id: str, piece_id: str, **columns: object) -> None:
    require_row(connection, "student", student_id)
    require_row(connection, "piece", piece_id)
    row = {**take_row(facts), "student": student_id, "piece": piece_id, "new": 1, **columns}
    if not tables()["takes"].insert(connection, row):
        raise StorageError("The take could not be added to the library.")
    revive_take(connection, facts.id)


def take_row(facts: TakeFacts) -> Values:
    first_bar, last_bar = facts.bars or (None, None)
    return {
        "id": facts.id,
        "name": one_line(facts.name),
        "recorded": facts.recorded,
        "kind": facts.kind,
        "seconds": float(facts.seconds),
        "first_bar": first_bar,
        "last_bar": last_bar,
        "digest": facts.digest,
        "sound": compact_json(to_record(facts.sound)),
    }


def revive_take(connection: Connection, take_id: str) -> None:
    """Brings a take back from the trash, and its student and piece, without which it would not show."""
    for student, piece in connection.execute("SELECT student, piece FROM takes WHERE id = ?", (take_id,)).fetchall():
        connection.execute("UPDATE takes SET removed = NULL WHERE id = ?", (take_id,))
        connection.execute("UPDATE students SET removed = NULL WHERE id = ?", (student,))
        revive_piece(connection, piece)


def revive_piece(connection: Connection, piece_id: str) -> None:
    """Brings it back from the trash. Its assignments may have been sent as withdrawn, and must outrank that."""
    if connection.execute("UPDATE pieces SET removed = NULL WHERE id = ? AND removed", (piece_id,)).rowcount:
        statement = "UPDATE assignments SET changed = round(changed + 0.001, 3) WHERE piece = ? AND sender IS NULL"
        connection.execute(statement, (piece_id,))


def take_facts(row: Row) -> TakeFacts:
    bars = None if row["first_bar"] is None else (row["first_bar"], row["last_bar"])
    sound = SoundFacts()
    with suppress(ValueError, TypeError):  # The sound can be heard without them.
        sound = from_record(SoundFacts, parse_json(row["sound"]))
    return TakeFacts(row["id"], row["name"], row["recorded"], row["kind"], row["seconds"], bars, row["digest"], sound)


def stored_take(row: Row) -> StoredTake:
    """From a row of `TAKE_COLUMNS`."""
    return StoredTake(
        id=row["id"],
        student_id=row["student"],
        piece_id=row["piece"],
        student=row["student_name"],
        title=row["title"],
        name=row["name"],
        recorded=row["recorded"],
        kind=row["kind"],
        seconds=row["seconds"],
        bars=None if row["first_bar"] is None else range(row["first_bar"], row["last_bar"] + 1),
        new=bool(row["new"]),
        comments=row["comments"],
        figures=None if row["accuracy"] is None else Figures(*(row[each.name] for each in fields(Figures))),
        has_sound=not row["sound_left_out"],
        played_here=bool(row["played_here"]),
        assigned=tuple(str(row["assigned"] or "").split()),
        without_notes=bool(row["has_review"]) and row["accuracy"] is None,
        has_verdict=bool(row["has_verdict"]),
        partial_tally=row["partial_tally"],
    )
