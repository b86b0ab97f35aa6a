"""Whether the hands strike together, and scales run evenly. Both are judged as habits, never by a single note."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import fmean, median
from typing import NamedTuple

from pianotutor.judge.findings import NEAR, Finding, PlayedChord, PlayedNotes, Reliability
from pianotutor.music.score import Hand, counted_beat

_APART_SECONDS, _FEWEST_TOGETHER = 0.07, 8
"""Good pianists let the tune lead by up to about 0.05 s."""
_SHORTEST_RUN, _WIDEST_STEP, _FEWEST_IN_RUNS = 7, 5, 12
"""A run is so many equal notes in one direction, each up to so many semitones from the last: a scale or an arpeggio."""
_LATE_SHARE, _LATE_SECONDS, _BUMP_STEPS = 0.12, 0.035, 12
"""A lump lies so far from the middle between its neighbours, or is so much louder than both."""
_LUMPY_SHARE = 0.25
_WEIGHT = 0.25
"""For each bar."""


class _Stroke(NamedTuple):
    passage: int
    bar: int
    error: float
    """As a share of what is allowed."""


def _by_passage(
    playing: PlayedNotes, fault: str, strokes: Sequence[_Stroke], margin: float, hand: Hand | None
) -> Iterator[Finding]:
    """One finding reaches from the first faulty bar to the last."""
    for passage, group in groupby(strokes, lambda stroke: stroke.passage):
        if bars := sorted({stroke.bar for stroke in group if abs(stroke.error) > 1}):
            span = playing.starts[bars[0]], playing.starts[bars[-1] + 1]
            yield Finding("evenness", fault, passage, *span, _WEIGHT * len(bars), margin, hand)


def _hands_apart(playing: PlayedNotes, tolerance: float) -> Iterator[Finding]:
    loose = {(note.bar, note.beat) for note in playing.score.notes if note.rolled or not note.length}
    strokes = []
    for passage in range(len(playing.plans)):
        right = {chord.quarter: chord for chord in playing.lines.get((passage, "right"), ())}
        for chord in playing.lines.get((passage, "left"), ()):
            if chord.quarter in right and (chord.bar, chord.written[0].beat) not in loose:
                late = chord.onset - right[chord.quarter].onset
                strokes.append(_Stroke(passage, chord.bar, late / (_APART_SECONDS * tolerance)))
    if len(strokes) >= _FEWEST_TOGETHER and (usual := median(abs(stroke.error) for stroke in strokes)) > 1:
        later: Hand = "left" if median(stroke.error for stroke in strokes) > 0 else "right"
        yield from _by_passage(playing, "hands-apart", strokes, usual - 1, later)


def _runs(line: Sequence[PlayedChord]) -> Iterator[Sequence[PlayedChord]]:
    def motion(index: int) -> tuple[bool, float] | None:
        chord, after = line[index : index + 2]
        step = after.played[0].pitch - chord.played[0].pitch
        single = len(chord.played) == len(after.played) == 1 and 0 < abs(step) <= _WIDEST_STEP
        return (step > 0, round(after.quarter - chord.quarter, 3)) if single else None

    for moving, group in groupby(range(len(line) - 1), motion):
        if moving and len(steps := list(group)) >= _SHORTEST_RUN - 1:
            yield line[steps[0] : steps[-1] + 2]


def _lumps(playing: PlayedNotes, run: Sequence[PlayedChord], loudness_scale: float) -> Iterator[tuple[int, float]]:
    """For each note inside a run, its bar and how far it sticks out. A pulse on the beat is no lump."""
    usual = median(after.onset - chord.onset for chord, after in pairwise(run))
    for before, chord, after in zip(run, run[1:], run[2:], strict=False):
        late = abs(chord.onset - (before.onset + after.onset) / 2) / max(_LATE_SHARE * usual, _LATE_SECONDS)
        note, beat = chord.written[0], counted_beat(playing.score.bars[chord.bar].metre)
        stressed = note.accent or (note.beat + NEAR) % max(beat, 4 * note.length) < 2 * NEAR
        bump = 0 if stressed else loudness_scale * (chord.velocity - max(before.velocity, after.velocity))
        yield chord.bar, max(late, bump / _BUMP_STEPS)


def _lumpy(
    playing: PlayedNotes, reliability: Reliability, miscounted: Sequence[Finding], tolerance: float
) -> Iterator[Finding]:
    # By ear, one key can sound louder than its neighbours for no fault of the player's.
    scale = 0.0 if reliability.by_ear else reliability.loudness_scale
    strokes: dict[Hand, list[_Stroke]] = {"right": [], "left": []}
    for (passage, hand), line in playing.lines.items():
        excused = [(each.start, each.end) for each in playing.plans[passage].spans("swing", "free", "fermata")]
        excused += [(each.start, each.end) for each in miscounted if each.passage == passage]
        for run in _runs(line):
            if not any(start < run[-1].quarter and run[0].quarter < end for start, end in excused):
                strokes[hand] += [_Stroke(passage, bar, lump / tolerance) for bar, lump in _lumps(playing, run, scale)]
    shares = {
        hand: fmean(stroke.error > 1 for stroke in judged)
        for hand, judged in strokes.items()
        if len(judged) >= _FEWEST_IN_RUNS
    }
    if lumpy := [hand for hand, share in shares.items() if share > _LUMPY_SHARE]:
        judged, margin = (
            sorted(each for hand in lumpy for each in strokes[hand]),
            max(shares.values()) / _LUMPY_SHARE - 1,
        )
        yield from _by_passage(playing, "lumpy", judged, margin, lumpy[0] if len(lumpy) == 1 else None)


def judge_evenness(
    playing: PlayedNotes, reliability: Reliability, miscounted: Sequence[Finding], tolerance: float
) -> list[Finding]:
    """A run that holds one of the ``miscounted`` findings has its remark already."""
    return [*_hands_apart(playing, tolerance), *_lumpy(playing, reliability, miscounted, tolerance)]
