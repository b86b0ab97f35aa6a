"""Cogliati, Duan and Wohlberg, "Piano transcription with convolutional sparse lateral inhibition" (2017).

With atoms ``d_m`` (each key's waveform at nine lengths) it minimises over the coefficients ``x_m``

    |sum_m d_m * x_m - s|^2 / 2  +  lambda sum_m |x_m|_1  +  mu sum_m Gamma(x_m)

where ``Gamma`` is the cost of two lengths of one key starting close together.
"""

from dataclasses import dataclass, replace

import numpy as np

from pianotutor.dsp.blocks import Block
from pianotutor.dsp.resample import ANALYSIS_RATE, resample
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.shared.detection import Blocking, BlockResult, Detections, detect
from pianotutor.engines.shared.keyboard import faintest_share, make_keyboard, touch_curve
from pianotutor.engines.shared.picking import RELEASE_SECONDS, Candidate, Picking, peak_frames
from pianotutor.engines.shared.screening import Screening, screen
from pianotutor.engines.shared.solver import TINY, solve
from pianotutor.engines.shared.spectra import KEYS, Framing, profile_of
from pianotutor.engines.sparse_coding.atoms import RATE, SECONDS, PlacedAtoms, emphasise, make_dictionary
from pianotutor.engines.sparse_coding.coding import Coder, Windows
from pianotutor.music.inside import ActivationSpan
from pianotutor.music.progress import Progress, part

PICKING = Picking(threshold_db=-11, written_db=-18, softness_db=2.5, local=0.3)

_FRAMING = Framing(window=2560, hop=320)
_BLOCKING = Blocking(kept=4, before=0.4, after=1)
_LEAD, _HEAD = 4, 12
_HOP = _FRAMING.hop * RATE // ANALYSIS_RATE
_REACH = round(0.025 * RATE)
_ATTACK = round(0.1 * RATE)
_PLAUSIBLE_SHARE = 0.06
_ROUNDS = 5


@dataclass(frozen=True)
class SparseCodingSettings:
    seconds: tuple[float, ...] = SECONDS
    """The lengths of each key's atoms."""
    sparsity: float = 0.05
    """Lambda, for a signal whose loudest tenth of a second has the norm 1."""
    inhibition: float = 0.5


def listen(request: Request, progress: Progress) -> Hearing:
    return examine(request, progress, SparseCodingSettings()).hearing(request.expected, PICKING)


def examine(request: Request, progress: Progress, settings: SparseCodingSettings) -> Detections:
    """The engine with other settings, up to the point where notes are picked."""
    profile = profile_of(request)
    keyboard = make_keyboard(request, _FRAMING, 6 * _HEAD, _LEAD)
    dictionary = make_dictionary(profile, keyboard.cents, settings.seconds)
    evenness, usual_norm = touch_curve(np.linalg.norm(dictionary.waves[:, :_ATTACK], axis=1) + TINY)

    def work(block: Block, report: Progress) -> BlockResult:
        # Starting early makes a stroke's frame the frame of its attack in the block.
        spectrogram = keyboard.spectrogram(block.first - _LEAD, block.last)
        screening = screen(spectrogram, keyboard.patterns, _HEAD, keyboard.background, part(report, 0, 0.3))
        samples = request.audio.samples[block.first * _FRAMING.hop : block.last * _FRAMING.hop]
        signal = emphasise(resample(samples, ANALYSIS_RATE, RATE))
        scale = np.sqrt(np.add.reduceat(np.append(signal, TINY) ** 2, np.arange(0, len(signal) + 1, _ATTACK)).max())
        coder = Coder(
            dictionary, signal / np.float32(scale), _windows(screening), settings.sparsity, settings.inhibition
        )
        solve(coder.step, _ROUNDS, part(report, 0.3, 1), tolerance=TINY)
        sizes = np.abs(coder.coefficients) * scale / evenness[coder.atoms.keys]
        return BlockResult(_candidates(coder.atoms, sizes), _spans(coder.atoms, sizes, block) if request.inside else ())

    detections = detect(
        request, keyboard, _BLOCKING, work, _atom_spectra(keyboard.patterns, settings.seconds), progress
    )
    return replace(detections, faintest=faintest_share(profile) * usual_norm)


def _windows(screening: Screening) -> Windows:
    """A window around each peak of the screening that could be a stroke."""
    strokes = replace(screening, strokes=np.apply_along_axis(np.convolve, 1, screening.strokes, [0.7, 1, 0.7], "same"))
    floor = strokes.floor(_PLAUSIBLE_SHARE)
    peaks = [(key, frame) for key, row in enumerate(strokes.strokes) for frame in peak_frames(row * (row > floor), 2)]
    keys, frames = np.array(peaks, np.int64).reshape(-1, 2).T.copy()
    return Windows(keys, np.maximum(frames * _HOP - _REACH, 0), frames * _HOP + _REACH)


def _candidates(atoms: PlacedAtoms, sizes: np.ndarray) -> list[Candidate]:
    """From the greatest coefficient down, each silences the others of its stroke."""
    together, free = atoms.together(), np.ones(len(sizes), bool)
    onsets, offsets = atoms.starts / RATE, (atoms.starts + atoms.lengths) / RATE - RELEASE_SECONDS
    candidates = []
    for atom in np.argsort(-sizes):
        if free[atom]:
            free &= ~together[atom]
            candidates.append(Candidate(KEYS[atoms.keys[atom]], onsets[atom], offsets[atom], sizes[atom]))
    return candidates


def _spans(atoms: PlacedAtoms, sizes: np.ndarray, block: Block) -> list[ActivationSpan]:
    """Each coefficient as a bar in the row of its length, for as long as its atom lasts."""
    spans = []
    for key, cut, start, length, size in zip(atoms.keys, atoms.cuts, atoms.starts, atoms.lengths, sizes, strict=True):
        frame = block.first + round(start / _HOP)
        if block.start <= frame < block.stop:
            values = np.zeros((len(atoms.dictionary.lengths), max(round(length / _HOP), 1)), np.float32)
            values[cut] = size
            spans.append(ActivationSpan(KEYS[key], frame, values))
    return spans


def _atom_spectra(patterns: np.ndarray, seconds: tuple[float, ...]) -> np.ndarray:
    """The mean spectrum of each atom, shape (keys, lengths, bins)."""
    return np.stack([patterns[:, _LEAD : _LEAD + _FRAMING.frames(length)].mean(axis=1) for length in seconds], axis=1)
