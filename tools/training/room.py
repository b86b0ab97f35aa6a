"""What lies between a piano and a file: the room, its noises, the microphone and the codec."""

import io

import numpy as np
import soundfile
from scipy import fft, ndimage, signal

from pianotutor.dsp.level import take_level
from pianotutor.ear.features import RATE
from tools.training.music import Stroke
from tools.training.noises import Noises, disturb


def _colour(rng: np.random.Generator, hertz: np.ndarray, depth_db: float) -> np.ndarray:
    """A random smooth frequency response."""
    points = np.linspace(np.log(30), np.log(8000), rng.integers(5, 24))
    curve = rng.normal(0, depth_db, len(points)) + rng.normal(0, depth_db) * np.linspace(-1, 1, len(points))
    return 10 ** (np.interp(np.log(hertz), points, curve) / 20)


def _impulse_response(rng: np.random.Generator) -> np.ndarray:
    """The ranges take in the rooms that Traer and McDermott measured, and reach to a piano across the room."""
    reverberation = np.exp(rng.uniform(np.log(0.15), np.log(1.6)))
    times = np.arange(int(reverberation * RATE)) / RATE
    noise = rng.normal(size=len(times))
    low = np.convolve(noise, np.hanning(9) / 4, "same")
    tail = low * 10 ** (-3 * times / reverberation) + (noise - low) * 10 ** (-rng.uniform(3, 7) * times / reverberation)
    tail[: rng.integers(20, 200)] = 0
    response = tail / np.linalg.norm(tail) * 10 ** (rng.uniform(-14, 9) / 20)
    response[rng.integers(10, 400, 6)] += rng.normal(0, rng.uniform(0, 0.3), 6)
    response[0] = 1
    return response.astype(np.float32)


def _through_codec(rng: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    file = io.BytesIO()
    peak = 1.2 * np.abs(sound).max()
    kind, level = rng.choice(("MP3", "OGG")), rng.uniform(0.5, 0.95)
    with soundfile.SoundFile(file, "w", RATE, 1, format=kind, compression_level=level) as encoder:
        # Vorbis keeps each write on the stack, and a long one overflows it.
        for start in range(0, len(sound), 20 * RATE):
            encoder.write(sound[start : start + 20 * RATE] / peak)
    file.seek(0)
    decoded = soundfile.read(file, dtype="float32")[0]
    return decoded * peak if len(decoded) == len(sound) else sound


def _suppress_noise(rng: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    """As a phone or a laptop does for speech: whatever stays steady is taken for noise, held notes too."""
    spectra = signal.stft(sound, nperseg=512)[2]
    power, memory = np.abs(spectra) ** 2, np.exp(-1 / rng.uniform(30, 250))
    steady = signal.lfilter([1 - memory], [1, -memory], ndimage.minimum_filter1d(power, 9, origin=4))
    floor = np.quantile(power, 0.2, axis=1, keepdims=True)
    gains = np.maximum(1 - rng.uniform(1, 4) * (steady + floor) / (power + 1e-12), rng.uniform(0.03, 0.3))
    return np.asarray(signal.istft(spectra * gains, nperseg=512)[1][: len(sound)], np.float32)


def record(
    rng: np.random.Generator, dry: np.ndarray, strokes: list[Stroke], noises: Noises, hushed: float | None = None
) -> np.ndarray:
    """The dry sound as some microphone in some room would save it, shape (samples,).

    The household is quiet from ``hushed`` seconds on.
    """
    sound = dry / take_level(dry)
    disturb(rng, sound[: None if hushed is None else int(hushed * RATE)], strokes, noises)
    size = fft.next_fast_len(len(sound) + 2 * RATE, real=True)
    hertz = np.maximum(fft.rfftfreq(size, 1 / RATE), 1)
    low_cut = np.exp(rng.uniform(np.log(25), np.log(400)))
    microphone = _colour(rng, hertz, rng.uniform(1, 6)) / np.sqrt(1 + (low_cut / hertz) ** rng.choice((4, 4, 8)))
    microphone /= np.sqrt(1 + (hertz / rng.choice((3500, 6000, 9000, 20000), p=(0.08, 0.2, 0.3, 0.42))) ** 12)
    spectrum = fft.rfft(sound, size) * fft.rfft(_impulse_response(rng), size) * microphone.astype(np.float32)
    sound = fft.irfft(spectrum, size)[: len(sound)]
    sound /= take_level(sound)
    hiss = _colour(rng, hertz, 4) / np.maximum(hertz, 40) ** rng.uniform(0, 1)
    noise = fft.irfft(fft.rfft(rng.standard_normal(size, np.float32)) * hiss.astype(np.float32), size)[: len(sound)]
    sound += noise * np.float32(10 ** (-rng.uniform(18, 65) / 20) / noise.std())
    if rng.random() < 0.15:
        radians = 2 * np.pi * rng.choice((50, 60)) * np.arange(len(sound)) / RATE
        sound += sum(np.sin(k * radians) * rng.lognormal(-5, 1) for k in (1, 2, 3))
    if rng.random() < 0.1:
        sound = _suppress_noise(rng, sound)
    if rng.random() < 0.15:
        # A small loudspeaker or a cheap microphone adds overtones of its own.
        drive, bias = np.float32(rng.uniform(0.3, 1.2) / np.abs(sound).max()), np.float32(rng.uniform(-0.4, 0.4))
        sound = (np.tanh(drive * sound + bias) - np.tanh(bias)) / drive
    if rng.random() < 0.15:
        power = ndimage.uniform_filter1d(sound**2, int(rng.uniform(0.1, 1) * RATE))
        sound *= (np.abs(power) + 0.02) ** -rng.uniform(0.1, 0.35)
    if rng.random() < 0.08:
        limit = np.abs(sound).max() * rng.uniform(0.3, 0.8)
        sound = np.clip(sound, -limit, limit)
    return _through_codec(rng, sound) if rng.random() < 0.2 else sound
