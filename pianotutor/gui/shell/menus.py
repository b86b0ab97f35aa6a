"""The menu bar, which also holds every shortcut."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QFormLayout, QMenu

import pianotutor
from pianotutor.engines import ENGINES
from pianotutor.feedback.words import engine_words
from pianotutor.gui.kit.dialogs import Question, tell
from pianotutor.gui.kit.theme import apply_theme
from pianotutor.gui.kit.widgets import ZOOM_STEP, Label, add_choice, no_mnemonic, plain_tip, row
from pianotutor.gui.review.manual import show_manual
from pianotutor.gui.review.screen import MISTAKES, REMARKS
from pianotutor.gui.shell.screens import Commands
from pianotutor.gui.student.metronome import show_metronome

if TYPE_CHECKING:
    from pianotutor.gui.shell.window import MainWindow

Keys = QKeySequence.StandardKey


class Menus(Commands):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window.screens)
        self._window = window
        self._conditions: list[tuple[QAction, Callable[[], bool]]] = []
        for build in (self._file, self._edit, self._view, self._take, self._sound, self._help):
            build()
        self._screens.turned.connect(self._enable)
        self._enable()

    def _menu(self, name: str) -> QMenu:
        menu = QMenu(name, self._window)
        self._window.menuBar().addMenu(menu)
        return menu

    def _add(
        self,
        menu: QMenu,
        name: str,
        act: Callable[[], object],
        keys: str | Keys = "",
        when: Callable[[], bool] | None = None,
    ) -> QAction:
        """Unless ``when`` says otherwise, it is offered while nothing is being recorded or waited for."""
        action = QAction(name, self)
        action.triggered.connect(lambda: act())
        if isinstance(keys, Keys):
            action.setShortcuts(keys)
        elif keys:
            action.setShortcuts(QKeySequence.listFromString(keys))
        action.setMenuRole(QAction.MenuRole.NoRole)
        menu.addAction(action)
        self._conditions.append((action, when or self._idle))
        return action

    def _switch(self, menu: QMenu, name: str, setting: str, then: Callable[[], object] | None = None) -> None:
        def flip() -> None:
            setattr(self._settings, setting, not getattr(self._settings, setting))
            (then or self._session.changed.emit)()

        action = self._add(menu, name, flip)
        action.setCheckable(True)
        menu.aboutToShow.connect(lambda: action.setChecked(getattr(self._settings, setting)))

    def _filled_on_showing(self, menu: QMenu, name: str, fill: Callable[[QMenu], None]) -> QAction:
        submenu = QMenu(name, menu)
        submenu.setToolTipsVisible(True)
        submenu.aboutToShow.connect(submenu.clear)
        submenu.aboutToShow.connect(partial(fill, submenu))
        action = menu.addMenu(submenu)
        self._conditions.append((action, self._idle))
        return action

    def _idle(self) -> bool:
        return not self._screens.busy

    def _reviewing(self) -> bool:
        return self._screens.current is self._screens.review

    def _judged(self) -> bool:
        opened = self._screens.review.opened
        return self._reviewing() and opened is not None and opened.marked.review.judged

    def _marking(self) -> bool:
        return self._judged() and self._settings.teaching

    def _enable(self) -> None:
        for action, when in self._conditions:
            action.setEnabled(when())

    def _file(self) -> None:
        menu, window, review = self._menu(self.tr("&File")), self._window, self._screens.review
        self._add(menu, self.tr("&Open…"), window.opening.ask_for_anything, Keys.Open)
        self._filled_on_showing(menu, self.tr("Open &recent"), self._fill_recent)
        self._add(menu, self.tr("&Add a piece…"), window.opening.ask_for_scores, Keys.New)
        self._add(menu, self.tr("&Use a corrected score…"), window.opening.ask_for_corrected_score)
        self._add(menu, self.tr("&Import a folder of takes…"), window.opening.ask_for_folder, "Ctrl+I")
        menu.addSeparator()
        self._add(menu, self.tr("&Share this take…"), self._share, Keys.Save, self._reviewing)
        week = self._screens.home.today.week_requested.emit
        self._add(menu, self.tr("Send my wee&k…"), week, "", lambda: self._screens.current is self._screens.home)
        for name, export, keys in (
            (self.tr("Export a &PDF…"), window.exporting.pdf, "Ctrl+P"),
            (self.tr("Export a &web page…"), window.exporting.html, ""),
            (self.tr("Export a &table of notes (CSV)…"), window.exporting.csv, ""),
            (self.tr("Export &MIDI…"), window.exporting.midi, ""),
        ):
            review.more_button.menu().addAction(self._add(menu, name, export, keys, self._judged))
        menu.addSeparator()
        self._add(menu, self.tr("&Back up the library…"), window.backups.back_up)
        self._add(menu, self.tr("R&estore a backup…"), window.backups.ask_for_backup)
        self._add(menu, self.tr("&Check the library"), window.backups.check)
        self._add(menu, self.tr("Si&ze of the library…"), window.library_actions.show_size)
        menu.addSeparator()
        self._add(menu, self.tr("&Quit"), window.close, "Ctrl+Q", lambda: True).setMenuRole(QAction.MenuRole.QuitRole)

    def _share(self) -> None:
        if opened := self._screens.review.opened:
            self._window.exchange.send_takes([opened.take.id], whole=True)

    def _fill_recent(self, menu: QMenu) -> None:
        for path in map(Path, self._settings.recent_files):
            action = menu.addAction(no_mnemonic(path.name), partial(self._window.opening.open, [path]))
            action.setToolTip(plain_tip(str(path)))
        if menu.isEmpty():
            menu.addAction(self.tr("No files yet")).setEnabled(False)

    def _edit(self) -> None:
        menu, stack = self._menu(self.tr("&Edit")), self._session.undo_stack
        for action, keys in (
            (stack.createUndoAction(self, self.tr("&Undo")), Keys.Undo),
            (stack.createRedoAction(self, self.tr("&Redo")), Keys.Redo),
        ):
            action.setShortcuts(keys)
            menu.addAction(action)
        menu.addSeparator()
        screens, editing = self._screens, self._window.editing
        correct = self.tr("&Correct the score…")

        def shows_music() -> bool:
            return screens.current in (screens.home, screens.review)

        self._add(menu, self.tr("Write on the &music…"), self._window.lessons.write, "Ctrl+Shift+W", shows_music)
        for action in (
            self._add(menu, correct, editing.correct, "Ctrl+E", shows_music),
            self._add(menu, self.tr("The score is &wrong here…"), editing.correct_mistake, "E", self._judged),
            self._add(menu, self.tr("Mend the score by this &take…"), editing.mend_by_take, "", self._judged),
        ):
            screens.review.more_button.menu().addAction(action)
        menu.addSeparator()
        self._add(menu, self.tr("Recently &deleted…"), self._window.library_actions.show_deleted)

    def _view(self) -> None:
        menu, screens = self._menu(self.tr("&View")), self._screens
        names = (self.tr("&Practise"), self.tr("&Free play"), self.tr("&Teacher"))
        for number, (name, page) in enumerate(zip(names, screens.sections, strict=True), 1):
            self._add(menu, name, partial(screens.open_section, page), f"Ctrl+{number}")
        self._add(menu, self.tr("&Exercises"), partial(screens.go, screens.exercises), "Ctrl+4")
        self._add(menu, self.tr("&Back"), lambda: screens.current.press_escape(), "Esc", lambda: True)
        menu.addSeparator()
        self._add(menu, self.tr("Zoom &in"), lambda: screens.current.zoom(ZOOM_STEP), "Ctrl++; Ctrl+=", lambda: True)
        self._add(menu, self.tr("Zoom &out"), lambda: screens.current.zoom(1 / ZOOM_STEP), Keys.ZoomOut, lambda: True)
        full_screen = Keys.FullScreen if sys.platform == "darwin" else "F11"
        self._add(menu, self.tr("Full &screen"), self._flip_full_screen, full_screen, lambda: True)
        as_read = self._add(menu, self.tr("The notes as &read"), self._session.switch_page, "Ctrl+R", lambda: True)
        as_read.setCheckable(True)
        menu.aboutToShow.connect(lambda: as_read.setChecked(self._session.as_read))
        menu.addSeparator()
        self._filled_on_showing(menu, self.tr("T&heme"), self._fill_themes)
        advanced = self.tr("&Advanced tools: a choice of engines")
        self._switch(menu, advanced, "advanced", self._session.advanced_changed.emit)

    def _flip_full_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _fill_themes(self, menu: QMenu) -> None:
        def choose(theme: str) -> None:
            self._settings.theme = theme
            apply_theme(theme, self._window)

        for theme, name in (
            ("system", self.tr("As the system")),
            ("light", self.tr("Light")),
            ("dark", self.tr("Dark")),
        ):
            add_choice(menu, name, theme == self._settings.theme, partial(choose, theme))

    def _take(self) -> None:
        menu, review = self._menu(self.tr("&Take")), self._screens.review
        transport, reviewing = review.views.transport, self._reviewing

        def step(direction: Literal[-1, 1]) -> None:
            review.side_tabs.choose(REMARKS if review.side_tabs.index == REMARKS else MISTAKES)
            review.focus.step_mistake(direction)

        self._add(menu, self.tr("Start or &stop"), self._screens.press_space, "Space", lambda: True).setAutoRepeat(
            False
        )
        self._add(menu, self.tr("Next step, &or next new take"), review.next_panel.go, "G", reviewing)
        self._add(menu, self.tr("Record a&gain"), review.record_again, "R", reviewing)
        practise = self._add(menu, self.tr("Practise the selected &bars"), review.practise_selection, "B", self._judged)
        menu.addSeparator()
        self._add(menu, self.tr("&Next mistake or remark"), partial(step, 1), "N", self._judged)
        self._add(menu, self.tr("&Previous mistake or remark"), partial(step, -1), "P", self._judged)
        self._add(menu, self.tr("&Loop"), transport.loop_button.toggle, "L", reviewing)
        self._add(menu, self.tr("Slo&wer, or back to full speed"), transport.slow_down, "S", reviewing)
        self._add(menu, self.tr("As played or as wr&itten"), transport.switch_source, "W", reviewing)
        menu.addSeparator()
        self._add(menu, self.tr("&Confirm it"), review.mistakes.confirm, "C", self._marking)
        self._add(menu, self.tr("&Dismiss it"), review.mistakes.dismiss, "D", self._marking)
        self._add(menu, self.tr("&Add a mistake…"), review.mistakes.add, "A", self._marking)
        self._add(
            menu, self.tr("My &verdict…"), review.give_verdict, "V", lambda: reviewing() and self._settings.teaching
        )
        self._add(menu, self.tr("Co&mment…"), review.comments.add, "M", reviewing)
        menu.addSeparator()
        again = self._add(menu, self.tr("Chec&k this take again"), review.check_again, "", reviewing)
        review.more_button.menu().addSeparator()
        review.more_button.menu().addActions([practise, again])
        engines = self._filled_on_showing(menu, self.tr("&Engine"), self._fill_engines)
        review.more_button.menu().addAction(engines)
        self._session.advanced_changed.connect(lambda: engines.setVisible(self._settings.advanced))
        engines.setVisible(self._settings.advanced)

    def _fill_engines(self, menu: QMenu) -> None:
        def choose(name: str) -> None:
            self._settings.engine = name
            words = self.tr("Takes are now checked with {engine}.").format(engine=engine_words(name))
            again = (self.tr("Check this one again"), self._screens.review.check_again) if self._reviewing() else ()
            self._banner.inform(words, *again)

        for name, engine in ENGINES.items():
            lacking = engine.needs_profile and self._session.piano_path() is None
            text = self.tr("{engine} (set up your piano first)").format(engine=name) if lacking else name
            action = add_choice(menu, text, name == self._settings.engine, partial(choose, name))
            action.setToolTip(engine.summary)
            action.setEnabled(not lacking)

    def _sound(self) -> None:
        menu = self._menu(self.tr("&Recording"))
        self._add(menu, self.tr("&Microphone…"), self._window.library_actions.choose_microphone)
        self._filled_on_showing(menu, self.tr("&Piano"), self._window.top_bar.fill_pianos)
        self._filled_on_showing(menu, self.tr("&Hands"), self._fill_hands)
        menu.addSeparator()
        self._add(menu, self.tr("Me&tronome…"), partial(show_metronome, self._window, self._session), "Ctrl+T")
        self._switch(menu, self.tr("&Count me in"), "count_in")
        self._switch(menu, self.tr("&Stop after a long silence"), "stop_after_silence")

    def _fill_hands(self, menu: QMenu) -> None:
        for hands, name in (
            ("auto", self.tr("Find out by listening")),
            ("both", self.tr("Both hands")),
            ("left", self.tr("Left hand alone")),
            ("right", self.tr("Right hand alone")),
        ):
            add_choice(menu, name, hands == self._session.hands, partial(setattr, self._session, "hands", hands))

    def _help(self) -> None:
        menu = self._menu(self.tr("&Help"))
        self._add(menu, self.tr("&Manual"), self._show_manual, Keys.HelpContents)
        self._add(menu, self.tr("&Keyboard shortcuts"), self._show_shortcuts)
        self._add(menu, self.tr("Show the &demo"), self._window.checking.demo)
        self._add(menu, self.tr("&About Piano Tutor"), self._about).setMenuRole(QAction.MenuRole.AboutRole)

    def _show_manual(self) -> None:
        show_manual(self._window, "teacher" if self._settings.teaching else "student")

    def _show_shortcuts(self) -> None:
        native = QKeySequence.SequenceFormat.NativeText
        entries = [
            (action.shortcut().toString(native), action.text().replace("&", "").rstrip("…"))
            for action in self.findChildren(QAction)
            if not action.shortcut().isEmpty()
        ]
        entries += [
            ("← →", self.tr("In the music: note by note")),
            ("Ctrl+← →", self.tr("Bar by bar")),
            ("Shift+← →", self.tr("Select more bars")),
        ]
        forms = [QFormLayout(horizontalSpacing=12) for _ in range(2)]
        for place, (keys, name) in enumerate(entries):
            forms[2 * place >= len(entries)].addRow(Label(keys, "strong"), Label(name))
        Question(self._window, self.tr("Keyboard shortcuts"), row(*forms, spacing=28)).ask()

    def _about(self) -> None:
        text = self.tr(
            "Free software under the MIT licence. Nothing leaves this computer unless you send it.\n\n"
            "Sheet music is engraved by Verovio. The built-in sound is the Salamander Grand Piano by Alexander Holm "
            "(CC BY 3.0).\n\nYour library is in {folder}"
        )
        tell(self._window, f"Piano Tutor {pianotutor.__version__}", text.format(folder=self._library.folder))
