"""What lies between a piano and a file: the room, its noises, the microphone and the codec."""

import io
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import fft, ndimage

from pianotutor.ear.features import RATE, take_level
from tools.training.music import Stroke
from tools.training.pianos import OVERSAMPLING, play_soundfont

_WORDS = (
    "now again from the top slowly left hand right bar one two three four and good no wait try that "
    "once more oh sorry where was I la la hmm okay ready play lovely dinner is on the table"
)
_VOICES = ("en", "en-us+f2", "en+f4", "de+m3", "fr+f3", "es+m1", "it+f5", "en+m7")


@dataclass
class Disturbances:
    speech: list[np.ndarray]
    knocks: list[np.ndarray]


def disturbances(rng: np.random.Generator, soundfont: Path) -> Disturbances:
    """Sentences from eSpeak NG and the soundfont's drum kit."""
    speech = []
    for _ in range(80):
        options = ["-v", rng.choice(_VOICES), "-p", str(rng.integers(20, 99)), "-s", str(rng.integers(90, 190))]
        words = " ".join(rng.choice(_WORDS.split(), rng.integers(2, 10)))
        wave = subprocess.run(["espeak-ng", "--stdout", *options, words], check=True, capture_output=True).stdout
        samples, rate = soundfile.read(io.BytesIO(wave), dtype="float32")
        speech.append(soxr.resample(samples, rate, RATE))
    drums = play_soundfont(soundfont, [(key, 100) for key in range(27, 88)], 1, channel=9)
    knocks = [soxr.resample(drum, RATE * OVERSAMPLING, RATE) for drum in drums if np.abs(drum).max() > 1e-4]
    return Disturbances(speech, knocks)


def _add(out: np.ndarray, sound: np.ndarray, seconds: float, peak: float) -> None:
    place = out[int(seconds * RATE) :][: len(sound)]
    place += sound[: len(place)] * (peak / np.abs(sound).max())


def _thud(rng: np.random.Generator) -> np.ndarray:
    noise = np.convolve(rng.normal(size=RATE // 4), np.hanning(rng.integers(4, 120)), "same")
    return noise * np.exp(-np.arange(len(noise)) / (RATE * rng.uniform(0.005, 0.06)))


def _beep(rng: np.random.Generator) -> np.ndarray:
    times = np.arange(int(rng.uniform(0.015, 0.09) * RATE)) / RATE
    tone = np.sin(2 * np.pi * rng.uniform(600, 3000) * times)
    return np.clip(tone * rng.choice((1, 4)), -1, 1) * np.exp(-times * rng.choice((0, 40, 120)))


def _disturb(rng: np.random.Generator, sound: np.ndarray, strokes: list[Stroke], noises: Disturbances) -> None:
    seconds = len(sound) / RATE
    for _ in range(rng.choice((0, 0, 2, 5))):
        _add(sound, noises.speech[rng.integers(len(noises.speech))], rng.uniform(0, seconds), rng.lognormal(0.2, 0.8))
    for _ in range(rng.choice((0, 2, 8))):
        knock = noises.knocks[rng.integers(len(noises.knocks))] if rng.random() < 0.5 else _thud(rng)
        _add(sound, knock, rng.uniform(0, seconds), rng.lognormal(0, 0.9))
    if rng.random() < 0.15:
        tick = _beep(rng) if rng.random() < 0.5 else noises.knocks[rng.integers(len(noises.knocks))]
        peak = rng.lognormal(0.3, 0.7)
        for beat in np.arange(rng.random(), seconds, rng.uniform(0.35, 1.1)):
            _add(sound, tick, beat, peak)
    if rng.random() < 0.5:
        action, peak = [_thud(rng) for _ in range(4)], rng.lognormal(-2.8, 0.7)
        for stroke in strokes:
            _add(sound, action[rng.integers(4)], rng.choice((stroke.release, stroke.onset - 0.03)), peak * rng.random())


def _colour(rng: np.random.Generator, hertz: np.ndarray, depth_db: float) -> np.ndarray:
    """A random smooth frequency response."""
    points = np.linspace(np.log(30), np.log(8000), rng.integers(5, 24))
    curve = rng.normal(0, depth_db, len(points)) + rng.normal(0, depth_db) * np.linspace(-1, 1, len(points))
    return 10 ** (np.interp(np.log(hertz), points, curve) / 20)


def _impulse_response(rng: np.random.Generator) -> np.ndarray:
    reverberation = np.exp(rng.uniform(np.log(0.15), np.log(1.6)))
    times = np.arange(int(reverberation * RATE)) / RATE
    noise = rng.normal(size=len(times))
    low = np.convolve(noise, np.hanning(9) / 4, "same")
    tail = low * 10 ** (-3 * times / reverberation) + (noise - low) * 10 ** (-rng.uniform(3, 7) * times / reverberation)
    tail[: rng.integers(20, 200)] = 0
    response = tail / np.linalg.norm(tail) * 10 ** (rng.uniform(-16, 7) / 20)
    response[rng.integers(10, 400, 6)] += rng.normal(0, rng.uniform(0, 0.3), 6)
    response[0] = 1
    return response.astype(np.float32)


def _through_codec(rng: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    file = io.BytesIO()
    peak = 1.2 * np.abs(sound).max()
    soundfile.write(
        file, sound / peak, RATE, format=rng.choice(("MP3", "OGG")), compression_level=rng.uniform(0.5, 0.95)
    )
    file.seek(0)
    decoded = soundfile.read(file, dtype="float32")[0]
    return decoded * peak if len(decoded) == len(sound) else sound


def record(rng: np.random.Generator, dry: np.ndarray, strokes: list[Stroke], noises: Disturbances) -> np.ndarray:
    """The dry sound as some microphone in some room would save it, shape (samples,)."""
    sound = dry / take_level(dry)
    _disturb(rng, sound, strokes, noises)
    size = fft.next_fast_len(len(sound) + 2 * RATE, real=True)
    hertz = np.maximum(fft.rfftfreq(size, 1 / RATE), 1)
    low_cut = np.exp(rng.uniform(np.log(25), np.log(320)))
    microphone = _colour(rng, hertz, rng.uniform(1, 5)) / np.sqrt(1 + (low_cut / hertz) ** rng.choice((4, 4, 8)))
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
    if rng.random() < 0.15:
        power = ndimage.uniform_filter1d(sound**2, int(rng.uniform(0.1, 1) * RATE))
        sound *= (np.abs(power) + 0.02) ** -rng.uniform(0.1, 0.35)
    if rng.random() < 0.08:
        limit = np.abs(sound).max() * rng.uniform(0.3, 0.8)
        sound = np.clip(sound, -limit, limit)
    return _through_codec(rng, sound) if rng.random() < 0.2 else sound
