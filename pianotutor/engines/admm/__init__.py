"""Ewert and Sandler, "Piano transcription in the studio using an extensible alternating directions framework" (2016).

With each key's pattern ``P`` and activations ``A[key, pattern frame, frame]``, in which a note is a diagonal:

1. minimise ``D_KL(V, P A) + lambda_1 |A|_1 + lambda_2 |diagonal differences of A|_1`` over ``A >= 0``;
2. go on, with each key held to one Markov path and each activation to zero or at least a threshold;
3. give each note one gain and a sharp end, for its length only.
"""

from pianotutor.dsp.blocks import Block
from pianotutor.engines.admm.estimate import LEAD, Estimate, keyboard_for
from pianotutor.engines.admm.reading import diagonal_spans
from pianotutor.engines.base import Hearing, Request
from pianotutor.engines.shared.detection import Blocking, BlockResult, detect
from pianotutor.engines.shared.picking import Picking
from pianotutor.music.progress import Progress, part

PICKING = Picking(threshold_db=-12, written_db=-12, softness_db=2, local=0.5)

_BLOCKING = Blocking(kept=24, before=1, after=4)


def listen(request: Request, progress: Progress) -> Hearing:
    keyboard = keyboard_for(request)

    def work(block: Block, report: Progress) -> BlockResult:
        estimate = Estimate(keyboard, block.first, block.last, part(report, 0, 0.35))
        estimate.relax(progress=part(report, 0.5, 0.75))
        estimate.constrain([estimate.markov, estimate.threshold], part(report, 0.8, 0.9))
        candidates = estimate.candidates(estimate.couple(estimate.strikes(), part(report, 0.9, 1)))
        if not request.inside:
            return BlockResult(candidates)
        return BlockResult(candidates, diagonal_spans(estimate.cells, estimate.values, block.kept, block.first - LEAD))

    return detect(request, keyboard, _BLOCKING, work, keyboard.patterns, progress).hearing(request.expected, PICKING)
