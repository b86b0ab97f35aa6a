"""The aligner of Wang, Ewert and Dixon: dynamic time warping on chroma and onset features, with no trained weights.

The features and the cost are those of Ewert, Müller and Grosche, "High resolution audio synchronization using chroma
onset features" (2009). It only goes forward, so the take must be one run from the first note to the last.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pianotutor.align import require_notes
from pianotutor.align.chords import Chord, written_chords
from pianotutor.align.dtw.features import FRAME_SECONDS, ONSETS, note_features, sound_features
from pianotutor.align.dtw.warping import warp
from pianotutor.align.interpretation import Interpretation
from pianotutor.align.timeline import Run, Visit
from pianotutor.dsp.kernel_cache import cache_libraries_too
from pianotutor.music.alignment import Alignment
from pianotutor.music.progress import Progress, ignore_progress, part
from pianotutor.music.review import HandChoice, Hands
from pianotutor.music.score import Score
from pianotutor.music.take import Audio, Note, Take

cache_libraries_too()

_SILENCE_SECONDS = 0.5
"""Before and after the score, to take up the wait at both ends of the take."""


def _unfold(score: Score, order: Sequence[int], hands: Hands) -> tuple[list[Note], list[Run]]:
    """The notes and the chords of these bars, at the times that the score's tempo gives them."""
    starts = score.bar_starts()
    chords: dict[int, list[Chord]] = defaultdict(list)
    for chord in written_chords(score, hands, range(len(score.bars))):
        chords[chord.bar].append(chord)
    written = defaultdict(list)
    for note in score.notes:
        if not note.optional and hands in ("both", note.hand):
            written[note.bar].append(note)
    notes: list[Note] = []
    runs: list[Run] = []
    now = 0.0
    for before, bar in pairwise([-2, *order]):
        if bar != before + 1:
            runs.append([])
        pace = 60 / score.bars[bar].tempo
        notes += [Note(n.pitch, now + n.beat * pace, now + (n.beat + n.length) * pace) for n in written[bar]]
        runs[-1] += [Visit(chord, now + (chord.quarter - starts[bar]) * pace, True) for chord in chords[bar]]
        now += score.bars[bar].quarters * pace
    return notes, [run for run in runs if run]


def _follow(
    score: Score, order: Sequence[int], hands: Hands, heard: np.ndarray, progress: Progress
) -> tuple[float, list[Run]]:
    """The mean cost of playing the bars in this order, and the runs."""
    notes, runs = _unfold(score, order, hands)
    if not runs:
        return np.inf, []
    # The score is stretched to the length of the playing, so that the path keeps near the diagonal.
    struck = np.flatnonzero(heard[ONSETS].max(axis=0) > 0.5) * FRAME_SECONDS
    first, last = runs[0][0].seconds, runs[-1][-1].seconds
    stretch = max(np.ptp(struck) if len(struck) else 0.0, 1.0) / (last - first) if last > first else 1.0

    def stretched(seconds: float) -> float:
        return _SILENCE_SECONDS + (min(seconds, last + 2 / stretch) - first) * stretch

    notes = [replace(note, onset=stretched(note.onset), offset=stretched(note.offset)) for note in notes]
    written = note_features(notes, max(note.offset for note in notes) + _SILENCE_SECONDS)
    path, costs = warp(written, heard, progress)
    seconds = -1.0
    for run in runs:
        for index, visit in enumerate(run):
            frame = round(stretched(visit.seconds) / FRAME_SECONDS)
            frames = path[slice(*path[:, 0].searchsorted([frame, frame + 1])), 1]
            best = frames[np.argmax(written[ONSETS, frame] @ heard[ONSETS][:, frames])]
            seconds = max(float(best) * FRAME_SECONDS, seconds + 1e-3)
            run[index] = replace(visit, seconds=seconds)
    return float(costs.mean()), runs


def align_by_warping(
    score: Score,
    take: Take,
    cents: float = 0.0,
    hands: HandChoice = "auto",
    bars: range | None = None,
    progress: Progress = ignore_progress,
) -> Alignment:
    """Of the written order and the way straight past the repeats, whichever fits better. ``auto`` is both hands."""
    require_notes(score, hands, bars)
    setting: Hands = "both" if hands == "auto" else hands
    if isinstance(take, Audio):
        heard = sound_features(take.samples, take.rate, cents, part(progress, 0, 0.5))
    else:
        heard = note_features(take.notes, take.seconds)
    written = tuple(bar for bar in score.order if bars is None or bar in bars)
    orders = list(dict.fromkeys([written, tuple(sorted(set(written))) or tuple(bars or ())]))
    tried = [
        _follow(score, order, setting, heard, part(progress, 0.5 + place / 4, 0.75 + place / 4))
        for place, order in enumerate(orders)
    ]
    _, runs = min(tried, key=lambda each: each[0])
    return Interpretation(score, (), runs, [take.seconds], 0.0).for_hands(setting)
