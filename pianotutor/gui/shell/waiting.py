"""Shown while a take is checked or a long file is read or written."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar

from pianotutor.dsp.kernels import announce_preparing
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, row
from pianotutor.gui.kit.worker import Latest
from pianotutor.music.progress import Progress

_STEPS = 1000


class WaitingScreen(Screen):
    started = Signal()
    failed = Signal(str)
    _preparing = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._job = Latest(self, self.failed.emit)
        self._cancelled: Callable[[], object] | None = None
        self.heading = Label(role="title", wrap=True, centred=True)
        self.detail = Label(role="muted", wrap=True, centred=True)
        self.bar = QProgressBar(maximum=_STEPS)
        self.bar.setFixedWidth(420)
        self.bar.setAccessibleName(self.tr("Progress"))
        self.cancel_button = Button(self.tr("Cancel"), self.press_escape)
        centred = (row(STRETCH, widget, STRETCH, margin=6) for widget in (self.bar, self.cancel_button))
        self.fill(column(STRETCH, self.heading, self.detail, *centred, STRETCH))
        self._preparing.connect(self._explain_first_run)

    def run(
        self,
        heading: str,
        detail: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        cancelled: Callable[[], object] | None = None,
        cancellable: bool = True,
    ) -> None:
        """Show progress and Cancel. ``done`` must lead on to some page; a failure leads back."""
        self.started.emit()
        self.cancel_button.setEnabled(cancellable)
        self.heading.setText(heading)
        self.detail.setText(detail)
        self.bar.setValue(0)
        self._cancelled = cancelled
        announce_preparing(self._preparing.emit)
        self._job.start(work, done, lambda share: self.bar.setValue(round(share * _STEPS)))

    def press_escape(self) -> None:
        if not self.cancel_button.isEnabled():
            return
        self._job.cancel()
        self.back_requested.emit()
        if self._cancelled:
            self._cancelled()

    def hideEvent(self, event: object) -> None:
        announce_preparing(lambda: None)

    def _explain_first_run(self) -> None:
        self.detail.setText(self.tr("Preparing for this computer. Only the first time takes this long."))
