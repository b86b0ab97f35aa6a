"""The methods that turn audio into notes. Each is imported when it is first used."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from pianotutor.music.errors import EngineError

if TYPE_CHECKING:
    from pianotutor.engines.base import Listen


@dataclass(frozen=True)
class Engine:
    """A method as users choose it, and what it cannot work without."""

    name: str
    summary: str
    needs_profile: bool = False
    needs_score: bool = False
    """A profile serves in place of the score."""

    def load(self) -> "Listen":
        """Import the method, and give its ``listen``."""
        listen: Listen = import_module(f"{__name__}.{self.name.replace('-', '_')}").listen
        return listen


ENGINES = {
    engine.name: engine
    for engine in (
        Engine("auto", "The most accurate: a small network, checked by patterns learned from the take"),
        Engine("dictionary", "Score-informed dictionary learning (Wang, Ewert and Dixon)", needs_score=True),
        Engine("nmf", "Score-informed NMF with two templates for each key", needs_score=True),
        Engine("admm", "Studio transcription with note patterns (Ewert and Sandler)", needs_profile=True),
        Engine("attack-decay", "Attack and decay model (Cheng)", needs_profile=True),
        Engine("sparse-coding", "Convolutional sparse coding of the waveform (Cogliati)", needs_profile=True),
        Engine("plca", "Shift-invariant PLCA with annealing (Cheng)", needs_profile=True),
        Engine("spectral-width", "Partials of time-varying width (Cheng)", needs_profile=True),
        Engine("dds", "Differentiable dictionary search (Marták), for an uncalibrated piano"),
    )
}


def choose_engine(name: str, has_score: bool, has_profile: bool) -> Engine:
    """The named engine, if it can work with what there is."""
    if name not in ENGINES:
        raise EngineError(f"There is no engine called {name!r}. Choose one of: {', '.join(ENGINES)}.")
    engine = ENGINES[name]
    if not has_profile and (engine.needs_profile or (engine.needs_score and not has_score)):
        needed = "a piano profile" if engine.needs_profile else "a score or a piano profile"
        raise EngineError(
            f"The “{name}” engine needs {needed}. Make a profile with the setup wizard or `pianotutor calibrate` "
            "and pass it with --piano, or use the standard engine (--engine auto)."
        )
    return engine
