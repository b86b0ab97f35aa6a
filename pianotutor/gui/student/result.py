"""Between the steps of today's practice: a short result, and the next step starts by itself."""

from collections.abc import Callable

from PySide6.QtCore import QVariantAnimation, Signal
from PySide6.QtWidgets import QProgressBar

from pianotutor.feedback.mistakes import Mistake
from pianotutor.feedback.stars import stars
from pianotutor.gui.kit.displays.stars import Stars
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, ElidedLabel, Label, column, panel, row, set_role
from pianotutor.gui.review.sheet import SheetView
from pianotutor.practice.reviewing.checking import OpenTake
from pianotutor.practice.reviewing.focus import Focus

PAUSE_MILLISECONDS = 4000
"""Twice as long where there is something to read."""
_SHEET_SIZE = 1.3
_STEPS = 1000


class ResultScreen(Screen):
    review_requested = Signal(object)
    """The `OpenTake`."""
    skip_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.opened: OpenTake | None = None
        self.slip = ""
        """The note that went wrong, for the next try to name."""
        self.focus = Focus()
        self._go: Callable[[], object] | None = None
        self.sheet = SheetView(session, self.focus, _SHEET_SIZE)
        self.headline, self.verdict = Label(role="title", wrap=True), Label(role="strong", wrap=True)
        self.stars = Stars(self.tr("Overall"), height=26)
        self.coming, self._bar = ElidedLabel(role="heading"), QProgressBar(maximum=_STEPS)
        self._bar.setAccessibleName(self.tr("Time until the next step"))
        self._countdown = QVariantAnimation(self, startValue=0, endValue=_STEPS)
        self._countdown.valueChanged.connect(self._bar.setValue)
        self._countdown.finished.connect(self.press_space)
        review = Button(self.tr("See the whole review"), lambda: self.review_requested.emit(self.opened))
        self._wait_button = Button(self.tr("Wait"), self._hold, symbol="pause")
        self._skip_button = Button(self.tr("Skip it"), self.skip_requested.emit)
        self.go_button = Button(" ", self.press_space, "primary")
        header = self.header(review)
        self.back_button.setText(self.tr("Stop for now"))
        result = row(column(self.headline, self.verdict, spacing=2), self.stars, margin=8)
        result.setStretch(0, 1)
        card = panel(column(result, self.sheet, margin=10, grow=self.sheet), "card")
        ahead = column(self.coming, self._bar, STRETCH, spacing=4)
        self.fill(
            column(
                header, card, row(ahead, self._wait_button, self._skip_button, self.go_button, grow=ahead), grow=card
            )
        )
        self.sheet.clicked.connect(self._hold)

    def show_take(self, opened: OpenTake) -> None:
        self.opened, review = opened, opened.marked.review
        self.focus.show(opened.score, review)
        self.sheet.asked_bars = opened.asked_bars
        self.title.setText(opened.take.title)
        sure = [each for each in self.focus.mistakes if not each.doubtful]
        asked = set(opened.asked_bars or range(len(opened.score.bars)))
        written = {note.bar for note in opened.score.notes if not note.optional and review.hands in ("both", note.hand)}
        is_whole = (asked & written & set(opened.score.order)) <= {bar.bar_index for bar in review.bars}
        self.slip = sure[0].text if sure else ""
        self.headline.setText(self._headline(sure, is_whole))
        set_role(self.headline, "title")
        self.stars.setVisible(review.grades is not None and is_whole and not review.waited)
        self.stars.set_count(stars(review.grades.overall) if review.grades else 0)
        self.show_verdict(next((each.advice for each in self.focus.habits if not sure), ""))
        self.offer("", "", None)
        for first in (*(each.notes[0].bar_index for each in sure), *(bar.bar_index for bar in review.bars))[:1]:
            self.sheet.reveal_bar(first, at_top=True)

    def show_verdict(self, words: str) -> None:
        self.verdict.setText(words)
        self.verdict.setVisible(bool(words))

    def offer(self, coming: str, name: str, go: Callable[[], object] | None, by_itself: bool = False) -> None:
        self._go = go
        self._hold()
        self.coming.setText(coming)
        self.go_button.setText(name)
        self.go_button.setVisible(go is not None)
        for widget in (self._bar, self._wait_button, self._skip_button):
            widget.setVisible(by_itself)
        if by_itself:
            self._countdown.setDuration(PAUSE_MILLISECONDS * (2 if self.slip or self.verdict.text() else 1))
            self._countdown.start()

    def press_space(self) -> None:
        go, self._go = self._go, None
        if go:
            go()

    def zoom(self, factor: float) -> None:
        self.sheet.zoom(factor)

    def hideEvent(self, event: object) -> None:
        self._hold()

    def _hold(self) -> None:
        self._countdown.stop()
        self._bar.setValue(0)
        self._wait_button.hide()

    def _headline(self, sure: list[Mistake], is_whole: bool) -> str:
        if len(sure) > 1:
            return self.tr("{mistake}, and {count} more").format(mistake=sure[0].text, count=len(sure) - 1)
        if sure:
            return sure[0].text
        if not self.opened or not self.opened.score.bars:
            return self.tr("Recorded. This piece has no notes to check it against.")
        if not is_whole:
            return self.tr("Right as far as you went.")
        return self.tr("No sure mistake.") if self.focus.mistakes else self.tr("Every note right!")
