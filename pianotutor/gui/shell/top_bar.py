"""The three sections, and who is playing on which piano."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QMenu

from pianotutor.gui.kit.dialogs import ask_text
from pianotutor.gui.kit.students import ask_to_merge, show_links
from pianotutor.gui.kit.widgets import STRETCH, Button, Tabs, add_choice, no_mnemonic, row
from pianotutor.gui.shell.library_actions import LibraryActions
from pianotutor.gui.shell.screens import Screens
from pianotutor.gui.student.routine import ask_routine
from pianotutor.gui.teacher.gate import is_grown_up

_LONGEST_NAME_PIXELS = 200


class TopBar(QFrame):
    def __init__(self, screens: Screens, library_actions: LibraryActions) -> None:
        super().__init__()
        self.setProperty("role", "bar")
        self._screens, self._session, self._library_actions = screens, screens.session, library_actions
        self.tabs = Tabs(self.tr("Practise"), self.tr("Free play"), self.tr("Teacher"))
        self.tabs.chosen.connect(lambda index: screens.open_section(screens.sections[index]))
        self.student_button = Button(" ", None, "quiet", "person", self.tr("Who is playing"))
        self.piano_button = Button(" ", None, "quiet", "piano", self.tr("Which piano is played"))
        for button, fill in ((self.student_button, self._fill_students), (self.piano_button, self.fill_pianos)):
            button.setMenu(QMenu(button))
            button.menu().aboutToShow.connect(partial(fill, button.menu()))
        self.setLayout(row(self.tabs, STRETCH, self.student_button, self.piano_button, margin=(14, 5, 14, 6)))
        screens.turned.connect(self._refresh)
        self._session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        page = self._screens.current
        self.setVisible(page in self._screens.sections)
        if page not in self._screens.sections:
            return
        self.tabs.mark(self._screens.sections.index(page))
        piano = self._session.piano_path()
        self._name(self.piano_button, piano.stem if piano else self.tr("Any piano"))
        self.student_button.setVisible(page is self._screens.home)
        if page is self._screens.home:
            self._name(self.student_button, self._session.student().name)

    def _name(self, button: Button, name: str) -> None:
        button.setText(
            no_mnemonic(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _LONGEST_NAME_PIXELS))
        )

    def _fill_students(self, menu: QMenu) -> None:
        menu.clear()
        for student in sorted(self._session.library.students.all(), key=lambda student: student.name.casefold()):
            add_choice(
                menu, student.name, student.id == self._session.settings.student, partial(self._choose, student.id)
            )
        menu.addSeparator()
        menu.addAction(self.tr("Somebody else…"), self._add_student)
        menu.addAction(self.tr("Change my name…"), self._rename_student)
        menu.addAction(self.tr("My level and my minutes a day…"), partial(ask_routine, self, self._session))
        student = self._session.student()
        menu.addAction(self.tr("My links to teachers…"), partial(show_links, self, self._session, student))
        if len(self._session.library.students.all()) > 1:
            menu.addAction(self.tr("I am here twice…"), partial(ask_to_merge, self, self._session, student))

    def fill_pianos(self, menu: QMenu) -> None:
        menu.clear()
        chosen = self._session.piano_path()
        for path in (None, *self._session.library.pianos.all()):
            name = path.stem if path else self.tr("Any piano")
            add_choice(menu, name, path == chosen, partial(self._session.choose_piano, path))
        menu.addSeparator()
        menu.addAction(self.tr("Set up my piano…"), self._library_actions.set_up_piano)
        menu.addAction(self.tr("Pianos and their reports…"), self._library_actions.manage_pianos)

    def _choose(self, student_id: str) -> None:
        """On a teacher's computer, another student's pages are not for the one at the piano."""
        settings = self._session.settings
        if student_id != settings.student and (not settings.studio or is_grown_up(self, self._session)):
            settings.student = student_id
            self._session.changed.emit()

    def _add_student(self) -> None:
        if name := ask_text(self, self.tr("What is your name?")):
            with self._session.changing():
                self._choose(self._session.library.students.add(name).id)

    def _rename_student(self) -> None:
        student = self._session.student()
        if name := ask_text(self, self.tr("What is your name?"), student.name):
            with self._session.changing():
                self._session.library.students.rename(student.id, name)
