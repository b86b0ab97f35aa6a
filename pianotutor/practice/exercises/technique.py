"""Scales, arpeggios and cadences."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from pianotutor.music.pitch import is_black, spell
from pianotutor.music.review import Hands
from pianotutor.music.score import Hand
from pianotutor.practice.exercises.fingerings import arpeggio_fingers, scale_fingers
from pianotutor.practice.exercises.keys import MELODIC, NATURAL, Key, Scale
from pianotutor.practice.exercises.shorthand import Tune, whole_bar

_LOWEST_START = {"right": ("C4", "G3", "C3", "F2"), "left": ("G2", "C2", "A1", "F1"), "both": ("A2", "F2", "A1", "D1")}
"""For one octave to four, so that few ledger lines are needed. With both hands, it is the left hand's."""
_HAND_WORDS = {"right": "right hand", "left": "left hand", "both": "both hands"}
_OCTAVE_WORDS = {1: "one octave", 2: "two octaves", 3: "three octaves", 4: "four octaves"}
_CADENCE = (
    # The chord, its fingers in the right hand and in the left; then the bass and its finger.
    ((0, 2, 4), "135", "531", 0, "5"),
    ((0, 3, 5), "135", "521", 3, "2"),
    ((0, 2, 4), "135", "531", 0, "5"),
    ((-1, 3, 4), "145", "521", 4, "1"),
    ((0, 2, 4), "135", "531", 0, "5"),
)


def scale(key: Key, octaves: int = 1, hands: Hands = "right", melodic: bool = False, contrary: bool = False) -> Tune:
    """Up and down. A minor scale is harmonic unless it is ``melodic``.

    In ``contrary`` motion both hands start on one key, and the left goes down first. That is of two octaves at most.
    """

    def line(hand: Hand, notes: Scale) -> str:
        up, down = notes, notes
        if key.minor and melodic:
            up, down = replace(notes, raised=MELODIC), replace(notes, raised=NATURAL)
        rising, falling = (
            _fingered(way, range(7 * octaves + 1), scale_fingers(key, way, hand, octaves)) for way in (up, down)
        )
        # The reader is reminded of the notes that change on the way down.
        falling = [
            (name + "?" * (name != risen), finger) for (name, finger), (risen, _) in zip(falling, rising, strict=True)
        ]
        run = falling[:0:-1] + rising if contrary and hand == "left" else rising[:-1] + falling[::-1]
        in_a_bar = 4 if octaves == 1 else 8
        return _in_bars(run, in_a_bar, str(in_a_bar), {3: "2.", 4: "1"}.get(octaves, "2"))

    name = f"{key.tonic} {'melodic' if melodic else 'harmonic'} minor" if key.minor else key.name
    tempo = 80 if octaves == 1 else 60
    return _tune(f"{name} scale, {_OCTAVE_WORDS[octaves]}", key, octaves, hands, (4, 4), tempo, line, contrary)


def chromatic(key: Key, octaves: int = 1, hands: Hands = "right", contrary: bool = False) -> Tune:
    """From the key's tonic, up in sharps and down in flats. The third finger takes every black key."""

    def line(hand: Hand, notes: Scale) -> str:
        keys = range(notes.pitch(0), notes.pitch(0) + 12 * octaves + 1)
        run = [*((each, 0) for each in keys), *((each, -1) for each in keys[-2::-1])]
        if contrary and hand == "left":
            run = [*((each, -1) for each in keys[::-1]), *((each, 0) for each in keys[1:])]
        # Where two white keys meet, the thumb has the one nearer to the other hand.
        second = (0, 5) if hand == "right" else (4, 11)
        fingered = [
            (spell(each, way), "3" if is_black(each) else "2" if each % 12 in second else "1") for each, way in run
        ]
        return _in_bars(fingered, 8, "8", "1")

    name = f"Chromatic scale from {key.tonic}, {_OCTAVE_WORDS[octaves]}"
    return replace(_tune(name, key, octaves, hands, (4, 4), 60, line, contrary), fifths=0)


def five_fingers(key: Key, hands: Hands = "right") -> Tune:
    """The first five notes of the scale, up and down."""

    def line(hand: Hand, notes: Scale) -> str:
        rising = _fingered(notes, range(5), range(1, 6) if hand == "right" else range(5, 0, -1))
        return _in_bars(rising[:-1] + rising[::-1], 4, "4", "1")

    return _tune(f"{key.name}, five fingers", key, 1, hands, (4, 4), 80, line)


def arpeggio(key: Key, octaves: int = 1, hands: Hands = "right") -> Tune:
    """The tonic chord in root position, up and down."""

    def line(hand: Hand, notes: Scale) -> str:
        degrees = [degree for degree in range(7 * octaves + 1) if degree % 7 in (0, 2, 4)]
        rising = _fingered(notes, degrees, arpeggio_fingers(key, notes, hand, octaves))
        return _in_bars(rising[:-1] + rising[::-1], 3, "4", "2.")

    return _tune(f"{key.name} arpeggio, {_OCTAVE_WORDS[octaves]}", key, octaves, hands, (3, 4), 88, line)


def cadence(key: Key, hands: Hands = "right") -> Tune:
    """I, IV, I, V7, I in close position. With both hands, the left plays the roots."""

    def line(hand: Hand, notes: Scale) -> str:
        if hand == "left" and hands == "both":
            chords = [(notes.name(root), finger) for *_, root, finger in _CADENCE]
        else:
            chords = [
                ("+".join(map(notes.name, chord)), left if hand == "left" else right)
                for chord, right, left, *_ in _CADENCE
            ]
        return _in_bars(chords, 2, "2", "1")

    return _tune(f"{key.name} cadence", key, 1, hands, (4, 4), 80, line)


def _fingered(notes: Scale, degrees: Sequence[int], fingers: Sequence[int]) -> list[tuple[str, str]]:
    return [(notes.name(degree), str(finger)) for degree, finger in zip(degrees, fingers, strict=True)]


def _in_bars(notes: Sequence[tuple[str, str]], in_a_bar: int, value: str, last_value: str) -> str:
    values = [value] * (len(notes) - 1) + [last_value]
    words = [f"{name}/{each}:{fingers}" for (name, fingers), each in zip(notes, values, strict=True)]
    return " | ".join(" ".join(words[start : start + in_a_bar]) for start in range(0, len(words), in_a_bar))


def _tune(
    name: str,
    key: Key,
    octaves: int,
    hands: Hands,
    metre: tuple[int, int],
    tempo: int,
    line: Callable[[Hand, Scale], str],
    contrary: bool = False,
) -> Tune:
    """``line`` gives one hand's music. Two hands are an octave apart."""
    if contrary:
        middle = key.at("A3")
        left = line("left", replace(middle, tonic_step=middle.tonic_step - 7 * octaves))
        return Tune(f"{name}, contrary motion", metre, key.fifths, tempo, line("right", middle), left)
    low = key.at(_LOWEST_START[hands][octaves - 1])
    right = line("right", replace(low, tonic_step=low.tonic_step + 7 * (hands == "both")))
    rests = " | ".join(f"r/{whole_bar(metre)}" for _ in right.split("|"))
    staves = (rests if hands == "left" else right, rests if hands == "right" else line("left", low))
    return Tune(f"{name}, {_HAND_WORDS[hands]}", metre, key.fifths, tempo, *staves)
