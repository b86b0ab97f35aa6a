"""Plays notes on a calibrated piano, or on the built-in one."""

from collections.abc import Iterable

import numpy as np

from pianotutor.dsp.resample import resample
from pianotutor.formats.builtin_piano import builtin_profile
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Note

RELEASE_SECONDS = 0.3
"""How long a string takes to fall silent under its damper."""

_LEAD_SECONDS = 0.005
_USUAL_PEAK = 0.18
_LOUDEST = 0.95
_VELOCITY_EXPONENT = 1.7
_CLICK_SECONDS, _CLICK_HERTZ = 0.04, 5000


def play(
    notes: Iterable[Note], rate: int, profile: PianoProfile | None = None, progress: Progress = ignore_progress
) -> np.ndarray:
    """Mono float32, shape (samples,), from time 0 until `RELEASE_SECONDS` after the last offset. It never clips.

    Keys that the profile lacks sound on the built-in piano, and pitches off the keyboard are silent.
    """
    by_key: dict[int, list[Note]] = {}
    for note in notes:
        if LOWEST_KEY <= note.pitch <= HIGHEST_KEY:
            by_key.setdefault(note.pitch, []).append(note)
    if not by_key:
        return np.zeros(0, np.float32)
    end = max(max(note.onset, note.offset, 0.0) for strokes in by_key.values() for note in strokes)
    lead, release = round(_LEAD_SECONDS * rate), round(RELEASE_SECONDS * rate)
    out = np.zeros(round(end * rate) + release, np.float32)
    damper = np.exp(np.linspace(0, -7, release, dtype=np.float32))
    for done, (pitch, strokes) in enumerate(by_key.items()):
        progress(done / len(by_key))
        sound = _stroke(profile if profile and pitch in profile.sounds else builtin_profile(), pitch, rate)
        for note in strokes:
            start = round(note.onset * rate) - lead
            held = round(max(note.offset - note.onset, 0) * rate) + lead
            voice = sound[: held + release] * np.float32((max(note.velocity, 0) / 64) ** _VELOCITY_EXPONENT)
            voice[held:] *= damper[: len(voice[held:])]
            voice = voice[max(-start, 0) :]
            place = out[max(start, 0) :][: len(voice)]
            place += voice[: len(place)]
    peak = max(out.max(), -out.min())
    if peak > _LOUDEST:
        out *= _LOUDEST / peak
    return out


def _stroke(profile: PianoProfile, pitch: int, rate: int) -> np.ndarray:
    """A key's sound from just before its attack, at a level that does not depend on the microphone's gain."""
    keys = sorted(profile.sounds, key=lambda key: abs(key - 60))[:5]
    peak = float(np.median([np.abs(profile.sounds[key]).max() for key in keys]))
    recorded = profile.sounds[pitch][round((ATTACK_SECONDS - _LEAD_SECONDS) * profile.rate) :]
    sound = resample(recorded, profile.rate, rate) * np.float32(_USUAL_PEAK / max(peak, 1e-9))
    # A calibrated note may be cut while it still rings, which would click.
    fade_in, fade_out = min(round(_LEAD_SECONDS * rate / 2), len(sound)), len(sound) // 8
    sound[:fade_in] *= np.linspace(0, 1, fade_in)
    sound[len(sound) - fade_out :] *= np.linspace(1, 0, fade_out)
    return sound


def click(rate: int, accented: bool = False) -> np.ndarray:
    """A metronome's tick, shape (samples,): noise above the piano's highest key, so that no ear takes it for a note."""
    times = np.arange(round(_CLICK_SECONDS * rate)) / rate
    noise = np.fft.rfft(np.random.default_rng(0).normal(size=len(times)))
    hiss = np.fft.irfft(noise * (np.fft.rfftfreq(len(times), 1 / rate) > _CLICK_HERTZ), len(times))
    sound = hiss * np.minimum(times / 0.001, 1) * np.exp(-times / (0.009 if accented else 0.005))
    return np.asarray(sound * (0.7 if accented else 0.4) / np.abs(sound).max(), np.float32)
