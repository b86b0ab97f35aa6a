"""Key signatures and note names for music that gives only key numbers."""

from collections import Counter
from collections.abc import Iterable

_LETTERS = "FCGDAEB"
"""The line of fifths from F, which stands at -1 so that C is 0."""
_FIT = {-1: 0.8, 0: 1.1, 1: 1.1, 2: 1.0, 3: 1.1, 4: 1.1, 5: 0.8, 8: 0.3}
"""How well each place on the line of fifths suits a signature at 0. The last is the minor key's leading note."""
_CLEARLY_BETTER = 1.05


def likely_signature(pitches: Iterable[int]) -> int:
    """The key signature that suits the pitches, preferring none unless another is clearly better."""
    counts = Counter(pitch % 12 for pitch in pitches)

    def fit(fifths: int) -> float:
        return sum(weight * counts[7 * (fifths + place) % 12] for place, weight in _FIT.items())

    def needed(fifths: int) -> bool:
        """Whether the signature's last sharp or flat is played more often than the natural it replaces."""
        altered, natural = (fifths + 5, fifths - 2) if fifths > 0 else (fifths - 1, fifths + 6)
        return counts[7 * altered % 12] > counts[7 * natural % 12]

    best = max((fifths for fifths in sorted(range(-6, 7), key=abs) if not fifths or needed(fifths)), key=fit)
    return best if fit(best) > _CLEARLY_BETTER * fit(0) else 0


def name_in_key(pitch: int, fifths: int) -> str:
    """The spelling nearest to the key on the line of fifths: in C major, from E flat to G sharp."""
    lowest = fifths - 3
    place = lowest + (7 * pitch - lowest) % 12
    if not -8 <= place <= 12:
        place += 12 if place < 0 else -12
    alter, letter = divmod(place + 1, 7)
    return f"{_LETTERS[letter]}{'#' * alter}{'b' * -alter}{(pitch - alter) // 12 - 1}"
