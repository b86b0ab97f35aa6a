"""What was played. Times are seconds from the start of the take."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pianotutor.music.score import Hand

PLAYED = 0.5
"""The confidence from which a note counts as played."""
Workings = dict[Hashable, Any]
"""Results of parts of an analysis, each under a key that holds all that it depends on."""
EARLIEST_SECONDS, LATEST_SECONDS = -0.2, 0.6
"""When an accompanying note may be heard, against when the app played it."""
LONGEST_DELAY_SECONDS = 0.4
"""Of a loudspeaker, as with Bluetooth."""

Click = tuple[float, float]
"""The seconds of a beat, and the quarters that the app has played until then."""


@dataclass(frozen=True)
class Aids:
    """How the app helped while a take was played. It stays with the take, since every review must allow for it."""

    waited: bool = False
    """The music waited at each chord, so only the notes are judged."""
    hand: Hand | None = None
    """The only one that was asked for."""
    accompaniment: tuple[tuple[float, int], ...] = ()
    """The seconds and the pitch of each note that the app played, which a microphone may have heard."""
    clicks: tuple[Click, ...] = ()
    """The beats that the player was to meet: the metronome's, or only the bar lines if the app played a hand."""


UNAIDED = Aids()


@dataclass(frozen=True)
class Note:
    """One stroke of a key."""

    pitch: int
    onset: float
    offset: float
    confidence: float = 1.0
    """The chance that the key was struck. Below `PLAYED` the note is only a near miss."""
    velocity: int = 64
    """Loudness on MIDI's scale. Heard from audio it is relative: the take's usual stroke is near 64."""


def transpose(notes: Sequence[Note], semitones: int) -> Sequence[Note]:
    """Those that would leave MIDI's range are dropped."""
    if not semitones:
        return notes
    return [replace(note, pitch=note.pitch + semitones) for note in notes if 0 <= note.pitch + semitones <= 127]


@dataclass(frozen=True, eq=False)
class Audio:
    """A take from a microphone."""

    samples: np.ndarray = field(repr=False)
    """Mono float32 at the level it was recorded, shape (samples,)."""
    rate: int
    dropouts: tuple[tuple[float, float], ...] = ()
    """Spans that the recording lost. They hold silence, and nothing in them is graded."""
    warnings: tuple[str, ...] = ()
    workings: Workings | None = field(default=None, repr=False)
    """What was worked out from the start of this sound while it was recorded. It saves time, and changes no result."""
    aids: Aids = field(default=UNAIDED, repr=False)

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate


@dataclass(frozen=True)
class Performance:
    """A take from a digital piano: the notes themselves, sorted by onset."""

    notes: tuple[Note, ...]
    warnings: tuple[str, ...] = ()
    pedal: tuple[tuple[float, float], ...] = ()
    """When the sustain pedal was down. The notes' offsets allow for it already."""
    aids: Aids = field(default=UNAIDED, repr=False)

    @property
    def seconds(self) -> float:
        return max((note.offset for note in self.notes), default=0.0)


Take = Audio | Performance
