"""Reading a ZIP archive from anyone. Nothing is unpacked past a limit, and no name in it becomes a path."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Self

from pianotutor.formats.io.files import PathLike
from pianotutor.formats.io.limits import MEGABYTE

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError, ValueError)


class ZipReader:
    """Whatever is wrong with the archive is a `ValueError` that completes "it cannot be opened: ..."."""

    def __init__(self, source: PathLike | IO[bytes]) -> None:
        """A file that cannot be opened at all raises the system's error."""
        try:
            self._file = zipfile.ZipFile(source)
        except (FileNotFoundError, PermissionError, IsADirectoryError):
            raise
        except (*_DAMAGE, OSError) as error:
            raise ValueError("the archive is damaged or cut short") from error
        self.names = [name for name in self._file.NameToInfo if not name.endswith("/")]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def has(self, name: str) -> bool:
        return name in self._file.NameToInfo

    def unpacked_size(self) -> int:
        """Of the members that are compressed."""
        return sum(info.file_size for info in self._file.infolist() if info.compress_type != zipfile.ZIP_STORED)

    def read(self, name: str, limit: int) -> bytes:
        """A whole member, which is refused unread if it has more than ``limit`` bytes."""
        with self._open(name, limit) as member:
            # With a size given, a member that lies about its own is not inflated past it.
            return member.read(self._file.getinfo(name).file_size + 1)

    def peek(self, name: str, count: int) -> bytes:
        """The first bytes of a member of any size."""
        with self._open(name) as member:
            return member.read(count)

    def copy(self, name: str, limit: int, target: Path) -> None:
        """Only of a member that is not compressed, so that it takes no more room than the archive does."""
        with self._open(name, limit, packed=False) as member, target.open("wb") as file:
            shutil.copyfileobj(member, file)

    @contextmanager
    def _open(self, name: str, limit: int | None = None, packed: bool = True) -> Iterator[IO[bytes]]:
        if not self.has(name):
            raise ValueError(f"its part {name!r} is missing")
        info = self._file.getinfo(name)
        if limit is not None and info.file_size > limit:
            raise ValueError(f"its part {name!r} is over the limit of {limit / MEGABYTE:g} MB once unpacked")
        if info.flag_bits & 1:
            raise ValueError("it is locked with a password")
        # zipfile unpacks other methods without a bound on memory.
        if info.compress_type != zipfile.ZIP_STORED and not (packed and info.compress_type == zipfile.ZIP_DEFLATED):
            raise ValueError(f"its part {name!r} was packed by another program, in a way that is not read")
        try:
            if info.header_offset < 0:
                raise zipfile.BadZipFile
            with self._file.open(info) as member:
                yield member
        except _DAMAGE as error:
            raise ValueError(f"its part {name!r} is damaged") from error
