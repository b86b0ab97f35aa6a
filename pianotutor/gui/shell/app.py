"""Starting the window."""

import gc
import os
import signal
import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QEvent, QLibraryInfo, QLocale, QObject, Qt, QTimer, QTranslator
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication, QCheckBox

from pianotutor.gui.kit.dialogs import Question, tell
from pianotutor.gui.kit.theme import apply_theme
from pianotutor.gui.kit.widgets import Label
from pianotutor.gui.kit.wording import translate
from pianotutor.gui.kit.worker import Job, explain, stop_jobs
from pianotutor.gui.shell.window import MainWindow
from pianotutor.library import Library
from pianotutor.library.errors import HOW_TO_START_AFRESH
from pianotutor.music.errors import StorageError
from pianotutor.music.progress import Progress
from pianotutor.resources import resource_path

_RESOURCES = resource_path()
_SWITCH_SECONDS = 0.0005
_COLLECT_MILLISECONDS = 500
_WARM_UP_MILLISECONDS = 1000
_SLOW_TO_IMPORT = ("pianotutor.analysis", "pianotutor.piano.calibration.calibrate", "pianotutor.piano.report")


class GarbageCollector(QTimer):
    """Collects Python's garbage on the window's thread only: Qt objects must not be destroyed on any other."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_COLLECT_MILLISECONDS)
        self.timeout.connect(self._collect)
        self.start()
        gc.disable()

    def _collect(self) -> None:
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        # A full collection can take a tenth of a second, so it waits until the user is looking elsewhere.
        unwatched = QApplication.applicationState() != Qt.ApplicationState.ApplicationActive
        if due[2] and unwatched:
            gc.collect()
        elif due[0]:
            gc.collect(1 if due[1] else 0)


class Application(QApplication):
    """Sets up the icon, translations and garbage collection, and opens the one window."""

    def __init__(self) -> None:
        super().__init__(sys.argv[:1])
        self.main_window: MainWindow | None = None
        self.setApplicationName("Piano Tutor")
        self.setDesktopFileName("pianotutor")
        self.setWindowIcon(QIcon(str(_RESOURCES / "icons" / "pianotutor.svg")))
        qt_folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
        ours, theirs = QTranslator(self), QTranslator(self)
        # Qt's own words are translated only along with ours, or dialogs would be in two languages.
        if ours.load(QLocale(), "pianotutor", "_", str(_RESOURCES / "translations")):
            self.installTranslator(ours)
            if theirs.load(QLocale(), "qtbase", "_", qt_folder):
                self.installTranslator(theirs)
        # The window's thread needs the GIL many times for one frame, and waits this long each time during a job.
        sys.setswitchinterval(_SWITCH_SECONDS)
        GarbageCollector(self)

    def event(self, event: QEvent) -> bool:
        """macOS hands over a double-clicked file as an event."""
        if isinstance(event, QFileOpenEvent) and self.main_window:
            self.main_window.opening.open([Path(event.file())])
            return True
        return super().event(event)

    def open_window(self, library: Library, files: Iterable[Path] = (), demo: bool = False) -> MainWindow:
        window = self.main_window = MainWindow(library)
        window.start(list(files), demo)
        gc.freeze()
        QTimer.singleShot(_WARM_UP_MILLISECONDS, window, lambda: _warm_up(window))
        return window


def _warm_up(window: MainWindow) -> None:
    """Import what the first take will need while the student is still choosing a piece."""

    def work(progress: Progress) -> None:
        for name in _SLOW_TO_IMPORT:
            progress(0.0)
            import_module(name)

    Job(window, work, lambda _: gc.freeze(), window.session.banner.warn)


def open_library() -> Library | None:
    """None if there is none to be had, which the user has then been told."""
    may_be_new = False
    while True:
        try:
            return Library(may_be_new=may_be_new)
        except StorageError as error:
            apply_theme()
            title = translate("App", "The library cannot be opened")
            words = Label(str(error).removesuffix(HOW_TO_START_AFRESH), wrap=True)
            afresh = QCheckBox(translate("App", "Start a new, empty library if it is still not there"))
            content = (words, afresh) if HOW_TO_START_AFRESH in str(error) else (words,)
            question = Question(None, title, *content, accept=translate("App", "Try again"))
            if not question.ask():
                return None
            may_be_new = afresh.isChecked()


def run(files: Iterable[str | os.PathLike[str]] = (), demo: bool = False) -> int:
    """Show the window until it is closed, and return the exit status."""
    app = Application()
    library = open_library()
    if library is None:
        return 2
    try:
        window = app.open_window(library, map(Path, files), demo)
    except StorageError as error:
        tell(None, translate("App", "The library cannot be opened"), str(error))
        stop_jobs()
        return 2
    sys.excepthook = lambda kind, error, trace: window.session.banner.warn(explain(error))
    signal.signal(signal.SIGINT, lambda *_: window.close())
    status = app.exec()
    stop_jobs()
    return status
