"""Asks for a student's level and minutes a day, and how they want to play."""

from PySide6.QtWidgets import QWidget

from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import row
from pianotutor.gui.student.choices import HANDS, WAYS, way_names
from pianotutor.music.review import Hands
from pianotutor.practice.planning.overview import Overview
from pianotutor.practice.planning.routine import MINUTES, NEW, Routine, needed_aids


class RoutineChoice(QWidget):
    def __init__(self, routine: Routine) -> None:
        super().__init__()
        levels = (
            self.tr("I am new, and cannot read music yet"),
            self.tr("I can read a little"),
            self.tr("I play easy pieces with both hands"),
            self.tr("I have played for some years"),
        )
        self.levels = chooser(self.tr("Your level"), levels, 26)
        each_day = [self.tr("{count} minutes a day").format(count=each) for each in MINUTES]
        self.minutes = chooser(self.tr("How long you practise"), each_day, 14)
        self.levels.setCurrentIndex(routine.level)
        self.minutes.setCurrentIndex(MINUTES.index(routine.minutes))
        self.setLayout(row(self.levels, self.minutes, grow=self.levels))

    def keep(self, session: Session) -> None:
        """Somebody new starts with one hand, and with music that waits."""
        settings, level = session.settings, self.levels.currentIndex()
        if (level == NEW) != (settings.routine.level == NEW):
            settings.way, settings.hands = ("wait", "right") if level == NEW else ("follow", "both")
            settings.live_keys = settings.note_names = level == NEW
            settings.aids_chosen = False
        settings.routine = Routine(level, MINUTES[self.minutes.currentIndex()])


def ask_routine(parent: QWidget, session: Session) -> bool:
    choice = RoutineChoice(session.settings.routine)
    question = Question(parent, choice.tr("How do you practise?"), choice, accept=choice.tr("OK"))
    if accepted := question.ask():
        choice.keep(session)
        session.changed.emit()
    return accepted


def adapt_aids(session: Session, overview: Overview) -> None:
    """Somebody new sees the keys and the names for as long as they need them."""
    settings = session.settings
    if overview.routine.level == NEW and not settings.aids_chosen and overview.student_id == settings.student:
        settings.live_keys, settings.note_names = needed_aids(overview.played.values())


class WayChoice(QWidget):
    """Beside Record, so that the way of playing is settled before the recording begins."""

    def __init__(self, session: Session, with_hands: bool = True) -> None:
        super().__init__()
        self._settings = session.settings
        self.modes = chooser(self.tr("How the tutor helps"), way_names(), 10)
        hands = (self.tr("Both hands"), self.tr("Left hand"), self.tr("Right hand"))
        self.hands = chooser(self.tr("Which hands you will play"), hands, 9)
        self.modes.activated.connect(lambda index: setattr(self._settings, "way", list(WAYS)[index]))
        self.hands.activated.connect(lambda index: setattr(self._settings, "hands", HANDS[index]))
        self.setLayout(row(self.modes, self.hands))
        self.hands.setVisible(with_hands)

    @property
    def chosen_hands(self) -> Hands:
        return HANDS[max(self.hands.currentIndex(), 0)]

    def refresh(self) -> None:
        self.modes.setCurrentIndex(next((at for at, each in enumerate(WAYS) if each == self._settings.way), 0))
        self.hands.setCurrentIndex(next((at for at, each in enumerate(HANDS) if each == self._settings.hands), 0))
