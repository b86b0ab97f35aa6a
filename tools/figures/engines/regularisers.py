"""Table IV of Ewert and Sandler: onset F as the terms of `admm` are added.

Run: python -m tools.figures.engines.regularisers
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

from pianotutor.dsp.kernels import in_parallel
from pianotutor.engines.admm import PICKING
from pianotutor.engines.admm.estimate import FRAMING, Estimate, keyboard_for
from pianotutor.engines.admm.reading import Strikes
from pianotutor.engines.base import Request
from pianotutor.engines.shared.detection import Detections
from tools.figures.engines.suite import COLUMNS, best_score, excerpts, parser, print_row

PAPER_SPARSITY = 0.1


def decoded(estimate: Estimate) -> Strikes:
    """The paper's "HMM" column: the activations are put on a Markov path only afterwards."""
    values, estimate.values = estimate.values, estimate.markov(estimate.values, estimate.solver.fidelity.weights)
    strikes = estimate.strikes()
    estimate.values = values
    return strikes


def rows(request: Request) -> Iterator[tuple[str, Estimate, Strikes, Strikes]]:
    """Each row's name, with its strikes as read directly and as decoded."""
    keyboard = keyboard_for(request)
    start = Estimate(keyboard, 0, FRAMING.count(request.audio.samples))

    def copy(estimate: Estimate) -> Estimate:
        return deepcopy(estimate, {id(keyboard): keyboard, id(keyboard.patterns): keyboard.patterns})

    yield "Screening alone", start, start.strikes(), decoded(start)
    convex = {
        "Kullback-Leibler and non-negativity": {"sparsity": 0.0, "variation": 0.0},
        "+ sparsity": {"sparsity": PAPER_SPARSITY, "variation": 0.0},
        "+ total diagonal variation": {},
    }
    for name, weights in convex.items():
        relaxed = copy(start)
        relaxed.relax(**weights)
        yield name, relaxed, relaxed.strikes(), decoded(relaxed)
    for name, count in ("+ Markov states", 1), ("+ threshold", 2):
        estimate = copy(relaxed)
        estimate.constrain([estimate.markov, estimate.threshold][:count])
        yield name, estimate, estimate.strikes(), decoded(estimate)
    coupled = [estimate.couple(strikes) for strikes in (estimate.strikes(), decoded(estimate))]
    yield "+ binary states and strict coupling", estimate, *(replace(each, rises=each.gains) for each in coupled)
    yield "The same for lengths only (the engine)", estimate, *coupled


def detections(request: Request) -> dict[str, list[Detections]]:
    return {
        name: [
            Detections(tuple(estimate.candidates(strikes)), estimate.keyboard.faintest, None) for strikes in readings
        ]
        for name, estimate, *readings in rows(request)
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seconds", type=float, default=12, help="how much of each take")
    arguments = options.parse_args()
    takes = excerpts(arguments.bench, arguments.seconds)
    table = defaultdict(list)
    for found in in_parallel(detections, [take.request for take in takes]):
        for name, readings in found.items():
            table[name].append(readings)
    print_row("Terms", ["Direct", "HMM", "Direct, with offset"])
    for name, pairs in table.items():
        direct, hmm = (best_score(arguments.bench, takes, column, PICKING) for column in zip(*pairs, strict=True))
        print_row(name, [direct[COLUMNS[0]], hmm[COLUMNS[0]], direct[COLUMNS[1]]])


if __name__ == "__main__":
    main()
