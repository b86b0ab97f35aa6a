"""The instruments that training music is played on: sampled, from soundfonts, and modelled."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile
import soxr

from pianotutor.dsp.spectrogram import magnitudes
from pianotutor.ear.features import RATE
from pianotutor.music.pitch import frequency

NOTE_SECONDS = 5
OVERSAMPLING = 2


@dataclass
class Piano:
    """For each sampled key, its layers from soft to loud, at twice the analysis rate and equal loudness."""

    name: str
    layers: dict[int, list[np.ndarray]]
    cents: dict[int, float]


def _prepared(samples: np.ndarray, rate: int) -> np.ndarray:
    """Band-limited, so that transposing does not alias, and cut to start at the attack."""
    note = soxr.resample(soxr.resample(samples, rate, RATE), RATE, RATE * OVERSAMPLING)
    attack = int(np.argmax(np.abs(note) > 0.08 * np.abs(note).max()))
    note = note[max(attack - 100, 0) :]
    fade = min(len(note) // 4, RATE)
    note[-fade:] *= np.linspace(1, 0, fade)
    return (note / np.sqrt(np.mean(note[: RATE * OVERSAMPLING // 4] ** 2))).astype(np.float32)


def _detuning(note: np.ndarray, pitch: int) -> float:
    """Cents by which a sample's lowest partials stand off equal temperament."""
    size = 1 << 17
    spectrum = magnitudes(note, 1 << 15, 1 << 14, 1, 2, size)[0]
    cents = np.arange(-70, 71)
    partials = np.arange(1, 7 if pitch < 48 else 4 if pitch < 72 else 2)
    bins = np.outer(frequency(pitch + cents / 100), partials) * size / (RATE * OVERSAMPLING)
    return float(cents[spectrum[bins.round().astype(int)].sum(axis=1).argmax()])


def _piano(name: str, layers: dict[int, list[np.ndarray]]) -> Piano:
    return Piano(name, layers, {pitch: _detuning(notes[-1], pitch) for pitch, notes in layers.items()})


def sampled(folder: Path) -> Piano:
    """A folder of ``PITCH-LAYER.ogg`` files."""
    layers: dict[int, list[np.ndarray]] = {}
    for path in sorted(folder.glob("*.ogg")):
        layers.setdefault(int(path.stem.split("-")[0]), []).append(_prepared(*soundfile.read(path, dtype="float32")))
    return _piano(folder.name, layers)


def play_soundfont(soundfont: Path, notes: list[tuple[int, int]], seconds: int, channel: int = 0) -> np.ndarray:
    """FluidSynth's dry sound of each (pitch, velocity), shape (notes, samples) at twice the analysis rate."""
    track = mido.MidiTrack()
    for index, (pitch, velocity) in enumerate(notes):
        track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=velocity, time=960 * bool(index)))
        track.append(mido.Message("note_off", channel=channel, note=pitch, time=960 * seconds))
    rate = RATE * OVERSAMPLING
    with tempfile.TemporaryDirectory() as scratch:
        midi, wave = Path(scratch, "notes.mid"), Path(scratch, "notes.wav")
        mido.MidiFile(tracks=[track]).save(midi)
        options = ["-ni", "-q", "-R0", "-C0", "-O", "float", "-r", str(rate), "-F", str(wave)]
        subprocess.run(["fluidsynth", *options, str(soundfont), str(midi)], check=True)
        sound = soundfile.read(wave, dtype="float32")[0].mean(axis=1)
    sound = np.pad(sound, (0, 2 * rate))
    return sound[: len(notes) * (seconds + 1) * rate].reshape(len(notes), -1)[:, : seconds * rate]


def from_soundfont(soundfont: Path) -> Piano:
    notes = [(pitch, velocity) for pitch in range(21, 109, 2) for velocity in (40, 75, 110)]
    layers: dict[int, list[np.ndarray]] = {}
    for (pitch, _), sound in zip(notes, play_soundfont(soundfont, notes, NOTE_SECONDS), strict=True):
        layers.setdefault(pitch, []).append(_prepared(sound, RATE * OVERSAMPLING))
    return _piano(soundfont.stem, layers)


def modelled(rng: np.random.Generator) -> Piano:
    """An imaginary piano of stiff strings, with a wider range of timbres than the few real ones give."""
    times = np.arange(3 * RATE, dtype=np.float32) / RATE
    stiffness, bass_stiffness = np.exp(rng.normal(0, 0.35)), rng.uniform(0.6e-4, 5e-4)
    strike, darkness, sustain = rng.uniform(1 / 9.5, 1 / 7), rng.uniform(0.6, 1.6), np.exp(rng.normal(0, 0.3))
    unison_cents, radiation_hz, thump = rng.uniform(0.3, 4), rng.uniform(70, 220), np.exp(rng.normal(-2.2, 0.6))
    layers = {}
    for pitch in range(21 + rng.integers(3), 109, 3):
        fundamental = frequency(float(pitch))
        inharmonicity = max(bass_stiffness, 3.2e-4 * stiffness * 2 ** ((pitch - 60) / 9)) * np.exp(rng.normal(0, 0.15))
        numbers = np.arange(1, 41)
        hertz = fundamental * numbers * np.sqrt((1 + inharmonicity * numbers**2) / (1 + inharmonicity))
        numbers, hertz = numbers[hertz < 7600], hertz[hertz < 7600]
        gains = (np.abs(np.sin(np.pi * numbers * strike)) + 0.08) / numbers**darkness
        gains *= np.exp(rng.normal(0, 0.5, len(hertz))) / (1 + (radiation_hz / hertz) ** 3)
        decays = (0.9 + (hertz / 700) ** 1.1 + fundamental / 300) / sustain * np.exp(rng.normal(0, 0.35, len(hertz)))
        partials = np.zeros((len(hertz), len(times)), np.float32)
        for share, slowing in ((1.0, 1.0), (rng.uniform(0.1, 0.7), 0.6), (rng.uniform(0.05, 0.3), 0.25)):
            radians = (2 * np.pi * hertz * 2 ** (rng.normal(0, unison_cents) / 1200)).astype(np.float32)
            phases = rng.uniform(0, 6.3, (len(hertz), 1)).astype(np.float32) + rng.normal(0, 0.5)
            envelope = np.exp(np.outer((-decays * slowing).astype(np.float32), times))
            partials += np.float32(share) * envelope * np.sin(np.outer(radians, times) + phases)
        partials *= 1 - np.exp(-times / rng.uniform(0.002, 0.008))
        knock = np.convolve(rng.normal(size=len(times)), np.hanning(rng.integers(6, 40)), "same")
        knock *= np.exp(-times / rng.uniform(0.01, 0.06)) * thump * 2 ** ((pitch - 60) / 18) / knock.std()
        sounds = [(gains / (1 + (hertz / corner) ** 2)).astype(np.float32) @ partials for corner in (700, 1500, 3500)]
        layers[pitch] = [_prepared(sound + knock * sound[:2000].std(), RATE) for sound in sounds]
    return Piano("modelled", layers, dict.fromkeys(layers, 0.0))
