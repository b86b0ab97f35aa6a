"""Playing with no score: the notes that were heard, to look at and to save."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal

from pianotutor.feedback.words import clock
from pianotutor.gui.kit.dialogs import save_as
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, EmptyState, column, panel, row, stack
from pianotutor.gui.kit.worker import Job
from pianotutor.gui.review.screen import SIDE_WIDTH
from pianotutor.gui.review.views import TakeViews
from pianotutor.library.sounds import write_sound
from pianotutor.music.inside import Inside
from pianotutor.music.progress import Progress
from pianotutor.music.review import Transcription
from pianotutor.music.take import Audio, Take
from pianotutor.practice.recording.saving import last_free_play
from pianotutor.practice.reviewing.focus import Focus


class FreePlayScreen(Screen):
    record_requested = Signal(object)
    """Always None: there is no assignment."""
    take_file_requested = Signal()
    last_requested = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.transcription: Transcription | None = None
        self._take: Take | None = None
        self.views = TakeViews(session, Focus(), with_score=False)
        side = self.views.inside.side
        side.setFixedWidth(SIDE_WIDTH)
        self.midi_button = Button(self.tr("Save as MIDI…"), self._save_midi, symbol="share")
        self.sound_button = Button(self.tr("Save the sound…"), self._save_sound)
        self.last_button = Button(self.tr("Show what I played last time"), self.last_requested.emit)
        advice = self.tr("Press Record and play anything. You will see your notes, and can save them as a MIDI file.")
        empty = panel(column(EmptyState(self.tr("No score needed"), advice, self.last_button)), "card")
        self._stack = stack(empty, panel(row(self.views, side, spacing=12, grow=self.views)))
        side.hide()
        self.views.inside_shown.connect(side.setVisible)
        self.record_button = Button(self.tr("Record"), self.press_space, "record", "record", self.tr("Record (Space)"))
        file_button = Button(self.tr("Open a recording…"), self.take_file_requested.emit, symbol="folder")
        header = self.header(self.midi_button, self.sound_button, file_button, back=False)
        self.title.setText(self.tr("Free play"))
        self.fill(column(header, self._stack, row(STRETCH, self.record_button, STRETCH), grow=self._stack))

    def refresh(self) -> None:
        self.last_button.setVisible(last_free_play(self.session.library) is not None)
        self.midi_button.setVisible(self.transcription is not None)
        self.sound_button.setVisible(isinstance(self._take, Audio))

    def press_space(self) -> None:
        self.record_requested.emit(None)

    def press_escape(self) -> None:
        self.views.transport.stop()

    def zoom(self, factor: float) -> None:
        self.views.zoom(factor)

    def show_take(self, take: Take, transcription: Transcription) -> None:
        self._take, self.transcription = take, transcription
        method = replace(self.session.method(), engine=transcription.engine)

        def look_inside(progress: Progress) -> Inside | None:
            from pianotutor.analysis import transcribe

            return transcribe(take, piano=method.piano(), engine=method.engine, inside=True, progress=progress).inside

        self.views.show_result(transcription, lambda: take, look_inside)
        self.views.axis.dropouts = getattr(take, "dropouts", ())
        heard = self.tr("Notes heard: {count} · {time} · kept until your next free play, so save what you like")
        self.subtitle.setText(heard.format(count=len(transcription.notes), time=clock(transcription.seconds)))
        self._stack.setCurrentIndex(1)

    def _save_midi(self) -> None:
        from pianotutor.formats.midi.export import write_transcription_midi

        if transcription := self.transcription:
            self._save(self.tr("Save as MIDI"), ".mid", lambda path: write_transcription_midi(path, transcription))

    def _save_sound(self) -> None:
        if take := self._take:
            self._save(self.tr("Save the sound"), ".flac", lambda path: write_sound(take, path))

    def _save(self, title: str, suffix: str, write: Callable[[Path], object]) -> None:
        if path := save_as(self, title, self.tr("Free play"), suffix):
            banner = self.session.banner
            Job(self, lambda _: write(path), lambda _: banner.saved(path), banner.warn)
