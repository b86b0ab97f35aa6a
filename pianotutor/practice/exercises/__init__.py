"""Scales, arpeggios, cadences and sight-reading. Each is a `Tune`, and enters the library as a piece."""

import random

from pianotutor.library import Library, Piece
from pianotutor.library.pieces import UNLISTED, read_stored_score
from pianotutor.music.score import Score
from pianotutor.practice.exercises.reading_level import standing
from pianotutor.practice.exercises.shorthand import Tune, musicxml
from pianotutor.practice.exercises.sight_reading import reading


def score_of(tune: Tune) -> Score:
    return read_stored_score(musicxml(tune).encode(), tune.title + UNLISTED, None)


def as_piece(library: Library, tune: Tune, listed: bool = False) -> Piece:
    """The same exercise is the same piece in every library. Once ``listed``, it stays so."""
    return library.pieces.add(musicxml(tune).encode(), tune.title + (".musicxml" if listed else UNLISTED))


def next_reading(library: Library, student_id: str, level: int | None = None) -> Tune:
    """One that is not in the library yet, by default at the student's level."""
    level = level or standing(library, student_id).level
    known = {piece.title for piece in library.pieces.all(student_id)}
    while (tune := reading(level, random.getrandbits(32))).title in known:
        pass
    return tune
