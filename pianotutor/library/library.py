"""The library as a whole, and its folder."""

import os
from pathlib import Path

import platformdirs

from pianotutor.formats.io.files import PathLike, writing
from pianotutor.library.assignments import Assignments
from pianotutor.library.marks.store import Marks
from pianotutor.library.pianos import Pianos
from pianotutor.library.pieces import Pieces
from pianotutor.library.repair.unfinished import sweep
from pianotutor.library.sqlite.database import Database
from pianotutor.library.students import Students
from pianotutor.library.takes import Takes
from pianotutor.library.trash import Trash

DATABASE_NAME = "library.sqlite"


def data_folder() -> Path:
    """The platform's folder for a user's data, unless PIANOTUTOR_HOME names another."""
    chosen = os.environ.get("PIANOTUTOR_HOME")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("pianotutor", False)


class Library:
    """Holds nothing open, so there is nothing to close."""

    def __init__(self, folder: PathLike | None = None, repair: bool = True) -> None:
        """A damaged database is repaired, as ``database.repairs`` then tells, or else is a `DamagedLibraryError`."""
        self.folder = data_folder() if folder is None else Path(folder).absolute()
        self.recordings_folder = self.folder / "recordings"
        takes_folder, pianos_folder = self.folder / "takes", self.folder / "pianos"
        with writing(self.folder):
            for each in (self.recordings_folder, takes_folder, pianos_folder):
                each.mkdir(parents=True, exist_ok=True)
        self.database = Database(self.folder / DATABASE_NAME, takes_folder, repair)
        self.students = Students(self.database)
        self.pieces = Pieces(self.database)
        self.takes = Takes(self.database, takes_folder)
        self.marks = Marks(self.database, self.pieces, self.takes)
        self.assignments = Assignments(self.database, self.pieces)
        self.pianos = Pianos(self.database, pianos_folder)
        self.trash = Trash(self.database, self.takes, self.pianos)
        sweep(self.folder, self.recordings_folder, takes_folder, pianos_folder, self.database.snapshots.folder)
