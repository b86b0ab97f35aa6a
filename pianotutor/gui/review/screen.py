"""The verdict on one take."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QStackedWidget

from pianotutor.feedback.words import clock
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, Tabs, column, panel, row, stack
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.comments import CommentPanel
from pianotutor.gui.review.marking import MistakePanel
from pianotutor.gui.review.next_step import NextStepPanel
from pianotutor.gui.review.spoken import SpokenNotes
from pianotutor.gui.review.summary import SummaryPanel
from pianotutor.gui.review.verdict import VerdictCard, VerdictForm
from pianotutor.gui.review.views import TakeViews
from pianotutor.library.takes import NO_SOUND
from pianotutor.music.inside import Inside
from pianotutor.music.progress import Progress
from pianotutor.music.take import Take
from pianotutor.practice.reviewing.checking import OpenTake, read_take
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.practice.task import Task

SIDE_WIDTH = 350
SUMMARY, MISTAKES, REMARKS, COMMENTS = range(4)
_SAME_NOTE_SECONDS = 0.01


class ReviewScreen(Screen):
    record_requested = Signal(object)
    """A `Task`."""
    share_requested = Signal(str)
    open_requested = Signal(str)
    check_requested = Signal(str)
    writing_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.opened: OpenTake | None = None
        self.task: Task | None = None
        self.focus = Focus()
        self._reading = Latest(self, self._lose_take)
        self.views = TakeViews(session, self.focus, with_score=True)
        self.attempts = chooser(self.tr("Which attempt the music shows"), letters=19)
        self.attempts.activated.connect(self._choose_attempt)
        self.focus.listen("attempt", self._show_attempt)
        self.again_button = Button(self.tr("Record again"), self.record_again, symbol="microphone")
        self.share_button = Button("", self._share, symbol="share", tip=self.tr("Save this take as one file"))
        self.more_button = Button("", None, "quiet", "more", self.tr("More for this take"))
        self.more_button.setMenu(QMenu(self.more_button))
        tip = self.tr("Your words, your stars, and whether it is passed (V)")
        self.verdict_button = Button(self.tr("My verdict…"), self.give_verdict, symbol="tick", tip=tip)
        self.write_button = Button("", self.writing_requested.emit, "quiet", "pencil", self.tr("Write on the music"))
        self.spoken = SpokenNotes(session)
        header = self.header(
            self.attempts,
            self.spoken,
            self.write_button,
            self.verdict_button,
            self.again_button,
            self.share_button,
            self.more_button,
        )
        body = row(self.views, self._build_side(), spacing=12, grow=self.views)
        self.fill(column(header, body, grow=body))
        self.views.sheet.comment_chosen.connect(lambda: self.side_tabs.choose(COMMENTS))
        self.views.sheet.remark_chosen.connect(lambda: self.side_tabs.choose(REMARKS))
        self.focus.listen("chosen", self._follow_choice)

    def _build_side(self) -> QStackedWidget:
        self.summary = SummaryPanel(self.focus)
        self._whole_button = Button(self.tr("Back to the whole take"), self._open_whole_take)
        self.summary.practise.connect(self._record)
        self.mistakes, self.comments = MistakePanel(self.session, self.focus), CommentPanel(self.session, self.focus)
        self.summary.check_again.connect(self.check_again)
        self.side_tabs = Tabs(self.tr("Summary"), self.tr("Mistakes"), self.tr("Remarks"), self.tr("Comments"))
        self.side_tabs.setStyleSheet("QPushButton { padding-left: 8px; padding-right: 8px; }")
        self._panels = panels = stack(panel(column(self.summary, self._whole_button)), self.mistakes, self.comments)
        self.side_tabs.chosen.connect(self._show_panel)
        self.next_panel = NextStepPanel()
        self.verdict = VerdictCard()
        card = panel(column(self.verdict, self.side_tabs, panels, self.next_panel, margin=10, grow=panels), "card")
        side = stack(card, self.views.inside.side)
        side.setFixedWidth(max(SIDE_WIDTH, self.side_tabs.sizeHint().width() + 22))
        self.views.inside_shown.connect(lambda shown: side.setCurrentIndex(int(shown)))
        return side

    def _show_panel(self, tab: int) -> None:
        self.mistakes.show_list(self.mistakes.remarks if tab == REMARKS else self.mistakes.list)
        self._panels.setCurrentIndex(tab - (tab >= REMARKS))

    def _follow_choice(self) -> None:
        """From one list to the other, as N and P go through both."""
        wanted = REMARKS if self.focus.selection.habit else MISTAKES
        if self.focus.selection.fault and self.side_tabs.index in (MISTAKES, REMARKS):
            self.side_tabs.choose(wanted)

    def show_take(self, opened: OpenTake, task: Task | None = None) -> None:
        """``task`` is what was asked, if the take has just been recorded. "Record again" asks the same."""
        take, review, library = opened.take, opened.marked.review, self.session.library
        teaching = self.session.settings.teaching
        self.task = task or Task(take.student_id, take.piece_id, take.bars)
        self._reading.cancel()
        self.focus.show(opened.score, review)
        self.views.sheet.asked_bars = opened.asked_bars
        load = cache(partial(library.takes.sound, take.id))
        self.views.show_result(review, load, self._looking_inside(opened, load))
        if not take.has_sound:
            self.views.transport.set_take(None)
        elif not review.judged:
            self.views.hear_notes()
        self.views.transport.set_lesson(opened.lesson)
        self.spoken.show_lesson(opened.lesson)
        self._show_marks(opened)
        self.attempts.clear()
        self.attempts.addItem(self.tr("The latest attempts"))
        self.attempts.addItems([wording.passage_words(opened.score, passage) for passage in review.passages])
        self.attempts.view().setMinimumWidth(self.attempts.view().sizeHintForColumn(0) + 24)
        self.attempts.setVisible(len({bar.bar_index for bar in review.bars}) < len(review.bars))
        self.title.setText(take.title)
        practised = wording.bar_span(opened.score, opened.asked_bars) if opened.asked_bars else ""
        about = (practised, take.student, wording.moment(take.recorded), clock(take.seconds), take.name)
        self.subtitle.setText(" · ".join(filter(None, about)))
        self.share_button.setText(self.tr("Send back…") if teaching else self.tr("Send to my teacher…"))
        self.again_button.setVisible(not teaching)
        self.verdict_button.setVisible(teaching)
        self.write_button.setVisible(bool(opened.score.bars or opened.score.pages))
        self._whole_button.setVisible(opened.whole_take_id is not None)
        self.mistakes.tools.setVisible(teaching)
        to_mark = REMARKS if review.remarks and not self.focus.mistakes else MISTAKES
        for tab in (MISTAKES, REMARKS):
            self.side_tabs.buttons[tab].setVisible(review.judged)
        to_mark = to_mark if review.judged else COMMENTS
        self.side_tabs.choose(to_mark if teaching else COMMENTS if opened.marked.comments else SUMMARY)
        if review.bars:
            self.views.sheet.reveal_bar(review.bars[0].bar_index, at_top=True)

    @property
    def warnings(self) -> str:
        """About the take itself, for the banner."""
        assert self.opened
        review = self.opened.marked.review
        lost = self.tr("The microphone lost some sound. Those moments are hatched in the piano roll, and not graded.")
        of_take = [warning for warning in review.warnings if warning not in self.opened.score.warnings]
        if self.opened.foreign_score:
            of_take.append(self.tr("The score of this take was corrected elsewhere. Check it again to use your own."))
        return " ".join((*of_take, *[lost] * bool(review.dropouts), *[NO_SOUND] * (not self.opened.take.has_sound)))

    def _looking_inside(self, opened: OpenTake, load: Callable[[], Take]) -> Callable[[Progress], Inside | None]:
        method = replace(self.session.method(), engine=opened.marked.review.engine, inside=True)
        method = method.for_take(self.session.library, opened.take)

        def look(progress: Progress) -> Inside | None:
            from pianotutor.analysis import check

            return check(opened.score, load(), bars=opened.asked_bars, progress=progress, **method.options()).inside

        return look

    def enter(self) -> None:
        self.focus_on(self.mistakes.list if self.session.settings.teaching else self.views.sheet)

    def refresh(self) -> None:
        if self.opened:
            library, take_id = self.session.library, self.opened.take.id
            self._reading.start(lambda _: read_take(library, take_id), self._revise)

    def press_space(self) -> None:
        self.views.transport.toggle()

    def press_escape(self) -> None:
        if self.focus.selection or self.views.transport.playing:
            self.views.transport.stop()
            self.focus.clear()
        else:
            self.back_requested.emit()

    def zoom(self, factor: float) -> None:
        self.views.zoom(factor)

    def record_again(self) -> None:
        self.record_requested.emit(self.task)

    def give_verdict(self) -> None:
        assert self.opened
        VerdictForm.for_take(self.window(), self.session, self.opened).ask_and_keep()

    def check_again(self) -> None:
        assert self.opened
        self.check_requested.emit(self.opened.take.id)

    def practise_selection(self) -> None:
        if self.focus.selection:
            fault = self.focus.selection.fault
            self._record(self.focus.selection.bars, fault.text if fault else "")
        else:
            self.session.banner.inform(self.tr("First click a bar. Hold Shift and click another to take in more."))

    def _record(self, bars: range, advice: str) -> None:
        assert self.opened
        take = self.opened.take
        self.record_requested.emit(
            Task(
                take.student_id,
                take.piece_id,
                self.opened.bars_now(bars),
                self.opened.marked.review.hands,
                None,
                advice,
            )
        )

    def _open_whole_take(self) -> None:
        assert self.opened
        self.open_requested.emit(self.opened.whole_take_id)

    def _share(self) -> None:
        assert self.opened
        self.share_requested.emit(self.opened.take.id)

    def _revise(self, opened: OpenTake) -> None:
        """After a correction, with the selection kept where it can be: notes have new ids."""
        assert self.opened
        if (opened.marked, opened.teacher) == (self.opened.marked, self.opened.teacher):
            return
        before, commented = self.focus.selection, self.opened.marked.comments
        heard = self.views.roll.notes
        self.focus.revise(opened.marked.review)
        if not opened.marked.review.judged:
            self.views.roll.show_notes(heard)
        self._show_marks(opened)
        for old in before.notes[:1]:
            for note in self.focus.notes.values():
                if note.pitch == old.pitch and abs(note.onset - old.onset) < _SAME_NOTE_SECONDS:
                    self.focus.select_note(note, hear=False)
        for habit in self.focus.habits:
            if before.habit and habit.key == before.habit.key:
                self.focus.select_habit(before.habit if before.habit.remarks[0] in habit.remarks else habit, hear=False)
        if before and not self.focus.selection:
            self.focus.select_bars(before.bars, before.passage, hear=False)
        if len(opened.marked.comments) > len(commented):
            self.side_tabs.choose(COMMENTS)

    def _show_marks(self, opened: OpenTake) -> None:
        self.opened = opened
        take, marked = opened.take, opened.marked
        self.verdict.show_words(opened.teacher)
        self.summary.show_take(opened)
        self.views.show_verdicts(marked.verdicts)
        self.mistakes.show_review(take.id, marked)
        self.comments.show_review(take.id, marked)
        self.views.sheet.mark_comments(each.bar_index for each in marked.comments if each.bar_index is not None)

    def _lose_take(self, message: str) -> None:
        self.back_requested.emit()
        self.session.banner.warn(message)

    def _choose_attempt(self, index: int) -> None:
        self.views.transport.stop()
        self.focus.clear()
        self.focus.choose_attempt(index - 1 if index else None)
        if index and self.focus.review:
            passage = self.focus.review.passages[index - 1]
            self.focus.select_bars(range(passage.first_bar, passage.last_bar + 1), index - 1, hear=False)

    def _show_attempt(self) -> None:
        self.attempts.setCurrentIndex(0 if self.focus.attempt is None else self.focus.attempt + 1)
