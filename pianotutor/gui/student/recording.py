"""While a take is recorded: the music that follows the student, the choices, the level, and Stop."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import floor

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout

from pianotutor.feedback.words import clock
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import confirm
from pianotutor.gui.kit.displays.keyboard import Keyboard
from pianotutor.gui.kit.displays.meter import LevelMeter
from pianotutor.gui.kit.page_switch import PageSwitch
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.sources import SourceChooser
from pianotutor.gui.kit.widgets import (
    Button,
    ElidedLabel,
    Label,
    column,
    panel,
    plain_tip,
    row,
    set_role,
    stack,
    zoom_buttons,
)
from pianotutor.gui.kit.worker import Job
from pianotutor.gui.student.choices import TakeChoices, toggle_button
from pianotutor.gui.student.live_roll import LiveRoll
from pianotutor.gui.student.music_stand import MusicStand
from pianotutor.music.errors import StorageError
from pianotutor.music.following import Place, Sight
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.practice.recording.backing import tempo_of
from pianotutor.practice.recording.live_take import LiveTake, Way
from pianotutor.practice.recording.page_turns import PageTurner
from pianotutor.practice.reviewing.clips import written_clip
from pianotutor.practice.reviewing.timeline import Cursor
from pianotutor.practice.task import Task

SILENCE_SECONDS = 10.0
_POLL_MILLISECONDS, _METER_MILLISECONDS = 8, 50
_WORTH_ASKING_SECONDS, _UNDER_WAY_SECONDS = 10.0, 3.0
_DUE_KEY, _SOUNDING_KEY = "#b9acff", "#8d8f9c"
_RECENT_MARKS = 24


class RecordingScreen(Screen):
    recorded = Signal(object)
    """A `LiveTake`, which is still to be kept."""
    failed = Signal(str)
    under_way = Signal(object)
    """The `Score` of a take that has gone on for long enough to make its review worth preparing."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.recording: LiveTake | None = None
        self._problem: str | None = None
        self._score: Score | None = None
        self._last: tuple[Task | None, Way] = None, Way()
        self._announced = False
        self._restart: Job | None = None
        self._timers = [QTimer(self, interval=each) for each in (_POLL_MILLISECONDS, _METER_MILLISECONDS)]
        self._timers[0].timeout.connect(self._show_playing)
        self._timers[1].timeout.connect(self._poll)
        self.sheet, self.keys = MusicStand(session), Keyboard()
        self.keys.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.roll = LiveRoll(self.keys)
        self._stack = stack(self.sheet, self.roll)
        self.choices, self.sources = TakeChoices(), SourceChooser(session)
        self.choices.changed.connect(self._choose)
        self.sources.chosen.connect(self._start_afresh)
        self.sources.found.connect(self._greet)
        header = self.header(self.choices)
        self.back_button.setText(self.tr("Cancel"))
        self.back_button.clicked.disconnect()
        self.back_button.clicked.connect(self.press_escape)
        self.task_advice = ElidedLabel(role="strong")
        self._task_panel = panel(row(self.task_advice, margin=6), "info")
        card = panel(column(self._task_panel, self._stack, self.keys, margin=8, spacing=2, grow=self._stack), "card")
        self.fill(column(header, card, self._build_controls(), grow=card))

    def _build_controls(self) -> QGridLayout:
        self.status, self.advice = ElidedLabel(role="title"), ElidedLabel(role="muted")
        self.time, self.meter = Label(role="heading"), LevelMeter()
        self.meter.setMaximumWidth(110)
        self.stop_button = Button(self.tr("Stop"), self.press_space, "record", "stop", self.tr("Stop (Space)"))
        self.skip_button = Button(
            self.tr("Skip"), self._pass_by, tip=self.tr("Go on without these notes (→). You can also just play on.")
        )
        self.skip_button.hide()
        self.skip_button.setShortcut(Qt.Key.Key_Right)
        tip = self.tr("Hear the tutor play it, and then start again")
        self.listen_button = Button(self.tr("Listen"), self._listen, symbol="play", tip=tip)
        self._switches = {
            "live_marks": toggle_button(
                self.tr("Marks"), self.tr("Colour the notes as you play. Turn it off to perform.")
            ),
            "live_keys": toggle_button(self.tr("Keys"), self.tr("Show a keyboard, with the keys that come next")),
            "note_names": toggle_button(self.tr("Names"), self.tr("Show the names of the notes")),
        }
        for name, button in self._switches.items():
            button.clicked.connect(partial(self._flip, name))
        self._zoom = panel(row(*zoom_buttons(self.sheet.zoom), spacing=0))
        self.page_switch = PageSwitch(self.session)
        view = row(self.page_switch, *self._switches.values(), self._zoom, spacing=2)
        controls = QGridLayout()
        controls.setHorizontalSpacing(16)
        controls.addLayout(column(self.status, self.advice, spacing=0), 0, 0)
        controls.addLayout(row(self.listen_button, self.skip_button, self.stop_button), 0, 1)
        controls.addWidget(panel(row(view, self.sources, self.meter, self.time)), 0, 2, Qt.AlignmentFlag.AlignRight)
        controls.setColumnStretch(0, 1)
        controls.setColumnStretch(2, 1)
        return controls

    @property
    def way(self) -> Way:
        """That of the latest take."""
        return self._last[1]

    def start(self, task: Task | None, way: Way | None = None, listen: bool = False) -> None:
        """Without a ``way``, the same task once more is helped in the same way, and any other is followed."""
        way = way or (self.way if task and task == self._last[0] else Way())
        if task and listen:
            self._prepare(task, way)
            self._say(self.tr("Listen"), "")
            read = self.session.library.pieces.score
            self._restart = Job(self, lambda _: read(task.piece_id), partial(self._play, "both"), self.failed.emit)
        else:
            self._begin(task, way)

    def _listen(self) -> None:
        """The take starts afresh when the tutor has played."""
        task, score = self._last[0], self._score
        if self._is_playing:
            self._begin(*self._last)
        elif task and score and self.recording and self._may_discard(self.recording.played):
            self._restart = self._discard(partial(self._play, task.hands, score))

    @property
    def _is_playing(self) -> bool:
        return self.session.playback.owner is self

    def _play(self, hands: Hands, score: Score) -> None:
        (task, way), method = self._last, self.session.method()
        assert task
        heard = replace(score, notes=tuple(note for note in score.notes if hands in ("both", note.hand)))
        speed = tempo_of(score, task) / tempo_of(score, replace(task, tempo=None))
        self._show_score(score, task, replace(way, hidden=0))
        self.choices.show_choices(score, task, way)
        self._say(self.tr("Listen"), self.tr("Then it is your turn."))
        self.listen_button.setText(self.tr("My turn"))
        for widget in (self.skip_button, self.stop_button):
            widget.hide()
        self.session.playback.play(
            self,
            lambda progress: written_clip(
                heard, task.bars or score.order, speed, partial(Cursor, None), method.piano(), progress
            ),
            lambda cursor: self.sheet.show_sight(Sight(Place(cursor.bar_index or 0, floor(4 * cursor.beat) / 4)), 0),
            lambda _: self._begin(task, way),
        )

    def _begin(self, task: Task | None, way: Way) -> None:
        session, settings = self.session, self.session.settings
        patience = SILENCE_SECONDS if settings.stop_after_silence or way.ends else None
        way = replace(way, count_in=settings.count_in, patience=patience)
        if self._is_playing:
            session.playback.stop()
        recorder = self.sources.open(way.patience if way.mode == "follow" else None)
        try:
            self.recording = LiveTake(session.library, task, recorder, session.method(), way, session.playback.player)
        except StorageError as error:
            self.failed.emit(str(error))
            return
        self._prepare(task, way)
        self._poll()
        for timer in self._timers:
            timer.start()

    def _prepare(self, task: Task | None, way: Way) -> None:
        self.listen_button.setText(self.tr("Listen"))
        self.stop_button.show()
        self.time.setText(clock(0))
        if task is None or self._last[0] is None or task.piece_id != self._last[0].piece_id:
            self.choices.hide()
            self.page_switch.offer_for(None)
            self.title.setText("" if task else self.tr("Free play"))
            self.subtitle.setText("")
            self.sheet.show_score(None, PageTurner((0,)))
        self._problem, self._score, self._last = None, None, (task, way)
        self.task_advice.setText(task.advice if task else "")
        self.task_advice.setToolTip(plain_tip(self.task_advice.text()))
        self._task_panel.setVisible(bool(task and task.advice))
        self._stack.setCurrentWidget(self.sheet if task else self.roll)
        self.skip_button.setVisible(way.mode == "wait")
        self.meter.reset()
        self._apply_switches()
        self.focus_on(self.sheet)

    def press_space(self) -> None:
        if self._is_playing:
            self._listen()
        elif self.recording is None or self.recording.counting or not self.recording.recorder.started:
            self.press_escape()
        elif recording := self._release():
            self.recorded.emit(recording)

    def press_escape(self) -> None:
        if self._may_discard(True):
            self._discard()
            self.back_requested.emit()

    def _pass_by(self) -> None:
        if self.recording:
            self.recording.pass_by()

    def zoom(self, factor: float) -> None:
        self.sheet.zoom(factor)

    def abandon(self) -> None:
        """For closing the window. The file stays, and the next start recovers it."""
        if recording := self._release():
            recording.abandon()

    def _may_discard(self, played: bool) -> bool:
        if not (played and self.recording and self.recording.seconds > _WORTH_ASKING_SECONDS):
            return True
        self._timers[1].stop()
        text = self.tr("What you have played so far will not be kept.")
        sure = confirm(self, self.tr("Throw this take away?"), text, self.tr("Throw it away"))
        self._timers[1].start()
        return sure

    def _release(self) -> LiveTake | None:
        for timer in self._timers:
            timer.stop()
        if self._restart:
            self._restart.cancel()
        self.session.banner.hide()
        recording, self.recording, self._restart = self.recording, None, None
        if recording:
            recording.hush()
        return recording

    def _discard(self, then: Callable[[], object] = lambda: None) -> Job | None:
        recording = self._release()
        if recording is None:
            return None
        return Job(self.session, lambda _: recording.discard(), lambda _: then(), self.session.banner.warn)

    def _give_up(self, message: str) -> None:
        self._discard()
        self.failed.emit(message)

    def _choose(self) -> None:
        if (self.choices.task, self.choices.way) != self._last:
            self._start_afresh()

    def _start_afresh(self) -> None:
        """With the choices as they now stand. The device is let go first, since some can be opened only once."""
        if self._is_playing:
            self._begin(self.choices.task, self.choices.way)
            return
        if self.recording is None:
            return
        task, way = (self.choices.task, self.choices.way) if self.choices.isVisible() and self._score else self._last
        if self._may_discard(self.recording.played):
            self._say(self.tr("Get ready…"), "")
            self._restart = self._discard(lambda: self._begin(task, way))
        elif self._score and self._score.bars and self._last[0]:
            self.choices.show_choices(self._score, self._last[0], self._last[1])

    def _greet(self, keyboard: str) -> None:
        if self.recording and not self.recording.played:
            self._start_afresh()
        if not self.recording:
            words = self.tr("The keyboard “{name}” is plugged in. The tutor now listens to it.")
            self.session.banner.inform(words.format(name=keyboard))

    def _flip(self, setting: str) -> None:
        setattr(self.session.settings, setting, self._switches[setting].isChecked())
        self.session.settings.aids_chosen |= setting != "live_marks"
        self._apply_switches()

    def _apply_switches(self) -> None:
        settings, score = self.session.settings, self._score
        scored = self._last[0] is not None and (score is None or bool(score.bars))
        for name, button in self._switches.items():
            button.setChecked(getattr(settings, name))
            button.setVisible(scored or (name == "note_names" and self._on_roll))
        self.listen_button.setVisible(scored)
        self._zoom.setVisible(not self._on_roll)
        self.keys.named = settings.note_names
        self.keys.setVisible((settings.live_keys and scored) or self._on_roll)
        self.keys.update()
        self.sheet.redraw()

    @property
    def _on_roll(self) -> bool:
        return self._stack.currentWidget() is self.roll

    def _show_without_notes(self, score: Score) -> None:
        """Its pages, if it has any, and otherwise the roll of free play."""
        self._score, self._announced = score, False
        self.sheet.show_score(score if score.pages else None, PageTurner((0,)))
        self._stack.setCurrentWidget(self.sheet if score.pages else self.roll)
        self.title.setText(score.title)
        self.subtitle.setText(self.tr("Turn the page with ↓ and ↑, or a page-turning pedal") * bool(score.pages))
        self._apply_switches()

    def _show_score(self, score: Score, task: Task, way: Way) -> None:
        self.page_switch.offer_for(score)
        if not score.bars:
            self._show_without_notes(score)
            return
        self._score, free = score, way.mode != "wait" and not way.accompanied(task)
        turner = PageTurner(task.bars or score.order, task.bars is not None if free else way.loop, free)
        self.sheet.show_score(score, turner, task.bars, way.mode == "wait", task.hands, way.hidden)
        self.choices.show_choices(score, task, way)
        self.choices.show()
        self.title.setText(score.title)
        tempo = self.tr("tempo {tempo}").format(tempo=round(task.tempo)) if task.tempo else ""
        asked = (wording.bar_span(score, task.bars) if task.bars else "", wording.hand_words(task.hands), tempo)
        self.subtitle.setText(" · ".join(filter(None, asked)) or score.composer)
        self._announced = False

    def _show_playing(self) -> None:
        if (live := self.recording) is None:
            return
        sight = live.sight
        if self._on_roll:
            self.roll.show_sight(sight)
        elif self._score:
            self.sheet.show_sight(sight, live.counted[-1] if live.counting and live.counted else 0)
        if self.keys.isVisible() and (colours := self._key_colours(sight, self._on_roll)) != self.keys.marks:
            self.keys.set_marks(colours)

    def _key_colours(self, sight: Sight, free_play: bool) -> dict[int, str]:
        colours = dict.fromkeys(sight.sounding, "accent_fill" if free_play else _SOUNDING_KEY)
        if self.session.settings.live_marks:
            marks = sorted(sight.marks[-_RECENT_MARKS:], key=lambda mark: mark.onset)
            colours |= {mark.pitch: mark.label for mark in marks if mark.pitch in colours}
        return colours | {note.pitch: _DUE_KEY for note in sight.due}

    def _poll(self) -> None:
        if (live := self.recording) is None:
            return
        recorder = live.recorder
        if live.failure:
            self._give_up(live.failure)
        elif recorder.ended and (live.counting or not recorder.started):
            instead = self.tr("Meanwhile you can open a recording made with a phone.")
            self._give_up(f"{recorder.problem or self.tr('The microphone gave no sound.')} {instead}")
        elif recorder.ended or live.over:
            self.press_space()
        else:
            if live.score and live.task and self._score is None:
                self._show_score(live.score, live.task, live.way)
            live.music_shown = self._score is not None and self.sheet.ready
            if self._score and not self._announced and live.seconds > _UNDER_WAY_SECONDS:
                self._announced = True
                self.under_way.emit(self._score)
            self.meter.set_level(recorder.peak)
            self.time.setText(clock(0 if live.counting else live.seconds))
            if recorder.problem != self._problem:
                self._problem = recorder.problem
                self.session.banner.warn(recorder.problem or "")
            self._say(*self._words(live))

    def _words(self, live: LiveTake) -> tuple[str, str, str]:
        if live.counting and live.counted:
            return "  ".join(map(str, live.counted)), self.tr("Counting you in."), "muted"
        if not live.listening:
            starting = live.recorder.by_ear and not live.recorder.started
            return self.tr("Get ready…"), self.tr("The microphone is starting.") * starting, "muted"
        if live.recorder.clipped:
            return self.tr("Play now"), self.tr("Very loud. Move the microphone further away."), "warning"
        if live.way.mode == "wait":
            advice = self.tr("Play the ringed notes. Take your time.")
        elif live.task and live.way.accompanied(live.task):
            advice = self.tr("Play the {hand}. The tutor plays the other.")
            advice = advice.format(hand=wording.hand_words(live.task.hands))
        elif live.way.ends:
            advice = self.tr("It stops by itself at the end.")
        else:
            advice = self.tr("Press Space when you have finished.")
        return self.tr("Play now"), live.trouble or advice, "muted"

    def _say(self, status: str, advice: str, role: str = "muted") -> None:
        self.status.setText(status)
        self.advice.setText(advice)
        set_role(self.advice, role)
