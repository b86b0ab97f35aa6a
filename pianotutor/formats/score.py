"""Reading a score: MIDI, MusicXML, compressed MusicXML, a MuseScore file or pages, recognised by content."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePath

from pianotutor.formats.io import limits
from pianotutor.formats.io.sniff import HEAD_BYTES, Kind, open_input, sniff
from pianotutor.formats.midi.score import MidiScore
from pianotutor.formats.musescore import exported, is_musescore
from pianotutor.formats.musicxml.document import EXPORT_FROM_MUSESCORE
from pianotutor.formats.musicxml.score import MusicXmlScore
from pianotutor.formats.pages.choice import PageNumbers, pages_at
from pianotutor.formats.parts import NO_NOTES, Part, PartChoice, choose, tidy
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.score import OwnPage, Score

_NOT_A_FILE_OF_NOTES = "A file of notes is needed here: MusicXML, MXL or MIDI."
_REFUSALS = {
    Kind.EMPTY: "The file is empty (0 bytes). Export or download the score again.",
    Kind.SOUND: "It is a recording, not a score. Are score and take swapped? The score comes first, then the take.",
    Kind.PDF: f"It is a PDF. {_NOT_A_FILE_OF_NOTES}",
    Kind.PICTURE: f"It is a photo or an image. {_NOT_A_FILE_OF_NOTES}",
    Kind.MUSESCORE: EXPORT_FROM_MUSESCORE,
    Kind.NOTATION_PROGRAM: "It is in a notation program's own format. Open it there and export it as MusicXML.",
    Kind.WEB_PAGE: "It is a web page, as a failed download often is. Download the MusicXML or MIDI file again.",
}
_UNKNOWN = "It is not MusicXML, MXL, MIDI, a PDF or a photo. Export the piece as MusicXML from your notation program."
_READABLE = (Kind.MIDI, Kind.MUSICXML, Kind.OTHER_XML, Kind.ZIP)


def load_score(
    path: str | os.PathLike[str],
    part: PartChoice = None,
    *,
    pages: PageNumbers = None,
    progress: Progress = ignore_progress,
) -> Score:
    """Read a score file, a PDF, a picture or a folder of pictures.

    ``part`` chooses among `score_parts`; by default the piano is taken. ``pages`` are such as ``"3-4"``.
    Raises `ScoreError`, whose message names the file, the cause and the way out.
    """
    data, own = notes_and_pages(Path(path), pages, progress)
    return replace(read_score(data, Path(path).name, part), pages=own)


def notes_and_pages(
    path: Path, pages: PageNumbers = None, progress: Progress = ignore_progress
) -> tuple[bytes, tuple[OwnPage, ...]]:
    """The `score_bytes` of a score file, and no pages; or the MusicXML that is read from pages, and those."""
    with about_score(path.name):
        if choice := pages_at(path, pages):
            from pianotutor.formats.pages.client import read_pages

            reading = read_pages(choice, progress)
            if not reading.musicxml:
                raise ScoreError(reading.why_none)
            return reading.musicxml.encode(), reading.pages
    data = score_bytes(path)
    if pages is not None:
        raise ScoreError(f'"{tidy(path.name)}" has no pages to choose from: only a PDF or pictures have. Choose none.')
    return data, ()


def score_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a score file. One that is too large, or plainly no score, is refused unread.

    A MuseScore file comes back as MusicXML, so that whatever keeps these bytes needs no MuseScore to read them.
    """
    with about_score(Path(path).name), open_input(Path(path), ScoreError) as file:
        try:
            _require_score(file.read(HEAD_BYTES), os.fstat(file.fileno()).st_size, (*_READABLE, Kind.MUSESCORE))
            file.seek(0)
            data = file.read()
        except OSError as problem:
            raise ScoreError(f"Reading it failed ({problem.strerror}). Copy it to this computer first.") from None
        return exported(data) if is_musescore(data) else data


def read_score(data: bytes, name: str, part: PartChoice = None) -> Score:
    """Read a score from the content of its file. ``name`` serves in messages, and as title where there is none."""
    with about_score(name):
        source = _open(data)
        chosen, notices = choose(source.parts, part)
        score = source.read(None if part is None else chosen)
        if not score.notes:
            raise ScoreError(NO_NOTES)
        notes_in_bar = Counter(note.bar for note in score.notes)
        unfolded = sum(notes_in_bar[bar] for bar in score.order)
        limits.require_within(unfolded, limits.UNFOLDED_NOTES, "notes once its repeats are written out")
    if score.players:
        names = " and ".join(player.name for player in score.players)
        notices.insert(0, f"This is a duet for {names}. The part that is played is checked; of both, the first.")
        score = score.played_by(score.players[0])
    title = score.title or tidy(PurePath(name).stem.replace("_", " ")) or "Untitled"
    return replace(score, title=title, warnings=tuple(dict.fromkeys((*notices, *score.warnings))))


def score_parts(data: bytes) -> list[Part]:
    """The parts that have notes, in the order of the file."""
    return _open(data).parts


def _open(data: bytes) -> MidiScore | MusicXmlScore:
    return MidiScore(data) if _require_score(data, len(data)) is Kind.MIDI else MusicXmlScore(data)


def _require_score(head: bytes, size: int, readable: tuple[Kind, ...] = _READABLE) -> Kind:
    kind = sniff(head)
    if kind not in readable:
        raise ScoreError(_REFUSALS.get(kind, _UNKNOWN))
    limits.require_within(size, limits.SCORE_BYTES, "bytes")
    return kind


@contextmanager
def about_score(name: str) -> Iterator[None]:
    """Puts the name of the file before a `ScoreError` in the block."""
    try:
        yield
    except ScoreError as problem:
        raise ScoreError(f'Cannot use "{tidy(name)}" as a score. {problem}') from None
