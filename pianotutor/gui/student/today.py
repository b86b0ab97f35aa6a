"""Today's practice, and what the teacher has set in the piece on show."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QFrame

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.icons import icon
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.theme import colours
from pianotutor.gui.kit.widgets import Button, ElidedLabel, Item, Label, column, row
from pianotutor.gui.review.verdict import TeachersCard
from pianotutor.practice.planning.assignment_status import AssignmentStatus
from pianotutor.practice.planning.overview import Overview
from pianotutor.practice.planning.plan import next_step, plan_for
from pianotutor.practice.planning.steps import PlanStep

_MOST_ROWS = 4
_MARK_SIDE = 18
_TALLEST_NOTES = 130


def _tick(painter: QPainter, area: QRectF) -> None:
    square = QRectF(area.left(), area.center().y() - _MARK_SIDE / 2, _MARK_SIDE, _MARK_SIDE)
    icon("tick", colours().correct).paint(painter, square.toRect())


def _ring(painter: QPainter, area: QRectF) -> None:
    painter.setPen(pen(colours().faint, 1.5))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(QRectF(area.left() + 2, area.center().y() - 7, 14, 14))


class TodayCard(QFrame):
    start_requested = Signal(object)
    """The `PlanStep` to begin with."""
    week_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.plan: list[PlanStep] = []
        self.diary = ElidedLabel(role="muted")
        self.steps = RowList(self.tr("Today's practice"))
        self.steps.entered_on.connect(self.start_requested)
        self.start_button = Button(self.tr("Start"), self._start, "primary", "play")
        self.start_button.setAccessibleName(self.tr("Start today's practice"))
        self.finished = Label(self.tr("All done for today!"), "good", centred=True)
        self.week_button = Button(self.tr("Send my week…"), self.week_requested.emit, "quiet", "share")
        self.week_button.setToolTip(self.tr("Save this week's takes as one file for your teacher"))
        names = column(Label(self.tr("Today's practice"), "heading"), self.diary, spacing=0, margin=(8, 6, 8, 0))
        buttons = row(self.start_button, self.finished, self.week_button, grow={self.start_button: 1, self.finished: 1})
        self.setLayout(column(names, self.steps, buttons, margin=8, spacing=4))
        self.show_overview(None)

    def show_overview(self, overview: Overview | None) -> None:
        self.plan = plan_for(overview) if overview else []
        self.diary.setText((overview.diary.words or self.tr("A few minutes are enough.")) if overview else "")
        rows = (
            Row(each, each.title, each.detail, mark=_tick if each.done else _ring, faint=each.done)
            for each in self.plan
        )
        self.steps.set_rows(list(rows))
        height = self.steps.sizeHintForRow(0) if self.plan else 2 * self.fontMetrics().height() + 19
        self.steps.setFixedHeight(height * min(max(len(self.plan), 1), _MOST_ROWS) + 4)
        done = bool(self.plan) and next_step(self.plan) is None
        self.start_button.setVisible(not done)
        self.start_button.setEnabled(bool(self.plan))
        self.finished.setVisible(done)
        self.week_button.setVisible(bool(overview and overview.current))

    def _start(self) -> None:
        self.start_requested.emit(next_step(self.plan))


class AssignmentNotes(TeachersCard):
    """What the teacher asks in one piece, and whether it is met."""

    def __init__(self) -> None:
        super().__init__(_TALLEST_NOTES)

    def show_standings(self, standings: Sequence[AssignmentStatus]) -> None:
        self.show_items([item for each in standings for item in self._lines(each)])

    def _lines(self, standing: AssignmentStatus) -> list[Item]:
        assignment = standing.assignment
        due = wording.due(assignment.terms.day)
        words = self.tr("{asked}, by {day}").format(asked=standing.asked, day=due)
        asked = Label(words, "strong", wrap=True)
        state = Label(wording.verdict(standing, standing.result), "good" * (standing.state == "met"))
        said = [(standing.verdict.author, standing.verdict.text)] if standing.verdict else []
        said.append((assignment.author, assignment.terms.note))
        notes = (f"{author or self.tr('Your teacher')}: {text}" for author, text in said if text)
        return [row(asked, state, grow=asked), *(Label(note, wrap=True) for note in notes)]
