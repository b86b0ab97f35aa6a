"""Stretches of sound to play, each of which knows where the cursor is at any moment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress
from pianotutor.music.score import Score
from pianotutor.music.take import Audio, Note, Take
from pianotutor.piano import synth
from pianotutor.piano.as_written import WrittenTime, written_notes
from pianotutor.practice.lessons.models import ModelTake
from pianotutor.practice.reviewing.focus import Span
from pianotutor.practice.reviewing.timeline import Cursor, TakeClock

SYNTH_RATE = 32000
_FADE_SECONDS = 0.015
_USUAL_PEAK, _MOST_GAIN = 0.5, 10.0


@dataclass(frozen=True)
class Clip:
    samples: np.ndarray = field(repr=False)
    """Mono float32, shape (samples,)."""
    rate: int
    cursor_at: Callable[[float], Cursor] | None = None
    """From seconds into the clip."""


def take_clip(
    take: Take, span: Span, speed: float, timeline: TakeClock, piano: PianoProfile | None, progress: Progress
) -> Clip:
    """Part of a take, at the same pitch whatever the speed. A MIDI take is played on ``piano``."""
    start, end = max(span[0], 0.0), max(span[1], 0.0)
    if isinstance(take, Audio):
        rate = take.rate
        samples = _audible(take.samples[round(start * rate) : round(end * rate)], take)
        if speed != 1 and len(samples):
            from pianotutor.dsp.stretch import stretch  # SciPy's FFT would hold up the start of the window.

            samples = stretch(samples, rate, speed, progress=progress)
    else:
        rate = SYNTH_RATE
        notes = [
            replace(note, onset=(note.onset - start) / speed, offset=(min(note.offset, end) - start) / speed)
            for note in take.notes
            if start <= note.onset < end
        ]
        samples = _at_least(synth.play(notes, rate, piano, progress), (end - start) / speed * rate)
    return Clip(_faded(samples, rate), rate, lambda seconds: timeline.at_time(start + seconds * speed))


def model_clip(
    model: ModelTake, sound: Take, span: Span, speed: float, piano: PianoProfile | None, progress: Progress
) -> Clip:
    """Part of a teacher's model. Its cursor has no seconds, which would be those of the student's take."""

    def cursor_at(seconds: float) -> Cursor:
        return Cursor(None, *model.place_at(max(span[0], 0.0) + seconds * speed) or ())

    return replace(take_clip(sound, span, speed, TakeClock(), piano, progress), cursor_at=cursor_at)


def written_clip(
    score: Score,
    bars: Sequence[int],
    speed: float,
    locate: Callable[[int, float], Cursor],
    piano: PianoProfile | None,
    progress: Progress,
) -> Clip:
    """These bars as written. ``locate`` turns a bar's index and a beat into a cursor."""
    clock = WrittenTime(score, bars)
    notes = [replace(note, onset=note.onset / speed, offset=note.offset / speed) for note in written_notes(score, bars)]
    samples = _at_least(synth.play(notes, SYNTH_RATE, piano, progress), clock.length / speed * SYNTH_RATE)
    return Clip(samples, SYNTH_RATE, lambda seconds: locate(*clock.place(seconds * speed)))


def key_clip(pitch: int, piano: PianoProfile | None, progress: Progress) -> Clip:
    return Clip(synth.play([Note(pitch, 0.01, 0.8)], SYNTH_RATE, piano, progress), SYNTH_RATE)


def metronome_clip(tempo: float, beats: int) -> Clip:
    """One bar, to be looped. It starts between two clicks, since a player fades at the ends."""
    beat = round(60 / tempo * SYNTH_RATE)
    samples = np.zeros(beats * beat, np.float32)
    for index in range(beats):
        click = synth.click(SYNTH_RATE, accented=not index and beats > 1)
        samples[index * beat + beat // 4 :][: len(click)] = click
    return Clip(samples, SYNTH_RATE)


def _audible(samples: np.ndarray, take: Audio) -> np.ndarray:
    """A copy, raised if the whole take is quiet, so that soft and loud bars keep their difference."""
    peak = float(np.abs(take.samples[:: len(take.samples) // 200_000 + 1]).max(initial=1e-9))
    return np.clip(samples * np.float32(min(max(_USUAL_PEAK / peak, 1.0), _MOST_GAIN)), -1, 1)


def _at_least(samples: np.ndarray, length: float) -> np.ndarray:
    return np.pad(samples, (0, max(round(length) - len(samples), 0)))


def _faded(samples: np.ndarray, rate: int) -> np.ndarray:
    ramp = np.linspace(0, 1, min(round(_FADE_SECONDS * rate), len(samples) // 2), dtype=np.float32)
    samples[: len(ramp)] *= ramp
    samples[len(samples) - len(ramp) :] *= ramp[::-1]
    return samples
