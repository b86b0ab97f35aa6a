"""Moving students, pieces and takes into an archive, and merging them out of one."""

from collections.abc import Container
from dataclasses import replace
from sqlite3 import Connection

from pianotutor.formats.io import limits
from pianotutor.formats.io.files import atomic_path, remove_file
from pianotutor.formats.io.records import compact_json, from_record, to_record
from pianotutor.formats.io.sniff import Kind, sniff
from pianotutor.formats.result import result_to_json
from pianotutor.library import reviews
from pianotutor.library.bar_places import parse_places
from pianotutor.library.exchange.archive import (
    LARGEST_JSON,
    LARGEST_PAGE,
    LARGEST_SOUND,
    ArchiveReader,
    ArchiveWriter,
    PieceEntry,
    StudentEntry,
    TakeEntry,
    TakeOrigin,
)
from pianotutor.library.library import Library
from pianotutor.library.marks.corrections import LATEST_TIME, TeacherMark
from pianotutor.library.pages.pictures import pages_of, picture_id
from pianotutor.library.pieces import Piece, put_revision, read_revision
from pianotutor.library.repair.health import MARK, REVIEW
from pianotutor.library.repair.row_checks import is_id_map, is_score_of, is_sound
from pianotutor.library.sounds import OPUS_SUFFIX, check_sound, is_good_sound, sound_name
from pianotutor.library.sqlite.database import one_line, only
from pianotutor.library.sqlite.tables import ID, Values, tables
from pianotutor.library.takes import assignments_held, insert_take, revive_take, take_facts, take_row
from pianotutor.music.errors import ScoreError, StorageError
from pianotutor.music.review import Review


def pack_student(library: Library, student_id: str) -> StudentEntry:
    rows = library.database.rows("SELECT name, shared_id FROM students WHERE id = ?", student_id)
    name, shared_id = only(rows, "student")
    links = tuple(link for link in library.links.of(student_id) if ID.fullmatch(link.id))
    return StudentEntry(student_id, name, links, *library.students.chosen_strictness(student_id), shared_id)


def pack_piece(
    library: Library, piece: Piece, archive: ArchiveWriter, wanted: Container[str] | None = None
) -> PieceEntry:
    """With the ``wanted`` revisions, or with all."""
    revisions = tuple(each for each in library.pieces.revisions(piece.id) if wanted is None or each.id in wanted)
    archive.put(f"scores/{piece.id}", library.pieces.stored_source(piece.id))
    for each in revisions:
        archive.put(f"scores/{piece.id}/{each.id}", library.pieces.stored_source(piece.id, each.id))
    return PieceEntry(piece.id, piece.title, piece.composer, piece.file_name, piece.part, revisions)


def with_pages(library: Library, entry: PieceEntry, archive: ArchiveWriter, room: int | None = None) -> PieceEntry:
    """Packs those that are not damaged, unless together they would need more ``room`` than there is."""
    pictures = {page: data for page in library.pages.of(entry.id) if (data := library.pages.read(page.picture))}
    members = {name: data for page, data in pictures.items() if not archive.has(name := f"pages/{page.picture}")}
    if members and room is not None and sum(map(len, members.values())) > room:
        return entry
    for name, data in members.items():
        archive.put(name, data, packed=False)
    return replace(entry, pages=tuple(pictures))


def unpack_pages(library: Library, connection: Connection, archive: ArchiveReader, entry: PieceEntry) -> None:
    """The pictures are not decoded here. That is left to the child process that shows them."""
    here = {page.number for page in pages_of(connection, entry.id) if library.pages.read(page.picture)}
    for page in (page for page in entry.pages if page.number not in here):
        data = archive.read(f"pages/{page.picture}", LARGEST_PAGE)
        if picture_id(data) != page.picture or sniff(data) is not Kind.PICTURE:
            raise ValueError(f"a page has been changed ({one_line(entry.title)})")
        library.pages.put(connection, entry.id, page.number, data)


def good_revisions(library: Library, piece_id: str, judged: str = "") -> set[str]:
    """What the other side needs: the first file, the latest and the one judged. Refuses a damaged one, as it would."""
    needed = {"", library.pieces.revision(piece_id), judged}
    for each in needed:
        library.pieces.source(piece_id, each)
    return needed


def read_take(library: Library, take_id: str) -> tuple[TakeEntry, Review | None, list[str]]:
    """A take's entry and review as far as they can be unpacked, and the parts that are damaged; or a `ValueError`."""
    with library.database.read() as connection:
        row = only(connection.execute("SELECT * FROM takes WHERE id = ?", (take_id,)).fetchall(), "take")
        review, (_, analysed) = reviews.good_review(connection, take_id), reviews.packed_review(connection, take_id)
        stored = reviews.stored_marks(connection, take_id)
    # The words of a deleted comment are not for the other side to read.
    sent = tuple(
        replace(mark, text="", notes=(), remarks=(), stars=None) if mark.removed else mark for mark, _ in stored if mark
    )
    entry = TakeEntry(
        take_facts(row),
        row["student"],
        row["piece"],
        bool(row["new"]),
        analysed if review else None,
        sent,
        sound_left_out=bool(row["sound_left_out"]),
        moved=max(row["moved"] or 0.0, 0.0),
        assigned=tuple((row["assigned"] or "").split()),
        origin=TakeOrigin(row["sender"], row["sender_analysed"], bool(row["played_here"])),
    )
    from_record(TakeEntry, to_record(entry)).check(take_id)
    faults = {REVIEW: row["accuracy"] is not None and not review, MARK: not all(sound for _, sound in stored)}
    return entry, review, [part for part, damaged in faults.items() if damaged]


