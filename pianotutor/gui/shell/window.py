"""The main window: it joins the pages to the flows, and takes dropped files."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow

from pianotutor.gui.kit.banner import Notices
from pianotutor.gui.kit.dialogs import confirm
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.theme import apply_theme
from pianotutor.gui.kit.widgets import column, panel
from pianotutor.gui.shell.backups import Backups
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.editing import Editing
from pianotutor.gui.shell.exchange import Exchange
from pianotutor.gui.shell.exporting import Exporting
from pianotutor.gui.shell.lessons import Lessons
from pianotutor.gui.shell.library_actions import LibraryActions
from pianotutor.gui.shell.menus import Menus
from pianotutor.gui.shell.next_steps import NextSteps
from pianotutor.gui.shell.opening import Opening
from pianotutor.gui.shell.screens import Screens
from pianotutor.gui.shell.top_bar import TopBar
from pianotutor.gui.teacher.gate import starts_unlocked
from pianotutor.library import Library

_FIRST_SIZE = QSize(1360, 860)
_SHARE_OF_SCREEN = 0.94


class MainWindow(QMainWindow):
    def __init__(self, library: Library) -> None:
        super().__init__()
        self.session = Session(library, self)
        apply_theme(self.session.settings.theme)
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)
        self.screens = Screens(self.session)
        self.checking, self.library_actions = Checking(self.screens), LibraryActions(self.screens)
        self.exporting, self.backups = Exporting(self.screens), Backups(self.screens)
        self.exchange, self.next_steps = Exchange(self.screens, self.checking), NextSteps(self.screens, self.checking)
        self.opening = Opening(self.screens, self.checking, self.library_actions, self.backups, self.exchange)
        self.editing = Editing(self.screens, self.checking)
        self.lessons = Lessons(self.screens, self.checking, self.exchange, self.editing)
        self.top_bar = TopBar(self.screens, self.library_actions)
        self.menus = Menus(self)
        self.setCentralWidget(pages := panel(column(self.top_bar, self.screens, spacing=0, grow=self.screens)))
        Notices(pages, self.session.banner)
        self.setWindowTitle("Piano Tutor")
        self.setAcceptDrops(True)
        if not self.restoreGeometry(self.session.settings.geometry):
            self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize() * _SHARE_OF_SCREEN))
        self._join()

    def _join(self) -> None:
        screens, checking, opening = self.screens, self.checking, self.opening
        self.backups.repaired.connect(self.library_actions.stock)
        self.backups.repaired.connect(self.session.changed)
        screens.welcome.setup_requested.connect(self.library_actions.set_up_piano)
        for page in (screens.review, screens.free_play):
            page.record_requested.connect(lambda task: checking.record(task))
        for chooser in (screens.home, screens.exercises):
            chooser.record_requested.connect(checking.record_as_chosen)
        screens.recording.recorded.connect(checking.finish_recording)
        for takes in (screens.home.takes, screens.teacher.takes):
            takes.open_requested.connect(checking.open_take)
            takes.compare_requested.connect(checking.compare)
            takes.move_requested.connect(checking.ask_to_move)
            takes.share_requested.connect(self.exchange.send_takes)
        for wanted in (
            screens.home.take_file_requested,
            screens.free_play.take_file_requested,
            screens.teacher.files_requested,
        ):
            wanted.connect(opening.ask_for_takes)
        screens.home.score_file_requested.connect(opening.ask_for_scores)
        screens.home.part_requested.connect(opening.choose_part)
        screens.home.correction_requested.connect(self.editing.correct)
        for written in (screens.home, screens.review):
            written.writing_requested.connect(self.lessons.write)
        screens.teacher.lesson_requested.connect(self.lessons.teach)
        screens.teacher.record.report_requested.connect(self.exporting.term_report)
        screens.review.mistakes.score_doubted.connect(self.editing.correct_mistake)
        screens.home.exercises_requested.connect(lambda: screens.go(screens.exercises))
        screens.home.today.start_requested.connect(self.next_steps.start)
        screens.home.today.week_requested.connect(self.exchange.send_week)
        screens.teacher.assignments.send_requested.connect(self.exchange.send_assignments)
        screens.teacher.assignments.open_requested.connect(checking.open_take)
        screens.teacher.new_take_requested.connect(self.next_steps.open_new_take)
        screens.review.open_requested.connect(checking.open_take)
        screens.review.check_requested.connect(checking.check_again)
        screens.review.share_requested.connect(lambda take_id: self.exchange.send_takes([take_id]))
        screens.free_play.last_requested.connect(checking.show_free_play)
        screens.teacher.folder_requested.connect(opening.ask_for_folder)
        screens.teacher.mistake_requested.connect(checking.open_take)

    def start(self, files: Sequence[Path] = (), demo: bool = False) -> None:
        self.library_actions.stock()
        self.session.settings.teaching &= starts_unlocked(self.session)
        self.screens.back()
        self.show()
        self.checking.recover()
        if demo:
            self.checking.demo()
        elif files:
            self.opening.open(files)

    def _follow_system_theme(self) -> None:
        apply_theme(self.session.settings.theme, self)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.screens.busy and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        # Later, because a question asked here would freeze the program that the files came from.
        QTimer.singleShot(0, self, lambda: self.opening.open(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.screens.teacher.queue.busy:
            text = self.tr("Files are still being imported. Those that are done will be kept.")
            if not confirm(self, self.tr("Stop the import and quit?"), text, self.tr("Quit")):
                event.ignore()
                return
        self.session.settings.geometry = self.saveGeometry()
        self.screens.recording.abandon()
        self.editing.close()
        self.session.playback.stop()
        self.session.writes.finish()
        self.session.library.database.snapshot()
        self.session.settings.store.sync()
