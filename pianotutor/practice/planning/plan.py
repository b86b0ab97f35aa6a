"""Today's practice, filled to the student's minutes: a warm-up, assignments, the next section to learn, drills, an old
piece and sight-reading. Nothing is stored. What was done today stays in it, so the plan comes to an end.
"""

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace

from pianotutor.library import StoredTake
from pianotutor.library.progress.attempts import HANDS
from pianotutor.library.repair.row_checks import piece_id_of
from pianotutor.music.review import Hands
from pianotutor.practice.exercises.keys import Key
from pianotutor.practice.exercises.reading_level import is_reading
from pianotutor.practice.exercises.shorthand import Tune, musicxml
from pianotutor.practice.planning.assignment_status import AssignmentStatus
from pianotutor.practice.planning.learning import SectionStatus, sections_in
from pianotutor.practice.planning.overview import Overview
from pianotutor.practice.planning.played import secure_share
from pianotutor.practice.planning.routine import FIRST_STEPS, NEW, needed_aids, warm_up
from pianotutor.practice.planning.steps import PlanStep, assignment_step, drill_step, learning_step
from pianotutor.practice.task import Task

MOST_DRILLS, MOST_READINGS = 3, 4
_LEARNING_SHARE = 0.55
_BETWEEN_TAKES, _SHORTEST_STEP = 15.0, 60.0
"""In seconds. The first is for listening, counting in and the result."""
_READING_LEVELS = (1, 1, 3, 4)
"""At which each level of student begins."""


def plan_for(overview: Overview) -> list[PlanStep]:
    lessons = _to_learn(overview)
    piece_id = next((each for each, sections in lessons.items() if any(one.stage for one in sections)), None)
    current = [each for each in overview.current if not _was_met_earlier(overview, each)]
    assigned = [each for each in current if each.assignment.terms.piece_id]
    # An assignment is tried before it is taught, since the student may know it from the lesson.
    unlearned = [each for each in assigned if each.tries and _is_being_learned(each, lessons)]
    first, last = (
        [assignment_step(overview, each, each not in unlearned and bool(each.tries)) for each in group]
        for group in ([each for each in assigned if each not in unlearned], unlearned)
    )
    seconds = 60 * overview.routine.minutes
    learning = learning_step(overview, piece_id, lessons[piece_id]) if piece_id else None
    learned = _spent(each for each in overview.todays_takes if each.piece_id in lessons and each.bars)
    rests = learning and replace(learning, done=learning.done or learned >= _LEARNING_SHARE * seconds)
    left_out = {*(each.task.piece_id for each in (*first, *last)), piece_id}
    plan = [
        *_opening(overview, next((each.task.piece_id for each in (*first, learning, *last) if each), None)),
        *first,
        *_played_through(overview, [each for each in lessons if each not in left_out]),
        *filter(None, [rests]),
        *last,
        *_drills(overview, lessons),
        *_old_piece(overview, {*left_out, *lessons}),
        *_reading(overview, 1),
    ]
    if next_step(plan) is None and seconds - _spent(overview.todays_takes) >= _SHORTEST_STEP:
        more = [replace(learning, key="more")] if learning and not learning.done else _reading(overview, MOST_READINGS)
        plan = [*(each for each in plan if each.key not in {step.key for step in more}), *more]
    # An assignment that is only words needs the computer, so it comes last.
    return [*plan, *(assignment_step(overview, each, True) for each in current if each not in assigned)]


def next_step(plan: list[PlanStep], skipped: Container[str] = ()) -> PlanStep | None:
    return next((step for step in plan if not step.done and step.key not in skipped), None)


def _spent(takes: Iterable[StoredTake]) -> float:
    return sum(take.seconds + _BETWEEN_TAKES for take in takes)


def _was_met_earlier(overview: Overview, standing: AssignmentStatus) -> bool:
    return standing.met_on is not None and standing.met_on < overview.today


def _is_being_learned(standing: AssignmentStatus, lessons: dict[str, list[SectionStatus]]) -> bool:
    return standing.state != "met" and any(each.stage for each in lessons.get(standing.assignment.terms.piece_id, ()))


def _to_learn(overview: Overview) -> dict[str, list[SectionStatus]]:
    """The pieces in hand, the first one first. While assignments are open, those are their bars for both hands."""
    if terms := [each.assignment.terms for each in overview.current if each.state != "met" and each.asked]:
        wanted = {each.piece_id: each.span for each in terms if each.hands == "both"}
    else:
        wanted = dict.fromkeys(overview.in_hand)
    pieces = (overview.played[each] for each in wanted if each in overview.played)
    lessons = {each.piece_id: sections_in(each, wanted[each.piece_id]) for each in pieces if not each.outline.fixed_key}
    return {
        piece_id: sections
        for piece_id, sections in lessons.items()
        if any(each.stage or any(one.day == overview.today for one in each.takes) for each in sections)
    }


