"""A new piece to read at sight.

Four bars ask and end on the dominant. Four answer: they open alike, and close on the tonic. In each phrase
the third bar has the rhythm of the first. A hand keeps its five keys for a whole phrase.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from random import Random
from zlib import crc32

from pianotutor.music.pitch import is_black
from pianotutor.music.score import Hand
from pianotutor.practice.exercises.keys import Key, Scale
from pianotutor.practice.exercises.levels import CALM_BARS, HALF_CLOSES, LEVELS, Level, Metre
from pianotutor.practice.exercises.melody import Phrase, Slot
from pianotutor.practice.exercises.shorthand import Tune, ticks_of, whole_bar
from pianotutor.sheets.notation.grand_staff import TICKS, full_ticks

TITLE = "Sight-reading, level {level}, no. {number}"

_NUMBERS = 100_000
_ROOTS = {"I": 0, "ii": 1, "IV": 3, "V": 4, "vi": 5}
_QUESTIONS = ("I V I V", "I IV I V", "I I IV V", "I IV ii V", "I I ii V", "I vi IV V", "I vi ii V")
_MIDDLES = ("IV I ii V", "IV I IV V", "vi IV I V", "V I IV V", "ii V I V")
_VOICINGS = {0: (0, 2, 4), 1: (1, 3, 5), 3: (0, 3, 5), 4: (-1, 3, 4), 5: (0, 2, 5)}
"""By root: the left hand's chords, which lie within a step of its five keys."""
_LEFT_FINGERS = {-1: 5, 0: 5, 1: 4, 2: 3, 3: 2, 4: 1, 5: 1}
_LOWEST_TONICS: dict[Hand, str] = {"right": "C4", "left": "A2"}
_DYNAMICS = (("f", "p"), ("p", "f"), ("mf", "p"), ("p", "mf"))


def reading(level: int, seed: int) -> Tune:
    """The number in its title is made from the music, so a piece that comes up twice is known by it."""
    chance, rules = Random(f"{level}/{seed}"), LEVELS[level]
    key, metre = chance.choice(rules.keys), chance.choice(list(rules.motifs))
    draft = _Draft(rules, key, metre, chance.choice(rules.left_hand.get(metre, ("",))), chance)
    while not (lines := draft.lines()):
        pass  # A few rhythms and chords leave a melody no way through. Others are drawn.
    right, left = draft.staves(lines)
    title = TITLE.format(level=level, number=crc32(f"{right} {left}".encode()) % _NUMBERS)
    return Tune(title, metre, key.fifths, rules.tempo, right, left)


@dataclass(frozen=True)
class _Line:
    hand: Hand
    phrase: Phrase
    degrees: Sequence[int]


