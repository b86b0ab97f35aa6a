"""The pictures of pieces' pages. Each is a file named by its hash, so a page that two pieces share is there once."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.io.files import remove_file, write_bytes, writing
from pianotutor.library.sqlite.database import Database
from pianotutor.library.sqlite.tables import ID
from pianotutor.music.score import OwnPage

_OF_PIECE = "SELECT number, picture FROM pages WHERE piece = ? ORDER BY number"


@dataclass(frozen=True)
class StoredPage:
    """One page of a piece."""

    number: int
    """As the boxes of its score have it."""
    picture: str
    """The `picture_id` of its PNG or JPEG file."""


def picture_id(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def pages_of(connection: Connection, piece_id: str) -> list[StoredPage]:
    return [StoredPage(*row) for row in connection.execute(_OF_PIECE, (piece_id,))]


class PagePictures:
    """Files come and go only inside a transaction, so that one is never taken from under a new piece."""

    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self.folder = database, folder

    def of(self, piece_id: str) -> list[StoredPage]:
        return [StoredPage(*row) for row in self._database.rows(_OF_PIECE, piece_id)]

    def to_show(self, piece_id: str) -> tuple[OwnPage, ...]:
        return tuple(OwnPage(page.number, str(self._path(page.picture))) for page in self.of(piece_id))

    def read(self, picture: str) -> bytes | None:
        """None if it is missing or damaged."""
        with suppress(OSError):
            if picture_id(data := self._path(picture).read_bytes()) == picture:
                return data
        return None

    def are_good(self, piece_id: str) -> bool:
        return all(self.read(page.picture) for page in self.of(piece_id))

    def put(self, connection: Connection, piece_id: str, number: int, data: bytes) -> None:
        """A page that is here stays, unless it is damaged."""
        query = "SELECT picture FROM pages WHERE (piece, number) = (?, ?)"
        here, picture = connection.execute(query, (piece_id, number)).fetchone(), picture_id(data)
        if here and self.read(here["picture"]):
            return
        if not self.read(picture):
            with writing(self.folder):
                self.folder.mkdir(exist_ok=True)
            write_bytes(self._path(picture), data)
        connection.execute("INSERT OR REPLACE INTO pages VALUES (?, ?, ?)", (piece_id, number, picture))

    def remove_unused(self, pictures: Iterable[str]) -> None:
        with self._database.write() as connection:
            used = {picture for (picture,) in connection.execute("SELECT picture FROM pages")}
            for picture in set(pictures) - used:
                with suppress(OSError):
                    remove_file(self._path(picture))

    def _path(self, picture: object) -> Path:
        """A damaged row must not name some other file."""
        return self.folder / (str(picture) if ID.fullmatch(str(picture)) else "missing")
