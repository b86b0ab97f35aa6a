"""Which stretches of a take are attempts at the piece.

The search finds some path through any music. Here the path must gain more than chance does, for each moment played.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pianotutor.align.evidence import CHORD_SECONDS, Evidence, played_chords
from pianotutor.align.interpretation import Interpretation
from pianotutor.align.path import JUMP, HeardChord
from pianotutor.music.alignment import Span
from pianotutor.music.take import Note

CHANCE_NATS, _SCALE_NATS = 1.0, 2.4
"""What the search gains at each moment of other music in the same key, at most; and of a scale, since tunes are made
of bits of scales."""
_SHARE_OF_USUAL, _CLEAN_NATS = 0.55, 3.3
"""More is asked of a player who otherwise plays cleanly."""
_SCALE_STEPS, _WIDEST_STEP, _MOST_TURNS = 14, 3, 4
_TURN_NATS, _TURN_AFTER_PAUSE_NATS, _PAUSE_SECONDS = 4.5, 2.5, 1.0
"""The cost of turning from the piece to something else, or back."""
WORST_STEP_NATS, _FIRST_CHORD_NATS = -4.0, 2.0
_FEWEST_STRAYS, _CLEAN_MOMENTS, _FRINGE_NATS = 4, 4, 22.0
_MARGIN_SECONDS = 0.15
_HUNTED_KEYS, _LONGEST_HUNT, _NEAR_SHARE = 10, 64, 0.85
"""A hunt for the next note goes round so few keys, for at most so many notes, nearly all of them near the place."""


def _inside(gains: np.ndarray, first_gains: np.ndarray, turns: np.ndarray) -> list[bool]:
    """Viterbi's best choice of the moments that belong to the piece. Any other moment gains nothing."""
    inside = outside = 0.0
    turned = []
    for gain, first_gain, turn in zip(gains.tolist(), first_gains.tolist(), turns.tolist(), strict=True):
        coming, leaving = outside - turn + first_gain, inside - turn
        turned.append((leaving > outside, coming > inside + gain))
        inside, outside = max(inside + gain, coming), max(outside, leaving)
    states = [inside >= outside]
    for turn in reversed(turned[1:]):
        states.append(states[-1] != turn[states[-1]])
    return states[::-1]


def _in_scales(played: Sequence[Note], seconds: np.ndarray) -> np.ndarray:
    """Whether the top line is running up and down by step at these times."""
    chords = played_chords(played)
    steps = np.diff([max(note.pitch for note in chord) for chord in chords])
    if len(steps) < _SCALE_STEPS:
        return np.zeros(len(seconds), bool)
    runs = sliding_window_view(steps, _SCALE_STEPS)
    stepwise = ((runs != 0) & (np.abs(runs) <= _WIDEST_STEP)).all(axis=1)
    scales = stepwise & (np.count_nonzero(np.diff(np.sign(runs)), axis=1) <= _MOST_TURNS)
    covered = np.convolve(scales, np.ones(_SCALE_STEPS + 1)) > 0
    return np.asarray(np.interp(seconds, [chord[0].onset for chord in chords], covered) > 0.5)


def _fringe(moments: range, gains: np.ndarray, faulty: np.ndarray, pauses: np.ndarray) -> int:
    """How many of these moments, which lead away from other music, are chance matches in the rest of it.

    They end at a pause or at some clean playing. If they gain too much before that, they are a poor attempt.
    """
    gained = 0.0
    for count, moment in enumerate(moments):
        ahead = moments[count : count + _CLEAN_MOMENTS]
        if pauses[moment + (moments.step < 0)] or (len(ahead) == _CLEAN_MOMENTS and not faulty[ahead].any()):
            return count
        if (gained := gained + max(gains[moment], 0)) > _FRINGE_NATS:
            return 0
    return len(moments)


def _is_a_hunt(reading: Interpretation, start: float, end: float) -> bool:
    """Whether the player was stuck between these times, and tried the keys around the place."""
    keys = [note.pitch for note in reading.played if start <= note.onset <= end]
    before = [visit.chord for run in reading.runs for visit in run if visit.heard and visit.seconds < start]
    if not before or len(keys) > _LONGEST_HUNT or len(set(keys)) > _HUNTED_KEYS:
        return False
    score, place = reading.score, before[-1]
    last = score.notes[-1]
    if place.last_quarter >= score.bar_starts()[last.bar] + last.beat:
        return False
    near = {note.pitch + slip for note in score.notes if abs(note.bar - place.bar) <= 1 for slip in (-1, 0, 1)}
    return sum(key in near for key in keys) >= _NEAR_SHARE * len(keys)


def foreign_spans(evidence: Evidence, path: Sequence[HeardChord], reading: Interpretation) -> tuple[Span, ...]:
    """When something other than the piece was played."""
    anchored = evidence.seconds[[anchor.moment for anchor in path]]
    gains = np.maximum(np.diff([anchor.score for anchor in path], prepend=0), WORST_STEP_NATS)
    usual = max(CHANCE_NATS, _SHARE_OF_USUAL * np.minimum(gains, _CLEAN_NATS).mean())
    strays = np.array([note.onset for note in reading.strays])

    def count_near(these: np.ndarray, times: np.ndarray) -> np.ndarray:
        return np.asarray(these.searchsorted(times + CHORD_SECONDS) - these.searchsorted(times - CHORD_SECONDS))

    apart = np.array([chord[0].onset for chord in played_chords(reading.strays)])
    seconds = np.concatenate([anchored, apart[count_near(anchored, apart) == 0]])
    order = np.argsort(seconds)
    seconds, gains = seconds[order], np.pad(gains, (0, len(order) - len(path)))[order]
    first_gains = np.where(order < len(path), np.maximum(gains, _FIRST_CHORD_NATS), gains)
    gaps = np.diff(seconds, prepend=-np.inf, append=np.inf)
    turns = np.append(0, np.interp(gaps[1:-1], (0, _PAUSE_SECONDS), (_TURN_NATS, _TURN_AFTER_PAUSE_NATS)))
    scales = _in_scales(reading.played, seconds)
    chance = np.where(scales, _SCALE_NATS, usual)
    outside = ~np.array(_inside(gains - chance, first_gains - chance, turns))

    faults, pauses = count_near(strays, seconds) > 0, gaps > _PAUSE_SECONDS
    visits = np.array([visit.seconds for run in reading.runs for visit in run])
    jumps = anchored[1:][[anchor.step == JUMP for anchor in path[1:]]]
    foreign, times = np.zeros(len(seconds), bool), np.concatenate([[-np.inf], seconds, [np.inf]])
    for first, end in _stretches(outside):
        # Whoever gets on through the score, at the rate of the notes played, is fumbling and not doodling.
        passed, jumped = (np.diff(each.searchsorted(times[[first, end + 1]], "right"))[0] for each in (visits, jumps))
        if faults[first:end].sum() < _FEWEST_STRAYS + (0 if jumped else passed):
            continue
        span = seconds[first] - CHORD_SECONDS, seconds[end - 1] + CHORD_SECONDS
        if scales[first:end].any() or not _is_a_hunt(reading, *span):
            sides = range(first - 1, -1, -1), range(end, len(seconds))
            before, after = (_fringe(side, gains, faults, pauses) for side in sides)
            foreign[first - before : end + after] = True
    margins = np.minimum(gaps / 2, _MARGIN_SECONDS)
    return tuple(
        (float(seconds[first] - margins[first]), float(seconds[end - 1] + margins[end]))
        for first, end in _stretches(foreign)
    )


def _stretches(flags: np.ndarray) -> np.ndarray:
    """The start and the end of each run of true flags, shape (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
