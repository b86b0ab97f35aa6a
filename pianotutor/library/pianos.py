"""The folder of piano profiles. A profile's name is its file's."""

import filecmp
import re
import shutil
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from pianotutor.formats.io.files import UNFINISHED_PREFIX, PathLike, atomic_path, move_file, writing
from pianotutor.library.learned import Learned
from pianotutor.library.sqlite.database import Database, gone, one_line
from pianotutor.music.errors import ProfileError

if TYPE_CHECKING:
    from pianotutor.music.profile import PianoProfile

SUFFIX = ".piano"
_LONGEST_NAME = 60
"""Characters, of up to four bytes each in a file name of at most 255."""
_NOT_IN_A_FILE_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.IGNORECASE)


class Pianos:
    """The database's write lock keeps two running copies from choosing one name."""

    def __init__(self, database: Database, folder: Path) -> None:
        self.folder = folder
        self.learned = Learned(folder / "learned")
        self._database = database
        self._trash = folder / "removed"

    def all(self) -> list[Path]:
        return _profiles(self.folder)

    def add(self, profile: "PianoProfile") -> Path:
        """Saves under the profile's name, with a number after it if that is taken."""
        from pianotutor.formats.profile import save_profile

        with self._database.write():
            path = _free_path(self.folder, profile.name)
            save_profile(profile, path)
        return path

    def add_file(self, path: PathLike) -> Path:
        """Copies a profile in, once it has been read without fault. One that is already here is not doubled.

        It takes the place of a damaged one of the same name, which goes to the trash.
        """
        _load(path)
        namesake = self.folder / (file_stem(Path(path).stem) + SUFFIX)
        if namesake.is_file() and not self.is_good(namesake):
            self.remove(namesake)
        with self._database.write():
            if same := next((known for known in self.all() if filecmp.cmp(known, path, shallow=False)), None):
                return same
            target = _free_path(self.folder, Path(path).stem)
            self.export(path, target)
        return target

    def is_good(self, path: Path) -> bool:
        """Reads it to its end."""
        try:
            _load(path)
        except ProfileError:
            return False
        return True

    def export(self, path: PathLike, target: PathLike) -> None:
        if not Path(path).is_file():
            raise gone("piano")
        with atomic_path(target) as temporary:
            shutil.copyfile(path, temporary)

    def remove(self, path: PathLike) -> Path:
        """Moves a profile to the trash, and returns the path to give to `restore`."""
        return self._move(self.folder / Path(path).name, self._trash)

    def restore(self, removed: PathLike) -> Path:
        return self._move(self._trash / Path(removed).name, self.folder)

    def removed(self) -> list[Path]:
        return _profiles(self._trash)

    def _move(self, path: Path, folder: Path) -> Path:
        with self._database.write(), writing(folder):
            if not path.is_file():
                raise gone("piano")
            folder.mkdir(exist_ok=True)
            return move_file(path, _free_path(folder, path.stem))


def file_stem(name: str) -> str:
    """A name that every system accepts for a file, and that stays inside its folder."""
    return _NOT_IN_A_FILE_NAME.sub("_", one_line(name)[:_LONGEST_NAME].strip(". ")) or "Piano"


def unused_name(name: str, taken: Iterable[str]) -> str:
    """The name, or the first of "name (2)", "name (3)"... that is free in any letter case."""
    folded = {each.casefold() for each in taken}
    candidates = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(candidate for candidate in candidates if candidate.casefold() not in folded)


def _load(path: PathLike) -> "PianoProfile":
    from pianotutor.formats.profile import load_profile

    return load_profile(path)


def _free_path(folder: Path, name: str) -> Path:
    return folder / (unused_name(file_stem(name), (path.stem for path in _profiles(folder))) + SUFFIX)


def _profiles(folder: Path) -> list[Path]:
    found = (path for path in folder.glob("*") if path.suffix.lower() == SUFFIX and path.is_file())
    finished = (path for path in found if not path.name.startswith(UNFINISHED_PREFIX))
    return sorted(finished, key=lambda path: path.stem.casefold())
