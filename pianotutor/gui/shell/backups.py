"""Backups, and telling the user of damage to the library and of its repair."""

import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from pianotutor.gui.kit.dialogs import Question, choose_files, confirm, save_as
from pianotutor.gui.kit.widgets import Label
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.library import BACKUP_SUFFIX, Health, check_library, restore_backup, write_backup

_LISTED_LINES = 7


class Backups(Commands):
    """The File menu's commands to check, back up and restore the library."""

    repaired = Signal()
    _damage_met = Signal()

    def __init__(self, screens: Screens) -> None:
        super().__init__(screens)
        self._damage_met.connect(self.tell_of_repairs, Qt.ConnectionType.QueuedConnection)
        self._library.database.on_repair = self._damage_met.emit
        screens.turned.connect(self._damage_met)  # A repair made during a take is told of after it.

    def tell_of_repairs(self) -> None:
        repairs = self._library.database.repairs
        if repairs and not self._screens.busy:
            texts = [repairs.pop(0).text for _ in range(len(repairs))]
            self._settings.stocked &= bool(self._library.pieces.all())
            self.repaired.emit()
            self._report(self.tr("The library has been repaired"), "\n".join(texts))

    def check(self) -> None:
        work = partial(check_library, self._library)
        self._screens.wait(self.tr("Checking the library…"), "", work, self._show_health)

    def _show_health(self, health: Health) -> None:
        if health.damaged:
            self._screens.back()
            advice = self.tr("A backup or a shared take that holds a good copy mends these. All else is sound.")
            self._report(self.tr("Some of the library is damaged"), advice, (*health.damaged, *health.mended))
        else:
            sound = self.tr("The library is sound. Students: {students}, pieces: {pieces}, takes: {takes}.")
            sound = sound.format(students=health.students, pieces=health.pieces, takes=health.takes)
            self._screens.finish(" ".join((*health.mended, sound)))

    def back_up(self) -> None:
        name = f"Piano Tutor {time.strftime('%Y-%m-%d')}"
        if path := save_as(self._screens, self.tr("Back up the library"), name, BACKUP_SUFFIX):
            work = partial(write_backup, self._library, path)
            self._screens.wait(self.tr("Backing up…"), path.name, work, partial(self._show_backup, path))

    def _show_backup(self, path: Path, damaged: list[str]) -> None:
        if damaged:
            self._screens.back()
            advice = self.tr("All else is backed up in {file}. An older backup can mend these.").format(file=path.name)
            self._report(self.tr("The backup lacks what is damaged"), advice, damaged)
        else:
            self._screens.finish_saving(path, self.tr("The whole library is backed up."))

    def ask_for_backup(self) -> None:
        kinds = self.tr("Backups ({patterns})").format(patterns=f"*{BACKUP_SUFFIX}")
        for path in choose_files(self._screens, self.tr("Restore a backup"), kinds)[:1]:
            self.restore(path)

    def restore(self, path: Path) -> None:
        def done(added: int) -> None:
            students = self._library.students.all()
            if students and not self._settings.welcomed:
                self._settings.welcomed = True
                self._settings.teaching = self._settings.studio = len(students) > 1
                self._settings.student = students[0].id if len(students) == 1 else ""
            self._screens.finish(self.tr("The backup is restored. Takes added: {count}.").format(count=added))

        text = self.tr("What is in {file} will be added to the library. Nothing that is here now is lost.")
        if confirm(self._screens, self.tr("Restore this backup?"), text.format(file=path.name), self.tr("Restore")):
            work = partial(restore_backup, self._library, path)
            self._screens.wait(self.tr("Restoring…"), path.name, work, done)

    def _report(self, title: str, text: str, items: Sequence[str] = ()) -> None:
        content: list[QWidget] = [Label(text, wrap=True)]
        if items:
            listing = QPlainTextEdit("\n".join(f"• {item}" for item in items), readOnly=True, tabChangesFocus=True)
            listing.setAccessibleName(self.tr("What is damaged"))
            listing.setMinimumSize(560, _LISTED_LINES * listing.fontMetrics().height())
            content.append(listing)
        question = Question(self._screens, title, *content)
        restore = question.buttons.addButton(self.tr("Restore a backup…"), question.buttons.ButtonRole.AcceptRole)
        restore.setAutoDefault(False)
        question.accepted.connect(self.ask_for_backup, Qt.ConnectionType.QueuedConnection)
        question.finished.connect(question.deleteLater)
        question.resize(width := question.minimumWidth(), question.heightForWidth(width))
        question.open()
