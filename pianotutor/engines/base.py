"""The interface behind which every method sits."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pianotutor.ear.strokes import Strokes
from pianotutor.music.alignment import DueNote
from pianotutor.music.experience import Experience, Waveforms
from pianotutor.music.inside import Inside
from pianotutor.music.profile import PianoProfile
from pianotutor.music.progress import Progress
from pianotutor.music.take import Audio, Note


@dataclass(frozen=True)
class Request:
    """What an engine is given."""

    audio: Audio
    """Always at `pianotutor.dsp.resample.ANALYSIS_RATE`."""
    cents: float = 0.0
    """The piano's tuning against A = 440 Hz."""
    expected: tuple[Note, ...] = ()
    """The aligned score, sorted by onset; empty when transcribing.

    The confidence of each is its prior: below 1 for the notes of ornaments.
    """
    profile: PianoProfile | None = None
    inside: bool = False
    """Whether to keep the activations."""
    strokes: Strokes | None = None
    """What the network heard while the take was aligned, so that `auto` need not listen twice."""
    due: tuple[DueNote, ...] = ()
    """The aligned score in full, for an engine that pairs notes as the judge will."""
    experience: Experience | None = None
    """From earlier takes on this piano."""


@dataclass(frozen=True)
class Hearing:
    """What an engine gives back."""

    notes: tuple[Note, ...]
    """Sorted by onset, near misses included: they tell the judge how sure a missing note is."""
    inside: Inside | None = None
    waveforms: Waveforms = field(default_factory=dict)
    """Of the keys that were played, if the engine learns them."""


Listen = Callable[[Request, Progress], Hearing]
"""Every engine's module or package has a function ``listen`` of this type."""
