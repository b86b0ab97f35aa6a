"""Under a review: how the take counted, and the way on to the next step or the next new take."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame

from pianotutor.gui.kit.widgets import Button, Label, column, row, set_role

Action = Callable[[], object]


class NextStepPanel(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._go: Action | None = None
        self._skip: Action | None = None
        self.verdict, self.coming = Label(wrap=True), Label(role="muted", wrap=True)
        self.button = Button(" ", self.go, "primary")
        self.skip_button = Button(self.tr("Skip it"), lambda: self._skip and self._skip(), "quiet")
        self.setLayout(
            column(self.verdict, self.coming, row(self.button, self.skip_button, grow=self.button), spacing=4)
        )
        self.clear()

    def clear(self) -> None:
        self.show_verdict("", False)
        self.offer("", "", None)

    def show_verdict(self, words: str, good: bool) -> None:
        self.verdict.setText(words)
        self.verdict.setVisible(bool(words))
        set_role(self.verdict, "good" if good else "strong")

    def offer(self, coming: str, name: str, go: Action | None, skip: Action | None = None) -> None:
        """Say what is ``coming``, over a button of this ``name``."""
        self._go, self._skip = go, skip
        self.coming.setText(coming)
        self.button.setText(name)
        for widget, wanted in ((self.coming, coming), (self.button, go), (self.skip_button, skip)):
            widget.setVisible(bool(wanted))

    def go(self) -> None:
        """Take what is on offer, if anything is."""
        if self._go:
            self._go()
