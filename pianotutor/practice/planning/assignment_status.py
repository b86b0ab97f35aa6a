"""Whether an assignment is met: by one run through its bars, with its hands, at its tempo, that reaches its target."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from statistics import median
from typing import Literal

from pianotutor.feedback.stars import star_words, stars
from pianotutor.feedback.words import percent
from pianotutor.library import Assignment, Library, StoredTake, Terms
from pianotutor.library.progress.attempts import HANDS, Attempt
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Hands, Review
from pianotutor.practice.planning.played import Outline, PiecePlayed, Played, of_hands

SLOW_LIMIT, FAST_LIMIT = 0.9, 1.25
"""What still counts as the tempo asked for."""
STUCK_DAYS = 3
"""Tried on so many days, and still not met."""

State = Literal["met", "stuck", "tried", "untried"]


@dataclass(frozen=True)
class AssignmentStatus:
    """Of one assignment."""

    assignment: Assignment
    title: str
    asked: str
    """Such as "Bars 1 to 8, left hand, tempo 80, 4 of 5 stars"."""
    state: State
    result: str
    """What the take reached, or why it falls short; nothing before the first try."""
    take: StoredTake | None
    """The first that met it, or else the latest of those that came nearest."""
    tries: tuple[Played, ...]
    latest: str
    """Like ``result``, for the last try up to the one that met it."""


@dataclass(frozen=True)
class _Outcome:
    stage: int
    """How many of the tests were passed: bars, hands, tempo and target."""
    words: str


_MET = 4


def hand_words(hands: Hands) -> str:
    return "both hands" if hands == "both" else f"{hands} hand"


def terms_words(terms: Terms, outline: Outline) -> str:
    target = star_words(terms.stars) if terms.stars else f"{percent(terms.accuracy or 0)} right"
    parts = (
        outline.words(terms.span) if terms.span else "The whole piece",
        hand_words(terms.hands) * (terms.hands != "both"),
        f"tempo {terms.tempo:.0f}" if terms.tempo else "",
        target if outline.names else "",
    )
    return ", ".join(filter(None, parts))


def status_of(
    library: Library, assignment: Assignment, piece: PiecePlayed, title: str, today: date
) -> AssignmentStatus:
    """Judges the student's tries at the assignment, oldest first, up to the first that meets it."""
    terms, outline = assignment.terms, piece.outline
    bars = set(outline.needed(terms.span, terms.hands))
    later = (each for each in piece.takes if assignment.key in each.take.assigned)
    tries = tuple(
        each
        for each in later
        if each.wrong_key or not outline.names or any(one.bar_index in bars for one in each.attempts)
    )
    best = outcome = _Outcome(-1, "")
    take = None
    for played in tries:
        outcome = _outcome(library, terms, outline, played)
        if outcome.stage >= best.stage:
            best, take = outcome, played.take
        if best.stage == _MET:
            break
    stuck = len({each.day for each in tries}) >= STUCK_DAYS or today > terms.day
    state: State = "met" if best.stage == _MET else "untried" if not tries else "stuck" if stuck else "tried"
    return AssignmentStatus(
        assignment, title, terms_words(terms, outline), state, best.words, take, tries, outcome.words
    )


def _outcome(library: Library, terms: Terms, outline: Outline, played: Played) -> _Outcome:
    if not outline.names:  # Without its notes, recording it is all that can be asked.
        return _Outcome(_MET, "recorded, for the teacher to hear")
    if played.wrong_key:
        return _Outcome(0, "played in another key")
    bars = set(outline.needed(terms.span, terms.hands))
    runs = _runs([each for each in played.attempts if each.bar_index in bars], bars, outline, terms.hands)
    if outcomes := [_judge_run(library, terms, outline, played, run) for run in runs]:
        return max(reversed(outcomes), key=lambda outcome: outcome.stage)
    reached = {each.bar_index for each in played.attempts if any(each.correct)}
    if bars <= reached and not bars <= {each.bar_index for each in played.attempts if _has_hands(each, outline, terms)}:
        return _Outcome(1, f"not all of it with {'the ' * (terms.hands != 'both')}{hand_words(terms.hands)}")
    whole = {each.bar_index for each in played.attempts if outline.has_played(each, terms.hands)}
    return _Outcome(0, f"{len(bars & whole or bars & reached)} of its {len(bars)} bars")


