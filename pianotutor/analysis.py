"""The way of a take: align, listen, judge. The window, the command line and the Python API all come here."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from statistics import median
from typing import Literal, NoReturn

import numpy as np

from pianotutor.align import align
from pianotutor.align.best_score import best_score
from pianotutor.align.duet import played_part
from pianotutor.align.matching import match_notes, ornament_strokes
from pianotutor.align.wrong_key import WrongKey, wrong_key
from pianotutor.dsp.level import gain_is_automatic
from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.dsp.tuning import estimate_tuning
from pianotutor.ear import hear
from pianotutor.ear.experience import of_take
from pianotutor.ear.own_sound import OwnSound
from pianotutor.ear.strokes import VELOCITY_SCALE
from pianotutor.engines import choose_engine
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.shared.pedal import pedal_spans
from pianotutor.feedback.findings import worded
from pianotutor.feedback.notices import FLAT_PIANO, UNKNOWN_TUNING, wrong_key_words
from pianotutor.formats.score import load_score
from pianotutor.formats.take import load_take
from pianotutor.judge import Reliability, judge
from pianotutor.judge.grades import TOLERANCES, notes_only
from pianotutor.music.alignment import Alignment, within
from pianotutor.music.errors import PianoTutorError, TakeError, WrongKeyError, WrongPieceError
from pianotutor.music.experience import Experience
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.review import HandChoice, Notice, Review, ReviewedNote, Strictness, Transcription
from pianotutor.music.score import Score
from pianotutor.music.take import PLAYED, Audio, Note, Performance, Take, transpose

FilePath = str | PathLike[str]

_MIDI_ENGINE = "midi"
_FLATTEST_CENTS, _SHARPEST_CENTS = -130, 70
_SURELY_SUNK_CENTS = -75
"""A piano down to here is far likelier than one that is a quarter of a semitone sharp, which would sound the same."""
_WORTH_A_WORD_CENTS = 70
_LEAD_IN_NOTES = 24
_RUN_THROUGH_ODDS, _OTHER_HAND_ODDS = 2, 5


def _open_take(take: Take | FilePath, progress: Progress) -> Take:
    if not isinstance(take, Audio | Performance):
        return load_take(take, progress, rate=ANALYSIS_RATE)
    if isinstance(take, Performance):
        return replace(take, notes=tuple(sorted(take.notes, key=lambda note: note.onset)))
    if take.samples.ndim != 1 or take.rate <= 0 or not np.isfinite(take.samples).all():
        raise TakeError("Audio needs one channel of finite samples and a positive rate. load_take makes it so.")
    return replace(take, samples=resample(take.samples, take.rate, ANALYSIS_RATE), rate=ANALYSIS_RATE)


def _open_profile(piano: PianoProfile | FilePath | None) -> PianoProfile | None:
    if piano is None or isinstance(piano, PianoProfile):
        return piano
    from pianotutor.formats.profile import load_profile

    return load_profile(Path(piano))


def _tuning(audio: Audio, profile: PianoProfile | None) -> float:
    return estimate_tuning(audio.samples, audio.rate, profile.cents if profile else None)


def _played(notes: Sequence[Note]) -> tuple[Note, ...]:
    return tuple(note for note in notes if note.confidence >= PLAYED)


def _refuse_key(key: WrongKey, may_be_tuning: bool = False) -> NoReturn:
    words = wrong_key_words(key.tonic.name, key.written_minor, key.tonic.pitch + key.shift, key.played_minor)
    raise WrongKeyError(f"{words} {UNKNOWN_TUNING}" if may_be_tuning else words)


def _is_tuned_to(cents: float, experience: Experience | None) -> bool:
    """Whether more speaks for this tuning than an exercise, which its neighbouring key would mimic exactly."""
    earlier = experience.tunings if experience else ()
    return abs(median(earlier) - cents) < 50 if earlier else _SURELY_SUNK_CENTS <= cents < 0


def _require_passages(score: Score, alignment: Alignment, notes: Sequence[Note]) -> None:
    if not _played(notes):
        raise TakeError("No piano notes can be heard in this take. Move the microphone nearer and record again.")
    if not alignment.timelines:
        raise WrongPieceError(
            f"This take sounds like some other piece, not {f'“{score.title}”' if score.title else 'this score'}. "
            "Choose the score that was played, or record again."
        )


def _follow(
    score: Score, request: Request, hands: HandChoice, bars: range | None, progress: Progress
) -> tuple[Score, Request, Alignment]:
    """The part that was played, the request completed with it, and the alignment that the judge then needs."""
    audio, cents, own = request.audio, request.cents, OwnSound(request.audio.aids.accompaniment)
    strokes = hear(audio.samples, cents, part(progress, 0, 0.85), audio.workings)
    notes, waited = own.sifted(strokes.notes, plain=0), audio.aids.waited
    score = played_part(score, notes, audio.seconds, hands, bars, part(progress, 0.85, 0.85))
    alignment = align(score, notes, audio.seconds, hands, bars, part(progress, 0.85, 1), audio.workings, waited)
    # Without a profile, nothing tells a piano that has sunk by a semitone from a keyboard that is set one lower.
    key = wrong_key(score, notes)
    tuned = cents + 100 * (key.semitones if key else alignment.transposed)
    may_be_tuning = request.profile is None and tuned != cents and _FLATTEST_CENTS <= tuned <= _SHARPEST_CENTS
    if key and not (may_be_tuning and _is_tuned_to(tuned, request.experience)):
        _refuse_key(key, may_be_tuning)
    if may_be_tuning:
        cents, stay = tuned, part(progress, 1, 1)
        strokes = hear(audio.samples, cents, stay)
        alignment = align(score, own.sifted(strokes.notes, plain=0), audio.seconds, hands, bars, stay, waited=waited)
    _require_passages(score, alignment, notes)
    sounding = alignment.as_played()
    request = replace(request, cents=cents, strokes=strokes, expected=sounding.expected(), due=sounding.due)
    return score, request, alignment


def _warp(
    score: Score, request: Request, hands: HandChoice, bars: range | None, progress: Progress
) -> tuple[Score, Request, Alignment]:
    """As `_follow`, without the network."""
    from pianotutor.align.dtw import align_by_warping

    alignment = align_by_warping(score, request.audio, request.cents, hands, bars, progress)
    return score, replace(request, expected=alignment.expected(), due=alignment.due), alignment


def _follow_keys(
    score: Score, take: Performance, hands: HandChoice, bars: range | None, aligner: str, progress: Progress
) -> tuple[Score, Alignment]:
    if aligner == "dtw":
        from pianotutor.align.dtw import align_by_warping

        return score, align_by_warping(score, take, 0.0, hands, bars, progress)
    if key := wrong_key(score, take.notes):
        _refuse_key(key)
    score = played_part(score, take.notes, take.seconds, hands, bars, part(progress, 0, 0))
    return score, align(score, take.notes, take.seconds, hands, bars, progress, waited=take.aids.waited)


def _require_run_through(review: Review) -> None:
    """Warping lays any score over any take. Only the notes that were then heard show whether it was right to."""
    labels = Counter(note.label for note in review.notes)
    if labels["correct"] <= _RUN_THROUGH_ODDS * max(labels["missing"], labels["extra"]):
        raise WrongPieceError(
            "This take is not one run through this score, which is all that the “dtw” aligner can follow. "
            "Use the standard aligner (--aligner auto), or choose the score that was played."
        )


def _is_other_hand(alignment: Alignment, played: Sequence[Note]) -> bool:
    """Whether one hand was asked for, and nearly all that was played is the other's."""
    asked = {timeline.passage.hands for timeline in alignment.timelines}
    if len(asked) > 1 or "both" in asked:
        return False
    hands = Counter(alignment.due[index].written.hand in asked for index in match_notes(alignment.due, played))
    return hands[False] > max(_OTHER_HAND_ODDS * hands[True], len(played) / 2)


