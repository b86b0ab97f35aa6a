"""The screens, and the way from one to the next."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QRect, Signal
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QStackedWidget

from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.worker import Job
from pianotutor.gui.review.compare import CompareScreen
from pianotutor.gui.review.screen import ReviewScreen
from pianotutor.gui.shell.waiting import WaitingScreen
from pianotutor.gui.student.exercises import ExercisesScreen
from pianotutor.gui.student.free_play import FreePlayScreen
from pianotutor.gui.student.home import HomeScreen
from pianotutor.gui.student.recording import RecordingScreen
from pianotutor.gui.student.result import ResultScreen
from pianotutor.gui.student.welcome import WelcomeScreen
from pianotutor.gui.teacher.gate import is_grown_up
from pianotutor.gui.teacher.screen import TeacherScreen
from pianotutor.music.score import Score


class Screens(QStackedWidget):
    """Three sections are reached by the top bar. The other screens lead back to where they were opened from."""

    turned = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.welcome, self.home = WelcomeScreen(session), HomeScreen(session)
        self.free_play, self.teacher = FreePlayScreen(session), TeacherScreen(session)
        self.recording, self.waiting = RecordingScreen(session), WaitingScreen(session)
        self.review, self.compare = ReviewScreen(session), CompareScreen(session)
        self.exercises, self.result = ExercisesScreen(session), ResultScreen(session)
        self.sections = (self.home, self.free_play, self.teacher)
        self._before_work: Screen = self.welcome
        self._exercising = False
        others = (self.exercises, self.recording, self.review, self.compare, self.result)
        for screen in (self.waiting, self.welcome, *self.sections, *others):
            self.addWidget(screen)
            screen.back_requested.connect(self.back)
        self.welcome.finished.connect(self.back)
        self.wait = self.waiting.run
        self.waiting.started.connect(lambda: self.go(self.waiting))
        self.waiting.failed.connect(self.give_up)
        self.recording.failed.connect(self.give_up)
        self.recording.under_way.connect(self._prepare_review)
        session.changed.connect(self._refresh)

    @property
    def current(self) -> Screen:
        screen = self.currentWidget()
        assert isinstance(screen, Screen)
        return screen

    @property
    def busy(self) -> bool:
        """While recording or waiting, nothing else may be started."""
        return self.current in (self.recording, self.waiting)

    def go(self, screen: Screen) -> None:
        self.session.playback.stop()
        self.session.banner.hide()
        if screen in (*self.sections, self.exercises):
            self._exercising = screen is self.exercises
        if screen in self.sections:
            self.session.settings.welcomed = True
            if screen is not self.free_play:
                self.session.settings.teaching = screen is self.teacher
        if screen not in (self.recording, self.waiting):
            self._before_work = self.home if screen is self.result else screen
        self.setCurrentWidget(screen)
        self.turned.emit()
        screen.enter()

    def open_section(self, screen: Screen) -> None:
        if screen is not self.teacher or self.session.settings.teaching or is_grown_up(self, self.session):
            self.go(screen)
        else:
            self.turned.emit()

    def back(self) -> None:
        settings = self.session.settings
        if self.busy and self._before_work is not self.welcome:
            self.go(self._before_work)
        elif self._exercising and self.current is not self.exercises:
            self.go(self.exercises)
        elif not settings.welcomed:
            self.go(self.welcome)
        else:
            self.go(self.teacher if settings.teaching else self.home)

    def press_space(self) -> None:
        """The page's main action, unless Tab has led to a control that Space works."""
        focused = QApplication.focusWidget()
        if isinstance(focused, QAbstractButton):
            focused.click()
        elif isinstance(focused, QComboBox):
            focused.showPopup()
        else:
            self.current.press_space()

    def finish(self, message: str) -> None:
        self.back()
        self.session.banner.inform(message)

    def finish_saving(self, path: Path, advice: str = "") -> None:
        self.back()
        self.session.banner.saved(path, advice)

    def give_up(self, message: str, action_name: str = "", action: Callable[[], object] | None = None) -> None:
        self.back()
        self.session.banner.warn(message, action_name, action)

    def _prepare_review(self, score: Score) -> None:
        self.review.setGeometry(self.rect())
        self.review.grab(QRect(0, 0, 1, 1))  # Qt lays out a hidden page only to draw it.
        self.review.views.sheet.prepare(score)

    def _refresh(self) -> None:
        self.current.refresh()


class Commands(QObject):
    """Some of what the menus and the screens ask for, each with its questions, its work and the screen it leads to."""

    def __init__(self, screens: Screens) -> None:
        super().__init__(screens)
        self._screens, self._session = screens, screens.session
        self._library, self._settings, self._banner = (
            self._session.library,
            self._session.settings,
            self._session.banner,
        )

    def _in_background(self, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        """For work too short for the waiting screen. A failure is shown in the banner."""
        Job(self, lambda _: work(), done, self._banner.warn)
