"""Partials of time-varying width: Cheng, "Exploiting piano acoustics in automatic transcription" (2016), chapter 6.

With a comb ``w_k`` for each key and a Gaussian ``G``, it minimises over activations ``H`` and widths ``sigma``

    D_KL(V[f, t], sum_k (w_k * G(sigma[k, t]))[f] H[k, t])

A partial is wide while the hammer strikes, so the width tells a new stroke from a swell in a sounding note.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from pianotutor.dsp.blocks import Block
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.shared.detection import Blocking, BlockResult, Detections, detect
from pianotutor.engines.shared.keyboard import make_keyboard
from pianotutor.engines.shared.mixing import ActivationFit
from pianotutor.engines.shared.picking import RELEASE_SECONDS, Candidate, Picking, find_candidates
from pianotutor.engines.shared.solver import TINY, solve
from pianotutor.engines.shared.spans import spans_of
from pianotutor.engines.spectral_width.framing import GaussianFraming
from pianotutor.engines.spectral_width.model import WidthFit, train
from pianotutor.music.pitch import LOWEST_KEY
from pianotutor.music.progress import Progress, part

PICKING = Picking(threshold_db=-7, written_db=-12, softness_db=2, local=0.3)
FRAMING = GaussianFraming(window=1536, hop=320)

_BLOCKING = Blocking(kept=12, before=0.3, after=3)
_TRAINING_FRAMES = 20
_PLAIN_ITERATIONS = 20
_DEAD_SHARE = 0.01
_SMOOTHED_FRAMES = 5
_RISE_SECONDS = 0.1
_RELEASE_SHARE = 0.15
_WIDEST_STROKE = 1.5
_UNIT_AREA = float(np.sqrt(2 * np.pi))
"""The area of a Gaussian of height 1 and width 1."""


@dataclass(frozen=True)
class SpectralWidthSettings:
    iterations: int = 15
    """With none, the engine is its baseline: plain NMF."""
    width_power: float = 0.5
    """A stroke's strength is multiplied by its width, against a steady partial's, to this power."""


def listen(request: Request, progress: Progress) -> Hearing:
    return examine(request, progress, SpectralWidthSettings()).hearing(request.expected, PICKING)


def examine(request: Request, progress: Progress, settings: SpectralWidthSettings) -> Detections:
    """The engine with other settings, up to the point where notes are picked."""
    keyboard = make_keyboard(request, FRAMING, _TRAINING_FRAMES, 0)
    steady, background = FRAMING.steady_width, float(keyboard.background[0])
    # Under this divergence the best single template of a note is its sum over time.
    templates = keyboard.patterns.sum(axis=1)
    templates /= templates.sum(axis=1, keepdims=True) + TINY
    combs = train(keyboard.patterns, background, steady)

    def work(block: Block, report: Progress) -> BlockResult:
        mix = ActivationFit(keyboard.spectrogram(block.first, block.last), len(templates), background)
        solve(lambda _: mix.step(templates), _PLAIN_ITERATIONS, part(report, 0, 0.4))
        masses, widths = mix.activations, np.ones_like(mix.activations)
        if settings.iterations:
            masses *= masses > _DEAD_SHARE * masses.max(axis=1, keepdims=True)
            fit = WidthFit(combs, mix.spectrogram, background, masses / (_UNIT_AREA * steady), steady)
            solve(fit.step, settings.iterations, part(report, 0.4, 1))
            masses, widths = fit.activations * fit.widths * _UNIT_AREA, fit.widths / steady
        roll = median_filter(masses, (_SMOOTHED_FRAMES, 1)).T / keyboard.evenness[:, None]
        rises = find_candidates(roll, FRAMING.frame_seconds, _RISE_SECONDS, _RELEASE_SHARE)
        candidates = [_refined(candidate, widths, settings.width_power) for candidate in rises]
        return BlockResult(candidates, spans_of(roll[:, block.kept], block.start) if request.inside else ())

    patterns = combs.templates(steady, templates.shape[1])[:, None]
    return detect(request, keyboard, _BLOCKING, work, patterns, progress)


def _refined(candidate: Candidate, widths: np.ndarray, power: float) -> Candidate:
    """A wide onset gains, and a narrow one loses."""
    frame = FRAMING.frames(candidate.onset)
    width = float(widths[max(frame - 1, 0) : frame + 2, candidate.pitch - LOWEST_KEY].mean())
    return replace(
        candidate,
        strength=candidate.strength * min(width, _WIDEST_STROKE) ** power,
        offset=candidate.offset - RELEASE_SECONDS,
    )
