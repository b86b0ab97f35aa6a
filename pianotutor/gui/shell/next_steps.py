"""Leading on from a take: a student through today's plan, and a teacher through the new takes."""

from dataclasses import replace
from datetime import date
from functools import partial

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import confirm
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.gui.student.routine import adapt_aids, ask_routine
from pianotutor.library import Assignment, StoredTake
from pianotutor.library.progress.history import next_new_take
from pianotutor.music.progress import Progress
from pianotutor.practice.planning.assignment_status import tick
from pianotutor.practice.planning.overview import Overview, overview_of
from pianotutor.practice.planning.plan import next_step, plan_for
from pianotutor.practice.planning.steps import PlanStep, task_of
from pianotutor.practice.reviewing.checking import OpenTake
from pianotutor.practice.task import Task

_ALL_HIDDEN = 4


class NextSteps(Commands):
    def __init__(self, screens: Screens, checking: Checking) -> None:
        super().__init__(screens)
        self._checking, self._next_panel, self._result = checking, screens.review.next_panel, screens.result
        self._reading = Latest(self, self._banner.warn)
        self._step: PlanStep | None = None
        """The last that was begun, while the plan is being followed."""
        self._plan: list[PlanStep] = []
        self._skipped: set[str] = set()
        self._routine = self._settings.routine
        screens.turned.connect(self._look_ahead)
        self._result.review_requested.connect(checking.show)
        self._result.skip_requested.connect(self._skip)

    def start(self, step: PlanStep) -> None:
        """Whoever has not given their level yet is asked first, since the plan depends on it."""
        if self._settings.has_routine:
            self.begin(step)
        elif ask_routine(self._screens, self._session):
            self._routine = self._settings.routine
            self._reading.start(partial(self._overview, step.task.student_id), self._begin_first)

    def begin(self, step: PlanStep, slip: str = "") -> None:
        """``slip`` is the mistake of the try before."""

        def record(task: Task) -> None:
            self._step, self._checking.instead_of_review = step, self._show_result
            advice = (
                self.tr("{advice} Last time: {slip}.").format(advice=task.advice, slip=slip) if slip else task.advice
            )
            self._checking.record(replace(task, advice=advice), step.way, step.listens)

        if step.words_of:
            self._ask_whether_done(step.words_of)
        else:
            self._reading.start(lambda _: task_of(self._library, step), record)

    def _ask_whether_done(self, assignment: Assignment) -> None:
        title = self.tr("From {name}").format(name=assignment.author or self.tr("your teacher"))
        if self._screens.current is not self._screens.home:
            self._screens.back()
        if confirm(self._screens, title, assignment.terms.note, self.tr("I have done it today")):
            self._session.add_mark(self.tr("Tick off"), partial(tick, self._library, assignment, date.today()))

    def _begin_first(self, overview: Overview) -> None:
        if step := next_step(plan_for(overview)):
            self.begin(step)

    def _overview(self, student_id: str, progress: Progress) -> Overview:
        return overview_of(self._library, student_id, progress=progress, routine=self._routine)

    def _show_result(self, opened: OpenTake) -> None:
        self._result.show_take(opened)
        self._screens.go(self._result)

    def open_new_take(self) -> None:
        self._reading.start(lambda _: next_new_take(self._library, self._session.taught), self._open)

    def _open(self, take: StoredTake | None) -> None:
        if take:
            self._session.taught = take.student_id
            self._checking.open_take(take.id)
        else:
            self._banner.inform(self.tr("There is no new take that has been checked."))

    def _look_ahead(self) -> None:
        self._reading.cancel()
        self._next_panel.clear()
        screens, library, self._routine = self._screens, self._library, self._settings.routine
        if screens.current in screens.sections:
            self._step, self._skipped = None, set()
        if not screens.busy:
            self._checking.instead_of_review = None
        opened = next((each.opened for each in (screens.review, self._result) if each is screens.current), None)
        if opened is None:
            return
        take, following = opened.take, self._step is not None
        if self._settings.teaching:
            self._reading.start(lambda _: next_new_take(library, take.student_id, take.id), self._offer_take)
            return

        def read(progress: Progress) -> Overview | None:
            assigned = any(each.terms.piece_id == take.piece_id for each in library.assignments.all(take.student_id))
            return self._overview(take.student_id, progress) if following or assigned else None

        self._offer_to_hide_more(opened)
        self._reading.start(read, partial(self._show_standing, take))

    def _offer_take(self, take: StoredTake | None) -> None:
        if take:
            self._next_panel.offer("", self.tr("Next new take"), partial(self._open, take))

    def _offer_to_hide_more(self, opened: OpenTake) -> None:
        way, review = self._screens.recording.way, self._screens.review
        is_right = all(each.doubtful for each in review.focus.mistakes)
        if is_right and 0 < way.hidden < _ALL_HIDDEN and self._checking.was_just_recorded(opened.take.id):
            again = partial(self._checking.record, review.task, replace(way, hidden=way.hidden + 1))
            self._next_panel.offer(self.tr("You remembered the hidden bars."), self.tr("Hide more bars"), again)

    def _show_standing(self, take: StoredTake, overview: Overview | None) -> None:
        if overview is None:
            return
        for standing in overview.current:
            met = standing.state == "met"
            aimed_at = take.bars in (None, standing.assignment.terms.span) and standing.tries
            if met and not standing.verdict and standing.take and standing.take.id == take.id:
                self._show_verdict(self.tr("Assignment met: {result}!").format(result=standing.result), True)
                break
            is_lesson = self._step is not None and self._step.key.endswith(("/learn", "more"))
            # What the teacher has said leads the review already.
            if not (met or is_lesson or standing.verdict) and aimed_at and standing.tries[-1].take.id == take.id:
                self._show_verdict(f"{standing.asked}\n{wording.verdict(standing, standing.latest)}", False)
        if self._step:
            adapt_aids(self._session, overview)
            self._plan = plan_for(overview)
            self._offer_step()

    def _show_verdict(self, words: str, good: bool) -> None:
        self._next_panel.show_verdict(words, good)
        self._result.show_verdict(words)

    def _skip(self) -> None:
        if step := next_step(self._plan, self._skipped):
            self._skipped.add(step.key)
        self._offer_step()

    def _offer_step(self) -> None:
        """On the result, where it starts by itself, or under the whole review, where it does not."""
        step, on_result = next_step(self._plan, self._skipped), self._screens.current is self._result
        if step is None:
            words = self.tr("That was today's practice. Well done!")
            (self._result if on_result else self._next_panel).offer(words, self.tr("Finish"), self._screens.back)
            return
        last = self._step
        again = last is not None and last.task == step.task and last.exercise is None
        name, coming = self.tr("Try again") if again else self.tr("Next step"), f"{step.title} · {step.detail}"
        if again and step.setback and not self._next_panel.verdict.text():
            self._show_verdict(step.setback, False)
        is_same_music = last is not None and (last.key, last.task.hands) == (step.key, step.task.hands)
        go = partial(self.begin, step, self._result.slip if is_same_music and step.exercise is None else "")
        if on_result:
            self._result.offer(self.tr("Next: {step}").format(step=coming), name, go, by_itself=not step.words_of)
        else:
            self._next_panel.offer("" if again and self._next_panel.verdict.text() else coming, name, go, self._skip)
