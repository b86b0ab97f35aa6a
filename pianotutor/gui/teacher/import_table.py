"""Before an import: whose take of which piece each file is, to look over and to change."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCompleter, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Label, plain_tip, row
from pianotutor.gui.kit.wording import translate
from pianotutor.gui.kit.worker import Latest
from pianotutor.library.pages.without_notes import NO_SCORE_ID, NO_SCORE_TITLE
from pianotutor.music.progress import Progress
from pianotutor.practice.importing.folders import FileToImport, recognise_file, student_called

_FILE, _STUDENT, _PIECE = range(3)
_NAMES_SHOWN = 4


class ImportTable(Question):
    """Pieces are filled in as they are recognised. Those still open at Import are recognised on the way in."""

    def __init__(self, parent: QWidget, session: Session, entries: list[FileToImport]) -> None:
        library, settings = session.library, session.settings
        self.entries, self._library, self._listened = list(entries), library, set[int]()
        self._known = library.students.all()
        self._titles = {piece.id: piece.title for piece in library.pieces.all() if piece.listed}
        self._titles.setdefault(NO_SCORE_ID, NO_SCORE_TITLE)
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAllColumnsShowFocus(True)
        self.table.setAccessibleName(translate("ImportTable", "Files to import"))
        names = [
            translate("ImportTable", "File"),
            translate("ImportTable", "Student"),
            translate("ImportTable", "Piece"),
        ]
        self.table.setHeaderLabels(names)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.setMinimumSize(780, 280)
        self.students = chooser(names[_STUDENT], [student.name for student in self._known])
        self.students.setEditable(True)
        self.students.setInsertPolicy(self.students.InsertPolicy.NoInsert)
        self.students.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        # Completed in the line, a new Ann would become the Anna who is known.
        self.students.setCompleter(QCompleter(self.students.model(), self.students))
        self.levels = chooser(translate("ImportTable", "Students from folder names"), letters=30)
        self.levels.setPlaceholderText(translate("ImportTable", "Choose the folders that are students…"))
        self.status = Label("", "strong")
        self.pieces = chooser(names[_PIECE], list(self._titles.values()), letters=22)
        # A teacher's own piano is seldom the one that the students recorded on.
        self._pianos = [None, *library.pianos.all()]
        pianos = [path.stem if path else translate("ImportTable", "Any piano") for path in self._pianos]
        self.pianos = chooser(translate("ImportTable", "Piano"), pianos)
        self.pianos.setCurrentIndex(0 if settings.teaching else self._pianos.index(session.piano_path()))
        change = row(Label(names[_STUDENT]), self.students, Label(names[_PIECE]), self.pieces, self.pianos)
        advice = translate(
            "ImportTable", "To change a student or a piece, select its files. A new name adds a student."
        )
        by_folder = row(Label(translate("ImportTable", "Or by folder")), self.levels, grow=self.levels)
        content = (self.table, self.status, Label(advice, "muted", wrap=True), change, by_folder)
        title, accept = translate("ImportTable", "Import takes"), translate("ImportTable", "Import")
        super().__init__(parent, title, *content, accept=accept)
        change.setStretch(1, 1)
        change.setStretch(3, 1)
        self.pianos.setVisible(len(self._pianos) > 1)
        for entry in entries:
            item = QTreeWidgetItem(self.table, [str(Path(*entry.folders, entry.path.name))])
            item.setToolTip(_FILE, plain_tip(str(entry.path)))
        self._change(range(len(entries)))
        self.table.itemSelectionChanged.connect(self._show_selection)
        self._select_unchosen()
        if len({entry.student for entry in entries}) == 1:
            self.table.selectAll()
        self.students.editTextChanged.connect(self._type_student)
        self.students.activated.connect(lambda place: self._change(self._selected, student=self._known[place]))
        self.levels.activated.connect(self._use_folder_names)
        self.pieces.activated.connect(lambda place: self._change(self._selected, piece_id=list(self._titles)[place]))
        self._listening = Latest(self, session.banner.warn)
        self._listening.start(self._recognise, lambda _: None, each=self._show_recognised)
        self.finished.connect(self._listening.cancel)

    @property
    def piano(self) -> Path | None:
        return self._pianos[self.pianos.currentIndex()]

    @property
    def _selected(self) -> list[int]:
        return sorted(index.row() for index in self.table.selectionModel().selectedRows())

    def _recognise(self, progress: Progress) -> Iterator[tuple[int, str]]:
        for place in range(len(self.entries)):
            if not (entry := self.entries[place]).piece_id:
                student_id = entry.student.id if entry.student else ""
                yield place, recognise_file(self._library, entry.path, student_id, progress)

    def _show_recognised(self, found: tuple[int, str]) -> None:
        place, piece_id = found
        self._listened.add(place)
        self._change([place], piece_id=self.entries[place].piece_id or piece_id)

    def _show_selection(self) -> None:
        chosen = [self.entries[place] for place in self._selected]
        students, pieces = {each.student for each in chosen}, {each.piece_id for each in chosen}
        student = students.pop() if len(students) == 1 else None
        with QSignalBlocker(self.students):
            self.students.setCurrentIndex(self._known.index(student) if student in self._known else -1)
            self.students.setEditText(student.name if student else "")
        self.pieces.setCurrentIndex(next((at for at, each in enumerate(self._titles) if pieces == {each}), -1))
        self.levels.clear()
        for level in zip_longest(*(each.folders for each in chosen if not each.student)):
            names = [name for name in dict.fromkeys(level) if name is not None]
            self.levels.addItem(", ".join(names[:_NAMES_SHOWN]) + "…" * (len(names) > _NAMES_SHOWN))
        for box in (self.students, self.pieces, self.levels):
            box.setEnabled(bool(chosen) and (box.isEditable() or box.count() > 0))

    def _type_student(self, name: str) -> None:
        self._change(self._selected, student=student_called(self._known, name))

    def _use_folder_names(self, level: int) -> None:
        for place in self._selected:
            entry = self.entries[place]
            if not entry.student and level < len(entry.folders):
                self._change([place], student=student_called(self._known, entry.folders[level]))
        self._select_unchosen()

    def _select_unchosen(self) -> None:
        with QSignalBlocker(self.table):
            for place, entry in enumerate(self.entries):
                self._item(place).setSelected(entry.student is None)
        self._show_selection()

    def _item(self, place: int) -> QTreeWidgetItem:
        item = self.table.topLevelItem(place)
        assert item
        return item

    def _change(self, places: Iterable[int], **changes: Any) -> None:
        for place in places:
            entry = self.entries[place] = replace(self.entries[place], **changes)
            item, student = self._item(place), entry.student
            name = "{name}" if student and student.id else self.tr("{name} (new)")
            item.setText(_STUDENT, name.format(name=student.name) if student else self.tr("Not chosen yet"))
            font = item.font(_STUDENT)
            font.setItalic(student is None)
            item.setFont(_STUDENT, font)
            waiting = (
                self.tr("Not recognised: kept with no score") if place in self._listened else self.tr("Listening…")
            )
            item.setText(_PIECE, self._titles.get(entry.piece_id, waiting))
        unchosen = sum(entry.student is None for entry in self.entries)
        left_out = self.tr("Files with no student are left out: {count} of {total}.")
        self.status.setText(left_out.format(count=unchosen, total=len(self.entries)) if unchosen else "")
        self.accept_button.setEnabled(unchosen < len(self.entries))
