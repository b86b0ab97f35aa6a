"""Play, loop, slow down, and hear it as written."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from PySide6.QtWidgets import QWidget

from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, Tabs, row
from pianotutor.music.progress import Progress
from pianotutor.music.take import Take
from pianotutor.practice.reviewing.clips import Clip, key_clip, take_clip, written_clip
from pianotutor.practice.reviewing.focus import Focus, Span
from pianotutor.practice.reviewing.timeline import Cursor

_SPEEDS = (1.0, 0.75, 0.5, 0.33)
_CHUNK_SECONDS, _SLOW_CHUNK_SECONDS, _CHUNK_BARS = 600.0, 60.0, 128
"""Long music is prepared a stretch at a time, so that it starts promptly."""


class Transport(QWidget):
    """Plays what is chosen. Its button plays on from there, or with Loop goes round the selected bars."""

    def __init__(self, session: Session, focus: Focus) -> None:
        super().__init__()
        self._session, self._focus, self._playback = session, focus, session.playback
        self._take: Callable[[], Take] | None = None
        self._seconds = 0.0
        self._from = Cursor()
        self._playing_on = False
        self.play_button = Button(self.tr("Listen"), self.toggle, "primary", "play")
        self.play_button.setMinimumWidth(self.play_button.sizeHint().width() + 4)
        self.loop_button = Button(self.tr("Loop"), None, "quiet", "loop", self.tr("Repeat the selected bars (L)"))
        self.loop_button.setCheckable(True)
        self.speeds = chooser(self.tr("Speed"), (self.tr("Full speed"), *(f"{speed:.0%}" for speed in _SPEEDS[1:])), 6)
        self.source = Tabs(self.tr("As played"), self.tr("As written"))
        self.setLayout(row(self.play_button, self.loop_button, self.speeds, self.source, spacing=6))
        for signal in (self.loop_button.toggled, self.speeds.currentIndexChanged, self.source.chosen):
            signal.connect(self._restart)
        self._playback.changed.connect(self._show_state)
        focus.listen("chosen", self.play_selection)
        focus.listen("selection", self._follow_selection)
        focus.listen("cursor", self._follow_cursor)
        focus.listen("sought", self._seek)
        self.set_take(None)

    @property
    def playing(self) -> bool:
        return self._playback.owner is self

    def set_take(self, load: Callable[[], Take] | None, seconds: float = 0.0, first_note: float = 0.0) -> None:
        """``load`` is called once, in a job, when the take is first played. Without it, only the score plays."""
        self.stop()
        self._take, self._seconds = cache(load) if load else None, seconds
        self._start = max(first_note - 0.5, 0.0)
        self._from = Cursor()
        self.source.choose(0)
        self.loop_button.setChecked(False)
        self.source.setVisible(load is not None and bool(self._focus.score and self._focus.score.bars))

    def stop(self) -> None:
        if self.playing:
            self._playback.stop()

    def toggle(self) -> None:
        if self.playing:
            self._from = self._focus.cursor
            self.stop()
        elif self.loop_button.isChecked():
            self.play_selection()
        else:
            self._play_on(self._from)

    def slow_down(self) -> None:
        """To the next speed, and from the slowest back to full."""
        self.speeds.setCurrentIndex((self.speeds.currentIndex() + 1) % len(_SPEEDS))

    def switch_source(self) -> None:
        if not self.source.isHidden():
            self.source.choose(1 - self.source.index)

    def play_key(self, pitch: int) -> None:
        method = self._session.method()
        self._playback.play(pitch, lambda progress: key_clip(pitch, method.piano(), progress))

    def play_span(self, span: Span) -> None:
        self._playing_on = False
        self._play_take(span, self.loop_button.isChecked())

    def play_selection(self) -> None:
        selection, score, loop = self._focus.selection, self._focus.score, self.loop_button.isChecked()
        self._playing_on = False
        if not self._as_written and (selection.span or not selection):
            bar = self._focus.timeline.attempt(selection.bars[0], selection.passage) if selection.notes else None
            whole = (self._start, min(self._seconds, self._start + _CHUNK_SECONDS))
            self._play_take((bar.start - 0.05, bar.end - 0.05) if loop and bar else selection.span or whole, loop)
        elif selection.notes and not selection.mistake and not loop:
            self.play_key(selection.notes[0].pitch)
        elif score and score.bars:
            self._play_written(selection.bars or score.order[:_CHUNK_BARS], loop, pace=selection.pace)

    @property
    def _as_written(self) -> bool:
        return self._take is None or self.source.index == 1

    @property
    def _speed(self) -> float:
        return _SPEEDS[self.speeds.currentIndex()]

    def _play_on(self, cursor: Cursor) -> None:
        self._playing_on = True
        if not self._as_written:
            self._play_take_from(self._start if cursor.seconds is None else cursor.seconds)
        elif (score := self._focus.score) and score.bars:
            self._play_written_from(score.order.index(cursor.bar_index) if cursor.bar_index in score.order else 0)

    def _play_take_from(self, start: float) -> None:
        end = min(start + (_CHUNK_SECONDS if self._speed == 1 else _SLOW_CHUNK_SECONDS), self._seconds)
        self._play_take((start, end), then=partial(self._play_take_from, end) if end < self._seconds else self._rewind)

    def _play_written_from(self, place: int) -> None:
        assert self._focus.score
        order, end = self._focus.score.order, place + _CHUNK_BARS
        self._play_written(
            order[place:end], then=partial(self._play_written_from, end) if order[end:] else self._rewind
        )

    def _play_take(self, span: Span, loop: bool = False, then: Callable[[], None] | None = None) -> None:
        take, speed, timeline, method = self._take, self._speed, self._focus.timeline, self._session.method()
        assert take
        self._play(lambda progress: take_clip(take(), span, speed, timeline, method.piano(), progress), loop, then)

    def _play_written(
        self, bars: Sequence[int], loop: bool = False, then: Callable[[], None] | None = None, pace: float = 1.0
    ) -> None:
        score, speed, method = self._focus.score, self._speed * pace, self._session.method()
        locate = partial(self._focus.timeline.at_place, passage=self._focus.attempt)
        assert score
        self._play(lambda progress: written_clip(score, bars, speed, locate, method.piano(), progress), loop, then)

    def _play(self, make: Callable[[Progress], Clip], loop: bool, then: Callable[[], None] | None) -> None:
        def ended(heard: bool) -> None:
            if then and heard:
                then()
            else:
                self._hide_cursor()

        self._playback.play(self, make, self._focus.move_cursor, ended, loop)

    def _hide_cursor(self) -> None:
        start = self._from
        self._focus.move_cursor(Cursor())
        self._from = start

    def _rewind(self) -> None:
        self._focus.move_cursor(Cursor())

    def _restart(self) -> None:
        if self.playing and self._playing_on and not self.loop_button.isChecked():
            self._play_on(self._focus.cursor)
        elif self.playing or (self._focus.selection and self.isVisible()):
            self.play_selection()

    def _seek(self) -> None:
        if self.playing:
            self._play_on(self._focus.cursor)

    def _follow_selection(self) -> None:
        selection = self._focus.selection
        self._from = Cursor(selection.span[0] if selection.span else None, selection.bars[0] if selection else None)

    def _follow_cursor(self) -> None:
        if not self.playing:
            self._from = self._focus.cursor

    def _show_state(self) -> None:
        self.play_button.setText(self.tr("Pause") if self.playing else self.tr("Listen"))
        self.play_button.set_symbol("pause" if self.playing else "play")
