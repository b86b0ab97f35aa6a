"""The library as a whole, and its folder."""

import os
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

from pianotutor.formats.files import UNFINISHED_PREFIX, PathLike, writing
from pianotutor.library.database import Database, new_id
from pianotutor.library.marks import Marks
from pianotutor.library.pianos import Pianos
from pianotutor.library.pieces import Pieces
from pianotutor.library.students import Students
from pianotutor.library.takes import Takes
from pianotutor.library.trash import Trash

DATABASE_NAME = "library.sqlite"
ABANDONED_SECONDS = 86_400
"""An unfinished file this old was left by a crash, and is no running copy's work."""


def data_folder() -> Path:
    """The platform's folder for a user's data, unless PIANOTUTOR_HOME names another."""
    chosen = os.environ.get("PIANOTUTOR_HOME")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("pianotutor", False)


class Library:
    """Holds nothing open, so there is nothing to close."""

    def __init__(self, folder: PathLike | None = None) -> None:
        self.folder = data_folder() if folder is None else Path(folder).absolute()
        self.recordings_folder = self.folder / "recordings"
        takes_folder, pianos_folder = self.folder / "takes", self.folder / "pianos"
        with writing(self.folder):
            for each in (self.recordings_folder, takes_folder, pianos_folder):
                each.mkdir(parents=True, exist_ok=True)
        self.database = Database(self.folder / DATABASE_NAME)
        self.students = Students(self.database)
        self.pieces = Pieces(self.database)
        self.takes = Takes(self.database, takes_folder)
        self.marks = Marks(self.database, self.pieces, self.takes)
        self.pianos = Pianos(self.database, pianos_folder)
        self.trash = Trash(self.database, self.takes, self.pianos)
        for each in (takes_folder, pianos_folder):
            _sweep_abandoned(each)

    @classmethod
    def start_afresh(cls, folder: PathLike | None = None) -> "Library":
        """An empty library in place of a damaged one. The old database is renamed, and all sounds stay."""
        home = data_folder() if folder is None else Path(folder)
        aside = f"damaged-{time.strftime('%Y-%m-%d')}-{new_id()[:6]}-"
        with writing(home):
            for path in list(home.glob(f"{DATABASE_NAME}*")):
                path.rename(path.with_name(aside + path.name))
        return cls(home)


def _sweep_abandoned(folder: Path) -> None:
    for path in folder.glob(f"{UNFINISHED_PREFIX}*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > ABANDONED_SECONDS:
                path.unlink()
