"""How often the mistakes given each confidence are real.

Run ``../shared/bench/run --keep FOLDER``, then ``python -m tools.figures.confidence FOLDER``.
"""

import json
import runpy
from itertools import pairwise
from pathlib import Path

import numpy as np

from tools.figures.engines.suite import parser, print_row

_BANDS = (0.5, 0.7, 0.85, 0.95, 0.99, 1.0)


def verdicts(bench: Path, results: Path, suite: str) -> list[tuple[float, bool]]:
    """The confidence of each reported mistake that the benchmark scores, and whether it is real."""
    runner = runpy.run_path(str(bench / "run"))
    match, within = runner["match"], runner["within"]
    found = []
    for result in sorted(results.glob(f"{suite}__*.json")):
        truth = json.loads(bench.joinpath(*result.stem.split("__"), "truth.json").read_text())
        notes = json.loads(result.read_text())["notes"]
        either = [note for note in truth["notes"] if note["label"] == "either"]
        for label, tolerance in (("missing", truth["missing_tolerance"]), ("extra", 0.2)):
            reported = [note for note in notes if note["label"] == label]
            _, unreal = match([note for note in truth["notes"] if note["label"] == label], reported, within(tolerance))
            _, false = match(either, unreal, within(0.6))
            found += [
                (note["confidence"], note not in false) for note in reported if note in false or note not in unreal
            ]
    return found


def main() -> None:
    options = parser(__doc__)
    options.add_argument("results", type=Path)
    options.add_argument("--suite", default="*", help="default: all")
    arguments = options.parse_args()
    confidences, real = np.array(verdicts(arguments.bench, arguments.results, arguments.suite)).T
    bands = np.digitize(confidences, _BANDS[1:-1])
    print_row("Confidence", ["Mistakes", "Mean confidence", "Real"])
    for band, (low, high) in enumerate(pairwise(_BANDS)):
        chosen = bands == band
        if chosen.any():
            print_row(
                f"{low} to {high}",
                [str(chosen.sum()), f"{confidences[chosen].mean():.2f}", f"{real[chosen].mean():.0%}"],
            )


if __name__ == "__main__":
    main()
