"""Looking after the library: its first pieces, pianos, its size and what was deleted."""

from functools import partial
from pathlib import Path

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question, ask_choice, confirm, tell
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, row
from pianotutor.gui.shell.screens import Commands
from pianotutor.library.disk_usage import OLD_DAYS, DiskUsage, disk_usage, keep_old_takes_as_opus, megabytes
from pianotutor.practice.importing.repertoire import add_built_in_pieces


class LibraryActions(Commands):
    def stock(self) -> None:
        """Once only, so that a built-in piece that was deleted stays deleted."""

        def done(added: object) -> None:
            self._settings.stocked = True
            self._session.changed.emit()

        if not self._settings.stocked:
            self._in_background(partial(add_built_in_pieces, self._library), done)

    def set_up_piano(self) -> None:
        from pianotutor.gui.studio.wizard import SetupWizard

        self._session.playback.stop()
        wizard = SetupWizard(self._library.pianos, self._settings.microphone or None, self._screens)
        if wizard.exec():
            self._settings.microphone = wizard.microphone or ""
            self._use_piano(wizard.profile_path)
        wizard.deleteLater()

    def manage_pianos(self) -> None:
        from pianotutor.gui.studio.manager import PianoManager

        self._session.playback.stop()
        microphone = self._settings.microphone or None
        manager = PianoManager(self._library.pianos, self._session.piano_path(), microphone, self._screens)
        manager.exec()
        self._settings.microphone = manager.microphone or ""
        self._session.choose_piano(manager.chosen)
        manager.deleteLater()

    def import_piano(self, path: Path) -> None:
        self._in_background(partial(self._library.pianos.add_file, path), self._use_piano)

    def _use_piano(self, path: Path | None) -> None:
        self._session.choose_piano(path)
        if path:
            self._banner.inform(self.tr("Takes are now checked with the piano “{name}”.").format(name=path.stem))

    def choose_microphone(self) -> None:
        from pianotutor.devices.microphones import list_microphones, listed_name, no_microphone_advice

        def ask(microphones: list) -> None:
            if not microphones:
                self._banner.warn(no_microphone_advice())
                return
            names = ["", *(microphone.name for microphone in microphones)]
            current = names.index(listed_name(self._settings.microphone, microphones))
            choices = [self.tr("The system's default"), *names[1:]]
            answer = ask_choice(self._screens, self.tr("Microphone"), self.tr("Record with:"), choices, current)
            if answer is not None:
                self._settings.microphone = names[answer]

        self._in_background(list_microphones, ask)

    def show_size(self) -> None:
        self._in_background(partial(disk_usage, self._library), self._offer_opus)

    def _offer_opus(self, usage: DiskUsage) -> None:
        title = self.tr("The library takes {size}").format(size=megabytes(usage.total))
        sounds = self.tr("The sound of the takes is {size} of that.").format(size=megabytes(usage.sounds))
        if usage.pages:
            sounds += " " + self.tr("Your own pages are {size}.").format(size=megabytes(usage.pages))
        if not usage.saving:
            tell(self._screens, title, sounds)
            return
        offer = self.tr(
            "Takes older than {days} days ({count} of them) can be kept as Opus, which frees about {size}. "
            "They sound much the same, and keep their reviews. The originals are then gone, unless a backup has them."
        ).format(days=OLD_DAYS, count=usage.old_takes, size=megabytes(usage.saving))
        button = Button(self.tr("Keep old takes as Opus"), lambda: question.accept())
        button.setAutoDefault(False)
        question = Question(self._screens, title, Label(f"{sounds}\n\n{offer}", wrap=True), row(button, STRETCH))
        question.buttons.buttons()[0].setFocus()  # A stray key must not cost the originals.
        if question.ask():
            words, work = self.tr("Takes now kept as Opus: {count}."), partial(keep_old_takes_as_opus, self._library)
            self._screens.wait(
                self.tr("Making room…"), "", work, lambda count: self._screens.finish(words.format(count=count))
            )

    def show_deleted(self) -> None:
        trash, deleted = self._library.trash, RowList(self.tr("Recently deleted"))
        kinds = {"student": self.tr("Student"), "piece": self.tr("Piece"), "take": self.tr("Take")}
        deleted.setMinimumHeight(240)
        nothing = Label(self.tr("Nothing here. What you delete waits in this list until you empty it."), "muted", True)

        def show() -> None:
            rows = [
                Row(each.id, each.name, f"{kinds[each.kind]} · {wording.moment(each.removed)}") for each in trash.all()
            ]
            deleted.set_rows(rows)
            deleted.highlight(lambda _: True)
            deleted.setVisible(bool(rows))
            nothing.setVisible(not rows)
            restore_button.setEnabled(bool(rows))
            empty_button.setEnabled(bool(rows or self._library.pianos.removed()))

        def restore() -> None:
            with self._session.changing():
                trash.restore(deleted.current)
            show()

        def empty() -> None:
            text = self.tr("Everything in this list, with its recordings, will be gone for good.")
            if confirm(question, self.tr("Delete for good?"), text, self.tr("Delete for good")):
                self._session.undo_stack.clear()
                question.reject()
                gone = self.tr("The list of deleted things is empty.")
                self._in_background(trash.empty, lambda _: self._banner.inform(gone))

        restore_button = Button(self.tr("Bring it back"), restore, "primary")
        empty_button = Button(self.tr("Delete all for good…"), empty)
        buttons = row(restore_button, STRETCH, empty_button)
        question = Question(self._screens, self.tr("Recently deleted"), deleted, nothing, buttons)
        show()
        question.ask()
