"""Play, loop, slow down, and hear it as written or as the teacher plays it."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial

from PySide6.QtWidgets import QWidget

from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import Button, Label, Tabs, row
from pianotutor.music.progress import Progress
from pianotutor.music.review import BarFigures
from pianotutor.music.take import Take
from pianotutor.practice.lessons.lesson import Lesson
from pianotutor.practice.lessons.models import ModelTake
from pianotutor.practice.reviewing.clips import Clip, key_clip, model_clip, take_clip, written_clip
from pianotutor.practice.reviewing.focus import Focus, Span
from pianotutor.practice.reviewing.timeline import Cursor

_SPEEDS = (1.0, 0.75, 0.5, 0.33)
_CHUNK_SECONDS, _SLOW_CHUNK_SECONDS, _CHUNK_BARS = 600.0, 60.0, 128
"""Long music is prepared a stretch at a time, so that it starts promptly."""
PLAYED, WRITTEN, MODEL, IN_TURN = range(4)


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
        self.source = Tabs(self.tr("As played"), self.tr("As written"), self.tr("Model"), self.tr("In turn"))
        self.source.buttons[MODEL].setToolTip(self.tr("As your teacher plays it"))
        self.source.buttons[IN_TURN].setToolTip(self.tr("Bar by bar: first the model, and then this take"))
        self.whose = Label(role="strong")
        """Who is heard, where the choice of source does not say."""
        self.setLayout(row(self.play_button, self.loop_button, self.speeds, self.source, self.whose, spacing=6))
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
        self.loop_button.setChecked(False)
        self.set_lesson(None)

    def set_lesson(self, lesson: Lesson | None) -> None:
        """After `set_take`. Where there is no take, a model is what is heard first."""
        self._models = lesson.models if lesson else ()
        self._sound = lru_cache(maxsize=2)(self._session.library.notebook.sound)
        has_take, has_bars = self._take is not None, bool(self._focus.score and self._focus.score.bars)
        offered = has_take, has_bars, bool(self._models), has_take and any(each.bars for each in self._models)
        self._offered = [index for index, is_there in enumerate(offered) if is_there]
        for button, is_there in zip(self.source.buttons, offered, strict=True):
            button.setVisible(is_there)
        self.source.setVisible(len(self._offered) > 1)
        self.source.mark(PLAYED if has_take else MODEL if self._models else WRITTEN)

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
            self.source.choose(next((each for each in self._offered if each > self.source.index), self._offered[0]))

    def play_key(self, pitch: int) -> None:
        method = self._session.method()
        self._playback.play(pitch, lambda progress: key_clip(pitch, method.piano(), progress))

    def play_span(self, span: Span) -> None:
        self._playing_on = False
        self._play_take(span, self.loop_button.isChecked())

    def play_selection(self) -> None:
        selection, score, loop = self._focus.selection, self._focus.score, self.loop_button.isChecked()
        self._playing_on = False
        if self.source.index == IN_TURN and selection.span:
            self._play_in_turn(self._attempts(selection.bars, selection.passage), loop)
        elif self.source.index >= MODEL:
            self._play_model(selection.bars or None, loop)
        elif not self._as_written and (selection.span or not selection):
            bar = self._focus.timeline.attempt(selection.bars[0], selection.passage) if selection.notes else None
            whole = (self._start, min(self._seconds, self._start + _CHUNK_SECONDS))
            self._play_take((bar.start - 0.05, bar.end - 0.05) if loop and bar else selection.span or whole, loop)
        elif selection.notes and not selection.mistake and not loop:
            self.play_key(selection.notes[0].pitch)
        elif score and score.bars:
            self._play_written(selection.bars or score.order[:_CHUNK_BARS], loop, pace=selection.pace)

    @property
    def _as_written(self) -> bool:
        return self._take is None or self.source.index == WRITTEN

    @property
    def _speed(self) -> float:
        return _SPEEDS[self.speeds.currentIndex()]

    def _play_on(self, cursor: Cursor) -> None:
        self._playing_on = True
        if self.source.index == IN_TURN:
            attempts, first = (
                self._focus.timeline.bars,
                self._focus.timeline.attempt(cursor.bar_index or 0, cursor.passage),
            )
            self._play_in_turn(attempts[attempts.index(first) if first and cursor.bar_index is not None else 0 :])
        elif self.source.index == MODEL:
            self._play_model(None, False, cursor.bar_index)
        elif not self._as_written:
            self._play_take_from(self._start if cursor.seconds is None else cursor.seconds)
        elif (score := self._focus.score) and score.bars:
            self._play_written_from(score.order.index(cursor.bar_index) if cursor.bar_index in score.order else 0)

    def _attempts(self, bars: range, passage: int | None) -> list[BarFigures]:
        return [bar for bar in self._focus.timeline.bars if bar.passage == passage and bar.bar_index in bars]

    def _play_in_turn(self, attempts: Sequence[BarFigures], loop: bool = False, place: int = 0) -> None:
        """A bar that no model has is heard only as played."""
        if place == len(attempts) and not (loop and attempts):
            self._rewind()
            return
        bar = attempts[place := place % len(attempts)]

        def own() -> None:
            then = partial(self._play_in_turn, attempts, loop, place + 1)
            self._play_take((bar.start - 0.05, bar.end - 0.05), then=then)
            self.whose.setText(self.tr("Now: this take"))

        if found := self._model_of(range(bar.bar_index, bar.bar_index + 1)):
            self._play_part(*found, False, own)
            self.whose.setText(self.tr("Now: the model"))
        else:
            own()

    def _model_of(self, bars: range) -> tuple[ModelTake, Span] | None:
        """The latest of those that have the most of these bars."""
        model = max(reversed(self._models), key=lambda each: len(set(bars).intersection(each.bars)))
        return (model, span) if (span := model.span(bars)) else None

    def _play_model(self, bars: range | None, loop: bool, start: int | None = None) -> None:
        """These bars; or else the fullest model, from the bar ``start`` to its end."""
        wanted = bars or (None if start is None else range(start, start + 1))
        if wanted is None:
            model = max(reversed(self._models), key=lambda each: len(each.bars))
            first = model.passages[0][1][0] - 0.5 if model.passages else 0.0
            self._play_part(model, (first, model.seconds), loop, None if loop else self._rewind)
        elif found := self._model_of(wanted):
            model, span = found
            self._play_part(model, span if bars else (span[0], model.seconds), loop, None if bars else self._rewind)
        else:
            self._play_written(wanted, loop)
            self.whose.setText(self.tr("Not in the model: as written"))

    def _play_part(self, model: ModelTake, span: Span, loop: bool, then: Callable[[], None] | None) -> None:
        sound, speed, method = partial(self._sound, model.entry), self._speed, self._session.method()
        self._play(lambda progress: model_clip(model, sound(), span, speed, method.piano(), progress), loop, then)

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
        self.whose.clear()
        self.play_button.setText(self.tr("Pause") if self.playing else self.tr("Listen"))
        self.play_button.set_symbol("pause" if self.playing else "play")
