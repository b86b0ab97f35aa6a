"""Scores, kept as the files they came in, so that a better reader improves old pieces too.

A piece keeps the id of its first file for good. A corrected file is a revision of it, whose notes keep their ids too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from sqlite3 import Connection, Row

from pianotutor.formats.io.files import PathLike
from pianotutor.formats.io.records import compact_json, parse_json
from pianotutor.formats.parts import PartChoice
from pianotutor.library.bar_places import moved_span, places_of, places_text
from pianotutor.library.errors import HOW_TO_MEND, DamagedLibraryError
from pianotutor.library.pages.pictures import PagePictures
from pianotutor.library.pages.without_notes import score_without_notes
from pianotutor.library.repair.row_checks import is_id_map, is_score_of, is_sound, piece_id_of
from pianotutor.library.reviews import refresh_figures
from pianotutor.library.sqlite.database import Database, now, one_line, only, required_name
from pianotutor.library.sqlite.tables import tables
from pianotutor.library.takes import TAKE_COLUMNS, StoredTake, revive_piece, stored_take
from pianotutor.music.errors import StorageError
from pianotutor.music.revision import BarPlaces, as_revision, same_notes
from pianotutor.music.score import Score

UNLISTED = ".exercise.musicxml"
"""Ends the file name of an exercise that was only played. Adding the same score under another name lists it."""


@dataclass(frozen=True)
class Piece:
    id: str
    title: str
    composer: str
    file_name: str
    part: str | None
    """The instrument chosen; None leaves the choice to the reader."""
    takes: int = 0
    last_take: StoredTake | None = None

    @property
    def listed(self) -> bool:
        """Whether lists of pieces show it. Its takes count either way."""
        return not self.file_name.endswith(UNLISTED)


@dataclass(frozen=True)
class Revision:
    id: str
    """The hash of its file."""
    adopted: float | None
    """When it became the piece's score, in Unix time; None if it never did."""
    note_ids: str
    """`same_notes` of the score before it and this one, as JSON."""
    bar_places: str = ""
    """Its `BarPlaces`, with spaces between."""
    own: bool = False
    """It was made in this library."""


