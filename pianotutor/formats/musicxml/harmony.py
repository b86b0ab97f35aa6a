"""Chord symbols and slashes, as the keys that they leave to the player."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, pairwise
from xml.etree.ElementTree import Element

from pianotutor.formats.chord_symbols import where_open
from pianotutor.formats.musicxml.document import number, word
from pianotutor.formats.musicxml.written import SEMITONES, STEPS, WrittenPart
from pianotutor.formats.parts import ALL_KEYS, keys_of
from pianotutor.music.score import Bar, FreeKeys, ScoreNote

_MOST_BARS = 8
"""How long a symbol holds when no other follows."""
_MAJOR, _MINOR = {1: 0, 3: 4, 5: 7}, {1: 0, 3: 3, 5: 7}
_SEVENTHS = {"dominant": _MAJOR | {7: 10}, "major": _MAJOR | {7: 11}, "minor": _MINOR | {7: 10}}
_EXTENSIONS = {"ninth": {9: 2}, "11th": {9: 2, 11: 5}, "13th": {9: 2, 11: 5, 13: 9}}
_KINDS: dict[str, dict[int, int]] = {
    "major": _MAJOR,
    "minor": _MINOR,
    "augmented": _MAJOR | {5: 8},
    "diminished": _MINOR | {5: 6},
    "dominant": _SEVENTHS["dominant"],
    "diminished-seventh": _MINOR | {5: 6, 7: 9},
    "augmented-seventh": _MAJOR | {5: 8, 7: 10},
    "half-diminished": _MINOR | {5: 6, 7: 10},
    "major-minor": _MINOR | {7: 11},
    "major-sixth": _MAJOR | {6: 9},
    "minor-sixth": _MINOR | {6: 9},
    "suspended-second": {1: 0, 2: 2, 5: 7},
    "suspended-fourth": {1: 0, 4: 5, 5: 7},
    "power": {1: 0, 5: 7},
    "pedal": {1: 0},
    "none": {},
    **{f"{name}-seventh": chord for name, chord in _SEVENTHS.items()},
    **{f"{name}-{top}": chord | more for name, chord in _SEVENTHS.items() for top, more in _EXTENSIONS.items()},
}
"""The semitones above the root of each degree."""
_keys = cache(keys_of)


def chord_keys(
    own: Sequence[WrittenPart],
    everyone: Sequence[WrittenPart],
    bars: Sequence[Bar],
    movements: Sequence[range],
    written: Sequence[ScoreNote],
) -> list[FreeKeys]:
    """Each symbol's keys until the next, from any part, where the ``written`` notes leave room for them.

    A slash under no symbol leaves every key free.
    """
    starts = [0.0, *accumulate(bar.quarters for bar in bars)]
    free: list[FreeKeys] = []
    for movement in movements:
        symbols: dict[tuple[int, float], frozenset[int]] = {}
        for part in everyone:
            for bar, measure in enumerate(part.measures[movement.start : movement.stop], movement.start):
                for beat, element in measure.directions:
                    if element.tag == "harmony":
                        place = bar, min(beat, bars[bar].quarters)
                        symbols[place] = symbols.get(place, frozenset()) | _notes(element, part.transposition)
        for (bar, beat), following in pairwise([*sorted(symbols), (movement.stop, 0.0)]):
            end = min(starts[following[0]] + following[1], starts[min(bar + _MOST_BARS, len(bars))])
            if notes := symbols[bar, beat]:
                free.append(FreeKeys(bar, beat, end - starts[bar] - beat, _keys(notes)))
    named = {bar for span in free for bar in range(span.bar, span.bar + _MOST_BARS)}
    slashed = {bar for part in own for bar in slashed_bars(part)}
    return where_open(free, written, bars, slashed) + [
        FreeKeys(bar, 0.0, bars[bar].quarters, ALL_KEYS) for bar in sorted(slashed - named)
    ]


def slashed_bars(part: WrittenPart) -> set[int]:
    """Programs write slashes as a style of the bar, or as the heads of notes with or without a pitch."""
    shapes = ((bar, shape) for bar, measure in enumerate(part.measures) for shape in measure.element.iter("notehead"))
    return {bar for bar, _ in part.styled("slash")} | {
        bar for bar, shape in shapes if (shape.text or "").strip() == "slash"
    }


def _notes(harmony: Element, transposition: int) -> frozenset[int]:
    """The pitch classes of a symbol. An analyst's Roman numeral has none."""
    root, chord = _pitch(harmony, "root"), dict(_KINDS.get(word(harmony, "kind"), _MAJOR))
    if root is None or not chord:
        return frozenset()
    for change in harmony.findall("degree"):
        degree, alter = (round(number(change.findtext(f"degree-{name}"))) for name in ("value", "alter"))
        # An added degree counts from the dominant chord's, and an altered one from this chord's.
        plain = SEMITONES[(degree - 1) % 7] - (degree == 7)
        if word(change, "degree-type") == "subtract":
            chord.pop(degree, None)
        elif word(change, "degree-type") == "alter":
            chord[degree] = chord.get(degree, plain) + alter
        else:
            chord[-len(chord) - 1] = plain + alter
    bass = _pitch(harmony, "bass")
    notes = [root + semitones for semitones in chord.values()] + ([] if bass is None else [bass])
    return frozenset((note + transposition) % 12 for note in notes)


def _pitch(harmony: Element, tag: str) -> int | None:
    step = word(harmony, f"{tag}/{tag}-step").upper()
    if step not in tuple(STEPS):
        return None
    return SEMITONES[STEPS.index(step)] + round(number(harmony.findtext(f"{tag}/{tag}-alter")))
