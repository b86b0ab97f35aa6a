"""The attack and decay model of Cheng, "Exploiting piano acoustics in automatic transcription" (2016), chapter 5.

With spikes ``H``, an attack envelope ``P`` and a decay rate ``alpha`` for each key, it minimises over ``H >= 0``

    D_KL(V, W_attack (H * P) + W_decay (H * exp(-alpha t)))
"""

from dataclasses import dataclass, replace

import numpy as np

from pianotutor.dsp.blocks import Block
from pianotutor.engines.attack_decay.model import ATTACK_REACH, SpikeSearch, train
from pianotutor.engines.attack_decay.tracking import find_onsets, misfits, note_end, state_costs
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.shared.detection import Blocking, BlockResult, Detections, detect
from pianotutor.engines.shared.keyboard import KeyboardModel, make_keyboard
from pianotutor.engines.shared.picking import RELEASE_SECONDS, Candidate, Picking
from pianotutor.engines.shared.solver import solve
from pianotutor.engines.shared.spans import spans_of
from pianotutor.engines.shared.spectra import KEYS, Framing
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import Progress, part

PICKING = Picking(threshold_db=-16, written_db=-12, softness_db=2.5, local=0.3)

_FRAMING = Framing(window=3072, hop=320)
_BLOCKING = Blocking(kept=24, before=2, after=5)
_TRAINING_FRAMES = 15
_ITERATIONS = 35
_FAINTEST_ATTACK = 0.008
_FAINTEST_DECAY = 0.001
_CLOSEST_SECONDS = 0.1
_LATENESS_SECONDS = 0.025
"""The model's decay starts at full height, so it fits best a little after the stroke."""


@dataclass(frozen=True)
class AttackDecaySettings:
    sparsity: tuple[float, float] = (1.0, 1.02)
    """The power to which the spikes are raised after the first iteration, and after the last."""
    damping: float = 0.05
    """Added to each key's decay rate, in nepers a frame. Most notes are let go long before they have died away."""


def listen(request: Request, progress: Progress) -> Hearing:
    return examine(request, progress, AttackDecaySettings()).hearing(request.expected, PICKING)


def examine(request: Request, progress: Progress, settings: AttackDecaySettings) -> Detections:
    """The engine with other settings, up to the point where notes are picked."""
    keyboard = make_keyboard(request, _FRAMING, _TRAINING_FRAMES, ATTACK_REACH)
    model = train(keyboard.patterns)
    model = replace(model, rates=model.rates + settings.damping)
    powers = np.linspace(*settings.sparsity, _ITERATIONS)

    def work(block: Block, report: Progress) -> BlockResult:
        search = SpikeSearch(model, keyboard.spectrogram(block.first, block.last), keyboard.background, powers)
        solve(search.step, _ITERATIONS, part(report, 0, 0.6))
        activations = model.activations(search.strokes)
        candidates = _candidates(search, activations, keyboard, part(report, 0.6, 1))
        phases = activations[block.kept].reshape(-1, 2, KEY_COUNT).transpose(2, 1, 0)
        return BlockResult(candidates, spans_of(phases, block.start) if request.inside else ())

    return detect(request, keyboard, _BLOCKING, work, np.stack([model.attacks, model.decays], axis=1), progress)


def _candidates(
    search: SpikeSearch, activations: np.ndarray, keyboard: KeyboardModel, progress: Progress
) -> list[Candidate]:
    seconds = _FRAMING.frame_seconds
    delay = search.model.delay * seconds + _LATENESS_SECONDS
    whole = search.reconstruction()
    with_key = misfits(search.spectrogram, whole)
    candidates = []
    for key, pitch in enumerate(KEYS):
        progress(key / KEY_COUNT)
        onsets = find_onsets(activations[:, key], _FAINTEST_ATTACK, _CLOSEST_SECONDS / seconds)
        if not onsets:
            continue
        phases = [key, KEY_COUNT + key]
        alive = activations[:, KEY_COUNT + key] > _FAINTEST_DECAY
        rest = np.maximum(whole[alive] - activations[:, phases][alive] @ search.templates[phases], search.background)
        without_key = with_key.copy()
        without_key[alive] = misfits(search.spectrogram[alive], rest)
        costs = state_costs(without_key, with_key)
        for peak, height in onsets:
            onset, end = (frame * seconds - delay for frame in (peak, note_end(costs, round(peak))))
            candidates.append(Candidate(pitch, onset, end - RELEASE_SECONDS, height / keyboard.evenness[key]))
    return candidates
