"""Questions to the user. All are plain text, and file dialogs start where the last one ended."""

import re
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFileDialog, QLayout, QLineEdit, QWidget

from pianotutor.gui.kit.widgets import Label, column, set_role
from pianotutor.gui.kit.wording import translate

_last_folder: list[Path] = []


class Question(QDialog):
    """A heading, some content and the platform's row of buttons. Without ``accept`` it only offers Close."""

    def __init__(self, parent: QWidget | None, title: str, *content: QWidget | QLayout, accept: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel if accept else standard.Close)
        self.accept_button = self.buttons.button(standard.Ok)
        if accept:
            self.accept_button.setText(accept)
            set_role(self.accept_button, "primary")
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.setLayout(column(Label(title, "heading", wrap=True), *content, self.buttons, spacing=12, margin=18))
        # A minimum that is set replaces the layout's own, so wide content has to be counted in.
        self.setMinimumWidth(max(440, self.minimumSizeHint().width()))

    def ask(self) -> bool:
        """Its widgets can be read until control returns to the event loop."""
        self.resize(width := max(self.minimumWidth(), self.sizeHint().width()), max(self.heightForWidth(width), 0))
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted


def chooser(name: str, choices: Sequence[str] = (), letters: int = 12) -> QComboBox:
    """A combo box that a long entry cannot widen and a click does not leave holding the space bar."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(name)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(letters)
    box.setMaxVisibleItems(16)
    box.addItems(list(choices))
    return box


def tell(parent: QWidget | None, title: str, text: str) -> None:
    Question(parent, title, Label(text, wrap=True)).ask()


def confirm(parent: QWidget | None, title: str, text: str, accept: str) -> bool:
    return Question(parent, title, Label(text, wrap=True), accept=accept).ask()


def ask_text(parent: QWidget, title: str, text: str = "", longest: int = 100) -> str | None:
    """One line that is not blank, or None."""
    line = QLineEdit(text)
    line.setAccessibleName(title)
    line.setMaxLength(longest)
    line.selectAll()
    question = Question(parent, title, line, accept=translate("Dialogs", "OK"))
    line.textChanged.connect(lambda typed: question.accept_button.setEnabled(bool(typed.strip())))
    question.accept_button.setEnabled(bool(text.strip()))
    return line.text().strip() if question.ask() else None


def ask_choice(parent: QWidget, title: str, text: str, choices: Sequence[str], current: int = 0) -> int | None:
    """The index chosen, or None. With a ``current`` of -1 nothing is preselected, and Enter alone does nothing."""
    box = chooser(title, choices)
    box.setPlaceholderText(translate("Dialogs", "Choose…"))
    box.setCurrentIndex(current)
    question = Question(parent, title, Label(text, wrap=True), box, accept=translate("Dialogs", "OK"))
    box.currentIndexChanged.connect(lambda: question.accept_button.setEnabled(True))
    question.accept_button.setEnabled(current >= 0)
    return box.currentIndex() if question.ask() else None


def choose_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    """``kinds`` is a filter such as ``Scores (*.mid *.mxl)``. Any other file can be chosen too."""
    filters = ";;".join((kinds, translate("Dialogs", "All files (*)")))
    paths = [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(_folder()), filters)[0]]
    _last_folder[:] = [path.parent for path in paths[:1]] or _last_folder
    return paths


def choose_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(_folder()))
    return Path(name) if name else None


def save_as(parent: QWidget, title: str, name: str, suffix: str) -> Path | None:
    """``name`` may be any text, such as the title of a piece."""
    stem = re.sub(r'[\\/:*?"<>|\x00-\x1f]+', " ", name).strip(" .")[:80] or "Piano Tutor"
    chosen = QFileDialog.getSaveFileName(parent, title, str(_folder() / (stem + suffix)), f"*{suffix}")[0]
    if not chosen:
        return None
    path = Path(chosen)
    _last_folder[:] = [path.parent]
    if path.suffix.lower() == suffix:
        return path
    path = path.with_name(path.name + suffix)
    exists = translate("Dialogs", "{name} exists already.").format(name=path.name)
    return path if not path.exists() or confirm(parent, title, exists, translate("Dialogs", "Replace it")) else None


def _folder() -> Path:
    documents = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation))
    return next((folder for folder in (*_last_folder, documents) if folder.is_dir()), Path.home())
