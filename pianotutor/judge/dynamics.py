"""Loud and soft: written contrasts and hairpins. All is relative within the take."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from math import inf, sqrt
from operator import attrgetter
from statistics import fmean, pstdev, variance

from pianotutor.judge.findings import NEAR, Finding, PlayedChord, PlayedNotes, Reliability, between
from pianotutor.music.score import Hand

_FEWEST_CHORDS = 3
_MADE_STEPS = 3.0
_PLAIN_SPREAD, _SHAPING_SLACK = 7.0, 5.0
_ACCENT_QUARTERS = 1.5
"""A level that lasts no longer is only a stress."""
_BLUR_STEPS = 12.0
"""How far the ear may be out, from the colour of the room and the microphone."""
_SHAPE_STEPS, _FEWEST_BARS = 4.2, 8
"""The least spread of the tune's loudness from bar to bar."""
_REACHES = (4.0, 16.0, inf)
"""Quarters on each side of a new level. It counts as made if it shows at any of these."""
_FLAT_WEIGHT = 0.15
"""For each bar. A mark that was not followed weighs one bar."""
_HANDS: tuple[Hand, ...] = ("right", "left")

Span = tuple[float, float]
View = list[tuple[Hand, Span, Span]]
"""For each hand, a stretch before and one after."""


def _loudness(chords: Sequence[PlayedChord]) -> float:
    return fmean(chord.velocity for chord in chords)


def _by_bar(chords: Iterable[PlayedChord]) -> list[float]:
    return [_loudness(list(group)) for _, group in groupby(chords, attrgetter("bar"))]


class _Passage:
    def __init__(self, playing: PlayedNotes, index: int, reliability: Reliability, tolerance: float) -> None:
        self.index, self.plan, self.starts = index, playing.plans[index], playing.starts
        self.scale, self.tolerance = reliability.loudness_scale, tolerance
        self.blur = _BLUR_STEPS * reliability.by_ear
        self.lines = {hand: playing.lines.get((index, hand), []) for hand in _HANDS}
        quarters = [chord.quarter for line in self.lines.values() for chord in line]
        self.first, self.last = min(quarters), max(quarters)
        self.slack = _SHAPING_SLACK * max(self._shaping() - _PLAIN_SPREAD, 0)
        """Whoever shapes each phrase widely may show a level in a few notes, which a mean hides."""
        self.judged = False
        """Whether the score and the playing gave ground for any of the questions."""

    def _shaping(self) -> float:
        """The spread of the tune's loudness from bar to bar where one level is written."""
        hand: Hand = "right" if self.lines["right"] else "left"
        starts = [level.start for level in self.plan.levels(hand)]
        spreads: list[float] = []
        for _, chords in groupby(self.lines[hand], lambda chord: bisect_right(starts, chord.quarter + NEAR)):
            if len(bars := _by_bar(chords)) > 1:
                spreads += [variance(bars)] * (len(bars) - 1)
        return self.scale * sqrt(fmean(spreads)) if spreads else 0.0

    def shape(self) -> Iterator[Finding]:
        bars = _by_bar(self.lines["right"] or self.lines["left"])
        if len(bars) >= _FEWEST_BARS and self.plan.spans("slur", "louder", "softer"):
            self.judged = True
            if (margin := 2 - 2 * self.scale * pstdev(bars) * self.tolerance / _SHAPE_STEPS) > 0:
                weight = _FLAT_WEIGHT * len(bars)
                yield Finding("dynamics", "flat", self.index, self.first, self.last + 1, weight, margin)

    def _change(self, view: View) -> float | None:
        """How much louder one stretch is than another, hand by hand. None if they hold too few notes."""
        sides = [(between(self.lines[hand], *old), between(self.lines[hand], *new)) for hand, old, new in view]
        counts = [min(map(len, pair)) for pair in sides]
        changes = [
            count * (_loudness(new) - _loudness(old)) for count, (old, new) in zip(counts, sides, strict=True) if count
        ]
        return self.scale * sum(changes) / sum(counts) if sum(counts) >= _FEWEST_CHORDS else None

    def _unmade(self, fault: str, sign: int, views: Iterable[View], place: Span, mark: str) -> Iterator[Finding]:
        changes = [sign * change for view in views if (change := self._change(view)) is not None]
        self.judged |= bool(changes)
        if changes and (margin := 1 - (max(changes) + self.slack) * self.tolerance**2 / _MADE_STEPS) > 0:
            yield Finding("dynamics", fault, self.index, *place, 1.0, margin, mark=mark)

    def contrasts(self) -> Iterator[Finding]:
        changes: dict[tuple[float, int, str], list[tuple[Hand, float, float]]] = defaultdict(list)
        for hand in _HANDS:
            for old, new in pairwise(self.plan.levels(hand)):
                follows = abs(old.end - new.start) < NEAR and self.first < new.start <= self.last
                lasts = min(old.end - old.start, new.end - new.start) > _ACCENT_QUARTERS
                if follows and lasts and abs(new.value - old.value) > self.blur:
                    changes[new.start, 1 if new.value > old.value else -1, new.text].append((hand, old.start, new.end))
        for (at, sign, name), hands in changes.items():
            views = [
                [(hand, (max(since, at - far), at), (at, min(end, at + far))) for hand, since, end in hands]
                for far in _REACHES
            ]
            yield from self._unmade("not-louder" if sign > 0 else "not-softer", sign, views, views[0][0][2], name)

    def swells(self) -> Iterator[Finding]:
        """A short hairpin is an inflection, which players make in many ways, and is left alone."""
        for hairpin in self.plan.spans("louder", "softer"):
            start, end, hands = hairpin.start, hairpin.end, (hairpin.hand,) if hairpin.hand else _HANDS
            if end - start >= _REACHES[0] and self.first <= start and min(end, self.starts[-2]) <= self.last + NEAR:
                # A hairpin has often done its work by the middle, or does it in the note after its end.
                third = (end - start) / 3
                later = ((start + third, end - third), (end - third, end + 2 * NEAR), (start + 1.5 * third, end + 1))
                views = [[(hand, (start, min(start + 1.5 * third, span[0])), span) for hand in hands] for span in later]
                fault, sign = ("no-crescendo", 1) if hairpin.kind == "louder" else ("no-diminuendo", -1)
                yield from self._unmade(fault, sign, views, (start, end + 2 * NEAR), hairpin.text)


def judge_dynamics(playing: PlayedNotes, reliability: Reliability, tolerance: float) -> list[Finding] | None:
    """The findings, or None where there is nothing to go by, as on a keyboard that is not touch-sensitive."""
    if len({chord.velocity for line in playing.lines.values() for chord in line}) < _FEWEST_CHORDS:
        return None
    passages = [
        _Passage(playing, index, reliability, tolerance) for index in sorted({index for index, _ in playing.lines})
    ]
    found: list[Finding] = []
    for passage in passages:
        # By ear, a hairpin that was made is missed too often.
        found += [*passage.contrasts(), *(() if reliability.by_ear else passage.swells()), *passage.shape()]
    return found if any(passage.judged for passage in passages) else None
