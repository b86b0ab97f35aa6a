"""Two takes of one piece, side by side."""

from functools import partial

from PySide6.QtWidgets import QFrame

from pianotutor.feedback.habits import Habit
from pianotutor.feedback.mistakes import Mistake
from pianotutor.feedback.stars import aspect_stars, stars, strictness_words
from pianotutor.feedback.words import percent
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.displays.stars import Stars
from pianotutor.gui.kit.rows import RowList
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, ElidedLabel, Label, column, panel, row
from pianotutor.gui.review.marking import fault_row
from pianotutor.gui.review.sheet import SheetView
from pianotutor.gui.review.transport import Transport
from pianotutor.library import Comparison
from pianotutor.practice.reviewing.checking import OpenTake
from pianotutor.practice.reviewing.focus import Focus

_SHEET_SIZE = 0.72


class TakePane(QFrame):
    """One of the two takes, with its stars, its marked music and the controls for listening."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._library = session.library
        self.focus = Focus()
        self.sheet, self.transport = SheetView(session, self.focus, _SHEET_SIZE), Transport(session, self.focus)
        self.sheet.written_note_chosen.connect(self.transport.play_key)
        self.when, self.figures = ElidedLabel(role="heading"), Label()
        top = row(self.when, self.figures, margin=4, grow=self.when)
        self.stars, self.aspects = Stars(self.tr("Overall"), height=18), ElidedLabel(role="muted")
        grades = row(self.stars, self.aspects, margin=4, grow=self.aspects)
        self.setLayout(
            column(top, grades, self.sheet, row(self.transport, STRETCH), margin=10, spacing=4, grow=self.sheet)
        )

    def show_take(self, opened: OpenTake) -> None:
        take, review = opened.take, opened.marked.review
        self.focus.show(opened.score, review)
        first = review.notes[0].onset if review.notes else 0.0
        self.transport.set_take(partial(self._library.takes.sound, take.id), take.seconds, first)
        self.transport.source.hide()
        self.when.setText(wording.moment(take.recorded))
        self.stars.setVisible(review.grades is not None)
        self.aspects.setText(self.tr("Only the notes were checked."))
        if review.grades:
            self.stars.set_count(stars(review.grades.overall))
            aspects = [f"{name} {count:g}" for name, count in aspect_stars(review.grades).items()]
            self.aspects.setText(" · ".join(filter(None, [*aspects, strictness_words(review)])))
        if figures := take.figures:
            right = self.tr("{share} right").format(share=percent(figures.accuracy))
            tempo = [self.tr("tempo {tempo}").format(tempo=round(figures.tempo))] if figures.tempo else []
            self.figures.setText(" · ".join([right, wording.mistake_count(figures.mistakes), *tempo]))


class CompareScreen(Screen):
    """Selecting a bar in one take selects it in the other."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.earlier, self.later = TakePane(session), TakePane(session)
        self._last_heard = self.later
        for pane, other in ((self.earlier, self.later), (self.later, self.earlier)):
            pane.focus.listen("chosen", partial(self._mirror, pane, other))
        self._names = (self.tr("Mended"), self.tr("Still there"), self.tr("New"))
        self.headings = [Label(role=role) for role in ("good", "warning", "bad")]
        self.lists = [RowList(name) for name in self._names]
        for mistakes, pane in zip(self.lists, (self.earlier, self.later, self.later), strict=True):
            mistakes.chosen.connect(partial(self._choose, mistakes, pane))
        lists = row(*(column(*pair, spacing=4) for pair in zip(self.headings, self.lists, strict=True)), margin=12)
        changes = panel(lists, "card")
        changes.setFixedHeight(165)
        panes = row(self.earlier, self.later, spacing=12, grow={self.earlier: 1, self.later: 1})
        self.fill(column(self.header(), panes, changes, grow=panes))

    def show_takes(self, earlier: OpenTake, later: OpenTake, comparison: Comparison) -> None:
        self.earlier.show_take(earlier)
        self.later.show_take(later)
        self.title.setText(later.take.title)
        if comparison.before is None or comparison.after is None:
            change = self.tr("These takes have no bar in common.")
        else:
            change = self.tr("from {before} to {after} in the bars that both takes played")
            change = change.format(before=percent(comparison.before), after=percent(comparison.after))
        self.subtitle.setText(f"{later.take.student} · {change}")
        groups = (comparison.mended, comparison.remaining, comparison.new)
        for name, heading, mistakes, group in zip(self._names, self.headings, self.lists, groups, strict=True):
            heading.setText(f"{name}: {len(group)}")
            mistakes.set_rows([fault_row(fault) for fault in group])

    def press_space(self) -> None:
        self._last_heard.transport.toggle()

    def zoom(self, factor: float) -> None:
        self.earlier.sheet.zoom(factor)
        self.later.sheet.refresh()

    def _mirror(self, pane: TakePane, other: TakePane) -> None:
        self._last_heard = pane
        other.focus.select_bars(pane.focus.selection.bars, hear=False)

    def _choose(self, chosen: RowList, pane: TakePane, fault: Mistake | Habit) -> None:
        for other in self.lists:
            if other is not chosen:
                other.clearSelection()
        pane.focus.select_fault(fault)
