"""One student's copy of a piece, to write on. The teacher also records for them here."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.page_switch import PageSwitch
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import (
    STRETCH,
    Button,
    ElidedLabel,
    Tabs,
    column,
    panel,
    row,
    set_role,
    zoom_buttons,
)
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.lesson.pencil import FINGERS, TOOLS, WritingSheet
from pianotutor.gui.lesson.recordings import RecordingList
from pianotutor.gui.review.transport import Transport
from pianotutor.practice.lessons.lesson import Lesson, lesson_of
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.practice.task import Task

_SIDE_WIDTH = 290


class LessonScreen(Screen):
    send_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.student_id = self.piece_id = ""
        self.lesson: Lesson | None = None
        self.focus = Focus()
        self._loading = Latest(self, session.banner.warn)
        self.sheet, self.transport = WritingSheet(session, self.focus), Transport(session, self.focus)
        self.sheet.written_note_chosen.connect(self.transport.play_key)
        self.sheet.refused.connect(partial(self._hint, role="warning"))
        names = (self.tr("Ring"), self.tr("Words"), self.tr("Section"), self.tr("Tempo"), self.tr("Erase"))
        self.tools = Tabs(self.tr("Select"), *FINGERS, *names)
        self.tools.chosen.connect(self._take_tool)
        for index, finger in enumerate(FINGERS, 1):
            self.tools.buttons[index].setToolTip(self.tr("Finger {number}").format(number=finger))
            QShortcut(
                QKeySequence(finger), self, partial(self.tools.choose, index), context=Qt.ShortcutContext.WindowShortcut
            )
        self.undo_button = Button("", session.undo_stack.undo, "quiet", "undo", self.tr("Undo"))
        self.undo_button.setEnabled(False)
        session.undo_stack.canUndoChanged.connect(self.undo_button.setEnabled)
        self.page_switch, self.hint = PageSwitch(session), ElidedLabel(role="muted")
        top = row(self.tools, self.undo_button, STRETCH, self.page_switch, *zoom_buttons(self.zoom), spacing=2)
        bottom = row(self.transport, self.hint, spacing=14, grow=self.hint)
        card = panel(column(top, self.sheet, bottom, spacing=4, margin=10, grow=self.sheet), "card")
        self.recordings = RecordingList(session)
        self.recordings.setFixedWidth(_SIDE_WIDTH)
        self.pieces = chooser(self.tr("Piece"), letters=22)
        self.pieces.activated.connect(lambda: self._show_piece(self.pieces.currentData()))
        tip = self.tr("Save it as one file, with the assignments")
        self.send_button = Button(self.tr("Send…"), self.send_requested.emit, symbol="share", tip=tip)
        body = row(card, self.recordings, spacing=12, grow=card)
        self.fill(column(self.header(self.pieces, self.send_button), body, grow=body))
        self.focus.listen("selection", self._follow_selection)

    @property
    def model_task(self) -> Task:
        """A single bar was only clicked to hear it."""
        bars = self.focus.selection.bars
        advice = self.tr("Play it as it should go. This is a model, and none of the student's takes.")
        return Task(self.student_id, self.piece_id, bars if len(bars) > 1 else None, advice=advice)

    def open(self, student_id: str, piece_id: str, may_choose: bool) -> None:
        """``may_choose`` offers the student's other pieces too, the last played first."""
        library, teaching = self.session.library, self.session.settings.teaching
        self.student_id = student_id
        self.subtitle.setText(self.tr("{name}'s copy").format(name=library.students.get(student_id).name))
        self.pieces.clear()
        for piece in library.pieces.all(student_id) if may_choose else ():
            if piece.listed or piece.id == piece_id:
                self.pieces.addItem(piece.title, piece.id)
        self.pieces.setCurrentIndex(self.pieces.findData(piece_id))
        for widget, wanted in ((self.pieces, may_choose), (self.send_button, teaching), (self.recordings, teaching)):
            widget.setVisible(wanted)
        self._show_piece(piece_id)

    def enter(self) -> None:
        self.focus_on(self.sheet)
        self.refresh()

    def refresh(self) -> None:
        read = partial(lesson_of, self.session.library, self.student_id, self.piece_id)
        self._loading.start(lambda _: read(), self._show_lesson)

    def press_space(self) -> None:
        self.transport.toggle()

    def press_escape(self) -> None:
        if self.tools.index or self.focus.selection or self.transport.playing:
            self.transport.stop()
            self.focus.clear()
            self.tools.choose(0)
        else:
            self.back_requested.emit()

    def zoom(self, factor: float) -> None:
        self.sheet.zoom(factor)

    def _show_piece(self, piece_id: str) -> None:
        self.session.undo_stack.clear()  # Undo must never change music that is out of sight.
        self.piece_id, self.lesson = piece_id, None
        for part in (self.sheet, self.recordings):
            part.student_id, part.piece_id = self.student_id, piece_id
        self.title.setText(self.session.library.pieces.get(piece_id).title)
        self.focus.show(None, None)
        self.transport.set_take(None)
        self.tools.choose(0)
        if self.isVisible():
            self.refresh()

    def _show_lesson(self, lesson: Lesson) -> None:
        before, self.lesson = self.lesson, lesson
        self.focus.show(lesson.score, None)
        self.page_switch.offer_for(lesson.score)
        self.recordings.show_lesson(lesson)
        if before is None or before.models != lesson.models:
            self.transport.set_lesson(lesson)
        self.transport.setVisible(bool(lesson.score.bars or lesson.models))
        self.tools.buttons[TOOLS.index("tempo")].setVisible(self.session.settings.teaching and bool(lesson.score.bars))
        self._take_tool(self.tools.index)

    def _take_tool(self, index: int) -> None:
        self.sheet.tool = tool = TOOLS[index]
        has_bars = bool(self.focus.score and self.focus.score.bars)
        finger = self.tr("Click each note for finger {number}. The keys 1 to 5 change it.")
        hints = {
            "select": self.tr("Choose a finger, or another tool, and click in the music."),
            "ring": self.tr("Click what is to be ringed."),
            "words": self.tr("Click where the words go."),
            "section": self.tr("Click the section's first bar.") if has_bars else self.tr("Click where it starts."),
            "tempo": self.tr("Click the bar from which it holds. The student is judged by it."),
            "erase": self.tr("Click what is to go."),
        }
        self._hint(hints.get(tool, finger.format(number=tool)))
        if index and self.focus.selection:
            self.focus.clear()

    def _hint(self, words: str, role: str = "muted") -> None:
        self.hint.setText(words)
        set_role(self.hint, role)

    def _follow_selection(self) -> None:
        score, bars = self.focus.score, self.focus.selection.bars
        self.recordings.about = wording.bar_span(score, bars) if score and bars else ""
        name = self.tr("Record these bars") if len(bars) > 1 else self.tr("Record a model")
        self.recordings.model_button.setText(name)