@dataclass(frozen=True)
class _Draft:
    rules: Level
    key: Key
    metre: Metre
    accompaniment: str
    chance: Random

    def lines(self) -> list[_Line]:
        chance, metre = self.chance, self.metre
        hands: list[Hand] = ["right", "right"] if self.accompaniment else chance.sample(list(_LOWEST_TONICS), 2)
        home = self._position((0, -1) if self.accompaniment else (0,))
        chords, motif = self._chords(_QUESTIONS), chance.choice(self.rules.motifs[metre])
        rhythms = [motif, chance.choice(CALM_BARS[metre]), motif]
        question = self._line(hands[0], home, chords, [*rhythms, chance.choice(HALF_CLOSES[metre])])
        if question is None:
            return []
        opening = question.degrees[: sum(slot.bar < 2 for slot in question.phrase.slots)]
        answer = self._line(hands[1], home, [*chords[:2], 4, 0], [*rhythms, whole_bar(metre)], opening)
        lines = [question, answer]
        if self.rules.middle_part:
            motif = chance.choice(self.rules.motifs[metre])
            rhythms = [motif, chance.choice(CALM_BARS[metre]), motif, whole_bar(metre)]
            lines += [self._line("right", self._position((2, 3, 4)), self._chords(_MIDDLES), rhythms), answer]
        return [line for line in lines if line] if all(lines) else []

    def staves(self, lines: Sequence[_Line]) -> tuple[str, str]:
        bars: dict[Hand, list[str]] = {"right": [], "left": []}
        first, second = self.chance.choice(_DYNAMICS)
        dynamics = (first, "", second, first) if self.rules.middle_part else (first, second)
        places: dict[Hand, range] = {}
        for line, dynamic in zip(lines, dynamics, strict=True):
            tune = self._marked(line, moved=places.get(line.hand) != line.phrase.position)
            places[line.hand] = line.phrase.position
            if dynamic and self.rules.dynamics:
                tune[0] = f"!{dynamic} {tune[0]}"
            for hand, staff in bars.items():
                staff += tune if hand == line.hand else [f"r/{whole_bar(self.metre)}"] * len(tune)
        if self.accompaniment:
            bars["left"] = list(self._accompanied(lines))
        return " | ".join(bars["right"]), " | ".join(bars["left"])

    def _scale(self, hand: Hand) -> Scale:
        return self.key.at(_LOWEST_TONICS[hand])

    def _position(self, thumbs: Sequence[int]) -> range:
        """With the right thumb on a white key and, if it can be, no more than a fifth from the little finger."""
        pitch = self._scale("right").pitch
        shuffled = self.chance.sample(thumbs, len(thumbs))
        thumb = min(shuffled, key=lambda degree: (is_black(pitch(degree)), pitch(degree + 4) - pitch(degree) > 7))
        return range(thumb, thumb + 5)

    def _chords(self, plans: Sequence[str]) -> list[int]:
        """The second chord of a minor key is diminished, and the root of the sixth is beyond five fingers."""
        shunned = {"ii"} if self.key.minor else set()
        shunned |= set() if "L" in self.accompaniment else {"vi"}
        plan = self.chance.choice([plan.split() for plan in plans if shunned.isdisjoint(plan.split())])
        return [_ROOTS[chord] for chord in plan]

    def _line(
        self, hand: Hand, position: range, roots: Sequence[int], rhythms: Sequence[str], opening: Sequence[int] = ()
    ) -> _Line | None:
        stress = full_ticks(self.metre) // (2 if self.metre in ((4, 4), (6, 8)) else 1)
        slots = []
        for bar, (root, rhythm) in enumerate(zip(roots, rhythms, strict=True)):
            bass = _left_notes(root)[self.accompaniment[0]] if self.accompaniment else None
            values = rhythm.split()
            for value, start in zip(values, accumulate(map(ticks_of, values), initial=0), strict=False):
                slots.append(Slot(bar, value, root, bass, start % stress == 0 or ticks_of(value) > TICKS))
        phrase = Phrase(slots, self._scale(hand), position, self.rules.widest_leap, closes=roots[-1] == 0)
        degrees = phrase.melody(self.chance, opening)
        return _Line(hand, phrase, degrees) if degrees else None

    def _marked(self, line: _Line, moved: bool) -> list[str]:
        """Its bars. Two bars with no repeated note are slurred; in others, repeated beats are staccato."""
        slots, degrees = line.phrase.slots, line.degrees
        words = [f"{line.phrase.scale.name(degree)}/{slot.value}" for slot, degree in zip(slots, degrees, strict=True)]
        if moved:
            place = line.phrase.position.index(degrees[0])
            words[0] += f":{place + 1 if line.hand == 'right' else 5 - place}"
        for _, half in groupby(range(len(slots)), lambda at: slots[at].bar // 2):
            span = list(half)
            repeated = [pair for pair in pairwise(span) if degrees[pair[0]] == degrees[pair[1]]]
            if self.rules.slurs and not repeated:
                words[span[0]], words[span[-1]] = f"({words[span[0]]}", f"{words[span[-1]]})"
            for first, second in repeated if self.rules.staccato else ():
                if slots[first].value == slots[second].value == "4":
                    words[first] += "'"
                    words[second] += "'"
        return [" ".join(words[at] for at in bar) for _, bar in groupby(range(len(slots)), lambda at: slots[at].bar)]

    def _accompanied(self, lines: Sequence[_Line]) -> Iterator[str]:
        """The left hand's bars. It holds the chord that ends a phrase, and has fingers on each new shape."""
        scale = self._scale("left")
        fingered: set[int] = set()
        held = "".join(letter for letter in "RLMH" if letter in self.accompaniment)
        for line in lines:
            roots = list({slot.bar: slot.root for slot in line.phrase.slots}.values())
            for bar, root in enumerate(roots, 1):
                notes, words = _left_notes(root), []
                for word in (f"{held}/{whole_bar(self.metre)}" if bar == len(roots) else self.accompaniment).split():
                    letters, value = word.split("/")
                    degrees = [notes[letter] for letter in letters if letter != "r"]
                    words.append(f"{'+'.join(map(scale.name, degrees)) or 'r'}/{value}")
                    if not fingered.issuperset(degrees):
                        words[-1] += ":" + "".join(str(_LEFT_FINGERS[degree]) for degree in degrees)
                        fingered.update(degrees if "L" in held else range(5))
                yield " ".join(words)


def _left_notes(root: int) -> dict[str, int]:
    return dict(zip("RLMH", (root, *_VOICINGS[root]), strict=True))
