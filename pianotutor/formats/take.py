"""Reading a take: a recording, the sound of a video, or a MIDI file from a digital piano, recognised by content."""

import os
from pathlib import Path
from typing import BinaryIO

from pianotutor.formats.audio.decoders import Undecodable
from pianotutor.formats.audio.recording import read_recording
from pianotutor.formats.io import limits
from pianotutor.formats.io.sniff import HEAD_BYTES, Kind, open_input, sniff
from pianotutor.formats.midi.performance import read_performance
from pianotutor.formats.parts import tidy
from pianotutor.music.errors import TakeError
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Take

_WANTED = "A take is a recording (such as WAV, FLAC, MP3, M4A or OGG), a video, or a MIDI file."
_SWAPPED = "It is a score, not a recording. Are score and take swapped? The score comes first, then the take."
_PACKED_SCORE_NAMES = (b"META-INF", b"musicxml", b".xml", b".mscx", b".mss")
_REFUSALS = {
    Kind.EMPTY: "The file is empty (0 bytes). Copy or record it again.",
    Kind.MUSICXML: _SWAPPED,
    Kind.MUSESCORE: _SWAPPED,
    Kind.NOTATION_PROGRAM: _SWAPPED,
    Kind.ZIP: f"It is an archive. If it holds a recording, unpack it first. {_WANTED}",
    Kind.PDF: f"It is a PDF. {_WANTED}",
    Kind.PICTURE: f"It is a photo or an image. {_WANTED}",
    Kind.OTHER_XML: f"It is an XML document. {_WANTED}",
    Kind.WEB_PAGE: "It is a web page, as a failed download often is. Download the recording again.",
    Kind.PLAYLIST: "It is a playlist, which only names other files. Open the recording itself.",
}


def load_take(path: str | os.PathLike[str], progress: Progress = ignore_progress, *, rate: int | None = None) -> Take:
    """Read a take. A MIDI file gives a `Performance`; anything else gives mono `Audio`.

    The audio is resampled to ``rate`` as it is read. By default it keeps its own rate up to 48 kHz, or gets a lower
    one if it is so long that it would fill more than about 500 MB.

    Raises `TakeError`, whose message names the file, the cause and the way out.
    """
    if rate is not None and rate not in limits.TAKE_RATES:
        raise ValueError(f"not a usable sample rate: {rate}")
    try:
        with open_input(Path(path), TakeError) as file:
            return _read(file, rate, progress)
    except OSError as problem:
        reason = f"Reading it failed ({problem.strerror}). Copy it to this computer first."
    except TakeError as problem:
        reason = str(problem)
    raise TakeError(f'Cannot use "{tidy(Path(path).name)}" as a take. {reason}')


def _read(file: BinaryIO, rate: int | None, progress: Progress) -> Take:
    head = file.read(HEAD_BYTES)
    kind = sniff(head)
    if kind is Kind.ZIP and any(name in head for name in _PACKED_SCORE_NAMES):
        kind = Kind.MUSICXML
    if kind in _REFUSALS:
        raise TakeError(_REFUSALS[kind])
    if kind is Kind.MIDI:
        return read_performance(head + file.read(limits.MIDI_BYTES))
    try:
        return read_recording(file, rate, progress)
    except Undecodable:
        if kind is Kind.SOUND:
            raise TakeError(
                "The recording is damaged, cut short or copy-protected. Copy it again, or export it as WAV."
            ) from None
        raise TakeError(f"It is not in a sound format that Piano Tutor knows. {_WANTED}") from None
