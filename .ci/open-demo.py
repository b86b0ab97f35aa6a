"""For prove-windows: runs `pianotutor demo` until the window shows the review, saves a picture of it, and closes it."""

import sys

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QLabel

from pianotutor.cli import main
from pianotutor.gui.kit.worker import running_jobs
from pianotutor.gui.shell.app import Application

MOST_MILLISECONDS = 300_000


def close_if_reviewed(app: Application) -> None:
    texts = (each.text() for each in app.main_window.findChildren(QLabel) if each.isVisible())
    if not running_jobs() and any("F instead of F sharp" in text for text in texts):
        app.main_window.grab().save(sys.argv[1])
        app.main_window.close()


def watched(app: Application) -> int:
    assert app.platformName() == "windows"
    QTimer(app, interval=2000, timeout=lambda: close_if_reviewed(app)).start()
    QTimer.singleShot(MOST_MILLISECONDS, lambda: app.exit(1))
    return QApplication.exec()


QApplication.setDesktopSettingsAware(False)  # Qt aborts when it asks Wine 8 for the desktop's colours.
Application.exec = watched
sys.exit(main(["demo"]))
