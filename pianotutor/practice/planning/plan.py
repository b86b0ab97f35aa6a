"""Today's practice: assignments, then the bars that keep going wrong, then a piece to play through."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

from pianotutor.feedback.advice import LONGEST_SPOT
from pianotutor.library.pages.without_notes import NO_SCORE_ID
from pianotutor.practice.importing.repertoire import level_of
from pianotutor.practice.planning.assignment_status import AssignmentStatus, hand_words
from pianotutor.practice.planning.drills import PACES, Drill
from pianotutor.practice.planning.overview import Overview
from pianotutor.practice.planning.played import secure_share
from pianotutor.practice.task import Task

MOST_DRILLS = 3
ASSIGNMENT_TRIES, DRILL_TRIES = 3, 6
"""Enough for one day, however it went."""


@dataclass(frozen=True)
class PlanStep:
    """One item of today's plan."""

    key: str
    """The same all day, while the hands and the tempo move on."""
    title: str
    detail: str
    task: Task
    done: bool


def plan_for(overview: Overview) -> list[PlanStep]:
    """What was done today stays in it, so the plan comes to an end."""
    assigned = [_assignment_step(overview, each) for each in overview.current if not _was_met_earlier(overview, each)]
    set_pieces = {step.task.piece_id for step in assigned} - {""}
    # What has been begun today keeps its place. The sort is stable, and the pieces last played come first.
    drills = sorted(
        overview.drills, key=lambda each: (not each.tries, each.mended, each.piece_id not in set_pieces, each.returning)
    )
    wanted = [each for each in drills if each.tries or not each.mended][:MOST_DRILLS]
    drilled = sorted((_drill_step(overview, each) for each in wanted), key=lambda step: (step.title, step.key))
    return [*assigned, *drilled, *([] if set_pieces else _play_through(overview))]


def next_step(plan: list[PlanStep], skipped: Container[str] = ()) -> PlanStep | None:
    return next((step for step in plan if not step.done and step.key not in skipped), None)


def _was_met_earlier(overview: Overview, standing: AssignmentStatus) -> bool:
    return standing.met_on is not None and standing.met_on < overview.today


def _assignment_step(overview: Overview, standing: AssignmentStatus) -> PlanStep:
    assignment, terms = standing.assignment, standing.assignment.terms
    today = (each.take.bars for each in standing.tries if each.day == overview.today)
    tries = sum(bars == terms.span or bars is None or len(bars) > LONGEST_SPOT for bars in today)
    advice = standing.advice or f"Your aim: {standing.asked[:1].lower()}{standing.asked[1:]}."
    task = Task(overview.student_id, terms.piece_id, terms.span, terms.hands, terms.tempo, advice)
    done = standing.state == "met" or standing.done_today or tries >= ASSIGNMENT_TRIES
    detail = standing.asked or f"From {assignment.author or 'your teacher'}"
    return PlanStep(assignment.id, standing.title, detail, task, done)


def _drill_step(overview: Overview, drill: Drill) -> PlanStep:
    if drill.mended:
        how, advice = "right today", ""
    elif drill.returning:
        how, advice = "once more", "You got these bars right some days ago. Are they still there?"
    elif drill.rung == 0:
        how, advice = "slowly", "Slowly enough to get every note right."
    elif drill.rung < len(PACES) - 1:
        how, advice = "a little faster", "A little faster than slow. Keep it even."
    else:
        how, advice = "up to speed", "Now at the speed of the rest of the piece."
    if drill.hands != "both":
        how, advice = f"{hand_words(drill.hands)}, {how}", f"The {drill.hands} hand alone. {advice}"
    how += "" if drill.mended else f", tempo {drill.tempo}"
    task = Task(overview.student_id, drill.piece_id, drill.bars, drill.hands, drill.tempo, advice)
    key, title = f"{drill.piece_id}/{drill.bars.start:05}", overview.pieces[drill.piece_id].title
    return PlanStep(key, title, f"{overview.place_of(drill)}, {how}", task, drill.mended or drill.tries >= DRILL_TRIES)


def _play_through(overview: Overview) -> Iterator[PlanStep]:
    """The piece last played that is not yet secure; or else the easiest new one; or else the one longest unplayed."""
    played = [each for each in overview.played.values() if each.takes]
    today = [
        each.piece_id
        for each in played
        if any(one.day == overview.today and one.take.bars is None for one in each.takes)
    ]
    growing = [each.piece_id for each in played if secure_share(each) < 1]
    known = [each.piece_id for each in reversed(played)]
    new = sorted(
        (each for each in overview.pieces.values() if each.id not in (*known, NO_SCORE_ID)),
        key=lambda p: level_of(p) or 0,
    )
    for piece_id in [*today, *growing, *(piece.id for piece in new), *known][:1]:
        detail = "Play it through" if piece_id in known else "A new piece: take it slowly"
        task = Task(overview.student_id, piece_id)
        yield PlanStep("through", overview.pieces[piece_id].title, detail, task, bool(today))
