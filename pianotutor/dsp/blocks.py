"""Overlapping blocks, which keep memory the same at any length of take."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from threading import Lock
from typing import TypeVar

from pianotutor.dsp.kernels import WORKERS, in_parallel
from pianotutor.music.progress import Progress

Result = TypeVar("Result")


@dataclass(frozen=True)
class Block:
    """Frames ``first`` to ``last - 1`` are worked on; the results for ``start`` to ``stop - 1`` are kept."""

    first: int
    start: int
    stop: int
    last: int

    @property
    def kept(self) -> slice:
        """The kept frames, counted from the block's first."""
        return slice(self.start - self.first, self.stop - self.first)


def split(frames: int, size: int, before: int = 0, after: int = 0) -> list[Block]:
    """Even blocks that each keep at most ``size`` frames, with context ``before`` and ``after`` inside the take."""
    count = -(-frames // size)
    edges = [index * frames // count for index in range(count + 1)] if frames else []
    return [Block(max(start - before, 0), start, stop, min(stop + after, frames)) for start, stop in pairwise(edges)]


def map_blocks(
    work: Callable[[Block, Progress], Result], blocks: list[Block], progress: Progress, workers: int = WORKERS
) -> list[Result]:
    """``work`` on each block, a core for each, with one rising progress for all.

    ``progress`` is called from the worker threads, one at a time. A failure or a cancellation in one block
    stops the others at their next report.
    """
    shares = [0.0] * len(blocks)
    lock = Lock()
    failures: list[BaseException] = []

    def run(index: int) -> Result:
        def report(share: float) -> None:
            with lock:
                if failures:
                    raise failures[0]
                shares[index] = max(shares[index], share)
                progress(min(sum(shares) / len(shares), 1.0))

        try:
            report(0.0)
            result = work(blocks[index], report)
            report(1.0)
        except BaseException as failure:
            failures.append(failure)
            raise
        return result

    return in_parallel(run, range(len(blocks)), workers)