def pack_review(review: Review, take_id: str, archive: ArchiveWriter) -> None:
    archive.put(f"reviews/{take_id}.json", compact_json(result_to_json(review)))


def unpack_revisions(connection: Connection, archive: ArchiveReader, entry: PieceEntry, adopt: bool) -> None:
    """Unless they are to be adopted, they only serve the reviews that name them."""
    for each in entry.revisions:
        data = archive.read(f"scores/{entry.id}/{each.id}", limits.SCORE_BYTES)
        if not (
            is_score_of(each.id, data, entry.part) and is_id_map(each.note_ids) and (each.adopted or 0) <= LATEST_TIME
        ):
            raise ValueError(f"its score has been changed ({one_line(entry.title)})")
        try:
            bars = read_revision(data, entry.file_name, entry.part).bars
        except ScoreError as error:
            raise ValueError(f"its score is not usable ({error})") from error
        if len(parse_places(each.bar_places)) not in (0, len(bars)):
            raise ValueError(f"its score has been changed ({one_line(entry.title)})")
        put_revision(connection, entry.id, each if adopt else replace(each, adopted=None), data)


def unpack_score(archive: ArchiveReader, entry: PieceEntry) -> bytes:
    data = archive.read(f"scores/{entry.id}", limits.SCORE_BYTES)
    if not is_score_of(entry.id, data, entry.part):
        raise ValueError(f"its score has been changed ({one_line(entry.title)})")
    return data


def unpack_review(archive: ArchiveReader, entry: TakeEntry) -> Review | None:
    if entry.analysed is None:
        return None
    try:
        return reviews.review_from(archive.read_json(f"reviews/{entry.take.id}.json"))
    except StorageError as error:
        raise ValueError(f"its review is not usable ({error.__cause__ or error})") from error


def unpack_sound(
    library: Library, connection: Connection, archive: ArchiveReader, entry: TakeEntry, take_id: str
) -> bool:
    """Gives the take its sound, unless it has one as good. Opus never replaces an original, even a damaged one."""
    facts, here = entry.take, library.takes.sound_path(take_id, entry.take.kind)
    is_opus = archive.has(f"sounds/{facts.id}{OPUS_SUFFIX}") and facts.kind == "audio"
    path = here.with_name(take_id + OPUS_SUFFIX if is_opus else sound_name(take_id, facts.kind))
    if entry.sound_left_out or entry.sound_lost or (is_opus and here != path and here.exists()):
        return False
    if not (is_there := is_good_sound(path, facts.kind, facts.known_digest, facts.seconds)):
        with atomic_path(path) as temporary:
            if facts.kind == "audio":
                archive.copy(f"sounds/{facts.id}{path.suffix}", LARGEST_SOUND, temporary)
            else:
                temporary.write_bytes(archive.read(f"sounds/{facts.id}{path.suffix}", LARGEST_JSON))
            check_sound(temporary, facts.kind, facts.known_digest, facts.seconds)
        if here != path:
            remove_file(here)
    connection.execute("UPDATE takes SET sound_left_out = 0 WHERE id = ?", (take_id,))
    return not is_there


def merge_take(connection: Connection, entry: TakeEntry, review: Review | None, take_id: str, student_id: str) -> bool:
    """Returns whether its review or its marks have changed. It goes to the student if it is new, or was moved later."""
    table = tables()["takes"]
    if (row := table.find(connection, [take_id])) is None:
        insert_take(connection, entry.take, student_id, entry.piece, sound_left_out=entry.sound_left_out)
    elif row["digest"] == take_id or not is_sound(connection, table, row):
        table.update(connection, take_row(replace(entry.take, id=take_id)))
    elif (row["piece"], row["kind"]) != (entry.piece, entry.take.kind) or entry.take.known_digest not in (
        "",
        row["digest"],
    ):
        raise ValueError("it claims to be a take that is already here, but differs from it")
    assigned = entry.assigned
    if assigned is None:  # Format 1 has only the two clocks to go by.
        assigned = assignments_held(connection, entry.piece, entry.take.recorded, by="created")
    held = (row["assigned"] or "").split() if row else ()
    values: Values = {"id": take_id, "assigned": " ".join(sorted({*assigned, *held}))}
    if row is None or entry.moved > (row["moved"] or 0):
        values |= {"student": student_id, "moved": entry.moved}
    table.update(connection, values)
    revive_take(connection, take_id)
    changed = _merge_marks(connection, take_id, entry.marks) > 0
    _, analysed = reviews.packed_review(connection, take_id)
    if (
        review
        and entry.analysed is not None
        and (entry.analysed > analysed or not reviews.good_review(connection, take_id))
    ):
        reviews.put_review(connection, take_id, reviews.pack_review(review), entry.analysed)
        changed = True
    if changed:
        reviews.refresh_figures(connection, take_id)
    return changed


def _merge_marks(connection: Connection, take_id: str, marks: tuple[TeacherMark, ...]) -> int:
    here = {mark.id: mark for mark in reviews.marks_of(connection, take_id)}
    changes = 0
    for mark in marks:
        known = here.get(mark.id)
        if known is None or _rank(mark) > _rank(known):
            kept = replace(known, removed=True, changed=mark.changed) if known and mark.removed else mark
            reviews.put_mark(connection, take_id, replace(kept, author=one_line(kept.author)))
            changes += not (mark.removed and (known is None or known.removed))
    return changes


def _rank(mark: TeacherMark) -> tuple[float, bool, str]:
    """The same order on both sides, even for two changes in one millisecond."""
    return mark.changed, mark.removed, "" if mark.removed else mark.text
