"""Whether an assignment is met: by one run through its bars, with its hands, at its tempo, that reaches its target.

The teacher has the last word. What they pass is met, and what they send back or give no target only they can pass.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from statistics import median
from typing import Literal

from pianotutor.feedback.stars import grade_of, star_words, stars
from pianotutor.feedback.words import counted, percent
from pianotutor.library import Assignment, Library, NotebookEntry, StoredTake, Terms
from pianotutor.library.notebook.entries import VERDICTS
from pianotutor.library.progress.attempts import HANDS, Attempt
from pianotutor.library.terms import GRACE
from pianotutor.music.errors import StorageError
from pianotutor.music.review import Hands, Review
from pianotutor.practice.planning.played import Outline, PiecePlayed, Played, day_of, of_hands

SLOW_LIMIT, FAST_LIMIT = 0.9, 1.25
"""What still counts as the tempo asked for."""
STUCK_DAYS = 3
"""Tried on so many days, and still not met."""

State = Literal["met", "stuck", "tried", "untried", "returned"]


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
    has_target: bool = True
    verdict: NotebookEntry | None = None
    """The teacher's, who has passed it or sent it back."""
    met_on: date | None = None
    done_today: bool = False
    """Its target was reached today; or it has none, and was recorded or ticked off."""

    @property
    def name(self) -> str:
        return ": ".join(filter(None, (self.title, self.asked)))

    @property
    def advice(self) -> str:
        """What the student is to have in mind."""
        sent_back = self.verdict.text if self.verdict and self.state == "returned" else ""
        return sent_back or self.assignment.terms.note

    def is_current(self, today: date) -> bool:
        """One that is met or has no target stays until its date, and any other for a while longer."""
        if self.verdict and self.state == "returned":
            return self.assignment.is_current(today) or today <= self.verdict.date + GRACE
        if self.state == "met" or not self.has_target:
            return today <= self.assignment.terms.day
        return self.assignment.is_current(today)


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
        target if outline.names and terms.has_target else "",
    )
    return ", ".join(filter(None, parts))


def tick(library: Library, assignment: Assignment, today: date) -> str:
    """The student has done today what the words ask. Returns an id for the trash."""
    entry = NotebookEntry("ticked", assignment=assignment.key, day=today.isoformat())
    return library.notebook.add(assignment.student_id, entry)


def with_verdict(status: AssignmentStatus, entries: Sequence[NotebookEntry]) -> AssignmentStatus:
    """``entries`` are of the student's notebook, oldest first."""
    own = (each for each in reversed(entries) if each.kind in VERDICTS and each.assignment == status.assignment.key)
    if (verdict := next(own, None)) is None:
        return status
    if verdict.kind == "passed":
        return replace(status, state="met", verdict=verdict, met_on=verdict.date)
    return replace(status, state="returned", verdict=verdict, met_on=None)


def status_of_words(assignment: Assignment, entries: Sequence[NotebookEntry], today: date) -> AssignmentStatus:
    """Of one that has no piece."""
    days = {each.date for each in entries if each.kind == "ticked" and each.assignment == assignment.key}
    title, result = assignment.terms.note.splitlines()[0], f"done on {counted(len(days), 'day')}" * bool(days)
    state: State = "tried" if days else "untried"
    return AssignmentStatus(assignment, title, "", state, result, None, (), result, False, done_today=today in days)


def status_of(
    library: Library, assignment: Assignment, piece: PiecePlayed, title: str, today: date
) -> AssignmentStatus:
    """As the tutor sees it: the student's tries, oldest first, up to the first that meets it."""
    terms, outline = assignment.terms, piece.outline
    bars = set(outline.needed(terms.span, terms.hands))
    later = (each for each in piece.takes if assignment.key in each.take.assigned)
    tries = tuple(
        each
        for each in later
        if each.wrong_key or not outline.names or any(one.bar_index in bars for one in each.attempts)
    )
    asked, todays = terms_words(terms, outline), [each for each in tries if each.day == today]
    if not (terms.has_target and outline.names):
        words, last = "recorded, for the teacher to hear" * bool(tries), tries[-1].take if tries else None
        return AssignmentStatus(
            assignment, title, asked, "tried" if tries else "untried", words, last, tries, words, False,
            done_today=bool(todays),
        )  # fmt: skip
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
    met_on = day_of(take.recorded) if take and state == "met" else None
    done = met_on is not None and any(_outcome(library, terms, outline, each).stage == _MET for each in todays)
    return AssignmentStatus(
        assignment, title, asked, state, best.words, take, tries, outcome.words, met_on=met_on, done_today=done
    )


def _outcome(library: Library, terms: Terms, outline: Outline, played: Played) -> _Outcome:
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
        if marked and marked.last_word and marked.last_word.stars:
            return grade_of(marked.last_word.stars)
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
