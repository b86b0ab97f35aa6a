"""From mistakes and remarks to grades.

Each finding spoils some share of a bar. An aspect's grade is the cube of the share of bars left unspoilt.
The overall grade starts at 1, and each aspect takes away its part of what it lacks.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict, replace
from math import prod

from pianotutor.music.mistakes import MistakeFacts, attempt_weights
from pianotutor.music.review import ASPECTS, Grades, Review, Strictness

TOLERANCES: dict[Strictness, float] = {"gentle": 1.3, "usual": 1.0, "strict": 0.8}
"""What every allowance is multiplied by, and every loss divided by."""

_PARTS = {"notes": 0.9, "rhythm": 0.9, "pulse": 0.9, "dynamics": 0.3, "articulation": 0.2}
_POWER = 3
_NOTES_IN_A_BAR = 6
"""In a fuller bar each mistake counts for less."""
_TUNE_NOTE_MISSING, _SLIGHT = 0.25, 0.12


def _gravity(mistake: MistakeFacts) -> float:
    """A wrong key jars. A note left out of a chord, a brushed one or the wrong octave hardly does."""
    if mistake.semitones % 12:
        return 1.0
    return _TUNE_NOTE_MISSING if mistake.kind == "missing" and mistake.notes[0].hand == "right" else _SLIGHT


def notes_only(review: Review) -> Review:
    """Of a take for which the music waited. It says nothing of the player's time or touch."""
    notes = tuple(replace(note, timing=None) for note in review.notes)
    bars = tuple(replace(bar, tempo=None, hesitations=()) for bar in review.bars)
    return graded(replace(review, notes=notes, bars=bars, remarks=(), waited=True), ())


def graded(review: Review, aspects: Collection[str] | None = None) -> Review:
    """The review with grades for these aspects, by default those that it has. One that had none keeps none."""
    if aspects is None:
        if review.grades is None:
            return review
        aspects = [aspect for aspect, grade in asdict(review.grades).items() if grade is not None]
    weights = attempt_weights(review.bars)
    sizes = {(bar.passage, bar.bar_index): bar.correct + bar.mistakes for bar in review.bars}
    losses: dict[tuple[str, int, int], float] = defaultdict(float)
    for mistake in MistakeFacts.among(review.notes):
        place = mistake.notes[0].passage, mistake.notes[0].bar_index
        losses["notes", *place] += (
            _gravity(mistake) * mistake.confidence / max(sizes.get(place, 0) / _NOTES_IN_A_BAR, 1)
        )
    for remark in review.remarks:
        losses[ASPECTS[remark.kind], remark.passage, remark.last_bar] += remark.weight
    spoilt: dict[str, float] = defaultdict(float)
    for (aspect, passage, bar), loss in losses.items():
        # However wrong its notes or its rhythm, a bar is one bar. Other remarks reach over several.
        spoilt[aspect] += (min(loss, 1) if aspect in ("notes", "rhythm") else loss) * weights.get((passage, bar), 0)

    def grade(aspect: str) -> float:
        unspoilt = max(1 - spoilt[aspect] / (sum(weights.values()) or 1), 0)
        return float(unspoilt ** (_POWER / TOLERANCES[review.strictness]))

    grades = {aspect: grade(aspect) for aspect in _PARTS if aspect == "notes" or aspect in aspects}
    overall = prod(1 - _PARTS[aspect] * (1 - value) for aspect, value in grades.items())
    return replace(review, grades=Grades(overall, **grades))
