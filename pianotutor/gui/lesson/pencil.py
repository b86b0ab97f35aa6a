"""Sheet music that can be written on, and the tools to do it with."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSpinBox

from pianotutor.gui.kit.dialogs import Question, ask_text
from pianotutor.gui.kit.session import Session
from pianotutor.gui.review.sheet import SheetView
from pianotutor.library import NotebookEntry
from pianotutor.library.notebook.entries import LONGEST_WRITING
from pianotutor.library.terms import FASTEST, SLOWEST
from pianotutor.music.score import Anchor, Writing, WritingKind
from pianotutor.practice.lessons.tempos import tempo_words
from pianotutor.practice.lessons.writing import slot_of, write
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.sheets.marks.writing import anchor_at

FINGERS = ("1", "2", "3", "4", "5")
TOOLS = ("select", *FINGERS, "ring", "words", "section", "tempo", "erase")
_KINDS: dict[str, WritingKind] = {"ring": "ring", "words": "words", "section": "section", "tempo": "words"}


class WritingSheet(SheetView):
    """A click uses the `tool`. A student cannot change or erase what the teacher has written."""

    refused = Signal(str)

    def __init__(self, session: Session, focus: Focus) -> None:
        super().__init__(session, focus)
        self.tool = "select"
        self.student_id = self.piece_id = ""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.tool == "select":
            super().mouseMoveEvent(event)
        else:
            self.viewport().setCursor(Qt.CursorShape.CrossCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.tool == "select":
            super().mousePressEvent(event)
        elif event.button() == Qt.MouseButton.LeftButton and (found := self.point_of(event)):
            page, x, y = found
            under, kind = page.writing_at(x, y), _KINDS.get(self.tool, "finger")
            if self.tool == "erase":
                if under and self._may_change(under):
                    self._session.delete([under.id])
            elif under and under.kind == kind:
                self._write(kind, under.anchor, under)
            elif anchor := anchor_at(page, x, y, kind):
                self._write(kind, anchor, self._in_slot(kind, anchor))
            else:
                self.refused.emit(self.tr("Click the note that this finger plays."))

    def _in_slot(self, kind: WritingKind, anchor: Anchor) -> Writing | None:
        slot, written = slot_of(kind, anchor), self._focus.score.writing if self._focus.score else ()
        return next((each for each in written if slot and slot_of(each.kind, each.anchor) == slot), None)

    def _ask_tempo(self, now: float) -> str:
        box = QSpinBox(minimum=SLOWEST, maximum=FASTEST, value=round(now), singleStep=2)
        box.setSuffix(self.tr(" quarter notes a minute"))
        box.setAccessibleName(title := self.tr("The tempo from this bar on"))
        return tempo_words(box.value()) if Question(self, title, box, accept=self.tr("OK")).ask() else ""

    def _may_change(self, writing: Writing) -> bool:
        if writing.by_teacher and not self._session.settings.teaching:
            self.refused.emit(self.tr("Your teacher wrote that, so it stays."))
            return False
        return True

    def _write(self, kind: WritingKind, anchor: Anchor, old: Writing | None) -> None:
        session, score, teaching = self._session, self._focus.score, self._session.settings.teaching
        if score is None or (old and not self._may_change(old)):
            return
        text = self.tool * (kind == "finger")
        if self.tool == "tempo":
            if not (text := self._ask_tempo(score.bars[anchor.bar].tempo)):
                return
        elif kind in ("words", "section"):
            title = self.tr("A few words") if kind == "words" else self.tr("The name of the section that starts here")
            if not (text := ask_text(self, title, old.text if old else "", LONGEST_WRITING) or ""):
                return
        if old is None or (old.by_teacher != teaching and slot_of(kind, anchor)):
            author = session.settings.teacher * teaching
            entry = NotebookEntry(kind, text, self.piece_id, author, teaching, anchor)
            session.add_mark(self.tr("Write"), partial(write, session.library, self.student_id, score, entry))
        elif text != old.text:
            edit = partial(session.library.notebook.edit, old.id)
            undo = partial(edit, text=old.text, by_teacher=old.by_teacher)
            session.change(self.tr("Write"), partial(edit, text=text, by_teacher=teaching), lambda _: undo())
