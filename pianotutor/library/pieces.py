"""Scores, kept as the files they came in, so that a better reader improves old pieces too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from sqlite3 import Connection, Row

from pianotutor.formats.io.files import PathLike
from pianotutor.formats.parts import PartChoice
from pianotutor.library.errors import HOW_TO_MEND, DamagedLibraryError
from pianotutor.library.repair.row_checks import is_score_of, is_sound, piece_id_of
from pianotutor.library.sqlite.database import Database, one_line, only, required_name
from pianotutor.library.sqlite.tables import tables
from pianotutor.library.takes import TAKE_COLUMNS, StoredTake, stored_take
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


class Pieces:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self, student_id: str | None = None) -> list[Piece]:
        """Every piece, with the takes of this student or of all. Last played first, then in the order added."""
        return sorted(
            self._select(None, student_id), key=lambda piece: -piece.last_take.recorded if piece.last_take else 1
        )

    def get(self, piece_id: str) -> Piece:
        return only(self._select(piece_id, None), "piece")

    def add(self, data: bytes, file_name: str, part: PartChoice = None) -> Piece:
        """Adds a score that can be read. The same bytes and part are the same piece, in any library."""
        chosen = part if part is None or isinstance(part, str) else _numbers_text(part)
        file_name = one_line(file_name)
        score = read_stored_score(data, file_name, chosen)
        piece = Piece(piece_id_of(data, chosen), score.title, score.composer, file_name, chosen)
        with self._database.write() as connection:
            insert_piece(connection, piece, data)
        return self.get(piece.id)

    def add_file(self, path: PathLike, part: PartChoice = None) -> Piece:
        from pianotutor.formats.score import score_bytes

        return self.add(score_bytes(path), Path(path).name, part)

    def rename(self, piece_id: str, title: str) -> None:
        self._database.change("UPDATE pieces SET title = ? WHERE id = ?", required_name(title), piece_id, of="piece")

    def source(self, piece_id: str) -> bytes:
        """The file as it was added."""
        return bytes(self._verified(piece_id)["data"])

    def score(self, piece_id: str) -> Score:
        row = self._verified(piece_id)
        return replace(read_stored_score(row["data"], row["file_name"], row["part"]), title=row["title"])

    def stored_source(self, piece_id: str) -> bytes:
        """The file as it now is, even if damaged."""
        return bytes(self._row(piece_id)["data"])

    def _row(self, piece_id: str) -> Row:
        query = """SELECT CAST(coalesce(data, '') AS BLOB) AS data, file_name, part, title
            FROM pieces LEFT JOIN scores ON piece = id WHERE id = ?"""
        return only(self._database.rows(query, piece_id), "piece")

    def _verified(self, piece_id: str) -> Row:
        """A score with one changed note would blame whoever plays the right one."""
        row = self._row(piece_id)
        if not is_score_of(piece_id, row["data"], row["part"]):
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
    if (here := table.find(connection, [piece.id])) is None:
        table.insert(connection, row)
    elif here["file_name"] and is_sound(connection, table, here):
        if here["file_name"].endswith(UNLISTED) and row["file_name"]:
            here["file_name"] = row["file_name"]
        table.update(connection, here | {"removed": None, "part": piece.part if is_good else here["part"]})
    else:
        table.update(connection, row)
    connection.execute(f"INSERT OR {'REPLACE' if is_good else 'IGNORE'} INTO scores VALUES (?, ?)", (piece.id, data))


def _numbers_text(numbers: int | Sequence[int]) -> str:
    return str(numbers) if isinstance(numbers, int) else ",".join(map(str, sorted(numbers)))


@lru_cache(maxsize=8)
def read_stored_score(data: bytes, file_name: str, part: str | None) -> Score:
    from pianotutor.formats.score import read_score

    return read_score(data, file_name, part)