def _exercise(overview: Overview, key: str, tune: Tune, detail: str, advice: str, done: bool) -> PlanStep:
    playing: list[Hands] = [hand for hand in HANDS if any(name.isupper() for name in getattr(tune, hand))]
    task = Task(overview.student_id, "", hands=playing[0] if len(playing) == 1 else "both", advice=advice)
    return PlanStep(key, tune.title, detail, task, done, overview.routine.level == NEW, exercise=tune)


def _id_of(tune: Tune) -> str:
    return piece_id_of(musicxml(tune).encode(), None)


def _opening(overview: Overview, piece_id: str | None) -> list[PlanStep]:
    """The first steps at the keys, until they have been taken; from the next day on, a warm-up."""
    today, steps = {each.piece_id for each in overview.todays_takes}, []
    for tune, advice in FIRST_STEPS.items() if overview.routine.level == NEW else ():
        if (own := _id_of(tune)) in today or own not in overview.checked:
            steps.append(_exercise(overview, tune.title, tune, "First steps", advice, own in today))
    if steps:
        return steps
    piece = overview.played.get(piece_id or "") or next(iter(overview.played.values()), None)
    tune = warm_up(piece.outline.key if piece else Key(0), overview.routine.level, overview.today)
    # The piece in hand may change in the course of a day, and one warm-up is enough.
    done = any(each.piece_id not in overview.pieces and not is_reading(each.title) for each in overview.todays_takes)
    step = _exercise(overview, "warm-up", tune, "", "Warm up, evenly and without hurry.", done or _id_of(tune) in today)
    return [replace(step, title="Warm-up", detail="Done" if step.done else tune.title)]


def _through(overview: Overview, piece_id: str, detail: str) -> PlanStep:
    done = any(each.piece_id == piece_id and each.bars is None for each in overview.todays_takes)
    task = Task(overview.student_id, piece_id, advice="Play it from beginning to end.")
    return PlanStep(f"{piece_id}/through", overview.pieces[piece_id].title, detail, task, done)


def _played_through(overview: Overview, piece_ids: list[str]) -> Iterator[PlanStep]:
    """The pieces whose last section was learned today."""
    for piece_id in piece_ids:
        if not any(each.stage for each in sections_in(overview.played[piece_id])):
            yield _through(overview, piece_id, "Play it through")


def _drills(overview: Overview, lessons: dict[str, list[SectionStatus]]) -> list[PlanStep]:
    """Not in sections that are still being learned. What has been begun today keeps its place."""
    unlearned = {(piece, bar) for piece, own in lessons.items() for each in own if each.stage for bar in each.bars}
    set_pieces = {each.assignment.terms.piece_id for each in overview.current}
    # The sort is stable, and the pieces last played come first.
    drills = sorted(
        (each for each in overview.drills if (each.piece_id, each.bars[-1]) not in unlearned),
        key=lambda each: (not each.tries, each.mended, each.piece_id not in set_pieces, each.returning),
    )
    wanted = [each for each in drills if not each.mended or each.tries][:MOST_DRILLS]
    return sorted((drill_step(overview, each) for each in wanted), key=lambda step: (step.title, step.key))


def _old_piece(overview: Overview, left_out: Container[str | None]) -> list[PlanStep]:
    """One that was played through today; or else one that is not quite secure; or else the one longest unplayed."""
    through = {each.piece_id for each in overview.todays_takes if each.bars is None}
    known = [
        each
        for each in reversed(overview.played.values())
        if each.piece_id not in left_out and (not each.outline.names or (each.takes and secure_share(each) > 0.5))
    ]
    known.sort(key=lambda each: (each.piece_id not in through, secure_share(each) == 1))
    return [_through(overview, each.piece_id, "Play it through") for each in known[:1]]


def _reading(overview: Overview, wanted: int) -> list[PlanStep]:
    """Not for somebody who still needs the names of the notes."""
    level = overview.routine.level
    if level == NEW and needed_aids(overview.played.values())[1]:
        return []
    task = Task(overview.student_id, "", advice="Look it through, and then play without stopping.")
    count = len({each.piece_id for each in overview.todays_takes if is_reading(each.title)})
    detail = "One more new tune" if count and wanted > count else "A new tune"
    return [PlanStep("reading", "Sight-reading", detail, task, count >= wanted, exercise=_READING_LEVELS[level])]
