"""A studio's pianos: which one is in use, and setting up, importing, exporting and removing them."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QPushButton, QWidget

from pianotutor.formats.profile import PROFILE_SUFFIX, load_profile
from pianotutor.gui.kit.banner import Banner, Notices
from pianotutor.gui.kit.dialogs import choose_files, save_as
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, panel, row
from pianotutor.gui.kit.worker import Job, Latest
from pianotutor.gui.studio.wizard import SetupWizard
from pianotutor.library.pianos import Pianos
from pianotutor.music.pitch import frequency
from pianotutor.music.profile import PianoProfile


class PianoManager(QDialog):
    """`chosen` is the profile that takes are checked with, or None. It holds however the dialog is closed."""

    def __init__(
        self, pianos: Pianos, chosen: Path | None = None, microphone: str | None = None, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(self.tr("Pianos"))
        self.resize(720, 460)
        self.chosen, self.microphone = chosen, microphone
        self._pianos = pianos
        self._paths: list[Path | None] = []
        self.banner = Banner()
        self.learned = Label(role="muted", wrap=True)
        self.details = Label(role="muted", wrap=True)
        self.details.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.details.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self._reading = Latest(self, self.details.setText)
        self.list = QListWidget()
        self.list.setAccessibleName(self.tr("Pianos"))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._describe)
        self.list.itemActivated.connect(self._use)
        self._lay_out()
        self._fill(chosen)

    @property
    def selected(self) -> Path | None:
        return self._paths[max(self.list.currentRow(), 0)]

    def _lay_out(self) -> None:
        self.new_button = Button(self.tr("Set up a piano…"), self._set_up, "primary", "add")
        self.import_button = Button(self.tr("Import…"), self._import)
        self.use_button = Button(self.tr("Use this one"), self._use)
        self.report_button = Button(self.tr("Piano report…"), self._show_report)
        self.export_button = Button(self.tr("Export…"), self._export)
        self.remove_button = Button(self.tr("Remove"), self._remove)
        self.forget_button = Button(self.tr("Forget its takes"), self._forget)
        self.forget_button.setToolTip(self.tr("Start learning afresh, after a tuning or a move. No take is deleted."))
        buttons = (self.use_button, self.report_button, self.export_button, self.forget_button, self.remove_button)
        actions = column(*buttons, STRETCH)
        card = panel(column(self.list, self.details, self.learned, margin=10, grow=self.list), "card")
        middle = row(card, actions, spacing=12, grow=card)
        advice = self.tr("A profile holds the sound of one piano in one room. With it, Piano Tutor hears you better.")
        top = column(Label(self.tr("Pianos"), "heading"), Label(advice, "muted", wrap=True), spacing=4)
        bottom = row(self.new_button, self.import_button, STRETCH, Button(self.tr("Close"), self.accept))
        self.setLayout(column(top, middle, bottom, spacing=12, margin=18, grow=middle))
        Notices(self, self.banner)
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)

    def _fill(self, select: Path | None) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        self._paths = [None, *self._pianos.all()]
        self.chosen = self.chosen if self.chosen in self._paths else None
        for path in self._paths:
            name = path.stem if path else self.tr("Any piano")
            item = QListWidgetItem(self.tr("{name} (in use)").format(name=name) if path == self.chosen else name)
            font = item.font()
            font.setBold(path == self.chosen)
            item.setFont(font)
            self.list.addItem(item)
        self.list.blockSignals(False)
        self.list.setCurrentRow(self._paths.index(select) if select in self._paths else 0)

    def _describe(self) -> None:
        path = self.selected
        self.use_button.setEnabled(path != self.chosen)
        for button in (self.report_button, self.export_button, self.remove_button):
            button.setEnabled(path is not None)
        count = len(self._pianos.learned.takes(path))
        self.forget_button.setEnabled(count > 0)
        self.learned.setText(self.tr("Recent takes learned from: {count}").format(count=count))
        self._reading.cancel()
        self.details.setText(
            "" if path else self.tr("With no profile, Piano Tutor learns the piano from the takes that you record.")
        )
        if path:
            self._reading.start(lambda _: load_profile(path), self._show_details)

    def _show_details(self, profile: PianoProfile) -> None:
        facts = (
            self.tr("Keys played: {count}").format(count=len(profile.recorded)),
            self.tr("A = {hertz:.1f} Hz").format(hertz=frequency(69 + profile.cents / 100)),
            self.tr("with a soft note") if profile.softest else self.tr("without a soft note"),
        )
        self.details.setText("\n".join(("  ·  ".join(facts), *(words[:300] for words in profile.warnings[:2]))))

    def _use(self) -> None:
        self.chosen = self.selected
        self._fill(self.chosen)

    def _set_up(self) -> None:
        wizard = SetupWizard(self._pianos, self.microphone, self)
        if wizard.exec():
            self.chosen, self.microphone = wizard.profile_path, wizard.microphone
            self._fill(self.chosen)
        wizard.deleteLater()

    def _show_report(self) -> None:
        from pianotutor.gui.studio.report import ReportDialog

        if self.selected:
            report = ReportDialog(self.selected, self)
            report.exec()
            report.deleteLater()

    def _import(self) -> None:
        kinds = self.tr("Piano profiles") + f" (*{PROFILE_SUFFIX})"
        for path in choose_files(self, self.tr("Import a piano"), kinds):
            self.import_file(path)

    def import_file(self, path: Path) -> None:
        Job(self, lambda _: self._pianos.add_file(path), self._fill, self.banner.warn)

    def _export(self) -> None:
        path = self.selected
        if path and (target := save_as(self, self.tr("Export this piano"), path.stem, PROFILE_SUFFIX)):
            Job(
                self, lambda _: self._pianos.export(path, target), lambda _: self.banner.saved(target), self.banner.warn
            )

    def _forget(self) -> None:
        path = self.selected
        Job(self, lambda _: self._pianos.learned.forget(path), lambda _: self._describe(), self.banner.warn)

    def _remove(self) -> None:
        if path := self.selected:
            in_use = path == self.chosen
            self._reading.cancel()
            Job(self, lambda _: self._pianos.remove(path), lambda gone: self._removed(gone, in_use), self.banner.warn)

    def _removed(self, in_trash: Path, in_use: bool) -> None:
        def restored(path: Path) -> None:
            self.chosen = path if in_use else self.chosen
            self._fill(path)

        def undo() -> None:
            Job(self, lambda _: self._pianos.restore(in_trash), restored, self.banner.warn)

        self._fill(self.chosen)
        self.banner.inform(self.tr("“{name}” was removed.").format(name=in_trash.stem), self.tr("Undo"), undo)
