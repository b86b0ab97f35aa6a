"""Runs the network on a page, and joins the cells that speak of one thing into a find."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pianotutor.omr.image.detection.vocabulary import CELL, CLEAR, FAMILIES, MEASURES, NAMES, RIVAL, SPACE, TRAITS
from pianotutor.resources import resource_path

_BAND, _OVERLAP = 640, 96
"""In rows. A page goes through in bands, to bound the memory. The network sees no further than the overlap."""
_NEAR = {"head": (0.5, 0.3), "tip": (0.45, 0.9), "accidental": (0.45, 0.55), "dot": (0.3, 0.35), "bar": (0.7, 1.5),
         "start": (0.7, 0.4), "stop": (0.7, 0.4), "track": (0.2, 0.2), "glyph": (0.45, 0.7),
         "word": (1.2, 0.9)}  # fmt: skip
"""In spaces, across and down: cells that put their find so close together mean the same one."""
_EDGES = np.cumsum([MEASURES, *TRAITS.values()])[:-1]


@dataclass(eq=False)
class Find:
    """Places and sizes are in pixels."""

    family: str
    x: float
    y: float
    width: float
    height: float
    chance: float
    """That something of the family is there."""
    names: list[tuple[str, float]]
    """With their chances, the likeliest first."""
    traits: dict[str, np.ndarray]
    """The chance of each choice."""

    @property
    def name(self) -> str:
        return self.names[0][0]

    @property
    def confidence(self) -> float:
        return self.chance * self.names[0][1]

    @property
    def others(self) -> tuple[str, ...]:
        """As `Symbol.others`."""
        return (*(name for name, chance in self.names[1:] if chance > RIVAL), *[""] * (self.chance < CLEAR))

    def has(self, trait: str) -> float:
        return float(self.traits[trait][1])


@cache
def _session() -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = min(os.cpu_count() or 1, 4), 4
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    onnxruntime.disable_telemetry_events()
    return onnxruntime.InferenceSession(resource_path("symbols.onnx").read_bytes(), options, ["CPUExecutionProvider"])


def find_all(grey: np.ndarray) -> dict[str, list[Find]]:
    """By family, from the left. ``grey`` has `SPACE` pixels to a staff space, and 255 for paper."""
    ink = np.pad(1 - grey.astype(np.float32) / 255, [(0, -side % (4 * CELL)) for side in grey.shape])
    bands = []
    for top in range(0, len(ink), _BAND):
        start = max(top - _OVERLAP, 0)
        cells, chances, facts = _session().run(None, {"ink": ink[None, None, start : top + _BAND + _OVERLAP]})
        cells[:, 2] += start // CELL
        own = (top <= CELL * cells[:, 2]) & (CELL * cells[:, 2] < top + _BAND)
        bands.append((cells[own], chances[own], facts[own]))
    cells, chances, facts = map(np.concatenate, zip(*bands, strict=True))
    places = (cells[:, [3, 2]] + 0.5 + facts[:, :2]) * CELL
    return {
        family: sorted(_joined(family, places[own], chances[own], facts[own]), key=lambda each: each.x)
        for index, family in enumerate(FAMILIES)
        for own in [cells[:, 1] == index]
    }


def _joined(family: str, places: np.ndarray, chances: np.ndarray, facts: np.ndarray) -> list[Find]:
    """The surest cell takes those near it, and they speak together, each by its chance."""
    named = [index for index, (own, _) in enumerate(NAMES) if own == family]
    reach, free, finds = SPACE * np.array(_NEAR[family]), np.ones(len(places), bool), []
    for best in np.argsort(-chances):
        if free[best]:
            own = np.flatnonzero(free & (abs(places - places[best]) < reach).all(axis=1))
            free[own] = False
            weights = chances[own] ** 2 / (chances[own] ** 2).sum()
            measures, *logits = np.split(weights @ facts[own], _EDGES)
            traits = {name: _chances(each) for name, each in zip(TRAITS, logits, strict=True)}
            names = sorted(zip(FAMILIES[family], _chances(logits[0][named]).tolist(), strict=True), key=lambda n: -n[1])
            (x, y), (width, height) = (weights @ places[own]).tolist(), (SPACE * np.exp(measures[2:])).tolist()
            finds.append(Find(family, x, y, width, height, float(chances[best]), names, traits))
    return finds


def _chances(logits: np.ndarray) -> np.ndarray:
    powers = np.exp(logits - logits.max())
    return powers / powers.sum()
