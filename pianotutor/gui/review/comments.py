"""Comments on a note, a bar or the whole take."""

from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, EmptyState, Label, column, row, stack
from pianotutor.library import MarkedReview, TakeComment
from pianotutor.library.marks.store import LONGEST_COMMENT
from pianotutor.music.pitch import spoken
from pianotutor.music.review import ReviewedNote
from pianotutor.practice.reviewing.focus import Focus


class CommentPanel(QWidget):
    def __init__(self, session: Session, focus: Focus) -> None:
        super().__init__()
        self._session, self._focus = session, focus
        self._take_id = ""
        self.list = RowList(self.tr("Comments"), wrap=True)
        self.list.chosen.connect(self._choose)
        self.list.entered_on.connect(self._edit)
        self._empty = EmptyState(self.tr("No comments yet"))
        self._stack = stack(self.list, self._empty)
        self.add_button = Button(self.tr("Comment…"), self.add, symbol="comment", tip=self.tr("Write a comment (M)"))
        self._edit_button = Button(self.tr("Edit…"), lambda: self._edit(self.list.current))
        self._delete_button = Button("", self._delete, symbol="delete", tip=self.tr("Delete this comment"))
        buttons = row(self.add_button, self._edit_button, self._delete_button, grow=self.add_button)
        self.setLayout(column(self._stack, buttons, grow=self._stack))
        self.list.selectionModel().selectionChanged.connect(self._enable)
        focus.listen("selection", self._follow_selection)

    def show_review(self, take_id: str, marked: MarkedReview) -> None:
        self._take_id = take_id
        self._empty.advice.setText(self.tr("Click a note or a bar, then write a comment on it.") * marked.review.judged)
        rows = []
        for comment in marked.comments:
            where = self._where(comment.bar_index, self._focus.notes.get(comment.note_id or ""))
            details = (where, comment.author, wording.day(comment.created))
            rows.append(Row(comment, comment.text, " · ".join(filter(None, details))))
        self.list.set_rows(rows)
        self._stack.setCurrentIndex(0 if rows else 1)
        self._enable()

    def add(self) -> None:
        """Ask for a comment on what is selected."""
        selection, settings = self._focus.selection, self._session.settings
        note = selection.notes[0] if selection.notes else None
        bar = selection.bars[0] if selection else None
        library = self._session.library
        name = self._session.settings.teacher if settings.teaching else library.takes.get(self._take_id).student
        author = QLineEdit(name, placeholderText=self.tr("Your name"), maxLength=60)
        author.setAccessibleName(self.tr("Your name"))
        if text := self._ask(self._where(bar, note), "", author):
            name = author.text().strip()
            if settings.teaching:
                settings.teacher = name
            add = partial(library.marks.comment, self._take_id, text, note=note, bar_index=bar, author=name)
            self._session.add_mark(self.tr("Comment"), add)

    def _where(self, bar: int | None, note: ReviewedNote | None) -> str:
        score = self._focus.score
        if bar is None or score is None or not 0 <= bar < len(score.bars):
            return self.tr("The whole take")
        return wording.bar_span(score, range(bar, bar + 1)) + (f", {spoken(note.name)}" if note else "")

    def _ask(self, where: str, text: str, *more: QWidget) -> str:
        editor = QPlainTextEdit(text, tabChangesFocus=True)
        editor.setAccessibleName(self.tr("Comment"))
        editor.setMaximumHeight(130)
        question = Question(self, self.tr("Comment"), Label(where, "muted"), editor, *more, accept=self.tr("Save"))
        QShortcut(QKeySequence("Ctrl+Return"), question, question.accept_button.click)

        def enable() -> None:
            question.accept_button.setEnabled(0 < len(editor.toPlainText().strip()) <= LONGEST_COMMENT)

        editor.textChanged.connect(enable)
        enable()
        editor.setFocus()
        return editor.toPlainText().strip() if question.ask() else ""

    def _edit(self, comment: TakeComment) -> None:
        text = self._ask(self._where(comment.bar_index, self._focus.notes.get(comment.note_id or "")), comment.text)
        if text and text != comment.text:
            rewrite = partial(self._session.library.marks.edit_comment, comment.id)
            self._session.change(self.tr("Edit comment"), partial(rewrite, text), lambda _: rewrite(comment.text))

    def _delete(self) -> None:
        self._session.delete([self.list.current.id], self.tr("The comment was deleted."))

    def _choose(self, comment: TakeComment) -> None:
        if note := self._focus.notes.get(comment.note_id or ""):
            self._focus.select_note(note)
        elif comment.bar_index is not None:
            self._focus.select_bars(range(comment.bar_index, comment.bar_index + 1))
        self.list.highlight(lambda other: other is comment)

    def _follow_selection(self) -> None:
        self.list.highlight(lambda comment: comment.bar_index in self._focus.selection.bars)

    def _enable(self) -> None:
        for button in (self._edit_button, self._delete_button):
            button.setEnabled(self.list.current is not None)
