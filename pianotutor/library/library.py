"""The library as a whole, and its folder."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

import platformdirs

from pianotutor.formats.io.files import PathLike, writing
from pianotutor.library.assignments import Assignments
from pianotutor.library.errors import HOW_TO_START_AFRESH, away
from pianotutor.library.links import Links
from pianotutor.library.marks.store import Marks
from pianotutor.library.notebook.store import Notebook
from pianotutor.library.pages.pictures import PagePictures
from pianotutor.library.pianos import Pianos
from pianotutor.library.pieces import Pieces
from pianotutor.library.repair.unfinished import sweep
from pianotutor.library.sqlite.database import DATABASE_NAME, Database, is_library
from pianotutor.library.students import Students
from pianotutor.library.takes import Takes
from pianotutor.library.trash import Trash


def data_folder() -> Path:
    """The platform's folder for a user's data, unless PIANOTUTOR_HOME names another."""
    chosen = os.environ.get("PIANOTUTOR_HOME")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("pianotutor", False)


def _marker(folder: Path) -> Path:
    """A file among the user's settings, which says that this folder has held a library."""
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or platformdirs.user_config_path())
    return settings / "pianotutor" / "libraries" / hashlib.sha256(os.fsencode(folder)).hexdigest()[:32]


def require_reachable(folder: Path, may_be_new: bool = False) -> None:
    """Raises `StorageError` for a link that leads nowhere, and for a library that was here and is not now."""
    for link in (folder / "takes", folder, *folder.parents):
        if os.path.islink(link) and not os.path.exists(link):
            raise away(folder, f"Or remove the link {link}, which leads to {os.readlink(link)}.")
    if not may_be_new and os.path.exists(_marker(folder)) and not is_library(folder):
        raise away(folder, HOW_TO_START_AFRESH)


class Library:
    """Holds nothing open, so there is nothing to close."""

    def __init__(self, folder: PathLike | None = None, repair: bool = True, may_be_new: bool = False) -> None:
        """A damaged database is repaired, as ``database.repairs`` then tells, or else is a `DamagedLibraryError`.

        Once the user's own library has been opened, only ``may_be_new`` lets an empty one take its place.
        """
        self.folder = data_folder() if folder is None else Path(folder).absolute()
        self.recordings_folder = self.folder / "recordings"
        takes_folder, pianos_folder = self.folder / "takes", self.folder / "pianos"
        require_reachable(self.folder, may_be_new or folder is not None)
        with writing(self.folder):
            for each in (self.recordings_folder, takes_folder, pianos_folder):
                each.mkdir(parents=True, exist_ok=True)
        self.database = Database(self.folder / DATABASE_NAME, takes_folder, repair)
        self.students = Students(self.database)
        self.links = Links(self.database)
        self.pages = PagePictures(self.database, self.folder / "pages")
        self.pieces = Pieces(self.database, self.pages)
        self.takes = Takes(self.database, takes_folder)
        self.marks = Marks(self.database, self.pieces, self.takes)
        self.assignments = Assignments(self.database, self.pieces)
        self.notebook = Notebook(self.database, self.folder / "notebook")
        self.pianos = Pianos(self.database, pianos_folder)
        self.trash = Trash(self.database, self.takes, self.pianos, self.pages, self.notebook)
        folders = self.recordings_folder, takes_folder, pianos_folder, self.pages.folder, self.notebook.folder
        sweep(self.folder, *folders, self.database.snapshots.folder)
        if folder is None and not os.path.exists(marker := _marker(self.folder)):
            with suppress(OSError):
                marker.parent.mkdir(parents=True, exist_ok=True)
                marker.write_bytes(os.fsencode(self.folder))