def _notices(score: Score, alignment: Alignment, heard: Sequence[Note], bars: range | None) -> Iterator[Notice]:
    """What the student should know of how the take was read."""
    if alignment.transposed:
        yield Notice("transposed")
    if _is_other_hand(alignment, _played(heard)):
        yield Notice("other-hand")
    if bars is not None:
        names = [bar.name for index, bar in enumerate(score.bars) if index in bars]
        onsets = [note.onset for note in _played(heard)]
        if not alignment.aside:
            yield Notice("other-bars", (names[0], names[-1]))
        elif sum(within(alignment.aside, onset) for onset in onsets) > max(len(onsets) / 2, _LEAD_IN_NOTES):
            yield Notice("only-chosen-bars", (names[0], names[-1]))


def _students_own(request: Request, hearing: Hearing) -> Hearing:
    """Without the app's notes. The engine had to hear those, since they explain their partials."""
    if not (accompaniment := request.audio.aids.accompaniment):
        return hearing
    due = [due for due in request.due if due.written.hand == request.audio.aids.hand]
    written = {*match_notes(due, hearing.notes).values(), *ornament_strokes(due, hearing.notes)}
    return replace(hearing, notes=tuple(OwnSound(accompaniment).students(hearing.notes, written)))


def _profile_warnings(request: Request, hearing: Hearing) -> Iterator[str]:
    if request.profile is not None:
        from pianotutor.piano.match import profile_warning

        if warning := profile_warning(request.profile, request.audio, _played(hearing.notes), request.cents):
            yield warning


