"""Before an import: whose take of which piece each file is, to look over and to change."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from pianotutor.gui.kit.dialogs import Question, chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Label, plain_tip, row
from pianotutor.gui.kit.wording import translate
from pianotutor.gui.kit.worker import Latest
from pianotutor.library import Student
from pianotutor.music.progress import Progress
from pianotutor.practice.importing.folders import Entry, recognise_file

_FILE, _STUDENT, _PIECE = range(3)


class ImportTable(Question):
    """Pieces are filled in as they are recognised. Those still open at Import are recognised on the way in."""

    def __init__(self, parent: QWidget, session: Session, entries: list[Entry]) -> None:
        library, settings = session.library, session.settings
        self.entries, self._library, self._unknown = list(entries), library, set[int]()
        self._known = library.students.all()
        self._titles = {piece.id: piece.title for piece in library.pieces.all() if piece.listed}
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
        content = (self.table, Label(advice, "muted", wrap=True), change)
        title, accept = translate("ImportTable", "Import takes"), translate("ImportTable", "Import")
        super().__init__(parent, title, *content, accept=accept)
        change.setStretch(1, 1)
        change.setStretch(3, 1)
        self.pianos.setVisible(len(self._pianos) > 1)
        for place, entry in enumerate(entries):
            QTreeWidgetItem(self.table, [entry.label]).setToolTip(_FILE, plain_tip(str(entry.path)))
            self._show_entry(place)
        self.table.itemSelectionChanged.connect(self._show_selection)
        if len({entry.student.name for entry in entries if entry.student}) == 1:
            self.table.selectAll()
        self._show_selection()
        self.students.currentTextChanged.connect(self._set_student)
        self.pieces.activated.connect(lambda place: self._change(piece_id=list(self._titles)[place]))
        self._listening = Latest(self, session.banner.warn)
        self._listening.start(self._recognise, lambda _: None, each=self._show_recognised)
        self.finished.connect(self._listening.cancel)

    @property
    def piano(self) -> Path | None:
        return self._pianos[self.pianos.currentIndex()]

    @property
    def _selected(self) -> list[int]:
        places = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [place for place in places if self.entries[place].student]

    def _recognise(self, progress: Progress) -> Iterator[tuple[int, str]]:
        for place in range(len(self.entries)):
            if (entry := self.entries[place]).student and not entry.piece_id:
                yield place, recognise_file(self._library, entry.path, entry.student.id, progress)

    def _show_recognised(self, found: tuple[int, str]) -> None:
        place, piece_id = found
        self._unknown.add(place)
        self.entries[place] = replace(self.entries[place], piece_id=self.entries[place].piece_id or piece_id)
        self._show_entry(place)

    def _show_entry(self, place: int) -> None:
        entry, item = self.entries[place], self.table.topLevelItem(place)
        assert item
        if entry.student is None:
            item.setText(_STUDENT, self.tr("As the file says"))
            return
        new = self.tr("{name} (new)").format(name=entry.student.name)
        item.setText(_STUDENT, entry.student.name if entry.student.id else new)
        waiting = self.tr("Not recognised: choose it") if place in self._unknown else self.tr("Listening…")
        item.setText(_PIECE, self._titles.get(entry.piece_id, waiting))

    def _show_selection(self) -> None:
        chosen = [self.entries[place] for place in self._selected]
        names, pieces = {each.student.name for each in chosen if each.student}, {each.piece_id for each in chosen}
        self.students.blockSignals(True)
        self.students.setEditText(names.pop() if len(names) == 1 else "")
        self.students.blockSignals(False)
        self.pieces.setCurrentIndex(next((at for at, each in enumerate(self._titles) if pieces == {each}), -1))
        for box in (self.students, self.pieces):
            box.setEnabled(bool(chosen))

    def _set_student(self, text: str) -> None:
        if name := " ".join(text.split()):
            picked = self._known[self.students.currentIndex() :][:1]
            same = (each for each in (*picked, *self._known) if each.name.casefold() == name.casefold())
            self._change(student=next(same, Student("", name)))

    def _change(self, student: Student | None = None, piece_id: str = "") -> None:
        for place in self._selected:
            old = self.entries[place]
            self.entries[place] = replace(old, student=student or old.student, piece_id=piece_id or old.piece_id)
            self._show_entry(place)
