"""Scores, kept as the files they came in, so that a better reader improves old pieces too."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.files import PathLike
from pianotutor.formats.parts import PartChoice
from pianotutor.library.database import Database, one_line, only, required_name
from pianotutor.library.takes import TAKE_COLUMNS, StoredTake, stored_take
from pianotutor.music.score import Score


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
        return bytes(only(self._database.rows("SELECT data FROM scores WHERE piece = ?", piece_id), "piece")[0])

    def score(self, piece_id: str) -> Score:
        query = "SELECT data, file_name, part, title FROM pieces JOIN scores ON piece = id WHERE id = ?"
        data, file_name, part, title = only(self._database.rows(query, piece_id), "piece")
        return replace(read_stored_score(data, file_name, part), title=title)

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


def piece_id_of(data: bytes, part: str | None) -> str:
    return hashlib.sha256(f"{part or ''}\0".encode() + data).hexdigest()[:32]


def insert_piece(connection: Connection, piece: Piece, data: bytes) -> None:
    """A piece that is already there keeps its title, and comes back from the trash."""
    connection.execute(
        """INSERT INTO pieces (id, title, composer, file_name, part) VALUES (?, ?, ?, ?, ?)
        ON CONFLICT (id) DO UPDATE SET removed = NULL""",
        (piece.id, one_line(piece.title), one_line(piece.composer), one_line(piece.file_name), piece.part),
    )
    connection.execute("INSERT OR IGNORE INTO scores VALUES (?, ?)", (piece.id, data))


def _numbers_text(numbers: int | Sequence[int]) -> str:
    return str(numbers) if isinstance(numbers, int) else ",".join(map(str, sorted(numbers)))


@lru_cache(maxsize=8)
def read_stored_score(data: bytes, file_name: str, part: str | None) -> Score:
    from pianotutor.formats.score import read_score

    return read_score(data, file_name, part)
