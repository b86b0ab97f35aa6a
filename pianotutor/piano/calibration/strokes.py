"""Single notes, found in a recording and cut out of it."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy import fft

from pianotutor.dsp.onsets import find_attacks, running_max
from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.dsp.spectrogram import frame_count, magnitudes
from pianotutor.music.profile import ATTACK_SECONDS
from pianotutor.music.progress import Progress, ignore_progress
from pianotutor.music.take import Audio
from pianotutor.piano.tone import StringTone, find_tone, new_peaks, spectra_around

PROFILE_RATE = 24000
"""The most that a profile keeps: enough to play back, and for the second partial of the top key."""

LONGEST_SECONDS = 4.0
UNDAMPED_PITCH = 88.5
"""Above this a piano has no dampers, so letting go of a key does not stop it."""

THUMP_RATIO, THUMP_SECONDS = 0.09, 6
"""Dampers and the pedal make strings sound too, but this far below the note that came this shortly before."""

_SHORTEST_SECONDS = 0.2
_LEAST_CLARITY, _LEAST_PROMINENCE_DB = 0.2, 20
_HOP_SECONDS = 0.02
_DAMPER_FRAMES, _DAMPER_DB = 15, 5
_DIED_DB = 55


@dataclass(frozen=True, eq=False)
class Stroke:
    """One key struck alone, cut out of a recording."""

    time: float
    """Of the attack, in seconds from the start of the recording."""
    tone: StringTone
    sound: np.ndarray = field(repr=False)
    """From `ATTACK_SECONDS` before the attack until the note ends."""
    rate: int
    clipped: bool

    @property
    def seconds(self) -> float:
        """How long the note lasted."""
        return len(self.sound) / self.rate - ATTACK_SECONDS

    @property
    def level(self) -> float:
        return stroke_level(self.sound, self.rate)


def stroke_level(sound: np.ndarray, rate: int) -> float:
    """The RMS of a profile's sound over the 0.2 s after its attack."""
    return float(sound[round(ATTACK_SECONDS * rate) :][: round(0.2 * rate)].std())


def tone_near(sound: np.ndarray, rate: int, pitch: float) -> StringTone | None:
    """The tone of a profile's sound, within a semitone of the pitch expected."""
    after = sound[round(ATTACK_SECONDS * rate) :]
    return find_tone(new_peaks(after, rate, 0, len(after)), pitch - 1, pitch + 1)


def is_clipped(samples: np.ndarray) -> bool:
    """Whether the wave is flat at its extremes. A converter that was overdriven does that, at any later gain."""
    sizes = np.abs(samples)
    peak = sizes.max(initial=0)
    at_peak = sizes >= 0.9995 * peak
    return bool(peak > 0.2 and np.count_nonzero(at_peak) >= 12 and np.any(at_peak[1:] & at_peak[:-1]))


def find_strokes(audio: Audio, progress: Progress = ignore_progress) -> list[Stroke]:
    """Every separately struck note, in order. The noises of keys, dampers and pedal are passed over."""
    if audio.seconds < _SHORTEST_SECONDS:
        return []
    heard = resample(audio.samples - audio.samples.mean(), audio.rate, ANALYSIS_RATE)
    attacks = find_attacks(heard, ANALYSIS_RATE)
    tones = {}
    for attack, end in pairwise([*attacks, len(heard)]):
        progress(0.6 * attack / len(heard))
        if end - attack >= _SHORTEST_SECONDS * ANALYSIS_RATE:
            tone = find_tone(new_peaks(heard, ANALYSIS_RATE, attack, end))
            if tone and is_note(tone):
                tones[attack / ANALYSIS_RATE] = tone
    times = [time for time in tones if not _is_thump(time, tones)]
    strokes = []
    for time, following in pairwise([*times, audio.seconds]):
        progress(0.6 + 0.4 * time / audio.seconds)
        knocks = (attack / ANALYSIS_RATE - 0.03 for attack in attacks if attack > (time + 1) * ANALYSIS_RATE)
        strokes.append(cut_stroke(audio, time, min(following, next(knocks, following)), tones[time]))
    return strokes


def is_note(tone: StringTone) -> bool:
    """Whether a tone is clear enough to be a string's, and not a noise's."""
    return tone.clarity >= _LEAST_CLARITY and tone.partials.prominence.max(initial=0) >= _LEAST_PROMINENCE_DB


