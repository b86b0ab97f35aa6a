"""From a chain of anchors to passages, and to the time at which each written note is due."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from pianotutor.align.chords import Chord, ChordGraph
from pianotutor.align.evidence import Evidence
from pianotutor.align.path import JUMP, HeardChord
from pianotutor.music.alignment import DueNote, Timeline
from pianotutor.music.pitch import HIGHEST_KEY, LOWEST_KEY
from pianotutor.music.review import Passage
from pianotutor.music.score import Hand, Score

_LEEWAY_SECONDS = 0.25
"""A stroke this near its time is the written note, however fast the music."""
_MOST_EARLY_SECONDS, _MOST_LATE_SECONDS = 0.6, 3.0
_ORNAMENT_SECONDS, _GRACE_SECONDS = 0.7, 1.5
_HANDS_APART_SECONDS = 0.5
_SAME_CHORD_SECONDS = 0.06
_FEWEST_CHORDS_LEFT_OUT = 3


@dataclass(frozen=True)
class Visit:
    """A chord that a passage goes through, at the time when it was heard or else was due."""

    chord: Chord
    seconds: float
    heard: bool
    gain: float = 0.0
    """Nats, with the cost of the way here."""
    spread: float = 0.0
    """Seconds from its first key to its last, if they came one by one."""


Run = list[Visit]
"""Chords in their printed order."""


def _leaves_out_a_bar(graph: ChordGraph, evidence: Evidence, anchor: HeardChord, before: Visit) -> bool:
    """Whether the step passes a whole bar without a sound. That bar is not played, rather than all wrong."""
    *passed, reached = (graph.chords[chord].bar for chord in graph.steps[anchor.step].route)
    whole = [bar for bar in passed if bar not in (before.chord.bar, reached)]
    last_sound = evidence.seconds[anchor.moment] - evidence.pauses[anchor.moment]
    return len(whole) >= _FEWEST_CHORDS_LEFT_OUT and last_sound < before.seconds + _LEEWAY_SECONDS


def find_runs(graph: ChordGraph, evidence: Evidence, path: Sequence[HeardChord]) -> list[Run]:
    """The chords passed, cut wherever the player leaves the printed order."""
    runs: list[Run] = []
    previous, score = 0, 0.0
    for anchor in path:
        now, gain = float(evidence.seconds[anchor.moment]), anchor.score - score
        spread = float(evidence.seconds[anchor.last_moment]) - now
        if anchor.step == JUMP or _leaves_out_a_bar(graph, evidence, anchor, runs[-1][-1]):
            runs.append([Visit(graph.chords[anchor.chord], now, True, gain, spread)])
        else:
            step, before = graph.steps[anchor.step], runs[-1][-1].seconds
            for chord, written in zip(step.route, step.seconds, strict=True):
                if chord <= previous or not all(each.small for each in graph.chords[previous + 1 : chord]):
                    runs.append([])
                seconds = before + (now - before) * (written + 1e-9) / (step.seconds[-1] + 1e-9)
                heard = chord == anchor.chord
                runs[-1].append(Visit(graph.chords[chord], seconds, heard, gain * heard, spread * heard))
                previous = chord
        previous, score = anchor.chord, anchor.score
    return runs


def only(runs: Sequence[Run], wanted: Callable[[Visit], bool]) -> list[Run]:
    """What is left of the runs without the other visits, as far as any of it was heard."""
    parts = (list(part) for run in runs for keep, part in groupby(run, wanted) if keep)
    return [part for part in parts if any(visit.heard for visit in part)]


def _timeline(score: Score, starts: Sequence[float], run: Sequence[Visit], limit: float) -> Timeline:
    first, last = run[0], run[-1]
    quarters = np.array([visit.chord.quarter for visit in run], float)
    seconds = np.array([visit.seconds for visit in run])
    paces = np.diff(seconds) / np.maximum(np.diff(quarters), 1e-6)
    pace = max(float(np.median(paces)), 0.01) if len(paces) else 60 / score.bars[first.chord.bar].tempo
    last_bar = min(max(bisect_right(starts, last.chord.last_quarter) - 1, last.chord.bar), len(score.bars) - 1)
    end = min(last.seconds + (starts[last_bar + 1] - last.chord.quarter) * pace, limit)
    passage = Passage(first.chord.bar, last_bar, first.seconds, max(end, last.seconds + last.spread), first.chord.hands)
    return Timeline(passage, quarters, seconds, np.array([visit.heard for visit in run]), pace)


def _room(chords: Sequence[float], onset: float, end: float) -> tuple[float, float]:
    """The seconds that are free before and after a chord, among those at these times."""
    before, after = bisect_left(chords, onset - _SAME_CHORD_SECONDS), bisect_right(chords, onset + _SAME_CHORD_SECONDS)
    first, last = chords[before - 1] if before else -np.inf, chords[after] if after < len(chords) else end
    return onset - first - _SAME_CHORD_SECONDS, last - onset - _SAME_CHORD_SECONDS


def _due_notes(
    score: Score, starts: Sequence[float], timeline: Timeline, index: int, run: Run, limit: float
) -> list[DueNote]:
    passage, first_quarter, last_quarter = timeline.passage, run[0].chord.quarter, run[-1].chord.last_quarter
    spreads = {visit.chord.quarter: visit.spread for visit in run}
    heard = timeline.seconds[timeline.heard].tolist()
    first = bisect_left(score.notes, passage.first_bar, key=lambda note: note.bar)
    last = bisect_right(score.notes, passage.last_bar, key=lambda note: note.bar)
    notes, due = score.notes[first:last], []
    quarters = [starts[note.bar] + note.beat for note in notes]
    times = timeline.times_at(np.array([quarters, np.add(quarters, [note.length for note in notes])]))
    graced = {(note.bar, note.beat, note.hand) for note in notes if note.optional and not note.role}
    by_hand: dict[Hand, list[float]] = {"left": [], "right": []}
    for note, onset in zip(notes, times[0].tolist(), strict=True):
        by_hand[note.hand].append(onset)
    for note, quarter, onset, end in zip(notes, quarters, *times.tolist(), strict=True):
        own_hand = passage.hands in ("both", note.hand)
        reached = quarter <= last_quarter or (not own_hand and onset < passage.end)
        if not (first_quarter <= quarter and reached and LOWEST_KEY <= note.pitch <= HIGHEST_KEY):
            continue
        # A trill on a passage's last note may go on through the bars that it is tied over.
        offset = max(min(end, max(passage.end + timeline.pace, limit if note.ornament else 0.0)), onset + 0.05)
        # A slow or hesitant player may bring a note in at any time between the chords on either side, and
        # one hand may be a little ahead of the other.
        early, late = _room(heard, onset, passage.end + _LEEWAY_SECONDS)
        own_early, own_late = _room(by_hand[note.hand], onset, passage.end + _LEEWAY_SECONDS)
        early = max(
            min(early, _MOST_EARLY_SECONDS), min(own_early, _HANDS_APART_SECONDS), _GRACE_SECONDS * note.optional
        )
        late = max(min(late, _MOST_LATE_SECONDS), min(own_late, _HANDS_APART_SECONDS))
        adorned = note.optional or note.rolled or note.ornament or (note.bar, note.beat, note.hand) in graced
        leeway = _ORNAMENT_SECONDS if adorned else _LEEWAY_SECONDS
        required, spread = own_hand and not note.optional, spreads.get(quarter, 0.0)
        window = onset - max(early, leeway), onset + max(late, leeway, spread + _SAME_CHORD_SECONDS)
        due.append(DueNote(note, index, onset, offset, *window, required, spread))
    return due


def lay_out(
    score: Score, runs: Sequence[Run], stops: Sequence[float]
) -> tuple[tuple[Timeline, ...], tuple[DueNote, ...]]:
    """The passages, and their notes sorted by onset. No passage lasts beyond one of the ``stops``, in seconds."""
    starts = score.bar_starts()
    limits = sorted([*stops, *(run[0].seconds for run in runs), np.inf])
    timelines, due = [], []
    for index, run in enumerate(runs):
        limit = limits[bisect_right(limits, run[-1].seconds)]
        timelines.append(_timeline(score, starts, run, limit))
        due += _due_notes(score, starts, timelines[-1], index, run, limit)
    return tuple(timelines), tuple(sorted(due, key=lambda note: note.onset))
