"""The views of one take in one card, with the controls for listening under them."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QFrame, QSplitter, QWidget

from pianotutor.feedback.words import clock
from pianotutor.gui.kit import wording
from pianotutor.gui.kit.page_switch import PageSwitch
from pianotutor.gui.kit.session import Session
from pianotutor.gui.kit.widgets import STRETCH, ElidedLabel, Tabs, column, plain_tip, row, set_role, zoom_buttons
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.legend import Legend
from pianotutor.gui.review.plots.inside import InsideView
from pianotutor.gui.review.plots.roll import PianoRoll
from pianotutor.gui.review.plots.time_plot import TimeAxis
from pianotutor.gui.review.plots.timing import RhythmLane, TempoCurve, loudness_lane, timing_lane
from pianotutor.gui.review.sheet import SheetView
from pianotutor.gui.review.transport import Transport
from pianotutor.music.inside import Inside
from pianotutor.music.pitch import spell
from pianotutor.music.progress import Progress
from pianotutor.music.review import Review, Transcription
from pianotutor.music.take import Audio, Take
from pianotutor.practice.reviewing.checking import one_analysis_at_a_time
from pianotutor.practice.reviewing.focus import Focus

Result = Review | Transcription
_Tab = tuple[str, str, dict[QWidget, int]]
"""Its key in the settings, its name, and the views that it shows with their first heights."""

_SHEET_SIZE = 0.75


class TakeViews(QFrame):
    """Each tab shows some of the views, which all share ``focus``. Without a score there is only roll and Inside."""

    inside_shown = Signal(bool)

    def __init__(self, session: Session, focus: Focus, with_score: bool) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._session, self._focus = session, focus
        self._result: Result | None = None
        self._verdicts: Mapping[str, str] = {}
        self.axis = TimeAxis(focus)
        self.roll, self.inside = PianoRoll(self.axis), InsideView(self.axis)
        self.transport = Transport(session, focus)
        self.roll.note_clicked.connect(self._play_note)
        self._looking = Latest(self, self.inside.say)
        self._hearing = Latest(self, session.banner.warn)
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        self._splitter.splitterMoved.connect(self._remember_sizes)
        self._views: list[QWidget] = [self.roll, self.inside]
        self._tabs: list[_Tab] = self._score_tabs() if with_score else [("free", self.tr("Piano roll"), {self.roll: 1})]
        self._tabs.append(("inside", self.tr("Inside"), {self.inside: 1}))
        for view in self._views:
            self._splitter.addWidget(view)
        self.tabs = Tabs(*(name for _, name, _ in self._tabs))
        self.tabs.chosen.connect(self._show_tab)
        self.inside.cancel_button.clicked.connect(lambda: self.tabs.choose(0))
        self.words = ElidedLabel()
        self.words.setAccessibleName(self.tr("The selection"))
        self.legend, self.inside_legend = Legend(with_score, "roll"), Legend(with_score, "inside")
        self.page_switch = PageSwitch(session)
        top = row(self.tabs, STRETCH, self.legend, self.page_switch, *zoom_buttons(self.zoom), spacing=2)
        key = row(STRETCH, self.inside_legend)
        bottom = row(self.transport, self.words, spacing=14, grow=self.words)
        self.setLayout(column(top, key, self._splitter, self.axis, bottom, spacing=4, margin=10, grow=self._splitter))
        self._with_score = with_score
        self.inside_shown.connect(self.inside_legend.setVisible)
        focus.listen("selection", self._word_selection)
        self._show_tab(0)

    def _score_tabs(self) -> list[_Tab]:
        self.sheet = SheetView(self._session, self._focus, _SHEET_SIZE)
        self.sheet.written_note_chosen.connect(self.transport.play_key)
        self.tempo, self.timing, self.loudness = TempoCurve(self.axis), timing_lane(self.axis), loudness_lane(self.axis)
        self.rhythm = RhythmLane(self.axis)
        self._views = [self.sheet, self.roll, self.rhythm, self.tempo, self.timing, self.loudness, self.inside]
        return [
            ("music", self.tr("Music"), {self.sheet: 395, self.roll: 120}),
            ("roll", self.tr("Piano roll"), {self.roll: 410, self.loudness: 100}),
            ("timing", self.tr("Timing"), {self.sheet: 200, self.rhythm: 105, self.tempo: 100, self.timing: 75}),
        ]

    def show_result(
        self, result: Result, load: Callable[[], Take], look_inside: Callable[[Progress], Inside | None]
    ) -> None:
        """``load`` and ``look_inside`` are called in jobs, when the sound or the engine's working is wanted."""
        self._result, self._load, self._look_inside = result, load, look_inside
        first = result.notes[0].onset if result.notes else 0.0
        self.axis.reset(result.seconds, first, getattr(result, "dropouts", ()))
        self.transport.set_take(load, result.seconds, first)
        if isinstance(result, Transcription):
            self.roll.show_notes(result.notes)
        self._looking.cancel()
        self._hearing.cancel()
        self.inside.say("")
        for button in self.tabs.buttons[2:]:
            button.setVisible(self._is_judged)
        self.tabs.choose(0 if (self._on_inside and result.inside is None) or not self._is_judged else self.tabs.index)
        self._word_selection()

    def hear_notes(self) -> None:
        """For a take that was not judged: fills the piano roll with what is heard in it."""
        method, load = self._session.method(), self._load
        self._hearing.start(lambda progress: method.transcribe(load(), progress).notes, self.roll.show_notes)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._hearing.cancel()

    @property
    def _is_judged(self) -> bool:
        return not isinstance(self._result, Review) or self._result.judged

    def show_verdicts(self, verdicts: Mapping[str, str]) -> None:
        self._verdicts = verdicts
        self._word_selection()

    def zoom(self, factor: float) -> None:
        """The sheet where it is the main view, and otherwise the time axis."""
        if self._tabs[self.tabs.index][0] == "music":
            self.sheet.zoom(factor)
        else:
            self.axis.zoom(factor**3)

    @property
    def _on_inside(self) -> bool:
        return self.tabs.index == len(self._tabs) - 1

    def _show_tab(self, index: int) -> None:
        key, _, shown = self._tabs[index]
        if not self._is_judged and self._focus.score:
            shown = shown if key == "music" and self._focus.score.pages else {self.roll: 1}
        for view in self._views:
            view.setVisible(view in shown)
        self.page_switch.offer_for(self._focus.score if key in ("music", "timing") else None)
        self._splitter.setSizes(self._session.settings.sizes(key, [shown.get(view, 0) for view in self._views]))
        self.legend.show_key_of("sheet" if key in ("music", "timing") else "roll")
        self.legend.setVisible(self._is_judged and not self._on_inside)
        self.inside_shown.emit(self._on_inside and self.inside.inside is not None)
        if not self._on_inside:
            self._looking.cancel()
        elif self.inside.inside is None and not self._looking.busy and self._result:
            self.inside.say(self.tr("The tutor is listening again, to show you how it hears."), working=True)
            work = partial(_take_and_inside, self._result, self._load, self._look_inside)
            self._looking.start(work, self._show_inside, lambda share: self.inside.progress.setValue(int(100 * share)))

    def _show_inside(self, found: tuple[Take, Inside | None]) -> None:
        take, inside = found
        if not isinstance(take, Audio):
            self.inside.say(self.tr("This take came from a digital piano, so there was no sound to listen to."))
        elif inside is None:
            self.inside.say(self.tr("This engine kept no activations for this take."))
        elif self._result:
            self.inside.show_inside(take, inside, self._result.engine, [note.pitch for note in self._result.notes])
            self.inside_shown.emit(True)

    def _remember_sizes(self) -> None:
        self._session.settings.remember_sizes(self._tabs[self.tabs.index][0], self._splitter.sizes())

    def _word_selection(self) -> None:
        has_bars = self._with_score and self._is_judged
        hint = self.tr("Click a note or a bar to hear it.") if has_bars else self.tr("Click a note to hear it.")
        self.words.setText(wording.selection_words(self._focus, self._verdicts) or hint)
        self.words.setToolTip(plain_tip(self.words.text()))
        set_role(self.words, "" if self._focus.selection else "muted")

    def _play_note(self, index: int) -> None:
        note = self.roll.notes[index]
        self.words.setText(f"{spell(note.pitch)} · {clock(note.onset)}")
        self.transport.play_span((note.onset - 0.05, max(note.offset, note.onset + 0.5)))


def _take_and_inside(
    result: Result, load: Callable[[], Take], look_inside: Callable[[Progress], Inside | None], progress: Progress
) -> tuple[Take, Inside | None]:
    take = load()
    if result.inside or not isinstance(take, Audio):
        return take, result.inside
    with one_analysis_at_a_time(progress):
        return take, look_inside(progress)
