"""What a quiet moment and one held note tell about the room and the microphone."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.dsp.spectrogram import magnitudes
from pianotutor.music.take import Audio
from pianotutor.piano.calibration.listener import HeardStroke

QUIET_SECONDS = 2.0

_FRAME = ANALYSIS_RATE // 10
_AUDIBLE, _HISS = slice(10, None), slice(500, 750)
"""Bins of 10 Hz: all but rumble, and a band in which a held middle C leaves little but the microphone's hiss."""
_DEAD_DB = -110
_DRIFT_DB = 6
_LEAST_CLEARANCE_DB = 25
_LEAST_FALL_DB, _MOST_FALL_DB = 3, 38


class RoomTrouble(Enum):
    SILENT = auto()
    CLIPPING = auto()
    NOISY = auto()
    SUPPRESSION = auto()
    AUTOMATIC_GAIN = auto()


@dataclass(frozen=True)
class RoomCheck:
    noise_db: float
    """Against a full-scale sine."""
    clearance_db: float | None
    """How far the note stood above the noise; None before one was played."""
    troubles: tuple[RoomTrouble, ...]


def check_room(quiet: Audio, note: HeardStroke | None = None) -> RoomCheck:
    """``quiet`` is the room alone; ``note`` a firm stroke near middle C, held down."""
    noise, hiss = _levels(quiet)
    noise_db = float(np.median(noise))
    early, middle, late = (float(np.median(third)) for third in np.array_split(hiss, 3))
    # Left to itself a gain control creeps up, and a suppressor learns the noise and pushes it down.
    found = {
        RoomTrouble.SILENT: note is None and noise_db < _DEAD_DB,
        RoomTrouble.AUTOMATIC_GAIN: early < middle < late and late - early > _DRIFT_DB,
        RoomTrouble.SUPPRESSION: early > middle > late and early - late > _DRIFT_DB,
    }
    clearance = None
    if note is not None:
        levels, note_hiss = (values[round(note.stroke.time * 10) :] for values in _levels(note.audio))
        clearance = float(levels[:3].max()) - noise_db
        fall = levels[:3].max() - levels[-3:].mean()
        found[RoomTrouble.CLIPPING] = note.stroke.clipped
        found[RoomTrouble.NOISY] = clearance < _LEAST_CLEARANCE_DB
        found[RoomTrouble.SUPPRESSION] |= noise_db < _DEAD_DB or levels[:3].max() - levels[:10].min() > _MOST_FALL_DB
        # A string always fades, and a loud sound never makes real hiss softer.
        steady = len(levels) > 12 and fall < _LEAST_FALL_DB and not note.stroke.clipped
        ducked = np.median(note_hiss) < late - _DRIFT_DB
        found[RoomTrouble.AUTOMATIC_GAIN] |= steady or (ducked and not found[RoomTrouble.SUPPRESSION])
    return RoomCheck(noise_db, clearance, tuple(trouble for trouble in RoomTrouble if found.get(trouble)))


def _levels(audio: Audio) -> tuple[np.ndarray, np.ndarray]:
    """dB of the whole sound and of its hiss, for each tenth of a second."""
    samples = resample(audio.samples, audio.rate, ANALYSIS_RATE)
    power = magnitudes(samples, _FRAME, _FRAME, 1, max(len(samples) // _FRAME, 4)).astype(float) ** 2
    whole, hiss = power[:, _AUDIBLE].sum(axis=1) / 1.5, np.median(power[:, _HISS], axis=1)
    return 10 * np.log10(whole + 1e-14), 10 * np.log10(hiss + 1e-18)
