"""The ZIP layout of shared takes, assignments, weeks and backups, and reading one without trusting it.

Members are only ever asked for by name, and no name or text in an archive becomes a path: files are
named from ids, which are 32 hexadecimal digits. Every member has a size limit, checked before it is read.
"""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pianotutor.formats.io.files import PathLike
from pianotutor.formats.io.limits import PIECE_PAGES
from pianotutor.formats.io.records import Record, compact_json, from_record, parse_json, to_record
from pianotutor.formats.io.zips import ZipReader
from pianotutor.formats.result import LATEST_SECOND, check_notes
from pianotutor.library.links import Link
from pianotutor.library.marks.corrections import LATEST_TIME, TeacherMark
from pianotutor.library.pages.pictures import StoredPage
from pianotutor.library.pieces import Piece, Revision
from pianotutor.library.repair.unfinished import large_file
from pianotutor.library.sounds import LARGEST_EXPONENT
from pianotutor.library.sqlite.tables import ID
from pianotutor.library.takes import TakeFacts
from pianotutor.library.terms import Assignment
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Strictness

FORMAT = 2
MANIFEST = "pianotutor.json"

LARGEST_JSON = 64_000_000
LARGEST_SOUND = 2_000_000_000
LARGEST_PAGE = 30_000_000
MOST_VALUES = 3_000_000
MOST_MARKS = 5_000
MOST_STUDENTS, MOST_PIECES, MOST_ITEMS, MOST_UNPACKED = 200, 500, 2000, 500_000_000
"""Of all but a backup. The last is the bytes in the members that are compressed."""

ArchiveKind = Literal["take", "assignments", "week", "backup"]

TAKE_SUFFIX, WEEK_SUFFIX = ".pianotake", ".pianoweek"
ASSIGNMENTS_SUFFIX, BACKUP_SUFFIX = ".pianoassignments", ".pianobackup"
KINDS: dict[str, ArchiveKind] = {
    TAKE_SUFFIX: "take",
    WEEK_SUFFIX: "week",
    ASSIGNMENTS_SUFFIX: "assignments",
    BACKUP_SUFFIX: "backup",
}
_KIND_WORDS: dict[ArchiveKind, str] = {
    "take": "a shared take",
    "assignments": "a file of assignments",
    "week": "a week of takes",
    "backup": "a backup",
}


@dataclass(frozen=True)
class StudentEntry:
    id: str
    name: str
    links: tuple[Link, ...] = ()
    strictness: Strictness = "usual"
    strictness_set: float = 0.0
    """Unix time; 0 if nobody has chosen."""
    shared_id: str | None = None
    """In a backup: what other files give as the student's id, if that differs."""


@dataclass(frozen=True)
class PieceEntry:
    """Its first file is the member ``scores/ID``, and a revision's is ``scores/ID/REVISION``.

    The picture of a page is ``pages/PICTURE``.
    """

    id: str
    title: str
    composer: str
    file_name: str
    part: str | None
    revisions: tuple[Revision, ...] = ()
    pages: tuple[StoredPage, ...] = ()

    @property
    def latest(self) -> Revision | None:
        """The one that is the piece in the sender's library; None for the first file."""
        adopted = (each for each in self.revisions if each.adopted)
        return max(adopted, key=lambda each: (each.adopted, each.id), default=None)

    @property
    def piece(self) -> Piece:
        return Piece(self.id, self.title, self.composer, self.file_name, self.part)


@dataclass(frozen=True)
class TakeOrigin:
    """Where a take came from, as the columns of these names have it. Only a backup tells."""

    sender: str | None = None
    sender_analysed: float | None = None
    played_here: bool = False


@dataclass(frozen=True)
class TakeEntry:
    """The member ``takes/ID.json``. Beside it may be ``reviews/ID.json``, and its sound in ``sounds/``."""

    take: TakeFacts
    student: str
    piece: str
    new: bool
    analysed: float | None
    marks: tuple[TeacherMark, ...]
    sound_lost: bool = False
    """The library had already lost the sound when it was backed up."""
    sound_left_out: bool = False
    moved: float = 0.0
    """When it was last given to another student."""
    assigned: tuple[str, ...] | None = None
    """As `StoredTake.assigned`; None in format 1."""
    origin: TakeOrigin = TakeOrigin()

    def check(self, take_id: str) -> None:
        """Raises `ValueError` unless it can go into a library as that take."""
        facts = self.take
        _check_ids(facts.digest, *(mark.id for mark in self.marks))
        seconds = (facts.seconds, *(second for span in facts.sound.dropouts for second in span))
        if not (
            facts.id == take_id
            and all(0 <= time <= LATEST_TIME for time in (facts.recorded, self.analysed or 0, self.moved))
            and all(0 <= second <= LATEST_SECOND for second in seconds)
            and abs(facts.sound.exponent) <= LARGEST_EXPONENT
            and (facts.bars is None or 0 <= facts.bars[0] <= facts.bars[1])
            and len(self.marks) <= MOST_MARKS
            and all(mark.is_sensible for mark in self.marks)
        ):
            raise ValueError("it holds values that a take cannot have")
        check_notes(note for mark in self.marks for note in mark.notes)


