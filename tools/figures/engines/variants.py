"""An engine beside its baselines. Run: python -m tools.figures.engines.variants ENGINE"""

from dataclasses import replace
from typing import Any

from pianotutor.engines import attack_decay, plca, sparse_coding, spectral_width
from pianotutor.music.progress import ignore_progress
from tools.figures.engines.suite import COLUMNS, best_score, excerpts, parser, print_row

VARIANTS: dict[str, tuple[Any, Any, dict[str, dict[str, Any]]]] = {
    "attack-decay": (
        attack_decay,
        attack_decay.AttackDecaySettings(),
        {
            "No sparsity": {"sparsity": (1.0, 1.0)},
            "Fixed sparsity, 1.02": {"sparsity": (1.02, 1.02)},
            "Annealed sparsity, 1 to 1.02 (the engine)": {},
            "The same without added damping": {"damping": 0.0},
        },
    ),
    "spectral-width": (
        spectral_width,
        spectral_width.SpectralWidthSettings(),
        {
            "Plain NMF": {"iterations": 0},
            "Widths, onsets from activations alone": {"width_power": 0.0},
            "Widths, onsets refined by width (the engine)": {},
        },
    ),
    "sparse-coding": (
        sparse_coding,
        sparse_coding.SparseCodingSettings(),
        {
            "One length, l1": {"seconds": sparse_coding.SECONDS[-1:], "inhibition": 0.0},
            "Nine lengths, l1": {"inhibition": 0.0},
            "Nine lengths, inhibition": {"sparsity": 0.0},
            "Nine lengths, l1 and inhibition (the engine)": {},
        },
    ),
    "plca": (
        plca,
        plca.PlcaSettings(),
        {"Plain EM": {"temperatures": (1.0, 1.0, 1.0)}, "Annealed EM (the engine)": {}},
    ),
}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("engine", choices=VARIANTS)
    options.add_argument("--seconds", type=float, default=12, help="how much of each take")
    arguments = options.parse_args()
    takes = excerpts(arguments.bench, arguments.seconds)
    engine, usual, variants = VARIANTS[arguments.engine]
    print_row("", COLUMNS)
    for name, changes in variants.items():
        found = [engine.examine(take.request, ignore_progress, replace(usual, **changes)) for take in takes]
        print_row(name, list(best_score(arguments.bench, takes, found, engine.PICKING).values()))


if __name__ == "__main__":
    main()
