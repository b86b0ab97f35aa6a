"""Keys, and their notes as degrees: 0 is the tonic, 4 the dominant, -1 the leading note below."""

from collections.abc import Collection
from dataclasses import dataclass

from pianotutor.music.pitch import spoken
from pianotutor.sheets.notation.spelling import Spelling

NATURAL, HARMONIC, MELODIC = (), (6,), (5, 6)
"""The degrees that each form of the minor raises."""

_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}


@dataclass(frozen=True)
class Key:
    """A major or minor key, by its signature: sharps if positive, flats if negative."""

    fifths: int
    minor: bool = False

    @property
    def letter(self) -> str:
        return "CGDAEBF"[(self.fifths + 3 * self.minor) % 7]

    @property
    def tonic(self) -> str:
        """Such as "F sharp"."""
        return spoken(self.at("C4").name(0))

    @property
    def name(self) -> str:
        return f"{self.tonic} {'minor' if self.minor else 'major'}"

    def at(self, lowest: str, raised: Collection[int] = HARMONIC) -> "Scale":
        """Its notes, from the first tonic that is written on or above the line or space of ``lowest``."""
        floor = Spelling.of(lowest).step
        return Scale(self.fifths, floor + (Spelling(self.letter, 0, 0).step - floor) % 7, raised if self.minor else ())


@dataclass(frozen=True)
class Scale:
    """A key's notes from one tonic on the staff."""

    fifths: int
    tonic_step: int
    raised: Collection[int]

    def name(self, degree: int) -> str:
        letter, alter, octave = self._spelling(degree)
        return f"{letter}{'#' * alter}{'b' * -alter}{octave}"

    def pitch(self, degree: int) -> int:
        letter, alter, octave = self._spelling(degree)
        return 12 * (octave + 1) + _SEMITONES[letter] + alter

    def _spelling(self, degree: int) -> Spelling:
        octave, place = divmod(self.tonic_step + degree, 7)
        plain = Spelling("CDEFGAB"[place], 0, octave)
        return plain._replace(alter=plain.signature_alter(self.fifths) + (degree % 7 in self.raised))


def keys(minor: bool, most_signs: int = 7) -> list[Key]:
    """Those with the fewest sharps or flats come first."""
    signatures = sorted(range(-most_signs, most_signs + 1), key=lambda fifths: (abs(fifths), -fifths))
    return [Key(fifths, minor) for fifths in signatures]
