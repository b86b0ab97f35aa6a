"""Runs an engine over a take block by block, and joins what it finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pianotutor.dsp.blocks import Block, map_blocks, split
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.shared.keyboard import KeyboardModel
from pianotutor.engines.shared.pedal import lift_pedalled_keys
from pianotutor.engines.shared.picking import Candidate, Picking, pick_notes
from pianotutor.engines.shared.spans import make_inside
from pianotutor.music.inside import ActivationSpan, Inside
from pianotutor.music.progress import Progress
from pianotutor.music.take import Note

_SEAM_SECONDS = 0.05


@dataclass(frozen=True)
class Blocking:
    """Seconds that a block keeps, and seconds of context on each side."""

    kept: float
    before: float
    after: float


@dataclass(frozen=True)
class BlockResult:
    """One block's result. Candidates are timed from the block's first frame, and spans from the take's."""

    candidates: Sequence[Candidate]
    spans: Sequence[ActivationSpan] = ()


@dataclass(frozen=True)
class Detections:
    """All that an engine found, before any line is drawn between notes and noise."""

    candidates: tuple[Candidate, ...]
    faintest: float
    inside: Inside | None

    def hearing(self, expected: Sequence[Note], picking: Picking) -> Hearing:
        notes = pick_notes(self.candidates, expected, picking, self.faintest)
        return Hearing(lift_pedalled_keys(notes), self.inside)


def detect(
    request: Request,
    keyboard: KeyboardModel,
    blocking: Blocking,
    work: Callable[[Block, Progress], BlockResult],
    patterns: np.ndarray,
    progress: Progress,
) -> Detections:
    """``patterns``, shape (keys, pattern frames, bins), are what the Inside view shows beside the spans."""
    framing = keyboard.framing
    sizes = map(framing.frames, (blocking.kept, blocking.before, blocking.after))
    blocks = split(framing.count(request.audio.samples), *sizes)
    results = map_blocks(work, blocks, progress)
    candidates = join_blocks(blocks, [found.candidates for found in results], framing.frame_seconds)
    spans = (span for found in results for span in found.spans)
    inside = make_inside(spans, patterns, framing.frame_seconds, framing.hertz(keyboard.cents))
    return Detections(tuple(candidates), keyboard.faintest, inside if request.inside else None)


def join_blocks(blocks: Sequence[Block], found: Sequence[Sequence[Candidate]], frame_seconds: float) -> list[Candidate]:
    """Each block's own candidates, timed from the start of the take.

    Two blocks may place a stroke on different sides of their seam. So each looks a little beyond it, and the
    later block gives way.
    """
    joined: list[Candidate] = []
    previous: list[Candidate] = []
    for block, candidates in zip(blocks, found, strict=True):
        origin, start, stop = (frame * frame_seconds for frame in (block.first, block.start, block.stop))
        taken = [candidate for candidate in previous if candidate.onset > start - 2 * _SEAM_SECONDS]
        previous = [
            replace(c, onset=c.onset + origin, offset=c.offset + origin)
            for c in candidates
            if start - _SEAM_SECONDS <= c.onset + origin < stop + _SEAM_SECONDS
            and not any(t.pitch == c.pitch and abs(c.onset + origin - t.onset) < _SEAM_SECONDS for t in taken)
        ]
        joined += previous
    return joined
