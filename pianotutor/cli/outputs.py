"""The files that a command writes."""

import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from pianotutor.cli.terminal import show, show_bytes
from pianotutor.formats.io.files import check_writable
from pianotutor.music.errors import StorageError

_STANDARD_OUTPUT = ("-", "/dev/stdout")


class Outputs:
    """A command's output files. They are checked before the work starts, so that nobody waits in vain."""

    def __init__(self, paths: Mapping[str, Path | None], inputs: Iterable[Path | None]) -> None:
        """``paths`` has each option's name and the file given for it, if any."""
        self._paths = {option: path for option, path in paths.items() if path is not None}
        taken = {_identity(path): "an input of this command" for path in inputs if path is not None}
        for option, path in self._paths.items():
            if (identity := _identity(path)) in taken and str(path) != os.devnull:
                raise StorageError(f"--{option} would overwrite {path}, which is {taken[identity]}. Give another name.")
            taken[identity] = f"also the file for --{option}"
            if not _is_standard_output(path):
                check_writable(path)

    def write(self, option: str, write: Callable[[Path], object]) -> None:
        """Calls ``write`` with the option's file, if one was given."""
        if (path := self._paths.get(option)) is None:
            return
        if not _is_standard_output(path):
            write(path)
            return
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, option))
            show_bytes(Path(folder, option).read_bytes())

    def show(self, text: str) -> None:
        """Prints the text for people, unless a program is reading a file from standard output."""
        if not any(map(_is_standard_output, self._paths.values())):
            show(text)


def _is_standard_output(path: Path) -> bool:
    return path.as_posix() in _STANDARD_OUTPUT


def _identity(path: Path) -> object:
    """The same for two names of one file, through links and letter case."""
    if _is_standard_output(path):
        return _STANDARD_OUTPUT
    try:
        status = path.stat()
        if status.st_ino:
            return status.st_dev, status.st_ino
    except OSError:
        pass
    return os.path.normcase(os.path.realpath(path))
