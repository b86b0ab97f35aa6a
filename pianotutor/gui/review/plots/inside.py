"""The Inside view: what an engine saw, and how it explained it."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QProgressBar, QStackedWidget

from pianotutor.feedback.words import engine_words
from pianotutor.gui.kit.dialogs import chooser
from pianotutor.gui.kit.displays.plots import Plot
from pianotutor.gui.kit.theme import DARK, colours, on_theme_change, tint
from pianotutor.gui.kit.widgets import STRETCH, Button, EmptyState, Item, Label, column, panel, row
from pianotutor.gui.kit.worker import Latest
from pianotutor.gui.review.plots.heatmaps import (
    Heatmap,
    active_keys,
    pattern_frames,
    pattern_heatmap,
    spectrogram_heatmap,
    tensor_heatmap,
)
from pianotutor.gui.review.plots.mask import ScoreMask
from pianotutor.gui.review.plots.time_plot import TimeAxis, TimePlot
from pianotutor.music.inside import Inside
from pianotutor.music.pitch import spell
from pianotutor.music.progress import Progress
from pianotutor.music.take import Audio

_SETTLE_MILLISECONDS = 60
_SLICE_ROWS, _SLICE_COLUMNS = 32, 300
_FRAME_BY_FRAME = ("auto", "dictionary", "admm")
_LIGHT_RAMP = ("#e3dcfb", "#a58bea", "#7a2fa8", "#1d0b3f")
_DARK_RAMP = ("#352a63", "#8a46b8", "#f0885a", "#fdf3b8")


def ramp() -> list[QColor]:
    """From weak to strong. Nothing at all is clear, and shows the score's mask."""
    stops = _DARK_RAMP if colours() is DARK else _LIGHT_RAMP
    return [tint(stops[0], 0), *map(QColor, stops)]


class HeatmapItem(pg.ImageItem):
    def __init__(self, plot: Plot) -> None:
        super().__init__(axisOrder="row-major")
        plot.view.addItem(self)
        self.recolour()
        on_theme_change(self.recolour)

    def recolour(self) -> None:
        self.setLookupTable(pg.ColorMap(None, ramp()).getLookupTable(nPts=256, alpha=True))

    def show_heatmap(self, heatmap: Heatmap | None) -> None:
        if heatmap is None:
            self.clear()
            return
        self.setImage(heatmap.shades, levels=(0, 1))
        self.setRect(QRectF(heatmap.left, heatmap.bottom, heatmap.right - heatmap.left, heatmap.top - heatmap.bottom))