class Pieces:
    def __init__(self, database: Database, pages: PagePictures) -> None:
        self._database, self._pages = database, pages

    def all(self, student_id: str | None = None) -> list[Piece]:
        """Every piece, with the takes of this student or of all. Last played first, then in the order added."""
        return sorted(
            self._select(None, student_id), key=lambda piece: -piece.last_take.recorded if piece.last_take else 1
        )

    def get(self, piece_id: str) -> Piece:
        return only(self._select(piece_id, None), "piece")

    def add(
        self, data: bytes, file_name: str, part: PartChoice = None, pictures: Mapping[int, bytes] | None = None
    ) -> Piece:
        """Adds a score that can be read. The same bytes and part are the same piece, in any library.

        ``pictures`` are of its pages, by their numbers.
        """
        chosen = part if part is None or isinstance(part, str) else _numbers_text(part)
        file_name = one_line(file_name)
        score = read_stored_score(data, file_name, chosen)
        piece = Piece(piece_id_of(data, chosen), score.title, score.composer, file_name, chosen)
        with self._database.write() as connection:
            revised = connection.execute("SELECT piece FROM revisions WHERE id = ? AND adopted", (piece.id,)).fetchone()
            if revised and revised["piece"] != piece.id and not tables()["pieces"].find(connection, [piece.id]):
                connection.execute("UPDATE revisions SET data = ? WHERE id = ?", (data, piece.id))
                revive_piece(connection, piece_id := revised["piece"])
            else:
                insert_piece(connection, piece, data)
                piece_id = piece.id
            for number, picture in (pictures or {}).items():
                self._pages.put(connection, piece_id, number, picture)
        return self.get(piece_id)

    def revise(self, piece_id: str, data: bytes, file_name: str) -> None:
        """Makes a corrected file the piece's score. Its takes and assignments stay, and each review keeps its own."""
        piece, old = self.get(piece_id), self.score(piece_id)
        new = read_revision(data, file_name, piece.part)
        kept, way_out = same_notes(old, new), "If it is another piece or arrangement, add it as a new piece."
        if old.bars and len(new.bars) != len(old.bars):
            raise StorageError(
                f"{file_name} has {len(new.bars)} bars, and “{piece.title}” has {len(old.bars)}. {way_out}"
            )
        pitches = {note.id: note.pitch for note in old.notes}
        if 2 * sum(pitches.get(kept.get(note.id, "")) == note.pitch for note in new.notes) < len(old.notes):
            raise StorageError(f"{file_name} has less than half of the notes of “{piece.title}”. {way_out}")
        self.adopt(piece_id, data, self.bar_places(piece_id))

    def adopt(self, piece_id: str, data: bytes, places: BarPlaces) -> None:
        """`revise` for what is known to be this piece, however much has changed."""
        piece = self.get(piece_id)
        new = read_revision(data, piece.file_name, piece.part)
        kept = compact_json(same_notes(self.score(piece_id), new, self.bar_places(piece_id), places))
        adopted = now(after=max((each.adopted or 0 for each in self.revisions(piece_id)), default=0))
        revision = Revision(piece_id_of(data, piece.part), adopted, kept, places_text(places), own=True)
        with self._database.write() as connection:
            put_revision(connection, piece_id, revision, data)

    def revisions(self, piece_id: str) -> list[Revision]:
        query = "SELECT id, adopted, note_ids, bar_places, own FROM revisions WHERE piece = ? ORDER BY adopted, id"
        return [
            Revision(name, adopted, ids, places, bool(own))
            for name, adopted, ids, places, own in self._database.rows(query, piece_id)
        ]

    def bar_places(self, piece_id: str, revision: str | None = None) -> BarPlaces:
        """``revision`` is as for `source`."""
        with self._database.read() as connection:
            return places_of(connection, piece_id, revision)

    def revision(self, piece_id: str) -> str:
        """The one that is now the piece's score; nothing if that is the first file."""
        return next((each.id for each in reversed(self.revisions(piece_id)) if each.adopted), "")

    def add_file(self, path: PathLike, part: PartChoice = None) -> Piece:
        from pianotutor.formats.score import score_bytes

        return self.add(score_bytes(path), Path(path).name, part)

    def rename(self, piece_id: str, title: str) -> None:
        self._database.change("UPDATE pieces SET title = ? WHERE id = ?", required_name(title), piece_id, of="piece")

    def source(self, piece_id: str, revision: str | None = None) -> bytes:
        """The file as it was added. Without ``revision`` it is the latest, and with "" the first."""
        return bytes(self._verified(piece_id, revision)["data"])

    def score(self, piece_id: str, revision: str | None = None) -> Score:
        """``revision`` is as for `source`."""
        row = self._verified(piece_id, revision)
        read = read_revision if row["revision"] else read_stored_score
        score = replace(
            read(row["data"], row["file_name"], row["part"]), title=row["title"], pages=self._pages.to_show(piece_id)
        )
        return as_revision(score, row["revision"], parse_json(row["note_ids"])) if row["revision"] else score

    def is_good(self, piece_id: str) -> bool:
        """Whether its first file and all its revisions are as they were stored."""
        try:
            return all(self._verified(piece_id, each) for each in ("", *(each.id for each in self.revisions(piece_id))))
        except DamagedLibraryError:
            return False

    def stored_source(self, piece_id: str, revision: str = "") -> bytes:
        """The file as it now is, even if damaged."""
        return bytes(self._row(piece_id, revision)["data"])

    def _row(self, piece_id: str, revision: str) -> Row:
        query = """SELECT CAST(coalesce(iif(?2 = '', scores.data, revisions.data), '') AS BLOB) AS data,
            file_name, part, title, ?2 AS revision, note_ids FROM pieces LEFT JOIN scores ON scores.piece = pieces.id
            LEFT JOIN revisions ON (revisions.piece, revisions.id) = (pieces.id, ?2) WHERE pieces.id = ?1"""
        return only(self._database.rows(query, piece_id, revision), "piece")

    def _verified(self, piece_id: str, revision: str | None) -> Row:
        """A score with one changed note would blame whoever plays the right one."""
        row = self._row(piece_id, self.revision(piece_id) if revision is None else revision)
        if not is_score_of(row["revision"] or piece_id, row["data"], row["part"]) or not is_id_map(
            row["note_ids"] or "{}"
        ):
            raise DamagedLibraryError(f"The score of “{row['title']}” is damaged. {HOW_TO_MEND}")
        return row

    def _select(self, piece_id: str | None, student_id: str | None) -> list[Piece]:
        with self._database.read() as connection:
            pieces = connection.execute(
                """SELECT id, title, composer, file_name, part FROM pieces
                WHERE removed IS NULL AND id = coalesce(?, id) ORDER BY rowid""",
                (piece_id,),
            ).fetchall()
            # Beside max(), SQLite takes the other columns from the row that holds the maximum.
            latest = connection.execute(
                f"""SELECT count(*) AS takes, max(recorded), {TAKE_COLUMNS} FROM live_takes
                WHERE piece = coalesce(?, piece) AND student = coalesce(?, student) GROUP BY piece""",
                (piece_id, student_id),
            )
            played = {row["piece"]: (row["takes"], stored_take(row)) for row in latest}
        return [Piece(*(*row, *played.get(row["id"], ()))) for row in pieces]


