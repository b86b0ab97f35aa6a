"""Grades as one to five stars, in halves."""

from dataclasses import asdict

from pianotutor.music.review import Grades, Review

MOST_STARS = 5
ASPECT_NAMES = {"notes": "Notes", "rhythm": "Rhythm", "pulse": "Pulse", "dynamics": "Dynamics", "articulation": "Touch"}
"""By the field of `Grades`."""


def stars(grade: float) -> float:
    """From a grade between 0 and 1."""
    return round(2 * (1 + (MOST_STARS - 1) * grade)) / 2


def grade_of(count: float) -> float:
    """The grade that earns exactly so many stars."""
    return (count - 1) / (MOST_STARS - 1)


def aspect_stars(grades: Grades) -> dict[str, float]:
    """By name. An aspect that was not judged is left out."""
    given = asdict(grades)
    return {name: stars(given[aspect]) for aspect, name in ASPECT_NAMES.items() if given[aspect] is not None}


def star_words(count: float) -> str:
    return f"{count:g} of {MOST_STARS} stars"


def strictness_words(review: Review) -> str:
    """Nothing for the usual one."""
    if review.waited:
        return "Wait mode: notes only."
    return {"gentle": "Judged gently.", "strict": "Judged strictly."}.get(review.strictness, "")


def grades_line(review: Review) -> str:
    """Such as "3.5 of 5 stars: notes 5, rhythm 3."; nothing for a review with no grades."""
    if review.grades is None:
        return ""
    aspects = ", ".join(f"{name.lower()} {count:g}" for name, count in aspect_stars(review.grades).items())
    return f"{star_words(stars(review.grades.overall))}: {aspects}. {strictness_words(review)}".strip()