def _reliability(request: Request, engine: str, transposed: int, profile: PianoProfile | None) -> Reliability:
    """What the sound lets the judge know of loudness and of lengths. The ``profile`` is one that suits the take."""
    strokes = _played(request.strokes.notes if request.strokes else ())
    onsets = np.array([note.onset for note in strokes])
    if engine != "auto" or request.audio.aids.accompaniment:
        return Reliability(by_ear=True, obstacle="accompanied" if engine == "auto" else "other-engine")
    if gain_is_automatic(request.audio.samples, onsets):
        return Reliability(by_ear=True, obstacle="automatic-gain")
    colour = {}
    if profile:
        from pianotutor.piano.colour import key_colour

        colour = {key - transposed: steps for key, steps in key_colour(profile).items()}
    return Reliability(pedal_spans(strokes), True, VELOCITY_SCALE, None, transpose(strokes, -transposed), colour)


def check(
    score: Score | FilePath,
    take: Take | FilePath,
    *,
    piano: PianoProfile | FilePath | None = None,
    engine: str = "auto",
    hands: HandChoice = "auto",
    bars: range | None = None,
    inside: bool = False,
    progress: Progress = ignore_progress,
    strictness: Strictness = "usual",
    aligner: Literal["auto", "dtw"] = "auto",
    experience: Experience | None = None,
) -> Review:
    """Review a take against a score. Each of score, take and piano may be the path of a file.

    ``bars`` holds the indices of the bars that were asked for: only those are graded, unless none was played.
    The take may start, jump and stop anywhere. ``inside`` keeps the engine's activations in `Review.inside`.
    ``strictness`` moves the remarks and the grades, and no note's label.
    The ``dtw`` aligner needs no trained weights, and follows only one run from the first note to the last.
    ``experience`` is what `learn` gave for earlier takes on this piano, added up.
    Unusable input raises a `PianoTutorError`, and a take of another piece `WrongPieceError`.
    So does an exercise that is played in another key; a piece may be transposed.
    """
    if hands not in ("auto", "both", "left", "right"):
        raise PianoTutorError(f"Hands must be auto, both, left or right, not {hands!r}.")
    if strictness not in TOLERANCES:
        raise PianoTutorError(f"Strictness must be gentle, usual or strict, not {strictness!r}.")
    if aligner not in ("auto", "dtw"):
        raise PianoTutorError(f"The aligner must be auto or dtw, not {aligner!r}.")
    method = choose_engine(engine, has_score=True, has_profile=piano is not None)
    score = score if isinstance(score, Score) else load_score(Path(score))
    profile = _open_profile(piano)
    take = _open_take(take, part(progress, 0, 0.05))
    hands = (take.aids.hand or hands) if hands == "auto" else hands
    clicks = take.aids.clicks
    if isinstance(take, Performance):
        score, alignment = _follow_keys(score, take, hands, bars, aligner, part(progress, 0.05, 1))
        _require_passages(score, alignment, take.notes)
        heard = transpose(take.notes, -alignment.transposed)
        review = judge(
            score, alignment, heard, take.seconds, _MIDI_ENGINE, (), Reliability(take.pedal), strictness, clicks
        )
    else:
        listen, aligned = method.load(), 0.8 if engine == "auto" else 0.3
        request = Request(take, _tuning(take, profile), profile=profile, inside=inside, experience=experience)
        follow = _warp if aligner == "dtw" else _follow
        score, request, alignment = follow(score, request, hands, bars, part(progress, 0.05, aligned))
        hearing = _students_own(request, listen(request, part(progress, aligned, 1)))
        heard = transpose(hearing.notes, -alignment.transposed)
        warnings = tuple(_profile_warnings(request, hearing))
        source = _reliability(request, engine, alignment.transposed, None if warnings else profile)
        review = judge(score, alignment, heard, take.seconds, engine, take.dropouts, source, strictness, clicks)
        working = hearing.inside and hearing.inside.transposed(-alignment.transposed)
        traces = request.strokes.traces if request.strokes and not take.aids.accompaniment else None
        review = replace(review, cents=request.cents, inside=working, warnings=warnings)
        review = replace(review, traces=traces, waveforms=hearing.waveforms)
    if aligner == "dtw":
        _require_run_through(review)
    review = notes_only(review) if take.aids.waited else review
    progress(1.0)
    notices = [] if aligner == "dtw" else [*_notices(score, alignment, heard, bars)]
    notices += [Notice("flat-piano")] if abs(review.cents) > _WORTH_A_WORD_CENTS else []
    review = replace(
        review, revision=score.revision, transposed=alignment.transposed, notices=(*notices, *review.notices)
    )
    return worded(replace(review, warnings=(*score.warnings, *take.warnings, *review.warnings)))


