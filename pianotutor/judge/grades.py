"""From mistakes and remarks to grades.

Each habit spoils some bars, and an aspect's grade halves with each so large a share of the take that is spoilt.
The overall grade lies between the two weakest aspects.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import asdict, replace
from math import prod

from pianotutor.music.mistakes import MistakeFacts, attempt_weights, bars_spoilt, gravities, share_right, spoilt_by
from pianotutor.music.review import ASPECTS, Grades, NotJudged, Remark, Review, Strictness

TOLERANCES: dict[Strictness, float] = {"gentle": 1.3, "usual": 1.0, "strict": 0.8}
"""What every allowance is multiplied by, and every loss divided by."""

_ASPECTS = ("notes", "rhythm", "pulse", "dynamics", "articulation")
_HALVING_SHARE, _POLISH_HALVING_SHARE = 0.13, 0.16
"""The share of a take whose spoiling halves a grade: for notes and time, and for dynamics and touch."""
_MOST_HALVINGS = 2
"""One habit takes an aspect down to two stars at most."""
_NOTES_IN_A_BAR = 8
"""Fuller bars make a take longer, and each of their mistakes counts for less."""
_SHORT_BARS = 24
"""A short take is not all spoilt by one slip: it counts as twice its bars, up to so many."""


def notes_only(review: Review) -> Review:
    """Of a take for which the music waited. It says nothing of the player's time or touch."""
    notes = tuple(replace(note, timing=None) for note in review.notes)
    bars = tuple(replace(bar, tempo=None, hesitations=()) for bar in review.bars)
    unjudged = tuple(NotJudged(aspect, "waited") for aspect in _ASPECTS[1:])
    return graded(replace(review, notes=notes, bars=bars, remarks=(), waited=True, not_judged=unjudged), ())


def _note_habits(review: Review, weights: dict[tuple[int, int], float]) -> Iterable[list[float]]:
    """The bars spoilt at each place, for each pattern and for each bar with other mistakes."""
    patterns = {note: each for each in review.patterns if each.kind != "every-attempt" for note in each.notes}
    sizes = {(bar.passage, bar.bar_index): bar.correct + bar.mistakes for bar in review.bars}
    found = MistakeFacts.among(review.notes)
    losses: dict[Hashable, dict[tuple[int, int], float]] = defaultdict(lambda: defaultdict(float))
    for mistake, gravity in zip(found, gravities(found, review.notes), strict=True):
        first = mistake.notes[0]
        if (place := (first.passage, first.bar_index)) in weights:
            habit = id(patterns[first.id]) if first.id in patterns else place
            losses[habit][place] += gravity / max(sizes[place] / _NOTES_IN_A_BAR, 1)
    # However wrong its notes, a bar is one bar.
    return ([min(loss, 1) * weights[place] for place, loss in habit.items()] for habit in losses.values())


def graded(review: Review, aspects: Collection[str] | None = None) -> Review:
    """The review with grades for these aspects, by default those that it has. One that had none keeps none."""
    if aspects is None:
        if review.grades is None:
            return review
        aspects = [aspect for aspect, grade in asdict(review.grades).items() if grade is not None]
    weights = attempt_weights(review.bars)
    correct = sum(weights[bar.passage, bar.bar_index] * bar.correct for bar in review.bars)
    wrong = sum(weights[bar.passage, bar.bar_index] * bar.mistakes for bar in review.bars)
    length = max(min(2 * sum(weights.values()), _SHORT_BARS), (correct + wrong) / _NOTES_IN_A_BAR, 1)
    remarked: dict[tuple[str, str, str | None], list[Remark]] = defaultdict(list)
    for remark in review.remarks:
        remarked[ASPECTS[remark.kind], remark.fault, remark.hand].append(remark)
    habits = [("notes", bars_spoilt(places)) for places in _note_habits(review, weights)]
    habits += [(aspect, spoilt_by(remarks, weights)) for (aspect, *_), remarks in remarked.items()]

    def grade(aspect: str) -> float:
        share = _POLISH_HALVING_SHARE if aspect in ("dynamics", "articulation") else _HALVING_SHARE
        halvings = (min(spoilt / (share * length), _MOST_HALVINGS) for name, spoilt in habits if name == aspect)
        return float(0.5 ** (sum(halvings) / TOLERANCES[review.strictness]))

    grades = {aspect: grade(aspect) for aspect in _ASPECTS if aspect == "notes" or aspect in aspects}
    grades["notes"] = min(grades["notes"], share_right(correct, wrong))
    weakest = sorted(grades.values())[:2]
    return replace(review, grades=Grades(prod(weakest) ** (1 / len(weakest)), **grades))
