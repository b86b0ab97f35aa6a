"""A new database from every row that can be read in a damaged one, and the rest from its snapshots."""

import secrets
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from pianotutor.formats.io.files import atomic_path, move_file, write_bytes, writing
from pianotutor.library import reviews
from pianotutor.library.repair.placeholders import filled_in, name_unknown_pieces
from pianotutor.library.repair.row_checks import is_sound, usable_values
from pianotutor.library.repair.salvage import open_remains, read_rows
from pianotutor.library.repair.snapshots import Snapshots, is_ahead
from pianotutor.library.sqlite import schema
from pianotutor.library.sqlite.tables import (
    SQL_ERRORS,
    Table,
    Values,
    blank,
    changes_of,
    deleted_ids,
    is_whole,
    migrate,
    set_changes,
    tables,
    version_of,
)

SET_ASIDE_PREFIX = "damaged-"
"""Starts the name of a database as it was before a repair."""

_NEVER_FROM_OLDER = ("aliases", "deleted")
"""Links and deletions can be undone, so one that only an older database has must not come back."""


@dataclass(frozen=True)
class Repair:
    text: str
    """What happened, fit to show."""
    complete: bool
    """No row is known to be lost, and the latest snapshot was whole and held every change."""


def repair(path: Path, snapshots: Snapshots, sounds: Path) -> Repair:
    """Replaces the file, of which a copy is kept. If that fails, as on a full disk, nothing has changed."""
    with writing(path), ExitStack() as stack:
        damaged = path.read_bytes() if path.exists() else b""
        paths = snapshots.all()
        copies = [snapshot.read_bytes() for snapshot in paths]
        sources, whole_snapshot = [open_remains(damaged, copies)], None
        for snapshot, data in zip(paths, copies, strict=True):
            sources.append(source := open_remains(data, copies))
            with suppress(*SQL_ERRORS):
                if source and is_whole(source):
                    whole_snapshot = snapshot
                    break
        readable = [stack.enter_context(closing(source)) for source in sources if source]
        own, known = sources[0], max([snapshots.known_changes(), *map(changes_of, readable)])
        copy = sources[-1] if whole_snapshot else None
        if own and copy and _is_newer(copy, own):
            sources, readable = [copy, own], [copy, own]
        is_older = bool(own and (own is not sources[0] or changes_of(own) < known))
        is_stale = bool(copy and changes_of(copy) < known)
        # It is built as the version that it was, so that the migrations it has not had still run on it.
        version = version_of(readable[0]) if readable else len(schema.MIGRATIONS)
        builder = _Builder(stack.enter_context(closing(blank(version))), sounds)
        rebuilt = builder.build(sources, own, known + 1)
        aside = f"{SET_ASIDE_PREFIX}{time.strftime('%Y-%m-%d')}-{secrets.token_hex(3)}-"
        with atomic_path(path) as temporary:
            temporary.write_bytes(rebuilt)
            if damaged:
                write_bytes(path.with_name(aside + path.name), damaged)
            for journal in list(path.parent.glob(f"{path.name}-*")):
                move_file(journal, journal.with_name(aside + journal.name))
        snapshots.note_changes(known + 1)
        text = _account(builder.counts, whole_snapshot, aside + path.name if damaged else "", is_older, is_stale)
    return Repair(text, whole_snapshot in paths[:1] and not (is_stale or builder.counts["lost"]))


def _is_newer(snapshot: Connection, database: Connection) -> bool:
    """Rows that a damaged database seems to lack say nothing of its age."""
    with suppress(*SQL_ERRORS):
        return changes_of(database) < changes_of(snapshot) or (is_whole(database) and is_ahead(snapshot, database))
    return False


