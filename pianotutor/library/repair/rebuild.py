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
from pianotutor.library.sqlite import schema
from pianotutor.library.sqlite.tables import SQL_ERRORS, Table, Values, blank, is_whole, migrate, tables, version_of


@dataclass(frozen=True)
class Repair:
    text: str
    """What happened, fit to show."""
    complete: bool
    """No row is known to be lost, and the latest snapshot was whole."""


def repair(path: Path, snapshots: Sequence[Path], sounds: Path) -> Repair:
    """Replaces the file, of which a copy is kept. If that fails, as on a full disk, nothing has changed."""
    with writing(path), ExitStack() as stack:
        damaged = path.read_bytes() if path.exists() else b""
        copies = [snapshot.read_bytes() for snapshot in snapshots]
        sources, whole_snapshot = [open_remains(damaged, copies)], None
        for snapshot, data in zip(snapshots, copies, strict=True):
            sources.append(source := open_remains(data, copies))
            with suppress(*SQL_ERRORS):
                if source and is_whole(source):
                    whole_snapshot = snapshot
                    break
        readable = [stack.enter_context(closing(source)) for source in sources if source]
        # It is built as the version that it was, so that the migrations it has not had still run on it.
        version = version_of(readable[0]) if readable else len(schema.MIGRATIONS)
        builder = _Builder(stack.enter_context(closing(blank(version))), sounds)
        rebuilt = builder.build(sources)
        aside = f"damaged-{time.strftime('%Y-%m-%d')}-{secrets.token_hex(3)}-"
        with atomic_path(path) as temporary:
            temporary.write_bytes(rebuilt)
            if damaged:
                write_bytes(path.with_name(aside + path.name), damaged)
            for journal in list(path.parent.glob(f"{path.name}-*")):
                move_file(journal, journal.with_name(aside + journal.name))
        text = _account(builder.counts, whole_snapshot, aside + path.name if damaged else "")
    return Repair(text, whole_snapshot in snapshots[:1] and not builder.counts["lost"])


class _Builder:
    def __init__(self, new: Connection, sounds: Path) -> None:
        self._new, self._sounds = new, sounds
        self._tables = tables(version_of(new))
        self.counts: Counter[str] = Counter()
        """Of rows: saved, from the snapshot, and lost wholly or in part."""
        self._patched_takes: set[str] = set()

    def build(self, sources: Sequence[Connection | None]) -> bytes:
        """The first source is the damaged database, and the others are snapshots."""
        self._new.execute("BEGIN")
        for table in self._tables.values():
            self._fill(table, sources)
        self._settle_orphans()
        migrate(self._new, len(schema.MIGRATIONS))
        name_unknown_pieces(self._new)
        for take_id in self._patched_takes if self.counts["saved"] else ():
            reviews.refresh_figures(self._new, take_id)
        self._new.execute("COMMIT")
        return self._new.serialize()

    def _fill(self, table: Table, sources: Sequence[Connection | None]) -> None:
        """Of the copies of a row the best counts, and of equals the newest."""
        best: dict[object, tuple[int, tuple[bool, ...], int, Values]] = {}
        for age, source in enumerate(sources):
            for rowid, row in read_rows(source, table).items() if source else ():
                key = table.key_of(row)
                if None in key or (key in best and all(best[key][1])):
                    continue
                merit = (table.required <= row.keys(), is_sound(self._new, table, row), self._has_parents(table, row))
                if key not in best or merit > best[key][1]:
                    best[key] = (rowid, merit, age, row)
        for _, (complete, *_), age, row in sorted(best.values(), key=lambda found: found[0]):
            kept = table.insert(self._new, row if complete else filled_in(table.name, row, self._sounds))
            outcome = "lost" if not (kept and complete) else "snapshot" if age else "saved"
            self.counts[outcome] += 1
            if outcome != "saved" and (take_id := reviews.take_of(table.name, row)):
                self._patched_takes.add(take_id)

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


def _account(counts: Counter[str], snapshot: Path | None, kept_as: str) -> str:
    lines = [
        f"The library's database was {'damaged' if kept_as else 'empty or missing'}, and has been rebuilt.",
        f"Entries saved from it: {counts['saved']}.",
    ]
    if snapshot or counts["snapshot"]:
        when = time.strftime(" (%Y-%m-%d, %H:%M)", time.localtime(snapshot.stat().st_mtime)) if snapshot else "s"
        lines.append(f"Taken from the automatic snapshot{when}: {counts['snapshot']}.")
    if not snapshot:
        lines.append("There was no whole snapshot to take the rest from.")
    if counts["lost"]:
        lines.append(f"Lost wholly or in part: {counts['lost']}.")
    lines.append("No recording was touched. If anything is missing, restore a backup.")
    if kept_as:
        lines.append(f"The damaged file is kept in the library's folder as {kept_as}.")
    return " ".join(lines)
