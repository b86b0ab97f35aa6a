"""Shift-invariant PLCA with deterministic annealing EM: chapter 3 of Cheng, "Exploiting piano acoustics in
automatic transcription" (2016).

With fixed templates, it minimises the Kullback-Leibler divergence between the spectrogram and

    P(t) sum over keys p, sources s and shifts f of P(bin - f | s, p) P(f | p, t) P(s | p, t) P(p | t)
"""

from dataclasses import dataclass

from pianotutor.dsp.blocks import Block
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.plca.model import Mixture
from pianotutor.engines.plca.templates import SHIFTS_CENTS, make_templates
from pianotutor.engines.shared.detection import Blocking, BlockResult, Detections, detect
from pianotutor.engines.shared.keyboard import STROKE_SECONDS, make_keyboard
from pianotutor.engines.shared.picking import Picking, find_candidates
from pianotutor.engines.shared.solver import solve
from pianotutor.engines.shared.spans import spans_of
from pianotutor.engines.shared.spectra import Framing, profile_of
from pianotutor.music.progress import Progress

FRAMING = Framing(2048, 512)
PICKING = Picking(-10)

_BLOCKING = Blocking(kept=24, before=0.5, after=3)


@dataclass(frozen=True)
class PlcaSettings:
    temperatures: tuple[float, ...] = (10 / 8, 10 / 9, 1.0)
    """All ones give plain EM."""
    iterations: int = 8
    """At each temperature."""
    source_power: float = 1.3
    pitch_power: float = 1.1


def listen(request: Request, progress: Progress) -> Hearing:
    return examine(request, progress, PlcaSettings()).hearing(request.expected, PICKING)


def examine(request: Request, progress: Progress, settings: PlcaSettings) -> Detections:
    """The engine with other settings, up to the point where notes are picked."""
    keyboard = make_keyboard(request, FRAMING, FRAMING.frames(STROKE_SECONDS), 0)
    templates = make_templates(profile_of(request), FRAMING, keyboard.cents)
    schedule = [temperature for temperature in settings.temperatures for _ in range(settings.iterations)]

    def work(block: Block, report: Progress) -> BlockResult:
        mixture = Mixture(keyboard.spectrogram(block.first, block.last), templates, keyboard.background)
        solve(lambda n: mixture.step(schedule[n], settings.source_power, settings.pitch_power), len(schedule), report)
        activations = mixture.activations()
        candidates = find_candidates(activations.sum(axis=1) / keyboard.evenness[:, None], FRAMING.frame_seconds)
        return BlockResult(candidates, spans_of(activations[:, :, block.kept], block.start) if request.inside else [])

    return detect(request, keyboard, _BLOCKING, work, templates[:, SHIFTS_CENTS.index(0)].swapaxes(0, 1), progress)