def learn(review: Review, dismissed: Sequence[ReviewedNote] = ()) -> Experience:
    """What a review from `check` teaches of its piano. No mistake that it holds is learned as right.

    ``dismissed`` are missing and extra notes that were no mistakes. A MIDI take or a loaded result teaches nothing.
    """
    if review.traces is None:
        return Experience()
    heard = of_take(review.traces, review.notes, dismissed, review.transposed, review.waveforms)
    return replace(heard, tunings=(review.cents,))


def recognise(take: Take | FilePath, scores: Sequence[Score], progress: Progress = ignore_progress) -> int | None:
    """The index of the score that the take is of, or None. Of two that fit alike, the first.

    A piece is known in any key, but one that fits as written comes first. An exercise is known only in its own.
    """
    take = _open_take(take, part(progress, 0, 0.05))
    if isinstance(take, Performance):
        return best_score(scores, take.notes, part(progress, 0.05, 1))
    cents = _tuning(take, None)
    if _is_tuned_to(cents - 100, None):
        cents -= 100
    strokes = hear(take.samples, cents, part(progress, 0.05, 0.7), take.workings)
    return best_score(scores, strokes.notes, part(progress, 0.7, 1))


def transcribe(
    take: Take | FilePath,
    *,
    piano: PianoProfile | FilePath | None = None,
    engine: str = "auto",
    inside: bool = False,
    progress: Progress = ignore_progress,
) -> Transcription:
    """The notes of a take, with no score. The arguments are those of `check`."""
    method = choose_engine(engine, has_score=False, has_profile=piano is not None)
    profile = _open_profile(piano)
    take = _open_take(take, part(progress, 0, 0.05))
    if isinstance(take, Performance):
        progress(1.0)
        return Transcription(take.notes, take.seconds, _MIDI_ENGINE, warnings=take.warnings)
    request = Request(take, _tuning(take, profile), profile=profile, inside=inside)
    hearing = method.load()(request, part(progress, 0.05, 1))
    progress(1.0)
    flat = [FLAT_PIANO] if abs(request.cents) > _WORTH_A_WORD_CENTS else []
    warnings = (*take.warnings, *flat, *_profile_warnings(request, hearing))
    return Transcription(_played(hearing.notes), take.seconds, engine, request.cents, warnings, hearing.inside)
