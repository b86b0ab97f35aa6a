"""Leading on from a review: a student through today's plan, and a teacher through the new takes."""

from functools import partial

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.library import StoredTake
from pianotutor.library.progress.history import next_new_take
from pianotutor.music.progress import Progress
from pianotutor.practice.planning.overview import Overview, overview_of
from pianotutor.practice.planning.plan import PlanStep, next_step, plan_for


class NextSteps(Commands):
    def __init__(self, screens: Screens, checking: Checking) -> None:
        super().__init__(screens)
        self._checking, self._next_panel = checking, screens.review.next_panel
        self._reading = Latest(self, self._banner.warn)
        self._step: PlanStep | None = None
        """The last that was begun, while the plan is being followed."""
        self._skipped: set[str] = set()
        screens.turned.connect(self._look_ahead)

    def begin(self, step: PlanStep) -> None:
        self._step = step
        self._checking.record(step.task)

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
        page, library = self._screens.current, self._library
        if page in self._screens.sections:
            self._step, self._skipped = None, set()
        if page is not self._screens.review or self._screens.review.opened is None:
            return
        take, following = self._screens.review.opened.take, self._step is not None
        if self._settings.teaching:
            self._reading.start(lambda _: next_new_take(library, take.student_id, take.id), self._offer_take)
            return

        def read(progress: Progress) -> Overview | None:
            assigned = any(each.terms.piece_id == take.piece_id for each in library.assignments.all(take.student_id))
            return overview_of(library, take.student_id, progress=progress) if following or assigned else None

        self._reading.start(read, partial(self._show_standing, take))

    def _offer_take(self, take: StoredTake | None) -> None:
        if take:
            self._next_panel.offer("", self.tr("Next new take"), partial(self._open, take))

    def _show_standing(self, take: StoredTake, overview: Overview | None) -> None:
        if overview is None:
            return
        for standing in overview.current:
            met = standing.state == "met"
            aimed_at = take.bars in (None, standing.assignment.terms.span) and standing.tries
            if met and standing.take and standing.take.id == take.id:
                self._next_panel.show_verdict(self.tr("Assignment met: {result}!").format(result=standing.result), True)
                break
            if not met and aimed_at and standing.tries[-1].take.id == take.id:
                self._next_panel.show_verdict(f"{standing.asked}\n{wording.verdict(False, standing.latest)}", False)
        if self._step:
            self._offer_step(plan_for(overview))

    def _offer_step(self, plan: list[PlanStep]) -> None:
        step = next_step(plan, self._skipped)
        if step is None:
            self._next_panel.offer(
                self.tr("That was today's practice. Well done!"), self.tr("Finish"), self._screens.back
            )
            return

        def skip() -> None:
            self._skipped.add(step.key)
            self._offer_step(plan)

        again = self._step is not None and self._step.task == step.task
        name = self.tr("Try again") if again else self.tr("Next step")
        coming = "" if again and self._next_panel.verdict.text() else f"{step.title}: {step.detail}"
        self._next_panel.offer(coming, name, partial(self.begin, step), skip)
