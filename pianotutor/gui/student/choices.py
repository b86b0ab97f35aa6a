"""The choices of a take: how the app helps, which hands, which bars and how fast."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.widgets import Button, Label, Tabs, panel, row
from pianotutor.gui.kit.wording import translate
from pianotutor.music.review import Hands
from pianotutor.music.score import Score
from pianotutor.practice.recording.backing import tempo_of
from pianotutor.practice.recording.live_take import Way
from pianotutor.practice.task import Task

WAYS = {"follow": Way(), "wait": Way("wait"), "along": Way("along"), "memory": Way(hidden=1)}
HANDS: tuple[Hands, ...] = ("both", "left", "right")
_TEMPO_STEP, _SLOWEST, _FASTEST = 5, 20, 300
_SETTLE_MILLISECONDS = 350


def way_names() -> tuple[str, ...]:
    """Of the `WAYS`."""
    follow, wait = translate("Ways", "Follow me"), translate("Ways", "Wait for me")
    return follow, wait, translate("Ways", "Play along"), translate("Ways", "From memory")


def toggle_button(text: str, tip: str) -> Button:
    button = Button(text, role="quiet", tip=tip)
    button.setCheckable(True)
    return button


class TakeChoices(QWidget):
    changed = Signal()
    """Once the student has stopped clicking. `task` and `way` then hold what was chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.task, self.way = Task("", ""), Way()
        self._score: Score | None = None
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._settling.timeout.connect(self.changed)
        self.modes = Tabs(*way_names())
        tips = (
            self.tr("Play as you like. The music follows you."),
            self.tr("The music waits until you have played each note."),
            self.tr("Keep time with a metronome. Choose one hand, and the tutor plays the other."),
            self.tr("Some bars are hidden until you have played them."),
        )
        for button, tip in zip(self.modes.buttons, tips, strict=True):
            button.setToolTip(tip)
        names = (self.tr("Both hands"), self.tr("Left hand"), self.tr("Right hand"))
        self.hands = chooser(self.tr("Which hands you play"), names, 6)
        self.first, self.last = chooser(self.tr("First bar"), letters=1), chooser(self.tr("Last bar"), letters=1)
        self.loop = toggle_button(self.tr("Loop"), self.tr("Go round and round these bars"))
        self.metronome = toggle_button(self.tr("Click"), self.tr("Hear the metronome"))
        self.tempo = Label(role="strong", centred=True)
        slower, faster = (
            Button("", partial(self._step_tempo, step), "quiet", symbol, tip)
            for step, symbol, tip in ((-1, "subtract", self.tr("Slower")), (1, "add", self.tr("Faster")))
        )
        for button in (slower, faster):
            button.setAutoRepeat(True)
        self._along = panel(row(self.metronome, slower, self.tempo, faster, spacing=0))
        shares = (self.tr("Hide 1 bar in 4"), self.tr("Hide every other"), self.tr("Hide 3 in 4"), self.tr("Hide all"))
        self.hidden = chooser(self.tr("How many bars are hidden"), shares, 12)
        self.hidden.activated.connect(lambda index: self._choose(self.task, replace(self.way, hidden=index + 1)))
        self.hidden.hide()
        self.modes.chosen.connect(self._choose_way)
        self.loop.clicked.connect(lambda on: self._choose(self.task, replace(self.way, loop=on)))
        self.metronome.clicked.connect(lambda on: self._choose(self.task, replace(self.way, metronome=on)))
        self.hands.activated.connect(lambda index: self._choose(replace(self.task, hands=HANDS[index]), self.way))
        self.first.activated.connect(lambda bar: self._choose_bars(bar, max(bar, self.last.currentIndex())))
        self.last.activated.connect(lambda bar: self._choose_bars(min(bar, self.first.currentIndex()), bar))
        bars = row(Label(self.tr("Bars"), "muted"), self.first, Label(self.tr("to"), "muted"), self.last, spacing=5)
        self.setLayout(row(self._along, self.hidden, self.loop, self.hands, bars, self.modes))

    def show_choices(self, score: Score, task: Task, way: Way) -> None:
        self._settling.stop()
        if score != self._score:
            for box in (self.first, self.last):
                box.clear()
                box.addItems([bar.name for bar in score.bars])
                box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        self._score, self.task, self.way = score, task, way
        bars = task.bars or range(len(score.bars))
        self.modes.mark(list(WAYS).index("memory" if way.hidden else way.mode))
        self.hidden.setCurrentIndex(way.hidden - 1)
        self.hidden.setVisible(bool(way.hidden))
        self.hands.setCurrentIndex(HANDS.index(task.hands))
        self.first.setCurrentIndex(bars[0])
        self.last.setCurrentIndex(bars[-1])
        self.loop.setChecked(way.loop)
        self.loop.setVisible(not way.ends and (way.mode == "wait" or way.accompanied(task)))
        self.metronome.setChecked(way.metronome)
        self.tempo.setText(self.tr("Tempo {tempo}").format(tempo=round(tempo_of(score, task))))
        self._along.setVisible(way.mode == "along")

    def hideEvent(self, event: object) -> None:
        self._settling.stop()

    def _choose(self, task: Task, way: Way) -> None:
        if self._score:
            self.show_choices(self._score, task, way)
            self._settling.start()

    def _choose_way(self, index: int) -> None:
        way = list(WAYS.values())[index]
        self._choose(self.task, replace(self.way, mode=way.mode, hidden=way.hidden, accompanies=True))

    def _choose_bars(self, first: int, last: int) -> None:
        whole = last - first + 1 == self.last.count()
        self._choose(replace(self.task, bars=None if whole else range(first, last + 1)), self.way)

    def _step_tempo(self, step: int) -> None:
        if self._score:
            tempo = _TEMPO_STEP * (round(tempo_of(self._score, self.task) / _TEMPO_STEP) + step)
            self._choose(replace(self.task, tempo=min(max(tempo, _SLOWEST), _FASTEST)), self.way)
