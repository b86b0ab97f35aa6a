"""Where a named note stands on the staff, and which accidental it needs."""

from typing import NamedTuple

_SIGNS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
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


class Accidentals:
    """Those in force on one staff in one bar."""

    def __init__(self, fifths: int) -> None:
        self._fifths = fifths
        self._altered: dict[int, int] = {}

    def sign(self, name: str) -> str | None:
        """MusicXML's word for the accidental that the next note needs, if it needs one."""
        spelling = Spelling.of(name)
        if self._altered.get(spelling.step, spelling.signature_alter(self._fifths)) == spelling.alter:
            return None
        self._altered[spelling.step] = spelling.alter
        return _SIGNS.get(spelling.alter)
