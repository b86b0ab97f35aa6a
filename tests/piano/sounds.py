"""Sounds with known answers: modelled strings, and recordings made from the built-in sampled piano."""

import numpy as np

from pianotutor.dsp.resample import resample
from pianotutor.music.pitch import frequency
from pianotutor.music.profile import ATTACK_SECONDS, PianoProfile
from pianotutor.music.take import Audio, Note
from pianotutor.piano.calibration.listener import StrokeListener
from pianotutor.piano.synth import play

RATE = 16000


def hiss(count, level=1e-4, seed=0):
    return (level * np.random.default_rng(seed).standard_normal(count)).astype(np.float32)


def string(pitch, cents=0.0, stiffness=4e-4, decay=10.0, unison_cents=0.0, seconds=2.2):
    """A profile's sound. All partials fall ``decay`` dB a second; a second string is ``unison_cents`` higher."""
    times = np.arange(round(seconds * RATE), dtype=np.float32) / RATE
    numbers = np.arange(1, 21)
    hertz = frequency(pitch + cents / 100) * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
    hertz = hertz[hertz < 7000]
    sound = np.zeros(len(times))
    for apart in {-unison_cents / 2, unison_cents / 2}:
        sound += 0.05 / numbers[: len(hertz)] @ np.sin(2 * np.pi * np.outer(hertz * 2 ** (apart / 1200), times))
    sound = np.pad(sound * 10 ** (-decay * times / 20), (round(ATTACK_SECONDS * RATE), 0))
    return sound.astype(np.float32) + hiss(len(sound), 1e-5)


def profile_of(played, name="Planted"):
    """A profile in which only these keys have a sound worth measuring."""
    sounds = dict.fromkeys(range(21, 109), hiss(RATE // 2)) | played
    return PianoProfile(name, RATE, sounds, frozenset(played))


def room(notes, cents=0.0, tail=0.6):
    """The built-in piano, retuned by playing it slower or faster, over a microphone's hiss."""
    samples = np.pad(play(notes, RATE), (0, round(tail * RATE)))
    samples = resample(samples, RATE * 2 ** (cents / 1200), RATE)
    return samples + hiss(len(samples))


def struck(*pitches, held=2.0, velocity=64, cents=0.0):
    return room([Note(pitch, 0.5, 0.5 + held, velocity=velocity) for pitch in pitches], cents)


def scale(pitches, step=1.3, held=1.15, cents=0.0):
    return room([Note(pitch, 0.5 + step * i, 0.5 + step * i + held) for i, pitch in enumerate(pitches)], cents)


def heard_live(samples, block=RATE // 4):
    listener = StrokeListener(RATE)
    return [heard for start in range(0, len(samples), block) for heard in listener.feed(samples[start : start + block])]


def audio(samples):
    return Audio(np.asarray(samples, np.float32), RATE)
