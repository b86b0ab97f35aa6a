"""The selected bar as rows of buttons, one row for each voice, so that rests and each head of a chord can be chosen."""

from fractions import Fraction
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea

from pianotutor.gui.kit.widgets import STRETCH, Button, Label, panel, row
from pianotutor.music.pitch import letter
from pianotutor.practice.editing.draft import BarNote, Draft
from pianotutor.practice.editing.elements import has_tie, is_head, name_of, pitch_of

LENGTHS = {Fraction(4, 2**power): f"note-{2**power}" for power in range(6)}
"""The symbol of each length in quarters."""
_ROW_HEIGHT, _MOST_ROWS = 36, 3


class VoiceRows(QScrollArea):
    chosen = Signal(int, int)
    """A row, and a place in it."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons: list[list[Button]] = []
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName(self.tr("The notes of the bar"))

    def show_bar(self, draft: Draft, bar: int) -> None:
        rows, grid = draft.rows(bar), QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        times = sorted({(spot.event.start, not spot.event.is_grace) for spots in rows for spot in spots})
        self.buttons = []
        for index, spots in enumerate(rows):
            grid.addLayout(row(Label(self._staff_name(draft, spots[0]), "muted"), margin=(0, 0, 12, 0)), index, 0)
            buttons = [self._button(spot, index, place) for place, spot in enumerate(spots)]
            self.buttons.append(buttons)
            for place, time in enumerate(times, 1):
                here = [b for b, s in zip(buttons, spots, strict=True) if (s.event.start, not s.event.is_grace) == time]
                grid.addLayout(row(*here, STRETCH, spacing=0, margin=(0, 0, 6, 0)), index, place)
        grid.setColumnStretch(len(times) + 1, 1)
        if old := self.takeWidget():
            old.deleteLater()  # One of its buttons may be what led here.
        self.setWidget(content := panel(grid))
        for each in (content, self.viewport()):
            each.setAutoFillBackground(False)
        self.setFixedHeight(_ROW_HEIGHT * min(len(rows), _MOST_ROWS) + self.horizontalScrollBar().sizeHint().height())

    def mark(self, index: int, place: int) -> None:
        for buttons in self.buttons:
            for button in buttons:
                button.setChecked(button is self.buttons[index][place])
        self.ensureWidgetVisible(self.buttons[index][place], 40, 0)

    def _staff_name(self, draft: Draft, spot: BarNote) -> str:
        if len(draft.staves) == 1 or spot.staff not in draft.staves:
            return self.tr("Notes")
        return self.tr("Left hand") if draft.staves.index(spot.staff) % 2 else self.tr("Right hand")

    def _button(self, spot: BarNote, index: int, place: int) -> Button:
        """The first head of a chord shows the length."""
        value, is_first = spot.event.value, spot.note is (spot.event.heads or spot.event.notes)[0]
        text = self.tr("rest")
        if is_head(spot.note):
            name = name_of(*pitch_of(spot.note))
            text = f"{letter(name)}{name[-1]}{'‿' * has_tie(spot.note, 'start')}"
        text = f"({text})" if spot.event.is_grace else text
        if is_first:
            text = f"{'•' * value.dots}{'³' * (value.ratio != 1)} {text}".strip()
        symbol = LENGTHS[min(LENGTHS, key=lambda each: abs(each - value.plain))] if is_first else ""
        button = Button(text, partial(self.chosen.emit, index, place), "quiet", symbol)
        button.setCheckable(True)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setStyleSheet("padding: 6px 4px;")
        return button
