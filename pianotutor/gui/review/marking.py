"""The lists of mistakes and of remarks, and a teacher's tools to confirm, dismiss and add."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from pianotutor.feedback.habits import Habit
from pianotutor.feedback.mistakes import Mistake
from pianotutor.feedback.stars import ASPECT_NAMES
from pianotutor.feedback.words import times
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.displays.keyboard import Keyboard
from pianotutor.gui.kit.painting import fill_rounded
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.theme import tint
from pianotutor.gui.kit.widgets import Button, EmptyState, Label, column, panel, stack
from pianotutor.gui.review.plots.roll import draw_mistakes
from pianotutor.library import MarkedReview
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, spell, spoken
from pianotutor.music.review import ReviewedNote
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.sheets.stars import GOLD


def _draw_marks(mistake: Mistake, faint: bool, painter: QPainter, area: QRectF) -> None:
    for place, note in enumerate(mistake.notes):
        y = area.center().y() + 15 * (place - (len(mistake.notes) - 1) / 2)
        inset = 6 * (note.label == "extra")
        draw_mistakes(painter, note.label, [QRectF(area.left() + inset, y - 4.5, 19 - inset, 9)], faint)


def mistake_row(item: object, mistake: Mistake, tag: str = "") -> Row:
    """An item other than the mistake itself is its dismissal."""
    where, what = mistake.where, mistake.what
    dismissed = item is not mistake
    if mistake.doubtful:
        tag = tag or wording.translate("MistakePanel", "check this")
    faint = dismissed or mistake.doubtful
    mark = partial(_draw_marks, mistake, faint)
    return Row(item, what[:1].upper() + what[1:], where, tag, "muted" if faint else "accent", mark, faint, dismissed)


def _draw_tag(painter: QPainter, area: QRectF) -> None:
    fill_rounded(painter, QRectF(area.left(), area.center().y() - 4.5, 19, 9), tint(GOLD, 0.6), 3)


def fault_row(fault: Mistake | Habit) -> Row:
    """For a list of both, on one line."""
    if isinstance(fault, Mistake):
        return mistake_row(fault, fault)
    return Row(fault, fault.advice, fault.where, mark=_draw_tag)


def _habit_row(item: object, habit: Habit, verdict: str = "") -> Row:
    detail = (ASPECT_NAMES[habit.aspect], times(len(habit.remarks)) if len(habit.remarks) > 1 else "", verdict)
    return Row(item, habit.text, " · ".join(filter(None, detail)), faint=item is not habit, struck=item is not habit)


class AddMistake(Question):
    """What went wrong at a note that was taken for correct, or which extra key was struck in a bar."""

    def __init__(self, parent: QWidget, note: ReviewedNote | None) -> None:
        kinds = {"extra": wording.translate("AddMistake", "An extra key was played here")}
        if note and note.label == "correct" and note.score_id is not None:
            wrong = wording.translate("AddMistake", "Another key was played instead of {note}")
            missing = wording.translate("AddMistake", "{note} was not played")
            kinds = {"wrong": wrong, "missing": missing} | kinds
        name = spoken(note.name) if note else ""
        self.kinds = chooser(wording.translate("AddMistake", "What happened"))
        for kind, text in kinds.items():
            self.kinds.addItem(text.format(note=name), kind)
        self._written = note.pitch if note else None
        middle = min(max(self._written or 60, LOWEST_KEY + 19), HIGHEST_KEY - 19)
        self.keyboard = Keyboard(middle - 19, middle + 19) if note else Keyboard()
        self._hint = Label(role="muted")
        self.pitch: int | None = None
        title, accept = wording.translate("AddMistake", "Add a mistake"), wording.translate("AddMistake", "Add")
        super().__init__(parent, title, self.kinds, self.keyboard, self._hint, accept=accept)
        self.keyboard.pressed.connect(self._pick)
        self.kinds.currentIndexChanged.connect(self._update)
        self._update()

    def _pick(self, pitch: int) -> None:
        if pitch == self.pitch:
            self.accept_button.click()
        self.pitch = pitch if pitch != self._written else None
        self._update()

    def _update(self) -> None:
        needs_key = self.kinds.currentData() != "missing"
        marks = {self._written: "correct" if self.kinds.currentData() == "extra" else "missing"}
        marks |= {self.pitch: "extra"} if needs_key else {}
        self.keyboard.set_marks({key: colour for key, colour in marks.items() if key is not None})
        self.keyboard.setEnabled(needs_key)
        self.accept_button.setEnabled(not needs_key or self.pitch is not None)
        if self.pitch is not None and needs_key:
            self._hint.setText(self.tr("Played: {key}").format(key=spell(self.pitch)))
        else:
            self._hint.setText(self.tr("Choose the key that was played.") if needs_key else " ")


class AddRemark(Question):
    """The teacher's own words on some bars, and what they are about."""

    def __init__(self, parent: QWidget, where: str) -> None:
        self.kinds = chooser(wording.translate("AddRemark", "What it is about"))
        for kind, name in (
            ("rhythm", wording.translate("AddRemark", "Rhythm")),
            ("tempo", wording.translate("AddRemark", "Pulse and tempo")),
            ("dynamics", wording.translate("AddRemark", "Dynamics and phrasing")),
            ("balance", wording.translate("AddRemark", "Balance of the hands")),
            ("articulation", wording.translate("AddRemark", "Touch and technique")),
            ("pedal", wording.translate("AddRemark", "Pedal")),
            ("ornament", wording.translate("AddRemark", "Ornaments")),
        ):
            self.kinds.addItem(name, kind)
        self.words = QLineEdit(maxLength=300, placeholderText=wording.translate("AddRemark", "What to do differently"))
        self.words.setAccessibleName(wording.translate("AddRemark", "Remark"))
        advice = wording.translate("AddRemark", "{bars}. It counts toward the stars, as the tutor's remarks do.")
        title, accept = wording.translate("AddRemark", "Add a remark"), wording.translate("AddRemark", "Add")
        note = Label(advice.format(bars=where), "muted", wrap=True)
        super().__init__(parent, title, self.words, self.kinds, note, accept=accept)
        self.words.textChanged.connect(lambda text: self.accept_button.setEnabled(bool(text.strip())))
        self.accept_button.setEnabled(False)
        self.words.setFocus()


