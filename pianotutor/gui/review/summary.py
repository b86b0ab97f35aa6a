"""The first thing that a student reads about a take."""

from functools import partial

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from pianotutor.feedback.advice import Spot
from pianotutor.feedback.notices import without_notes_words
from pianotutor.feedback.report_outline import TeacherWords
from pianotutor.feedback.sitting import is_sitting, sitting_lines
from pianotutor.feedback.stars import aspect_stars, stars, strictness_words
from pianotutor.feedback.summary import Summary, summarise
from pianotutor.feedback.unjudged import not_judged_lines
from pianotutor.feedback.words import bar_list, counted, in_sentence, percent
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.displays.plots import pen
from pianotutor.gui.kit.displays.stars import Stars
from pianotutor.gui.kit.theme import colours
from pianotutor.gui.kit.widgets import STRETCH, Button, Item, Label, column, no_mnemonic, panel, row
from pianotutor.gui.review.overlay import set_bold_font
from pianotutor.library import Comparison
from pianotutor.music.review import Review
from pianotutor.music.score import Score
from pianotutor.practice.reviewing.checking import OpenTake
from pianotutor.practice.reviewing.focus import Focus

_NOTICEABLE_CHANGE = 0.005
_MOST_LISTED = 6


class AccuracyRing(QWidget):
    """A share of right notes."""

    def __init__(self, share: float) -> None:
        super().__init__()
        self._share = share
        self.setFixedSize(76, 76)
        self.setAccessibleName(self.tr("{share} of the notes were right").format(share=percent(share)))
        self.setToolTip(self.accessibleName())

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, circle = colours(), QRectF(self.rect()).adjusted(4, 4, -4, -4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for colour, share in ((theme.line, 1.0), (theme.correct, self._share)):
                painter.setPen(pen(colour, 7))
                painter.drawArc(circle, 90 * 16, -round(share * 360 * 16))
            set_bold_font(painter, 17)
            painter.setPen(QColor(theme.text))
            painter.drawText(circle, Qt.AlignmentFlag.AlignCenter, percent(self._share))


class SummaryPanel(QScrollArea):
    practise = Signal(object, str)
    """A range of bar indices, and the advice for them."""
    check_again = Signal()

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self.practise_buttons: list[Button] = []
        self.setAccessibleName(self.tr("Summary"))
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def text(self) -> str:
        return "\n".join(label.text() for label in self.findChildren(Label))

    def show_take(self, opened: OpenTake) -> None:
        self.practise_buttons = []
        items: list[Item] = [Label(self.tr("Recorded"), "heading"), Label(without_notes_words(opened.score), wrap=True)]
        content = panel(
            column(*(self._items(opened) if opened.marked.review.judged else items), STRETCH, spacing=9, margin=4)
        )
        self.setWidget(content)
        content.setAutoFillBackground(False)
        self.viewport().setAutoFillBackground(False)

    def _items(self, opened: OpenTake) -> list[Item]:
        score, review, practised = opened.score, opened.marked.review, opened.take.bars
        summary = summarise(review)
        items = self._verdict(summary, review, opened.teacher) + self._offer_to_check(opened)
        if opened.change:
            items += self._change(opened.change)
        items += [Label(" ".join(summary.praise), wrap=True)] if summary.praise else []
        played = self._what_was_played(score, review, practised)
        items += played if is_sitting(review) else []
        if summary.spots:
            items += [Label(self.tr("Work on next"), "strong"), *map(self._spot, summary.spots)]
        if review.patterns or summary.other_habits:
            items.append(Label(self.tr("Habits to watch"), "strong"))
            items += [Label(pattern.text, wrap=True) for pattern in review.patterns[:_MOST_LISTED]]
            items += [Label(habit.text, wrap=True) for habit in summary.other_habits]
        if unjudged := not_judged_lines(review.not_judged):
            items.append(Label(self.tr("Not judged"), "strong"))
            items.append(column(*(Label(line, "muted", wrap=True) for line in unjudged), spacing=4))
        items += [] if is_sitting(review) else played
        if score.warnings:
            items += [
                Label(self.tr("About this score"), "strong"),
                Label("\n".join(score.warnings), "muted", wrap=True),
            ]
        return items

    def _verdict(self, summary: Summary, review: Review, teacher: TeacherWords | None) -> list[Item]:
        """Once the teacher has spoken, the tutor only reports."""
        words, role = (self.tr("What the tutor heard"), "strong") if teacher else (summary.headline, "heading")
        headline, ring = Label(words, role, wrap=True), AccuracyRing(summary.accuracy)
        if review.grades is None:
            return [row(ring, headline, spacing=14, grow=headline)]
        grid = QGridLayout()
        grid.setVerticalSpacing(1)
        for place, (name, count) in enumerate(aspect_stars(review.grades).items()):
            grid.addWidget(Label(name, "muted"), place, 0)
            grid.addWidget(Stars(name, count), place, 1)
        judged = Label(strictness_words(review), "muted")
        if teacher and (teacher.stars or not all(teacher.passed)):
            return [row(headline, judged, grow=headline), row(ring, grid, STRETCH, spacing=18)]
        overall = Stars(self.tr("Overall"), stars(review.grades.overall), 24)
        return [row(overall, STRETCH, judged), headline, row(ring, grid, STRETCH, spacing=18)]

    def _offer_to_check(self, opened: OpenTake) -> list[Item]:
        if opened.marked.review.grades is None:
            words = self.tr("Only the notes of this take were checked. Now the tutor also hears rhythm and touch.")
        elif opened.marked.review.strictness != opened.strictness:
            words = self.tr("The teacher has since changed how strict the tutor is.")
        else:
            return []
        return [
            Label(words, "muted", wrap=True),
            row(Button(self.tr("Check it again"), self.check_again.emit), STRETCH),
        ]

    def _change(self, change: Comparison) -> list[Item]:
        """In stars where they can be compared and have moved, and otherwise in right notes."""
        if change.before is None or change.after is None:
            return []
        before, after = change.before, change.after
        words = {"before": percent(before), "after": percent(after)}
        if change.grades and len(counts := dict.fromkeys(stars(each.overall) for each in change.grades)) > 1:
            before, after = counts
            words = {"before": counted(before, "star"), "after": counted(after, "star")}
        if after > before + _NOTICEABLE_CHANGE:
            text, role = self.tr("Better than last time: from {before} to {after}!"), "good"
        elif after < before - _NOTICEABLE_CHANGE:
            text, role = self.tr("Last time {before}, now {after}."), ""
        else:
            text, role = self.tr("The same as last time: {after}."), ""
        what = self.tr("{what}, against the take of {when}.").format(
            what=change.compared or self.tr("The whole piece"),
            when=in_sentence(wording.moment(change.earlier_recorded)),
        )
        return [column(Label(text.format(**words), role, wrap=True), Label(what, "muted", wrap=True), spacing=0)]

    def _spot(self, spot: Spot) -> QWidget:
        bars = range(spot.first_bar, spot.last_bar + 1)
        name = self.tr("Practise these bars") if len(bars) > 1 else self.tr("Practise this bar")
        choose = partial(self._focus.select_bars, bars)
        if spot.habit and self._focus.score:
            name = self.tr("Practise {bars}").format(bars=wording.bar_span(self._focus.score, bars, inline=True))
            choose = partial(self._focus.select_habit, spot.habit)
        practise = Button(no_mnemonic(name), partial(self.practise.emit, bars, spot.advice))
        practise.setAccessibleName(f"{name}: {spot.where}")
        self.practise_buttons.append(practise)
        hear = Button("", choose, "quiet", "play", self.tr("Show and hear it"))
        words = (Label(spot.where, "strong", wrap=True), Label(spot.advice, wrap=True))
        return panel(column(*words, row(practise, STRETCH, hear), spacing=4, margin=(12, 8, 8, 9)), "info")

    def _what_was_played(self, score: Score, review: Review, practised: range | None) -> list[Item]:
        lines = []
        if is_sitting(review):
            lines += sitting_lines(review)
        elif len(review.passages) > 1 or review.hands != "both" or review.not_played:
            lines += [wording.passage_words(score, passage) for passage in review.passages[:_MOST_LISTED]]
            if (more := len(review.passages) - _MOST_LISTED) > 0:
                lines.append(self.tr("and {count} more").format(count=more))
        skipped = tuple(bar for bar in review.not_played if practised is None or bar in practised)
        if skipped:
            spans = bar_list({bar: score.bars[bar].name for bar in skipped}, inline=True)
            lines.append(self.tr("Not played: {bars}").format(bars=spans))
        if not lines:
            return []
        return [
            Label(self.tr("What you played"), "strong"),
            column(*(Label(line, "muted", wrap=True) for line in lines), spacing=4),
        ]