def _is_thump(time: float, tones: dict[float, StringTone]) -> bool:
    earlier = [other for other in tones if time - THUMP_SECONDS < other < time]
    later = [other for other in tones if time < other < time + 1]
    nearby = earlier[-2:] + later
    return any(tones[time].strength < THUMP_RATIO * tones[other].strength for other in nearby)


def cut_stroke(audio: Audio, time: float, until: float, tone: StringTone) -> Stroke:
    """The note struck at ``time``, up to its release or ``until``, without what rang on from before it."""
    rate = min(audio.rate, PROFILE_RATE)
    attack = round(time * audio.rate)
    start, stop = max(attack - audio.rate, 0), round(min(until - 0.01, time + LONGEST_SECONDS) * audio.rate)
    clipped = is_clipped(audio.samples[attack:stop])
    piece = resample(audio.samples[start:stop] - audio.samples[start:stop].mean(), audio.rate, rate)
    attack, lead = round((attack - start) * rate / audio.rate), round(ATTACK_SECONDS * rate)
    piece = _without_earlier_sound(piece, rate, attack, tone)
    sound = np.pad(piece, (lead, 0))[attack:]
    sound = sound[: lead + round(_sounding_seconds(sound[lead:], rate, tone) * rate)].copy()
    fade = np.linspace(0, 1, round(0.03 * rate), dtype=np.float32)
    sound[: len(fade)] *= fade
    sound[-len(fade) :] *= fade[::-1]
    return Stroke(time, tone, sound, rate, clipped)


def _without_earlier_sound(samples: np.ndarray, rate: int, attack: int, tone: StringTone) -> np.ndarray:
    """Turns down the frequencies that the attack did not raise. The filter is fixed, so decays stay true."""
    size = fft.next_fast_len(len(samples) + rate, real=True)
    before, after = (spectrum**2 for spectrum in spectra_around(samples, rate, attack, len(samples), size))
    if before.sum() < 0.003 * after.sum():
        return samples
    bins_per_hertz = size / rate
    reach = round(4 * bins_per_hertz)
    smoothing = np.hanning(2 * reach + 3)[1:-1] / (reach + 1)
    before, after = (np.convolve(power, smoothing, "same") for power in (before, after))
    gain = np.clip(1 - before / (after + 1e-30), 0.03, 1)
    own = np.zeros(len(gain))
    own[np.minimum(np.rint(tone.partials.hertz * bins_per_hertz).astype(int), len(own) - 1)] = 1
    gain = np.convolve(np.maximum(gain, running_max(own, reach, reach)), smoothing, "same")
    return fft.irfft(fft.rfft(samples, size) * gain.astype(np.float32), size)[: len(samples)]


def _sounding_seconds(samples: np.ndarray, rate: int, tone: StringTone) -> float:
    """How long the strongest partials last before a damper falls on them or they die away."""
    window, hop = round(0.1 * rate), round(_HOP_SECONDS * rate)
    bins = np.minimum(np.rint(tone.partials.hertz[:30] * window / rate).astype(int), window // 2)
    frames = frame_count(max(len(samples) - window // 2, 0), hop)
    levels = 20 * np.log10(magnitudes(samples, window, hop, 0, frames)[:, bins] + 1e-9)
    # What a partial will still reach: the troughs of beats vanish, and a release does not.
    ahead = np.maximum.accumulate(levels[::-1])[::-1]
    envelope = np.average(ahead, axis=1, weights=np.sqrt(tone.partials.weights[:30]))
    span = _DAMPER_FRAMES
    ends = np.flatnonzero(envelope < envelope[0] - _DIED_DB)[:1].tolist()
    if tone.pitch < UNDAMPED_PITCH and frames > span + 6:
        drops = envelope[:-span] - envelope[span:]
        moments = np.arange(6, len(drops))
        earlier = np.maximum(moments - 2 * span, 0)
        excess = drops[moments] - 1.5 * span * (envelope[earlier] - envelope[moments]) / (moments - earlier)
        excess -= 10 * np.maximum(1 - moments / (2 * span), 0)  # the first decay is steep by itself
        if excess.max() > _DAMPER_DB:
            ends.append(int(moments[excess.argmax()]))
    return max(min(ends) * _HOP_SECONDS, _SHORTEST_SECONDS) if ends else len(samples) / rate
