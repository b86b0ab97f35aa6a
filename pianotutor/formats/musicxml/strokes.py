"""From note heads to strokes of a key: tied heads are one stroke, and so is one key in two voices."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import attrgetter

from pianotutor.formats.musicxml.scans.extras import note_box
from pianotutor.formats.musicxml.written import GRACE_QUARTERS, NoteHead
from pianotutor.music.score import Bar, ScoreNote

_SLACK = 0.02
"""Quarters by which rounded durations, as of tuplets, may miss the next note."""
_MOST_VOICES = 8


@dataclass(eq=False)
class _Stroke:
    heads: list[NoteHead]
    """The first is the one that is struck."""
    length: float
    optional: bool
    ends: dict[NoteHead, float] = field(default_factory=dict)
    """For each head, the quarters from the stroke to that head's end."""


def join_heads(heads: Sequence[NoteHead], bars: Sequence[Bar], order: Sequence[int], prefix: str) -> list[ScoreNote]:
    """The notes that the heads make. Writes the id of its note on each head's element."""
    by_bar: dict[int, dict[int, list[NoteHead]]] = defaultdict(lambda: defaultdict(list))
    for head in sorted(heads, key=lambda head: (head.beat, not head.grace)):
        by_bar[head.bar][head.pitch].append(head)
    arrivals: dict[int, dict[int, None]] = defaultdict(dict)
    for before, bar in pairwise((-1, *order)):
        arrivals[bar][before] = None
    joiner = _Joiner(bars)
    for bar in arrivals:
        joiner.settle(bar, by_bar[bar])
    for bar, befores in arrivals.items():
        for same_key in by_bar[bar].values():
            joiner.join(same_key, list(befores))
    strokes = sorted(joiner.strokes, key=lambda stroke: _place(stroke.heads[0], bars))
    return [_note(f"{prefix}{number}", stroke, bars) for number, stroke in enumerate(strokes, 1)]


class _Joiner:
    """Follows ties in playing order, so that one may lead into either ending or back over a repeat."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        self.strokes: list[_Stroke] = []
        self._bars = bars
        self._stroke_of: dict[NoteHead, _Stroke] = {}
        self._source: dict[NoteHead, NoteHead] = {}
        """For a head, the one in its own bar whose tie leads to it."""
        self._leaving: dict[tuple[int, int], NoteHead] = {}
        """By bar and pitch, the head whose tie is still open at the bar line."""

    def settle(self, bar: int, by_pitch: dict[int, list[NoteHead]]) -> None:
        """Pair the ties that lie within a bar."""
        for pitch, heads in by_pitch.items():
            waiting: list[NoteHead] = []
            for _, group in groupby(heads, _moment):
                together = list(group)
                due = [tied for tied in waiting if _adjoins(tied, together[0].beat)]
                for head in together:
                    # A tie may leap over other notes, as from a broken chord to the chord that it builds.
                    if sources := due or (waiting if head.tie_stop else []):
                        self._source[head] = sources[-1]
                used = {*due, *(self._source.get(head) for head in together)}
                waiting = [tied for tied in (*waiting, *together) if tied.tie_start and tied not in used][
                    -_MOST_VOICES:
                ]
            if waiting:
                self._leaving[bar, pitch] = max(waiting, key=lambda tied: tied.beat + tied.length)

    def join(self, heads: list[NoteHead], befores: list[int]) -> None:
        """Make strokes of one key's heads in one bar, which is reached from each of the bars ``befores``."""
        arriving = [self._leaving.get((before, heads[0].pitch)) for before in befores]
        for _, group in groupby(heads, _moment):
            together = list(group)
            tie_is_taken = any(head.tie_stop for head in together)
            struck: list[tuple[NoteHead, bool]] = []
            for head in together:
                sources = [self._source[head]] if head in self._source else self._over_bar_line(head, arriving)
                if head.tie_stop and all(sources) and sources[0] in self._stroke_of:
                    self._continue(sources[0], head)
                else:
                    # Tied on one pass only, or with half a tie: striking and holding are both right.
                    in_doubt = head.tie_stop or (any(sources) and not tie_is_taken)
                    struck.append((head, head.optional or in_doubt))
            if struck:
                self._strike(struck)

    def _over_bar_line(self, head: NoteHead, arriving: list[NoteHead | None]) -> list[NoteHead | None]:
        return [
            source
            if source and (head.tie_stop or (not head.beat and _adjoins(source, self._bars[source.bar].quarters)))
            else None
            for source in arriving
        ]

    def _strike(self, struck: list[tuple[NoteHead, bool]]) -> None:
        struck.sort(key=lambda pair: pair[1])
        heads = [head for head, _ in struck]
        stroke = _Stroke(heads, max(head.length for head in heads), struck[0][1], {head: head.length for head in heads})
        self.strokes.append(stroke)
        self._stroke_of |= dict.fromkeys(heads, stroke)

    def _continue(self, source: NoteHead, head: NoteHead) -> None:
        stroke = self._stroke_of[head] = self._stroke_of[source]
        gap = (
            head.beat
            - source.beat
            - source.length
            + (self._bars[source.bar].quarters if head not in self._source else 0)
        )
        stroke.ends[head] = stroke.ends[source] + gap + head.length
        stroke.length = max(stroke.length, stroke.ends[head])
        if stroke.heads[0].grace and not head.grace:
            # A grace note tied to its main note only brings the main note's stroke forward.
            stroke.heads.insert(0, head)
            stroke.length = stroke.ends[head] = head.length
            stroke.optional = head.optional
        else:
            stroke.heads.append(head)


def _moment(head: NoteHead) -> tuple[float, int]:
    """Equal for heads that are struck at once. Grace notes share their main note's beat but come one by one."""
    return head.beat, head.chord if head.grace else 0


def _adjoins(head: NoteHead, beat: float) -> bool:
    return abs(head.beat + head.length - beat) < _SLACK


def _place(head: NoteHead, bars: Sequence[Bar]) -> tuple[int, float, int]:
    quarters = bars[head.bar].quarters
    # Grace notes after a bar's last note have no main note in it, and stay just inside.
    return head.bar, head.beat if head.beat < quarters else max(0.0, quarters - GRACE_QUARTERS), head.pitch


def _note(identity: str, stroke: _Stroke, bars: Sequence[Bar]) -> ScoreNote:
    for index, head in enumerate(stroke.heads):
        head.element.set("id", f"{identity}-t{index}" if index else identity)
    first = stroke.heads[0]
    bar, beat, pitch = _place(first, bars)
    # A stroke that both readings have is simply required, and one that is optional anyway is of neither.
    roles = {head.role for head in stroke.heads if (head.bar, head.beat) == (first.bar, first.beat)}
    role = "" if roles >= {"main", "ossia"} or (first.role == "main" and stroke.optional) else first.role
    return ScoreNote(
        id=identity,
        pitch=pitch,
        bar=bar,
        beat=beat,
        length=round(stroke.length, 9) or GRACE_QUARTERS,
        hand=first.hand,
        name=first.name,
        optional=stroke.optional or bool(role),
        ornament=tuple(sorted(frozenset().union(*map(attrgetter("ornament"), stroke.heads)))),
        rolled=first.rolled,
        staccato=first.staccato and not first.tie_start,
        accent=first.accent,
        role=role,
        box=note_box(first.element),
    )
