"""The notebooks of all students. An entry's id is one that the trash can remove and restore."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from pianotutor.formats.io.files import UNFINISHED_PREFIX, remove_file, write_bytes, writing
from pianotutor.library.notebook.entries import VERDICTS, EntryKind, EntrySound, NotebookEntry, entry_from, entry_row
from pianotutor.library.sounds import (
    OPUS_SUFFIX,
    TO_KEEP,
    SoundFacts,
    digest_of,
    is_good_sound,
    kind_of,
    opus_of,
    read_sound,
    write_sound,
)
from pianotutor.library.sqlite.database import Database, new_id, now, one_line, only
from pianotutor.library.sqlite.tables import ID, tables
from pianotutor.library.takes import require_row
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Take


class Notebook:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self.folder = database, folder

    def all(
        self, student_id: str, *kinds: EntryKind, piece_id: str | None = None, removed: bool = False
    ) -> list[NotebookEntry]:
        """Of these kinds or of all, oldest first. Damaged ones are left out, and those of a deleted piece."""
        rows = self._database.rows(
            f"""SELECT notebook.* FROM notebook LEFT JOIN pieces ON pieces.id = piece
            WHERE student = ? AND removed IS NULL AND (?2 ISNULL OR piece = ?2)
            {f"AND kind IN ({', '.join('?' * len(kinds))})" * bool(kinds)}""",
            student_id,
            piece_id,
            *kinds,
        )
        found = []
        for row in rows:
            with suppress(ValueError):
                found.append(entry_from(dict(row)))
        return sorted((each for each in found if removed or not each.removed), key=lambda each: (each.created, each.id))

    def add(
        self, student_id: str, entry: NotebookEntry, take: Take | None = None, progress: Progress = ignore_progress
    ) -> str:
        """Returns its id. A recording comes with its ``take``."""
        earlier = self.all(student_id, *(VERDICTS if entry.kind in VERDICTS else (entry.kind,)))
        created = now(after=earlier[-1].created if earlier else 0.0)
        entry = replace(
            entry,
            id=new_id(),
            text=entry.text.strip(),
            author=one_line(entry.author),
            day=entry.day or date.today().isoformat(),
            sound=EntrySound(kind_of(take), take.seconds, digest_of(take)) if take else None,
            created=created,
            changed=created,
            sender=None,
        )
        _check(entry)
        data = self._coded(take, progress) if take else b""
        with self._database.write() as connection:
            require_row(connection, "student", student_id)
            if entry.piece_id:
                require_row(connection, "piece", entry.piece_id)
            if data:
                write_bytes(self.new_sound_path(entry), data)
            tables()["notebook"].insert(connection, entry_row(student_id, entry))
        return entry.id

    def edit(self, entry_id: str, **changes: Any) -> None:
        with self._database.write() as connection:
            change_entry(connection, entry_id, **changes)

    def sound(self, entry: NotebookEntry) -> Take:
        assert entry.sound
        sound = entry.sound
        return read_sound(self.sound_path(entry), sound.kind, SoundFacts(), sound.digest, sound.seconds)

    def has_good_sound(self, entry: NotebookEntry) -> bool:
        sound = entry.sound
        return sound is not None and is_good_sound(self.sound_path(entry), sound.kind, sound.digest, sound.seconds)

    def sound_path(self, entry: NotebookEntry) -> Path:
        return self.folder / (entry.id + (".json" if entry.sound and entry.sound.kind == "midi" else OPUS_SUFFIX))

    def new_sound_path(self, entry: NotebookEntry) -> Path:
        """Write there only inside the transaction that stores the entry, so that `purge` never comes between."""
        with writing(self.folder):
            self.folder.mkdir(exist_ok=True)
        return self.sound_path(entry)

    def purge(self) -> None:
        """Deletes for good the words and the sounds of all that was removed."""
        with self._database.write() as connection:
            kept = set()
            for row in connection.execute("SELECT * FROM notebook").fetchall():
                kept.add(row["id"])
                with suppress(ValueError):
                    if (entry := entry_from(dict(row))).removed:
                        kept.remove(entry.id)
                        tables()["notebook"].update(connection, entry_row(row["student"], entry.as_removed()))
            for path in self.folder.glob("*"):
                if ID.fullmatch(path.stem) and path.stem not in kept:
                    with suppress(OSError):
                        remove_file(path)

    def _coded(self, take: Take, progress: Progress) -> bytes:
        home = self.folder.parent
        with writing(home), tempfile.TemporaryDirectory(prefix=UNFINISHED_PREFIX, dir=home) as folder:
            write_sound(take, path := Path(folder, "sound"))
            return path.read_bytes() if kind_of(take) == "midi" else opus_of(path, take.seconds, TO_KEEP, progress)


def change_entry(connection: Connection, entry_id: str, **changes: Any) -> None:
    row = only(connection.execute("SELECT * FROM notebook WHERE id = ?", (entry_id,)).fetchall(), "item")
    try:
        entry = entry_from(dict(row))
    except ValueError as error:
        raise StorageError("That entry is damaged. Restore a backup.") from error
    _check(entry := replace(entry, changed=now(after=entry.changed), **changes))
    tables()["notebook"].update(connection, entry_row(row["student"], entry))


def _check(entry: NotebookEntry) -> None:
    try:
        entry.check()
    except ValueError as error:
        raise StorageError(f"This cannot be kept: {error}.") from error
