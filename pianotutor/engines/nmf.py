"""Score-informed NMF with an attack and a sustain template for each key: section III of Wang, Ewert and Dixon (2017).

Templates ``P`` of the score's keys and their activations ``A`` minimise

    D_KL(V, PA + noise) + smoothness * sum of squared steps between the bins of the attack templates

with ``A`` held at zero outside the score, and the sustain templates between their partials. The templates are then
shifted to the other keys, and fixed, and ``A`` is found again with no constraint.
"""

from collections.abc import Sequence

import numpy as np

from pianotutor.dsp.blocks import Block, map_blocks
from pianotutor.dsp.kernels import in_parallel
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.dictionary.patterns import nearest_written, pool
from pianotutor.engines.dictionary.reading import BlockActivity, hearing_of, read_block
from pianotutor.engines.dictionary.settings import FRAMING
from pianotutor.engines.dictionary.sound import Excerpt, TakeSpectra
from pianotutor.engines.dictionary.thresholds import Thresholds
from pianotutor.engines.dictionary.tones import partial_mask
from pianotutor.engines.shared.mixing import ActivationFit
from pianotutor.engines.shared.solver import TINY, Callback, solve
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import Progress, part

LINES = Thresholds(written_db=-17, unwritten_db=-5)
ATTACK, SUSTAIN = 0, 1
SMOOTHNESS = 300.0

_LEARNING_STEPS, _DECODING_STEPS = 15, 25
_ATTACK_FRAMES, _SUSTAIN_FRAMES = 0.1 / FRAMING.frame_seconds, 0.25 / FRAMING.frame_seconds
"""How far from the score a template may be active."""
_RISE_FRAMES = 2


def listen(request: Request, progress: Progress) -> Hearing:
    """Learn the templates from the take, and find their activations in each block."""
    sound = TakeSpectra(request)
    templates = first_templates(sound)
    excerpts = [sound.excerpt(block) for block in sound.learning]
    written = sorted({key for excerpt in excerpts for key, *_ in excerpt.written})
    if written:
        mixes = [score_mix(excerpt, written) for excerpt in excerpts]
        templates[written] = learn(templates[written], mixes, part(progress, 0, 0.3))
        if request.profile is None:
            templates = extrapolate(templates, written)
    entries = templates.reshape(2 * KEY_COUNT, -1)

    def work(block: Block, report: Progress) -> BlockActivity:
        excerpt = sound.excerpt(block)
        mix = ActivationFit(excerpt.spectrogram, len(entries), excerpt.noise)
        solve(lambda _: mix.step(entries), _DECODING_STEPS, report)
        tensor = mix.activations.T.reshape(KEY_COUNT, 2, -1)
        # Attack templates are too much alike to tell keys apart, so only the sustain is read.
        padded = np.pad(tensor[:, SUSTAIN], ((0, 0), (_RISE_FRAMES, _RISE_FRAMES)))
        rise = padded[:, 2 * _RISE_FRAMES :] - padded[:, : -2 * _RISE_FRAMES]
        return read_block(sound, block, tensor, rise, tensor[:, SUSTAIN])

    return hearing_of(sound, templates, map_blocks(work, sound.blocks, part(progress, 0.3, 1)), LINES)


def _normalised(templates: np.ndarray) -> np.ndarray:
    return templates / (templates.sum(axis=-1, keepdims=True) + np.float32(TINY))


def first_templates(sound: TakeSpectra) -> np.ndarray:
    """A flat attack, and a sustain that is zero between the partials, shape (keys, 2, bins)."""
    sustain = sound.first_patterns(8, 0)[:, 2:].mean(axis=1) * partial_mask(FRAMING, np.array([2.0]))[:, 0]
    return _normalised(np.stack([np.ones_like(sustain), sustain], axis=1))


def score_mix(excerpt: Excerpt, written: Sequence[int]) -> ActivationFit:
    """Activations of the written keys' two templates, zero where the score has no note."""
    frames = np.arange(len(excerpt.spectrogram))
    allowed = np.zeros((len(frames), KEY_COUNT, 2), bool)
    for key, onset, offset, _ in excerpt.written:
        allowed[:, key, ATTACK] |= np.abs(frames - onset) <= _ATTACK_FRAMES
        allowed[:, key, SUSTAIN] |= (frames >= onset - _SUSTAIN_FRAMES) & (frames <= offset + _SUSTAIN_FRAMES)
    return ActivationFit(
        excerpt.spectrogram, 2 * len(written), excerpt.noise, allowed[:, written].reshape(len(frames), -1)
    )


def smoothness_parts(attacks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The negative and positive parts of the smoothness term's gradient, shape (keys, bins)."""
    padded = np.pad(attacks, ((0, 0), (1, 1)), "edge")
    return 2 * SMOOTHNESS * (padded[:, :-2] + padded[:, 2:]), 4 * SMOOTHNESS * attacks


def learn(
    templates: np.ndarray, mixes: Sequence[ActivationFit], progress: Progress, callback: Callback | None = None
) -> np.ndarray:
    """Update ``templates``, shape (written keys, 2, bins), in place, and return them."""
    entries = templates.reshape(-1, templates.shape[2])

    def evidence(mix: ActivationFit) -> np.ndarray:
        mix.step(entries)
        return mix.activations.T @ mix.ratio(entries)

    def step(_: int) -> None:
        pull = np.sum(in_parallel(evidence, mixes), axis=0).reshape(templates.shape)
        usage = np.sum([mix.activations.sum(axis=0) for mix in mixes], axis=0)
        push = np.repeat(usage[:, None], entries.shape[1], axis=1).reshape(templates.shape)
        for total, smoothing in zip((pull, push), smoothness_parts(templates[:, ATTACK]), strict=True):
            total[:, ATTACK] += smoothing
        # As if each template had also been heard once as it is: a key that never sounded then keeps its own.
        templates[:] = _normalised(templates * (pull + 1) / (push + 1))

    solve(step, _LEARNING_STEPS, progress, callback=callback)
    return templates


def extrapolate(templates: np.ndarray, written: Sequence[int]) -> np.ndarray:
    """Each key's templates as those of the nearest written key, shifted to its pitch."""
    return _normalised(pool(templates, nearest_written(written)[:, None] == np.arange(KEY_COUNT)))
