"""Works the window as a person does: by clicks, keys, drops and answers to dialogs."""

import re
import time
import warnings
import zlib
from collections import Counter

import numpy as np
from PySide6.QtCore import QEventLoop, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QColor, QDragEnterEvent, QDropEvent, QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog

from pianotutor.gui.kit.worker import running_jobs
from pianotutor.gui.shell.window import MainWindow
from pianotutor.library import Library

PATIENCE_SECONDS = 90
LEFT = Qt.MouseButton.LeftButton


class ListedPlayer:
    """In place of the loudspeaker. A sound plays until the test moves `position` or clears `playing`."""

    def __init__(self):
        self.sounds, self.playing, self.position, self.problem = [], False, 0.0, None

    def play(self, samples, rate, loop=None):
        self.sounds.append((samples, rate, loop))
        self.playing, self.position = True, 0.0

    def stop(self):
        self.playing = False


def wait_for(condition):
    """Runs the event loop, and unlike QTest's waits leaves the GIL to the jobs meanwhile."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec()


def pixels_of(widget, colour):
    """How many pixels of the widget are all but exactly this colour."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, :3].astype(int)
    return int((np.abs(pixels - QColor(colour).getRgb()[:3]).max(axis=1) < 24).sum())


def pdf_fills(path):
    """How often the pages take up each colour to fill with."""
    streams = re.findall(rb"/FlateDecode\s*>>\s*stream\n(.*?)endstream", path.read_bytes(), re.DOTALL)
    drawing = b"".join(zlib.decompressobj().decompress(stream) for stream in streams)
    fills = re.findall(rb"([\d.]+) ([\d.]+) ([\d.]+) scn", drawing)
    return Counter(QColor.fromRgbF(*map(float, fill)).name() for fill in fills)


class User:
    def __init__(self, qtbot, monkeypatch, folder=None, files=(), demo=False, built_in_pieces=False, gated=False):
        self._qtbot, self._monkeypatch = qtbot, monkeypatch
        self.library = Library(folder)
        self.window = MainWindow(self.library)
        self.screens, self.session = self.window.screens, self.window.session
        self.home, self.review, self.teacher = self.screens.home, self.screens.review, self.screens.teacher
        self.session.settings.stocked |= not built_in_pieces  # Reading them all would slow every test.
        self.session.settings.gated = gated
        self.window.resize(1366, 700)
        self.window.start(files, demo)
        self.settle()

    @property
    def banner(self):
        return self.session.banner.text

    @property
    def sounds(self):
        return self.session.playback.player.sounds

    def settle(self):
        """Until every job has ended, and those that it led to."""
        for _ in range(3):
            wait_for(lambda: not running_jobs())
            QApplication.processEvents()
        wait_for(lambda: not running_jobs())

    def introduce(self, name, level=1):
        self.screens.welcome.routine.levels.setCurrentIndex(level)
        QTest.keyClicks(self.screens.welcome.name, name)
        self.click("Start practising")

    def button(self, name, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        found = [each for each in buttons if name in (each.text(), each.accessibleName()) and each.isVisible()]
        assert found, f"no button {name!r} on screen"
        assert found[0].isEnabled(), f"the button {name!r} is disabled"
        return found[0]

    def click(self, name, settle=True):
        QTest.mouseClick(self.button(name), LEFT)
        if settle:
            self.settle()

    def press(self, keys, settle=True):
        self.window.activateWindow()
        wait_for(self.window.isActiveWindow)
        combination = QKeySequence(keys)[0]
        QTest.keyClick(self.window.focusWidget() or self.window, combination.key(), combination.keyboardModifiers())
        if settle:
            self.settle()

    def menu(self, *names):
        """Choose an entry, opening on the way each submenu that is named before it."""
        for name in names:
            actions = self.window.findChildren(QAction)
            action = next(each for each in actions if each.text().replace("&", "") == name)
            assert action.isEnabled() and action.isVisible(), f"the menu does not offer {name!r}"
            if name == names[-1]:
                action.trigger()
            else:
                action.menu().aboutToShow.emit()
        self.settle()

    def click_row(self, rows, text):
        place = next(place for place, row in enumerate(rows.rows) if text in f"{row.text} {row.detail}")
        index = rows.model().index(place, 0)
        rows.scrollTo(index)
        QTest.mouseClick(rows.viewport(), LEFT, pos=rows.visualRect(index).center())
        self.settle()

    def click_sheet(self, sheet, point, modifier=Qt.KeyboardModifier.NoModifier):
        scrolled = QPoint(0, sheet.verticalScrollBar().value())
        QTest.mouseClick(sheet.viewport(), LEFT, modifier, point.toPoint() - scrolled)
        self.settle()

    def drop(self, *paths, settle=True):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        how = (Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # Older Qt has no other form.
            QApplication.sendEvent(self.window, QDragEnterEvent(QPoint(400, 300), *how))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(400, 300), *how))
        QApplication.processEvents()
        if settle:
            self.settle()

    def will_choose(self, path):
        """The answer to the next file dialogs, which are the platform's own."""
        self._monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
        self._monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        self._monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    def will_answer(self, button, fill=lambda dialog: None):
        """When the next dialog opens, fill it in and press this button, or with None just close it."""
        timer = QTimer(self.window, interval=5)

        def answer():
            if dialog := QApplication.activeModalWidget():
                timer.stop()
                try:
                    fill(dialog)
                    if button:
                        QTest.mouseClick(self.button(button, dialog), LEFT)
                finally:
                    if dialog.isVisible():
                        dialog.reject()

        timer.timeout.connect(answer)
        timer.start()

    def sheet_ready(self):
        wait_for(lambda: self.review.views.sheet.ready)
        return self.review.views.sheet

    def mistakes_listed(self):
        return [f"{row.detail}: {row.text} {row.tag}".strip() for row in self.review.mistakes.list.rows]