class MistakePanel(QWidget):
    score_doubted = Signal()

    def __init__(self, session: Session, focus: Focus) -> None:
        super().__init__()
        self._session, self._focus = session, focus
        self._take_id = ""
        self._verdicts: Mapping[str, str] = {}
        self.list, self.remarks = RowList(self.tr("Mistakes")), RowList(self.tr("Remarks"), wrap=True)
        self._shown, self._graded = self.list, False
        self._empty = EmptyState()
        self._stack = stack(self._empty, self.list, self.remarks)
        for each in (self.list, self.remarks):
            each.chosen.connect(self._choose)
            each.entered_on.connect(self._choose)
        self.confirm_button = Button(
            self.tr("Confirm"), self.confirm, symbol="tick", tip=self.tr("It is a mistake (C)")
        )
        self.dismiss_button = Button(self.tr("Dismiss"), self.dismiss, symbol="close", tip=self.tr("It is none (D)"))
        self.add_button = Button(self.tr("Add…"), self.add, symbol="add")
        self.undo_button = Button(self.tr("Undo"), session.undo_stack.undo, symbol="undo")
        self.undo_button.setEnabled(False)
        session.undo_stack.canUndoChanged.connect(self.undo_button.setEnabled)
        grid = QGridLayout()
        for place, button in enumerate((self.confirm_button, self.dismiss_button, self.add_button, self.undo_button)):
            grid.addWidget(button, *divmod(place, 2))
        keys = Label(self.tr("N next · P previous · C confirm\nD dismiss · A add · M comment"), "muted", centred=True)
        self.tools = panel(column(grid, keys))
        tip = self.tr("The page has what was played: correct the score (E)")
        self._doubt_button = Button(self.tr("The score is wrong here…"), self.score_doubted.emit, "quiet", tip=tip)
        self.setLayout(column(self._stack, self._doubt_button, self.tools, grow=self._stack))
        focus.listen("selection", self._follow_selection)

    def show_review(self, take_id: str, marked: MarkedReview) -> None:
        self._take_id = take_id
        self._verdicts = marked.verdicts
        tags = {"confirmed": self.tr("confirmed"), "added": self.tr("added")}
        rows = [
            self._row(mistake, mistake, tags.get(marked.verdicts.get(mistake.notes[0].id, ""), ""))
            for mistake in self._focus.mistakes
        ]
        rows += [self._row(dismissal, dismissal[1], self.tr("dismissed")) for dismissal in marked.dismissed]
        self.list.set_rows(rows)
        rows = [_habit_row(habit, habit, tags["confirmed"] * self._is_settled(habit)) for habit in self._focus.habits]
        rows += [_habit_row(dismissal, dismissal[1], self.tr("dismissed")) for dismissal in marked.dismissed_habits]
        self.remarks.set_rows(rows)
        self._graded = marked.review.grades is not None
        self.show_list(self._shown)
        self._follow_selection()

    def show_list(self, shown: RowList) -> None:
        self._shown = shown
        mistake = self.tr("Add a mistake at the selected note or bar (A)")
        self.add_button.setToolTip(mistake if shown is self.list else self.tr("Add a remark on the selected bars (A)"))
        if shown is self.list:
            self._empty.say(self.tr("No mistakes"), self.tr("Every note that you played was right."))
        elif self._graded:
            self._empty.say(self.tr("No remarks"), self.tr("Nothing was heard amiss in rhythm, loudness or touch."))
        else:
            self._empty.say(self.tr("Only the notes were checked"), self.tr("See the Summary to check it again."))
        self._stack.setCurrentWidget(shown if shown.rows else self._empty)

    def _is_settled(self, fault: Mistake | Habit) -> bool:
        parts = fault.remarks if isinstance(fault, Habit) else fault.notes[:1]
        return all(part.id in self._verdicts for part in parts)

    def _row(self, item: object, mistake: Mistake, tag: str) -> Row:
        row, first = mistake_row(item, mistake, tag), mistake.notes[0]
        attempts = [bar.passage for bar in self._focus.timeline.attempts(first.bar_index)]
        if len(attempts) < 2 or first.passage not in attempts:
            return row
        attempt = self.tr("try {number}").format(number=attempts.index(first.passage) + 1)
        return replace(row, detail=f"{row.detail} · {attempt}")

    def _choose(self, item: Mistake | Habit | tuple[str, Mistake | Habit]) -> None:
        if not isinstance(item, tuple):
            self._focus.select_fault(item)
            return
        first = item[1].remarks[0] if isinstance(item[1], Habit) else item[1].notes[0]
        self._focus.select_bars(range(first.bar_index, first.bar_index + 1), first.passage)
        self._shown.highlight(lambda other: other is item)
        self.confirm_button.setEnabled(True)

    def _follow_selection(self) -> None:
        selection, key = self._focus.selection, self._focus.selection.habit and self._focus.selection.habit.key
        self.list.highlight(lambda item: item == selection.mistake)
        self.remarks.highlight(lambda item: isinstance(item, Habit) and item.key == key)
        self.confirm_button.setEnabled(selection.fault is not None)
        self.dismiss_button.setEnabled(selection.fault is not None)
        self._doubt_button.setVisible(selection.fault is not None)
        self.add_button.setEnabled(selection.span is not None)

    def confirm(self) -> None:
        """On something dismissed, this brings it back."""
        if isinstance(self._shown.current, tuple):
            self._session.delete([self._shown.current[0]])
        elif fault := self._focus.selection.fault:
            if not self._is_settled(fault):
                confirm = partial(self._session.library.marks.confirm, self._take_id, fault, author=self._author)
                self._session.add_mark(self.tr("Confirm"), confirm)
            self._advance(fault)

    def dismiss(self) -> None:
        if fault := self._focus.selection.fault:
            dismiss = partial(self._session.library.marks.dismiss, self._take_id, fault, author=self._author)
            self._session.add_mark(self.tr("Dismiss"), dismiss)
            self._advance(fault)

    def add(self) -> None:
        """Ask which mistake was made at the selected note or bar; or under the remarks, for a remark."""
        if self._shown is self.remarks:
            self.add_remark()
            return
        selection, marks = self._focus.selection, self._session.library.marks
        if selection.span is None:
            self._session.banner.inform(self.tr("First click the note or the bar where the mistake was made."))
            return
        note = selection.notes[0] if selection.notes else None
        question = AddMistake(self, note)
        if not question.ask():
            return
        kind, pitch = question.kinds.currentData(), question.pitch or 0
        if note and kind == "missing":
            add = partial(marks.add_missing, self._take_id, note)
        elif note and kind == "wrong":
            add = partial(marks.add_wrong_key, self._take_id, note, pitch)
        else:
            add = partial(marks.add_extra, self._take_id, pitch, note.onset if note else sum(selection.span) / 2)
        self._session.add_mark(self.tr("Add a mistake"), partial(add, author=self._author))

    def add_remark(self) -> None:
        selection, score = self._focus.selection, self._focus.score
        if score is None or selection.passage is None:
            self._session.banner.inform(self.tr("First click the bar. Hold Shift and click another to take in more."))
            return
        question = AddRemark(self, wording.bar_span(score, selection.bars))
        if question.ask():
            remark = (
                question.kinds.currentData(),
                question.words.text(),
                selection.bars,
                selection.passage,
                self._author,
            )
            self._session.add_mark(
                self.tr("Add a remark"), partial(self._session.library.marks.add_remark, self._take_id, *remark)
            )

    @property
    def _author(self) -> str:
        return self._session.settings.teacher

    def _advance(self, fault: Mistake | Habit) -> None:
        """Not after one remark picked out of a habit: the teacher is looking at the score."""
        if fault in self._focus.faults[:-1]:
            self._focus.step_mistake(1)
        else:
            self._focus.clear()