class InsideView(QStackedWidget):
    """Three plots on the take's time axis. Its ``side`` holds the chosen key's pattern, for the screen to place."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__()
        self._axis = axis
        self._audio: Audio | None = None
        self.inside: Inside | None = None
        self._shown_keys = range(0)
        self._drawing = Latest(self, self.say)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._settle.timeout.connect(self._redraw)

        self.progress = QProgressBar()
        self.progress.setFixedWidth(260)
        self.progress.setAccessibleName(self.tr("Progress"))
        self.cancel_button = Button(self.tr("Cancel"))
        self.message = EmptyState("", "", self.progress, self.cancel_button)
        self.addWidget(self.message)
        self._build_plots()
        self._build_side()
        self.say("")
        axis.moved.connect(self._redraw_soon)
        axis.focus.listen("selection", self._follow_selection)

    def _build_plots(self) -> None:
        axis, names = (
            self._axis,
            (self.tr("The sound: spectrogram"), self.tr("The keys heard in it: activation"), self.tr("One key")),
        )
        self._spectrum, self._tensor, self._slice = (
            TimePlot(name, axis, ruler=not index, caption=name) for index, name in enumerate(names)
        )
        self._spectrum.add_keyboard()
        self._spectrum.view.setYRange(33, 116, padding=0)
        self._tensor.add_keyboard()
        self._tensor.add_layer(self._shade_key, -1000)
        self.score_mask = ScoreMask(self._tensor)
        self._tensor.clicked.connect(lambda _, pitch: self.choose_key(round(pitch)))
        self._frame_axis = self._slice.add_axis("left")
        self.spectrogram, self.tensor, self.key_tensor = (
            HeatmapItem(self._spectrum),
            HeatmapItem(self._tensor),
            HeatmapItem(self._slice),
        )
        shares: dict[Item, int] = {self._spectrum: 3, self._tensor: 10, self._slice: 2}
        self.addWidget(panel(column(*shares, spacing=4, grow=shares)))

    def _build_side(self) -> None:
        self.keys = chooser(self.tr("Key"), letters=5)
        self.keys.currentIndexChanged.connect(self._show_key)
        self._pattern_plot = Plot(self.tr("The key's pattern"))
        self._pattern_plot.add_axis("left").setTicks([[(pitch, spell(pitch)) for pitch in range(24, 120, 12)]])
        self._pattern_axis = self._pattern_plot.add_axis("bottom")
        self.pattern = HeatmapItem(self._pattern_plot)
        self._about = Label(role="muted", wrap=True)
        title = row(Label(self.tr("Pattern of key"), "heading"), STRETCH, self.keys)
        self.side = panel(column(title, self._pattern_plot, self._about, margin=14, grow=self._pattern_plot), "card")

    def say(self, text: str, working: bool = False) -> None:
        """Show words, and a progress bar while ``working``, in place of the plots."""
        self._drawing.cancel()
        self._audio = self.inside = None
        self.message.say(self.tr("Looking inside…") if working else self.tr("Nothing to see inside"), text)
        self.progress.setValue(0)
        self.progress.setVisible(working)
        self.cancel_button.setVisible(working)
        self.keys.clear()
        self._about.clear()
        for image in (self.spectrogram, self.tensor, self.key_tensor, self.pattern):
            image.clear()
        self.setCurrentIndex(0)

    def show_inside(self, audio: Audio, inside: Inside, engine: str, played: Sequence[int]) -> None:
        """``played`` holds the pitch of every note: the commonest is shown first."""
        self.keys.clear()
        self._audio, self.inside = audio, inside
        self._shown_keys = range(min(played) - 1, max(played) + 2) if played else active_keys(inside)
        keys, depth = self._shown_keys, pattern_frames(inside)
        self._tensor.view.setYRange(keys.start - 1, keys.stop + 0.08 * len(keys), padding=0)
        self._slice.view.setYRange(-0.1 * depth, 1.35 * depth, padding=0)
        self._frame_axis.setTicks([[(frame - 0.5, str(frame)) for frame in {1, depth}]])
        if engine in _FRAME_BY_FRAME:
            about = self.tr(
                "How this key sounds to {engine}, frame by frame. A key lights up where its pattern is found in the "
                "sound. A note runs through the frames in turn, which makes a diagonal in the lowest plot."
            )
        else:
            about = self.tr("How this key sounds to {engine}: a column for each of its templates.")
        self._about.setText(about.format(engine=engine_words(engine)))
        for pitch in sorted({*inside.patterns, *(span.pitch for span in inside.spans)}):
            self.keys.addItem(spell(pitch), pitch)
        if played:
            self.choose_key(int(np.bincount(played).argmax()))
        self._follow_selection()
        self.setCurrentIndex(1)
        self._redraw()

    def choose_key(self, pitch: int) -> None:
        if (index := self.keys.findData(pitch)) >= 0:
            self.keys.setCurrentIndex(index)

    def _follow_selection(self) -> None:
        if notes := self._axis.focus.selection.notes:
            self.choose_key(notes[-1].pitch)

    def _show_key(self) -> None:
        pitch = self.keys.currentData()
        if self.inside is None or pitch is None:
            return
        heatmap = pattern_heatmap(self.inside, pitch)
        self.pattern.show_heatmap(heatmap)
        if heatmap:
            self._pattern_plot.view.setRange(xRange=(0, heatmap.right), yRange=(pitch - 8, heatmap.top), padding=0)
            step = -(-int(heatmap.right) // 6)
            self._pattern_axis.setTicks([[(at - 0.5, str(at)) for at in range(step, int(heatmap.right) + 1, step)]])
        self._slice.caption = self.tr("Activation of {key}, by column of its pattern").format(key=spell(pitch))
        self._tensor.viewport().update()
        self._redraw_soon()

    def _shade_key(self, painter: QPainter, rect: QRectF) -> None:
        if (pitch := self.keys.currentData()) is not None:
            top, bottom = self._tensor.y_of(pitch + 0.5), self._tensor.y_of(pitch - 0.5)
            painter.fillRect(QRectF(0, top, rect.width(), bottom - top), tint(colours().accent, 0.1))

    def showEvent(self, event: object) -> None:
        self._redraw_soon()

    def _redraw_soon(self) -> None:
        if not self._settle.isActive():
            self._settle.start()

    def _redraw(self) -> None:
        audio, inside, pitch = self._audio, self.inside, self.keys.currentData()
        if audio is None or inside is None or not self.isVisible():
            return
        if self._drawing.busy:
            self._redraw_soon()
            return
        start, end, keys = self._axis.start, self._axis.end, self._shown_keys

        def draw(progress: Progress) -> tuple[Heatmap, Heatmap, Heatmap]:
            depth, key = pattern_frames(inside), pitch or keys.start
            one = tensor_heatmap(inside, range(key, key + 1), _SLICE_ROWS, start, end, _SLICE_COLUMNS)
            return (
                spectrogram_heatmap(audio, start, end),
                tensor_heatmap(inside, keys, 1, start, end),
                Heatmap(one.shades, one.left, one.right, 0, depth),
            )

        self._drawing.start(draw, self._show_heatmaps)

    def _show_heatmaps(self, heatmaps: tuple[Heatmap, ...]) -> None:
        for image, heatmap in zip((self.spectrogram, self.tensor, self.key_tensor), heatmaps, strict=True):
            image.show_heatmap(heatmap)