def _has_hands(attempt: Attempt, outline: Outline, terms: Terms) -> bool:
    wanted = (hand for hand in HANDS if terms.hands in ("both", hand) and outline.written(attempt.bar_index, hand))
    return all(of_hands(attempt.judged, hand) for hand in wanted)


def _runs(attempts: Sequence[Attempt], bars: set[int], outline: Outline, hands: Hands) -> Iterator[Sequence[Attempt]]:
    """The shortest stretches that play every bar. What went wrong in between counts, so none is pieced together."""
    counted = [outline.has_played(each, hands) for each in attempts]
    held: Counter[int] = Counter()
    start = 0
    for end, attempt in enumerate(attempts):
        if counted[end]:
            held[attempt.bar_index] += 1
        while len(held) == len(bars):
            if counted[start]:
                bar = attempts[start].bar_index
                held[bar] -= 1
                if not held[bar]:
                    del held[bar]
                    yield attempts[start : end + 1]
            start += 1


def _judge_run(library: Library, terms: Terms, outline: Outline, played: Played, run: Sequence[Attempt]) -> _Outcome:
    for hand in (hand for hand in HANDS if terms.hands in ("both", hand)):
        judged = sum(of_hands(each.judged, hand) for each in run)
        if 2 * sum(of_hands(each.correct, hand) for each in run) < judged:
            return _Outcome(1, f"little of the {hand} hand was right")
    if run[0].waited:
        return _Outcome(2, "played in wait mode")
    tempos = [each.tempo for each in run if each.tempo]
    at = f" at tempo {median(tempos):.0f}" if tempos else ""
    if terms.tempo and not tempos:
        return _Outcome(2, "too few notes to tell the tempo")
    if terms.tempo and not SLOW_LIMIT <= (pace := median(tempos) / terms.tempo) <= FAST_LIMIT:
        return _Outcome(2, f"too {'slow' if pace < 1 else 'fast'}{at}")
    if terms.stars:
        grade = _grade(library, played, run)
        if grade is None:
            return _Outcome(2, "no stars: check that take again")
        return _Outcome(3 + (stars(grade) >= terms.stars), f"{star_words(stars(grade))}{at}")
    correct = sum(sum(each.correct) for each in run)
    last = run[-1]
    unplayed = max(outline.written(last.bar_index, terms.hands) - of_hands(last.judged, terms.hands), 0)
    share = correct / (correct + unplayed + sum(each.mistakes for each in run))
    # By the figure that the student is shown.
    reached = share >= (terms.accuracy or 0) or percent(share) == percent(terms.accuracy or 0)
    return _Outcome(3 + reached, f"{percent(share)} right{at}")


def _grade(library: Library, played: Played, run: Sequence[Attempt]) -> float | None:
    """Of the run alone: the rest of the take neither helps nor harms."""
    if len(run) == len(played.attempts) and played.take.figures:
        return played.take.figures.grade
    from pianotutor.judge.grades import graded

    with suppress(StorageError):
        marked = library.takes.review(played.take.id)
        if marked and (grades := graded(_cut(marked.review, run)).grades):
            return grades.overall
    return None


def _cut(review: Review, run: Sequence[Attempt]) -> Review:
    """As far as grading looks. A remark that reaches into the run keeps the share of its weight that lies there."""
    places = {(each.passage, each.bar_index) for each in run}
    remarks = []
    for remark in review.remarks:
        if inside := [bar for at, bar in places if at == remark.passage and remark.bar_index <= bar <= remark.last_bar]:
            share = len(inside) / (remark.last_bar - remark.bar_index + 1)
            remarks.append(replace(remark, last_bar=max(inside), weight=remark.weight * share))
    bars = tuple(bar for bar in review.bars if (bar.passage, bar.bar_index) in places)
    return replace(review, bars=bars, remarks=tuple(remarks))
