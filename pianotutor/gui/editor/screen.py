"""The page beside its reading, one bar at a time. Changes are kept as they are made, and can be undone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu

from pianotutor.feedback.mistakes import Mistake
from pianotutor.feedback.words import bar_label
from pianotutor.gui.editor.listener import BarListener
from pianotutor.gui.editor.tools import EditingTools
from pianotutor.gui.editor.voices import VoiceRows
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.displays.keyboard import Keyboard
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, ElidedLabel, Label, add_choice, column, panel, row, set_role
from pianotutor.gui.review.sheet import SheetView
from pianotutor.library.pages.without_notes import score_without_notes
from pianotutor.music.errors import PianoTutorError
from pianotutor.music.take import Note
from pianotutor.practice.editing import notes
from pianotutor.practice.editing.editor import Edit, Editor, EditorState
from pianotutor.practice.editing.elements import is_head, key_number
from pianotutor.practice.editing.from_take import Mending
from pianotutor.practice.editing.playing_in import play_in
from pianotutor.practice.reviewing.clips import key_clip, written_clip
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.practice.reviewing.timeline import Cursor
from pianotutor.sheets.marks.marked_page import HeadBox

_SAVE_MILLISECONDS = 120_000
_PAGE_SIZE, _READING_SIZE = 0.7, 1.0
_KEYBOARD_HEIGHT = 62


class EditorScreen(Screen):
    editor: Editor

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._whole, self._near = Focus(), Focus()
        self._near_bars, self._shown = range(0), (b"", -1)
        self.proposals: list[Mistake] = []
        """Where a take that is right differs from the reading. The first is on show."""
        self.page = SheetView(session, self._whole, _PAGE_SIZE, own=True)
        self.reading = SheetView(session, self._near, _READING_SIZE, own=False)
        self.page.clicked.connect(lambda bar, head: self._choose(bar, head))
        self.reading.clicked.connect(lambda bar, head: self._choose(bar + self._near_bars.start, head))
        self.voices, self.keyboard, self.listener = VoiceRows(), Keyboard(), BarListener(session, self)
        self.voices.chosen.connect(lambda index, place: self._select(self.editor.spot.bar, index, place, sound=True))
        self.keyboard.pressed.connect(partial(self.change, self.tr("Change the key"), notes.set_key))
        self.keyboard.setFixedHeight(_KEYBOARD_HEIGHT)
        self.listener.heard.connect(self._play_in)
        self.listener.changed.connect(self._show_status)
        self._tools = EditingTools(self, lambda: self.editor, self.change)
        self._saving = QTimer(self, interval=_SAVE_MILLISECONDS)
        self._saving.timeout.connect(self.save)
        self._build()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def _build(self) -> None:
        stack = self.session.undo_stack
        undo = Button(self.tr("Undo"), stack.undo, symbol="undo")
        undo.setEnabled(False)
        stack.canUndoChanged.connect(undo.setEnabled)
        versions = Button(self.tr("Versions ▾"), None, tip=self.tr("Go back to an earlier version of the score"))
        versions.setMenu(menu := QMenu(versions))
        menu.aboutToShow.connect(partial(self._fill_versions, menu))
        self.next_button = Button(self.tr("Next doubtful bar"), self.go_to_doubt, tip=self.tr("Next doubtful bar (N)"))
        done = Button(self.tr("Done"), self.back_requested.emit)
        header = self.header(self.next_button, versions, undo, done, back=False)
        self._page_name = Label(role="muted")
        cards = [
            panel(column(name, view, margin=8, spacing=2, grow=view), "card")
            for name, view in ((self._page_name, self.page), (Label(self.tr("What is graded"), "muted"), self.reading))
        ]
        for view in (self.page, self.reading):
            view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        music = row(*cards, spacing=10, grow=dict.fromkeys(cards, 1))
        self.bar_name, self.status = Label(role="heading"), ElidedLabel()
        hear = Button(self.tr("Hear it"), self.press_space, symbol="play", tip=self.tr("Hear the bar (Space)"))
        tip = self.tr("Play the bar on the piano, with one hand or both (P)")
        self.play_button = Button("", self.listener.toggle, symbol="microphone", tip=tip)
        tip = self.tr("Grade this bar, and go on to the next doubtful one (Enter)")
        self._accept = Button(self.tr("This bar is right"), self.accept_bar, "primary", "tick", tip)
        self._answers = (
            Button(self.tr("Leave it"), partial(self._answer, False), tip=self.tr("Keep what was read (N)")),
            Button(self.tr("Change it"), partial(self._answer, True), "primary", "tick", self.tr("As played (Enter)")),
        )
        actions = (self.listener.source, hear, self.play_button, self._accept, *self._answers)
        top = row(self.bar_name, self.status, *actions, spacing=10, grow=self.status)
        middle = row(self.voices, *self._tools.for_bars(), spacing=4, grow=self.voices)
        tools = panel(column(top, middle, self._tools.for_notes(), self.keyboard, margin=8, spacing=6), "card")
        self.fill(column(header, music, tools, grow=music))
        self._tools.keys |= {
            "Left": partial(self._step, -1),
            "Right": partial(self._step, 1),
            "Ctrl+Left": lambda: self._select(self.editor.spot.bar - 1),
            "Ctrl+Right": lambda: self._select(self.editor.spot.bar + 1),
            "V": self._next_voice,
            "N": self.go_to_doubt,
            "Shift+N": partial(self.go_to_doubt, -1),
            "P": self.listener.toggle,
            "Return": self.accept_bar,
            "Enter": self.accept_bar,
        }

    def open(self, editor: Editor, bar: int | None = None) -> None:
        """At this bar, or else at the first doubtful one."""
        self.editor, self.first_state, self._shown = editor, editor.state, (b"", -1)
        self.proposals = []
        self.session.undo_stack.clear()
        self.title.setText(self.tr("Correct the score"))
        self._page_name.setText(self.tr("Your page") if editor.score.pages else self.tr("The whole piece"))
        self._whole.show(editor.score, None)
        self._saving.start()
        self._select(next(iter(editor.doubtful), 0) if bar is None else bar)

    def close_editor(self) -> None:
        """The screen has been left, or the window is closing."""
        if self._saving.isActive():
            self._saving.stop()
            self.listener.cancel()
            self.session.undo_stack.clear()
            self.save()

    def save(self) -> None:
        if self.editor.unsaved:
            self.session.writes.add(self.editor.save, lambda _: self.session.changed.emit())

    def follow(self, mistake: Mistake, revision: str) -> None:
        """Writes what was played in place of a false mistake."""
        before = self.editor.state.data
        self._undoably(self.tr("The score is wrong here"), partial(self.editor.follow, mistake, revision))
        if self.editor.state.data == before:
            self.session.banner.inform(self.tr("Make this bar the same as your page, and press Done."))
        else:
            self.session.banner.inform(self.tr("The score now has what was played. If your page agrees, press Done."))

    def show_mending(self, before: EditorState, mending: Mending) -> None:
        """After `open`, with an editor that a take has mended from the state ``before``."""
        self.first_state, self.proposals = before, list(mending.proposals)
        if self.editor.state.data != before.data:
            undo, redo = (partial(self._restore, state) for state in (before, self.editor.state))
            self.session.did(self.tr("Mend by a take"), undo, redo)
        words = self.tr("Doubtful bars that the take has settled: {settled}. Corrections to look at: {count}.")
        self.session.banner.inform(words.format(settled=mending.settled, count=len(self.proposals)))
        self._show_proposal()

    def _show_proposal(self) -> None:
        for note in (each.notes[0] for each in self.proposals[:1]):
            self.editor.select_key(min(note.bar_index, len(self.editor.score.bars) - 1), note.beat, note.pitch)
        self._show()

    def _answer(self, accepted: bool) -> None:
        mistake, before = self.proposals.pop(0), self.editor.state.data
        if accepted:
            self._undoably(self.tr("As played"), partial(self.editor.follow, mistake))
        if accepted and self.editor.state.data == before:
            words = self.tr("That could not be written by itself. Mend {bar} by hand, or play it in.")
            self.session.banner.warn(words.format(bar=bar_label(mistake.notes[0].bar).lower()))
        self._show_proposal()

    def change(self, name: str, edit: Edit, *arguments: Any) -> None:
        key = self._key()
        self._undoably(name, partial(self.editor.change, edit, *arguments))
        if self._key() != key:
            self._sound_key()

    def accept_bar(self) -> None:
        if self.proposals:
            self._answer(True)
            return
        if self.editor.score.bars[self.editor.spot.bar].doubt:
            self._undoably(self.tr("This bar is right"), self.editor.accept_bar)
        self.go_to_doubt() if self.editor.doubtful else self._select(self.editor.spot.bar + 1)

    def go_to_doubt(self, step: int = 1) -> None:
        if self.proposals:
            self._answer(False)
        elif (bar := self.editor.next_doubtful(step)) is not None:
            self._select(bar)

    def press_space(self) -> None:
        if self.listener.busy:
            self.listener.toggle()
            return
        score, bar, method = self.editor.score, self.editor.spot.bar, self.session.method()

        def locate(index: int, beat: float) -> Cursor:
            return Cursor(None, index, beat)

        self.session.playback.play(
            self,
            lambda progress: written_clip(score, [bar], 1.0, locate, method.piano(), progress),
            self._move_cursors,
            lambda _: self._show(),
        )

    def press_escape(self) -> None:
        self.listener.cancel() if self.listener.busy else self.back_requested.emit()

    def zoom(self, factor: float) -> None:
        self.page.zoom(factor)
        self.reading.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """A sign such as + needs Shift on some keyboards and not on others."""
        name = QKeySequence(event.keyCombination()).toString().replace("Num+", "")
        act = self._tools.keys.get(name) or self._tools.keys.get(event.text())
        act() if act else super().keyPressEvent(event)

    def _undoably(self, name: str, make: Callable[[], object]) -> None:
        self.session.banner.hide()
        self.listener.cancel()
        before = self.editor.state
        try:
            make()
        except PianoTutorError as error:
            self.session.banner.warn(str(error))
        if self.editor.state.data != before.data:
            self.session.did(name, partial(self._restore, before), partial(self._restore, self.editor.state))
        self._show()

    def _restore(self, state: EditorState) -> None:
        self.editor.restore(state)
        self._show()

    def _play_in(self, played: Sequence[Note]) -> None:
        self._undoably(self.tr("Play the bar"), partial(self.editor.change, play_in, played))

    def _fill_versions(self, menu: QMenu) -> None:
        menu.clear()
        pieces, piece_id = self.session.library.pieces, self.editor.piece.id
        had_notes = not score_without_notes(pieces.stored_source(piece_id), "")
        names = {"": self.tr("As it was first read")} if had_notes else {}
        for each in (each for each in pieces.revisions(piece_id) if each.id != piece_id):
            when = self.tr("As corrected {when}").format(when=wording.moment(each.adopted or 0))
            names[each.id] = when if each.adopted else self.tr("As corrected for a take, such as by the student")
        for revision, name in names.items():
            is_shown = pieces.stored_source(piece_id, revision) == self.editor.state.data
            add_choice(menu, name, is_shown, partial(self._undoably, name, partial(self.editor.go_back_to, revision)))

    def _choose(self, bar: int, head: HeadBox | None) -> None:
        self.editor.select(bar)
        if head:
            self.editor.select_key(self.editor.spot.bar, head.beat, head.pitch)
        bar, index, place = self.editor.state.selected
        self._select(bar, index, place, sound=head is not None)

    def _step(self, step: int) -> None:
        bar, index, place = self.editor.state.selected
        if 0 <= place + step < len(self.voices.buttons[index]):
            self._select(bar, index, place + step, sound=True)
        elif 0 <= bar + step < len(self.editor.score.bars):
            self._select(bar + step, index, 0 if step > 0 else len(self.editor.score.notes), sound=True)

    def _next_voice(self) -> None:
        bar, index, _ = self.editor.state.selected
        self._select(bar, (index + 1) % len(self.voices.buttons), sound=True)

    def _select(self, bar: int, index: int = 0, place: int = 0, sound: bool = False) -> None:
        self.listener.cancel()
        self.editor.select(bar, index, place)
        self._show()
        if sound:
            self._sound_key()

    def _key(self) -> int | None:
        return key_number(note) if is_head(note := self.editor.spot.note) else None

    def _sound_key(self) -> None:
        if (key := self._key()) is not None:
            method = self.session.method()
            self.session.playback.play(self, lambda progress: key_clip(key, method.piano(), progress))

    def _show(self) -> None:
        editor, (bar, index, place) = self.editor, self.editor.state.selected
        score, whole, is_changed = editor.score, self._whole.score, editor.state.data != self._shown[0]
        # A long piece takes a while to engrave, so the whole is drawn anew only on leaving a bar.
        if whole is not score and (bar != self._shown[1] or not whole or len(whole.bars) != len(score.bars)):
            self._whole.show(score, None)
        if is_changed or bar != self._shown[1]:
            self._near_bars = range(bar, min(bar + 2, len(score.bars)))
            self._near.show(replace(editor.excerpt(self._near_bars), pages=()), None)
            self.voices.show_bar(editor.draft, bar)
        self._shown = editor.state.data, bar
        self.voices.mark(index, place)
        self._whole.select_bars(range(bar, bar + 1), hear=False)
        self._near.select_bars(range(1), hear=False)
        self._move_cursors(Cursor(None, bar, float(editor.spot.event.start)))
        marks = {key_number(head): "accent_soft" for head in editor.spot.event.heads} | {self._key(): "accent_fill"}
        self.keyboard.set_marks({key: colour for key, colour in marks.items() if key})
        self._show_status()

    def _move_cursors(self, cursor: Cursor) -> None:
        self._whole.move_cursor(cursor)
        self._near.move_cursor(replace(cursor, bar_index=0))

    def _show_status(self) -> None:
        editor, is_listening = self.editor, self.listener.capture is not None
        bar, surplus = editor.score.bars[editor.spot.bar], editor.draft.surplus(editor.spot.bar)
        count, doubts = len(editor.doubtful), {"keys": self.tr("It may be misread, and is not graded.")}
        doubts["rhythm"] = self.tr("Its rhythm or a note may be misread, so it is only partly graded.")
        status = doubts.get(bar.doubt, self.tr("Choose a note, and then its key or its length."))
        if self.listener.busy:
            status = self.tr("Play this bar now, and then wait.") if is_listening else self.tr("Listening back…")
        elif self.proposals:
            status = self.tr("The take differs. {what}.").format(what=self.proposals[0].text)
        elif surplus and bar.doubt:
            uneven = (
                self.tr("A hand is too long for {metre}.")
                if surplus > 0
                else self.tr("A hand is too short for {metre}.")
            )
            status = uneven.format(metre="{}/{}".format(*bar.metre))
        self.status.setText(status)
        set_role(self.status, "strong" if self.listener.busy or self.proposals else "warning" if bar.doubt else "muted")
        self.bar_name.setText(bar_label(bar.name))
        self.play_button.setText(self.tr("Stop") if is_listening else self.tr("Play it in"))
        self.next_button.setVisible(bool(count) and not self.proposals)
        for button in (self._accept, *self._answers):
            button.setVisible((button is self._accept) != bool(self.proposals))
        left = self.tr("Bars in doubt: {count}").format(count=count) if count else self.tr("No bar is in doubt")
        self.subtitle.setText(f"{editor.piece.title} · {left}")
