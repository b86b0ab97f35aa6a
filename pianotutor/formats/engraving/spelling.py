"""Where a named note stands on the staff, and which accidental it needs."""

from typing import NamedTuple

_LETTERS = "CDEFGAB"
_ORDER_OF_SHARPS = "FCGDAEB"


class Spelling(NamedTuple):
    letter: str
    alter: int
    octave: int

    @classmethod
    def of(cls, name: str) -> "Spelling":
        """From a name such as ``F#4``."""
        octave = name[1:].lstrip("#b")
        return cls(name[0], name.count("#") - name[1:].count("b"), int(octave))

    @property
    def step(self) -> int:
        """Lines and spaces above C0."""
        return 7 * self.octave + _LETTERS.index(self.letter)

    def signature_alter(self, fifths: int) -> int:
        """What a key signature does to this letter."""
        place = _ORDER_OF_SHARPS.index(self.letter)
        return (fifths - place + 6) // 7
