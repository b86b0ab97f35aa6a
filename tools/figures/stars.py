"""How the stars agree with teachers: pooled and within each piece, with each piece left out in turn, and beside how
well each teacher agrees with the others.

Run: python -m tools.figures.stars ../shared/bench
"""

import json
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean
from types import ModuleType
from unittest.mock import patch

import numpy as np
from scipy.stats import spearmanr

from pianotutor import PianoTutorError, analysis
from pianotutor.judge import balance, grades, judge, pedal
from pianotutor.music import mistakes
from pianotutor.music.review import Review

Constants = dict[tuple[ModuleType, str], Sequence[float]]

_STARS: Constants = {
    (grades, "_HALVING_SHARE"): (0.13, 0.16, 0.2, 0.25),
    (grades, "_POLISH_HALVING_SHARE"): (0.16, 0.22, 0.3),
    (grades, "_MOST_HALVINGS"): (2, 3),
    (grades, "_SHORT_BARS"): (8, 16, 24),
    (mistakes, "_RETURN"): (0.25, 0.5, 0.75, 1),
}
_REMARKS: dict[str, Constants] = {
    "balance": {(balance, "_COVERING_DB"): (-0.5, 0, 0.5, 1, 2)},
    "pedal": {(pedal, "_STEP_SHARE"): (0.3, 0.45, 0.6, 0.75)},
}
_KINDNESS = {"lessons": 0.25, "pupils": 0.0}
"""The teachers of ``lessons`` give a take with no fault about 4.5 stars, and the tutor has to give it five."""


@dataclass(frozen=True)
class _Take:
    suite: str
    piece: str
    teacher: dict
    judged: tuple | None
    """The arguments of `judge`, or None for a take that was refused."""

    def review(self) -> Review | None:
        return judge(*self.judged[0], **self.judged[1]) if self.judged else None


def _load(folder: Path) -> _Take:
    with patch.object(analysis, "judge", wraps=judge) as spy, suppress(PianoTutorError):
        analysis.check(next(folder.glob("score.*")), next(folder.glob("take.*")))
    teacher = json.loads((folder / "teacher.json").read_text())
    return _Take(folder.parent.name, folder.name.split("-")[0], teacher, spy.call_args)


def _left_out(constants: Constants, measure: Callable, loss: Callable, pieces: np.ndarray) -> np.ndarray:
    """Each take's measure, with the constants that have the least loss on the other pieces."""
    trials = {}
    for values in product(*constants.values()):
        with ExitStack() as stack:
            for (module, name), value in zip(constants, values, strict=True):
                stack.enter_context(patch.object(module, name, value))
            trials[values] = np.array(measure())
    print(" ", *(name for _, name in constants), "=", tuple(getattr(*constant) for constant in constants))
    found = np.zeros(len(pieces))
    for piece in dict.fromkeys(pieces):
        losses = {values: loss(trial, pieces != piece) for values, trial in trials.items()}
        best = min(losses, key=losses.__getitem__)
        found[pieces == piece] = trials[best][pieces == piece]
        print(f"    without {piece}: {best}")
    return found


def _agreement(name: str, ours: np.ndarray, theirs: np.ndarray, pieces: np.ndarray) -> None:
    groups = (pieces == piece for piece in dict.fromkeys(pieces))
    within = [spearmanr(ours[its], theirs[its])[0] for its in groups if its.sum() > 4 and np.ptp(ours[its])]
    print(
        f"  {name:22} rank correlation {spearmanr(ours, theirs)[0]:.2f}, {np.abs(ours - theirs).mean():.2f} stars off",
        *(["; within each piece", *(f"{each:.2f}" for each in within)] if within else []),
    )


def _stars(takes: Sequence[_Take], pieces: np.ndarray) -> None:
    reviews, suites = [take.review() for take in takes], np.array([take.suite for take in takes])
    theirs = np.array([fmean(take.teacher["ratings"]) for take in takes])
    aims = theirs + [_KINDNESS[suite] for suite in suites]

    def ours() -> list[float]:
        regraded = (review and grades.graded(review).grades for review in reviews)
        return [1 + 4 * each.overall if each else 1 for each in regraded]

    unseen = _left_out(_STARS, ours, lambda stars, kept: np.square(stars - aims)[kept].sum(), pieces)
    shipped = np.array(ours())
    for suite in _KINDNESS:
        its = suites == suite
        print(suite)
        _agreement("as shipped", shipped[its], theirs[its], pieces[its])
        _agreement("each piece left out", unseen[its], theirs[its], pieces[its])
        rows = [take.teacher.get("by_teacher", take.teacher["ratings"]) for take in takes if take.suite == suite]
        ratings = np.array(rows, float)
        for column in range(ratings.shape[1]):
            rated, others = np.isfinite(ratings[:, column]), np.nanmean(np.delete(ratings, column, 1), axis=1)
            _agreement(f"teacher {column + 1}", ratings[rated, column], others[rated], pieces[its][rated])
            _agreement("  tutor, the same way", unseen[its][rated], others[rated], pieces[its][rated])


def _remarks(kind: str, takes: Sequence[_Take]) -> None:
    takes = [take for take in takes if take.suite == "lessons" and kind not in take.teacher["perhaps"]]
    theirs = np.array([kind in take.teacher["faults"] for take in takes])

    def ours() -> list[bool]:
        return [
            bool(review) and any(each.kind == kind for each in review.remarks) for review in map(_Take.review, takes)
        ]

    def f_measure(named: np.ndarray, kept: np.ndarray | slice = slice(None)) -> float:
        return 2 * (named * theirs)[kept].sum() / max(named[kept].sum() + theirs[kept].sum(), 1)

    print(kind)
    pieces = np.array([take.piece for take in takes])
    unseen = _left_out(_REMARKS[kind], ours, lambda named, kept: -f_measure(named, kept), pieces)
    print(f"  F {f_measure(np.array(ours())):.2f} as shipped, {f_measure(unseen):.2f} with each piece left out")


def main() -> None:
    bench = Path(sys.argv[1])
    takes = [_load(path.parent) for suite in _KINDNESS for path in sorted((bench / suite).glob("*/teacher.json"))]
    print("stars")
    _stars(takes, np.array([take.piece for take in takes]))
    for kind in _REMARKS:
        _remarks(kind, takes)


if __name__ == "__main__":
    main()
