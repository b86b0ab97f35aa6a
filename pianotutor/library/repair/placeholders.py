"""What takes the place of a row that is lost in part, so that all that hangs on it stays. A backup replaces it."""

from contextlib import suppress
from pathlib import Path
from sqlite3 import Connection

from pianotutor.library.repair.row_checks import piece_id_of
from pianotutor.library.sounds import OPUS_SUFFIX, SoundFacts, read_sound, sound_name
from pianotutor.library.sqlite.tables import Values
from pianotutor.music.errors import PianoTutorError

UNKNOWN_STUDENT, UNKNOWN_PIECE = "Unknown student", "Unknown piece"

_LIKELY_PARTS = (None, *map(str, range(1, 33)))


def filled_in(table: str, row: Values, sounds: Path) -> Values:
    """A stand-in is known by a student's name, a piece's empty file name, and a take's digest that is its id."""
    if table == "takes":
        return _take_from_its_sound(row["id"], sounds) | row
    blanks: dict[str, Values] = {
        "students": {"name": UNKNOWN_STUDENT},
        "pieces": {"title": UNKNOWN_PIECE, "composer": "", "file_name": ""},
        "marks": {"kind": "", "removed": False, "mark": ""},
    }
    return blanks.get(table, {}) | row


def name_unknown_pieces(connection: Connection) -> None:
    """From their scores. A piece's id tells which part had been chosen."""
    query = "SELECT id, data FROM pieces JOIN scores ON piece = id WHERE title = ?"
    for piece_id, data in connection.execute(query, (UNKNOWN_PIECE,)).fetchall():
        from pianotutor.formats.score import read_score

        part = next((part for part in _LIKELY_PARTS if piece_id_of(data, part) == piece_id), None)
        with suppress(PianoTutorError):
            score = read_score(data, UNKNOWN_PIECE, part)
            statement = "UPDATE pieces SET title = ?, composer = ?, part = ? WHERE id = ?"
            connection.execute(statement, (score.title, score.composer, part, piece_id))


def _take_from_its_sound(take_id: str, sounds: Path) -> Values:
    kind = "midi" if (sounds / sound_name(take_id, "midi")).exists() else "audio"
    path, seconds, recorded = sounds / sound_name(take_id, kind), 0.0, 0.0
    path = path if path.exists() else path.with_suffix(OPUS_SUFFIX)
    with suppress(PianoTutorError, OSError):
        recorded = path.stat().st_mtime
        seconds = read_sound(path, kind, SoundFacts(), "").seconds
    unknown = {"name": "", "digest": take_id, "sound": "{}", "new": False}
    return {"recorded": recorded, "kind": kind, "seconds": seconds, **unknown}
