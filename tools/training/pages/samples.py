"""Training pictures, each drawn and aged afresh, with what the network should say of them."""

from collections import Counter
from random import Random
from typing import NamedTuple

import numpy as np

from pianotutor.omr.image.detection.vocabulary import CELL, FAMILIES, MEASURES, NAMES, SPACE, TRAITS
from tools.training.pages.additions import add_extras, with_reminders
from tools.training.pages.ageing import aged
from tools.training.pages.layouts import Label, Layout
from tools.training.pages.press import Press
from tools.training.pages.sprites import Sprite

WIDTH, HEIGHT = 240, 160
_FAMILY = {family: index for index, family in enumerate(FAMILIES)}
_NAME = {name: index for index, name in enumerate(NAMES)}
_REACH = {
    "glyph": (1.0, 1.9),
    "word": (1.0, 2.2),
    "bar": (0.8, 1.5),
    "start": (0.8, 1.6),
    "stop": (0.8, 1.6),
    "tip": (0.8, 1.4),
}
"""In cells: within the first distance a find is due, and within the second it is allowed."""
_AROUND = np.mgrid[-2:3, -2:3].reshape(2, -1).T[:, ::-1]
_RARE = ("head", "rest", "accidental", "clef", "metre", "flag", "dot", "curve")


class Sample(NamedTuple):
    grey: np.ndarray
    maps: np.ndarray
    """By family, row and column: 1 where a find is due, 0 where none may be, and -1 where either will do."""
    cells: np.ndarray
    """The family, row and column of each cell that is near a label."""
    measures: np.ndarray
    """For each of those cells; NaN where there is none."""
    traits: np.ndarray
    """The same, with -1 for none."""


def _targets(grey: np.ndarray, labels: list[Label]) -> Sample:
    rows, columns = HEIGHT // CELL, WIDTH // CELL
    maps = np.zeros((len(FAMILIES), rows, columns), np.float32)
    labels = [each for each in labels if -8 < each.x < WIDTH + 8 and -8 < each.y < HEIGHT + 8]
    facts = np.full((len(labels), 8), np.nan)
    traits = np.full((len(labels), len(TRAITS)), -1)
    for index, each in enumerate(labels):
        margin = 8 if each.family in ("glyph", "word", "bar") else 4
        is_whole = margin < each.x < WIDTH - margin and margin < each.y < HEIGHT - margin
        reach = _REACH.get(each.family, (0.75, 1.2))
        facts[index] = (
            _FAMILY[each.family],
            each.x,
            each.y,
            each.width or np.nan,
            each.height or np.nan,
            *reach,
            is_whole,
        )
        own = {"name": _NAME[each.family, each.name], **(each.traits or {})}
        if each.needs is not None and not 2 < each.needs < HEIGHT - 2:
            own |= {"up": -1, "down": -1}
        if each.family == "head" and not 25 < each.y < HEIGHT - 25:
            own["place"] = -1
        traits[index] = [own.get(name, -1) for name in TRAITS]
    points = facts[:, None, 1:3] / CELL - 0.5
    cells = points.round() + _AROUND
    offsets = points - cells
    distances = abs(offsets).max(2)
    owner, which = np.nonzero((distances < facts[:, 6:7]) & (cells >= 0).all(2) & (cells < (columns, rows)).all(2))
    places = np.column_stack([facts[owner, 0], cells[owner, which, ::-1]]).astype(np.int64)
    # A cell between two labels is the nearer one's.
    order = np.argsort(distances[owner, which])
    order = order[np.unique(np.ravel_multi_index(places[order].T, maps.shape), return_index=True)[1]]
    owner, which, places = owner[order], which[order], places[order]
    is_whole = facts[owner, 7] > 0
    maps[tuple(places.T)] = np.where(is_whole & (distances[owner, which] < facts[owner, 5]), 1, -1)
    measures = np.column_stack([offsets[owner, which], np.log(facts[owner, 3:5])]).reshape(-1, MEASURES)
    kept = is_whole & (distances[owner, which] < facts[owner, 5] + 0.45)
    return Sample(grey, maps, places[kept], measures[kept].astype(np.float32), traits[owner][kept])


class Sampler:
    """Pictures are centred on symbols, and the more often the rarer a symbol is."""

    def __init__(self, layouts: list[Layout], sprites: dict[str, list[Sprite]], seed: int) -> None:
        self._layouts, self._sprites, self._random = layouts, sprites, Random(seed)
        self._boxes = [np.array([stroke[2:6] for stroke in each.strokes]) for each in layouts]
        self._points = [np.array([label[2:4] for label in each.labels]).reshape(-1, 2) for each in layouts]
        self._centres = [(index, s) for index, each in enumerate(layouts) for s in each.strokes if s.kind in _RARE]
        stacks = Counter((index, round(s.x0), round(s.y0 / 8)) for index, s in self._centres if s.kind == "head")
        kinds = [
            (s.kind, s.name, s.kind == "head" and (s.traits["small"], stacks[at, round(s.x0), round(s.y0 / 8)] > 1))
            for at, s in self._centres
        ]
        counts = Counter(kinds)
        self._chances = np.cumsum([max(counts[kind], 300) ** -0.5 for kind in kinds]).tolist()
        self._last = None

    def sample(self) -> Sample:
        random = self._random
        ((index, stroke),) = random.choices(self._centres, cum_weights=self._chances)
        layout = self._layouts[index]
        left, top, right, _ = min(layout.staves, key=lambda staff: abs(staff[1] + 2 - stroke.y0))
        x = min(max(stroke.x0 + random.uniform(-9, 9), left + 8), right - 9) + random.uniform(-1, 1)
        y = (stroke.y0 + top + 2) / 2 + random.uniform(-3.5, 3.5)
        reach = np.array([WIDTH, HEIGHT]) / SPACE / 2 * 1.35 + 1
        boxes = self._boxes[index]
        is_near = (np.minimum(boxes[:, :2], boxes[:, 2:]) < reach + np.array([x, y])) & (
            np.maximum(boxes[:, :2], boxes[:, 2:]) > (x, y) - reach
        )
        press = Press(self._sprites, random, (WIDTH, HEIGHT), (x, y), layout.staves)
        strokes = with_reminders([layout.strokes[each] for each in np.flatnonzero(is_near.all(1))], random)
        for each in strokes:
            press.draw(each)
        for each in np.flatnonzero((abs(self._points[index] - (x, y)) < reach).all(1)):
            press.label(layout.labels[each])
        add_extras(press, random, (x, y), strokes)
        grey, self._last = aged(press.image, self._last, random), press.image
        return _targets(grey, press.labels)
