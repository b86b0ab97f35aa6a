"""What a student has said of their practice, and the exercises and aids that follow from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from pianotutor.music.review import Hands
from pianotutor.practice.exercises import technique
from pianotutor.practice.exercises.keys import Key
from pianotutor.practice.exercises.shorthand import Tune
from pianotutor.practice.planning.played import PiecePlayed

NEW, FIRST_YEAR, BOTH_HANDS, FURTHER = range(4)
MINUTES = (10, 15, 20, 30, 45, 60)

_RECENT_TAKES = 20
_RIGHT_WITHOUT_KEYS, _RIGHT_WITHOUT_NAMES = 6, 14


@dataclass(frozen=True)
class Routine:
    level: int = FIRST_YEAR
    """From `NEW`, who cannot read music yet, to `FURTHER`. The built-in pieces have the levels from 1 up."""
    minutes: int = 15
    """A day."""


def _for_the_right_hand(title: str, notes: str) -> Tune:
    return Tune(title, (4, 4), 0, 80, notes, " | ".join("r/1" for _ in notes.split("|")))


FIRST_STEPS = {
    _for_the_right_hand("Middle C", "C4/4:1 C4 C4/2 | C4/4 C4 C4/2"): (
        "Find the two black keys in the middle of the piano. Middle C is the white key to their left."
    ),
    _for_the_right_hand("Five fingers", "C4/4:1 D4:2 E4:3 F4:4 | G4/1:5 | G4/4:5 F4:4 E4:3 D4:2 | C4/1:1"): (
        "Put your right thumb on middle C, and one finger on each white key above it."
    ),
    _for_the_right_hand("Hot Cross Buns", "E4/4:3 D4:2 C4/2:1 | E4/4 D4 C4/2 | C4/4 C4 D4 D4 | E4/4 D4 C4/2"): (
        "Your first tune! Keep your hand where it is, and start with your middle finger."
    ),
}
"""With what to say at each."""


def warm_up(key: Key, level: int, today: date) -> Tune:
    """Beginners take the hands in turn, from day to day."""
    hands: Hands = "both" if level >= BOTH_HANDS else "left" if today.toordinal() % 2 else "right"
    if level == NEW:
        return technique.five_fingers(key, hands)
    return technique.scale(key, 2 if level == FURTHER else 1, hands)


def needed_aids(played: Iterable[PiecePlayed]) -> tuple[bool, bool]:
    """Whether somebody new should see the keys, and the names. Both come back if the playing gets worse."""
    takes = sorted((each for piece in played for each in piece.takes), key=lambda each: each.take.recorded)
    unaided = [each for each in takes if each.attempts and not each.attempts[0].waited][-_RECENT_TAKES:]
    right = sum(not any(attempt.faulty for attempt in each.attempts) for each in unaided)
    return right < _RIGHT_WITHOUT_KEYS, right < _RIGHT_WITHOUT_NAMES