def insert_piece(connection: Connection, piece: Piece, data: bytes) -> None:
    """A piece that is already there keeps its title, and comes back from the trash. What is damaged in it is mended."""
    table = tables()["pieces"]
    names = {name: one_line(getattr(piece, name)) for name in ("title", "composer", "file_name")}
    row = {"id": piece.id, **names, "part": piece.part, "removed": None}
    is_good = is_score_of(piece.id, data, piece.part)
    revive_piece(connection, piece.id)
    if (here := table.find(connection, [piece.id])) is None:
        table.insert(connection, row)
    elif here["file_name"] and is_sound(connection, table, here):
        if here["file_name"].endswith(UNLISTED) and row["file_name"]:
            here["file_name"] = row["file_name"]
        table.update(connection, here | {"part": piece.part if is_good else here["part"]})
    else:
        table.update(connection, row)
    connection.execute(f"INSERT OR {'REPLACE' if is_good else 'IGNORE'} INTO scores VALUES (?, ?)", (piece.id, data))


def put_revision(connection: Connection, piece_id: str, revision: Revision, data: bytes) -> None:
    """One that is here already keeps its notes' ids unless it is damaged, and the later of the two adoptions."""
    table, row = tables()["revisions"], {"piece": piece_id, **asdict(revision), "data": data}
    before = places_of(connection, piece_id)
    if here := table.find(connection, [piece_id, revision.id]):
        adopted = max(here["adopted"] or 0, revision.adopted or 0) or None
        table.update(connection, (here if is_sound(connection, table, here) else row) | {"adopted": adopted})
    else:
        table.insert(connection, row)
    follow_bars(connection, piece_id, before)


def follow_bars(connection: Connection, piece_id: str, before: BarPlaces) -> None:
    """After another revision has become the piece: its assignments and takes stay with their music."""
    if (after := places_of(connection, piece_id)) == before:
        return
    for table in ("assignments", "takes"):
        query = f"SELECT id, first_bar, last_bar FROM {table} WHERE piece = ? AND first_bar BETWEEN 0 AND last_bar"
        for row_id, first, last in connection.execute(query, (piece_id,)).fetchall():
            moved = moved_span((first, last), before, after)
            connection.execute(f"UPDATE {table} SET first_bar = ?, last_bar = ? WHERE id = ?", (*moved, row_id))
    for (take_id,) in connection.execute("SELECT id FROM takes WHERE piece = ?", (piece_id,)).fetchall():
        refresh_figures(connection, take_id)


def _numbers_text(numbers: int | Sequence[int]) -> str:
    return str(numbers) if isinstance(numbers, int) else ",".join(map(str, sorted(numbers)))


@lru_cache(maxsize=8)
def read_stored_score(data: bytes, file_name: str, part: str | None) -> Score:
    from pianotutor.formats.score import read_score

    return score_without_notes(data, file_name) or read_score(data, file_name, part)


def read_revision(data: bytes, file_name: str, part: str | None) -> Score:
    """One that holds nothing but the chosen part, as a corrected MIDI file does, needs no choice."""
    from pianotutor.formats.score import score_parts

    return read_stored_score(data, file_name, part if part and len(score_parts(data)) > 1 else None)
