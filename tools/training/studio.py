"""Gathers the instruments and noises once, and records random clips with them."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tools.training import pianos, room
from tools.training.music import Stroke
from tools.training.noises import Noises, gather_noises
from tools.training.render import render

_MODELLED_PIANOS = 24
_MODELLED_SHARE = 0.2


@dataclass
class Studio:
    real: list[pianos.Piano]
    modelled: list[pianos.Piano]
    noises: Noises

    def choose_piano(self, rng: np.random.Generator) -> pianos.Piano:
        group = self.modelled if rng.random() < _MODELLED_SHARE else self.real
        return group[rng.integers(len(group))]

    def record(self, rng: np.random.Generator, strokes: list[Stroke], seconds: float) -> np.ndarray:
        return room.record(rng, render(rng, self.choose_piano(rng), strokes, seconds), strokes, self.noises)


def build_studio(samples: Path, sounds: Path, soundfonts: list[Path], work: Path) -> None:
    rng = np.random.default_rng(0)
    real = [pianos.sampled(folder) for folder in sorted(samples.iterdir()) if folder.is_dir()]
    real += [pianos.from_soundfont(soundfont) for soundfont in soundfonts]
    modelled = [pianos.modelled(rng) for _ in range(_MODELLED_PIANOS)]
    studio = Studio(real, modelled, gather_noises(rng, sounds, soundfonts[0]))
    (work / "studio.pickle").write_bytes(pickle.dumps(studio))


def load_studio(work: Path) -> Studio:
    """The studio that `build_studio` left in the developer's own work folder."""
    studio: Studio = pickle.loads((work / "studio.pickle").read_bytes())
    return studio
