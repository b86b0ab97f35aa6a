"""The alternating updates of activations and patterns."""

from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from pianotutor.dsp.kernels import in_parallel
from pianotutor.engines.dictionary import settings
from pianotutor.engines.dictionary.patterns import PatternDictionary
from pianotutor.engines.dictionary.tensor import Activations
from pianotutor.engines.shared.solver import Callback, solve
from pianotutor.music.progress import Progress

_LAST_STEPS = 2


def learn(
    dictionary: PatternDictionary, blocks: Sequence[Activations], progress: Progress, callback: Callback | None = None
) -> None:
    """Each round updates every block's activations twice, a core for each block, and then the patterns."""
    colour, timbre, keys = settings.ROUNDS
    updates = [dictionary.learn_colour] * colour + [dictionary.learn_timbre] * timbre + [dictionary.learn_keys] * keys
    evidence = np.empty((len(blocks), *dictionary.patterns.shape), np.float32)

    def activate(index: int) -> np.ndarray:
        evidence[index] = 0
        blocks[index].step(dictionary)
        blocks[index].step(dictionary, evidence[index])
        return blocks[index].usage()

    def one_round(number: int) -> None:
        if number == colour + timbre:
            dictionary.settle()
        usage = np.sum(in_parallel(activate, range(len(blocks))), axis=0)
        updates[number](evidence.sum(axis=0), usage)

    # Between rounds too: BLAS's idle threads spin, and would take a core from the next round.
    with threadpool_limits(1):
        solve(one_round, len(updates), progress, callback=callback)


def finish(dictionary: PatternDictionary, activations: Activations, progress: Progress) -> None:
    """Under the learned patterns, bring any block to the same number of updates."""
    steps = 2 * sum(settings.ROUNDS) + _LAST_STEPS - activations.iterations
    solve(lambda _: activations.step(dictionary), steps, progress)
