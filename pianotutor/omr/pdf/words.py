"""Joining letters into words and phrases."""

from collections.abc import Iterable

from pianotutor.omr.symbols import Symbol

Letter = tuple[Symbol, float]
"""A symbol of the kind ``words``, and the size of its font."""


def phrases(letters: Iterable[Letter]) -> list[Symbol]:
    """Letters that are printed one after another on a line make a phrase. Figures with room between stay apart."""
    found: list[Symbol] = []
    end = size = 0.0
    for letter, own_size in letters:
        last = found[-1] if found else None
        gap = (letter.left - end) / (own_size or 1.0)
        if (
            last is not None
            and abs(letter.y - last.y) < 0.15 * size
            and -0.35 < gap < (0.15 if last.name.isdigit() or last.style == "music" else 0.6)
            and (letter.style == "music") == (last.style == "music")
        ):
            last.name += " " * (gap > 0.17) + letter.name
            if not letter.name.isspace():
                last.top, last.bottom = min(last.top, letter.top), max(last.bottom, letter.bottom)
                last.right, last.confidence = letter.right, min(last.confidence, letter.confidence)
        elif not letter.name.isspace():
            found.append(letter)
        end, size = letter.right, own_size
    for phrase in found:
        phrase.name = " ".join("".join(each if each.isprintable() else " " for each in phrase.name).split())
    return [phrase for phrase in found if phrase.name]
