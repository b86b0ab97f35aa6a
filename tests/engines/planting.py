"""A small synthetic piano, takes with notes planted in them, and what every engine must do with those."""

from functools import cache

import numpy as np
import pytest

from pianotutor.dsp.resample import ANALYSIS_RATE as RATE
from pianotutor.engines.base import Request
from pianotutor.engines.shared.spectra import KEYS
from pianotutor.music.errors import Cancelled
from pianotutor.music.pitch import frequency
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.take import PLAYED, Audio, Note

SOUND_SECONDS = 2.0
DAMPER_SECONDS = 0.03

TUNE = (
    Note(60, 0.3, 0.9),
    Note(64, 0.3, 0.9),
    Note(67, 1.0, 1.4),
    Note(48, 1.0, 2.0),
    Note(67, 1.5, 1.9),
    Note(74, 2.1, 2.7),
    Note(53, 2.1, 2.7),
    Note(69, 2.1, 2.7),
)
"""Two chords, a held bass and a repeated key."""


def _stroke(pitch):
    """Stiff-string partials that decay faster the higher they are, and a hammer's knock."""
    random = np.random.default_rng(pitch)
    time = np.arange(round(SOUND_SECONDS * RATE), dtype=np.float32) / RATE
    sound = 0.15 * random.standard_normal(len(time)) * np.exp(-time / 0.015)
    for number in range(1, 11):
        hertz = number * frequency(pitch) * np.sqrt(1 + 3e-4 * number**2)
        if hertz < 0.47 * RATE:
            wave = np.sin(np.float32(2 * np.pi * hertz) * time + np.float32(random.uniform(0, 6)))
            sound += random.uniform(0.6, 1) / number * wave * np.exp(np.float32(-0.8 - hertz / 1200) * time)
    sound *= 0.05 * np.minimum(time / 0.003, 1)
    return np.pad(sound, (round(ATTACK_SECONDS * RATE), 0)).astype(np.float32)


@cache
def toy_piano():
    return PianoProfile("Toy", RATE, {pitch: _stroke(pitch) for pitch in KEYS}, frozenset(KEYS))


def plant(notes, profile=None, seconds=None):
    """The notes on the profile's piano (at 16 kHz), over faint noise. Velocity 64 is the profile's own stroke."""
    profile = profile or toy_piano()
    seconds = seconds or max(note.offset for note in notes) + 0.4
    samples = 1e-4 * np.random.default_rng(0).standard_normal(round(seconds * RATE))
    for note in notes:
        sound = profile.sounds[note.pitch][round(ATTACK_SECONDS * RATE) :]
        released = np.maximum(np.arange(len(sound)) / RATE - (note.offset - note.onset), 0)
        target = samples[round(note.onset * RATE) :][: len(sound)]
        target += (sound * np.exp(-released / DAMPER_SECONDS) * (note.velocity / 64) ** 2)[: len(target)]
    return Audio(samples.astype(np.float32), RATE)


def request_for(notes=TUNE, **fields):
    """A request with those notes planted, and the toy piano as its profile unless another, or None, is given."""
    return Request(plant(notes), **{"profile": toy_piano(), **fields})


def played(hearing):
    return [note for note in hearing.notes if note.confidence >= PLAYED]


def mismatches(planted, heard, tolerance=0.06):
    """The planted notes that were not heard and the heard ones that were not planted, as (pitch, onset)."""
    false, missed = list(heard), []
    for note in planted:
        found = next((h for h in false if h.pitch == note.pitch and abs(h.onset - note.onset) <= tolerance), None)
        if found is None:
            missed.append(note)
        else:
            false.remove(found)
    return tuple([(note.pitch, round(note.onset, 2)) for note in side] for side in (missed, false))


def assert_recovers(hearing, planted=TUNE, tolerance=0.06):
    assert mismatches(planted, played(hearing), tolerance) == ([], [])


def assert_inside_shows(hearing, planted=TUNE):
    """Each planted note lies in a span of its key, and spans fit their patterns."""
    inside = hearing.inside
    for span in inside.spans:
        depth, bins = inside.patterns[span.pitch].shape
        assert len(span.values) <= depth
        assert bins == len(inside.hertz)
    for note in planted:
        frame = (note.onset + 0.1) / inside.frame_seconds
        spans = [span for span in inside.spans if span.pitch == note.pitch]
        assert any(span.first_frame <= frame <= span.first_frame + span.values.shape[1] for span in spans), note


def assert_cancels(listen, request):
    """Progress rises, and the engine stops when it raises."""
    shares = []

    def progress(share):
        shares.append(share)
        if share > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        listen(request, progress)
    assert shares == sorted(shares)
    assert shares[-1] < 1
