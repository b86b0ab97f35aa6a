"""What stands for the score of a piece whose notes are not known. Its takes are kept and heard, and not judged."""

from pathlib import PurePath

from pianotutor.formats.parts import tidy
from pianotutor.library.repair.row_checks import piece_id_of
from pianotutor.music.score import Score

_HEAD = b"Piano Tutor piece without notes, format 1\n"

NO_SCORE, NO_SCORE_TITLE = _HEAD, "No score"
"""The file of the one piece that holds recordings with no score at all."""
NO_SCORE_ID = piece_id_of(NO_SCORE, None)


def file_without_notes(origin: str) -> bytes:
    """``origin`` tells it from others."""
    return _HEAD + origin.encode()


def score_without_notes(data: bytes, file_name: str) -> Score | None:
    """None for any other file."""
    if not data.startswith(_HEAD):
        return None
    return Score(tidy(PurePath(file_name).stem.replace("_", " ")) or "Untitled", (), (), ())
