"""The way into Correct the score, from a piece or from a review, and back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from pianotutor.feedback.mistakes import Mistake
from pianotutor.gui.kit.dialogs import confirm
from pianotutor.gui.shell.checking import Checking
from pianotutor.gui.shell.screens import Commands, Screens
from pianotutor.library import NotebookEntry
from pianotutor.music.errors import ScoreError
from pianotutor.music.progress import Progress
from pianotutor.music.take import Take
from pianotutor.practice.reviewing.checking import OpenTake

if TYPE_CHECKING:
    from pianotutor.gui.editor.screen import EditorScreen
    from pianotutor.practice.editing.editor import Editor, EditorState
    from pianotutor.practice.editing.from_take import Mending


class Editing(Commands):
    def __init__(self, screens: Screens, checking: Checking) -> None:
        super().__init__(screens)
        self._checking = checking
        self.screen: EditorScreen | None = None
        """Made at first use, so that the window opens sooner."""
        self._review: OpenTake | None = None
        self._origin = screens.current
        screens.turned.connect(self._leave)

    def correct(self) -> None:
        """The piece on show, at the selected bar."""
        review, home = self._screens.review, self._screens.home
        if self._screens.current is review and review.opened:
            bars = review.focus.selection.bars
            self._open(review.opened.take.piece_id, review.opened.bars_now(bars) if bars else bars, review.opened)
        elif home.piece:
            self._open(home.piece.id, home.focus.selection.bars)

    def correct_mistake(self) -> None:
        """What was played at the selected mistake becomes what is written."""
        opened, selection = self._screens.review.opened, self._screens.review.focus.selection
        if opened and selection:
            self._open(opened.take.piece_id, opened.bars_now(selection.bars), opened, selection.mistake)
        else:
            self._banner.inform(self.tr("First click the note or the bar that differs from your page."))

    def mend_by_take(self) -> None:
        """By the take on show. Only a teacher can vouch for it."""
        opened, vouched = self._screens.review.opened, self._settings.teaching
        assert opened
        title = self.tr("Is this take right from start to end?")
        text = self.tr("Its notes then settle the doubtful bars, and you are asked about any other that differs.")
        if not vouched or confirm(self._screens, title, text, self.tr("It is right")):
            self._open(
                opened.take.piece_id, range(0), opened, by=(partial(self._library.takes.sound, opened.take.id), vouched)
            )

    def mend_by_model(self, model: NotebookEntry) -> None:
        self._open(model.piece_id, range(0), by=(partial(self._library.notebook.sound, model), True))

    def close(self) -> None:
        if self.screen:
            self.screen.close_editor()

    def _open(
        self,
        piece_id: str,
        bars: range,
        review: OpenTake | None = None,
        mistake: Mistake | None = None,
        by: tuple[Callable[[], Take], bool] | None = None,
    ) -> None:
        """``by`` loads a take that is to mend the score, and says whether it is vouched for."""
        method, self._origin = self._session.method(), self._screens.current
        method = replace(method.for_take(self._library, review.take) if review else method, hands="auto")

        def read(progress: Progress) -> "tuple[Editor, EditorState, Mending | None]":
            from pianotutor.analysis import check
            from pianotutor.practice.editing.editor import Editor
            from pianotutor.practice.editing.from_take import mend_by_take

            if not self._library.pieces.score(piece_id).bars:
                raise ScoreError(
                    self.tr("This piece has no notes to correct. File > Use a corrected score gives it some.")
                )
            editor = Editor(self._library, piece_id)
            if by is None:
                return editor, editor.state, None
            review_of = partial(check, take=by[0](), progress=progress, **method.options())
            return editor, editor.state, mend_by_take(editor, review_of, by[1])

        def show(found: "tuple[Editor, EditorState, Mending | None]") -> None:
            from pianotutor.gui.editor.screen import EditorScreen

            editor, before, mending = found
            if self.screen is None:
                self.screen = EditorScreen(self._session)
                self.screen.back_requested.connect(self._finish)
                self._screens.addWidget(self.screen)
            self._review = review
            self.screen.open(editor, bars[0] if bars else None)
            self._screens.go(self.screen)
            if review and mistake:
                self.screen.follow(mistake, review.score.revision)
            if mending:
                self.screen.show_mending(before, mending)

        self._screens.wait(self.tr("Reading the score…"), "", read, show)

    def _leave(self) -> None:
        if self._screens.current is not self.screen:
            self.close()

    def _finish(self) -> None:
        """The take that led here is checked against the corrected score."""
        assert self.screen
        editor, review = self.screen.editor, self._review
        is_changed = editor.state.data != self.screen.first_state.data

        def go_on(_: object) -> None:
            self._screens.go(self._origin)
            if is_changed and review and review.take.has_sound:
                self._checking.check_again(review.take.id)
            elif is_changed:
                self._banner.inform(self.tr("The score is corrected. Earlier takes keep their reviews."))

        self._session.writes.add(editor.save, go_on)
