"""Rhythm for notes that ignore the beat of their file, as playing recorded without a metronome does.

Rounding those to the beat would bury the tune in ties. Instead each chord gets the one value nearest
to its length, so that even notes look even, and a bar holds whatever starts in it.
"""

from itertools import accumulate, pairwise
from math import cos, log2, tau
from statistics import fmean, median

from pianotutor.music.score import Score, ScoreNote
from pianotutor.sheets.notation.grand_staff import TICKS, ChordNote, ChordOrRest

_CHORD_QUARTERS = 0.1
_VALUE_COSTS = {192: 0.0, 144: 0.2, 96: 0.0, 72: 0.25, 48: 0.0, 36: 0.3, 24: 0.0, 12: 0.0, 6: 0.5}
"""For each value in ticks, how much nearer (in octaves of length) it must be than a plain one."""
_DIVISIONS = (1, 2, 3, 4, 6, 8, 12)
_ON_THE_BEAT = 0.5
_LEGATO_SHARE = 0.3
"""A chord held for this share of the way to the hand's next is written as lasting until then."""


def is_free(score: Score) -> bool:
    """Whether no division of the quarter draws the onsets to it."""
    beats = [note.beat for note in score.notes] or [0.0]
    return max(fmean(cos(tau * beat * parts) for beat in beats) for parts in _DIVISIONS) < _ON_THE_BEAT


def free_bars(score: Score) -> list[list[list[ChordOrRest]]]:
    """For each bar, the events of the right and of the left hand."""
    starts = list(accumulate((bar.quarters for bar in score.bars), initial=0.0))
    times: list[float] = []
    columns: list[list[ScoreNote]] = []
    for note in score.notes:
        time = starts[note.bar] + note.beat
        if not times or time - times[-1] > _CHORD_QUARTERS:
            times.append(time)
            columns.append([])
        columns[-1].append(note)
    times.append(times[-1] + max(_CHORD_QUARTERS, *(note.length for note in columns[-1])))
    gaps = [after - before for before, after in pairwise(times)]
    # The usual gap becomes a plain value, which keeps unsteady playing away from the borders between values.
    scale = TICKS * 2 ** min(round(log2(median(gaps))), 0) / median(gaps)
    places = list(accumulate((_value(gap * scale) for gap in gaps), initial=0))
    bars: list[list[list[ChordOrRest]]] = [[[], []] for _ in score.bars]
    bar_places: dict[int, int] = {}
    for column, place in zip(columns, places, strict=False):
        bar_places.setdefault(column[0].bar, place)
    for staff, hand in enumerate(("right", "left")):
        own = [index for index, column in enumerate(columns) if any(note.hand == hand for note in column)]
        for index, following in pairwise([*own, len(columns)]):
            chord = sorted((note for note in columns[index] if note.hand == hand), key=lambda note: note.pitch)
            bar, way = columns[index][0].bar, times[following] - times[index]
            held = max(gaps[index], *(note.length for note in chord))
            ticks = _value((way if held >= _LEGATO_SHARE * way else held) * scale, places[following] - places[index])
            events = bars[bar][staff]
            if silence := places[index] - bar_places[bar] - sum(event.ticks for event in events):
                events.append(ChordOrRest(silence))
            events.append(ChordOrRest(ticks, tuple(ChordNote(note.name, note.id) for note in chord)))
    return [[events or [ChordOrRest(TICKS)] for events in staves] for staves in bars]


def _value(ticks: float, most: int = max(_VALUE_COSTS)) -> int:
    fitting = (value for value in _VALUE_COSTS if value <= most)
    return min(fitting, key=lambda value: abs(log2(value / ticks)) + _VALUE_COSTS[value])
