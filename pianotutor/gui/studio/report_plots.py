"""The piano report's plots: one figure along the keyboard, and one partial's decay."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from pianotutor.gui.kit.displays.plots import Plot, pen
from pianotutor.gui.kit.theme import colours
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY, spell
from pianotutor.piano.decay import FRAME_SECONDS, Decay

MODEL_LOOKS = (
    ("extra", Qt.PenStyle.DotLine),
    ("correct", Qt.PenStyle.DashLine),
    ("warning", Qt.PenStyle.SolidLine),
)
"""The colour and stroke of the linear, the two-phase and the beating model."""


class RedrawnPlot(Plot):
    """Draws itself afresh in each theme."""

    _draw: Callable[[], None] | None = None

    def restyle(self) -> None:
        super().restyle()
        if self._draw:
            self.view.clear()
            self._draw()


class KeyPlot(RedrawnPlot):
    """A dot for each key. Those that a tuner should see are triangles, and a line marks the key chosen."""

    def __init__(self, name: str, logarithmic: bool = False) -> None:
        super().__init__(name)
        self._logarithmic = logarithmic
        self._scale = self.add_axis("left")
        self.add_axis("bottom").setTicks([[(key, spell(key)) for key in range(24, HIGHEST_KEY + 1, 12)]])
        self.view.setXRange(LOWEST_KEY - 2, HIGHEST_KEY + 3)

    def show_keys(
        self,
        pitches: Sequence[int],
        values: Sequence[float],
        flagged: Collection[int],
        chosen: int,
        trend: Sequence[float] = (),
        hollow: Collection[int] = (),
    ) -> None:
        heights = np.log10(np.maximum(values, 1e-6)) if self._logarithmic else np.asarray(values)
        self._fit_scale(heights)

        def draw() -> None:
            theme = colours()
            self.view.addItem(pg.InfiniteLine(chosen, pen=pen(theme.outline, 2)))
            if len(trend):
                self.view.addItem(pg.PlotCurveItem(list(pitches), list(trend), pen=pen(theme.faint), antialias=True))
            marked, unsure = np.isin(pitches, list(flagged)), np.isin(pitches, list(hollow))
            for which, symbol, size, colour, rim in (
                (~marked & ~unsure, "o", 6, theme.accent, None),
                (unsure, "o", 6, theme.surface, pen(theme.muted)),
                (marked, "t1", 12, theme.missing, None),
            ):
                places = np.asarray(pitches)[which], heights[which]
                dots = pg.ScatterPlotItem(*places, symbol=symbol, size=size, brush=colour, pen=rim, antialias=True)
                self.view.addItem(dots)

        self._draw = draw
        self.restyle()

    def _fit_scale(self, heights: np.ndarray) -> None:
        low, high = (heights.min(), heights.max()) if len(heights) else (0.0, 0.0)
        margin = 0.1 * (high - low) + (0.2 if self._logarithmic else 3)
        self.view.setYRange(low - margin, high + margin)
        if self._logarithmic:
            steps = (1,) if high - low > 2.5 else (1, 3)
            ticks = [step * 10.0**power for power in range(-6, 4) for step in steps]
            self._scale.setTicks([[(np.log10(tick), f"{tick:g}") for tick in ticks]])


class DecayPlot(RedrawnPlot):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.add_axis("left")
        self.add_axis("bottom")

    def show_decay(self, decay: Decay) -> None:
        times = np.arange(len(decay.levels)) * FRAME_SECONDS
        self.view.setRange(xRange=(0, 1.04 * times[-1]), yRange=(decay.levels.min() - 4, decay.levels.max() + 4))

        def draw() -> None:
            theme = colours()
            self.view.addItem(pg.PlotCurveItem(times, decay.levels, pen=pen(theme.faint, 3), antialias=True))
            for fit, (colour, stroke) in zip(decay.fits, MODEL_LOOKS, strict=True):
                line = pen(getattr(theme, colour), 1.8, stroke)
                self.view.addItem(pg.PlotCurveItem(times, fit.curve, pen=line, antialias=True))

        self._draw = draw
        self.restyle()
