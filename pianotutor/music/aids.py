"""How the app helped while a take was played. It stays with the take, since every review must allow for it."""

from dataclasses import dataclass

from pianotutor.music.score import Hand

EARLIEST_SECONDS, LATEST_SECONDS = -0.2, 0.6
"""When an accompanying note may be heard, against when the app played it. Bluetooth takes up to 0.4 s."""


@dataclass(frozen=True)
class Aids:
    """Wait mode, one hand, and accompaniment."""

    waited: bool = False
    """The music waited at each chord, so only the notes are judged."""
    hand: Hand | None = None
    """The only one that was asked for."""
    accompaniment: tuple[tuple[float, int], ...] = ()
    """The seconds and the pitch of each note that the app played, which a microphone may have heard."""


UNAIDED = Aids()
