"""Spectra of single notes from sampled pianos, labelled by key."""

from pathlib import Path

import numpy as np

from pianotutor.dsp.kernels import in_parallel
from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.engines.dds import FRAMING
from pianotutor.engines.shared.spectra import KEYS
from pianotutor.music.strings import usual_stretch
from tools.training.pianos import OVERSAMPLING, Piano, sampled

_STROKES_PER_KEY = 6
_FRAMES = np.array([1, 2, 3, 5, 7, 10, 14, 19, 26, 35, 46])
"""Which frames of a stroke are taken. Music holds more young notes than old ones."""
_FAINTEST = 0.04
"""A frame below this share of its stroke is mostly the room's noise."""
_DETUNING_CENTS = 5


def _spectra(piano: Piano, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Every key, from any layer of the three nearest samples, transposed into tune."""
    rng = np.random.default_rng(seed)
    spectra, keys = [], []
    for key, pitch in enumerate(KEYS):
        nearest = sorted(piano.layers, key=lambda source: abs(source - pitch))[:3]
        for source in rng.choice(nearest, _STROKES_PER_KEY):
            sound = piano.layers[source][rng.integers(len(piano.layers[source]))]
            cents = 100 * (pitch - source) + usual_stretch(pitch) - piano.cents[source] + rng.normal(0, _DETUNING_CENTS)
            rate = ANALYSIS_RATE * OVERSAMPLING * 2 ** (cents / 1200)
            samples = resample(sound[: int(1.6 * rate)], rate, ANALYSIS_RATE)
            frames = FRAMING.spectrogram(samples, 0, 0, _FRAMES[-1] + 1)[_FRAMES]
            spectra.append(frames[frames.sum(axis=1) > _FAINTEST * frames.sum(axis=1).max()])
            keys += [key] * len(spectra[-1])
    return np.concatenate(spectra), np.array(keys)


def note_spectra(pianos: Path, work: Path) -> tuple[np.ndarray, np.ndarray]:
    """Magnitudes, shape (count, bins), and keys from 0, shape (count,), of all ``pianos``; kept in ``work``."""
    cache = work / "notes.npz"
    if not cache.exists():
        folders = sorted(folder for folder in pianos.iterdir() if folder.is_dir())
        spectra, keys = zip(*in_parallel(lambda n: _spectra(sampled(folders[n]), n), range(len(folders))), strict=True)
        work.mkdir(parents=True, exist_ok=True)
        np.savez(cache, spectra=np.concatenate(spectra), keys=np.concatenate(keys))
    with np.load(cache) as stored:
        return stored["spectra"], stored["keys"]
