"""The public-domain pieces that come with the app, and the demo."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pianotutor.resources import resource_path

FOLDER = resource_path("pieces")
CATALOGUE = FOLDER / "catalogue.json"


@dataclass(frozen=True)
class BuiltInPiece:
    name: str
    """Never changes, so it can be stored."""
    title: str
    composer: str
    level: int
    """From 1, for the first weeks, to 3."""

    @property
    def path(self) -> Path:
        """The score, as MusicXML."""
        return FOLDER / f"{self.name}.musicxml"


@cache
def pieces() -> tuple[BuiltInPiece, ...]:
    """Easiest first."""
    return tuple(BuiltInPiece(**entry) for entry in json.loads(CATALOGUE.read_text("utf-8")))


def demo() -> tuple[Path, Path]:
    """The paths of the demo's score and of its take, which holds a few mistakes."""
    return FOLDER / "minuet-in-g-first-part.musicxml", FOLDER / "demo-take.ogg"
