"""The way of a take: align, listen, judge. The window, the command line and the Python API all come here."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

from pianotutor.align import align
from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.dsp.tuning import estimate_tuning
from pianotutor.ear import hear
from pianotutor.engines import choose_engine
from pianotutor.engines.base import Request
from pianotutor.formats.score import load_score
from pianotutor.formats.take import load_take
from pianotutor.judge import judge
from pianotutor.music.alignment import Alignment
from pianotutor.music.errors import PianoTutorError, TakeError, WrongPieceError
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.review import Hands, Review, Transcription
from pianotutor.music.score import Score
from pianotutor.music.take import PLAYED, Audio, Note, Performance, Take

FilePath = str | PathLike[str]

_LEAST_FIT = 0.5
_MIDI_ENGINE = "midi"


def _open_take(take: Take | FilePath, progress: Progress) -> Take:
    if isinstance(take, Audio):
        return replace(take, samples=resample(take.samples, take.rate, ANALYSIS_RATE), rate=ANALYSIS_RATE)
    if isinstance(take, Performance):
        return replace(take, notes=tuple(sorted(take.notes, key=lambda note: note.onset)))
    return _open_take(load_take(Path(take), progress=progress), progress)


def _open_profile(piano: PianoProfile | FilePath | None) -> PianoProfile | None:
    if piano is None or isinstance(piano, PianoProfile):
        return piano
    from pianotutor.formats.profile import load_profile

    return load_profile(Path(piano))


def _played(notes: Sequence[Note]) -> tuple[Note, ...]:
    return tuple(note for note in notes if note.confidence >= PLAYED)


def _accept(score: Score, alignment: Alignment, notes: Sequence[Note]) -> Alignment:
    if not _played(notes):
        raise TakeError("No piano notes can be heard in this take. Move the microphone nearer and record again.")
    if alignment.fit < _LEAST_FIT:
        raise WrongPieceError(
            f"This take sounds like some other piece, not {score.title or 'this score'}. "
            "Choose the score that was played, or record again."
        )
    return alignment


def prepare(
    score: Score | FilePath, take: Audio | FilePath, profile: PianoProfile | None = None
) -> tuple[Request, Alignment]:
    """What an engine is asked, and the alignment that the judge then needs."""
    score = score if isinstance(score, Score) else load_score(Path(score))
    audio = _open_take(take, ignore_progress)
    assert isinstance(audio, Audio)
    return _follow(score, Request(audio, profile=profile), "auto", None, ignore_progress)


def _follow(
    score: Score, request: Request, hands: Hands | Literal["auto"], bars: range | None, progress: Progress
) -> tuple[Request, Alignment]:
    audio = request.audio
    cents = estimate_tuning(audio.samples, audio.rate)
    strokes = hear(audio.samples, cents, part(progress, 0, 0.85))
    alignment = align(score, strokes.notes, audio.seconds, hands, bars, part(progress, 0.85, 1))
    _accept(score, alignment, strokes.notes)
    return replace(request, cents=cents, strokes=strokes, expected=alignment.expected(), due=alignment.due), alignment


def check(
    score: Score | FilePath,
    take: Take | FilePath,
    *,
    piano: PianoProfile | FilePath | None = None,
    engine: str = "auto",
    hands: Hands | Literal["auto"] = "auto",
    bars: range | None = None,
    inside: bool = False,
    progress: Progress = ignore_progress,
) -> Review:
    """Review a take against a score."""
    if hands not in ("auto", "both", "left", "right"):
        raise PianoTutorError(f"hands must be auto, both, left or right, not {hands!r}.")
    score = score if isinstance(score, Score) else load_score(Path(score))
    profile = _open_profile(piano)
    method = choose_engine(engine, has_score=True, has_profile=profile is not None)
    take = _open_take(take, part(progress, 0, 0.05))
    if isinstance(take, Performance):
        alignment = _accept(score, align(score, take.notes, take.seconds, hands, bars, progress), take.notes)
        review = judge(score, alignment, take.notes, take.seconds, _MIDI_ENGINE)
    else:
        aligned = 0.75 if engine == "auto" else 0.2
        request = Request(take, profile=profile, inside=inside)
        request, alignment = _follow(score, request, hands, bars, part(progress, 0.05, aligned))
        hearing = method.load()(request, part(progress, aligned, 1))
        review = judge(score, alignment, hearing.notes, take.seconds, engine, take.dropouts)
        review = replace(review, cents=request.cents, inside=hearing.inside)
    progress(1.0)
    return replace(review, warnings=(*score.warnings, *take.warnings, *review.warnings))


def transcribe(
    take: Take | FilePath,
    *,
    piano: PianoProfile | FilePath | None = None,
    engine: str = "auto",
    inside: bool = False,
    progress: Progress = ignore_progress,
) -> Transcription:
    """The notes of a take, with no score."""
    profile = _open_profile(piano)
    method = choose_engine(engine, has_score=False, has_profile=profile is not None)
    take = _open_take(take, part(progress, 0, 0.05))
    if isinstance(take, Performance):
        return Transcription(take.notes, take.seconds, _MIDI_ENGINE, warnings=take.warnings)
    cents = estimate_tuning(take.samples, take.rate)
    hearing = method.load()(Request(take, cents, profile=profile, inside=inside), part(progress, 0.05, 1))
    progress(1.0)
    return Transcription(_played(hearing.notes), take.seconds, engine, cents, take.warnings, hearing.inside)
