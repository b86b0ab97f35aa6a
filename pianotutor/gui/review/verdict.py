"""The teacher's verdict on a take: the question that asks for it, and the card that leads the review with it."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Self

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPlainTextEdit, QScrollArea, QWidget

from pianotutor.feedback.report_outline import TeacherWords
from pianotutor.feedback.stars import MOST_STARS, star_words
from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.displays.stars import Stars
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, ElidedLabel, Item, Label, column, panel, row
from pianotutor.gui.kit.wording import translate
from pianotutor.library import Assignment
from pianotutor.library.marks.corrections import LONGEST_COMMENT
from pianotutor.practice.lessons.verdicts import give_verdict, tried_in, verdict_ids, verdict_on
from pianotutor.practice.planning.assignment_status import terms_words
from pianotutor.practice.planning.played import outline_of
from pianotutor.practice.reviewing.checking import OpenTake

_TALLEST = 190
_COUNTS = [halves / 2 for halves in range(2 * MOST_STARS, 1, -1)]


class TeachersCard(QScrollArea):
    """Some of the teacher's words. It is as tall as they are, up to a limit, and out of sight without any."""

    def __init__(self, tallest: int) -> None:
        super().__init__()
        self._tallest = tallest
        self.setAccessibleName(self.tr("From your teacher"))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.hide()

    @property
    def text(self) -> str:
        return "\n".join(label.text() for label in self.findChildren(Label))

    def show_items(self, items: Sequence[Item]) -> None:
        self.setWidget(content := panel(column(*items, STRETCH, spacing=4, margin=(12, 8, 12, 8)), "info"))
        content.setAutoFillBackground(False)
        self.viewport().setAutoFillBackground(False)
        self.setVisible(bool(items))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        if content := self.widget():
            height = max(content.heightForWidth(self.width()), content.minimumSizeHint().height())
            self.setFixedHeight(min(height, self._tallest))


class VerdictCard(TeachersCard):
    def __init__(self) -> None:
        super().__init__(_TALLEST)

    def show_words(self, words: TeacherWords | None) -> None:
        items: list[Item] = []
        if words:
            heading = ElidedLabel(words.heading, "strong")
            stars = [Stars(self.tr("The teacher's stars"), words.stars, 22)] if words.stars else []
            items.append(row(heading, *stars, grow=heading))
            if words.outcome:
                items.append(Label(words.outcome, "good" if all(words.passed) else "warning", wrap=True))
            items += [Label(text, wrap=True) for text in words.texts]
        self.show_items(items)


class VerdictForm(Question):
    """A choice for each assignment, which comes with what it asks; and for a take, stars."""

    def __init__(
        self, parent: QWidget, session: Session, assignments: Mapping[Assignment, str], opened: OpenTake | None = None
    ) -> None:
        self._session, self._take = session, opened and opened.take
        verdicts = {each: verdict_on(session.library, each) for each in assignments}
        old = opened.marked.last_word if opened else None
        said = next((each.text for each in (old, *verdicts.values()) if each), "")
        self.words = QPlainTextEdit(said if old or not opened else "", tabChangesFocus=True)
        self.words.setAccessibleName(translate("Verdict", "Your words"))
        self.words.setPlaceholderText(translate("Verdict", "Your words. The student reads them first."))
        self.words.setFixedHeight(7 * self.words.fontMetrics().height())
        names = [translate("Verdict", "Leave them to the tutor"), *map(star_words, _COUNTS)]
        self.stars = chooser(translate("Verdict", "Stars"), names)
        self.stars.setCurrentIndex(_COUNTS.index(old.stars) + 1 if old and old.stars in _COUNTS else 0)
        form = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(self.stars.accessibleName(), self.stars)
        form.setRowVisible(0, opened is not None)
        self.outcomes: dict[Assignment, QComboBox] = {}
        names = [translate("Verdict", "Leave it to the tutor"), translate("Verdict", "Pass it")]
        for assignment, verdict in verdicts.items():
            box = chooser(translate("Verdict", "Assignment"), [*names, translate("Verdict", "Send it back")])
            box.setCurrentIndex(1 + (verdict.kind == "returned") if verdict else int(opened is None))
            form.addRow(
                box.accessibleName(), column(box, Label(assignments[assignment], "muted", wrap=True), spacing=2)
            )
            self.outcomes[assignment] = box
        self.author = QLineEdit(session.settings.teacher, maxLength=60)
        self.author.setAccessibleName(translate("Verdict", "Your name"))
        form.addRow(self.author.accessibleName(), self.author)
        title = translate("Verdict", "Your verdict on this take") if opened else translate("Verdict", "Your verdict")
        super().__init__(parent, title, self.words, form, accept=translate("Verdict", "Save"))
        self.setMinimumWidth(520)
        self.words.textChanged.connect(
            lambda: self.accept_button.setEnabled(len(self.words.toPlainText()) <= LONGEST_COMMENT)
        )
        self.words.setFocus()

    @classmethod
    def for_take(cls, parent: QWidget, session: Session, opened: OpenTake) -> Self:
        """With the assignments that it was a try at, as far as they are this teacher's and not long past."""
        library = session.library
        own = [each for each in tried_in(library, opened.take) if library.assignments.was_set_here(each.id)]
        open_ones = [each for each in own if each.is_current(date.today()) or verdict_on(library, each)]
        return cls(
            parent, session, {each: terms_words(each.terms, outline_of(opened.score)) for each in open_ones}, opened
        )

    def ask_and_keep(self) -> bool:
        if not self.ask():
            return False
        library, take, text = self._session.library, self._take, self.words.toPlainText().strip()
        stars = [None, *_COUNTS][self.stars.currentIndex()]
        self._session.settings.teacher = author = self.author.text().strip()
        choices = {assignment: box.currentIndex() for assignment, box in self.outcomes.items()}

        def give() -> tuple[list[str], list[str]]:
            """The ids of what is new, and of what is removed."""
            added, removed = [library.marks.give_verdict(take.id, text, stars, author)] if take else [], []
            for assignment, choice in choices.items():
                removed += verdict_ids(library, assignment)
                added += [give_verdict(library, assignment, choice == 1, text, author)] if choice else []
            swap(([], removed), True)
            return added, removed

        def swap(ids: tuple[list[str], list[str]], forward: bool) -> None:
            back, gone = ids if forward else ids[::-1]
            for each in back:
                library.trash.restore(each)
            for each in gone:
                library.trash.remove(each)

        self._session.change(self.tr("Verdict"), give, partial(swap, forward=False), partial(swap, forward=True))
        return True