@dataclass(frozen=True)
class Manifest:
    kind: ArchiveKind
    students: tuple[StudentEntry, ...]
    pieces: tuple[PieceEntry, ...]
    takes: tuple[str, ...]
    pianos: tuple[str, ...] = ()
    """Their names. The file of the nth, from 0, is the member ``pianos/n``."""
    assignments: tuple[Assignment, ...] = ()
    senders: tuple[tuple[str, str], ...] = ()
    """In a backup: the id of each assignment that came by a link, and that of the link."""
    deleted: tuple[tuple[str, str], ...] = ()
    """In a backup: the id and the kind of all that was deleted."""

    def check(self) -> None:
        """Raises a `ValueError`."""
        ids = [each for student in self.students for each in (student.id, *(link.id for link in student.links))]
        ids += [revision.id for piece in self.pieces for revision in piece.revisions]
        ids += [page.picture for piece in self.pieces for page in piece.pages]
        if any(len(piece.pages) > PIECE_PAGES for piece in self.pieces):
            raise ValueError(f"a piece in it is over the limit of {PIECE_PAGES} pages")
        _check_ids(*ids, *(piece.id for piece in self.pieces), *self.takes)
        if self.kind == "backup":
            return
        items = len(self.takes) + len(self.assignments)
        if len(self.students) > MOST_STUDENTS or len(self.pieces) > MOST_PIECES or items > MOST_ITEMS:
            limits = f"{MOST_STUDENTS} students, {MOST_PIECES} pieces and {MOST_ITEMS:,} takes or assignments"
            raise ValueError(f"it is over the limit of {limits}")
        if not self.students or (len(self.students) > 1 and self.kind != "assignments"):
            raise ValueError("it does not hold the takes of exactly one student")


class ArchiveWriter:
    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file

    @property
    def size(self) -> int:
        """The bytes written so far."""
        return self._file.start_dir

    def has(self, name: str) -> bool:
        return name in self._file.NameToInfo

    def put(self, name: str, data: bytes | str, packed: bool = True) -> None:
        self._file.writestr(name, data, zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED)

    def put_record(self, name: str, value: object) -> None:
        self.put(name, compact_json(to_record(value)))

    def put_file(self, name: str, path: Path) -> None:
        """Uncompressed, so that it can never take more room in a library than in the archive."""
        self._file.write(path, name, zipfile.ZIP_STORED)

    def put_manifest(self, manifest: Manifest) -> None:
        try:
            manifest.check()
        except ValueError as error:
            raise StorageError(f"The file cannot be written: {error}. Send fewer at a time.") from error
        self.put(MANIFEST, compact_json({"format": FORMAT, **to_record(manifest)}))


class ArchiveReader(ZipReader):
    """Reads and checks the records in an archive."""

    def read_json(self, name: str) -> Record:
        data = self.read(name, LARGEST_JSON)
        # Parsed, a value of two bytes can take a hundred.
        if sum(map(data.count, (b",", b"[", b"{"))) > MOST_VALUES:
            raise ValueError(f"its part {name} is over the limit of {MOST_VALUES:,} values")
        return parse_json(data)

    def head(self) -> Record:
        return self.read_json(MANIFEST)

    def manifest(self) -> Manifest:
        head = self.head()
        if head["kind"] != "backup" and self.unpacked_size() > MOST_UNPACKED:
            raise ValueError(f"unpacked, it is over the limit of {MOST_UNPACKED // 1_000_000} MB")
        if head["format"] == 1:  # Its links were guesses, and only ids.
            with suppress(TypeError, KeyError):
                for student in head["students"]:
                    student["links"] = [{"id": alias} for alias in student["aliases"]]
        manifest = from_record(Manifest, head)
        manifest.check()
        return manifest

    def take(self, take_id: str) -> TakeEntry:
        entry = from_record(TakeEntry, self.read_json(f"takes/{take_id}.json"))
        entry.check(take_id)
        return entry


@contextmanager
def write_archive(path: PathLike, home: Path) -> Iterator[ArchiveWriter]:
    """``home`` is the folder of the library."""
    with large_file(path, home) as stream, zipfile.ZipFile(stream, "w", strict_timestamps=False) as file:
        yield ArchiveWriter(file)


@contextmanager
def read_archive(path: PathLike, backup: bool = False) -> Iterator[ArchiveReader]:
    """Opens a backup, or else any other kind. A `ValueError` inside the block is reported as damage to this file."""
    name = Path(path).name
    kinds: list[ArchiveKind] = ["backup"] if backup else ["take", "week", "assignments"]
    kind = named if (named := KINDS.get(Path(path).suffix.lower())) and named in kinds else kinds[0]
    try:
        reader = ArchiveReader(path)
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise StorageError(f"Cannot read {name}: {error.strerror}.") from error
    except ValueError as error:
        raise StorageError(f"{name} is not {_KIND_WORDS[kind]} from Piano Tutor, or is cut short.") from error
    with reader:
        try:
            head = reader.head() if reader.has(MANIFEST) else {}
            if type(head.get("format")) is int and head["format"] > FORMAT:
                raise StorageError(f"{name} was made by a newer Piano Tutor. Update Piano Tutor to open it.")
            if head.get("format") not in (1, FORMAT) or head.get("kind") not in kinds:
                raise StorageError(f"{name} is not {_KIND_WORDS[kind]} from Piano Tutor.")
            yield reader
        except ValueError as error:
            raise StorageError(f"{name} cannot be opened: {error}. Use another copy of it.") from error


def archive_kind(path: PathLike) -> ArchiveKind | None:
    """What a file is by its content, whatever its name; None if it is none of ours."""
    try:
        with ArchiveReader(path) as reader:
            kind = reader.head().get("kind")
    except (ValueError, OSError):
        return None
    return next((known for known in _KIND_WORDS if known == kind), None)


def _check_ids(*ids: str) -> None:
    if not all(ID.fullmatch(each) for each in ids):
        raise ValueError("it holds an id that Piano Tutor did not make")
