"""Reading a recording in two passes: one to measure it, one to mix and resample it into an array of the right size."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import BinaryIO

import numpy as np
import soxr

from pianotutor.formats.audio.decoders import Decoder, DecoderInput, FfmpegDecoder, SndfileDecoder, Undecodable
from pianotutor.formats.audio.quality import is_silent, quality_warnings
from pianotutor.formats.audio.survey import Downmix, Survey, mend
from pianotutor.formats.io import limits
from pianotutor.music.errors import TakeError
from pianotutor.music.progress import Progress, part
from pianotutor.music.take import Audio

SILENT = (
    "The recording is silent. Check that the right microphone is chosen, that it is not muted, "
    "and that the recording program is allowed to use it."
)
DAMAGED = "Part of the recording is damaged or cut off, so some notes may be lost."

_RATES = (48_000, 32_000, 24_000, 16_000)
_MOST_SAMPLES = 128_000_000
"""Where no rate is asked for, a long take gets the highest rate that keeps it within this."""
_KEPT_SAMPLES = 24_000_000
"""A take up to this size is kept from the first pass, and not decoded again."""


def read_recording(file: BinaryIO, rate: int | None, progress: Progress) -> Audio:
    """Raises `Undecodable` if no decoder knows the file, and `TakeError` if it is of no use."""
    source = DecoderInput(file)
    try:
        return _read(SndfileDecoder(source), rate, progress)
    except Undecodable:
        return _read(FfmpegDecoder(source, progress), rate, progress)
    finally:
        if source.failure:
            raise source.failure


def _read(decoder: Decoder, rate: int | None, progress: Progress) -> Audio:
    if decoder.rate not in limits.TAKE_RATES or not 0 < decoder.channels <= limits.TAKE_CHANNELS:
        raise TakeError(
            f"It claims {decoder.channels} channels at {decoder.rate} Hz, so it is probably damaged. Export it again."
        )
    if decoder.stated_seconds > limits.TAKE_SECONDS:
        raise TakeError(limits.TAKE_TOO_LONG)
    survey, kept, broken = _survey(decoder, part(progress, 0.0, 0.5))
    seconds = survey.frames / decoder.rate
    if seconds < 0.01:
        raise TakeError("The recording holds no sound: it was stopped as soon as it began. Record it again.")
    if rate is None:
        rate = min(decoder.rate, next((each for each in _RATES if each * seconds <= _MOST_SAMPLES), _RATES[-1]))
    mix = survey.mix()
    samples = np.zeros(round(seconds * rate), np.float32)
    with closing(decoder.blocks()) as again:
        _fill(samples, _mono(kept or again, mix, decoder.rate, rate), part(progress, 0.5, 1.0))
    if is_silent(samples, rate):
        raise TakeError(SILENT)
    warnings = quality_warnings(samples, rate, decoder.rate, mix.clipped_share)
    if decoder.damaged or decoder.gaps or broken > 0.01 * decoder.rate or seconds < 0.9 * decoder.stated_seconds - 1:
        warnings.insert(0, DAMAGED)
    progress(1.0)
    return Audio(samples, rate, tuple(decoder.gaps), tuple(warnings))


def _survey(decoder: Decoder, progress: Progress) -> tuple[Survey, list[np.ndarray], int]:
    """The measurements, the blocks if they are few, and the count of samples that were not numbers."""
    survey = Survey(decoder.channels)
    # One array, whose memory is taken only as it fills and is given back whole. That of many blocks would linger.
    store = np.empty((_KEPT_SAMPLES // decoder.channels, decoder.channels), np.float32)
    kept: list[np.ndarray] = []
    broken = 0
    with closing(decoder.blocks()) as blocks:
        for block in blocks:
            broken += mend(block)
            survey.add(block)
            seconds = survey.frames / decoder.rate
            if seconds > limits.TAKE_SECONDS:
                raise TakeError(limits.TAKE_TOO_LONG)
            if max(survey.frames, decoder.stated_seconds * decoder.rate) > len(store):
                kept.clear()
            else:
                kept.append(store[survey.frames - len(block) : survey.frames])
                kept[-1][:] = block
            progress(min(1.0, seconds / (decoder.stated_seconds or seconds + 60)))
    return survey, kept, broken


def _mono(blocks: Iterable[np.ndarray], mix: Downmix, rate: int, new_rate: int) -> Iterator[np.ndarray]:
    """The blocks as pieces of one float32 channel at the new rate, with no delay."""
    resampler = soxr.ResampleStream(rate, new_rate, 1) if rate != new_rate else None
    for block in blocks:
        mend(block)
        mixed = np.full(len(block), -mix.offset, np.float32)
        for channel in np.flatnonzero(mix.weights):
            mixed += mix.weights[channel] * block[:, channel]
        yield resampler.resample_chunk(mixed) if resampler else mixed
    if resampler:
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _fill(samples: np.ndarray, pieces: Iterator[np.ndarray], progress: Progress) -> None:
    filled = 0
    for piece in pieces:
        count = min(len(piece), len(samples) - filled)
        samples[filled : filled + count] = piece[:count]
        filled += count
        progress(filled / len(samples))
