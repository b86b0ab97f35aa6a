"""Differentiable dictionary search: Marták, Kelz and Widmer, "Balancing bias and performance in polyphonic piano
transcription systems" (2022).

A flow ``F`` has learned what the keys of any piano sound like. Over activations ``H >= 0`` and nuisance codes ``Z``
this minimises

    D_KL(V, H F^-1([key, Z])) + prior * sum over entries of (the entry's total activation) |Z|^2 / 2
    + sparsity * sum over keys and frames of 2 sqrt(the key's activation * the frame's magnitude)
"""

from dataclasses import dataclass, replace
from importlib.util import find_spec

import numpy as np
from scipy.ndimage import median_filter
from threadpoolctl import threadpool_limits

from pianotutor.dsp.blocks import Block, map_blocks, split
from pianotutor.dsp.level import take_level
from pianotutor.dsp.onsets import running_max
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.dds.sparse_mix import SparseActivationFit
from pianotutor.engines.shared.detection import BlockResult, Detections, join_blocks
from pianotutor.engines.shared.picking import Picking, find_candidates
from pianotutor.engines.shared.solver import solve
from pianotutor.engines.shared.spans import make_inside, spans_of
from pianotutor.engines.shared.spectra import Framing
from pianotutor.music.errors import EngineError
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import Progress, part

FRAMING = Framing(2048, 512)
PICKING = Picking(-11)

_BLOCK_SECONDS = (24, 0.5, 3)
"""Kept, and context before and after."""
_SEARCHED_FRAMES = 1000
_RELEASE = 0.05
_MEMORY_FRAMES = 3
_BASS_KEYS, _BASS_SHARE = 24, 0.4
_BACKGROUND = 2e-3
_FAINTEST = 0.05
"""Both are in units of the take's RMS level; a usual frame adds up to about 20."""


@dataclass(frozen=True)
class DdsSettings:
    components: int = 2
    """Dictionary entries for each key."""
    search_steps: int = 15
    step_size: float = 0.08
    prior: float = 2e-3
    sparsity: float = 0.1
    mixing_steps: int = 30


def listen(request: Request, progress: Progress) -> Hearing:
    dictionary = search_dictionary(request, part(progress, 0, 0.6), DdsSettings())
    return decompose(request, dictionary, part(progress, 0.6, 1), DdsSettings()).hearing(request.expected, PICKING)


def _spectrogram(request: Request, framing: Framing, level: float, first: int, last: int) -> np.ndarray:
    magnitudes = framing.spectrogram(request.audio.samples, request.cents, first, last)
    return magnitudes / np.float32(level) + np.float32(_BACKGROUND)


def search_dictionary(request: Request, progress: Progress, settings: DdsSettings) -> np.ndarray:
    """Spectra for this take's piano, shape (keys, components, bins), from frames spread evenly over the take."""
    if find_spec("torch") is None:
        raise EngineError(
            'The engine dds needs PyTorch. In Piano Tutor\'s folder, install it with: pip install ".[dds]". '
            "Or use the engine auto, which needs nothing more."
        )
    from pianotutor.engines.dds.flow import load_flow
    from pianotutor.engines.dds.search import CodeSearch

    samples = request.audio.samples
    sparse = Framing(FRAMING.window, max(2 * FRAMING.hop, len(samples) // _SEARCHED_FRAMES))
    spectrogram = _spectrogram(request, sparse, take_level(samples), 0, sparse.count(samples))
    mix = SparseActivationFit(spectrogram, settings.components, _BACKGROUND, settings.sparsity)
    search = CodeSearch(load_flow(), mix, settings.prior, settings.step_size)
    start = search.dictionary()
    solve(lambda _: mix.step(start), settings.mixing_steps // 2, part(progress, 0, 0.1))
    # NumPy and PyTorch take turns, and the idle threads of one would spin on the cores of the other.
    with threadpool_limits(1):
        solve(search.step, settings.search_steps, part(progress, 0.1, 1))
    return search.dictionary().reshape(KEY_COUNT, settings.components, -1)


def tonal_shares(dictionary: np.ndarray) -> np.ndarray:
    """How much of each entry stands out as partials, shape (keys, components).

    The top keys are mostly knock, and would otherwise be heard at every attack. The lowest keys' partials lie too
    close together to stand out.
    """
    shares = np.maximum(dictionary - 2 * median_filter(dictionary, 19, axes=2), 0).sum(axis=2)
    shares[:_BASS_KEYS] = np.maximum(shares[:_BASS_KEYS], _BASS_SHARE)
    return shares


def new_sound(spectrogram: np.ndarray) -> list[float]:
    """Around each frame, how much sound comes that was not there just before. No stroke is stronger than that.

    Where the partials of held keys beat, activation passes from key to key, and would look like strokes.
    """
    padded = np.pad(spectrogram, ((1, 1), (0, 0)))
    rises = np.maximum(padded[2:] - running_max(padded, _MEMORY_FRAMES, 0)[:-2], 0).sum(axis=1)
    return [float(rise) for rise in running_max(rises, 1, 1)]


def decompose(request: Request, dictionary: np.ndarray, progress: Progress, settings: DdsSettings) -> Detections:
    """The whole take under a fixed dictionary of shape (keys, components, bins), whose entries add up to 1."""
    entries = dictionary.reshape(-1, dictionary.shape[2])
    level, seconds = take_level(request.audio.samples), FRAMING.frame_seconds

    weights = tonal_shares(dictionary)[:, :, None]

    def work(block: Block, report: Progress) -> BlockResult:
        spectrogram = _spectrogram(request, FRAMING, level, block.first, block.last)
        mix = SparseActivationFit(spectrogram, dictionary.shape[1], _BACKGROUND, settings.sparsity)
        solve(lambda _: mix.step(entries), settings.mixing_steps, report)
        activations = mix.activations.T.reshape(*dictionary.shape[:2], -1) * weights
        spans = spans_of(activations[:, :, block.kept], block.start) if request.inside else []
        found, new = find_candidates(activations.sum(axis=1), seconds, release=_RELEASE), new_sound(spectrogram)
        return BlockResult([replace(c, strength=min(c.strength, new[round(c.onset / seconds)])) for c in found], spans)

    blocks = split(FRAMING.count(request.audio.samples), *map(FRAMING.frames, _BLOCK_SECONDS))
    results = map_blocks(work, blocks, progress)
    candidates = join_blocks(blocks, [found.candidates for found in results], seconds)
    spans = (span for found in results for span in found.spans)
    inside = make_inside(spans, dictionary, seconds, FRAMING.hertz(request.cents)) if request.inside else None
    return Detections(tuple(candidates), _FAINTEST, inside)
