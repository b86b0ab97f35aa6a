"""What the network sees: compressed spectra, and for each key the bins of its partials.

The network moves in steps of two frames. Step ``s`` speaks of frames ``2 s`` and ``2 s + 1``. Live, it has heard
the sound up to frame ``2 s``.
"""

from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from pianotutor.dsp.resample import ANALYSIS_RATE
from pianotutor.dsp.spectrogram import bin_pitches, log_filterbank, padded_size, pitch_bin, stft
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.strings import partial_hertz, usual_inharmonicity

RATE = ANALYSIS_RATE
HOP = 320
FRAME_SECONDS = HOP / RATE
STEP_FRAMES = 2
STEP = STEP_FRAMES * HOP
BINS = len(bin_pitches(RATE))

_LONGEST, _LONG, _MIDDLE, _SHORT = 6400, 3200, 1280, 512
# A rise compares two windows that meet at the step, so it is the spectrum of what was just struck.
_RISE_STEPS = {_LONGEST: 4, _LONG: 2, _MIDDLE: 1}
REACH_STEPS = _RISE_STEPS[_LONGEST] + _LONGEST // (2 * STEP) + 1
"""How far `planes` reads beyond a step."""
LIVE_STEPS = 2 * _RISE_STEPS[_LONGEST] + _LONGEST // STEP
"""How far it reads back when live."""
_FLOOR = 3e-3
_SCALE = 0.25

_TONAL, _BROAD = ("tones", "new tones"), ("level", "rise", "surprise")
PLANES = (
    *((_LONGEST, kind) for kind in _TONAL),
    *((window, kind) for window in (_LONG, _MIDDLE) for kind in _TONAL + _BROAD),
    *((_SHORT, frame) for frame in ("first frame", "second frame")),
)
"""A high bin spans many of the FFT's. Tones pool their power, which lifts a faint partial out of the noise, and new
tones are found before pooling, so one shows beside another that still rings. The broad kinds pool magnitudes."""

Overlap = dict[int, tuple[np.ndarray, np.ndarray]]
"""For each window, the spectra and their magnitudes that one span of steps shares with the next."""

_MULTIPLES = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12)


@lru_cache(maxsize=16)
def _bands(size: int, cents: float) -> list[tuple[slice, np.ndarray]]:
    """The filterbank without most of its zeros: for each run of bins, the rows that count."""
    bank, bands = log_filterbank.__wrapped__(RATE, size, cents), []
    for first, last in pairwise([0, BINS - 180, BINS - 128, *range(BINS - 96, BINS + 1, 16)]):
        rows = np.flatnonzero(bank[:, first:last].any(axis=1))
        span = slice(rows.min(initial=len(bank)), rows.max(initial=0) + 1)
        bands.append((span, bank[span, first:last].copy()))
    return bands


def _pooled(spectra: np.ndarray, cents: float) -> np.ndarray:
    """From the FFT's bins to shape (steps, BINS)."""
    bands = _bands(2 * (spectra.shape[1] - 1), cents)
    return np.concatenate([spectra[:, rows] @ band for rows, band in bands], axis=1)


def _surprise(spectra: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """How far each complex spectrum from the third on lies from what steady tones would give (Bello and others, 2004).

    A string that is struck again may grow no louder, but it loses its phase.
    """
    turn = spectra[1:-1] * spectra[:-2].conj()
    turn *= 1 / (sizes[1:-1] * sizes[:-2] + np.float32(1e-30))
    return np.abs(spectra[2:] - spectra[1:-1] * turn)


def _of_window(
    samples: np.ndarray, window: int, cents: float, steps: range, live: bool, overlap: Overlap
) -> list[np.ndarray]:
    """Its `PLANES`, each of shape (steps, BINS)."""
    reach, count = _RISE_STEPS[window], len(steps)
    before, after = (2 * reach, 0) if live else (max(reach, 2), reach)
    known = len(overlap[window][0]) if window in overlap else 0
    start = (steps.start - before + known) * STEP - (window if live else (window - HOP) // 2)
    spectra = stft(samples, window, STEP, start, before + count + after - known, padded_size(window))
    sizes = np.abs(spectra)
    if window == _LONGEST:
        spectra = spectra[:, :0]  # Its phases are not used, and would be dear to carry along.
    if known:
        spectra, sizes = (np.concatenate(pair) for pair in zip(overlap[window], (spectra, sizes), strict=True))
    overlap[window] = spectra[count:], sizes[count:]

    def rise(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(values[-count:] - values[-count - 2 * reach : -2 * reach], 0))

    now, latest = before + (0 if live else max(reach - 1, 1)), slice(before - 2, before + count)
    rows = [sizes[now:][:count] ** 2, rise(sizes) ** 2]
    if window != _LONGEST:
        rows += [_surprise(spectra[latest], sizes[latest]), sizes]
    pooled = _pooled(np.concatenate(rows), cents)
    tonal, levels = np.sqrt(pooled[: 2 * count]).reshape(2, count, -1), pooled[3 * count :]
    return [*tonal] if window == _LONGEST else [*tonal, levels[now:][:count], rise(levels), pooled[2 * count :][:count]]


def planes(
    samples: np.ndarray,
    level: float | np.ndarray,
    cents: float,
    first: int,
    last: int,
    live: bool = False,
    overlap: Overlap | None = None,
) -> np.ndarray:
    """For a span of steps, shape (steps, BINS, planes). ``level`` may have shape (steps, 1, 1).

    Calls for spans that follow on each other may share an ``overlap``, at first empty, and then repeat no FFT.
    """
    start, steps = first * STEP - (HOP + _SHORT if live else _SHORT // 2), range(first, last)
    short = _pooled(np.abs(stft(samples, _SHORT, HOP, start, STEP_FRAMES * len(steps), _SHORT)), cents)
    overlap = {} if overlap is None else overlap
    views = [plane for window in _RISE_STEPS for plane in _of_window(samples, window, cents, steps, live, overlap)]
    stacked = np.stack([*views, *(short[frame::STEP_FRAMES] for frame in range(STEP_FRAMES))], axis=1)
    logs = np.log(1 + stacked / np.asarray(level * _FLOOR, np.float32)) * np.float32(_SCALE)
    return np.ascontiguousarray(logs.transpose(0, 2, 1))


@cache
def key_bins() -> np.ndarray:
    """The bins at 16 multiples of each key's frequency, shape (88, 16). `BINS` stands for one that no take holds."""
    pitches, columns = np.arange(LOWEST_KEY, HIGHEST_KEY + 1), []
    for multiple in _MULTIPLES:
        ratios = partial_hertz(1, usual_inharmonicity(pitches) * (multiple > 1), multiple)
        columns.append([pitch_bin(pitch) for pitch in (pitches + 12 * np.log2(ratios)).tolist()])
    bins = np.array(columns).T
    return np.where((bins >= 0) & (bins < BINS), bins, BINS)


def attack_levels(spectra: np.ndarray) -> np.ndarray:
    """From `planes`, the highest rise of each key's first four partials, in nepers over the floor; (steps, 88)."""
    rises = np.pad(spectra[..., PLANES.index((_LONG, "rise"))], ((0, 0), (0, 1)))
    partials = key_bins()[:, [_MULTIPLES.index(number) for number in (1, 2, 3, 4)]]
    return np.asarray(rises[:, partials.T].max(axis=1) / np.float32(_SCALE))
