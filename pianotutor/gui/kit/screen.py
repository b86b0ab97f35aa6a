"""What the window asks of every screen."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLayout, QWidget

from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, ElidedLabel, Item, column, row

MARGIN, GAP = 14, 12


class Screen(QWidget):
    back_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    def fill(self, layout: QLayout) -> None:
        layout.setContentsMargins(MARGIN, GAP, MARGIN, GAP)
        layout.setSpacing(GAP)
        self.setLayout(layout)

    def header(self, *tools: Item, back: bool = True) -> QHBoxLayout:
        """A row with Back, ``self.title`` over ``self.subtitle``, and these tools."""
        self.title, self.subtitle = ElidedLabel(role="title"), ElidedLabel(role="muted")
        names = column(self.title, self.subtitle, spacing=0)
        layout = row(names, *tools, grow=names)
        if back:
            self.back_button = Button(self.tr("Back"), self.back_requested.emit, symbol="back")
            layout.insertWidget(0, self.back_button)
            layout.insertSpacing(1, 6)
        return layout

    def enter(self) -> None:
        """The page has come on screen."""
        self.setFocus()
        self.refresh()

    def focus_on(self, widget: QWidget) -> None:
        """On the page itself if the widget is hidden. Qt would pick some button, which would take the space bar."""
        (widget if widget.isVisible() else self).setFocus()

    def refresh(self) -> None:
        """The library has changed while the page is on screen."""

    def press_space(self) -> None:
        """The page's main action."""

    def zoom(self, factor: float) -> None:
        """Magnify the page's main view."""

    def press_escape(self) -> None:
        self.back_requested.emit()
