"""Small building blocks. None of them ever reads its text as rich text."""

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QCoreApplication, QSize, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QSizePolicy,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from pianotutor.gui.kit.icons import SPACED_WIDTH, icon
from pianotutor.gui.kit.theme import colours, on_theme_change

ZOOM_STEP = 1.15
STRETCH = None
"""In `row` or `column`, the gap that takes up spare room."""

Item = QWidget | QLayout | None
Margin = int | tuple[int, int, int, int]
"""The same all round, or left, top, right and bottom."""
Grow = Item | Mapping[Item, int]
"""The item that takes the spare room, or the share that each of several takes."""


def plain_tip(text: str) -> str:
    """A tool tip that shows the text as it is. Qt would otherwise guess whether it is HTML."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>"


def no_mnemonic(text: str) -> str:
    """For menus and buttons, where an ampersand would underline the next letter."""
    return text.replace("&", "&&")


def add_choice(menu: QMenu, name: str, chosen: bool, choose: Callable[[], object]) -> QAction:
    """One entry of several, of which the chosen one is ticked."""
    action = QAction(no_mnemonic(name), menu, checkable=True, checked=chosen)
    action.triggered.connect(lambda: choose())
    menu.addAction(action)
    return action


def set_role(widget: QWidget, role: str) -> None:
    """Choose among the looks of ``resources/interface/style.qss``."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def _fill(layout: QBoxLayout, items: Sequence[Item], spacing: int, margin: Margin, grow: Grow) -> None:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*(margin,) * 4 if isinstance(margin, int) else margin)
    shares = grow if isinstance(grow, Mapping) else {grow: 1}
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, shares.get(item, 0))
        else:
            layout.addWidget(item, shares.get(item, 0))


def row(*items: Item, spacing: int = 8, margin: Margin = 0, grow: Grow = None) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, items, spacing, margin, grow)
    return layout


def column(*items: Item, spacing: int = 8, margin: Margin = 0, grow: Grow = None) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, spacing, margin, grow)
    return layout


def panel(layout: QLayout, role: str = "") -> QFrame:
    """A widget around a layout. Roles: ``card``, ``bar``, ``info``, ``warning``."""
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def stack(*widgets: QWidget) -> QStackedWidget:
    """Shows one of these at a time, at first the first."""
    stacked = QStackedWidget()
    for widget in widgets:
        stacked.addWidget(widget)
    return stacked


class Label(QLabel):
    """Roles: ``title``, ``heading``, ``strong``, ``muted``, ``good``, ``warning``, ``bad``."""

    def __init__(self, text: str = "", role: str = "", wrap: bool = False, centred: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        if wrap:
            self.setMinimumWidth(1)  # One long word, such as a file name, must not widen the window.
        if centred:
            self.setAlignment(Qt.AlignmentFlag.AlignCenter)


class ElidedLabel(Label):
    """One line that ends in an ellipsis rather than widen the window."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.splitlines()))

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


class Button(QPushButton):
    """Roles: ``primary``, ``record``, ``quiet``, ``tab``. Without text, ``tip`` is its accessible name."""

    def __init__(
        self, text: str, pressed: Callable[[], object] | None = None, role: str = "", symbol: str = "", tip: str = ""
    ) -> None:
        super().__init__(text)
        self.setProperty("role", role)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        side = 24 if role == "record" else 18
        self.setIconSize(QSize(round(side * (SPACED_WIDTH if text else 1)), side))
        self.setToolTip(tip)
        if not text:
            self.setAccessibleName(tip)
        if pressed:
            self.clicked.connect(lambda: pressed())
        self.set_symbol(symbol)
        on_theme_change(self._draw_symbol)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)

    def set_symbol(self, symbol: str) -> None:
        self._symbol = symbol
        self._draw_symbol()

    def _draw_symbol(self) -> None:
        if self._symbol:
            filled = self.property("role") in ("primary", "record")
            self.setIcon(icon(self._symbol, "#ffffff" if filled else colours().text, bool(self.text())))


def zoom_buttons(zoom: Callable[[float], object]) -> tuple[Button, Button]:
    return (
        Button("", lambda: zoom(1 / ZOOM_STEP), "quiet", "zoom-out", QCoreApplication.translate("Zoom", "Zoom out")),
        Button("", lambda: zoom(ZOOM_STEP), "quiet", "zoom-in", QCoreApplication.translate("Zoom", "Zoom in")),
    )


class Tabs(QWidget):
    """A row of buttons of which one is chosen."""

    chosen = Signal(int)

    def __init__(self, *names: str) -> None:
        super().__init__()
        self.buttons = [Button(name, partial(self.choose, index), "tab") for index, name in enumerate(names)]
        for button in self.buttons:
            button.setCheckable(True)
        self.mark(0)
        self.setLayout(row(*self.buttons, spacing=2))

    def mark(self, index: int) -> None:
        """Show one as chosen, without a signal."""
        self.index = index
        for place, button in enumerate(self.buttons):
            button.setChecked(place == index)

    def choose(self, index: int) -> None:
        self.mark(index)
        before = QApplication.focusWidget()
        self.chosen.emit(index)
        after = QApplication.focusWidget()
        # Hiding the focused view passes the focus on to some control, which would then take the space bar.
        if after is not before and isinstance(after, QAbstractButton | QComboBox):
            after.clearFocus()


class EmptyState(QWidget):
    """Stands where there is nothing yet, and says what to do next."""

    def __init__(self, heading: str = "", advice: str = "", *buttons: QWidget) -> None:
        super().__init__()
        self.heading = Label(heading, "heading", wrap=True, centred=True)
        self.advice = Label(advice, "muted", wrap=True, centred=True)
        self.setLayout(column(STRETCH, self.heading, self.advice, row(STRETCH, *buttons, STRETCH), STRETCH, margin=20))

    def say(self, heading: str, advice: str = "") -> None:
        self.heading.setText(heading)
        self.advice.setText(advice)
