"""The default engine."""

from dataclasses import replace

from pianotutor.ear import hear
from pianotutor.engines.base import Hearing, Request
from pianotutor.music.matching import match_notes
from pianotutor.music.progress import Progress


def listen(request: Request, progress: Progress) -> Hearing:
    notes = (request.strokes or hear(request.audio.samples, request.cents, progress)).notes
    if not request.due:
        return Hearing(notes)
    written = {heard for index, heard in match_notes(request.due, notes).items() if request.due[index].required}
    factors = [30 if index in written else 0.3 for index in range(len(notes))]
    return Hearing(
        tuple(
            replace(note, confidence=note.confidence * factor / (note.confidence * (factor - 1) + 1))
            for note, factor in zip(notes, factors, strict=True)
        )
    )
