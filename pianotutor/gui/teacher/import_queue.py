"""Many files, checked one after another while the window stays in use."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFrame, QPlainTextEdit, QProgressBar

from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, ElidedLabel, column, row
from pianotutor.gui.kit.worker import Latest
from pianotutor.practice.importing.files import Imported, ImportQueue, import_file
from pianotutor.practice.reviewing.checking import Method
from pianotutor.practice.task import Task

_STEPS_PER_FILE = 100


class ImportPanel(QFrame):
    """Shows itself when given files, and stays until closed so that the refusals can be read."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._session = session
        self._queue = ImportQueue()
        self._job = Latest(self, self._fail_file)
        self.status = ElidedLabel(role="strong")
        self._bar = QProgressBar()
        self._bar.setFixedWidth(180)
        self._bar.setAccessibleName(self.tr("Progress of the import"))
        self.button = Button("", self._stop_or_close, tip=self.tr("Stop or close the import"))
        self.refusals = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.refusals.setAccessibleName(self.tr("Files that were not imported"))
        self.refusals.setFixedHeight(4 * self.fontMetrics().height())
        top = row(self.status, self._bar, self.button, spacing=12, grow=self.status)
        self.setLayout(column(top, self.refusals, margin=10))
        self.hide()

    @property
    def busy(self) -> bool:
        return bool(self._queue.waiting)

    def add(self, files: list[tuple[Path, Task]], piano: Path | None) -> None:
        method = Method(piano, self._session.method().engine)
        for path, task in files:
            self._queue.add([path], task, method)
        self.show()
        self._next()

    def _next(self) -> None:
        if self.busy and not self._job.busy:
            work = partial(import_file, self._session.library, self._queue.waiting[0])
            self._job.start(work, self._finish_file, self._show_state)
        self.refusals.setPlainText("\n".join(self._queue.refusals))
        self._show_state()

    def _fail_file(self, message: str) -> None:
        self._finish_file(Imported(self._queue.waiting[0].path, None, message))

    def _finish_file(self, result: Imported) -> None:
        self._queue.finish(result)
        self._next()
        self._session.changed.emit()

    def _show_state(self, share: float = 0.0) -> None:
        done, refused = len(self._queue.results), len(self._queue.refusals)
        total = done + len(self._queue.waiting)
        if self.busy:
            status = self.tr("Checking {number} of {total}: {file}")
            self.status.setText(status.format(number=done + 1, total=total, file=self._queue.waiting[0].path.name))
        else:
            status = self.tr("Imported: {good}. Not imported: {bad}.") if refused else self.tr("Imported: {good}.")
            self.status.setText(status.format(good=done - refused, bad=refused))
        self._bar.setMaximum(max(total, 1) * _STEPS_PER_FILE)
        self._bar.setValue(round((done + share) * _STEPS_PER_FILE))
        self._bar.setVisible(self.busy)
        self.refusals.setVisible(refused > 0)
        self.button.setText(self.tr("Stop") if self.busy else self.tr("Close"))

    def _stop_or_close(self) -> None:
        self.setVisible(self.busy)
        self.stop()

    def stop(self) -> None:
        """The files that are done stay in the library."""
        self._job.cancel()
        self._queue.waiting.clear()
        self._show_state()
