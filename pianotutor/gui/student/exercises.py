"""Pick an exercise, see it, and play it."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Signal

from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.screen import Screen
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, Button, ElidedLabel, Tabs, column, panel, row
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.sheet import SheetView
from pianotutor.gui.review.transport import Transport
from pianotutor.gui.student.metronome import show_metronome
from pianotutor.gui.student.routine import WayChoice
from pianotutor.library import Library, Piece
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.practice.exercises import as_piece, next_reading, score_of, technique
from pianotutor.practice.exercises.keys import keys
from pianotutor.practice.exercises.levels import LEVELS
from pianotutor.practice.exercises.reading_level import IN_A_ROW, ReadingLevel, standing
from pianotutor.practice.exercises.shorthand import Tune
from pianotutor.practice.reviewing.focus import Focus
from pianotutor.practice.task import Task

READING, SCALES, ARPEGGIOS, CADENCES = range(4)
_MAJOR, _MELODIC, _CHROMATIC = 0, 2, 3
_CONTRARY, _MOST_CONTRARY_OCTAVES = 3, 2
_HANDS: tuple[Hands, ...] = ("right", "left", "both")


@dataclass(frozen=True)
class _Reading:
    student_id: str
    tune: Tune
    level: int
    standing: ReadingLevel


def _reading(library: Library, student_id: str, level: int | None, before: _Reading | None) -> _Reading:
    """The one ``before`` stays until it has been played."""
    if before and before.student_id == student_id:
        checked = {take.title for take in library.takes.all(student_id) if take.figures}
        if before.tune.title not in checked:
            return before
    place = standing(library, student_id)
    level = level or place.level
    return _Reading(student_id, next_reading(library, student_id, level), level, place)


class ExercisesScreen(Screen):
    record_requested = Signal(object)
    """A `Task`."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tune: Tune | None = None
        """The one on show; None while the next is being written."""
        self._reading: _Reading | None = None
        self._writing, self._storing = Latest(self, session.banner.warn), Latest(self, session.banner.warn)
        self.focus = Focus()
        self.sheet, self.transport = SheetView(session, self.focus), Transport(session, self.focus)
        self.sheet.written_note_chosen.connect(self.transport.play_key)
        self.transport.play_button.setProperty("role", "")
        self.transport.play_button.set_symbol("play")
        self.kinds = Tabs(self.tr("Sight-reading"), self.tr("Scales"), self.tr("Arpeggios"), self.tr("Cadences"))
        self.kinds.chosen.connect(self._choose_kind)
        self._build_choosers()
        self.next_button = Button(self.tr("Next one"), self._next, tip=self.tr("A new piece at this level"))
        self.advice = ElidedLabel(role="muted")
        choosers = (self.levels, self.keys, self.modes, self.octaves, self.hands)
        choices = row(*choosers, self.next_button, self.advice, grow=self.advice)
        card = panel(
            column(row(self.kinds, STRETCH, self.transport), choices, self.sheet, margin=10, grow=self.sheet), "card"
        )
        self.record_button = Button(self.tr("Record"), self.press_space, "record", "record", self.tr("Record (Space)"))
        tip = self.tr("Keep it in the list of pieces, where a teacher can assign it")
        self.add_button = Button(self.tr("Add to my pieces"), self._add, symbol="add", tip=tip)
        self.way = WayChoice(session, with_hands=False)
        foot = row(STRETCH, self.way, self.record_button, STRETCH, spacing=24)
        metronome = Button(self.tr("Metronome…"), lambda: show_metronome(self, session))
        self.fill(column(self.header(metronome, self.add_button), card, foot, grow=card))

    def _build_choosers(self) -> None:
        self.levels = chooser(self.tr("Level"), [self.tr("Level {level}").format(level=level) for level in LEVELS], 7)
        self.keys = chooser(self.tr("Key"), letters=7)
        self.modes = chooser(self.tr("Major or minor"), letters=14)
        octaves = (self.tr("One octave"), self.tr("Two octaves"))
        self.octaves = chooser(self.tr("Octaves"), (*octaves, self.tr("Three octaves"), self.tr("Four octaves")), 12)
        self.hands = chooser(self.tr("Hands"), letters=14)
        self.levels.activated.connect(self._next)
        for box in (self.keys, self.modes, self.octaves, self.hands):
            box.activated.connect(self._write_technique)

    def enter(self) -> None:
        self.focus_on(self.sheet)
        self.sheet.refresh()
        self.way.refresh()
        self._choose_kind()

    def refresh(self) -> None:
        if self.kinds.index == READING:
            self._write_reading(None, self._reading)

    def press_space(self) -> None:
        def record(piece: Piece) -> None:
            if self.isVisible():
                self.record_requested.emit(Task(self.session.student().id, piece.id))

        self._store(False, record)

    def press_escape(self) -> None:
        if self.focus.selection or self.transport.playing:
            self.transport.stop()
            self.focus.clear()
        else:
            self.back_requested.emit()

    def zoom(self, factor: float) -> None:
        self.sheet.zoom(factor)

    def _choose_kind(self) -> None:
        kind = self.kinds.index
        for widget in (self.levels, self.next_button):
            widget.setVisible(kind == READING)
        for box in (self.keys, self.modes, self.hands):
            box.setVisible(kind != READING)
        self.octaves.setVisible(kind in (SCALES, ARPEGGIOS))
        if kind == READING:
            self.refresh()
            return
        scales = (self.tr("Harmonic minor"), self.tr("Melodic minor"), self.tr("Chromatic"))
        hands = (self.tr("Right hand"), self.tr("Left hand"), self.tr("Both hands"), self.tr("Contrary motion"))
        for box, names in (
            (self.modes, (self.tr("Major"), *(scales if kind == SCALES else [self.tr("Minor")]))),
            (self.hands, hands if kind == SCALES else hands[:_CONTRARY]),
        ):
            chosen = min(max(box.currentIndex(), 0), len(names) - 1)
            box.clear()
            box.addItems(names)
            box.setCurrentIndex(chosen)
        self._write_technique()

    def _write_technique(self) -> None:
        mode, tonic = self.modes.currentIndex(), self.keys.currentText()
        # The tonic stays if the other mode has a key on it. Else the signature does: G flat major, E flat minor.
        offered, place = keys(mode not in (_MAJOR, _CHROMATIC)), max(self.keys.currentIndex(), 0)
        key = next((key for key in offered if key.tonic == tonic), offered[place])
        self.keys.clear()
        self.keys.addItems([each.tonic for each in offered])
        self.keys.setCurrentIndex(offered.index(key))
        if contrary := self.hands.currentIndex() == _CONTRARY:  # The keyboard has room for no more.
            self.octaves.setCurrentIndex(min(self.octaves.currentIndex(), _MOST_CONTRARY_OCTAVES - 1))
        octaves, hands = self.octaves.currentIndex() + 1, _HANDS[self.hands.currentIndex() - contrary]
        if self.kinds.index == SCALES and mode == _CHROMATIC:
            tune = technique.chromatic(key, octaves, hands, contrary)
        elif self.kinds.index == SCALES:
            tune = technique.scale(key, octaves, hands, mode == _MELODIC, contrary)
        else:
            tune = (
                technique.cadence(key, hands)
                if self.kinds.index == CADENCES
                else technique.arpeggio(key, octaves, hands)
            )
        self.subtitle.setText(self.tr("The small numbers are your fingers. The thumb is 1."))
        self.advice.setText("")
        self._present(tune)

    def _next(self) -> None:
        self._write_reading(self.levels.currentIndex() + 1, None)

    def _write_reading(self, level: int | None, before: _Reading | None) -> None:
        library, student = self.session.library, self.session.settings.student
        self.tune = None
        self._writing.start(lambda _: _reading(library, student, level, before), self._show_reading)

    def _show_reading(self, reading: _Reading) -> None:
        self._reading = reading
        self.levels.setCurrentIndex(reading.level - 1)
        self.subtitle.setText(LEVELS[reading.level].about)
        self.advice.setText(self._encouragement(reading))
        self._present(reading.tune)

    def _encouragement(self, reading: _Reading) -> str:
        place = reading.standing if reading.level == reading.standing.level else ReadingLevel()
        if place.moved > 0:
            return self.tr("Well done! You have moved up a level.")
        if place.moved < 0:
            return self.tr("Here is an easier one.")
        if place.good and reading.level + 1 in LEVELS:
            return self.tr("{count} more like that, and you move up.").format(count=IN_A_ROW - place.good)
        return self.tr("Look it through, then play without stopping.")

    def _present(self, tune: Tune) -> None:
        def show(score: Score) -> None:
            self.tune = tune
            self.title.setText(tune.title)
            if score != self.focus.score:
                self.focus.show(score, None)
                self.transport.set_take(None)

        self.tune = None
        self._writing.start(lambda _: score_of(tune), show)

    def _add(self) -> None:
        def added(piece: Piece) -> None:
            self.session.settings.piece = piece.id
            self.session.banner.inform(self.tr("“{title}” is now among the pieces.").format(title=piece.title))

        self._store(True, added)

    def _store(self, listed: bool, then: Callable[[Piece], None]) -> None:
        library = self.session.library
        if tune := self.tune:
            self._storing.start(lambda _: as_piece(library, tune, listed), then)
