"""Score-informed dictionary learning: Wang, Ewert and Dixon, "Identifying missing and extra notes in piano
recordings using score-informed dictionary learning" (2017).

Over patterns ``P >= 0`` (key x pattern frame x bin) and activations ``A >= 0`` (key x pattern frame x time)
it minimises

    D_KL(V, PA + noise) + off_score |A outside the score| + continuity (A along its diagonals) + sparsity |A|
    + attack_smoothness (P across bins) + off_partials |P between partials| + decay (P from frame to frame)
    + loyalty D_KL(start, P)
"""

from dataclasses import replace

import numpy as np

from pianotutor.dsp.blocks import Block, map_blocks
from pianotutor.dsp.kernels import in_parallel
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.dictionary.learning import finish, learn
from pianotutor.engines.dictionary.patterns import PatternDictionary, nearest_written
from pianotutor.engines.dictionary.reading import BlockActivity, diagonal_strokes, hearing_of, read_block
from pianotutor.engines.dictionary.settings import LEAD, LENGTH
from pianotutor.engines.dictionary.sound import TakeSpectra
from pianotutor.engines.dictionary.tensor import Activations
from pianotutor.engines.dictionary.thresholds import Thresholds
from pianotutor.music.pitch import KEY_COUNT
from pianotutor.music.progress import Progress, part

LINES = Thresholds()
UNSCORED_LINES = replace(LINES, unwritten_db=-15)


def listen(request: Request, progress: Progress) -> Hearing:
    """Learn the patterns from the take, and find their activations in each block."""
    sound = TakeSpectra(request)
    started = in_parallel(lambda block: Activations(sound.excerpt(block)), sound.learning)
    written = {key for activations in started for key, *_ in activations.excerpt.written}
    # A profile knows every key, so none needs a neighbour.
    anchors = nearest_written(written) if written and request.profile is None else np.arange(KEY_COUNT)
    dictionary = PatternDictionary(sound.first_patterns(LENGTH, LEAD), anchors)
    learned = 0.9 * len(sound.learning) / len(sound.blocks)
    learn(dictionary, started, part(progress, 0, learned))
    waiting = dict(zip(sound.learning, started, strict=True))

    def work(block: Block, report: Progress) -> BlockActivity:
        activations = waiting.get(block) or Activations(sound.excerpt(block))
        finish(dictionary, activations, report)
        tensor = activations.dense()
        sounding = np.einsum("kln,kl->kn", tensor, dictionary.masses)
        return read_block(sound, block, tensor, diagonal_strokes(tensor), sounding)

    readings = map_blocks(work, sound.blocks, part(progress, learned, 1))
    return hearing_of(sound, dictionary.patterns, readings, LINES if request.expected else UNSCORED_LINES)
