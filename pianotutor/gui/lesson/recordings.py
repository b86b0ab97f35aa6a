"""The teacher's list of a piece's models and spoken notes, and the recording of a spoken note."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QLineEdit, QWidget

from pianotutor.devices.recorder import Recorder
from pianotutor.feedback.words import bar_list, clock
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.dialogs import Question
from pianotutor.gui.kit.displays.meter import LevelMeter
from pianotutor.gui.kit.rows import Row, RowList
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, Label, column, row, stack
from pianotutor.gui.kit.wording import translate
from pianotutor.gui.kit.worker import Job
from pianotutor.gui.review.spoken import play_recording
from pianotutor.library import NotebookEntry
from pianotutor.library.notebook.entries import LONGEST_RECORDING_SECONDS
from pianotutor.practice.lessons.lesson import Lesson
from pianotutor.practice.lessons.models import ModelTake
from pianotutor.practice.recording.saving import SHORTEST_SECONDS

_POLL_MILLISECONDS = 50


class SpokenNoteForm(Question):
    """It records from the moment that it opens."""

    def __init__(self, parent: QWidget, session: Session, about: str) -> None:
        self.recorder = Recorder(session.library.recordings_folder, session.settings.microphone or None, None)
        self.status, self._meter, self._time = Label(wrap=True), LevelMeter(), Label(role="heading")
        self.about = QLineEdit(
            about, maxLength=60, placeholderText=translate("SpokenNote", "What it is about, if you like")
        )
        self.about.setAccessibleName(translate("SpokenNote", "What it is about"))
        content = self.status, row(self._meter, self._time, grow=self._meter), self.about
        title, accept = translate("SpokenNote", "A spoken note"), translate("SpokenNote", "Stop and keep it")
        super().__init__(parent, title, *content, accept=accept)
        timer = QTimer(self, interval=_POLL_MILLISECONDS)
        timer.timeout.connect(self._poll)
        timer.start()
        self._poll()

    def _poll(self) -> None:
        recorder = self.recorder
        self.status.setText(recorder.problem or (self.tr("Speak now.") if recorder.started else self.tr("Get ready…")))
        self._meter.set_level(recorder.peak)
        self._time.setText(clock(recorder.seconds))
        self.accept_button.setEnabled(recorder.seconds > SHORTEST_SECONDS)
        if recorder.seconds > LONGEST_RECORDING_SECONDS - 5:
            self.accept()


class RecordingList(QFrame):
    model_requested = Signal()
    model_file_requested = Signal()
    mending_requested = Signal(object)
    """By a model's `NotebookEntry`."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._session = session
        self.student_id = self.piece_id = self.about = ""
        self.rows = RowList(self.tr("Models and spoken notes"))
        self.rows.chosen.connect(self._enable)
        self.rows.entered_on.connect(self._play)
        advice = self.tr(
            "Play the piece, or some bars of it, as it should go. The student hears it bar by bar beside their own "
            "take, and the tutor takes its tempo and its rubato to be right."
        )
        self._stack = stack(Label(advice, "muted", wrap=True, centred=True), self.rows)
        self.binding = QCheckBox(self.tr("Its tempo and rubato are right"))
        self.binding.setToolTip(self.tr("Turn it off for a slow example, which is only to be heard."))
        self.binding.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.binding.clicked.connect(self._bind)
        self._play_button = Button(self.tr("Play"), lambda: self._play(self.rows.current), "quiet", "play")
        tip = self.tr("Settle the doubtful bars by this model, and see where else it differs")
        self._mend_button = Button(
            self.tr("Mend the score"), lambda: self.mending_requested.emit(self.rows.current), "quiet", tip=tip
        )
        self._delete_button = Button("", self._delete, "quiet", "delete", self.tr("Delete"))
        self.model_button = Button(self.tr("Record a model"), self.model_requested.emit, "primary", "record")
        opening = Button(
            "", self.model_file_requested.emit, symbol="folder", tip=self.tr("Open a recording as a model")
        )
        speaking = Button(self.tr("Record a spoken note…"), self._speak, symbol="microphone")
        items = (
            Label(self.tr("Models and spoken notes"), "strong"),
            self._stack,
            self.binding,
            row(self._play_button, self._mend_button, STRETCH, self._delete_button, spacing=0),
            row(self.model_button, opening, grow=self.model_button),
            speaking,
        )
        self.setLayout(column(*items, margin=10, grow=self._stack))
        session.playback.changed.connect(self._show_state)

    def show_lesson(self, lesson: Lesson) -> None:
        """The latest first."""
        chosen = self.rows.current.id if self.rows.current else ""
        rows = [self._model_row(lesson, each) for each in lesson.models]
        rows += [self._row(each, each.text or self.tr("Spoken note"), self.tr("spoken")) for each in lesson.spoken]
        known = len(rows) == len(self.rows.rows) and any(each.item.id == chosen for each in rows)
        self.rows.set_rows(sorted(rows, key=lambda each: -each.item.created))
        self.rows.highlight(lambda entry: entry.id == chosen or not known)
        self._stack.setCurrentIndex(bool(rows))
        self._enable()

    def _model_row(self, lesson: Lesson, model: ModelTake) -> Row:
        bars = lesson.score.bars
        is_part = 0 < len(model.bars) < len(bars)
        name = bar_list({bar: bars[bar].name for bar in model.bars}) if is_part else self.tr("The whole piece")
        return self._row(model.entry, name, self.tr("example") if model.entry.example else self.tr("model"))

    def _row(self, entry: NotebookEntry, name: str, tag: str) -> Row:
        detail = f"{wording.day(entry.created)} · {clock(entry.sound.seconds if entry.sound else 0)}"
        return Row(entry, name, detail, tag, "accent" if entry.kind == "model" and not entry.example else "muted")

    def _enable(self) -> None:
        entry = self.rows.current
        for button in (self._play_button, self._delete_button):
            button.setVisible(entry is not None)
        for widget in (self.binding, self._mend_button):
            widget.setVisible(bool(entry and entry.strokes))
        self.binding.setChecked(bool(entry and not entry.example))

    def _play(self, entry: NotebookEntry) -> None:
        if self._session.playback.owner is self:
            self._session.playback.stop()
        else:
            play_recording(self._session, self, entry)

    def _show_state(self) -> None:
        playing = self._session.playback.owner is self
        self._play_button.setText(self.tr("Stop") if playing else self.tr("Play"))
        self._play_button.set_symbol("stop" if playing else "play")

    def _bind(self, binding: bool) -> None:
        edit = partial(self._session.library.notebook.edit, self.rows.current.id)
        self._session.change(
            self.tr("Change a model"), partial(edit, example=not binding), lambda _: edit(example=binding)
        )

    def _delete(self) -> None:
        self._session.playback.stop()
        self._session.delete([self.rows.current.id], self.tr("The recording was deleted."))

    def _speak(self) -> None:
        session, student_id = self._session, self.student_id
        session.playback.stop()
        form = SpokenNoteForm(self.window(), session, self.about)
        recorder = form.recorder
        if not form.ask():
            Job(session, lambda _: recorder.discard(), lambda _: None, session.banner.warn)
            return
        entry = NotebookEntry("spoken", form.about.text(), self.piece_id, session.settings.teacher, True)

        def keep() -> str:
            entry_id = session.library.notebook.add(student_id, entry, recorder.stop())
            recorder.discard()
            return entry_id

        session.add_mark(self.tr("Spoken note"), keep)