class _Builder:
    def __init__(self, new: Connection, sounds: Path) -> None:
        self._new, self._sounds = new, sounds
        self._tables = tables(version_of(new))
        self.counts: Counter[str] = Counter()
        """Of rows: saved, from the snapshot, and lost wholly or in part."""
        self._patched_takes: set[str] = set()
        self._older: Connection | None = None
        self._gone: set[object] = set()
        """The ids of what has been deleted since the older database, and of all that hung on it."""

    def build(self, sources: Sequence[Connection | None], own: Connection | None, changes: int) -> bytes:
        """The sources are the library's ``own`` database and its snapshots, the newest first."""
        newest = sources[0]
        if newest and newest is not own:
            self._older, self._gone = own, set(deleted_ids(newest))
        self._new.execute("BEGIN")
        for table in self._tables.values():
            self._fill(table, sources, own)
        self._settle_orphans()
        migrate(self._new, len(schema.MIGRATIONS))
        name_unknown_pieces(self._new)
        for take_id in self._patched_takes if self.counts["saved"] else ():
            reviews.refresh_figures(self._new, take_id)
        set_changes(self._new, changes)
        self._new.execute("COMMIT")
        return self._new.serialize()

    def _fill(self, table: Table, sources: Sequence[Connection | None], own: Connection | None) -> None:
        """Of the copies of a row the best counts, and of equals the newest."""
        best: dict[object, tuple[int, tuple[bool, ...], bool, Values]] = {}
        for source in sources:
            for rowid, row in read_rows(source, table).items() if source else ():
                key = table.key_of(row)
                if None in key or (key in best and all(best[key][1])):
                    continue
                if source is self._older and self._was_undone(table, row):
                    continue
                if "mark" in row:  # The source may be from before marks had to have one.
                    row["mark"] = reviews.with_checksum(row["mark"])
                merit = (table.required <= row.keys(), is_sound(self._new, table, row), self._has_parents(table, row))
                if key not in best or merit > best[key][1]:
                    best[key] = (rowid, merit, source is own, row)
        for _, (complete, *_), is_own, row in sorted(best.values(), key=lambda found: found[0]):
            kept = table.insert(self._new, row if complete else filled_in(table.name, row, self._sounds))
            outcome = "lost" if not (kept and complete) else "saved" if is_own else "snapshot"
            self.counts[outcome] += 1
            if outcome != "saved" and (take_id := reviews.take_of(table.name, row)):
                self._patched_takes.add(take_id)

    def _was_undone(self, table: Table, row: Values) -> bool:
        undone = table.name in _NEVER_FROM_OLDER or not self._gone.isdisjoint(row.values())
        if undone and table.name in ("students", "takes"):
            self._gone.add(row["id"])
        return undone

    def _has_parents(self, table: Table, row: Values) -> bool:
        keys = ((parent, [row.get(column) for column in columns]) for parent, columns in table.parents.values())
        return all(None in key or self._tables[parent].find(self._new, key) for parent, key in keys)

    def _settle_orphans(self) -> None:
        """A row whose parent is lost gets a stand-in for it, or else does without, or else goes too."""
        while orphans := self._new.execute("PRAGMA foreign_key_check").fetchall():
            for name, rowid, _, link in orphans:
                table = self._tables[name]
                parent, columns = self._tables[table.parents[link][0]], table.parents[link][1]
                row = self._new.execute(f"SELECT * FROM {name} WHERE rowid = ?", (rowid,)).fetchone()
                if row is None or parent.find(self._new, key := [row[column] for column in columns]):
                    continue
                self.counts["lost"] += 1
                known = usable_values(parent, dict(zip(parent.key, key, strict=True)))
                if len(known) == len(key) and parent.insert(self._new, filled_in(parent.name, known, self._sounds)):
                    continue
                if table.required.isdisjoint(columns):
                    table.update(self._new, dict(row) | dict.fromkeys(columns))
                else:
                    self._new.execute(f"DELETE FROM {name} WHERE rowid = ?", (rowid,))


def _account(counts: Counter[str], snapshot: Path | None, kept_as: str, is_older: bool, is_stale: bool) -> str:
    fault = "damaged" if kept_as else "empty or missing"
    if is_older:
        fault = "replaced by an older copy, as a sync program may do"
    lines = [
        f"The library's database was {fault}, and has been rebuilt.",
        f"Entries saved from it: {counts['saved']}.",
    ]
    if snapshot or counts["snapshot"]:
        when = time.strftime(" (%Y-%m-%d, %H:%M)", time.localtime(snapshot.stat().st_mtime)) if snapshot else "s"
        lines.append(f"Taken from the automatic snapshot{when}: {counts['snapshot']}.")
    if not snapshot:
        lines.append("There was no whole snapshot to take the rest from.")
    if is_stale:
        lines.append("Changes made after that snapshot may have been undone.")
    if counts["lost"]:
        lines.append(f"Lost wholly or in part: {counts['lost']}.")
    lines.append("No recording was touched. If anything is missing, restore a backup.")
    if kept_as:
        lines.append(f"The file as it was is kept in the library's folder as {kept_as}.")
    return " ".join(lines)
