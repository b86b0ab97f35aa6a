"""Putting pieces into the library: the built-in ones, a user's scores, and another part of a score."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pianotutor import pieces
from pianotutor.formats.parts import Part
from pianotutor.library import Library, Piece
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.practice.task import Task


@dataclass(frozen=True)
class AddedScores:
    refusals: tuple[str, ...]
    last: Piece | None = None
    warnings: tuple[str, ...] = ()
    has_other_instruments: bool = False
    """Like the warnings, this is about the last piece that was added."""


def add_built_in_pieces(library: Library) -> None:
    for piece in pieces.pieces():
        library.pieces.add_file(piece.path)


def level_of(piece: Piece) -> int | None:
    """Only the built-in pieces have one."""
    same = (each for each in pieces.pieces() if (each.path.name, each.composer) == (piece.file_name, piece.composer))
    return next((each.level for each in same), None)


def matches(piece: Piece, search: str) -> bool:
    """Every word is in its title, composer or level, whatever the case and the accents."""
    level = level_of(piece)
    text = plain_words(f"{piece.title} {piece.composer}") + ([f"level{level}"] if level else [])
    wanted = re.sub(r"\blevel (?=\d)", "level", " ".join(plain_words(search))).split()
    return all(any(word in each for each in text) for word in wanted)


def plain_words(text: str) -> list[str]:
    bare = "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))
    return re.findall(r"[^\W_]+", bare)


def prepare_demo(library: Library, student_name: str) -> tuple[Path, Task]:
    """The demo's take, under a student of its own so that nobody's progress holds it."""
    score, take = pieces.demo()
    known = (student for student in library.students.all() if student.name == student_name)
    student = next(known, None) or library.students.add(student_name)
    return take, Task(student.id, library.pieces.add_file(score).id)


def add_scores(library: Library, paths: Sequence[Path], progress: Progress = ignore_progress) -> AddedScores:
    """A score that is refused does not stop the rest."""
    piece, refusals = None, []
    for done, path in enumerate(paths):
        progress(done / len(paths))
        try:
            piece = library.pieces.add_file(path)
        except PianoTutorError as error:
            refusals.append(str(error))
    if piece is None:
        return AddedScores(tuple(refusals))
    has_others = any(not part.piano for part in parts_of(library, piece))
    return AddedScores(tuple(refusals), piece, library.pieces.score(piece.id).warnings, has_others)


def parts_of(library: Library, piece: Piece) -> list[Part]:
    from pianotutor.formats.score import score_parts

    return score_parts(library.pieces.source(piece.id))


def choose_parts(library: Library, piece: Piece, chosen: Sequence[Part]) -> Piece:
    """The piece as these parts play it. The old choice stays in the library only if it has takes."""
    usual = list(chosen) == [part for part in parts_of(library, piece) if part.piano]
    numbers = None if usual else ",".join(str(part.number) for part in chosen)
    new = library.pieces.add(library.pieces.source(piece.id), piece.file_name, numbers)
    if new.id != piece.id and not library.pieces.get(piece.id).takes:
        library.trash.remove(piece.id)
    elif new.id != piece.id and new.title == piece.title:
        library.pieces.rename(new.id, f"{new.title} ({', '.join(part.name for part in chosen)})")
    return new
