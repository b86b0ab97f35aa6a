"""Messages that float over a window, so that nothing moves under the pointer when they come and go."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFrame, QLayout, QWidget

from pianotutor.gui.kit.widgets import Button, Label, column, plain_tip, row, set_role

_LONGEST_MESSAGE = 600
_SHARE, _NARROWEST, _TOP, _BOTTOM = 0.4, 520, 4, 12
_ROOM_ON_THE_LEFT = 0.38


class Banner(QFrame):
    """A message that blocks nothing, with at most one thing to do about it."""

    def __init__(self) -> None:
        super().__init__()
        self._message = Label(wrap=True)
        self._message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._action: Callable[[], object] | None = None
        self.action_button = Button("", self._act)
        self.close_button = Button("", self.hide, "quiet", "close", self.tr("Close this message"))
        self.setLayout(
            row(self._message, self.action_button, self.close_button, margin=(14, 5, 6, 5), grow=self._message)
        )
        self.hide()

    @property
    def text(self) -> str:
        """What it says now; nothing while it is closed."""
        return "" if self.isHidden() else self._message.text()

    def inform(self, text: str, action_name: str = "", action: Callable[[], object] | None = None) -> None:
        self._show("info", text, action_name, action)

    def warn(self, text: str, action_name: str = "", action: Callable[[], object] | None = None) -> None:
        self._show("warning", text, action_name, action)

    def saved(self, path: Path, advice: str = "") -> None:
        """Offers the file, or its folder if it is one to send or to keep."""
        own = path.suffix.lower().startswith(".piano")
        words = f"{self.tr('Saved as {file}.').format(file=path.name)} {advice}".strip()
        name = self.tr("Show the folder") if own or path.is_dir() else self.tr("Open it")
        self.inform(words, name, partial(self._open, path.parent if own else path))

    def _open(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute())):
            self.warn(self.tr("No program on this computer would open {path}.").format(path=path))

    def _show(self, role: str, text: str, action_name: str, action: Callable[[], object] | None) -> None:
        set_role(self, role)
        self._message.setText(text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}…")
        self.setToolTip("" if len(text) <= _LONGEST_MESSAGE else plain_tip(text))
        self._action = action
        self.action_button.setText(action_name)
        self.action_button.setVisible(action is not None)
        self.setAccessibleName(text)
        self.setVisible(bool(text))

    def _act(self) -> None:
        self.hide()
        if self._action:
            self._action()


class Notices(QWidget):
    """Holds the banners of its ``host`` at its edge, a little left of the middle: tools are on the right."""

    def __init__(self, host: QWidget, *banners: Banner, at_bottom: bool = False) -> None:
        super().__init__(host)
        self._host, self._at_bottom, self._column = host, at_bottom, column(*banners, spacing=4)
        self._column.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        self.setLayout(self._column)
        host.installEventFilter(self)
        self.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == (QEvent.Type.LayoutRequest if watched is self else QEvent.Type.Resize):
            room = self._host.width()
            width = min(max(round(_SHARE * room), _NARROWEST), room)
            height = max(self._column.heightForWidth(width), 0)
            top = self._host.height() - height - _BOTTOM if self._at_bottom else _TOP
            self.setGeometry(round(_ROOM_ON_THE_LEFT * (room - width)), top, width, height)
            self.raise_()
        return False
