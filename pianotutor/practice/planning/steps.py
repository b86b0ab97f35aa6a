"""One step of today's practice, made from an assignment, a section or a drill."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pianotutor.feedback.advice import LONGEST_SPOT
from pianotutor.library import Assignment, Library
from pianotutor.music.review import Hands
from pianotutor.practice.exercises import as_piece, next_reading
from pianotutor.practice.exercises.reading_level import standing
from pianotutor.practice.exercises.shorthand import Tune
from pianotutor.practice.planning.assignment_status import AssignmentStatus, hand_words
from pianotutor.practice.planning.drills import PACES, Drill
from pianotutor.practice.planning.learning import JOINED_PACE, SectionStatus, stage_of
from pianotutor.practice.planning.overview import Overview
from pianotutor.practice.planning.routine import FIRST_YEAR
from pianotutor.practice.recording.live_take import Mode, Way
from pianotutor.practice.task import Task

ASSIGNMENT_TRIES, DRILL_TRIES = 3, 6
"""Enough for one day, however it went."""
_LONGEST_JOIN = 16
_SLOWEST_TEMPO = 40.0


@dataclass(frozen=True)
class PlanStep:
    """One item of today's plan."""

    key: str
    """The same all day, while the hands and the tempo move on."""
    title: str
    detail: str
    task: Task
    done: bool
    waits: bool = False
    listens: bool = False
    """The tutor plays it first."""
    exercise: Tune | int | None = None
    """What is not in the library yet: a tune, or the first level of sight-reading. `task_of` puts it there."""
    words_of: Assignment | None = None
    """An assignment that is only words, which the student ticks off."""
    setback: str = ""
    """Why the last try at a drill did not lead on to the next step."""

    @property
    def way(self) -> Way:
        """With a tempo it counts in and clicks. It ends by itself."""
        mode: Mode = "wait" if self.waits else "along" if self.task.tempo else "follow"
        return Way(mode, accompanies=False, ends=True)


def task_of(library: Library, step: PlanStep) -> Task:
    if (tune := step.exercise) is None:
        return step.task
    if isinstance(tune, int):
        tune = next_reading(library, step.task.student_id, standing(library, step.task.student_id, tune).level)
    return replace(step.task, piece_id=as_piece(library, tune).id)


def assignment_step(overview: Overview, status: AssignmentStatus, is_learned: bool) -> PlanStep:
    """While its bars are still being learned, one try a day is enough."""
    assignment, terms = status.assignment, status.assignment.terms
    today = (each for each in status.tries if each.day == overview.today and not any(a.waited for a in each.attempts))
    asked = (each.take.bars for each in today)
    tries = sum(bars in (terms.span, None) or (is_learned and len(bars or ()) > LONGEST_SPOT) for bars in asked)
    advice = status.advice or f"Your aim: {status.asked[:1].lower()}{status.asked[1:]}."
    task = Task(overview.student_id, terms.piece_id, terms.span, terms.hands, terms.tempo, advice)
    done = status.state == "met" or status.done_today or tries >= (ASSIGNMENT_TRIES if is_learned else 1)
    detail = status.asked or f"From {assignment.author or 'your teacher'}"
    return PlanStep(assignment.id, status.title, detail, task, done, words_of=assignment if terms.only_words else None)


def learning_step(overview: Overview, piece_id: str, sections: Sequence[SectionStatus]) -> PlanStep:
    """At the first section that is not learned. It is done when one stage has had its tries for today."""
    outline, title = overview.played[piece_id].outline, overview.pieces[piece_id].title
    place, section = next((place, each) for place, each in enumerate(sections) if each.stage)
    bars, stage, tempo = section.bars, section.stage, None
    hands: Hands = stage if stage in ("left", "right") else "both"
    how, advice = hand_words(hands), f"The {hands} hand alone. Take your time."
    if stage == "waiting":
        how, advice = "hands together", "Now both hands. The music waits for you."
    elif stage in ("slow", "joined"):
        written = outline.tempos[bars.start]
        tempo = round(max((PACES[0] if stage == "slow" else JOINED_PACE) * written, min(written, _SLOWEST_TEMPO)))
        how, advice = ("slowly" if stage == "slow" else "a little faster"), "Keep with the click."
    if stage == "joined" and place:
        earlier = [each.bars.start for each in sections[:place] if bars.stop - each.bars.start <= _LONGEST_JOIN]
        bars = range(min(earlier, default=sections[place - 1].bars.start), bars.stop)
        how, advice = "joined up", "Join the new bars to those that you know."
    today = [stage_of(each, section.bars) for each in section.takes if each.day == overview.today]
    task = Task(overview.student_id, piece_id, bars, hands, tempo, advice)
    name = f"{outline.section_names[bars.start]}: " if bars.start in outline.section_names else ""
    detail = f"{name}{outline.words(bars)}, {how}" + (f", tempo {tempo}" if tempo else "")
    waits = stage == "waiting" or (hands != "both" and overview.routine.level <= FIRST_YEAR)
    tries = len(today) - max((at + 1 for at, each in enumerate(today) if each != today[-1]), default=0)
    return PlanStep(f"{piece_id}/learn", title, detail, task, tries >= DRILL_TRIES, waits, listens=not today)


def drill_step(overview: Overview, drill: Drill) -> PlanStep:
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
    done = drill.mended or drill.tries >= DRILL_TRIES
    return PlanStep(key, title, f"{overview.place_of(drill)}, {how}", task, done, setback=_setback_words(drill))


def _setback_words(drill: Drill) -> str:
    return {
        None: "",
        "mistake": "Not yet: something still went wrong in these bars.",
        "waited": "Not yet: the music waited for you. Now play these bars without that help.",
        "unfinished": f"Not yet: this step needs every note of these bars, {hand_words(drill.hands)}.",
        "slow": f"Every note was right, but at tempo {round(drill.last_tempo)}. This step asks for {drill.tempo}.",
    }[drill.setback]
