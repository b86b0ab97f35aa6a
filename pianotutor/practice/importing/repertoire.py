"""Putting pieces into the library: the built-in ones, a user's scores, and another part of a score."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath

from pianotutor import pieces
from pianotutor.formats.io.sniff import Kind
from pianotutor.formats.pages.choice import PageChoice, in_name_order, page_kind
from pianotutor.formats.parts import Part
from pianotutor.library import Library, Piece
from pianotutor.library.pages.without_notes import NO_SCORE, NO_SCORE_TITLE
from pianotutor.music.errors import Cancelled, PianoTutorError, ScoreError
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.score import OwnPage
from pianotutor.practice.task import Task

Source = Path | PageChoice
"""Of a piece: a file of notes, or pages."""


@dataclass(frozen=True)
class AddedScores:
    refusals: tuple[str, ...]
    last: Piece | None = None
    warnings: tuple[str, ...] = ()
    has_other_instruments: bool = False
    why_no_notes: str = ""
    """Like the two before, this is about the last piece that was added."""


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


def no_score_piece(library: Library) -> Piece:
    """The one that holds recordings with no score at all. It is added when first needed."""
    return library.pieces.add(NO_SCORE, NO_SCORE_TITLE)


def pieces_in(paths: Sequence[Path]) -> list[Source]:
    """Each file is a piece, except that the pictures from one folder are the pages of one, by name."""
    found: list[Source] = []
    pictures = defaultdict[Path, list[Path]](list)
    for path in dict.fromkeys(paths):
        if (kind := page_kind(path)) is Kind.PICTURE:
            pictures[path.parent].append(path)
        else:
            found.append(PageChoice((path,), path.name) if kind else path)
    return [*found, *(PageChoice(files, files[0].name) for files in map(in_name_order, pictures.values()))]


def pages_of(sources: Sequence[Source], progress: Progress = ignore_progress) -> list[tuple[OwnPage, ...]]:
    """All the pages of each. What is wrong with one that has none is left for `add_scores` to say."""
    from pianotutor.formats.pages.client import list_pages

    found: list[tuple[OwnPage, ...]] = [()] * len(sources)
    for place, source in enumerate(sources):
        with suppress(ScoreError):
            if isinstance(source, PageChoice):
                found[place] = list_pages(source, part(progress, place / len(sources), (place + 1) / len(sources)))
    return found


def add_pages(library: Library, choice: PageChoice, progress: Progress = ignore_progress) -> tuple[Piece, str]:
    """The piece and, if no notes were read, the reason. It is added all the same."""
    from pianotutor.library.pages.adding import take_pages

    taken, name = take_pages(choice, progress), PurePath(choice.name)
    # The name is the title where none is printed, and the pieces of one book must be told apart.
    file_name = f"{name.stem}, page {choice.numbers[0]}{name.suffix}" if choice.numbers else choice.name
    piece = library.pieces.add(taken.data, file_name, pictures=taken.pictures)
    if choice.title:
        library.pieces.rename(piece.id, choice.title)
    return library.pieces.get(piece.id), taken.why_no_notes


def add_scores(library: Library, sources: Sequence[Source], progress: Progress = ignore_progress) -> AddedScores:
    """Of `pieces_in`. A score that is refused does not stop the rest."""
    piece, why, refusals = None, "", []
    for done, source in enumerate(sources):
        share = part(progress, done / len(sources), (done + 1) / len(sources))
        share(0.0)
        try:
            piece, why = (
                (library.pieces.add_file(source), "") if isinstance(source, Path) else add_pages(library, source, share)
            )
        except Cancelled:
            raise
        except PianoTutorError as error:
            refusals.append(str(error))
    if piece is None:
        return AddedScores(tuple(refusals))
    has_others = any(not each.piano for each in parts_of(library, piece))
    return AddedScores(tuple(refusals), piece, library.pieces.score(piece.id).warnings, has_others, why)


def parts_of(library: Library, piece: Piece) -> list[Part]:
    from pianotutor.formats.score import score_parts

    return (
        []
        if library.pages.of(piece.id) or not library.pieces.score(piece.id).bars
        else score_parts(library.pieces.source(piece.id))
    )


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
