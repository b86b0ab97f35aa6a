"""Telling what a file is from its first bytes, whatever its name, and what encoding its text has."""

import os
import re
import stat
from collections.abc import Iterable
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO

from pianotutor.music.errors import PianoTutorError

HEAD_BYTES = 8192
"""How much of a file `sniff` looks at."""


class Kind(Enum):
    """What a file is."""

    EMPTY = auto()
    MIDI = auto()
    MUSICXML = auto()
    OTHER_XML = auto()
    WEB_PAGE = auto()
    ZIP = auto()
    SOUND = auto()
    """Audio or video."""
    PDF = auto()
    PICTURE = auto()
    MUSESCORE = auto()
    NOTATION_PROGRAM = auto()
    """The private format of Sibelius, Finale and the like."""
    PLAYLIST = auto()
    UNKNOWN = auto()


_SIGNATURES = tuple(
    (kind, re.compile(pattern, re.DOTALL))
    for kind, pattern in (
        # The second and third forms are Windows's RMID and the MacBinary wrapper of old Mac files.
        (Kind.MIDI, rb"MThd|RIFF....RMID|\x00.{127}MThd\x00\x00\x00\x06"),
        (Kind.PDF, rb"\s*%PDF-"),
        (Kind.PICTURE, rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00|MM\x00\*|BM....\x00{4}|RIFF....WEBP"),
        (Kind.PICTURE, rb"....ftyp(hei[cxms]|mif1|avif)"),
        (Kind.ZIP, rb"PK\x03\x04|PK\x05\x06"),
        (Kind.NOTATION_PROGRAM, rb"\x0fSIBELIUS|ENIGMA |Finale\(R\)|.FICHIER GUITAR|\[NW[CZ]\]|!NoteWorthy"),
        (Kind.PLAYLIST, rb"(\xef\xbb\xbf)?(#EXTM3U|\[playlist\]|ffconcat )"),
        (Kind.SOUND, rb"RIF[FX]....(WAVE|AVI )|RF64|BW64|riff|FORM....AIF|fLaC|OggS|ID3|caff|\.snd|#!AMR|wvpk"),
        (Kind.SOUND, rb"....(ftyp|moov|mdat|wide)|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|FLV\x01"),
    )
)
_MPEG_FRAME = re.compile(rb"\xff[\xe0-\xfd]")
_LATE_PDF = re.compile(rb".{1,1024}%PDF-\d", re.DOTALL)
"""Viewers pass over what a web server or a mail program has put before the header."""
_ROOTS = (
    (Kind.MUSICXML, re.compile(rb"<(!DOCTYPE\s+|\w+:)?score-(part|time)wise")),
    (Kind.MUSESCORE, re.compile(rb"<museScore")),
    (Kind.WEB_PAGE, re.compile(rb"<(!doctype\s+)?html", re.IGNORECASE)),
    (Kind.PICTURE, re.compile(rb"<svg")),
)


def sniff(head: bytes) -> Kind:
    """The kind of the file that starts with these bytes."""
    head = head[:HEAD_BYTES]
    if not head:
        return Kind.EMPTY
    for kind, signature in _SIGNATURES:
        if signature.match(head):
            return kind
    if _LATE_PDF.match(head):
        return Kind.PDF
    # Without zeros and byte-order marks, tags look the same in every encoding.
    markup = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if markup.startswith(b"<"):
        return next((kind for kind, root in _ROOTS if root.search(markup)), Kind.OTHER_XML)
    return Kind.SOUND if _MPEG_FRAME.match(head) else Kind.UNKNOWN


def decode(data: bytes, encodings: Iterable[str] | None = None) -> tuple[str, bool]:
    """The text, in any encoding or one of these, and whether the encoding had to be guessed."""
    import chardet

    found = chardet.detect(data, max_bytes=len(data) + 1, prefer_superset=True, include_encodings=encodings)
    return data.decode(found["encoding"] or "utf-8", "replace"), found["confidence"] < 0.5


def open_input(path: Path, error: type[PianoTutorError]) -> BinaryIO:
    """Open a file that has no name to mislead a decoder, or raise ``error`` with the reason."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise error("It is a folder. Choose a file inside it.")
        if not stat.S_ISREG(mode):
            raise error("It is not an ordinary file. Save it to disk first.")
        return open(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb")
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise error(f"There is no such file: {path}. Check its name and folder.") from None
    except OSError as problem:
        raise error(f"It cannot be opened ({problem.strerror}). Check that you may read it.") from None
